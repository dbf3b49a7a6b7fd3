"""Which components matter."""

from ..engine.analyses.importance import importance_report
from ..engine.errors import Refusal
from ..engine.lifetimes.composite import Fixed
from ..engine.system.situation import situation_of
from ..schemas.base import warnings_from
from ..schemas.importance import ComponentImportance, ImportanceRequest, ImportanceResponse
from .operation import Operation


def importance(request: ImportanceRequest) -> ImportanceResponse:
    """Ranks independent components by seven importance measures, to show where an improvement pays."""
    system = request.system.build()
    if request.time is None and not all(isinstance(distribution, Fixed) for distribution in system.lifetimes):
        raise Refusal("Add `time`, the age at which to rank components that age.", ("time",))
    report = importance_report(situation_of(system), request.time or 0.0)
    measures = report.measures
    rows = zip(
        system.structure.names, zip(*(values.tolist() for values in measures), strict=True), strict=True
    )
    return ImportanceResponse(
        components=[
            ComponentImportance(name=name, **dict(zip(measures._fields, row, strict=True)))
            for name, row in rows
        ],
        time=request.time,
        time_unit=request.system.time_unit,
        reliability=report.reliability,
        unreliability=report.unreliability,
        warnings=warnings_from(report.notices),
    )


IMPORTANCE = Operation(
    "importance",
    "rank_components",
    "Which components matter",
    "Reliability",
    ImportanceRequest,
    ImportanceResponse,
    importance,
)
