"""The log-likelihood of censored and truncated lives, with one term for each kind of observation.

    a failure at t                      ln f(t)
    a unit that works at t              −H(t)
    a failure between low and high      −H(low) + ln(1 − exp(H(low) − H(high)))
    entry at age t                      +H(t)

A distribution's parameters are columns, so that one call evaluates many trials.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from ..arrays import Booleans, Floats, Integers, quiet
from .condensing import CELLS, FINE_CELLS, Ages, Intervals
from .records import Records, tally

# Over an interval of a smaller relative width, H(high) − H(low) loses more digits than f × width does.
NARROW = 1e-7
UNDERFLOW = 1e-280


class Distribution(Protocol):
    """What the likelihood needs of a lifetime distribution."""

    def cumulative_hazard(self, times: Floats, /) -> Floats:
        """H = −ln S."""

    def log_density(self, times: Floats, /) -> Floats:
        """ln f."""


@dataclass(frozen=True)
class Sample:
    """Records with their ties merged, by the term that each adds to the log-likelihood."""

    failed: Ages
    # Suspensions, and the lower ends of the intervals.
    survived: Ages
    entered: Ages
    intervals: Intervals
    constant: float

    @classmethod
    def of(cls, records: Records) -> Self:
        """From records that were all watched for some time."""
        time, count, low = records.time, records.count, records.last_working

        def merged(ages: Floats, chosen: Booleans) -> Ages:
            return Ages(*tally(ages[chosen], count[chosen]))

        wide = time - low > NARROW * time
        narrow = ~wide & (low < time)
        pairs, counts = tally(low[wide] + 1j * time[wide], count[wide])
        return cls(
            failed=merged((low + time) / 2, records.failed & ~wide),
            survived=merged(low, (wide | ~records.failed) & (low > 0)),
            entered=merged(records.entry, records.entry > 0),
            intervals=Intervals(pairs.real.copy(), pairs.imag.copy(), counts),
            constant=float(count[narrow] @ np.log(time[narrow] - low[narrow])),
        )

    @property
    def size(self) -> int:
        """The number of ages at which a distribution is evaluated."""
        return len(self.failed.ages) + len(self._hazard_ages[0])

    @property
    def failures(self) -> float:
        """The number of failed units."""
        return float(self.failed.counts.sum() + self.intervals.counts.sum())

    @property
    def first_failure(self) -> float:
        """The earliest age by which a unit had failed."""
        return float(np.concatenate([self.failed.ages[:1], self.intervals.high]).min())

    @property
    def fits_one_age(self) -> bool:
        """Whether every life could be the same, so that ever narrower distributions fit ever better."""
        last_working = np.concatenate([self.failed.ages[-1:], self.survived.ages[-1:]])
        return bool(last_working.max(initial=0.0) <= self.first_failure)

    @cached_property
    def condensed(self) -> Self:
        """A small sample with nearly the same likelihood; this one if it is small already."""
        return self._with_cells(CELLS, self.intervals.condensed())

    @cached_property
    def fine(self) -> Self:
        """A sample with the same likelihood but for rounding, and few enough ages to be quick."""
        return self._with_cells(FINE_CELLS, self.intervals)

    def _with_cells(self, cells: int, intervals: Intervals) -> Self:
        failed, survived, entered = (
            part.condensed(cells) for part in (self.failed, self.survived, self.entered)
        )
        if (
            failed is self.failed
            and survived is self.survived
            and entered is self.entered
            and intervals is self.intervals
        ):
            return self
        return replace(self, failed=failed, survived=survived, entered=entered, intervals=intervals)

    @cached_property
    def _hazard_ages(self) -> tuple[Floats, Integers]:
        """The ages at which H is needed, and the places among them of the intervals' ends."""
        ends = np.array([self.intervals.low, self.intervals.high])
        others = np.setdiff1d(np.unique(ends), self.survived.ages, assume_unique=True)
        ages = np.concatenate([self.survived.ages, self.entered.ages, others])
        order = np.argsort(ages, kind="stable")
        return ages, order[np.searchsorted(ages, ends, sorter=order)]

    @quiet
    def log_likelihood(self, distribution: Distribution) -> Floats:
        """One value for each row of the distribution's parameters; −∞ where they overflow."""
        total: Floats | float = self.constant
        if len(self.failed.ages):
            total = total + distribution.log_density(self.failed.ages) @ self.failed.counts
        ages, (low, high) = self._hazard_ages
        if len(ages):
            cumulative = distribution.cumulative_hazard(ages)
            weights = np.concatenate([-self.survived.counts, self.entered.counts])
            total = total + cumulative[:, : len(weights)] @ weights
            if len(low):
                gains = cumulative.take(high, axis=1) - cumulative.take(low, axis=1)
                total = total + self._log_failure_within(distribution, gains) @ self.intervals.counts
        return np.where(np.isfinite(total), total, -np.inf)

    def _log_failure_within(self, distribution: Distribution, gains: Floats) -> Floats:
        """ln(1 − exp(−gain)), for the gain in H over each interval."""
        logs = np.log(-np.expm1(-gains))
        lost = np.flatnonzero((gains < UNDERFLOW).any(axis=0))
        if lost.size:
            # So far into the lower tail, F is locally a power of age, which the density gives.
            low, high = self.intervals.low[lost], self.intervals.high[lost]
            log_density = distribution.log_density(high)
            power = 1 + (distribution.log_density(high * np.exp(1e-4)) - log_density) / 1e-4
            tail = log_density + np.log(high / power) + np.log1p(-((low / high) ** power))
            logs[:, lost] = np.where(gains[:, lost] < UNDERFLOW, tail, logs[:, lost])
        return logs
