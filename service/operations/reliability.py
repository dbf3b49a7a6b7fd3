"""What a system does if it is left alone."""

from typing import Any

import numpy as np

from ..engine import work
from ..engine.analyses import life
from ..engine.analyses.failed import Distribution, failed_report
from ..engine.system.situation import situation_of
from ..schemas.base import warnings_from
from ..schemas.method import method_used
from ..schemas.reliability import (
    FailedComponentsRequest,
    FailedComponentsResponse,
    FailedCount,
    FailedCountFigures,
    LifeFigures,
    Quantile,
    ReliabilityRequest,
    ReliabilityResponse,
)
from .operation import Operation


def reliability(request: ReliabilityRequest) -> ReliabilityResponse:
    """Gives reliability, hazard and mean residual life over time, with the mean life and quantiles.

    With `given`, they are those of the remaining life of a system in service.
    """
    for name, points in (("times", request.times or []), ("quantiles", request.quantiles)):
        work.limits().check("max_time_points", len(points), name, "Send them in several requests.", (name,))
    system = request.system.build()
    situation = situation_of(system, request.given.build(system) if request.given else None)
    times = None if request.times is None else np.array(request.times, dtype=float)
    report = life.life_report(
        situation, times, np.array(request.quantiles, dtype=float), request.method, request.sampling
    )
    return ReliabilityResponse(
        times=report.times.tolist(),
        **_fields(report.figures, request.quantiles),
        standard_error=report.errors and LifeFigures(**_fields(report.errors, request.quantiles)),
        method=method_used(report.samples),
        samples=report.samples,
        time_unit=request.system.time_unit,
        warnings=warnings_from(report.notices),
    )


def _fields(figures: life.LifeFigures, probabilities: list[float]) -> dict[str, Any]:
    fields = {name: np.asarray(values).tolist() for name, values in figures._asdict().items()}
    pairs = zip(probabilities, fields["quantiles"], strict=True)
    return fields | {
        "quantiles": [Quantile(probability=probability, time=time) for probability, time in pairs]
    }


def failed_components(request: FailedComponentsRequest) -> FailedComponentsResponse:
    """Gives the law of the number of failed components, which says how many spares to bring.

    There are three: when the system fails, at an inspection that finds it working, and at a failure
    before that.
    """
    report = failed_report(
        situation_of(request.system.build()), request.time, request.method, request.sampling
    )
    return FailedComponentsResponse(
        **{
            name: distribution and _failed_count(distribution)
            for name, distribution in report.distributions.items()
        },
        method=method_used(report.samples),
        samples=report.samples,
        time_unit=request.system.time_unit,
        warnings=warnings_from(report.notices),
    )


def _failed_count(distribution: Distribution) -> FailedCount:
    errors = distribution.errors
    return FailedCount(
        distribution=distribution.probabilities.tolist(),
        mean=distribution.mean,
        standard_error=errors and FailedCountFigures(distribution=errors[0].tolist(), mean=errors[1]),
    )


RELIABILITY = Operation(
    "reliability",
    "compute_reliability",
    "How long the system lasts",
    "Reliability",
    ReliabilityRequest,
    ReliabilityResponse,
    reliability,
)
FAILED_COMPONENTS = Operation(
    "failed-components",
    "count_failed_components",
    "How many components will be failed",
    "Reliability",
    FailedComponentsRequest,
    FailedComponentsResponse,
    failed_components,
)
