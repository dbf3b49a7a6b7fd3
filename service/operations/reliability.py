"""What a system does if it is left alone."""

from typing import Any

import numpy as np

from ..engine import work
from ..engine.analyses import life
from ..engine.analyses.failed import Distribution, failed_report
from ..engine.system.situation import situation_of
from ..engine.uncertainty.bands import LifeBands, life_bands
from ..schemas.base import warnings_from
from ..schemas.covariance import COVARIANCE_UNUSED, has_covariance
from ..schemas.method import method_used
from ..schemas.reliability import (
    Band,
    FailedComponentsRequest,
    FailedComponentsResponse,
    FailedCount,
    FailedCountFigures,
    LifeFigures,
    LifeUncertainty,
    Quantile,
    QuantileRange,
    ReliabilityRequest,
    ReliabilityResponse,
)
from ..schemas.uncertainty import Range
from .operation import Operation


def reliability(request: ReliabilityRequest) -> ReliabilityResponse:
    """Gives reliability, hazard and mean residual life over time, with the mean life and quantiles.

    With `given`, they are those of the remaining life of a system in service. With a lifetime's
    `covariance`, they gain 95% bands.
    """
    for name, points in (("times", request.times or []), ("quantiles", request.quantiles)):
        work.limits().check("max_time_points", len(points), name, "Send them in several requests.", (name,))
    system = request.system.build()
    given, uncertain = request.given.build(system) if request.given else None, request.build_uncertain(system)
    times = None if request.times is None else np.array(request.times, dtype=float)
    probabilities, bands = np.array(request.quantiles, dtype=float), None
    with work.stage(0.0, 0.05 if uncertain else 1.0):
        situation = situation_of(system, given)
        report = life.life_report(situation, times, probabilities, request.method, request.sampling)
    if uncertain:
        with work.stage(0.05, 1.0):
            bands = life_bands(report, uncertain, given, probabilities, request.method)
    return ReliabilityResponse(
        times=report.times.tolist(),
        **_fields(report.figures, request.quantiles),
        standard_error=report.errors and LifeFigures(**_fields(report.errors, request.quantiles)),
        uncertainty=bands and _uncertainty(bands, request.quantiles),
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


def _uncertainty(bands: LifeBands, probabilities: list[float]) -> LifeUncertainty:
    reliability, unreliability, hazard = (
        Band(low=band.low.tolist(), high=band.high.tolist())
        for band in (bands.reliability, bands.unreliability, bands.hazard)
    )
    ends = zip(probabilities, bands.quantiles.low.tolist(), bands.quantiles.high.tolist(), strict=True)
    return LifeUncertainty(
        reliability=reliability,
        unreliability=unreliability,
        hazard=hazard,
        mttf=Range(low=bands.mttf.low.item(), high=bands.mttf.high.item()),
        quantiles=[QuantileRange(probability=each, low=low, high=high) for each, low, high in ends],
        draws=bands.draws,
    )


def failed_components(request: FailedComponentsRequest) -> FailedComponentsResponse:
    """Gives the distribution of the number of failed components, which says how many spares to bring.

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
        warnings=warnings_from([*report.notices, *[COVARIANCE_UNUSED] * has_covariance(request.system)]),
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
