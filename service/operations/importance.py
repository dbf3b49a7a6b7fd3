"""Which components matter."""

from collections.abc import Sequence

from ..engine.analyses.importance import Importances, importance_report
from ..engine.errors import Refusal
from ..engine.lifetimes.composite import Fixed
from ..engine.system.situation import situation_of
from ..schemas.base import warnings_from
from ..schemas.importance import ComponentImportance, ImportanceErrors, ImportanceRequest, ImportanceResponse
from ..schemas.method import method_used
from .operation import Operation


def importance(request: ImportanceRequest) -> ImportanceResponse:
    """Ranks the components by eight importance measures, to show where an improvement pays."""
    system = request.system.build()
    if request.time is None and not all(isinstance(distribution, Fixed) for distribution in system.lifetimes):
        raise Refusal("Add `time`, the age at which to rank components that age.", ("time",))
    report = importance_report(
        situation_of(system),
        request.time or 0.0,
        request.method,
        request.sampling,
        all_cut_sets=request.fussell_vesely == "full",
    )
    names, error = system.structure.names, report.unreliability_error
    return ImportanceResponse(
        components=_by_component(names, report.measures),
        time=request.time,
        time_unit=request.system.time_unit,
        reliability=report.reliability,
        unreliability=report.unreliability,
        method=method_used(report.samples),
        samples=report.samples,
        standard_error=report.errors
        and ImportanceErrors(
            components=_by_component(names, report.errors), reliability=error, unreliability=error
        ),
        warnings=warnings_from(report.notices),
    )


def _by_component(names: Sequence[str], measures: Importances) -> list[ComponentImportance]:
    rows = zip(*(values.tolist() for values in measures), strict=True)
    return [
        ComponentImportance(name=name, **dict(zip(measures._fields, row, strict=True)))
        for name, row in zip(names, rows, strict=True)
    ]


IMPORTANCE = Operation(
    "importance",
    "rank_components",
    "Which components matter",
    "Reliability",
    ImportanceRequest,
    ImportanceResponse,
    importance,
)
