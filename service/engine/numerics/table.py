"""Running integrals over time, tabulated once and then read at any time."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..arrays import Floats, Integers, quiet
from .panels import ORDER, TO_INTEGRAL, TOLERANCE, WEIGHTS, Panels, refine

DEGREES = np.arange(ORDER + 1)

# From offsets and origins to values (rows × points).
Rows = Callable[[Floats, Floats], Floats]


class IntegralTable:
    """The integrals of some rows from time 0, as a Chebyshev series on each panel."""

    def __init__(self, panels: Panels, values: Floats, converged: bool = True) -> None:
        self.panels, self.values, self.converged = panels, values, converged
        self.parts: Floats = values @ WEIGHTS
        self.before = _sums_before(self.parts)
        self.totals: Floats = self.before[:, -1] + self.parts[:, -1]

    @cached_property
    def ends(self) -> Floats:
        """The time at which each panel ends."""
        return self.panels.origin + self.panels.high

    def combined(self, weights: Floats) -> "IntegralTable":
        """The table of these linear combinations (new rows × rows)."""
        values = weights @ self.values.reshape(len(self.values), -1)
        return IntegralTable(self.panels, values.reshape(len(weights), -1, ORDER), self.converged)

    def up_to(self, times: Floats) -> Floats:
        """Each row's integral from 0 to each time (rows × times)."""
        panel, within = self.within(times)
        return self.before[:, panel] + within

    def beyond(self, times: Floats) -> Floats:
        """Each row's integral from each time to the table's end, summed from that end to keep its digits."""
        panel, within = self.within(times)
        after = _sums_before(self.parts[:, ::-1])[:, ::-1]
        return after[:, panel] + (self.parts[:, panel] - within)

    @quiet
    def within(self, times: Floats) -> tuple[Integers, Floats]:
        """The panel that holds each time, and each row's integral from that panel's start."""
        panel = np.minimum(self.ends.searchsorted(times), self.ends.size - 1)
        _, origin, low, high = self.panels.take(panel)
        share = (times - origin) / high
        fraction = np.where(low == 0, share, 1 - np.log(share) / np.log(low / high))
        angle = np.arccos(np.fmin(np.fmax(2 * fraction - 1, -1.0), 1.0))
        weights = np.cos(angle[:, None] * DEGREES) @ TO_INTEGRAL.T
        return panel, np.einsum("rtn,tn->rt", self.values[:, panel], weights)


def _sums_before(parts: Floats) -> Floats:
    before = np.zeros(parts.shape)
    parts[:, :-1].cumsum(axis=1, out=before[:, 1:])
    return before


def tabulate(
    rows: Rows,
    panels: Panels,
    early: Floats | float = 1.0,
    late: Floats | float = 1.0,
    noise: Callable[[Panels], Floats] | None = None,
) -> IntegralTable:
    """Integrate the rows over the panels.

    An integral from 0 keeps its relative accuracy down to the share `early` of its row's total, and an
    integral to the end down to the share `late`. `noise` is the error of each panel that splitting
    cannot remove.
    """

    def allowance(current: Panels, sizes: Floats) -> Floats:
        before = _sums_before(sizes)
        after = _sums_before(sizes[:, ::-1])[:, ::-1]
        total = after[:, :1] + sizes[:, :1]
        # Across a panel in log time the integral grows by a bounded factor, so the panel's own size may set
        # its error. From an origin it grows from nothing, so that panel shrinks until it is negligible.
        own = 0.02 * sizes
        from_start = before + early * total + own * (current.low > 0)
        allowed = TOLERANCE * np.minimum(from_start, after + late * total + own)
        return allowed + noise(current) if noise else allowed

    panels, values, excess = refine(lambda offsets, origins, _: rows(offsets, origins), panels, allowance)
    return IntegralTable(panels, values, converged=excess < 1e3)
