"""The interface of a renewal policy, and the optimisation of its time or its count."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..arrays import Floats, quiet
from ..notices import Notice
from .curves import Curve
from .cycles import Cycles, ReplacementRule
from .economics import MARGIN, Economics
from .optimiser import NEAR, chart_times, near_optimal, optimise


class Profile(NamedTuple):
    """The loss over one of a policy's parameters, and the range in which it is within 1% of its minimum."""

    parameter: str
    values: Floats
    losses: Floats
    near_optimal: tuple[float, float] | None
    # The curve that it was read from, if the parameter is a time.
    curve: Curve | None = None


@dataclass(frozen=True)
class Policy(ABC):
    """Its fields are its parameters. Before `optimised`, None means "choose it"; after, it means "never"."""

    name: ClassVar[str]
    # The fields that are optimised if they are None.
    parameters: ClassVar[tuple[str, ...]] = ()

    @property
    def has_free_parameter(self) -> bool:
        return any(getattr(self, parameter) is None for parameter in self.parameters)

    @abstractmethod
    def optimised(self, cycles: Cycles, economics: Economics) -> tuple["Policy", Profile | None]:
        """The policy with its free parameters at their best."""

    @property
    @abstractmethod
    def rule(self) -> ReplacementRule:
        """The rule that an optimised policy follows."""

    @abstractmethod
    def instruction(self, time: str) -> str:
        """What an optimised policy says to do, as the start of a sentence. `time` is its rule's, in words."""

    def priced(self, economics: Economics) -> Economics:
        """The economics of this policy's own stops."""
        return economics

    def cautions(self, economics: Economics) -> list[Notice]:
        """What a planner should know of an optimised policy's own parameters."""
        return []


@dataclass(frozen=True)
class RunToFailure(Policy):
    """The baseline: renew only when the system fails."""

    name = "run_to_failure"

    def optimised(self, cycles: Cycles, economics: Economics) -> tuple[Policy, None]:
        return self, None

    @property
    def rule(self) -> ReplacementRule:
        return ReplacementRule()

    def instruction(self, time: str) -> str:
        return "Run the system to failure"


def or_never(time: float | None) -> float:
    return math.inf if time is None else time


@quiet
def optimise_time(
    parameter: str, time: float | None, curve: Curve, economics: Economics
) -> tuple[float | None, Profile]:
    """The best time along the curve, unless one is given, and the curve's profile."""
    optimum = optimise(curve, economics.loss, economics.max_failure_probability)
    chosen = optimum.time if time is None else time
    times = chart_times(curve, optimum.time, chosen)
    # The profile shows the objective itself, even where the time was chosen per unit of uptime.
    losses = (economics.cost_rate if economics.per_uptime else economics.loss).of(curve.at(times))
    profile = Profile(parameter, times, losses, near_optimal(curve, economics.loss, optimum), curve)
    return (None if chosen == math.inf else chosen), profile


def optimise_count(
    losses: list[float], allowed: list[bool], uncounted: float | None
) -> tuple[int | None, Profile]:
    """The best count, given each count's loss and whether its risk is allowed, and their profile.

    `uncounted` is the loss with no count, if that is allowed; it wins ties. If nothing is allowed, the
    first count has the least risk.
    """
    feasible = np.where(allowed, losses, np.inf)
    best = int(feasible.argmin())
    counted = uncounted is None or feasible[best] < uncounted * (1 - MARGIN)
    # The place past the last count stands for no count at all.
    centre = best if counted else len(losses)
    candidates = np.append(feasible, or_never(uncounted))
    outside = np.flatnonzero(~(candidates <= candidates[centre] * (1 + NEAR)))
    low = int(outside[outside < centre].max(initial=-1)) + 2
    high = float(outside[outside > centre].min()) if (outside > centre).any() else math.inf
    near = (low if low <= len(losses) else math.inf, high) if candidates[centre] < math.inf else None
    profile = Profile("count", np.arange(1.0, len(losses) + 1), np.array(losses), near)
    return (best + 1 if counted else None), profile
