"""Turnbull's estimate: the reliability that interval-censored lives give with no family assumed.

Failures can fall only in the innermost cells that the intervals' ends leave. With x_j the cumulative hazard
in cell j, and R_j the units seen to survive the cell, the log-likelihood is

    Σ count × ln(1 − exp(−Σ x_j over the interval)) − Σ R_j x_j.

It is concave, and honours late entry through R_j. Steps of EM alternate with steps of the iterative convex
minorant method.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import isotonic_regression

from .. import work
from ..arrays import Floats, Integers, quiet
from .kaplan_meier import survivors
from .likelihood import Sample
from .records import Records

# With more distinct failures than this, ages are first rounded outwards to a grid.
MOST_EXACT, GRID = 20_000, 200
MOST_STEPS = 500


@dataclass(frozen=True)
class Turnbull:
    """The curve falls somewhere between each age of `after` and that of `times`, to `reliability`."""

    after: Floats
    times: Floats
    reliability: Floats
    rounded: bool


@quiet
def turnbull(records: Records, sample: Sample) -> Turnbull:
    """The nonparametric maximum-likelihood estimate from records and their sample."""
    rounded = len(sample.failed.ages) + len(sample.intervals.low) > MOST_EXACT
    if rounded:
        sample = Sample.of(_on_grid(records))
    # An exact failure is an interval with no other age inside it.
    low = np.concatenate([np.nextafter(sample.failed.ages, 0), sample.intervals.low])
    high = np.concatenate([sample.failed.ages, sample.intervals.high])
    counts = np.concatenate([sample.failed.counts, sample.intervals.counts])
    after, times = _cells(low, high, sample)
    first, end = (np.searchsorted(times, ages, side="right") for ages in (low, high))
    survived = survivors(sample, times)
    # The curve ends at the first cell that no unit is seen to survive. An interval that holds it is certain.
    size = int(np.append(survived == 0, True).argmax())
    open_ = end <= size
    hazards = _Likelihood(first[open_], end[open_], counts[open_], survived[:size]).maximum()
    hazards = np.append(hazards, np.inf)[: len(times)]
    falls = np.flatnonzero(hazards > 1e-7 / counts.sum())
    after = np.where(np.nextafter(after, np.inf) == times, times, after)
    return Turnbull(after[falls], times[falls], np.exp(-np.cumsum(hazards))[falls], rounded)


def _cells(low: Floats, high: Floats, sample: Sample) -> tuple[Floats, Floats]:
    """The ends of the innermost cells. A suspension can open one, and an entry can close one."""
    openings = np.unique(np.concatenate([low, sample.survived.ages]))
    closings = np.unique(np.concatenate([high, sample.entered.ages]))
    latest = np.searchsorted(openings, closings) - 1
    holding = np.searchsorted(np.sort(low), closings) - np.searchsorted(np.sort(high), closings)
    innermost = (np.diff(latest, prepend=-1) > 0) & (holding > 0)
    return openings[latest[innermost]], closings[innermost]


def _on_grid(records: Records) -> Records:
    ages = np.quantile(records.time[records.failed], np.linspace(0, 1, GRID), method="nearest")
    grid = np.union1d(ages, [0.0, *np.linspace(records.entry.min(), records.time.max(), GRID)])

    def below(times: Floats) -> Floats:
        return grid[np.searchsorted(grid, times, side="right") - 1]

    time = np.where(records.failed, grid[np.searchsorted(grid, records.time)], below(records.time))
    return replace(
        records, time=time, after=below(records.last_working), entry=below(records.entry)
    ).watched()


@dataclass(frozen=True)
class _Likelihood:
    """Interval i holds the cells from `first[i]` up to, but not including, `end[i]`."""

    first: Integers
    end: Integers
    counts: Floats
    survived: Floats

    def maximum(self) -> Floats:
        """The best cumulative hazard of each cell."""
        holding = self._over_cells(self.counts)
        hazards = self._over_cells(self.counts / (self.end - self.first)) / (self.survived + holding)
        value = -np.inf
        for _ in range(MOST_STEPS if self.counts.size else 0):
            work.spend(100 * self.counts.size + 40 * work.PYTHON_STEP)
            hazards = self._minorant_step(hazards)
            hazards = (
                hazards * self._over_cells(self.counts / self._chances(hazards)) / (self.survived + holding)
            )
            last, value = value, self._value(hazards)
            if value - last < 1e-13 * abs(value) * max(1.0, self.counts.size / 10):
                break
        return np.asarray(hazards, dtype=float)

    def _at_ends(self, at_first: Floats, at_end: Floats) -> Floats:
        size = len(self.survived) + 1
        return np.asarray(
            np.bincount(self.first, at_first, size) + np.bincount(self.end, at_end, size), float
        )

    def _over_cells(self, weights: Floats) -> Floats:
        """For each cell, the total weight of the intervals that hold it."""
        return np.maximum(np.cumsum(self._at_ends(weights, -weights))[:-1], 0.0)

    def _chances(self, hazards: Floats) -> Floats:
        """For each interval, the chance of failing in it, given survival to its start."""
        cumulative = np.append(0.0, np.cumsum(hazards))
        return np.asarray(-np.expm1(cumulative[self.first] - cumulative[self.end]))

    def _value(self, hazards: Floats) -> float:
        return float(self.counts @ np.log(self._chances(hazards)) - self.survived @ hazards)

    def _minorant_step(self, hazards: Floats) -> Floats:
        """A diagonal Newton step on the cumulative hazards, made monotone and halved until it gains."""
        chances = self._chances(hazards)
        pulls = self.counts * (1 - chances) / chances
        slopes = self._at_ends(-pulls, pulls)[1:] + np.diff(self.survived, append=0.0)
        weights = self._at_ends(pulls / chances, pulls / chances)[1:] + 1e-6
        target = isotonic_regression(np.cumsum(hazards) + slopes / weights, weights=weights).x
        step, value = np.diff(np.maximum(target, 0.0), prepend=0.0) - hazards, self._value(hazards)
        for halvings in range(8):
            if self._value(trial := hazards + step / 2**halvings) > value:
                return np.asarray(trial)
        return hazards
