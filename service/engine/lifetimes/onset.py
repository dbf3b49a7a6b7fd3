"""When an environment turns severe, given what has been seen of it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Booleans, Floats, product, quiet
from ..numerics.edges import Breakpoints
from .base import Lifetime
from .residual import Residual


@dataclass(frozen=True)
class Onset:
    """A random time, conditioned to lie between `start` and `end`; or, with probability `already`, 0."""

    distribution: Lifetime
    start: float = 0.0
    end: float = math.inf
    already: float = 0.0

    @cached_property
    def _spent(self) -> float:
        return float(self.distribution.cumulative_hazard(np.array([self.start]))[0])

    @cached_property
    def chance(self) -> float:
        """The probability of an onset by `end`, given none by `start`."""
        if not math.isfinite(self._spent):
            return 0.0
        if self.end == math.inf:
            return 1.0
        return -math.expm1(self._spent - self.distribution.cumulative_hazard(np.array([self.end]))[0])

    def breakpoints(self) -> Breakpoints:
        distribution = Residual(self.distribution, self.start) if self.start else self.distribution
        pieces = [(self.start + origin, offsets) for origin, offsets in distribution.breakpoints()]
        return pieces if self.end == math.inf else [*pieces, (self.end, np.empty(0))]

    def may_fall_in(self, origins: Floats) -> Booleans:
        """Whether an onset is possible on panels with these origins; `start` and `end` are origins."""
        return (origins >= self.start) & (origins < self.end)

    @quiet
    def density(self, times: Floats, origin: Floats) -> Floats:
        """The density, at times between `start` and `end`."""
        cumulative, hazard = self.distribution.at(times, origin)
        return product(np.exp(self._spent - cumulative), hazard) * ((1 - self.already) / self.chance)

    @quiet
    def still_normal(self, times: Floats, origin: Floats) -> Floats:
        """The probability that the onset is later."""
        later = np.exp(np.minimum(self._spent - self.distribution.cumulative_hazard(times, origin), 0.0))
        if self.end < math.inf:
            later = np.where(origin + times < self.end, np.maximum(1 - (1 - later) / self.chance, 0.0), 0.0)
        return (1 - self.already) * later

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        if self.end == math.inf:
            onsets = self.distribution.draw(
                generator, count, np.full(count, self.start) if self.start else None
            )
        else:
            onsets = self.distribution.time_at(self._spent - np.log1p(-self.chance * generator.random(count)))
        return np.where(generator.random(count) < self.already, 0.0, onsets)
