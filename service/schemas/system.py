"""How a caller describes a system, and what is known of it in service."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from ..engine.errors import Refusal, Unsupported
from ..engine.lifetimes.base import Lifetime
from ..engine.structures.base import Structure
from ..engine.system.description import Given, System, places_of
from .base import ANY_CASE, ANY_CASE_TYPE, BY_TYPE, Name, NonNegative, Schema, TimeUnit, field_error
from .dependence import (
    CommonCauseGroup,
    FgmDependence,
    LoadSharingDependence,
    RandomEnvironment,
    Standby,
    build_common_causes,
    build_standby,
    member_places,
)
from .lifetimes import LifetimeSchema
from .structures import StructureSchema, single_unit


class Component(Schema):
    """What sets one component apart from the rest."""

    lifetime: LifetimeSchema | None = None
    """Its own lifetime distribution, in place of the system's `lifetime`."""
    cost: NonNegative | None = None
    """The cost of replacing it once failed, in place of `costs.component`."""
    group: Name | None = None
    """Its type in the survival signature."""


class SystemSchema(Schema):
    """A structure of components, and how they fail."""

    model_config = ConfigDict(title="System")

    structure: StructureSchema | None = None
    """Which working components keep the system up. Without it, the system is one component, named "1"."""
    lifetime: LifetimeSchema | None = None
    """Every component's lifetime, unless it has its own. Routes about the structure alone need none."""
    components: Annotated[dict[Name, Component], Field(default_factory=dict)]
    """Components that differ from the rest, by name."""
    dependence: Annotated[FgmDependence | LoadSharingDependence, BY_TYPE, ANY_CASE_TYPE] | None = None
    """How failures depend on one another. Without it they are independent."""
    environment: RandomEnvironment | None = None
    """Conditions that turn severe at a random time."""
    standby: list[Standby] | None = None
    """Groups of redundant components that age slowly, or not at all, until they are called on."""
    common_cause: list[CommonCauseGroup] | None = None
    """Groups of components that one cause can fail all at once."""
    time_unit: TimeUnit | None = None
    """The unit of every time, such as "h" or "km". It only labels summaries and charts."""

    def build_structure(self) -> Structure:
        """The structure, once every component that the other fields name is found in it."""
        structure = self.structure.build() if self.structure else single_unit()
        if self.components:
            places_of(structure, ((name, ("system", "components", name)) for name in self.components))
        for field, groups in (("standby", self.standby), ("common_cause", self.common_cause)):
            if groups:
                member_places(groups, field, structure)
        return structure

    def refuse_groups(self, subject: str) -> None:
        """For a route that builds the structure alone. `subject` starts a sentence: "A signature"."""
        for field in ("standby", "common_cause"):
            if getattr(self, field):
                raise Unsupported(
                    f"{subject} cannot take `{field}` into account. Remove it.", ("system", field)
                )

    def build(self, structure: Structure | None = None) -> System:
        """`structure` saves building it again, if `build_structure` has already given it."""
        structure = structure or self.build_structure()
        lifetimes = self._lifetimes(structure)
        if self.environment and isinstance(self.dependence, LoadSharingDependence):
            raise Unsupported(
                "An environment cannot be combined with load_sharing. Remove one of them.",
                ("system", "environment"),
            )
        dependence = self.dependence.build(structure.size) if self.dependence else None
        environment = self.environment.build(lifetimes) if self.environment else None
        standby = build_standby(self.standby, structure) if self.standby else ()
        causes = build_common_causes(self.common_cause, structure, lifetimes) if self.common_cause else ()
        system = System(structure, lifetimes, dependence, environment, standby, causes)
        if not (structure.has_layout or system.identical):
            raise Unsupported(
                "A signature holds only for identical components. Give them one lifetime, or describe "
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
    failed_at: Annotated[dict[Name, NonNegative], Field(default_factory=dict)]
    """The system's age when each failed component failed. Load sharing and standby need it, unless the
    working components are exponential. Without `failed`, these are exactly the failed components."""
    environment: Annotated[Literal["normal", "severe"], ANY_CASE] | None = None
    """The state that the environment is seen to be in."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        failed = set(self.failed_at if self.failed is None else self.failed)
        if self.ages and self.failed is None and not self.failed_at:
            raise field_error("`ages` needs `failed` too: send [] if no component is failed.", "failed")
        for name in sorted(self.ages.keys() & failed):
            raise field_error(
                f"'{name}' is also listed as failed. Leave it out of one of them.", "ages", name
            )
        for name, time in self.failed_at.items():
            if name not in failed:
                raise field_error(
                    f"'{name}' is not in `failed`. Add it there, or leave it out here.", "failed_at", name
                )
            if time > self.age:
                raise field_error(
                    f"This is later than the system's present age, {self.age:g}. Give its age at the "
                    "time of the failure.",
                    "failed_at",
                    name,
                )
        return self

    def build(self, system: System) -> Given:
        if self.environment and not system.environment:
            raise Refusal(
                "The system has no `environment`. Add one, or leave this out.", ("given", "environment")
            )
        if self.failed is None and not self.failed_at:
            return Given(self.age, environment=self.environment)
        structure = system.structure
        listed = places_of(
            structure, ((name, ("given", "failed", at)) for at, name in enumerate(self.failed or ()))
        )
        ages, failed_at = (self._by_place(structure, field) for field in ("ages", "failed_at"))
        failed = frozenset((*listed, *failed_at))
        up = np.ones((structure.size, 1), dtype=bool)
        up[list(failed)] = False
        if structure.has_layout and not structure.works(up)[0]:
            raise Refusal(
                "With these components failed the system is already down, and `given` describes a working "
                "one. Renew it, or correct the list.",
                ("given", "failed" if listed else "failed_at"),
            )
        return Given(self.age, failed, ages, self.environment, failed_at)

    def _by_place(self, structure: Structure, field: str) -> dict[int, float]:
        times = getattr(self, field)
        places = places_of(structure, ((name, ("given", field, name)) for name in times))
        return dict(zip(places, times.values(), strict=True))
