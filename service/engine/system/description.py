"""A system as the engine takes it: a structure, its components' lifetimes, and what ties them together."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np

from ..arrays import Booleans, Floats, quiet
from ..errors import Location, Refusal, Unsupported, suggestion
from ..lifetimes.base import Lifetime
from ..lifetimes.composite import Fixed, ProportionalHazards
from ..structures.base import Structure

# The lifetime of a component that is known to be failed.
KNOWN_FAILED = Fixed.failing(1.0)


@dataclass(frozen=True)
class Copula:
    """The Farlie–Gumbel–Morgenstern copula, with one parameter for every subset of components."""

    field: ClassVar[str] = "dependence"
    label: ClassVar[str] = "'fgm' dependence"

    theta: float
    # Once the components' states are seen: each state's likelihood if S were squared, over that under S.
    likelihood_weights: tuple[float, ...] | None = None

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

    field: ClassVar[str] = "dependence"
    label: ClassVar[str] = "'load_sharing' dependence"

    weights: tuple[float, ...]

    def time_scales(self, size: int) -> Floats:
        """Entry j: w₁⋯w_j, the real time that a unit of unloaded life takes while j components are failed."""
        weights = np.ones(size)
        kept = self.weights[: size - 1]
        weights[1 : len(kept) + 1] = kept
        return weights.cumprod()


@dataclass(frozen=True)
class Environment:
    """At the time `onset`, each component's hazard becomes that of its `severe` lifetime at the same age."""

    field: ClassVar[str] = "environment"
    label: ClassVar[str] = "an `environment`"

    onset: Lifetime
    severe: tuple[Lifetime, ...]
    shared: bool


@dataclass(frozen=True)
class StandbyGroup:
    """The first `running` members whose components all work are in service.

    Every other component of the group ages at `idle_rate` times the usual pace. A member is a train of
    components, given by their places in the structure.
    """

    field: ClassVar[str] = "standby"
    label: ClassVar[str] = "`standby`"

    members: tuple[tuple[int, ...], ...]
    running: int
    idle_rate: float = 0.0

    @property
    def components(self) -> tuple[int, ...]:
        return tuple(place for member in self.members for place in member)

    def paces(self, up: Booleans) -> Floats:
        """How fast each of `components` ages (components × states), where `up` covers the whole system."""
        sizes = [len(member) for member in self.members]
        whole = np.logical_and.reduceat(up[list(self.components)], np.cumsum([0, *sizes[:-1]]), axis=0)
        serving = whole & (whole.cumsum(axis=0) <= self.running)
        return np.where(serving, 1.0, self.idle_rate).repeat(sizes, axis=0)

    @quiet
    def run(self, lives: Floats, strikes: Floats) -> tuple[Floats, Floats, Floats]:
        """When each component fails, and when its service begins and ends (both 0 if it never serves).

        Arrays are `components` × systems. A component fails when its age reaches its entry of `lives`, or
        at the time in `strikes` if that is sooner. Members are called on in order, each at the next vacancy.
        """
        times, starts, ends = np.empty((3, *lives.shape))
        systems, vacancies, first = np.arange(lives.shape[1]), np.zeros((lives.shape[1], self.running)), 0
        for member in self.members:
            rows = slice(first, first := first + len(member))
            life, strike, post = lives[rows], strikes[rows], vacancies.argmin(axis=1)
            start = vacancies[systems, post]
            if_idle = np.minimum(np.where(life > 0, life / self.idle_rate, 0.0), strike)
            serves, worn_out = if_idle.min(axis=0) > start, life + (1 - self.idle_rate) * start
            end = np.minimum(worn_out, strike).min(axis=0)
            if_serving = np.minimum(
                np.where(worn_out > end, end + (worn_out - end) / self.idle_rate, end), strike
            )
            times[rows] = np.where(serves, if_serving, if_idle)
            starts[rows], ends[rows] = np.where(serves, start, 0.0), np.where(serves, end, 0.0)
            vacancies[systems, post] = np.where(serves, end, start)
        return times, starts, ends


@dataclass(frozen=True)
class CommonCause:
    """The beta-factor model: a share `beta` of the members' hazard fails them all at once."""

    field: ClassVar[str] = "common_cause"
    label: ClassVar[str] = "a `common_cause`"

    components: tuple[int, ...]
    beta: float

    def split(self, lifetime: Lifetime) -> tuple[Lifetime, Lifetime]:
        """A member's own lifetime, of survival S^(1−β), and that of the shared cause, S^β.

        Of a fixed lifetime it is the probability of failure that is split.
        """
        if isinstance(lifetime, Fixed):
            failure = lifetime.unreliability
            return Fixed.failing((1 - self.beta) * failure), Fixed.failing(self.beta * failure)
        return ProportionalHazards(lifetime, 1 - self.beta), ProportionalHazards(lifetime, self.beta)


# Each way in which a system's description departs from independent components in steady conditions.
Coupling = Copula | LoadSharing | Environment | StandbyGroup | CommonCause


@dataclass(frozen=True)
class System:
    """`lifetimes` is in the structure's order."""

    structure: Structure
    lifetimes: tuple[Lifetime, ...]
    dependence: Copula | LoadSharing | None = None
    environment: Environment | None = None
    standby: tuple[StandbyGroup, ...] = ()
    common_cause: tuple[CommonCause, ...] = ()

    @property
    def couplings(self) -> tuple[Coupling, ...]:
        """Empty if the components are independent, in steady conditions."""
        return (*filter(None, (self.dependence, self.environment)), *self.standby, *self.common_cause)

    def allow_only(self, *honoured: type[Coupling], subject: str) -> None:
        """Refuse, by its field, every other kind of coupling. `subject` starts the message's sentence."""
        for coupling in self.couplings:
            if not isinstance(coupling, honoured):
                raise Unsupported(
                    f"{subject} cannot take {coupling.label} into account. Remove it.",
                    ("system", coupling.field),
                )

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
    """What is known of a system that works at `age`. Components are given by their place in the structure."""

    age: float
    failed: frozenset[int] | None = None
    ages: dict[int, float] = field(default_factory=dict)
    environment: Literal["normal", "severe"] | None = None
    # The system's age when each of `failed` failed, as far as it is known.
    failed_at: dict[int, float] = field(default_factory=dict)

    @property
    def only_age(self) -> bool:
        return self.failed is None and self.environment is None


def places_of(structure: Structure, mentions: Iterable[tuple[str, Location]]) -> list[int]:
    """The place of each named component. An unknown name is refused at the location where it stands."""
    known = {name: place for place, name in enumerate(structure.names)}
    places = []
    for name, location in mentions:
        if name not in known:
            raise Refusal(
                f"The structure has no component '{name}'. {suggestion(name, structure.names)}", location
            )
        places.append(known[name])
    return places
