"""What a schedule is free to choose, and what it aims at."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from .plant import Plant
from .policies import with_parameter
from .results import LongRun


@dataclass(frozen=True)
class Choice:
    """One age or interval, shared by the components at these places."""

    members: tuple[int, ...]
    # The only values that it may take, rising; None if it may take any.
    allowed: tuple[float, ...] | None = None
    # It must exceed this: a calendar's interval is longer than its constant stops.
    least: float = 0.0
    # It may also be infinite, which drops the task.
    optional: bool = True


@dataclass(frozen=True)
class Goal:
    """The least cost or the least downtime, with a floor under the availability if one is given."""

    objective: Literal["cost", "availability"] = "cost"
    min_availability: float | None = None
    # Cost is taken per unit of uptime, where standing still would otherwise look cheapest.
    per_uptime: bool = False

    def loss(self, figures: LongRun) -> float:
        """What is to be least, whether or not the floor is kept."""
        if self.objective == "availability":
            return figures.unavailability
        if self.per_uptime:
            return figures.cost_rate / figures.availability if figures.availability else float("inf")
        return figures.cost_rate

    def is_met(self, figures: LongRun) -> bool:
        """Whether the floor is kept."""
        return self.min_availability is None or figures.unavailability <= 1 - self.min_availability


def apply(plant: Plant, choices: Sequence[Choice], values: Sequence[float]) -> Plant:
    """The plant with each choice made. A block task whose interval is infinite is lost from it, so always
    start from the plant in which the choices are open."""
    maintenance = list(plant.maintenance)
    for choice, value in zip(choices, values, strict=True):
        for place in choice.members:
            own = maintenance[place]
            maintenance[place] = replace(own, policy=with_parameter(own.policy, float(value)))
    return replace(plant, maintenance=tuple(maintenance))
