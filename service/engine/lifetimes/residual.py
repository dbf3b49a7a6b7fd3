"""The remaining life of something known to work at an age."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from ..arrays import Floats, quiet
from ..numerics.edges import Breakpoints
from ..numerics.span import panels_until
from ..numerics.table import tabulate
from .base import BREAKPOINT_LEVELS, Lifetime

_ROOTS, _WEIGHTS = legendre.leggauss(6)


@dataclass(frozen=True)
class Residual(Lifetime):
    """S(age + x) / S(age), formed from cumulative hazards so that it holds where S underflows."""

    distribution: Lifetime
    age: float

    @cached_property
    def spent(self) -> float:
        """The cumulative hazard at `age`. It must be finite."""
        return float(self.distribution.cumulative_hazard(np.array([self.age]))[0])

    @property
    def noise(self) -> float:
        return self.distribution.noise and self.distribution.noise * float(np.exp(min(self.spent, 700)))

    @property
    def has_density(self) -> bool:
        return self.distribution.has_density

    @property
    def has_light_tail(self) -> bool:
        return self.distribution.has_light_tail

    @quiet
    def at(self, times: Floats, origin: Floats | float = 0.0) -> tuple[Floats, Floats]:
        cumulative, hazard = self.distribution.at(times, origin + self.age)
        return self._since(cumulative, origin + times), hazard

    @quiet
    def cumulative_hazard(self, times: Floats, origin: Floats | float = 0.0) -> Floats:
        return self._since(self.distribution.cumulative_hazard(times, origin + self.age), origin + times)

    def _since(self, cumulative: Floats, elapsed: Floats) -> Floats:
        """Subtract what was spent; where that would cancel, integrate the hazard over the short step."""
        since = np.where(elapsed == 0, 0.0, cumulative - self.spent)
        short = (since < 1e-4 * self.spent) & (elapsed > 0) & (elapsed < self._smooth_reach)
        if short.any():
            steps = elapsed[short]
            hazard = self.distribution.at(np.outer(steps, (_ROOTS + 1) / 2).ravel(), self.age)[1]
            since[short] = steps * (hazard.reshape(steps.size, -1) @ _WEIGHTS) / 2
        return since

    @cached_property
    def _smooth_reach(self) -> float:
        """A step over which the hazard is nearly a polynomial."""
        origins = [0.0, *(origin for origin, _ in self.distribution.breakpoints())]
        return 1e-3 * min(abs(origin - self.age) for origin in origins)

    def breakpoints(self) -> Breakpoints:
        return self._breakpoints

    @cached_property
    def _breakpoints(self) -> Breakpoints:
        pieces = [
            (origin - self.age, offsets) if origin > self.age else (0.0, offsets - (self.age - origin))
            for origin, offsets in self.distribution.breakpoints()
        ]
        hazard = self.distribution.at(np.array([self.age]))[1][0]
        own = [(0.0, BREAKPOINT_LEVELS / hazard)] if 1e-290 < hazard < np.inf else []
        return [(origin, offsets[offsets > 0]) for origin, offsets in pieces] + own

    def known_moments(self) -> tuple[float, float] | None:
        """The whole distribution's moments, less the part already lived."""
        if not (whole := self.distribution.known_moments()) or not self.age:
            return whole

        def rows(offsets: Floats, origins: Floats) -> Floats:
            return self.distribution.survival(offsets, origins) * np.array(
                [np.ones(offsets.size), origins + offsets]
            )

        lived, weighted = tabulate(rows, panels_until(self.distribution.breakpoints(), self.age)).totals
        (mean, std), survival = whole, math.exp(-self.spent)
        if not math.isfinite(std):
            return (mean - lived) / survival, math.inf
        square = (mean**2 + std**2 - 2 * weighted - 2 * self.age * (mean - lived)) / survival
        return (mean - lived) / survival, math.sqrt(max(square - ((mean - lived) / survival) ** 2, 0.0))

    def draw(self, generator: np.random.Generator, count: int, ages: Floats | None = None) -> Floats:
        reached = np.full(count, self.age) if ages is None else ages + self.age
        return np.maximum(self.distribution.draw(generator, count, reached) - self.age, 0.0)


def remaining(distribution: Lifetime, age: float) -> Lifetime:
    """The distribution of the life that remains at `age`."""
    memoryless = distribution.constant_rate is not None or (age == 0 and distribution.has_density)
    return distribution if memoryless else Residual(distribution, age)
