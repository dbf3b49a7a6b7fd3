"""How a caller says what is done to each component, what that costs and how long it takes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import ConfigDict, Discriminator, Field, Tag

from ..engine.errors import Location, Refusal, suggestion
from ..engine.repairable import policies
from ..engine.repairable.lives import mean_of
from ..engine.repairable.policies import Duration, Maintenance, Policy
from ..engine.wording import number
from .base import ANY_CASE_TYPE, BY_TYPE, Name, NonNegative, Positive, Schema
from .lifetimes import LifetimeSchema
from .system import SystemSchema


class RunToFailurePart(Schema):
    """Renew the component when it fails."""

    type: Literal["run_to_failure"]
    """The kind of policy."""


class AgePart(Schema):
    """Renew the component when it fails, or at a set age."""

    type: Literal["age"]
    """The kind of policy."""
    age: Positive | None = None
    """The age. A schedule optimises it if it is left out; in its answer, null means run to failure."""
    opportunity_age: NonNegative | None = None
    """When a failure stops the system, renew the component at once if it works and is at least this old."""


class MinimalRepairPart(Schema):
    """Patch the component when it fails, which leaves it as old as it was, and renew it at a set age."""

    type: Literal["minimal_repair"]
    """The kind of policy."""
    age: Positive | None = None
    """The operating age. A schedule optimises it if it is left out; in its answer, null means that the
    component is only ever patched."""


class CalendarPart(Schema):
    """A task that falls due at offset + k × interval."""

    interval: Positive | None = None
    """The time between tasks. A schedule optimises it if it is left out; in its answer, null means run to
    failure."""
    offset: NonNegative = 0.0
    """The time of the first task. With 0, it comes one interval after the start."""
    stagger: bool = False
    """Spread a group's tasks evenly: member j of m, counted from 0 in the system's order, has
    j × interval / m added to its offset."""


class BlockPart(CalendarPart):
    """Renew the component when it fails, and on a calendar whatever its age."""

    type: Literal["block"]
    """The kind of policy."""


class InspectionPart(CalendarPart):
    """The component fails unseen. Test it on a calendar, and renew it if it is found failed."""

    type: Literal["inspection"]
    """The kind of policy."""


PartPolicy = Annotated[
    RunToFailurePart | AgePart | MinimalRepairPart | BlockPart | InspectionPart, BY_TYPE, ANY_CASE_TYPE
]


def _duration_kind(value: Any) -> str:
    return "distribution" if isinstance(value, dict | Schema) else "constant"


DurationSchema = Annotated[
    Annotated[NonNegative, Tag("constant")] | Annotated[LifetimeSchema, Tag("distribution")],
    Discriminator(_duration_kind),
]


class PartCosts(Schema):
    """A component's own prices, in any one currency. Each is 0 unless it is given at some level."""

    preventive: NonNegative | None = None
    """The price of a planned renewal."""
    failure: NonNegative | None = None
    """The price of the renewal or the patch that follows a failure."""
    inspection: NonNegative | None = None
    """The price of one test, under `inspection`."""


class PartDurations(Schema):
    """How long a component is down: a number, or a distribution written like a lifetime. 0 by default."""

    preventive: DurationSchema | None = None
    """The length of a planned renewal. A test takes no time."""
    failure: DurationSchema | None = None
    """The length of the renewal or the patch that follows a failure."""


class PartMaintenance(Schema):
    """What is done to a component."""

    policy: PartPolicy | None = None
    """Its policy, which replaces a more general one whole. By default it runs to failure."""
    costs: PartCosts | None = None
    """Its prices, which replace more general ones key by key."""
    durations: PartDurations | None = None
    """The lengths of its stops, which replace more general ones key by key."""


class Assignment(NamedTuple):
    """A component's maintenance, and where in the request its policy stands."""

    maintenance: Maintenance
    source: Location
    # Its age or interval was left out, and is infinite in `maintenance`.
    free: bool

    def shifted(self, stagger: Fraction) -> "Assignment":
        """The same, with its calendar later by this share of the interval."""
        policy = self.maintenance.policy
        assert isinstance(policy, policies.Calendar)
        return self._replace(maintenance=replace(self.maintenance, policy=replace(policy, stagger=stagger)))


class _Shared(NamedTuple):
    prices: Callable[..., policies.Prices]
    durations: Callable[..., policies.Durations]
    # The components under each policy that has `stagger`.
    staggered: dict[Location, list[int]]


class MaintenanceSchema(PartMaintenance):
    """Every component's default maintenance, and what overrides it."""

    model_config = ConfigDict(title="Maintenance")

    groups: dict[Name, PartMaintenance] = Field(default_factory=dict)
    """Overrides for the components of each `group` in `system.components`."""
    components: dict[Name, PartMaintenance] = Field(default_factory=dict)
    """Overrides for single components, by name. They come before those of a group."""

    def assign(self, system: SystemSchema, names: Sequence[str]) -> list[Assignment]:
        """What is done to each of the system's components, which have these names."""
        group_of = {name: part.group for name, part in system.components.items() if part.group is not None}
        self._check_names(names, list(dict.fromkeys(group_of.values())))
        # Equal things are made once and shared, so that a large system is built quickly.
        shared = _Shared(cache(policies.Prices), cache(policies.Durations), {})
        made: dict[tuple[str | None, str | None], Assignment] = {}
        assignments = []
        for place, name in enumerate(names):
            group = group_of.get(name)
            key = (group if group in self.groups else None, name if name in self.components else None)
            if key not in made:
                made[key] = self._merge(*key, shared)
            assignments.append(made[key])
            if made[key].source in shared.staggered:
                shared.staggered[made[key].source].append(place)
        for places in shared.staggered.values():
            for rank, place in enumerate(places):
                assignments[place] = assignments[place].shifted(Fraction(rank, len(places)))
        return assignments

    def _check_names(self, names: Sequence[str], groups: Sequence[str]) -> None:
        for unknown in sorted(self.components.keys() - set(names)):
            raise Refusal(
                f"The structure has no component '{unknown}'. {suggestion(unknown, names)}",
                ("maintenance", "components", unknown),
            )
        for unknown in sorted(self.groups.keys() - set(groups)):
            cure = suggestion(unknown, groups) or "Give its members that `group` under `system.components`."
            raise Refusal(
                f"No component is in the group '{unknown}'. {cure}", ("maintenance", "groups", unknown)
            )

    def _merge(self, group: str | None, name: str | None, shared: _Shared) -> Assignment:
        levels: list[tuple[Location, PartMaintenance]] = [(("maintenance",), self)]
        if group is not None:
            levels.append((("maintenance", "groups", group), self.groups[group]))
        if name is not None:
            levels.append((("maintenance", "components", name), self.components[name]))
        policy: PartPolicy | None = None
        source: Location = ("maintenance", "policy")
        prices: dict[str, float] = {}
        durations: dict[str, Duration] = {}
        for location, level in levels:
            if level.policy:
                policy, source = level.policy, (*location, "policy")
            if level.costs:
                prices |= {kind: price for kind, price in vars(level.costs).items() if price is not None}
            for kind, length in vars(level.durations).items() if level.durations else ():
                if length is not None:
                    durations[kind] = _duration(length, (*location, "durations", kind))
        staggered = isinstance(policy, CalendarPart) and policy.stagger
        if staggered and source[1] == "components":
            raise Refusal(
                "`stagger` spreads the tasks of several components. Put the policy under `groups`, "
                "or give this component an `offset`.",
                (*source, "stagger"),
            )
        if staggered:
            shared.staggered.setdefault(source, [])
        maintenance = Maintenance(_built(policy), shared.prices(**prices), shared.durations(**durations))
        return _assignment(maintenance, source)


def _assignment(maintenance: Maintenance, source: Location) -> Assignment:
    policy = maintenance.policy
    if isinstance(policy, policies.Calendar) and policy.interval <= maintenance.longest_constant_stop:
        raise Refusal(
            f"The interval of {number(policy.interval)} is no longer than the component's stop of "
            f"{number(maintenance.longest_constant_stop)}. Lengthen the interval or shorten the stop; "
            "all times share one unit.",
            (*source, "interval"),
        )
    return Assignment(maintenance, source, policies.parameter_of(policy) == math.inf)


def _duration(length: DurationSchema, location: Location) -> Duration:
    if isinstance(length, float | int):
        return float(length)
    distribution = length.build()
    if not distribution.has_density:
        raise Refusal(
            "A 'fixed' lifetime is no length of time. Give a constant duration as a number.", location
        )
    if not distribution.has_light_tail and mean_of(distribution) == math.inf:
        raise Refusal(
            "This duration has no finite mean, so the component would end up down for good. Give it a "
            "lighter tail, such as a log-logistic shape above 1.",
            location,
        )
    return distribution


def _built(policy: PartPolicy | None) -> Policy:
    match policy:
        case None | RunToFailurePart():
            return policies.RunToFailure()
        case AgePart(age=age, opportunity_age=early):
            return policies.Age(age or math.inf, math.inf if early is None else early)
        case MinimalRepairPart(age=age):
            return policies.MinimalRepair(age or math.inf)
        case BlockPart(interval=interval, offset=offset):
            return policies.Block(interval or math.inf, offset)
        case InspectionPart(interval=interval, offset=offset):
            return policies.Inspection(interval or math.inf, offset)
