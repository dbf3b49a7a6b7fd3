"""A system with standby, as a mixture over the states of its groups."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Booleans, Floats, product, quiet
from ..lifetimes.base import Lifetime
from ..lifetimes.several import Distributions
from ..numerics.edges import Breakpoints
from ..system.dependence import Standby
from ..system.description import KNOWN_FAILED, StandbyGroup
from ..system.environment import CHUNK, Conditions, StateFunction, in_chunks
from .standby_groups import ColdQueue, GroupChain, GroupStates, no_formula

MOST_JOINT_STATES = 1024


@dataclass(frozen=True)
class StandbyConditions(Conditions):
    """In a joint state, a group's component surely works or is surely failed, and has that state's hazard."""

    distributions: Distributions
    groups: tuple[GroupStates, ...]

    @property
    def terms(self) -> int:
        return math.prod(group.up.shape[1] for group in self.groups)

    def breakpoints(self) -> Breakpoints:
        own = [piece for group in self.groups for piece in group.breakpoints()]
        return self.distributions.breakpoints() + own

    def expect(self, figures: StateFunction, times: Floats, origin: Floats | float, width: int) -> Floats:
        size = CHUNK // (width * self.terms) + 1
        return in_chunks(lambda part, start: self._average(figures, part, start), times, origin, size)

    @quiet
    def _average(self, figures: StateFunction, times: Floats, origins: Floats) -> Floats:
        cumulative, hazard = (
            np.repeat(values[:, None], self.terms, axis=1) for values in self.distributions.at(times, origins)
        )
        weights = np.ones((self.terms, times.size))
        joint = np.unravel_index(np.arange(self.terms), [group.up.shape[1] for group in self.groups])
        for group, states in zip(self.groups, joint, strict=True):
            chances, hazards = group.at(origins + times)
            weights *= chances[states]
            cumulative[group.places] = np.where(group.up[:, states, None], 0.0, np.inf)
            hazard[group.places] = np.where(chances > 0, hazards, 0.0)[:, states]
        rows = figures(*(values.reshape(len(values), -1) for values in (cumulative, hazard)))
        return np.asarray(product(weights, rows.reshape(len(rows), *weights.shape)).sum(axis=1))


def standby_conditions(standby: Standby, lifetimes: Sequence[Lifetime]) -> StandbyConditions:
    """`lifetimes` are the components', and then those of the common causes."""
    start = np.array([lifetime is not KNOWN_FAILED for lifetime in lifetimes])
    grouped = {place for group in standby.groups for place in group.components}
    causes = {
        place: cause.components
        for place, cause in enumerate(standby.causes, len(lifetimes) - len(standby.causes))
        if grouped.intersection(cause.components)
    }
    struck = {place for members in causes.values() for place in members}
    # The groups that a common cause can strike share one chain with those causes.
    tied = [group for group in standby.groups if struck.intersection(group.components)]
    parts: list[tuple[list[StandbyGroup], dict[int, tuple[int, ...]]]] = [
        ([group], {}) for group in standby.groups if not struck.intersection(group.components)
    ]
    found, states = [], 1
    for groups, own in [*parts, *[(tied, causes)] * bool(tied)]:
        found.append(_states_of(groups, own, lifetimes, start))
        if (states := states * found[-1].up.shape[1]) > MOST_JOINT_STATES:
            raise no_formula(f"The standby groups have more than {MOST_JOINT_STATES:,} joint states")
    return StandbyConditions(Distributions(lifetimes), tuple(found))


def _states_of(
    groups: Sequence[StandbyGroup],
    causes: dict[int, tuple[int, ...]],
    lifetimes: Sequence[Lifetime],
    start: Booleans,
) -> GroupStates:
    places = [*(place for group in groups for place in group.components), *causes]
    if all(lifetimes[place].constant_rate is not None for place in places if start[place]):
        rates = {place: lifetimes[place].constant_rate or 0.0 for place in places}
        return GroupChain(groups, causes, rates, start)
    if not causes and groups[0].running == 1 and groups[0].idle_rate == 0:
        return ColdQueue(groups[0], lifetimes, start)
    raise no_formula(
        "Standby with wear has an exact method only if one member runs, the rest are cold, and no common "
        "cause acts on them"
    )
