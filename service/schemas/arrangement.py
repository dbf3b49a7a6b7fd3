"""The request and answer of /v1/arrangement."""

from pydantic import Field

from .base import Name, NonNegative, Response, Schema
from .lifetimes import LifetimeSchema
from .structures import StructureSchema


class ArrangementCandidate(Schema):
    """A component that can go in any position."""

    name: Name
    """Its name, such as a serial number."""
    lifetime: LifetimeSchema
    """Its lifetime distribution."""


class ArrangementRequest(Schema):
    """Positions, and as many independent components to fill them."""

    structure: StructureSchema
    """The structure. Its components are the positions."""
    candidates: list[ArrangementCandidate] = Field(min_length=1)
    """One candidate for each position, in any order."""
    time: NonNegative | None = None
    """The time at which the system is to be most reliable. Not needed if every lifetime is `fixed`."""


class ArrangementResponse(Response):
    """The most reliable arrangement that was found."""

    assignment: dict[str, str]
    """The candidate for each position."""
    reliability: float
    """The chance that the system, so arranged, works at `time`."""
    unreliability: float
    """The chance that it does not."""
    proven_optimal: bool
    """True if no arrangement is better. False if there were too many to compare, and a search chose this."""
