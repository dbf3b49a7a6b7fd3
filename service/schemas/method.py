"""Exact or simulated: the fields that ask for a method, and those that state the one used."""

from typing import Annotated, Literal

from pydantic import Field

from ..engine.simulation.histories import Sampling
from .base import ANY_CASE, Count, Response, Schema, Whole
from .system import SystemSchema

MethodUsed = Literal["exact", "simulation"]


class SimulationOptions(Schema):
    """How to simulate, if the answer is simulated."""

    samples: Annotated[Count, Field(ge=100, le=20_000_000)] | None = None
    """How many systems to simulate. By default 200,000, and fewer above 100 components or where few
    systems reach the age in `given`."""
    seed: Annotated[Whole, Field(le=2**64)] = 0
    """The same seed gives the same answer."""


class SystemRequest(Schema):
    """A question about a system that has an exact answer or a simulated one."""

    system: SystemSchema
    """The system."""
    method: Annotated[Literal["auto", "exact", "simulation"], ANY_CASE] = "auto"
    """`auto` is exact where there is a formula and the size allows, and simulates otherwise, with a warning.
    `exact` refuses rather than simulate."""
    simulation: SimulationOptions | None = None
    """The size and seed of a simulation."""

    @property
    def sampling(self) -> Sampling:
        return Sampling(self.simulation.samples, self.simulation.seed) if self.simulation else Sampling()


class MethodResponse(Response):
    """An answer that says how it was reached."""

    method: MethodUsed
    """`simulation` if any figure in it is simulated."""
    samples: int | None
    """How many systems were simulated; null if none were."""
    time_unit: str | None
    """The system's `time_unit`."""


def method_used(samples: int | None) -> MethodUsed:
    return "simulation" if samples else "exact"
