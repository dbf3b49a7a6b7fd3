"""What a schedule is free to choose, and what it aims at."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np

from ...arrays import Booleans, Floats, Integers, quiet
from ..plant import Part, Plant
from ..policies import Calendar, Inspection, MinimalRepair, Policy, with_parameter
from ..steady import final_hazard

# Multiplies the downtime of a schedule that misses the target, so that it ranks after all that meet it.
MISSED = 1e150
# A search stays inside the target by this share of the downtime, or by the rounding of an availability.
MARGIN, ROUNDING = 1e-9, 1e-15
# A task must lower the loss by this share to be worth listing.
LEAST_GAIN = 1e-9


class Choice(NamedTuple):
    """One age or interval, shared by the components at these places."""

    members: tuple[int, ...]
    # The entry of `groups` that they take it from, if any.
    group: str | None = None


@dataclass(frozen=True)
class Goal:
    """The least cost or the least downtime, with a target for the availability if one is given.

    Its methods take cost rates and unavailabilities, as arrays of one shape.
    """

    objective: Literal["cost", "availability"] = "cost"
    min_availability: float | None = None
    # Cost is taken per unit of uptime, where standing still would otherwise look cheapest.
    per_uptime: bool = False
    # A further price on downtime: the Lagrange multiplier of the target.
    multiplier: float = 0.0

    @property
    def most_downtime(self) -> float:
        """The greatest unavailability that a search may accept."""
        if not self.min_availability:
            return math.inf
        most = 1 - self.min_availability
        return most - max(MARGIN * most, min(ROUNDING, most / 1000))

    def is_met(self, down: float) -> bool:
        """Whether this unavailability meets the target, if there is one."""
        return bool(down <= 1 - (self.min_availability or 0.0))

    def relaxed(self, multiplier: float = 0.0) -> Self:
        """The goal with a price in place of its target."""
        return replace(self, min_availability=None, multiplier=multiplier)

    @quiet
    def loss(self, cost: Floats, down: Floats) -> Floats:
        """What is to be least, whether or not the target is met."""
        if self.objective == "availability":
            return down
        spent = np.where(down < 1, cost / (1 - down), np.inf) if self.per_uptime else cost
        return spent + self.multiplier * down

    def rank(self, cost: Floats, down: Floats) -> Floats:
        """Lower is better: by the loss where the target is met, and after that by the downtime."""
        return np.where(down <= self.most_downtime, self.loss(cost, down), MISSED * down)

    def slopes(self, cost: Floats, down: Floats) -> tuple[Floats, Floats]:
        """The derivatives of the loss by the cost and by the unavailability."""
        ones = np.ones(cost.shape)
        if self.objective == "availability":
            return 0 * ones, ones
        if not self.per_uptime:
            return ones, self.multiplier * ones
        up = np.maximum(1 - down, 1e-16)
        return 1 / up, cost / up**2 + self.multiplier


@dataclass(frozen=True)
class Problem:
    """A plant in which each choice is still infinite. An array of `values` has a row for each choice."""

    plant: Plant
    choices: tuple[Choice, ...]
    goal: Goal
    # The only values that a choice may take, rising; None if it may take any.
    allowed: tuple[float, ...] | None = None

    @cached_property
    def places(self) -> list[list[int]]:
        """The parts that each choice bears on: its members, and the common causes that follow them."""
        following: dict[int, list[int]] = {}
        for place, owner in enumerate(self.plant.owners):
            following.setdefault(owner, []).append(place)
        return [
            [place for member in choice.members for place in following[member]] for choice in self.choices
        ]

    @cached_property
    def sizes(self) -> Integers:
        return np.array([len(places) for places in self.places], np.int64)

    @cached_property
    def rows(self) -> Integers:
        """All those parts, choice by choice."""
        return np.array([place for places in self.places for place in places], np.int64)

    @cached_property
    def owners(self) -> Integers:
        """The choice of each of `rows`."""
        return np.arange(len(self.choices)).repeat(self.sizes)

    def by_choice(self, by_row: Floats) -> Floats:
        """Sums over each choice's rows."""
        if self.rows.size == len(self.choices):
            return by_row
        return np.add.reduceat(by_row, self.sizes.cumsum() - self.sizes, axis=0)

    def any_row(self, holds: Booleans) -> Booleans:
        """Whether something holds for any of each choice's rows."""
        return self.by_choice(holds.astype(np.float64)) > 0

    def parts(self, choice: int) -> list[Part]:
        return [self.plant.parts[place] for place in self.places[choice]]

    @cached_property
    def policies(self) -> list[Policy]:
        """The policy of each choice's first member. The others' are of the same kind."""
        return [self.plant.maintenance[choice.members[0]].policy for choice in self.choices]

    def _has(self, kind: type) -> Booleans:
        return np.array([isinstance(policy, kind) for policy in self.policies], bool)

    @cached_property
    def is_calendar(self) -> Booleans:
        return self._has(Calendar)

    @property
    def is_test(self) -> Booleans:
        return self._has(Inspection)

    @cached_property
    def is_patched(self) -> Booleans:
        return self._has(MinimalRepair)

    @cached_property
    def optional(self) -> Booleans:
        """Whether each task can be dropped. Tests cannot, nor the renewal of a patched part that wears."""
        return np.array([not any(map(_needs_task, self.parts(at))) for at in range(len(self.choices))], bool)

    @cached_property
    def longest_stops(self) -> Floats:
        """What each value must exceed: a calendar's interval is longer than its constant stops."""
        choices = range(len(self.choices))
        stops = [max(part.maintenance.longest_constant_stop for part in self.parts(at)) for at in choices]
        return np.where(self.is_calendar, stops, 0.0)

    def plant_with(self, values: Floats) -> Plant:
        """The plant with each choice made."""
        return _applied(self.plant, zip(self.choices, values.tolist(), strict=True))

    def only(self, kept: Booleans, values: Floats) -> Self:
        """The problem of these choices alone, with the others held at their values."""
        held = ((self.choices[at], float(values[at])) for at in np.flatnonzero(~kept))
        choices = tuple(self.choices[at] for at in np.flatnonzero(kept))
        return replace(self, plant=_applied(self.plant, held), choices=choices)


class Appraisal(NamedTuple):
    """What follows when each choice alone is changed. NaN stands for what is not known."""

    # The ends of the range of values whose loss is within 1% of the best (2 × choices).
    near_optimal: Floats
    # The rise of the cost rate and of the unavailability if the task is dropped (2 × choices).
    worth: Floats
    # The standard errors of those, if they are simulated.
    worth_errors: Floats | None = None

    @classmethod
    def unknown(cls, choices: int) -> Self:
        return cls(np.full((2, choices), np.nan), np.full((2, choices), np.nan))


class Found(NamedTuple):
    """The outcome of a search. An infinite value drops its task."""

    values: Floats
    appraisal: Appraisal
    # Every combination of the allowed values was compared.
    proven: bool = False

    def joined(self, places: Booleans, other: "Found") -> "Found":
        """Two outcomes as one. This one's choices are at `places`, and the other's are the rest."""

        def both(own: Floats, others: Floats) -> Floats:
            whole = np.empty((*own.shape[:-1], places.size))
            whole[..., places], whole[..., ~places] = own, others
            return whole

        appraisal = Appraisal(*map(both, self.appraisal[:2], other.appraisal[:2]))
        return Found(both(self.values, other.values), appraisal)


def _needs_task(part: Part) -> bool:
    policy = part.maintenance.policy
    wears = isinstance(policy, MinimalRepair) and final_hazard(part.lifetime) == math.inf
    return wears or isinstance(policy, Inspection)


def _applied(plant: Plant, decisions: Iterable[tuple[Choice, float]]) -> Plant:
    maintenance = list(plant.maintenance)
    for choice, value in decisions:
        for place in choice.members:
            own = maintenance[place]
            maintenance[place] = replace(own, policy=with_parameter(own.policy, value))
    return replace(plant, maintenance=tuple(maintenance))
