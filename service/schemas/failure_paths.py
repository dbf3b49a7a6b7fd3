"""The request and answer of /v1/failure-paths."""

from .base import Answer, NonNegative, Response, Schema, Whole
from .system import SystemSchema


class FailurePathsRequest(Schema):
    """A system of exponential components, independent or sharing a load."""

    system: SystemSchema
    """The system. Every lifetime must be exponential."""
    times: list[NonNegative] | None = None
    """Times at which to give the system's unreliability."""
    limit: Whole = 100
    """The most paths to list. All are counted."""


class FailurePath(Answer):
    """One way for the system to fail."""

    order: list[str]
    """The components in the order that they fail. The last one stops the system."""
    probability: float
    """The chance that the system fails in just this way."""
    critical_step: int
    """The number of failures after which one more could first stop the system."""


class FailurePathsResponse(Response):
    """The orders in which components can fail until the system does."""

    count: int
    """How many paths there are, exactly. It may be too large for a 64-bit integer."""
    paths: list[FailurePath]
    """The likeliest of them, likeliest first."""
    truncated: bool
    """Whether there are more than are listed."""
    listed_probability: float
    """The chance that the system fails by one of the listed paths."""
    times: list[float]
    """The times that were sent."""
    unreliability: list[float]
    """The chance that the system has failed, by any path, at each of `times`."""
