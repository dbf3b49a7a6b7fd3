"""/v1/fit: lifetime laws from failure records."""

from itertools import islice

from ..engine import work
from ..engine.errors import Fault, Refusal
from ..files.records import read_records
from ..schemas.fit import (
    ALL_FAMILIES,
    FitFileOptions,
    FitRequest,
    FitResponse,
)
from ..schemas.validation import MOST_FAULTS
from .fit_data import _fit, _need_a_failure
from .operation import FileInput, Operation


def fit(request: FitRequest) -> FitResponse:
    """Fit lifetime laws to failure records by maximum likelihood, and rank them by AIC.

    Units that have not failed, and units first observed at a later age, both count. `best.lifetime` pastes
    into a system. In place of JSON, send a CSV or xlsx file with the columns `time` and `failed`, or with the
    dates `installed` and `ended`.
    """
    cure = "Merge equal records, with `count`."
    work.limits().check("max_records", len(request.records), "records", cure, ("records",))
    records = request.build()
    faults = [
        Fault(("records", index, field), message)
        for index, field, message in islice(records.contradictions(), MOST_FAULTS)
    ]
    if faults:
        raise Refusal.of(faults)
    _need_a_failure(records, ("records",))
    return _fit(records, request.families, [], time_unit=request.time_unit)


def fit_file(body: bytes, options: FitFileOptions) -> FitResponse:
    """The same, from a CSV or xlsx file."""
    with work.stage(0.0, 0.5):
        records, table, time_unit = read_records(body, options)
    _need_a_failure(records, ())
    source = {"time_unit": time_unit, "columns": table.columns, "file": table.reading()}
    with work.stage(0.5, 1.0):
        return _fit(records, options.families or ALL_FAMILIES, table.notices, **source)


FIT = Operation(
    name="fit",
    operation_id="fit_lifetime",
    summary="Fit a lifetime to failure records",
    tag="Data",
    request=FitRequest,
    response=FitResponse,
    run=fit,
    file_input=FileInput(FitFileOptions, fit_file),
)
