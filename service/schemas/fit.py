"""The request of /v1/fit, and the options that it shares with a file's query."""

import json
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from ..engine.fitting.events import Events, EventType, Repair
from ..engine.fitting.models import FamilyName
from ..engine.fitting.records import Exposure, Labels, Records
from .base import ANY_CASE, Count, Name, NonNegative, Schema, TimeUnit, Whole, field_error
from .lifetimes import Shape
from .structures import StructureSchema

DEFAULT_FAMILIES: list[FamilyName] = ["exponential", "weibull", "gamma", "lognormal", "loglogistic"]
DEFAULT_QUANTILES = [0.01, 0.1, 0.5]
MOST_QUANTILES = 20
# Counts are summed as floats, which stay exact up to 9e15.
MOST_UNITS = 10**9


def _distinct(items: list[Any]) -> list[Any]:
    if len(set(items)) < len(items):
        raise ValueError("List each one once")
    return items


def _split(items: Any) -> Any:
    return [item.strip() for item in items.split(",")] if isinstance(items, str) else items


def _decoded(structure: Any) -> Any:
    try:
        return json.loads(structure) if isinstance(structure, str) else structure
    except (ValueError, RecursionError):
        raise ValueError('Give the structure as JSON, such as {"type":"parallel","n":2}') from None


Families = Annotated[list[Annotated[FamilyName, ANY_CASE]], Field(min_length=1), AfterValidator(_distinct)]
Quantiles = Annotated[
    list[Annotated[float, Field(ge=1e-12, lt=1)]], Field(max_length=MOST_QUANTILES), AfterValidator(_distinct)
]
_COMMAS = BeforeValidator(_split, json_schema_input_type=str)
_JSON = BeforeValidator(_decoded, json_schema_input_type=str)


class FailureRecord(Schema):
    """One unit's life so far, or that of several identical units."""

    time: NonNegative
    """The age at failure, or at which the unit was last known to work."""
    failed: bool = True
    """False if the unit still ran at `time`, or was taken out while it worked."""
    entry: NonNegative = 0.0
    """The age at which observation began. Above 0, an earlier failure would not be in the records."""
    count: Annotated[Count, Field(le=MOST_UNITS)] = 1
    """The number of units with this same record."""
    after: NonNegative | None = None
    """For a unit found failed at `time`: the age at which it last worked. 0 means before the first look."""
    group: Name | None = None
    """The kind of unit, such as its model or site. Each group also gets its own fit."""
    mode: Name | None = None
    """How it failed. Each mode also gets its own fit."""


class AssetEvent(Schema):
    """Something that happened to an asset."""

    asset: Name
    """The asset's name."""
    time: NonNegative
    """When it happened, on the asset's own clock or meter."""
    type: Annotated[Literal["failure", "preventive", "start", "end"], ANY_CASE]
    """A failure, a preventive renewal, the start of service as new, or the end of observation."""
    group: Name | None = None
    """The kind of asset. It is enough to give it on one of the asset's events."""
    mode: Name | None = None
    """For a failure: how it failed."""


class ExposureTotal(Schema):
    """A population of which only the totals are known."""

    time: NonNegative
    """The running time of all its units together."""
    failures: Annotated[Whole, Field(le=MOST_UNITS)]
    """The number of failures in that time."""
    group: Name | None = None
    """The kind of unit. Each group also gets its own fit."""


class FitOptions(Schema):
    """What to fit, and what to report of it."""

    families: Families | None = None
    """By default all but `weibull_3p` and `weibull_mixture`; with `shape`, the Weibull alone."""
    shape: Shape | None = None
    """The Weibull shape, if it is known. Only the scale is then fitted, and no failure is needed."""
    repair: Annotated[Repair, ANY_CASE] | None = None
    """For events: a failure's repair `renews` the asset (the default), or is `minimal` and leaves its age."""
    quantiles: Quantiles = DEFAULT_QUANTILES
    """The probabilities of failure whose ages are wanted: 0.1 gives the B10 life."""
    structure: StructureSchema | None = None
    """The lives are of whole systems of identical, independent components. The fit is the component's."""


class FitQuery(FitOptions):
    """The same options as query parameters, which arrive as text."""

    model_config = ConfigDict(strict=False)

    families: Annotated[Families, _COMMAS] | None = None
    """The families to fit, separated by commas. By default all but `weibull_3p` and `weibull_mixture`."""
    quantiles: Annotated[Quantiles, _COMMAS] = DEFAULT_QUANTILES
    """The probabilities of failure whose ages are wanted, separated by commas."""
    structure: Annotated[StructureSchema, _JSON] | None = None
    """A structure, as JSON. The lives are then those of whole systems, and the fit is the component's."""


class FailureData(Schema):
    """The data of a fit, in one of three forms."""

    records: Annotated[list[FailureRecord], Field(min_length=1)] | None = None
    """Every unit observed, also those that have not failed: without them, lives look far too short."""
    events: Annotated[list[AssetEvent], Field(min_length=1)] | None = None
    """A log of what happened to each asset, in any order."""
    exposure: Annotated[list[ExposureTotal], Field(min_length=1)] | None = None
    """Totals of running time and failures. Only the exponential family can be fitted to them."""
    time_unit: TimeUnit | None = None
    """The unit of the ages, such as "h" or "km". It labels the answer and its chart."""

    @model_validator(mode="after")
    def _one_kind_of_data(self) -> Self:
        sent = [name for name in ("records", "events", "exposure") if getattr(self, name)]
        if len(sent) != 1:
            raise field_error(
                "Give exactly one of 'records', 'events' and 'exposure'.", *sent[1:2] or ["records"]
            )
        return self

    @property
    def data_field(self) -> str:
        """The name of the field that holds the data."""
        return "events" if self.events else "exposure" if self.exposure else "records"

    def build(self) -> Records | Events | Exposure:
        if events := self.events:
            types = {each.name.lower(): each.value for each in EventType}
            return Events(
                asset=Labels.of([event.asset for event in events]),
                time=np.array([event.time for event in events], dtype=float),
                type=np.array([types[event.type] for event in events], dtype=np.int64),
                group=_labels([event.group for event in events]),
                mode=_labels([event.mode for event in events]),
            )
        if totals := self.exposure:
            return Exposure(
                time=np.array([total.time for total in totals], dtype=float),
                failures=np.array([total.failures for total in totals], dtype=float),
                group=_labels([total.group for total in totals]),
            )
        records = self.records or []
        return Records(
            time=np.array([record.time for record in records], dtype=float),
            failed=np.array([record.failed for record in records], dtype=bool),
            entry=np.array([record.entry for record in records], dtype=float),
            count=np.array([record.count for record in records], dtype=float),
            after=np.array([record.after for record in records], dtype=float),
            group=_labels([record.group for record in records]),
            mode=_labels([record.mode for record in records]),
        )


class FitRequest(FitOptions, FailureData):
    """Failure data, to which lifetime distributions are fitted. Give `records`, `events` or `exposure`."""


def _labels(names: Sequence[str | None]) -> Labels | None:
    return Labels.of(names) if any(names) else None
