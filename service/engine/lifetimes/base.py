"""What every lifetime law offers."""

from abc import ABC, abstractmethod

import numpy as np

from service.engine.arrays import Floats

# The latest time that any search or integral reaches.
HORIZON = 1e300
# Cumulative hazards whose times show where a law changes, from far in one tail to far in the other.
LANDMARK_LEVELS = np.array(
    [1e-13, 1e-10, 1e-7, 1e-5, 1e-3, 0.02, 0.2, 1.0, 3.0, 9.0, 22.0, 50.0, 150.0, 700.0]
)


class Lifetime(ABC):
    """A law told by its cumulative hazard H, so that S = exp(−H) and F = −expm1(−H) both keep their digits.

    Laws are immutable and compare by value.
    """

    @abstractmethod
    def at(self, times: Floats, origin: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """H and the hazard at `origin + times`, given apart so that a step just past a location is not lost."""

    @abstractmethod
    def time_at(self, cumulative_hazard: Floats) -> Floats:
        """The first time at which H reaches each level; infinite if it never does."""

    @abstractmethod
    def landmarks(self) -> list[tuple[float, Floats]]:
        """For each smooth piece of the law, its origin and the rising offsets from it where it changes."""

    def sample(self, generator: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """Independent lives."""
        return self.time_at(generator.standard_exponential(shape))

    @property
    def constant_rate(self) -> float | None:
        """The failure rate if the law is exponential, in whatever way it was written."""
        return None

    @property
    def has_density(self) -> bool:
        """False if the component may be failed from the start or may never fail."""
        return True
