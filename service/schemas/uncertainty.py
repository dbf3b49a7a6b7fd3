"""Find the lifetimes that carry a `covariance`, and describe the ranges that follow from them."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any, cast

from pydantic import AfterValidator, BaseModel

from ..engine import work
from ..engine.errors import Location, Refusal
from ..engine.lifetimes.families import Family
from ..engine.system.description import System
from ..engine.uncertainty.draws import FEWEST_DRAWS, Estimate, UncertainSystem
from .base import Answer, Whole, field_error
from .lifetimes import CompetingLifetime, FamilyLifetime, LifetimeSchema, MixtureLifetime
from .method import SystemRequest
from .system import SystemSchema

_NO_FORM = dict.fromkeys(("mean", "cv"))


def _none_or_enough(draws: int) -> int:
    if 0 < draws < FEWEST_DRAWS:
        raise field_error(f"A 95% range needs at least {FEWEST_DRAWS} draws. Give that many, or 0 for none.")
    return draws


class UncertainRequest(SystemRequest):
    """A question whose answer gains ranges when a lifetime carries a `covariance`."""

    draws: Annotated[Whole, AfterValidator(_none_or_enough)] | None = None
    """How many sets of parameters to draw from the lifetimes' `covariance`: at least 100, or 0 to leave
    `uncertainty` out. By default 1,000, 400 or 100: the dearer the answer, the fewer.
    `simulation.seed` seeds them."""

    def build_uncertain(self, system: System) -> UncertainSystem | None:
        """`system` with its estimates; None if it has none, or if no draws are wanted."""
        if self.draws == 0:
            return None
        estimates: dict[Estimate, int] = {}
        places = {
            id(lifetime): estimates.setdefault(estimate_of(lifetime, location), len(estimates))
            for lifetime, location in uncertain_lifetimes(self.system)
        }
        if not estimates:
            if self.draws:
                raise Refusal(
                    "No lifetime has a `covariance` to draw from. Add one, or leave this out.", ("draws",)
                )
            return None
        work.limits().check("max_draws", self.draws or 0, "draws", "Lower `draws`.", ("draws",))

        def rebuild(parameters: list[dict[str, float]]) -> System:
            def redrawn(lifetime: BaseModel) -> BaseModel:
                return lifetime.model_copy(update=_NO_FORM | parameters[places[id(lifetime)]])

            schema: SystemSchema = _with_lifetimes(self.system, redrawn)
            return schema.build(system.structure)

        return UncertainSystem(system, tuple(estimates), rebuild, self.draws, self.sampling.seed)


def estimate_of(lifetime: FamilyLifetime, location: Location) -> Estimate:
    """The estimate of a lifetime that has a covariance."""
    family = cast(Family, cast(LifetimeSchema, lifetime).build())
    return Estimate(family, tuple(map(tuple, lifetime.covariance or ())), (*location, "covariance"))


def uncertain_lifetimes(system: SystemSchema) -> Iterator[tuple[FamilyLifetime, Location]]:
    """Each lifetime of the system that has a covariance, and where it stands."""
    yield from _within(system.lifetime, ("system", "lifetime"))
    for name, component in system.components.items():
        yield from _within(component.lifetime, ("system", "components", name, "lifetime"))
    if environment := system.environment:
        yield from _within(environment.onset, ("system", "environment", "onset"))
        yield from _within(environment.severe, ("system", "environment", "severe"))


def _within(lifetime: LifetimeSchema | None, location: Location) -> Iterator[tuple[FamilyLifetime, Location]]:
    if isinstance(lifetime, FamilyLifetime):
        if lifetime.covariance:
            yield lifetime, location
    elif isinstance(lifetime, MixtureLifetime):
        for place, part in enumerate(lifetime.parts):
            yield from _within(part.lifetime, (*location, "parts", place, "lifetime"))
    elif isinstance(lifetime, CompetingLifetime):
        for place, mode in enumerate(lifetime.modes):
            yield from _within(mode, (*location, "modes", place))


def _with_lifetimes(node: Any, change: Callable[[BaseModel], BaseModel]) -> Any:
    """A copy of part of a request, with `change` applied to each lifetime that has a covariance."""
    if isinstance(node, FamilyLifetime):
        return change(node) if node.covariance else node
    if isinstance(node, list):
        return [_with_lifetimes(item, change) for item in node]
    if isinstance(node, dict):
        return {key: _with_lifetimes(value, change) for key, value in node.items()}
    if isinstance(node, BaseModel):
        fields = {name: value for name, value in vars(node).items() if value and name != "structure"}
        return node.model_copy(update=_with_lifetimes(fields, change))
    return node


class Range(Answer):
    """A figure's 95% range over the draws of the lifetimes."""

    low: float | None
    """Its 2.5% point; null if that is infinite."""
    high: float | None
    """Its 97.5% point; null if that is infinite."""


class RangeAndMean(Range):
    """A figure's 95% range and its mean, over the draws of the lifetimes."""

    mean: float | None
    """Its mean."""
