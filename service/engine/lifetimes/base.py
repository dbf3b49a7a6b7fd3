"""The interface of a lifetime distribution. Components and whole systems both offer it."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, product, quiet
from ..numerics.edges import DAWN, HORIZON, Breakpoints, edges_from
from ..numerics.roots import solve_rising

# A distribution's breakpoints are the times at which H reaches these levels, which span both tails.
BREAKPOINT_LEVELS = np.array([1e-13, 1e-10, 1e-7, 1e-5, 1e-3, 0.02, 0.2, 1.0, 3.0, 9.0, 22.0, 36.0, 60.0])


class LifePoints(NamedTuple):
    """A distribution's functions at some times."""

    reliability: Floats
    unreliability: Floats
    density: Floats
    hazard: Floats


class Lifetime(ABC):
    """A distribution defined by its cumulative hazard H.

    S = exp(−H) and F = −expm1(−H) then both keep their relative accuracy. Methods take a time in two parts,
    `origin + times`, so that a small step past a location is not rounded away. The distributions of
    components are immutable and compare by value.
    """

    @abstractmethod
    def at(self, times: Floats, origin: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """H and the hazard."""

    @abstractmethod
    def breakpoints(self) -> Breakpoints:
        """The times at which to cut an integral over the distribution."""

    def cumulative_hazard(self, times: Floats, origin: Floats | float = 0.0) -> Floats:
        """H alone, which may be cheaper."""
        return self.at(times, origin)[0]

    def survival(self, times: Floats, origin: Floats | float = 0.0) -> Floats:
        """S, which may be cheaper still, since it is allowed to underflow."""
        return np.exp(-self.cumulative_hazard(times, origin))

    @quiet
    def life(self, times: Floats, origin: Floats | float = 0.0) -> LifePoints:
        """S, F, the density and the hazard."""
        cumulative, hazard = self.at(times, origin)
        survival = np.exp(-cumulative)
        return LifePoints(survival, -np.expm1(-cumulative), product(survival, hazard), hazard)

    @quiet
    def time_at(self, cumulative_hazard: Floats) -> Floats:
        """The first time at which H reaches each level; infinite if it never does."""
        levels = cumulative_hazard.ravel()
        grid = np.unique(np.concatenate([edges_from(self.breakpoints()).times, [DAWN, HORIZON]]))
        reached = np.maximum.accumulate(self.cumulative_hazard(grid))
        above = np.searchsorted(reached, levels)
        times = np.where(above < 2, 0.0, np.inf)
        inside = np.flatnonzero((above >= 2) & (above < grid.size))
        upper, wanted = above[inside], levels[inside]

        def excess(log_times: Floats, which: Integers) -> Floats:
            return np.log(np.maximum(self.cumulative_hazard(np.exp(log_times)), 0.0) / wanted[which])

        if inside.size:
            bracket = np.log(grid[upper - 1]), np.log(grid[upper])
            values = np.log(reached[upper - 1] / wanted), np.log(reached[upper] / wanted)
            times[inside] = np.exp(solve_rising(excess, bracket, values, tolerance=1e-13))
        return times.reshape(cumulative_hazard.shape)

    def draw(self, generator: np.random.Generator, count: int, ages: Floats | None = None) -> Floats:
        """Independent lives, each known to pass its entry of `ages` if those are given."""
        levels = generator.standard_exponential(count)
        return self.time_at(levels if ages is None else levels + self.cumulative_hazard(ages))

    @property
    def noise(self) -> float:
        """The absolute error of S, for a distribution that is not computed to a relative accuracy."""
        return 0.0

    def known_moments(self) -> tuple[float, float] | None:
        """The mean and the standard deviation, where a formula gives them better than integrating S does."""
        return None

    @property
    def constant_rate(self) -> float | None:
        """The failure rate if the distribution is exponential, in whatever way it was written."""
        return None

    @property
    def has_density(self) -> bool:
        """False if the component may be failed from the start or may never fail."""
        return True

    @property
    def has_light_tail(self) -> bool:
        """False if S may fall as slowly as a power of time, so that a moment may be infinite."""
        return True
