"""/v1/fit: lifetime distributions from failure data."""

from itertools import islice

from ..engine.errors import Fault, Refusal
from ..engine.notices import Notice
from ..schemas.file_options import FitFileOptions
from ..schemas.fit import FitRequest
from ..schemas.fit_answer import FitResponse
from ..schemas.validation import MOST_FAULTS
from .fit_data import fit_data
from .fit_file import fit_file
from .operation import FileInput, Operation


def fit(request: FitRequest) -> FitResponse:
    """Fit lifetime distributions to failure data by maximum likelihood, and say whether the part wears out.

    Send `records` of lives, a log of `events`, or totals of `exposure`. Units that have not failed, failures
    found at inspections, and units first observed at a later age all count. `best.lifetime` pastes into a
    system. In place of JSON, send a CSV or xlsx file.
    """
    data, field = request.build(), request.data_field
    faults = [
        Fault((field, index, name), message)
        for index, name, message in islice(data.contradictions(), MOST_FAULTS)
    ]
    if faults:
        raise Refusal.of(faults)
    return fit_data(data, request, _unused_modes(request), (field,), time_unit=request.time_unit)


def _unused_modes(request: FitRequest) -> list[Notice]:
    on_records = any(record.mode and not record.failed for record in request.records or ())
    if on_records or any(event.mode and event.type != "failure" for event in request.events or ()):
        return [Notice("mode_not_used", "Only a failure has a `mode`. Any other was not used.")]
    return []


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
