"""A system as the engine takes it: a structure, its components' laws, and what ties them together."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from ..arrays import Floats
from ..lifetimes.base import Lifetime
from ..lifetimes.composite import Fixed
from ..structures.base import Structure

# The law of a component that is known to be failed.
KNOWN_FAILED = Fixed(0.0)


@dataclass(frozen=True)
class Copula:
    """The Farlie–Gumbel–Morgenstern copula, with one parameter for every subset of components."""

    theta: float

    @staticmethod
    def proper_range(size: int) -> tuple[float, float]:
        """The values of theta for which it is a copula: −1/(2^n − n − 1) to 1/(n − 1)."""
        if size == 1:
            return -np.inf, np.inf
        return -1 / (2**size - size - 1), 1 / (size - 1)

    def is_proper(self, size: int) -> bool:
        low, high = self.proper_range(size)
        return low * (1 + 1e-12) <= self.theta <= high * (1 + 1e-12)


@dataclass(frozen=True)
class LoadSharing:
    """The i-th failure multiplies every survivor's remaining life by the i-th weight; later weights are 1."""

    weights: tuple[float, ...]

    def time_scales(self, size: int) -> Floats:
        """Entry j: the real time that a unit of unloaded life takes while j components are failed."""
        weights = np.ones(size)
        kept = self.weights[: size - 1]
        weights[1 : len(kept) + 1] = kept
        return weights.cumprod()


@dataclass(frozen=True)
class Environment:
    """At the time `onset`, each component's hazard becomes that of its `severe` law at the same age."""

    onset: Lifetime
    severe: tuple[Lifetime, ...]
    shared: bool


@dataclass(frozen=True)
class System:
    """`lifetimes` is in the structure's order."""

    structure: Structure
    lifetimes: tuple[Lifetime, ...]
    dependence: Copula | LoadSharing | None = None
    environment: Environment | None = None

    @property
    def size(self) -> int:
        return self.structure.size

    @property
    def theta(self) -> float:
        return self.dependence.theta if isinstance(self.dependence, Copula) else 0.0

    @cached_property
    def identical(self) -> bool:
        """Whether the components are exchangeable."""
        severe = self.environment.severe if self.environment else self.lifetimes
        return all(
            distributions.count(distributions[0]) == len(distributions)
            for distributions in (self.lifetimes, severe)
        )


@dataclass(frozen=True)
class Given:
    """What is known of a system that works at `age`. Components are told by their place in the structure."""

    age: float
    failed: frozenset[int] | None = None
    ages: dict[int, float] = field(default_factory=dict)
    environment: Literal["normal", "severe"] | None = None

    @property
    def only_age(self) -> bool:
        return self.failed is None and self.environment is None
