"""A part that fails unseen, is tested every τ, and is renewed if it is found failed.

From a test that finds it failed, it next fails after Y = D + X, a repair and a life, and that is found at
the first test after Y. In the long run, at u after a test,

    failures since the test   W(u) = Σ_k P(kτ < Y ≤ kτ + u) / N
    probability down          W(u) + Σ_k P(D > kτ + u) / N,        with N = Σ_k P(Y > kτ).

Both are sums of positive terms, so they keep their digits however small they are.
"""

import math

import numpy as np
from numpy.polynomial import legendre
from scipy import fft

from .. import work
from ..arrays import Floats, quiet
from ..lifetimes.base import Lifetime
from .cycles import CURE
from .lattice import DAMPING, Graded
from .lives import failed_by, marks_of, mean_of, origins_of, outlasts
from .piecewise import RULE, Piecewise, convolve, distinct, fit, fit_points
from .policies import Duration

# A distribution that changes over more intervals than this is summed by the Euler–Maclaurin formula.
SMOOTH = 32
# Its corrections, δg/24 − 17 δ³g/5760, as weights on the two terms before a run's start and the two after.
_CORRECTIONS = np.array([0, -1, 1, 0]) / 24 - np.array([-1, 3, -3, 1]) * 17 / 5760
_roots, _weights = legendre.leggauss(4)


class WrappedSum:
    """Σ_k P(kτ < X ≤ kτ + u) at each u: term by term where X is rough, and by an integral elsewhere.

    A distribution whose parameters are columns gives a row for each.
    """

    def __init__(self, distribution: Lifetime, interval: float) -> None:
        self._distribution, self._interval = distribution, interval
        rough = [np.arange(SMOOTH, dtype=float)]
        for origin, offsets in distribution.breakpoints():
            places = np.floor((origin + np.insert(offsets, 0, 0.0, axis=-1)) / interval)
            steep = np.union1d(places[..., 0], places[..., :-1][np.diff(places) < SMOOTH])
            rough.append(np.add.outer(steep, np.arange(-3.0, SMOOTH + 3)).ravel())
        direct = np.unique(np.concatenate(rough))
        direct = direct[(direct >= 0) & (direct < 1e15)]
        gap = np.diff(direct) > 1
        # Where the smooth runs start (+1) or end (−1).
        self._bounds = np.concatenate([direct[:-1][gap] + 1, [direct[-1] + 1], direct[1:][gap]])
        self._signs = np.where(np.arange(self._bounds.size) <= gap.sum(), 1.0, -1.0)
        self.terms = np.append(direct, np.add.outer(self._bounds, np.arange(-2, 2)))
        self._weights = np.append(np.ones(direct.size), np.outer(self._signs, _CORRECTIONS))

    def _hazard_by(self, times: Floats) -> Floats:
        cumulative = self._distribution.cumulative_hazard(times.ravel())
        return cumulative.reshape(cumulative.shape[:-1] + times.shape)

    @quiet
    def __call__(self, times: Floats) -> Floats:
        tests = self.terms[:, None] * self._interval
        before = self._hazard_by(tests)
        work.spend(50 * before.size * times.size)
        rises = np.exp(-before) * -np.expm1(before - self._hazard_by(tests + times))
        rises[np.isnan(rises)] = 0.0
        # Over a smooth run, the terms' integral is that of S over one short window at each end.
        windows = ((self._bounds - 0.5) * self._interval)[:, None, None] + np.outer(times, (_roots + 1) / 2)
        runs = self._signs @ (np.exp(-self._hazard_by(windows)) @ _weights) * times / (2 * self._interval)
        total: Floats = self._weights @ rises + runs
        return total


class Wrapped:
    """A distribution modulo τ: Φ(u) = Σ_k P(kτ < X ≤ kτ + u), and Φ(u + τ) = Φ(u) + 1."""

    def __init__(self, distribution: Lifetime, interval: float) -> None:
        self._distribution, self._interval, self._rate = distribution, interval, distribution.constant_rate
        if self._rate:
            self.marks = marks_of(distribution, interval) if self._rate * interval > 3 else np.zeros(1)
            self.edges = distinct(np.geomspace(1, 40, 6) / self._rate, interval)
            # The expected number of intervals that X reaches into, Σ_k P(X > kτ).
            self.count = -1 / math.expm1(-self._rate * interval)
            return
        origins = np.array(origins_of(distribution))
        narrow = [
            origin + offsets
            for origin, offsets in distribution.breakpoints()
            if np.ptp(offsets[4:-2]) < interval
        ]
        self.marks = np.concatenate([origins, marks_of(distribution, interval), *narrow]) % interval
        self._curve = fit(WrappedSum(distribution, interval), distinct(self.marks, interval))
        self.edges = edges = self._curve.edges
        values = self.within(RULE.points(edges[:-1], edges[1:])[:, 1:-1])
        self.count = float(mean_of(distribution) + np.diff(edges) @ values @ RULE.weights) / interval

    def within(self, times: Floats) -> Floats:
        """Φ at times from 0 to τ."""
        if self._rate:
            return -np.expm1(-self._rate * times) * self.count
        inside = self._curve(times.ravel())[0].reshape(times.shape)
        return np.where(times <= 0, 0.0, np.where(times >= self._interval, 1.0, inside))

    def __call__(self, times: Floats) -> Floats:
        turns = np.floor(times / self._interval)
        return turns + self.within(times - turns * self._interval)


class TestedCycle:
    """The long run, over one interval from a test."""

    error = 0.0

    def __init__(self, lifetime: Lifetime, repair: Duration, interval: float) -> None:
        self._interval, self._repair = interval, mean_of(repair)
        self._life = life = Wrapped(lifetime, interval)
        self._curve: Piecewise | None = None
        if isinstance(repair, Lifetime):
            self._stop = stop = Wrapped(repair, interval)
            self._marks = np.concatenate(
                [life.marks, stop.marks, (life.marks + origins_of(repair)[0]) % interval]
            )
            self._at_test = float(self._after_repair(np.zeros(1))[0])
            self._count = life.count + stop.count - 1 - self._at_test
            self._curve = fit(self._with_random_repair, distinct(self._marks, interval))
        else:
            self._marks = np.append(life.marks + repair, repair) % interval
            self._at_test = float(life(np.array([-repair]))[0])
            self._count = life.count - self._at_test

    def _after_repair(self, times: Floats) -> Floats:
        """E Φ(t − D), with D wrapped too."""
        cuts = np.subtract.outer(times, self._life.edges) % self._interval
        return convolve(self._life, self._stop.within, self._stop.edges, times, cuts)

    def _with_random_repair(self, times: Floats) -> Floats:
        failures = self._after_repair(times) - self._at_test
        return np.array([failures + self._stop.count - self._stop.within(times), failures])

    def tally(self, times: Floats) -> Floats:
        """N times the rows of `at`."""
        if self._curve:
            return self._curve(times)
        failures = self._life(times - self._repair) - self._at_test
        return np.array([failures + (times < self._repair), failures])

    def at(self, times: Floats) -> Floats:
        """The probability of being down, and the expected failures since the test."""
        return self.tally(times) / self._count

    def edges(self) -> Floats:
        """Times at which to cut an integral."""
        return self._marks


class TestedFromNew:
    """From new up to `top`, with the first test at `first`.

    The probabilities r_j that test j finds a failure solve a discrete renewal equation. Each interval's
    curve is their convolution with the curves that follow one such test.
    """

    error = 0.0

    def __init__(
        self,
        cycle: TestedCycle,
        lifetime: Lifetime,
        repair: Duration,
        interval: float,
        first: float,
        top: float,
    ) -> None:
        self._lifetime, self._interval, self._first, self._top = lifetime, interval, first, top
        self._marks = cycle.edges()
        edges = fit(cycle.tally, distinct(self._marks, interval)).edges
        since = fit_points(edges[:-1], edges[1:])
        count = max(math.floor((top - first) / interval + 1e-9), 0) + 1
        work.limits().check("max_curve_points", 2.0 * count * since.size, "values", CURE, ("maintenance",))
        work.spend(300 * count * since.size)
        starts = interval * np.arange(count)
        times = np.add.outer(starts, since)
        chances = _failed_after_repair(lifetime, repair, np.append(starts, times))
        at_tests, hidden = chances[:count], chances[count:].reshape(times.shape)
        hidden = hidden - at_tests[:, None, None]
        length = fft.next_fast_len(3 * count, real=True)
        damping = np.exp(-DAMPING / length * np.arange(count))
        first_life = np.diff(failed_by(lifetime, first + starts), prepend=0.0)
        found = fft.rfft(first_life * damping, length)
        found /= 1 - fft.rfft(np.diff(at_tests, prepend=0.0) * damping, length)
        self._found = np.cumsum(fft.irfft(found, length)[:count] / damping)
        rows = np.array([hidden + outlasts(repair, times), hidden]) * damping[:, None, None]
        rows = fft.irfft(fft.rfft(rows, length, axis=1) * found[:, None, None], length, axis=1)
        self._later_lives = Piecewise(edges, rows[:, :count] / damping[:, None, None])

    def at(self, times: Floats) -> Floats:
        """The probability of being down, and the expected failures so far."""
        test = np.clip((times - self._first) // self._interval, 0, self._found.size - 1).astype(np.int64)
        latest = self._first + test * self._interval
        failed = failed_by(self._lifetime, times)
        rows = self._later_lives(times - latest, test) + (failed - failed_by(self._lifetime, latest))
        rows[1] += self._found[test]
        return np.where(times < self._first, failed, rows)

    def edges(self) -> Floats:
        """Times at which to cut an integral."""
        tests = self._first + self._interval * np.arange(self._found.size)
        return np.append(
            np.add.outer(tests, np.append(0.0, self._marks)), marks_of(self._lifetime, self._top)
        )


def _failed_after_repair(lifetime: Lifetime, repair: Duration, times: Floats) -> Floats:
    """P(D + X ≤ t) at each time."""
    if not isinstance(repair, Lifetime):
        return failed_by(lifetime, times - repair)
    end = float(times.max())
    stop = Graded.of(repair)
    stop_edges = distinct(np.append(stop.edges[::3], origins_of(repair)), min(stop.last, end))
    life_edges = np.append(Graded.of(lifetime).edges[::3], origins_of(lifetime))

    def failed(ends: Floats) -> Floats:
        cuts = np.subtract.outer(ends, life_edges[life_edges < end])
        return convolve(
            lambda age: failed_by(lifetime, age), lambda time: failed_by(repair, time), stop_edges, ends, cuts
        )

    marks = np.add.outer(marks_of(lifetime, end), marks_of(repair, end))
    found: Floats = fit(failed, distinct(marks.ravel(), end))(times)[0]
    return found
