"""Interpolate the logarithms of costly positive figures over log time.

The probability of j failures is a narrow peak in time, so a quadrature asks for it at hundreds of times. Its
logarithm is about j ln F − nH, which is as smooth as the lifetimes themselves. A few Chebyshev panels of the
logarithm therefore serve all those times, to a relative accuracy.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from .. import work
from ..arrays import Floats, quiet
from ..numerics.edges import Breakpoints
from ..numerics.panels import NODES, ORDER, TO_SERIES

# From offsets, and the origin that they share, to values (rows × times).
Rows = Callable[[Floats, float], Floats]
# An origin, and the two ends of a range of log time after it.
_Panel = tuple[float, float, float]

# The last terms of a row's series may reach this, and more in proportion where its share is below `SMALL`.
TOLERANCE, SMALL = 2e-9, 1e-3
# A row below this share of its block may be left out. One whose series is rougher than `ROUGH` is.
NEGLIGIBLE, ROUGH = 1e-14, 1e-3
# The first panels, in log time before the end; and the narrowest that one is cut to.
_DEPTHS, NARROWEST = np.array([0.0, 1, 3, 7, 15, 31, 63]), 0.05


def roughness(logs: Floats) -> Floats:
    """A bound on the error of interpolating each row of values at a panel's nodes."""
    return np.asarray(abs((logs @ TO_SERIES)[..., -2:]).sum(axis=-1))


class LogInterpolant:
    """The figures `rows`, until the time `end`. A panel is made only once a call has enough times in it.

    Rows are weighed within `blocks` of equal size, or each by itself. `promising` is a cheap test of whether
    a panel with these nodes is likely to be fine enough.
    """

    def __init__(
        self,
        rows: Rows,
        blocks: int | None,
        promising: Callable[[Floats, float], bool],
        breakpoints: Breakpoints,
        end: float,
    ) -> None:
        self._rows, self._blocks, self._promising = rows, blocks, promising
        self._origins = np.unique([0.0, *(origin for origin, _ in breakpoints if origin < end)])
        self._lengths = np.diff(self._origins, append=end)
        # A panel's series (rows × degrees), or None if it had to be halved.
        self._series: dict[_Panel, Floats | None] = {}

    @quiet
    def __call__(self, times: Floats, origin: Floats | float) -> Floats:
        piece = self._origins.searchsorted(origin + times, side="right") - 1
        offsets = np.maximum((origin - self._origins[piece]) + times, 0.0)
        logs, found = np.log(offsets), []
        depth = _DEPTHS.searchsorted(np.log(self._lengths[piece]) - logs)
        left = np.ones(times.size, bool)
        inside = (depth > 0) & (depth < _DEPTHS.size)
        waiting = []
        for at, step in np.unique([piece[inside], depth[inside]], axis=1).T:
            low, high = math.log(self._lengths[at]) - _DEPTHS[[step, step - 1]]
            waiting.append(((self._origins[at], low, high), np.flatnonzero((piece == at) & (depth == step))))
        while waiting:
            panel, which = waiting.pop()
            start, low, high = panel
            if panel not in self._series:
                if which.size <= ORDER or high - low < NARROWEST:
                    continue
                with work.stage(1 - left.mean(), 1 - left.mean() + which.size / times.size):
                    self._series[panel] = self._fit(np.exp(low + (high - low) * NODES), start)
            if (series := self._series[panel]) is None:
                middle = (low + high) / 2
                waiting.append(((start, low, middle), which[logs[which] < middle]))
                waiting.append(((start, middle, high), which[logs[which] >= middle]))
            else:
                place = 2 * (logs[which] - low) / (high - low) - 1
                found.append((which, np.exp(series @ chebyshev.chebvander(place, ORDER - 1).T)))
                left[which] = False
        for at in np.unique(piece[left]):
            which = np.flatnonzero(left & (piece == at))
            found.append((which, self._rows(offsets[which], self._origins[at])))
        return np.hstack([part for _, part in found])[:, np.concatenate([at for at, _ in found]).argsort()]

    def _fit(self, offsets: Floats, origin: float) -> Floats | None:
        if not self._promising(offsets, origin):
            return None
        values = self._rows(offsets, origin)
        blocks = abs(values).reshape(self._blocks or len(values), -1, ORDER)
        share = np.nan_to_num(blocks / blocks.sum(axis=1, keepdims=True)).max(axis=2).ravel()
        error = roughness(logs := np.log(values))
        kept = error < ROUGH
        if not np.where(kept, error * np.minimum(share / SMALL, 1) < TOLERANCE, share < NEGLIGIBLE).all():
            return None
        series = np.zeros(values.shape)
        series[:, 0], series[kept] = -np.inf, logs[kept] @ TO_SERIES
        return series
