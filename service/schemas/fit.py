"""Requests and responses of /v1/fit."""

from typing import Annotated, Any, Literal, get_args

import numpy as np
from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field

from ..engine.fitting.candidates import FamilyName, Status
from ..engine.fitting.events import Repair
from ..engine.fitting.records import Records
from .base import ANY_CASE, Answer, Count, NonNegative, Schema, TimeUnit
from .files import FileOptions, FileResponse, Text
from .lifetimes import Shape

ALL_FAMILIES: list[FamilyName] = list(get_args(FamilyName))
# Counts are summed as floats, which stay exact up to 9e15.
MOST_UNITS = 10**9
DEFAULT_QUANTILES = [0.01, 0.1, 0.5]


def _distinct(families: list[FamilyName]) -> list[FamilyName]:
    if len(set(families)) < len(families):
        raise ValueError("List each family once")
    return families


def _split(families: Any) -> Any:
    return [name.strip() for name in families.split(",")] if isinstance(families, str) else families


Families = Annotated[list[Annotated[FamilyName, ANY_CASE]], Field(min_length=1), AfterValidator(_distinct)]
Quantiles = Annotated[list[Annotated[float, Field(ge=1e-12, lt=1)]], Field(max_length=20)]
_COMMAS = BeforeValidator(_split, json_schema_input_type=str)


class FailureRecord(Schema):
    """One unit's life so far, or that of several alike."""

    time: NonNegative
    """The age at failure, or at which the unit was last known to work."""
    failed: bool = True
    """False if the unit still ran at `time`, or was taken out while it worked."""
    entry: NonNegative = 0.0
    """The age at which observation began. Above 0, an earlier failure would not be in the records."""
    count: Annotated[Count, Field(le=MOST_UNITS)] = 1
    """The number of units with this same record."""


class FitOptions(Schema):
    """What to fit, and what to report of it."""

    families: Families | None = None
    """The families to fit. By default, all five."""
    shape: Shape | None = None
    """The Weibull shape, if it is known. Only the scale is then fitted, and no failure is needed."""
    repair: Annotated[Repair, ANY_CASE] | None = None
    """For events: a failure's repair `renews` the asset (the default), or is `minimal` and leaves its age."""
    quantiles: Quantiles = DEFAULT_QUANTILES
    """The probabilities of failure whose ages are wanted: 0.1 gives the B10 life."""


class FitQuery(FitOptions):
    """The same options as query parameters, which arrive as text."""

    model_config = ConfigDict(strict=False)

    families: Annotated[Families, _COMMAS] | None = None
    """The families to fit, separated by commas. By default, all five."""
    quantiles: Annotated[Quantiles, _COMMAS] = DEFAULT_QUANTILES
    """The probabilities of failure whose ages are wanted, separated by commas."""


class FitRequest(Schema):
    """Failure records, to which lifetime laws are fitted."""

    records: Annotated[list[FailureRecord], Field(min_length=1)]
    """Every unit observed, those that have not failed too: without them the fit is far too gloomy."""
    families: Families = ALL_FAMILIES
    """The families to fit. By default, all five."""
    time_unit: TimeUnit | None = None
    """The unit of the ages, such as "h" or "km". It labels the answer and its chart."""

    def build(self) -> Records:
        records = self.records
        return Records(
            time=np.array([record.time for record in records], dtype=float),
            failed=np.array([record.failed for record in records], dtype=bool),
            entry=np.array([record.entry for record in records], dtype=float),
            count=np.array([record.count for record in records], dtype=float),
        )


class FitFileOptions(FileOptions):
    """Query parameters for a file of failure records."""

    families: Annotated[Families, BeforeValidator(_split, json_schema_input_type=str)] | None = None
    """The families to fit, separated by commas. By default, all five."""
    time: Text | None = None
    """The header of the ages, if it is not `time`, `age`, `hours` or `lifetime`."""
    failed: Text | None = None
    """The header of the column that says whether a unit failed."""
    censored: Text | None = None
    """The header of a column that says whether a unit did not fail."""
    entry: Text | None = None
    """The header of the ages at which observation began."""
    count: Text | None = None
    """The header of the number of units in each row."""
    installed: Text | None = None
    """The header of the dates of installation."""
    ended: Text | None = None
    """The header of the dates of failure or removal, which are empty for units that still run."""
    as_of: Text | None = None
    """The day on which the units with no end were known to run, such as 2024-03-31."""
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], ANY_CASE] | None = None
    """The order of day, month and year, where the dates do not tell."""
    failed_values: Text | None = None
    """The statuses that mean a failure, separated by commas. Any other is then a suspension."""


class FittedExponential(Answer):
    """An exponential lifetime."""

    type: Literal["exponential"]
    """The family."""
    rate: float
    """Failures per unit of time."""


class FittedShapeAndScale(Answer):
    """A Weibull, gamma or log-logistic lifetime."""

    type: Literal["weibull", "gamma", "loglogistic"]
    """The family."""
    shape: float
    """The shape. For the Weibull and gamma families, above 1 means wear-out."""
    scale: float
    """The scale, in the unit of the records."""


class FittedLognormal(Answer):
    """A lognormal lifetime."""

    type: Literal["lognormal"]
    """The family."""
    mu: float
    """The mean of the natural logarithm of the life."""
    sigma: float
    """Its standard deviation."""


class ConfidenceInterval(Answer):
    """A 95% interval."""

    low: float | None
    """Its lower end."""
    high: float | None
    """Its upper end; null if it is too large for a number."""


class FitCandidate(Answer):
    """One family's fit. Its figures are null unless `status` is `converged`."""

    family: FamilyName
    """The family."""
    status: Status
    """`converged`, or why there is no fit; a warning says more."""
    lifetime: FittedShapeAndScale | FittedExponential | FittedLognormal | None = None
    """The fitted law, ready to paste into a system."""
    log_likelihood: float | None = None
    """The log-likelihood at its maximum."""
    aic: float | None = None
    """Akaike's information criterion. Lower is better, and a gap under 2 means little."""
    rank: int | None = None
    """The place by `aic`, from 1."""
    intervals: dict[str, ConfidenceInterval] | None = None
    """A 95% interval for each parameter."""


class RecordCounts(Answer):
    """The units in the records, each record taken `count` times."""

    total: int
    """All units."""
    failures: int
    """Those that failed."""
    censored: int
    """Those that did not."""


class KaplanMeierCurve(Answer):
    """Reliability as the records alone give it. Each list runs over `times`."""

    start: float
    """The earliest entry. The curve is that of a unit which works at this age."""
    end: float
    """The greatest age observed."""
    times: list[float]
    """The ages at which units failed."""
    reliability: list[float]
    """The estimate just after each."""
    low: list[float | None]
    """The lower end of its 95% interval; null once the estimate is 0."""
    high: list[float | None]
    """The upper end."""
    at_risk: list[int]
    """The units under observation just before."""
    failures: list[int]
    """The units that failed at that age."""
    thinned: bool
    """True if there are over 2,000 failure ages, so that only some are listed. Those listed are exact."""


class FitResponse(FileResponse):
    """The fitted laws, and the curve to judge them by."""

    best: FitCandidate | None
    """The candidate with the lowest `aic`; null if none converged."""
    candidates: list[FitCandidate]
    """One for each family, in the order of `families`."""
    records: RecordCounts
    """What the fit rests on."""
    kaplan_meier: KaplanMeierCurve
    """The Kaplan–Meier estimate, which honours late entry."""
