"""The response of /v1/fit."""

from typing import Literal

from pydantic import Field

from ..engine.fitting.candidates import Status
from ..engine.fitting.models import FamilyName
from ..engine.fitting.verdicts import WearOut
from .base import Answer, Response
from .files import FileResponse
from .lifetime_functions import LifetimeFunctions

Covariance = list[list[float]]


class FittedExponential(Answer, LifetimeFunctions):
    """An exponential lifetime."""

    type: Literal["exponential"]
    """The family."""
    rate: float
    """Failures per unit of time."""
    covariance: Covariance | None = None
    """The variance of ln(rate), which carries the fit's uncertainty into a plan."""


class FittedShapeAndScale(Answer, LifetimeFunctions):
    """A Weibull, gamma or log-logistic lifetime."""

    type: Literal["weibull", "gamma", "loglogistic"]
    """The family."""
    shape: float
    """The shape. For the Weibull and gamma families, above 1 means wear-out."""
    scale: float
    """The scale, in the unit of the records."""
    covariance: Covariance | None = None
    """The covariance of (ln shape, ln scale), which carries the fit's uncertainty into a plan."""


class FittedLognormal(Answer, LifetimeFunctions):
    """A lognormal lifetime."""

    type: Literal["lognormal"]
    """The family."""
    mu: float
    """The mean of the natural logarithm of the life."""
    sigma: float
    """Its standard deviation."""
    covariance: Covariance | None = None
    """The covariance of (mu, ln sigma), which carries the fit's uncertainty into a plan."""


class FittedWithLocation(Answer, LifetimeFunctions):
    """A three-parameter Weibull lifetime."""

    type: Literal["weibull"]
    """The family."""
    shape: float
    """The shape."""
    scale: float
    """The scale, counted from the location."""
    location: float
    """The failure-free period."""


class FittedPart(Answer):
    """One population of a mixture."""

    weight: float
    """Its share of all units."""
    lifetime: FittedShapeAndScale
    """Its Weibull distribution."""


class FittedMixture(Answer, LifetimeFunctions):
    """A mixture of two Weibull lifetimes."""

    type: Literal["mixture"]
    """The kind of lifetime."""
    parts: list[FittedPart]
    """The two populations, the smaller scale first."""


FittedLifetime = (
    FittedWithLocation | FittedShapeAndScale | FittedExponential | FittedLognormal | FittedMixture
)


class FittedCompeting(Answer, LifetimeFunctions):
    """The earliest of the failure modes, taken as independent."""

    type: Literal["competing"]
    """The kind of lifetime."""
    modes: list[FittedLifetime]
    """The best fit of each mode."""


class ConfidenceInterval(Answer):
    """A 95% likelihood-ratio interval."""

    low: float | None
    """Its lower end; null if the records set none."""
    high: float | None
    """Its upper end; null if the records set none."""


class FittedQuantile(Answer):
    """The age by which a share of the units have failed."""

    probability: float
    """The share. 0.1 gives the B10 life."""
    time: float | None
    """The age; null if it is too large for a number."""
    low: float | None
    """The lower end of its 95% likelihood-ratio interval; null if there is none."""
    high: float | None
    """The upper end."""


class FitCandidate(Answer):
    """One family's fit. It has a `lifetime` and a `rank` only if `status` is `converged`."""

    family: FamilyName
    """The family."""
    status: Status
    """`converged`, or why there is no fit; a warning says more."""
    lifetime: FittedLifetime | None = None
    """The fitted distribution, ready to paste into a system."""
    log_likelihood: float | None = None
    """The log-likelihood at its maximum."""
    aic: float | None = None
    """Akaike's information criterion. Lower is better, and a gap under 2 means little."""
    rank: int | None = None
    """The place by `aic`, from 1."""
    intervals: dict[str, ConfidenceInterval] | None = None
    """A 95% interval for each fitted parameter."""
    quantiles: list[FittedQuantile] | None = None
    """The age at each probability of the request's `quantiles`."""
    covariance: Covariance | None = None
    """Of (ln shape, ln scale), (mu, ln sigma) or (ln rate). Null for `weibull_3p` and `weibull_mixture`."""


class RecordCounts(Answer):
    """The units in the records, each record taken `count` times."""

    total: int | None
    """All units; null for totals of exposure."""
    failures: int
    """Those that failed."""
    censored: int | None
    """Those that did not; null for totals of exposure."""


class UnderstoodRecord(Answer):
    """A record as it went into the fit."""

    time: float
    """The age at failure or suspension; for a total of exposure, the running time."""
    failed: bool
    """Whether it ended in failure."""
    entry: float = 0.0
    """The age at which observation began."""
    count: int
    """The number of units; for a total of exposure, of failures."""
    after: float | None = None
    """For a failure found later, the last age at which it worked."""
    group: str | None = None
    """Its group."""
    mode: str | None = None
    """Its failure mode."""
    asset: str | None = None
    """For events, the asset whose life it is."""


class KaplanMeierCurve(Answer):
    """Reliability as the records alone give it. Each list runs over `times`."""

    method: Literal["kaplan_meier", "turnbull"] = "kaplan_meier"
    """`turnbull` if some failures are known only to lie between two ages."""
    start: float
    """The earliest entry. The curve is that of a unit which works at this age."""
    end: float
    """The greatest age observed."""
    times: list[float]
    """The ages at which units failed; for Turnbull's estimate, by which."""
    after: list[float] | None = None
    """For Turnbull's estimate: the curve falls somewhere between each of these ages and that of `times`."""
    reliability: list[float]
    """The estimate just after each."""
    low: list[float | None]
    """The lower end of its 95% interval; null once the estimate is 0, and for Turnbull's."""
    high: list[float | None]
    """The upper end."""
    at_risk: list[int] | None = None
    """The units under observation just before; null for Turnbull's estimate."""
    failures: list[int] | None = None
    """The units that failed at that age; null for Turnbull's estimate."""
    thinned: bool
    """True if there are too many failure ages to list. Kaplan–Meier's are then a selection, and exact."""


class ProbabilityPlot(Answer):
    """The share failed by each age, by the records and the best fit. With a `structure`, of systems."""

    times: list[float]
    """Up to 200 ages at which units failed."""
    probabilities: list[float]
    """The plotting position of each: the share failed, as the records give it."""
    line: list[FittedQuantile]
    """The best fit, with its 95% band. The band is interpolated between seven likelihood-ratio intervals."""


class SignificanceTest(Answer):
    """A test of one of the fit's assumptions."""

    statistic: float | None
    """The test's statistic."""
    p_value: float | None
    """The chance of so large a statistic if the assumption holds."""
    clear: bool
    """True if the p-value is under 0.01 and the departure is large enough to matter. A warning says more."""


class Fit(Response):
    """The fits to one set of records."""

    summary: str = ""
    """The best fit in plain words: whether the part wears out, and how sure that is."""
    wear_out: WearOut | None = None
    """Whether the shape's interval lies above 1, below it or across it; null if this fit cannot tell."""
    best: FitCandidate | None
    """The candidate with the lowest `aic`; null if none converged."""
    candidates: list[FitCandidate]
    """One for each family, in the order of `families`."""
    records: RecordCounts
    """What the fit rests on."""
    goodness_of_fit: SignificanceTest | None = None
    """Whether the best fit departs from the records; null with under 15 failures."""
    probability_plot: ProbabilityPlot | None = None
    """What the chart draws; null if there is no best fit, no failure or no age."""


class ModeFit(Fit):
    """The fits to one failure mode, with the other modes as suspensions."""

    name: str
    """The mode."""


class FitWithModes(Fit):
    """The fits to all failures, and to each mode."""

    modes: list[ModeFit] | None = None
    """If failures have a `mode`: the fits to each, sorted by name."""
    competing: FittedCompeting | None = None
    """The lifetime that joins the modes' best fits, ready to paste; null unless every mode has one."""


class GroupFit(FitWithModes):
    """The fits to one group."""

    name: str
    """The group."""


class FitResponse(FileResponse, FitWithModes):
    """The fitted distributions, and the means to judge them."""

    of_component: bool = False
    """True with a `structure`: the fits are a component's, and the curve and the plot a system's."""
    groups: list[GroupFit] | None = None
    """If records have a `group`: the fits to each, sorted by name."""
    group_difference: SignificanceTest | None = None
    """Whether the groups differ, by a likelihood-ratio test."""
    trend: SignificanceTest | None = None
    """For events that renew: whether an asset's later lives are shorter (a positive statistic) or longer."""
    kaplan_meier: KaplanMeierCurve | None
    """The Kaplan–Meier or Turnbull estimate, which honours late entry; null for totals of exposure."""
    first_records: list[UnderstoodRecord] = Field(default_factory=list)
    """The first five records as they were understood. Check them against your source."""
