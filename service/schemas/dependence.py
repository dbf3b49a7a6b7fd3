"""How a caller describes what ties the components' failures together."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from ..engine.errors import Location, Refusal, Unsupported
from ..engine.lifetimes.base import Lifetime
from ..engine.lifetimes.composite import ProportionalHazards
from ..engine.structures.base import Structure
from ..engine.system.description import CommonCause, Copula, Environment, LoadSharing, StandbyGroup, places_of
from .base import ANY_CASE, Count, Name, Probability, Schema, field_error
from .lifetimes import LifetimeSchema

Member = Annotated[
    Annotated[Name, Tag("(name)")] | Annotated[list[Name], Field(min_length=1), Tag("(train)")],
    Discriminator(lambda member: "(train)" if isinstance(member, list) else "(name)"),
]


class FgmDependence(Schema):
    """Lives tied together by the Farlie–Gumbel–Morgenstern copula."""

    type: Literal["fgm"]
    """The kind of dependence."""
    theta: Annotated[float, Field(ge=-1000, le=1000)]
    """Its strength: from −1/(2^n − n − 1) to 1/(n − 1) for n components. 0 is independence."""
    allow_improper: bool = False
    """Compute with a theta outside that range, though the figures are then not true probabilities."""

    def build(self, size: int) -> Copula | None:
        copula = Copula(self.theta)
        if not (copula.is_proper(size) or self.allow_improper):
            low, high = copula.proper_range(size)
            raise Refusal(
                f"With {size} components, theta must lie from {low:.9g} to {high:.9g}. "
                "Choose one in that range, or set allow_improper to compute with it all the same.",
                ("system", "dependence", "theta"),
            )
        return copula if self.theta and size > 1 else None


class LoadSharingDependence(Schema):
    """Each failure shortens the remaining lives of the survivors."""

    type: Literal["load_sharing"]
    """The kind of dependence."""
    weights: Probability | list[Probability]
    """The i-th failure multiplies every survivor's remaining life by weight i, from 0 to 1.
    One number serves for all; a short list is padded with 1."""

    def build(self, size: int) -> LoadSharing | None:
        weights = (self.weights if isinstance(self.weights, list) else [self.weights] * size)[: size - 1]
        return LoadSharing(tuple(weights)) if any(weight < 1 for weight in weights) else None


class RandomEnvironment(Schema):
    """Conditions that turn from normal to severe at a random time. Give `severe` or `hazard_factor`."""

    onset: LifetimeSchema
    """The distribution of the time at which conditions turn severe."""
    severe: LifetimeSchema | None = None
    """The lifetime whose hazard, at the same age, every component has from then on."""
    hazard_factor: Annotated[float, Field(ge=1e-6, le=1e6)] | None = None
    """What every component's own hazard is multiplied by from then on."""
    scope: Annotated[Literal["shared", "per_component"], ANY_CASE] = "shared"
    """One onset for the whole system, or an independent one for each component."""

    @model_validator(mode="after")
    def _one_severity(self) -> Self:
        if (self.severe is None) == (self.hazard_factor is None):
            raise field_error("Give exactly one of 'severe' and 'hazard_factor'.", "severe")
        return self

    def build(self, lifetimes: tuple[Lifetime, ...]) -> Environment:
        if self.severe:
            severe = (self.severe.build(),) * len(lifetimes)
        else:
            proportional = {
                distribution: ProportionalHazards(distribution, self.hazard_factor or 1.0)
                for distribution in set(lifetimes)
            }
            severe = tuple(proportional[distribution] for distribution in lifetimes)
        onset = self.onset.build()
        if not all(distribution.has_density for distribution in {onset, *severe, *lifetimes}):
            raise Unsupported(
                "An environment acts on hazards, which a 'fixed' lifetime lacks. Use lifetimes that age.",
                ("system", "environment"),
            )
        return Environment(onset, severe, shared=self.scope == "shared")


class Standby(Schema):
    """A group of redundant members, of which only some are in service at a time."""

    members: Annotated[list[Member], Field(min_length=2)]
    """In the order in which they are called on. A member is a component's name, or a list of names: a train
    that can serve only while all its components work."""
    running: Count
    """How many members are in service: the first ones whose components all work."""
    idle_rate: Probability = 0.0
    """How fast the group's other components age, as a share of the usual pace: 0 is cold standby, 1 hot."""

    @model_validator(mode="after")
    def _enough_members(self) -> Self:
        if self.running > len(self.members):
            count = len(self.members)
            raise field_error(f"The group has {count} members. Give a number from 1 to {count}.", "running")
        return self

    @property
    def trains(self) -> list[list[str]]:
        """Each member as a list of names."""
        return [[member] if isinstance(member, str) else member for member in self.members]

    def mentions(self, location: Location) -> Iterable[tuple[str, Location]]:
        """Each name, and where it stands."""
        for index, member in enumerate(self.members):
            if isinstance(member, str):
                yield member, (*location, "members", index)
            else:
                yield from ((name, (*location, "members", index, at)) for at, name in enumerate(member))


class CommonCauseGroup(Schema):
    """Components that one cause can fail all at once, by the beta-factor model."""

    components: Annotated[list[Name], Field(min_length=2)]
    """The members. They must have the same lifetime."""
    beta: Probability
    """The share of each member's hazard that is common to them all. For a `fixed` lifetime, the share of
    its probability of failure."""

    def mentions(self, location: Location) -> Iterable[tuple[str, Location]]:
        """Each name, and where it stands."""
        return ((name, (*location, "components", at)) for at, name in enumerate(self.components))


def member_places(
    groups: Sequence[Standby | CommonCauseGroup], field: str, structure: Structure
) -> dict[str, int]:
    """The place of each component that the groups in `system.<field>` name. None may be named twice."""
    mentions = [
        mention for index, group in enumerate(groups) for mention in group.mentions(("system", field, index))
    ]
    places: dict[str, int] = {}
    for (name, location), place in zip(mentions, places_of(structure, mentions), strict=True):
        if name in places:
            raise Refusal(
                f"Component '{name}' is named twice in `{field}`. It can belong to one group only, and only "
                "once: remove one of the mentions.",
                location,
            )
        places[name] = place
    return places


def build_standby(groups: Sequence[Standby], structure: Structure) -> tuple[StandbyGroup, ...]:
    """The groups in which some component can be idle."""
    if not structure.has_layout:
        raise Unsupported(
            "A signature does not say which component stands in for which. Describe the layout, or remove "
            "`standby`.",
            ("system", "standby"),
        )
    places = member_places(groups, "standby", structure)
    built = (
        StandbyGroup(
            tuple(tuple(places[name] for name in train) for train in group.trains),
            group.running,
            group.idle_rate,
        )
        for group in groups
    )
    return tuple(group for group in built if group.idle_rate < 1 and group.running < len(group.components))


def build_common_causes(
    groups: Sequence[CommonCauseGroup], structure: Structure, lifetimes: Sequence[Lifetime]
) -> tuple[CommonCause, ...]:
    """The groups whose beta is above 0."""
    places = member_places(groups, "common_cause", structure)
    for index, group in enumerate(groups):
        first, location = group.components[0], ("system", "common_cause", index, "components")
        for at, name in enumerate(group.components):
            if lifetimes[places[name]] != lifetimes[places[first]]:
                raise Refusal(
                    f"The members of a common cause share one lifetime, but that of '{name}' differs from "
                    f"that of '{first}'. Give them the same one, or take '{name}' out of the group.",
                    (*location, at),
                )
        if not structure.has_layout and len(group.components) < structure.size:
            raise Unsupported(
                "A signature holds only if all components are interchangeable, so a common cause must name "
                "them all. Add the others, or describe the layout.",
                location,
            )
    return tuple(
        CommonCause(tuple(places[name] for name in group.components), group.beta)
        for group in groups
        if group.beta
    )
