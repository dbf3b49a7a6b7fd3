"""How a caller describes a system, and what is known of it in service."""

from collections.abc import Iterable
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from ..engine.errors import Refusal, Unsupported, suggestion
from ..engine.lifetimes.base import Lifetime
from ..engine.lifetimes.composite import ProportionalHazards
from ..engine.structures.base import Structure
from ..engine.system.description import Copula, Environment, Given, LoadSharing, System
from .base import (
    ANY_CASE,
    ANY_CASE_TYPE,
    BY_TYPE,
    Name,
    NonNegative,
    Probability,
    Schema,
    TimeUnit,
    field_error,
)
from .lifetimes import LifetimeSchema
from .structures import StructureSchema, single_unit


class Component(Schema):
    """What sets one component apart from the rest."""

    lifetime: LifetimeSchema | None = None
    """Its own law, in place of the system's `lifetime`."""
    cost: NonNegative | None = None
    """The cost of replacing it once failed, in place of `costs.component`."""
    group: Name | None = None
    """Its type in the survival signature."""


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
    """The law of the time at which conditions turn severe."""
    severe: LifetimeSchema | None = None
    """The law whose hazard, at the same age, every component has from then on."""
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
                "An environment acts on hazards, which a 'fixed' lifetime lacks. Use laws that age.",
                ("system", "environment"),
            )
        return Environment(onset, severe, shared=self.scope == "shared")


class SystemSchema(Schema):
    """A structure of components, and the law of their failures."""

    model_config = ConfigDict(title="System")

    structure: StructureSchema | None = None
    """Which working components keep the system up. Without it, the system is one component, named "1"."""
    lifetime: LifetimeSchema | None = None
    """Every component's law, unless it has its own. Routes about the structure alone need none."""
    components: Annotated[dict[Name, Component], Field(default_factory=dict)]
    """Components that differ from the rest, by name."""
    dependence: Annotated[FgmDependence | LoadSharingDependence, BY_TYPE, ANY_CASE_TYPE] | None = None
    """How failures depend on one another. Without it they are independent."""
    environment: RandomEnvironment | None = None
    """Conditions that turn severe at a random time."""
    time_unit: TimeUnit | None = None
    """The unit of every time, such as "h" or "km". It only labels summaries and charts."""

    def build_structure(self) -> Structure:
        """The structure, once every name in `components` is found in it."""
        structure = self.structure.build() if self.structure else single_unit()
        if self.components:
            _places(structure, ((name, ("system", "components", name)) for name in self.components))
        return structure

    def build(self) -> System:
        structure = self.build_structure()
        lifetimes = self._lifetimes(structure)
        if self.environment and isinstance(self.dependence, LoadSharingDependence):
            raise Unsupported(
                "An environment cannot be combined with load_sharing. Remove one of them.",
                ("system", "environment"),
            )
        dependence = self.dependence.build(structure.size) if self.dependence else None
        environment = self.environment.build(lifetimes) if self.environment else None
        system = System(structure, lifetimes, dependence, environment)
        if not (structure.has_layout or system.identical):
            raise Unsupported(
                "A signature holds only for alike components. Give them one lifetime, or describe "
                "the layout.",
                ("system", "components"),
            )
        return system

    def _lifetimes(self, structure: Structure) -> tuple[Lifetime, ...]:
        default = self.lifetime.build() if self.lifetime else None
        own = {name: part.lifetime.build() for name, part in self.components.items() if part.lifetime}
        if default:
            return (
                tuple(own.get(name, default) for name in structure.names)
                if own
                else (default,) * structure.size
            )
        if lacking := [name for name in structure.names if name not in own]:
            raise Refusal(
                f"Component '{lacking[0]}' has no lifetime. Give the system a `lifetime`, "
                "or each component its own under `components`.",
                ("system", "lifetime"),
            )
        return tuple(own[name] for name in structure.names)


class GivenSchema(Schema):
    """What is known of a system that is working now. Every time then counts from now."""

    model_config = ConfigDict(title="Given")

    age: NonNegative
    """The time since the system was last renewed."""
    failed: list[Name] | None = None
    """Exactly the components that are failed now. Leave it out if that is unknown; [] means none."""
    ages: Annotated[dict[Name, NonNegative], Field(default_factory=dict)]
    """The own age of each component that was replaced since. It needs `failed`."""
    environment: Annotated[Literal["normal", "severe"], ANY_CASE] | None = None
    """The state that the environment is seen to be in."""

    @model_validator(mode="after")
    def _ages_need_failed(self) -> Self:
        if self.ages and self.failed is None:
            raise field_error("`ages` needs `failed` too: send [] if no component is failed.", "failed")
        for name in self.ages.keys() & set(self.failed or ()):
            raise field_error(f"'{name}' is also in `failed`. Leave it out of one of them.", "ages", name)
        return self

    def build(self, system: System) -> Given:
        if self.environment and not system.environment:
            raise Refusal(
                "The system has no `environment`. Add one, or leave this out.", ("given", "environment")
            )
        if self.failed is None:
            return Given(self.age, environment=self.environment)
        structure = system.structure
        failed = _places(structure, ((name, ("given", "failed", at)) for at, name in enumerate(self.failed)))
        replaced = _places(structure, ((name, ("given", "ages", name)) for name in self.ages))
        up = np.ones((structure.size, 1), dtype=bool)
        up[failed] = False
        if structure.has_layout and not structure.works(up)[0]:
            raise Refusal(
                "With these components failed the system is already down, and `given` describes a "
                "working one. "
                "Renew it, or correct the list.",
                ("given", "failed"),
            )
        ages = dict(zip(replaced, self.ages.values(), strict=True))
        return Given(self.age, frozenset(failed), ages, self.environment)


def _places(structure: Structure, mentions: Iterable[tuple[str, tuple[str | int, ...]]]) -> list[int]:
    """The place of each named component; an unknown name is refused at the path where it stands."""
    known = {name: place for place, name in enumerate(structure.names)}
    places = []
    for name, path in mentions:
        if name not in known:
            raise Refusal(
                f"The structure has no component '{name}'. {suggestion(name, structure.names)}",
                path,
            )
        places.append(known[name])
    return places
