"""The requests and responses about a system that is left alone."""

from typing import Annotated

from pydantic import Field

from .base import Answer, NonNegative
from .method import MethodResponse, SystemRequest
from .system import GivenSchema
from .uncertainty import Range, UncertainRequest


class ReliabilityRequest(UncertainRequest):
    """How long will the system last?"""

    times: list[NonNegative] | None = None
    """The times at which to give each figure. By default, a grid over the bulk of the system's life."""
    quantiles: list[Annotated[float, Field(gt=0, lt=1)]] = Field([0.01, 0.1, 0.5])
    """Probabilities of failure whose times are wanted: 0.1 gives the B10 life."""
    given: GivenSchema | None = None
    """What is known of a system in service. Every time then counts from now."""


class Quantile(Answer):
    """The time by which the system has failed with some probability."""

    probability: float
    """The probability of failure."""
    time: float | None
    """The time; null if the probability is never reached."""


class LifeFigures(Answer):
    """A system's life. The lists run over `times`."""

    reliability: list[float | None]
    """The probability that the system still works."""
    unreliability: list[float | None]
    """The probability that it has failed, computed directly so that a tiny one keeps its digits."""
    density: list[float | None]
    """The probability density of its failure."""
    hazard: list[float | None]
    """Its failure rate, given that it still works."""
    mean_residual_life: list[float | None]
    """Its mean remaining life, given that it still works."""
    mttf: float | None
    """Its mean time to failure; with `given`, its mean remaining life. Null if infinite."""
    std: float | None
    """The standard deviation of that time. Null if infinite."""
    quantiles: list[Quantile]
    """The times by which it has failed with each probability asked for."""


class Band(Answer):
    """A figure's 95% range at each of `times`, over the draws of the lifetimes."""

    low: list[float | None]
    """Its 2.5% points."""
    high: list[float | None]
    """Its 97.5% points."""


class QuantileRange(Range):
    """The 95% range of the time by which the system has failed with some probability."""

    probability: float
    """The probability of failure."""


class LifeUncertainty(Answer):
    """How far the figures can be trusted, given the `covariance` of the lifetimes."""

    reliability: Band
    """The band of the reliability."""
    unreliability: Band
    """The band of the unreliability."""
    hazard: Band
    """The band of the hazard."""
    mttf: Range
    """The range of the mean time to failure."""
    quantiles: list[QuantileRange]
    """The range of each quantile asked for."""
    draws: int
    """How many sets of parameters the ranges rest on."""


class ReliabilityResponse(MethodResponse, LifeFigures):
    """A system's life."""

    times: list[float]
    """The times that the lists run over."""
    standard_error: LifeFigures | None
    """The standard error of each simulated figure, in the same layout; null if they are exact."""
    uncertainty: LifeUncertainty | None = None
    """Null unless a lifetime has a `covariance`."""


class FailedComponentsRequest(SystemRequest):
    """How many components will be failed?"""

    time: NonNegative
    """The time of an inspection."""


class FailedCountFigures(Answer):
    """The distribution of the number of failed components."""

    distribution: list[float]
    """Entry j is the probability that j components are failed, for j = 0..n."""
    mean: float
    """The mean number failed."""


class FailedCount(FailedCountFigures):
    """The distribution of the number of failed components, with its accuracy."""

    standard_error: FailedCountFigures | None
    """The standard errors, in the same layout; null if the figures are exact."""


class FailedComponentsResponse(MethodResponse):
    """How many components are failed. A distribution is null, with a warning, if its case cannot arise."""

    at_failure: FailedCount | None
    """When the system fails."""
    if_working: FailedCount | None
    """At `time`, given that the system works then."""
    if_failed: FailedCount | None
    """When the system fails, given that it does so by `time`."""
