"""Running integrals over time, tabulated once and then read at any time."""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Integers, quiet
from .panels import ORDER, TO_INTEGRAL, TOLERANCE, WEIGHTS, Panels, refine

DEGREES = np.arange(ORDER + 1.0)
_FROM_SERIES = np.ascontiguousarray(TO_INTEGRAL.T)

# From offsets and origins to values (rows × points).
Rows = Callable[[Floats, Floats], Floats]


class IntegralTable:
    """The integrals of some rows from time 0, as a Chebyshev series on each panel."""

    def __init__(self, panels: Panels, values: Floats, converged: bool = True) -> None:
        self.panels, self.values, self.converged = panels, values, converged
        self.parts: Floats = values @ WEIGHTS
        self.before = _sums_before(self.parts)
        self.totals: Floats = self.before[:, -1] + self.parts[:, -1]
        # The time at which each panel ends.
        self.ends: Floats = panels.origin + panels.high

    def locate(self, time: float) -> tuple[int, Floats]:
        """The panel that holds one time, and the weights of its values for the integral from its start."""
        panel = min(int(self.ends.searchsorted(time)), self.ends.size - 1)
        angle = math.acos(2 * self.panels.fraction(panel, time) - 1)
        return panel, TO_INTEGRAL.dot(np.cos(angle * DEGREES))

    def combined(self, weights: Floats) -> "IntegralTable":
        """The table of these linear combinations (new rows × rows)."""
        values = weights @ self.values.reshape(len(self.values), -1)
        return IntegralTable(self.panels, values.reshape(len(weights), -1, ORDER), self.converged)

    def up_to(self, times: Floats) -> Floats:
        """Each row's integral from 0 to each time (rows × times)."""
        panel, within = self.within(times)
        return self.before[:, panel] + within

    def up_to_time(self, time: float) -> Floats:
        """`up_to` for one time, which is several times quicker."""
        panel, weights = self.locate(time)
        integrals: Floats = self.before[:, panel] + self.values[:, panel].dot(weights)
        return integrals

    def beyond(self, times: Floats) -> Floats:
        """Each row's integral from each time to the table's end, summed from that end to keep its digits."""
        panel, within = self.within(times)
        after = _sums_before(self.parts[:, ::-1])[:, ::-1]
        return after[:, panel] + (self.parts[:, panel] - within)

    @quiet
    def within(self, times: Floats) -> tuple[Integers, Floats]:
        """The panel that holds each time, and each row's integral from that panel's start."""
        panel = self.ends[:-1].searchsorted(times)
        _, origin, low, high = self.panels
        linear = (low == 0)[panel]
        share = (times - origin[panel]) / high[panel]
        # The Chebyshev variable runs from −1 to 1 across the panel.
        place = np.log(share) * (2 / np.log(high / low))[panel] + 1
        place[linear] = 2 * share[linear] - 1
        angle = np.arccos(np.fmin(np.fmax(place, -1.0), 1.0))
        weights = np.cos(angle[:, None] * DEGREES).dot(_FROM_SERIES)
        return panel, np.vecdot(self.values.take(panel, axis=1), weights)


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
