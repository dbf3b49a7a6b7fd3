"""Convolve a density with other positive functions of time, to a relative accuracy in both tails.

(g ∗ k)(t) = ∫₀^{t/2} g(u) k(t − u) + g(t − u) k(u) du, so every singularity lies at u = 0, where the panels
are in log time. The result is kept as a Chebyshev series of its logarithm on each panel of log time, so a
chain of convolutions costs no more for each link than the first.
"""

from collections.abc import Callable

import numpy as np

from .. import work
from ..arrays import Floats, Integers, quiet
from ..errors import NoFormula
from ..numerics.edges import Edges
from ..numerics.panels import NODES, TO_SERIES, Panels, integrate_each

# From positive times to values (rows × times).
Functions = Callable[[Floats], Floats]

# Logarithms below the first of these are not resolved, and below the second they stand for 0.
LEAST_RESOLVED, LEAST_KEPT, FLOOR = -630.0, -650.0, 1e-300
TOLERANCE, MOST_PANELS = 1e-9, 400
# Steps in log time beyond the outermost breakpoints. Past those, a tail is taken as a power of time.
_OUTWARD = 2.0 ** np.arange(-1, 8)
# Shares of t/2 at which the integral is always cut.
_INWARD = np.exp(-np.array([0.0, 1, 3, 6, 10, 16]))
TIMES_AT_ONCE = 400


class Convolution:
    """`density` ∗ each row of `kernel`. `cuts` are the rising times at which any of them changes."""

    @quiet
    def __init__(self, density: Functions, kernel: Functions, cuts: Floats) -> None:
        self._density, self._kernel, self._cuts = density, kernel, cuts
        logs = np.log(cuts)
        coarse = logs[np.unique(np.floor(2 * logs), return_index=True)[1]]
        edges = np.concatenate([logs[0] - _OUTWARD[:1:-1], coarse, logs[-1] + _OUTWARD])
        low, width = edges[:-1], np.diff(edges)
        done = []
        while low.size:
            values = self._logs(np.exp(low[:, None] + width[:, None] * NODES))
            series, top = values @ TO_SERIES, values.max(axis=2)
            error = abs(series[..., -2:]).sum(axis=2) / np.maximum(abs(top) / 20, 1.0)
            fine = ((error < TOLERANCE) | (top < LEAST_RESOLVED)).all(axis=0)
            done.append((low[fine], width[fine], series[:, fine]))
            low, width = np.append(low[~fine], (low + width / 2)[~fine]), np.tile(width[~fine] / 2, 2)
            if low.size + sum(part[0].size for part in done) > MOST_PANELS:
                raise NoFormula(
                    "The exact method does not reach its accuracy for the sum of these lifetimes. "
                    "Use `method: simulation`.",
                    ("method",),
                )
        lows, widths, parts = zip(*done, strict=True)
        order = np.concatenate(lows).argsort()
        self._low, self._width = np.concatenate(lows)[order], np.concatenate(widths)[order]
        # Rows × degrees × panels.
        self._series = np.concatenate(parts, axis=1)[:, order].transpose(0, 2, 1).copy()

    def _logs(self, times: Floats) -> Floats:
        parts = np.array_split(times.ravel(), times.size // TIMES_AT_ONCE + 1)
        return np.log(np.hstack([self._integrals(part) for part in parts]) + FLOOR).reshape(-1, *times.shape)

    def _integrals(self, times: Floats) -> Floats:
        def integrand(near: Floats, _: Floats, owner: Integers) -> Floats:
            work.spend(200 * near.size)
            far = times[owner] - near
            return self._density(near) * self._kernel(far) + self._density(far) * self._kernel(near)

        half = times[:, None] / 2
        folded = np.where(self._cuts < half, self._cuts, np.maximum(2 * half - self._cuts, 0.0))
        cuts = np.sort(np.hstack([0 * half, half * _INWARD, folded]), axis=1)
        owner = np.arange(times.size).repeat(cuts.shape[1])
        panels = Panels.between(Edges(np.zeros(cuts.size), cuts.ravel()), owner)
        return integrate_each(integrand, panels, times.size)

    @quiet
    def row(self, row: int, times: Floats) -> Floats:
        """One of the convolutions at these times; 0 at time 0."""
        logs = np.log(times)
        panel = np.maximum(self._low.searchsorted(logs) - 1, 0)
        place = 2 * (logs - self._low[panel]) / self._width[panel] - 1
        inside, series = np.clip(place, -1.0, 1.0), self._series[row]
        # Clenshaw's recurrence.
        twice, ahead, beyond = 2 * inside, series[-1].take(panel), np.zeros(times.size)
        for terms in series[-2:0:-1]:
            ahead, beyond = terms.take(panel) + twice * ahead - beyond, ahead
        values = series[0].take(panel) + inside * ahead - beyond
        if (outside := place != inside).any():
            values[outside] += series[1, panel[outside]] * (place - inside)[outside]
        return np.where((values > LEAST_KEPT) & (times > 0), np.exp(values), 0.0)
