"""The request and response that rank components."""

from .base import Answer, NonNegative, Response, Schema
from .system import SystemSchema


class ImportanceRequest(Schema):
    """Which components matter?"""

    system: SystemSchema
    """A system of independent components."""
    time: NonNegative | None = None
    """The age at which to rank them. It is not needed if every lifetime is `fixed`."""


class ComponentImportance(Answer):
    """One component's importance measures. Q is the system's unreliability, q the component's."""

    name: str
    """The component."""
    birnbaum: float
    """The probability that the system works with it and fails without it."""
    criticality: float | None
    """The probability that it is failed and critical, given that the system is failed: q × birnbaum / Q."""
    improvement_potential: float
    """The reliability gained if it never failed: q × birnbaum."""
    risk_achievement_worth: float | None
    """Q with it failed, over Q."""
    risk_reduction_worth: float | None
    """Q, over Q with it perfect. Null when infinite, as for a part in every cut set."""
    structural: float
    """Its Birnbaum importance with every component at one half."""
    barlow_proschan: float | None
    """The probability that its failure is the one that stops the system, over the whole life."""


class ImportanceResponse(Response):
    """Every component's importance."""

    components: list[ComponentImportance]
    """In the system's order."""
    time: float | None
    """The age at which they are ranked."""
    time_unit: str | None
    """The system's `time_unit`."""
    reliability: float
    """The system's reliability at that age."""
    unreliability: float
    """The system's unreliability at that age."""
