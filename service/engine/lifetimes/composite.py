"""Distributions built from other distributions, and that of a part that does not age."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, product, quiet
from ..numerics.edges import Breakpoints
from .base import Lifetime


@dataclass(frozen=True)
class Fixed(Lifetime):
    """Works for ever with probability `reliability`, else is failed from the start.

    Both probabilities are kept, so that the smaller keeps its digits.
    """

    reliability: float
    unreliability: float

    @staticmethod
    def failing(probability: float) -> "Fixed":
        return Fixed(1 - probability, probability)

    @property
    @quiet
    def _level(self) -> float:
        return float(
            -np.log1p(-self.unreliability) if self.unreliability < 0.5 else -np.log(self.reliability)
        )

    @quiet
    def at(self, times: Floats, origin: Floats | float = 0.0) -> tuple[Floats, Floats]:
        hazard = np.zeros(times.shape)
        return hazard + self._level, hazard

    @quiet
    def time_at(self, cumulative_hazard: Floats) -> Floats:
        return np.where(cumulative_hazard <= self._level, 0.0, np.inf)

    def breakpoints(self) -> Breakpoints:
        return []

    @property
    def has_density(self) -> bool:
        return False


@dataclass(frozen=True)
class Composite(Lifetime):
    """A distribution whose breakpoints are those of all its parts."""

    parts: tuple[Lifetime, ...]

    def breakpoints(self) -> Breakpoints:
        return [piece for part in self.parts for piece in part.breakpoints()]

    def _parts_at(self, times: Floats, origin: Floats | float) -> tuple[Floats, Floats]:
        """Each part's H and hazard, along the last axis."""
        cumulative, hazard = zip(*(part.at(times, origin) for part in self.parts), strict=True)
        return np.stack(cumulative, axis=-1), np.stack(hazard, axis=-1)

    @property
    def has_density(self) -> bool:
        return all(part.has_density for part in self.parts)

    @property
    def has_light_tail(self) -> bool:
        return all(part.has_light_tail for part in self.parts)


@dataclass(frozen=True)
class Mixture(Composite):
    """One of the parts, chosen with these probabilities."""

    weights: tuple[float, ...]

    @quiet
    def at(self, times: Floats, origin: Floats | float = 0.0) -> tuple[Floats, Floats]:
        cumulative, hazard = self._parts_at(times, origin)
        weights = np.array(self.weights)
        least = cumulative.min(axis=-1, keepdims=True)
        shares = weights * np.exp(np.where(cumulative == least, 0.0, least - cumulative))
        total, failed = shares.sum(axis=-1), -np.expm1(-cumulative) @ weights
        mixed = np.where(failed < 0.5, -np.log1p(-failed), least[..., 0] - np.log(total))
        return mixed, product(shares, hazard).sum(axis=-1) / total

    def draw(self, generator: np.random.Generator, count: int, ages: Floats | None = None) -> Floats:
        if ages is not None:
            return super().draw(generator, count, ages)
        chosen = generator.choice(len(self.parts), count, p=self.weights)
        lives = np.empty(count)
        for place, part in enumerate(self.parts):
            lives[chosen == place] = part.draw(generator, int((chosen == place).sum()))
        return lives

    @property
    def constant_rate(self) -> float | None:
        rates = {part.constant_rate for part in self.parts}
        return rates.pop() if len(rates) == 1 else None


@dataclass(frozen=True)
class Competing(Composite):
    """The earliest of independent failure modes."""

    @quiet
    def at(self, times: Floats, origin: Floats | float = 0.0) -> tuple[Floats, Floats]:
        cumulative, hazard = self._parts_at(times, origin)
        return cumulative.sum(axis=-1), hazard.sum(axis=-1)

    def draw(self, generator: np.random.Generator, count: int, ages: Floats | None = None) -> Floats:
        lives: Floats = np.min([part.draw(generator, count, ages) for part in self.parts], axis=0)
        return lives

    @property
    def constant_rate(self) -> float | None:
        rates = [part.constant_rate for part in self.parts]
        return None if None in rates else sum(filter(None, rates))


@dataclass(frozen=True)
class TimeScaled(Lifetime):
    """A life that is `factor` times as long: S(t) = S₀(t / factor)."""

    distribution: Lifetime
    factor: float

    @quiet
    def at(self, times: Floats, origin: Floats | float = 0.0) -> tuple[Floats, Floats]:
        cumulative, hazard = self.distribution.at(times / self.factor, origin / self.factor)
        return cumulative, hazard / self.factor

    def draw(self, generator: np.random.Generator, count: int, ages: Floats | None = None) -> Floats:
        return self.factor * self.distribution.draw(
            generator, count, None if ages is None else ages / self.factor
        )

    def breakpoints(self) -> Breakpoints:
        return [
            (self.factor * origin, self.factor * offsets)
            for origin, offsets in self.distribution.breakpoints()
        ]

    @property
    def has_density(self) -> bool:
        return self.distribution.has_density

    @property
    def has_light_tail(self) -> bool:
        return self.distribution.has_light_tail


@dataclass(frozen=True)
class ProportionalHazards(Lifetime):
    """A distribution whose hazard is multiplied by `factor`. With a factor of 0 it never fails."""

    distribution: Lifetime
    factor: float

    @quiet
    def at(self, times: Floats, origin: Floats | float = 0.0) -> tuple[Floats, Floats]:
        cumulative, hazard = self.distribution.at(times, origin)
        if not self.factor:
            return np.zeros(cumulative.shape), np.zeros(hazard.shape)
        return self.factor * cumulative, self.factor * hazard

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        if not self.factor:
            return np.full(cumulative_hazard.shape, np.inf)
        return self.distribution.time_at(cumulative_hazard / self.factor)

    def breakpoints(self) -> Breakpoints:
        return self.distribution.breakpoints()

    @property
    def constant_rate(self) -> float | None:
        rate = self.distribution.constant_rate
        return None if rate is None else rate * self.factor

    @property
    def has_density(self) -> bool:
        return self.distribution.has_density

    @property
    def has_light_tail(self) -> bool:
        return self.distribution.has_light_tail
