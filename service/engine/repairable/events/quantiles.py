"""Tables from which the compiled simulator draws any lifetime, by inversion.

A draw is the time t at which the cumulative hazard H reaches an exponential variate. A table holds ln t
against ln H, which is a straight line for a Weibull, and is refined until it is straight between its knots.
Most draws take a quicker way: t is a parabola in S over each of many equal steps, where that is as accurate.
"""

import math
from functools import cached_property

import numpy as np

from ... import work
from ...arrays import Floats, quiet
from ...lifetimes.base import Lifetime
from .state import KNOT, PARABOLA, Records, blank

LOWEST_LOG_LEVEL, CELL_WIDTH = -24.0, 0.25
# Up to H = 55, which no single draw reaches; and to H = 3e10, for parts that are patched again and again.
CELLS, PATCHED_CELLS = 112, 192
PARABOLAS = 512
# The relative error allowed in t, or else in H.
TOLERANCE = 1e-5
# Past these, exp gives 0 and infinity.
LOG_ZERO, LOG_INFINITY = -750.0, 750.0
# H at each quarter of each parabola's step.
_STEP_LEVELS = np.append(np.inf, np.log(4 * PARABOLAS / np.arange(1, 4 * PARABOLAS + 1)))


class QuantileTable:
    """One distribution, as knots that are joined by straight lines."""

    def __init__(self, distribution: Lifetime, cells: int) -> None:
        self._distribution, self.cells = distribution, cells
        self._edges = LOWEST_LOG_LEVEL + CELL_WIDTH * np.arange(cells + 1)
        self.log_levels, self.log_times = _refined(distribution, self._edges)

    @cached_property
    def knots(self) -> Records:
        """The table as the kernel reads it. The last line is continued, and a sentinel ends the search."""
        knots = blank(KNOT, self.log_levels.size + 1)
        slopes = np.diff(self.log_times) / np.diff(self.log_levels)
        knots["log_level"] = np.append(self.log_levels, np.inf)
        knots["log_time"][:-1] = self.log_times
        knots["slope"][:-1] = np.append(slopes, slopes[-1])
        knots["guide"][: self.cells + 1] = self.log_levels.searchsorted(self._edges)
        return knots

    @quiet
    def parabolas(self) -> Records:
        """Each through the ends and the middle of its step of S; NaN if it misses the quarter points."""
        work.spend(400 * PARABOLAS)
        times = self._distribution.time_at(_STEP_LEVELS)
        start, quarter, middle, three_quarters = times[:-1].reshape(-1, 4).T
        square = 2 * (start - 2 * middle + times[4::4])
        linear = times[4::4] - start - square
        fits = np.ones(PARABOLAS, bool)
        for along, true in ((0.25, quarter), (0.75, three_quarters)):
            fits &= abs(start + along * (linear + along * square) - true) < TOLERANCE * true
        parabolas = blank(PARABOLA, PARABOLAS)
        parabolas["constant"] = np.where(fits, start, np.nan)
        parabolas["linear"], parabolas["square"] = np.where(fits, [linear, square], 0.0)
        return parabolas

    @quiet
    def level_at(self, times: Floats) -> Floats:
        """The cumulative hazard at each time."""
        log_times = np.log(np.maximum(times, 0.0))
        levels: Floats = np.exp(np.interp(log_times, self.log_times, self.log_levels, left=-np.inf))
        return levels

    @property
    def has_infinite_variance(self) -> bool:
        """Whether the far tail falls no faster than 1/t²."""
        rise = self.log_times[-1] - self.log_times[-2]
        return bool(
            rise >= 0.499 * np.diff(np.exp(self.log_levels[-2:]))[0] or self.log_times[-1] == LOG_INFINITY
        )

    @cached_property
    @quiet
    def survival_integral(self) -> tuple[Floats, Floats]:
        """Times from 0, and the integral of S up to each, by the trapezoid rule. It serves for scales."""
        times = np.append(0.0, np.exp(np.minimum(self.log_times, 700.0)))
        survival = np.append(1.0, np.exp(-np.exp(self.log_levels)))
        return times, np.append(0.0, np.cumsum(np.diff(times) * (survival[1:] + survival[:-1]) / 2))

    def mean(self, limit: float = math.inf) -> float:
        """Roughly, the mean of a draw that is cut short at `limit`."""
        return float(np.interp(limit, *self.survival_integral))


@quiet
def _log_times(distribution: Lifetime, log_levels: Floats) -> Floats:
    work.spend(100 * log_levels.size)
    return np.log(distribution.time_at(np.exp(log_levels))).clip(LOG_ZERO, LOG_INFINITY)


def _refined(distribution: Lifetime, log_levels: Floats) -> tuple[Floats, Floats]:
    """Halve each piece whose middle is off its chord. At a jump, that ends once the piece is narrow."""
    log_times = _log_times(distribution, log_levels)
    doubtful = np.arange(log_levels.size - 1)
    while doubtful.size:
        width, rise = np.diff(log_levels)[doubtful], np.diff(log_times)[doubtful]
        middles = log_levels[doubtful] + width / 2
        found = _log_times(distribution, middles)
        bent = abs(found - log_times[doubtful] - rise / 2) > TOLERANCE * np.maximum(rise / width, 1.0)
        split = doubtful[bent]
        log_levels = np.insert(log_levels, split + 1, middles[bent])
        log_times = np.insert(log_times, split + 1, found[bent])
        doubtful = ((split + np.arange(split.size))[:, None] + [0, 1]).ravel()
    return log_levels, log_times
