"""The request and response that rank components."""

from typing import Annotated, Literal

from .base import ANY_CASE, Answer, NonNegative, Response
from .method import MethodUsed, SystemRequest


class ImportanceRequest(SystemRequest):
    """Which components matter?"""

    time: NonNegative | None = None
    """The age at which to rank them. It is not needed if every lifetime is `fixed`."""
    fussell_vesely: Annotated[Literal["quick", "full"], ANY_CASE] = "quick"
    """How much work that measure gets. It is exact either way. `quick` gives null, with a warning, for a
    system with very many minimal cut sets. `full` goes on to the node limit, which can take many seconds."""


class ComponentImportance(Answer):
    """One component's importance measures. Q is the system's unreliability, q the component's."""

    name: str
    """The component."""
    birnbaum: float | None
    """Q given that it is failed, less Q given that it works. For an independent component, the probability
    that the system works with it and fails without it. In a standby group, Q with it out of service from
    the start, less Q if it never fails."""
    criticality: float | None
    """The probability that it is failed and critical, given that the system is failed: q × birnbaum / Q."""
    improvement_potential: float | None
    """The reliability gained if it never failed: q × birnbaum."""
    risk_achievement_worth: float | None
    """Q given that it is failed, over Q."""
    risk_reduction_worth: float | None
    """Q, over Q given that it works. Null when infinite, as for a part in every cut set."""
    structural: float
    """Its Birnbaum importance with every component at one half."""
    barlow_proschan: float | None
    """The probability that its failure is the one that stops the system, over the whole life. Components
    that a common cause fails together each count."""
    fussell_vesely: float | None = None
    """The probability that some minimal cut set which holds it has failed, over Q."""


class ImportanceErrors(Answer):
    """The standard errors of a simulated answer."""

    components: list[ComponentImportance]
    """Those of each component's measures."""
    reliability: float
    """That of the system's reliability."""
    unreliability: float
    """That of the system's unreliability."""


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
    method: MethodUsed = "exact"
    """`simulation` if the measures are simulated."""
    samples: int | None = None
    """How many systems were simulated; null if none were."""
    standard_error: ImportanceErrors | None = None
    """Null if the answer is exact."""
