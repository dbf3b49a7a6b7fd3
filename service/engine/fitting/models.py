"""The families that can be fitted, each in coordinates that suit a search.

Most take ln(shape) and ln H(reference), the cumulative hazard at a typical age of failure. The records fix
these two almost independently, whatever the unit of time and however heavy the censoring.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from scipy.special import expit, logit

from ..arrays import Floats, Integers, quiet
from ..lifetimes.families import Exponential, Family, Gamma, Loglogistic, Lognormal, Weibull
from ..numerics.roots import solve_rising
from .guesses import RoughLives
from .likelihood import Distribution, Sample
from .whole_system import SystemLife, WholeSystem

FamilyName = Literal[
    "exponential", "weibull", "gamma", "lognormal", "loglogistic", "weibull_3p", "weibull_mixture"
]
Transform = Callable[[Floats], Floats]

# A part of a mixture that explains fewer failures is a spike on chance neighbours, not a population.
FEWEST_IN_PART = 3.0


class Model(ABC):
    """A family for one sample. `points` has a row of coordinates for each trial."""

    # The largest size of each coordinate.
    reach: ClassVar[tuple[float, ...]]
    # The likelihood is unbounded, so the estimate is its best local maximum.
    unbounded: ClassVar[bool] = False
    operations_per_age: ClassVar[int] = 20

    def __init__(self, sample: Sample, system: WholeSystem | None) -> None:
        self.system, self.lives = system, RoughLives.of(sample.condensed)
        self.reference = self.lives.reference

    @property
    @abstractmethod
    def transforms(self) -> dict[str, Transform]:
        """For each parameter by name, the rising function that gives it from its column of `parameters`."""

    @abstractmethod
    def parameters(self, points: Floats) -> Floats:
        """A column for each parameter, on an unbounded scale such as its logarithm."""

    @abstractmethod
    def component(self, points: Floats) -> Distribution:
        """The distribution that is fitted."""

    @abstractmethod
    def log_quantiles(self, points: Floats, levels: Floats) -> Floats:
        """For each point, ln of the age at which the cumulative hazard reaches that row's level."""

    @abstractmethod
    def starts(self) -> Floats:
        """The points from which to search."""

    def observed(self, points: Floats) -> Distribution:
        """The distribution of the recorded lives: the component's, or the whole system's."""
        component = self.component(points)
        return SystemLife(component, self.system) if self.system else component

    def accepted(self, point: Floats) -> Floats | None:
        """A local maximum in its standard form; None if it is spurious."""
        return point

    def _guess(self, lives: RoughLives, shape: float | None = None) -> tuple[float, float]:
        """A Weibull shape and ln H(reference) for the component."""
        fitted, log_level = lives.weibull(self.reference, shape)
        if not self.system:
            return fitted, log_level
        below, above = self.system.component_log_level(np.array([log_level, log_level + 0.1]))
        return shape or fitted * max((above - below) / 0.1, 1e-3), float(below)


class _FamilyModel(Model):
    """A model whose distribution is one of the standard families."""

    @abstractmethod
    def component(self, points: Floats) -> Family: ...

    def log_quantiles(self, points: Floats, levels: Floats) -> Floats:
        return np.log(self.component(points).time_at(levels[:, None])[:, 0])


class KnownShapeModel(_FamilyModel):
    """A Weibull distribution of which only the scale is fitted."""

    reach = (600.0,)

    def __init__(self, sample: Sample, system: WholeSystem | None, shape: float = 1.0) -> None:
        super().__init__(sample, system)
        self.shape, self._sample = shape, sample

    @property
    def transforms(self) -> dict[str, Transform]:
        return {"scale": np.exp}

    @property
    def starts_at_maximum(self) -> bool:
        """scale^shape = Σ t^shape / failures is exact for a component's own, uncensored failures."""
        return not self.system and not len(self._sample.intervals.low)

    def parameters(self, points: Floats) -> Floats:
        return math.log(self.reference) - points / self.shape

    def component(self, points: Floats) -> Family:
        return Weibull(self.shape, self.reference * np.exp(-points / self.shape))

    def starts(self) -> Floats:
        return np.array([[self._guess(RoughLives.of(self._sample.fine), self.shape)[1]]])


class ExponentialModel(KnownShapeModel):
    """The Weibull distribution of shape 1, told by its rate."""

    @property
    def transforms(self) -> dict[str, Transform]:
        return {"rate": np.exp}

    def parameters(self, points: Floats) -> Floats:
        return points - math.log(self.reference)

    def component(self, points: Floats) -> Family:
        return Exponential(np.exp(points) / self.reference)


class WeibullModel(_FamilyModel):
    """The pattern for every family with a shape and a scale."""

    reach: ClassVar[tuple[float, ...]] = (28.0, 600.0)

    @property
    def transforms(self) -> dict[str, Transform]:
        return {"shape": np.exp, "scale": np.exp}

    def _family(self, shape: Floats, scale: Floats | float) -> Family:
        return Weibull(shape, scale)

    def _like_weibull(self, shape: float) -> float:
        """The shape that resembles a Weibull distribution of this one."""
        return shape

    def _shape_and_scale(self, points: Floats) -> tuple[Floats, Floats]:
        shape = np.exp(points[:, :1])
        return shape, self.reference / self._family(shape, 1.0).time_at(np.exp(points[:, 1:2]))

    def parameters(self, points: Floats) -> Floats:
        return np.log(np.hstack(self._shape_and_scale(points)))

    def component(self, points: Floats) -> Family:
        return self._family(*self._shape_and_scale(points))

    def starts(self) -> Floats:
        shape, log_level = self._guess(self.lives)
        # Late entry can give the likelihood a second peak.
        offsets = (0.0, -1.5, 1.5) if len(self.lives.entered.ages) else (0.0,)
        return np.array([[math.log(self._like_weibull(shape)) + offset, log_level] for offset in offsets])


class GammaModel(WeibullModel):
    operations_per_age = 150

    def _family(self, shape: Floats, scale: Floats | float) -> Family:
        return Gamma(shape, scale)

    def _like_weibull(self, shape: float) -> float:
        return max(shape, 0.6 * shape**2)


class LoglogisticModel(WeibullModel):
    def _family(self, shape: Floats, scale: Floats | float) -> Family:
        return Loglogistic(shape, scale)


class LognormalModel(WeibullModel):
    """Its shape is 1 / sigma, and its scale exp(mu)."""

    operations_per_age = 50

    @property
    def transforms(self) -> dict[str, Transform]:
        return {"mu": np.positive, "sigma": np.exp}

    def _family(self, shape: Floats, scale: Floats | float) -> Family:
        return Lognormal(np.log(scale), 1 / shape)

    def _like_weibull(self, shape: float) -> float:
        return 0.7 * shape

    def parameters(self, points: Floats) -> Floats:
        return np.asarray(super().parameters(points)[:, ::-1] * np.array([1.0, -1.0]))


class ThreeParameterModel(_FamilyModel):
    """A Weibull distribution with a location. The third coordinate is logit(location / first failure)."""

    reach = (28.0, 600.0, 22.0)
    unbounded = True

    def __init__(self, sample: Sample, system: WholeSystem | None) -> None:
        super().__init__(sample, system)
        self._first = sample.first_failure
        self.reference = self._first + self.reference / 2 if self.reference <= self._first else self.reference

    @property
    def transforms(self) -> dict[str, Transform]:
        return {"shape": np.exp, "scale": np.exp, "location": lambda odds: self._first * expit(odds)}

    def component(self, points: Floats) -> Weibull:
        shape, location = np.exp(points[:, :1]), self._first * expit(points[:, 2:])
        return Weibull(
            shape, (self.reference - location) * np.exp(-points[:, 1:2] / shape), location=location
        )

    def parameters(self, points: Floats) -> Floats:
        return np.hstack([points[:, :1], np.log(self.component(points).scale), points[:, 2:]])

    def starts(self) -> Floats:
        found = []
        for odds in (-2.0, 0.0, 2.0, 4.0, 7.0, 11.0):
            location = self._first * float(expit(odds))
            lives = self.lives.after(location, self._first)
            shape, log_level = self._guess(lives)
            shift = shape * math.log1p(-location / self.reference)
            found.append([math.log(shape), log_level + shift, odds])
        return np.array(found)


@dataclass(frozen=True)
class _TwoParts:
    """A mixture like `lifetimes.composite.Mixture`, but with a column of weights."""

    odds: Floats
    parts: tuple[Weibull, Weibull]

    def weighted(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        """The logarithms of two figures, each times its part's weight."""
        return first - np.logaddexp(0, -self.odds), second - np.logaddexp(0, self.odds)

    def cumulative_hazard(self, times: Floats) -> Floats:
        first, second = (part.cumulative_hazard(times) for part in self.parts)
        failed = -expit(self.odds) * np.expm1(-first) - expit(-self.odds) * np.expm1(-second)
        return np.where(failed < 0.5, -np.log1p(-failed), -_log_sum(*self.weighted(-first, -second)))

    def log_density(self, times: Floats) -> Floats:
        return _log_sum(*self.weighted(*(part.log_density(times) for part in self.parts)))


def _log_sum(first: Floats, second: Floats) -> Floats:
    """`np.logaddexp`, which is several times slower."""
    return np.maximum(first, second) + np.log1p(np.exp(-np.minimum(abs(first - second), 50.0)))


class MixtureModel(Model):
    """Two Weibull parts, by logit(weight), then ln(shape) and ln(scale / reference) of each."""

    reach = (25.0, 9.0, 200.0, 9.0, 200.0)
    unbounded = True
    operations_per_age = 60

    @property
    def transforms(self) -> dict[str, Transform]:
        return {"weight": expit} | dict.fromkeys(("shape_1", "scale_1", "shape_2", "scale_2"), np.exp)

    def parameters(self, points: Floats) -> Floats:
        return np.asarray(points + math.log(self.reference) * np.array([0, 0, 1, 0, 1]))

    def component(self, points: Floats) -> _TwoParts:
        values = np.exp(self.parameters(points)).T[:, :, None]
        return _TwoParts(points[:, :1], (Weibull(values[1], values[2]), Weibull(values[3], values[4])))

    def log_quantiles(self, points: Floats, levels: Floats) -> Floats:
        def excess(log_times: Floats, rows: Integers) -> Floats:
            cumulative = self.component(points[rows]).cumulative_hazard(np.exp(log_times)[:, None])
            return np.log(cumulative[:, 0] / levels[rows])

        # The mixture's quantile lies between those of its parts.
        ends = np.log([part.time_at(levels[:, None])[:, 0] for part in self.component(points).parts])
        low, high, rows = ends.min(axis=0) - 1e-9, ends.max(axis=0) + 1e-9, np.arange(len(levels))
        low, high = np.clip([low, high], -700, 700)
        return solve_rising(excess, (low, high), (excess(low, rows), excess(high, rows)), 1e-13)

    def starts(self) -> Floats:
        """The failures split into early and late at several ages, and a narrow part within a wide one."""

        def part(lives: RoughLives) -> list[float]:
            shape, log_level = self._guess(lives)
            return [math.log(min(shape, 30 * pooled_shape)), -log_level / shape]

        pooled_shape, pooled_level = self._guess(self.lives)
        log_shape, log_scale = math.log(pooled_shape), -pooled_level / pooled_shape
        found = [[odds, log_shape + 1, 0.0, log_shape - 0.4, log_scale] for odds in (-1.0, 0.5)]
        for early, late in self.lives.splits():
            share = early.failures / (self.lives.failures + late.survived.counts.sum())
            found.append([float(logit(share)), *part(early), *part(late)])
        return np.array(found)

    @quiet
    def accepted(self, point: Floats) -> Floats | None:
        mixture, (ages, counts) = self.component(point[None]), self.lives.failed
        first, second = mixture.weighted(*(part.log_density(ages) for part in mixture.parts))
        explained = float(np.nan_to_num(expit(first - second)[0], nan=0.5) @ counts)
        if min(explained, counts.sum() - explained) < FEWEST_IN_PART:
            return None
        return point if point[2] <= point[4] else np.array([-point[0], *point[3:], *point[1:3]])


MODELS: dict[FamilyName, type[Model]] = {
    "exponential": ExponentialModel,
    "weibull": WeibullModel,
    "gamma": GammaModel,
    "lognormal": LognormalModel,
    "loglogistic": LoglogisticModel,
    "weibull_3p": ThreeParameterModel,
    "weibull_mixture": MixtureModel,
}
