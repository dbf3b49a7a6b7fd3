"""The log-likelihood of censored, late-entered records, for the families with a shape and a scale.

Every family is written in z = steepness · log(t / reference) − shift, so that no figure depends on the
unit of time, and nothing is exponentiated that could overflow.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from .. import work
from ..arrays import Floats
from ..lifetimes.families import Gamma, normal_hazard
from .records import Records, tally

# A function of z, and its first two derivatives.
Terms = tuple[Floats, Floats, Floats]

# Only a trial far from any maximum reaches this exponent, and there the slope's sign is all that counts.
LARGEST_EXPONENT = 500.0


class Family(ABC):
    """The law of z, for a given shape."""

    # The shape of a law with a spread s in log time is about s to the minus this power.
    shape_power = 1.0
    operations_per_point = 30

    def steepness(self, shape: float) -> float:
        """The slope of z in log time."""
        return shape

    @abstractmethod
    def log_density(self, z: Floats, shape: float) -> Terms:
        """The log of the density of z."""

    @abstractmethod
    def cumulative_hazard(self, z: Floats, shape: float) -> Terms:
        """Minus the log of the survival function."""


class WeibullFamily(Family):
    """z follows the law of the smallest extreme value."""

    def log_density(self, z: Floats, shape: float) -> Terms:
        power = np.exp(np.minimum(z, LARGEST_EXPONENT))
        return z - power, 1 - power, -power

    def cumulative_hazard(self, z: Floats, shape: float) -> Terms:
        power = np.exp(np.minimum(z, LARGEST_EXPONENT))
        return power, power, power


class LognormalFamily(Family):
    """z is normal, and the shape is 1 / sigma."""

    def log_density(self, z: Floats, shape: float) -> Terms:
        return -0.5 * (z * z + math.log(2 * math.pi)), -z, np.full_like(z, -1.0)

    def cumulative_hazard(self, z: Floats, shape: float) -> Terms:
        hazard = normal_hazard(z)
        return -special.log_ndtr(-z), hazard, np.clip(hazard * (hazard - z), 0, 1)


class LoglogisticFamily(Family):
    """z is logistic."""

    def log_density(self, z: Floats, shape: float) -> Terms:
        cumulative, hazard, density = self.cumulative_hazard(z, shape)
        return z - 2 * cumulative, 1 - 2 * hazard, -2 * density

    def cumulative_hazard(self, z: Floats, shape: float) -> Terms:
        hazard = special.expit(z)
        return np.logaddexp(0, z), hazard, hazard * special.expit(-z)


class GammaFamily(Family):
    """z is centred on the mean life, which the records fix almost independently of the shape."""

    shape_power = 2.0
    operations_per_point = 200

    def steepness(self, shape: float) -> float:
        return math.sqrt(1 + shape)

    def log_density(self, z: Floats, shape: float) -> Terms:
        steepness = self.steepness(shape)
        log_ratio = np.minimum(z / steepness, LARGEST_EXPONENT)
        excess = np.expm1(log_ratio)
        value = shape * (log_ratio - excess) + _gamma_constant(shape) - math.log(steepness)
        return value, -shape / steepness * excess, -shape / steepness**2 * (excess + 1)

    def cumulative_hazard(self, z: Floats, shape: float) -> Terms:
        steepness = self.steepness(shape)
        x = shape * np.exp(np.clip(z / steepness, -LARGEST_EXPONENT, LARGEST_EXPONENT / 2))
        cumulative, hazard = Gamma(shape, 1.0).at(x)
        slope = x * hazard
        return cumulative, slope / steepness, slope * np.maximum(shape - x + slope, 0) / steepness**2


def _gamma_constant(shape: float) -> float:
    """k log k − k − log Γ(k), by Stirling's series where the terms would cancel."""
    if shape < 100:
        return shape * math.log(shape) - shape - math.lgamma(shape)
    return 0.5 * math.log(shape / (2 * math.pi)) - (1 - (1 - 2 / (7 * shape**2)) / (30 * shape**2)) / (
        12 * shape
    )


class Points(NamedTuple):
    """Rising values of log(t / reference), and the number of units at each."""

    logs: Floats
    counts: Floats

    def condensed(self, cells: int) -> "Points":
        """At most 4 × `cells` points with the same mean and variance in every short stretch."""
        size = len(self.logs)
        if size <= 4 * cells:
            return self
        by_width = np.searchsorted(self.logs, np.linspace(self.logs[0], self.logs[-1], cells, endpoint=False))
        starts = np.union1d(np.arange(cells) * size // cells, by_width)
        counts = np.add.reduceat(self.counts, starts)
        means = np.add.reduceat(self.counts * self.logs, starts) / counts
        gaps = self.logs - np.repeat(means, np.diff(starts, append=size))
        spreads = np.sqrt(np.add.reduceat(self.counts * gaps**2, starts) / counts)
        return Points(np.column_stack([means - spreads, means + spreads]).ravel(), np.repeat(counts / 2, 2))


@dataclass(frozen=True)
class Sample:
    """Records as the likelihood needs them."""

    reference: float
    failed: Points
    censored: Points
    entered: Points

    @classmethod
    def of(cls, records: Records) -> "Sample":
        """Ties are merged, and the reference is the greatest age."""
        reference = float(records.time.max())

        def points(times: Floats, chosen: np.ndarray) -> Points:
            distinct, counts = tally(times[chosen], records.count[chosen])
            return Points(np.log(np.maximum(distinct / reference, np.finfo(float).tiny)), counts)

        failed, censored = points(records.time, records.failed), points(records.time, ~records.failed)
        return cls(reference, failed, censored, points(records.entry, records.entry > 0))

    @property
    def size(self) -> int:
        """The number of points."""
        return len(self.failed.logs) + len(self.censored.logs) + len(self.entered.logs)

    @property
    def failures(self) -> float:
        """The number of failed units."""
        return float(self.failed.counts.sum())

    def condensed(self, cells: int) -> "Sample":
        """A small sample with nearly the same likelihood."""
        parts = (self.failed, self.censored, self.entered)
        return Sample(self.reference, *(part.condensed(cells) for part in parts))

    def log_likelihood(self, family: Family, shape: float, shift: float) -> tuple[float, float, float]:
        """Σ log f(failed) − Σ H(censored) + Σ H(entered) for log time, and two derivatives in the shift."""
        work.spend(self.size * family.operations_per_point)
        steepness = family.steepness(shape)
        sums = np.zeros(3)
        for points, terms, sign in (
            (self.failed, family.log_density, 1),
            (self.censored, family.cumulative_hazard, -1),
            (self.entered, family.cumulative_hazard, 1),
        ):
            if len(points.logs):
                found = terms(steepness * points.logs - shift, shape)
                sums += [sign * (term * points.counts).sum() for term in found]
        value, slope, curvature = sums.tolist()
        return value + self.failures * math.log(steepness), -slope, curvature

    @property
    def log_jacobian(self) -> float:
        """What turns a log-likelihood for log time into one for time."""
        logs, counts = self.failed
        return -float((logs * counts).sum()) - self.failures * math.log(self.reference)
