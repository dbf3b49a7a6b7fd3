"""How one component is maintained: its policy, its prices and the lengths of its stops."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import ClassVar, Literal

from ..lifetimes.base import Lifetime

# A constant length of time, or its distribution.
Duration = float | Lifetime


@dataclass(frozen=True)
class RunToFailure:
    """Renewed when it fails."""

    name: ClassVar[Literal["run_to_failure"]] = "run_to_failure"


@dataclass(frozen=True)
class Age:
    """Renewed when it fails, or at `age`, which may be infinite.

    When a failure stops the system, it is also renewed if it works and has reached `opportunity_age`.
    """

    name: ClassVar[Literal["age"]] = "age"

    age: float
    opportunity_age: float = math.inf


@dataclass(frozen=True)
class MinimalRepair:
    """Patched when it fails, and then as old as it was. Renewed at the operating age `age`, if finite."""

    name: ClassVar[Literal["minimal_repair"]] = "minimal_repair"

    age: float


@dataclass(frozen=True)
class Calendar:
    """Tasks fall due at offset + k × interval for k = 0, 1..., though never at time 0, when all is new."""

    interval: float
    offset: float = 0.0
    # A further offset, as a share of the interval: j/m for member j of a staggered group of m.
    stagger: Fraction = Fraction(0)

    @property
    def exact_interval(self) -> Fraction:
        """The interval as the decimal that was written, so that 3 × 0.1 falls together with 0.3."""
        return Fraction(repr(float(self.interval)))

    @property
    def exact_offset(self) -> Fraction:
        """The whole offset, with the stagger."""
        return Fraction(repr(float(self.offset))) + self.stagger * self.exact_interval

    @property
    def first_task(self) -> Fraction:
        """When the first task is due."""
        return self.exact_offset or self.exact_interval


@dataclass(frozen=True)
class Block(Calendar):
    """Renewed when it fails, and at each task whatever its age. A task takes over any stop in progress."""

    name: ClassVar[Literal["block"]] = "block"


@dataclass(frozen=True)
class Inspection(Calendar):
    """Fails unseen. Each task is a test that takes no time, after which it is renewed if found failed."""

    name: ClassVar[Literal["inspection"]] = "inspection"


Policy = RunToFailure | Age | MinimalRepair | Block | Inspection


@dataclass(frozen=True)
class Prices:
    """What a component's planned renewal, its repair and its test cost."""

    preventive: float = 0.0
    failure: float = 0.0
    inspection: float = 0.0


@dataclass(frozen=True)
class Durations:
    """How long a component's planned renewal and its repair keep it down."""

    preventive: Duration = 0.0
    failure: Duration = 0.0

    @property
    def are_random(self) -> bool:
        """Whether either is a distribution."""
        return isinstance(self.preventive, Lifetime) or isinstance(self.failure, Lifetime)


@dataclass(frozen=True)
class Maintenance:
    """All that is done to one component."""

    policy: Policy = field(default_factory=RunToFailure)
    prices: Prices = field(default_factory=Prices)
    durations: Durations = field(default_factory=Durations)

    @property
    def longest_constant_stop(self) -> float:
        """The longest of its stops that have a constant length; a calendar's interval must exceed it."""
        stops = [self.durations.failure]
        if not isinstance(self.policy, Inspection):
            stops.append(self.durations.preventive)
        return max((stop for stop in stops if not isinstance(stop, Lifetime)), default=0.0)


def parameter_of(policy: Policy) -> float | None:
    """The policy's age or interval, if it has one."""
    if isinstance(policy, RunToFailure):
        return None
    return policy.interval if isinstance(policy, Calendar) else policy.age


def with_parameter(policy: Policy, value: float) -> Policy:
    """The policy with another age or interval. A block policy with an infinite interval runs to failure."""
    if isinstance(policy, RunToFailure) or (isinstance(policy, Block) and value == math.inf):
        return RunToFailure()
    return replace(policy, interval=value) if isinstance(policy, Calendar) else replace(policy, age=value)
