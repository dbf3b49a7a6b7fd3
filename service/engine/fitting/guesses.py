"""Where a search starts: Weibull fits in closed form, with each interval's failures put at its middle."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Booleans, Floats, quiet
from .condensing import Ages
from .likelihood import Sample
from .records import tally

# The shapes tried, as multiples of one over the spread of the log ages.
SHAPE_MULTIPLES = np.exp(np.arange(-2.0, 5.1, 0.25))
SPLITS = np.array([0.1, 0.25, 0.5, 0.75, 0.9])
_NO_AGES = Ages(np.zeros(0), np.zeros(0))


class RoughLives(NamedTuple):
    """A sample with exact failures only."""

    failed: Ages
    survived: Ages
    entered: Ages

    @classmethod
    def of(cls, sample: Sample) -> "RoughLives":
        """The sample counts the lower end of an interval as survived, which a negative count cancels."""
        low, high, counts = sample.intervals
        if not len(low):
            return cls(sample.failed, sample.survived, sample.entered)
        failed = _joined(sample.failed, Ages((low + high) / 2, counts))
        return cls(failed, _joined(sample.survived, Ages(low[low > 0], -counts[low > 0])), sample.entered)

    @property
    def failures(self) -> float:
        """The number of failed units."""
        return float(self.failed.counts.sum())

    @property
    def reference(self) -> float:
        """A typical age of failure, their geometric mean; with no failure, the greatest age."""
        if not self.failures:
            return float(self.survived.ages[-1])
        return math.exp(np.average(np.log(self.failed.ages), weights=self.failed.counts))

    @quiet
    def weibull(self, reference: float, shape: float | None = None) -> tuple[float, float]:
        """The best or the given shape, and its ln H(reference) = ln(r / Σ (t / reference)^shape)."""
        logs = np.log(np.concatenate([part.ages for part in self]) / reference)
        weights = np.concatenate([self.failed.counts, self.survived.counts, -self.entered.counts])
        failed_logs, top = logs[: len(self.failed.ages)], logs.max()
        shapes = np.array([shape]) if shape else SHAPE_MULTIPLES / max(top - failed_logs.min(), 1e-9)
        exposures = np.maximum(np.exp(shapes[:, None] * (logs - top)) @ weights, 1e-300)
        log_levels = np.log(self.failures / exposures) - shapes * top
        likelihoods = self.failures * (np.log(shapes) + log_levels) + shapes * (
            failed_logs @ self.failed.counts
        )
        best = np.where(exposures > 1e-300, likelihoods, -np.inf).argmax()
        return float(shapes[best]), float(log_levels[best])

    def after(self, location: float, first_failure: float) -> "RoughLives":
        """The ages counted from a location below the first failure."""
        failed = Ages(np.maximum(self.failed.ages, first_failure), self.failed.counts)
        parts = (_chosen(part, part.ages > location) for part in (failed, self.survived, self.entered))
        return RoughLives(*(Ages(ages - location, counts) for ages, counts in parts))

    def splits(self) -> Iterator[tuple["RoughLives", "RoughLives"]]:
        """The early failures and the remaining units, split at several shares and at the widest gap."""
        ages, counts = self.failed
        if len(ages) < 2:
            return
        places = np.searchsorted(np.cumsum(counts), SPLITS * self.failures)
        widest = np.diff(np.log(ages))[places[0] :]
        for place in np.unique([*places, places[0] + (widest.argmax() if len(widest) else 0)]):
            if place < len(ages) - 1:
                early = ages <= ages[place]
                late = RoughLives(_chosen(self.failed, ~early), self.survived, _NO_AGES)
                yield RoughLives(_chosen(self.failed, early), _NO_AGES, _NO_AGES), late


def _chosen(part: Ages, chosen: Booleans) -> Ages:
    return Ages(part.ages[chosen], part.counts[chosen])


def _joined(first: Ages, second: Ages) -> Ages:
    ages: Floats = np.concatenate([first.ages, second.ages])
    return Ages(*tally(ages, np.concatenate([first.counts, second.counts])))
