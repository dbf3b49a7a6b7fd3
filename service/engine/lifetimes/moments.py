"""Mean, spread and mean residual life of any distribution, by integrating its survival function."""

import math

import numpy as np
from numpy.polynomial import laguerre

from .. import work
from ..arrays import Floats, quiet
from ..numerics.edges import DAWN
from ..numerics.panels import NODES, WEIGHTS, Panels
from ..numerics.roots import roots_near_zero
from ..numerics.span import span_of
from ..numerics.table import tabulate
from .base import Lifetime
from .residual import Residual

# Tail integrals keep their relative accuracy down to this share of the mean.
TAIL_SHARE = 1e-7
# Past this cumulative hazard, a slowly changing hazard gives the mean residual life directly.
VERY_LATE = 1e5
# A quantile read between the nodes of the integral is seldom off by more than this share.
GUESS_ERROR = 2e-3
_LAGUERRE_RULES = [laguerre.laggauss(order) for order in (9, 16)]


class Moments:
    """The integrals of S and, if the spread is wanted, of t·S."""

    @quiet
    def __init__(self, distribution: Lifetime, spread: bool = False, tail: bool = False) -> None:
        self._distribution = distribution
        share = TAIL_SHARE if tail else 1.0
        with work.stage(0.0, 0.1):
            self._span = span_of(
                distribution.survival,
                distribution.breakpoints(),
                1 + spread,
                1e-3 * share,
                distribution.noise,
            )
        self._known = distribution.known_moments() if distribution.noise else None
        self._spread = spread and self._span.is_finite(2)
        self.mean, self.converged = math.inf, True
        if self._span.is_finite(1):
            with work.stage(0.1, 1.0):
                self._table = tabulate(self._rows, self._span.panels, late=share, noise=self._noise)
            covered = float(self._table.totals[0])
            self._remainder = self._known[0] - covered if self._known else self._span.remainder(1)
            self.mean, self.converged = covered + self._remainder, self._table.converged

    def _rows(self, offsets: Floats, origins: Floats) -> Floats:
        survival = self._distribution.survival(offsets, origins)
        return np.array([survival, survival * (origins + offsets)]) if self._spread else survival[None]

    def _noise(self, panels: Panels) -> Floats:
        error = self._distribution.noise * (panels.high - panels.low)
        return np.array([error, error * (panels.origin + panels.high)]) if self._spread else error

    @property
    @quiet
    def std(self) -> float:
        """Integrated about a time near the mean, so that a narrow distribution keeps its digits."""
        if self._known:
            return self._known[1]
        if not self._spread:
            return math.inf
        table = self._table
        starts = table.panels.origin + table.panels.low
        centre = starts[np.argmin(abs(starts - self.mean))]
        offsets, slopes = table.panels.points(NODES)
        signed = np.where((starts < centre)[:, None], table.values[0] - slopes, table.values[0])
        distance = (table.panels.origin - centre)[:, None] + offsets
        shift = (signed @ WEIGHTS).sum() + self._span.remainder(1)
        beyond = self._span.remainder(2) - centre * self._span.remainder(1)
        return math.sqrt(max(2 * (((signed * distance) @ WEIGHTS).sum() + beyond) - shift**2, 0.0))

    @quiet
    def time_at(self, levels: Floats) -> Floats:
        """The distribution's `time_at`. The integral's nodes place most roots closely enough for one pass."""
        times = np.full(levels.size, np.nan)
        if self.mean < math.inf and not self._distribution.noise and levels.size:
            panels = self._table.panels
            offsets, slopes = panels.points(NODES)
            reached = np.fmax.accumulate(np.fmax(-np.log(self._table.values[0] / slopes).ravel(), DAWN))
            nodes = (panels.origin[:, None] + offsets).ravel()
            guesses = np.exp(np.interp(np.log(levels), np.log(reached), np.log(nodes)))

            def excess(shifts: Floats) -> Floats:
                found = self._distribution.cumulative_hazard((guesses[:, None] * np.exp(shifts)).ravel())
                return np.log(found.reshape(levels.size, -1) / levels[:, None])

            times = guesses * np.exp(roots_near_zero(excess, GUESS_ERROR, tolerance=1e-13))
        if (missed := ~np.isfinite(times)).any():
            times[missed] = self._distribution.time_at(levels[missed])
        return times

    @quiet
    def residual_means(self, times: Floats, survival: Floats) -> Floats:
        """The mean residual life at each time, where S is `survival`. Needs `tail=True`."""
        if self.mean == math.inf:
            return np.full(times.size, math.inf)
        area = self._area_beyond(times)
        means: Floats = area / survival
        if not self._distribution.noise:
            late = area <= TAIL_SHARE * self.mean
            if late.any():
                means[late] = _late_residual_means(self._distribution, times[late])
        return means

    def _area_beyond(self, times: Floats) -> Floats:
        inside = times < self._span.end
        return np.where(inside, self._table.beyond(times)[0] + self._remainder, 0.0)


def _late_residual_means(distribution: Lifetime, times: Floats) -> Floats:
    """Start afresh from the earliest time left, so that each table holds only digits that matter."""
    cumulative, hazard = distribution.at(times)
    means = np.full(times.size, np.nan)
    known = np.isfinite(cumulative) & np.isfinite(hazard)
    if (very_late := np.flatnonzero(known & (cumulative > VERY_LATE) & (hazard > 0))).size:
        # 1/h(t + 1/h) is right to second order in the hazard's change over one mean life.
        ahead = distribution.at(1 / hazard[very_late], times[very_late])[1]
        steady = abs(ahead / hazard[very_late] - 1) < 1e-5
        means[very_late[steady]] = 1 / ahead[steady]
    if (late := np.flatnonzero(known & (cumulative <= VERY_LATE) & (hazard > 0))).size:
        means[late] = _laguerre_means(distribution, times[late], cumulative[late], hazard[late])
    left = np.flatnonzero(known & np.isnan(means))
    left = left[np.argsort(times[left])]
    while left.size:
        rest = Residual(distribution, float(times[left[0]]))
        moments, since = Moments(rest, tail=True), times[left] - rest.age
        if not math.isfinite(moments.mean):
            break
        area = moments._area_beyond(since)
        served = max(int((area > TAIL_SHARE * moments.mean).sum()), 1)
        means[left[:served]] = area[:served] / rest.survival(since[:served])
        left = left[served:]
    return means


def _laguerre_means(distribution: Lifetime, times: Floats, cumulative: Floats, hazard: Floats) -> Floats:
    """What is left late in life is nearly exponential, as Gauss–Laguerre needs. NaN if it is not."""
    means = []
    for nodes, weights in _LAGUERRE_RULES:
        ahead = distribution.cumulative_hazard(np.outer(1 / hazard, nodes).ravel(), times.repeat(nodes.size))
        means.append(np.exp(nodes + cumulative[:, None] - ahead.reshape(times.size, -1)) @ weights / hazard)
    return np.where(abs(means[0] / means[1] - 1) < 1e-10, means[1], np.nan)
