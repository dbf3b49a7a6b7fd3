"""`POST /v1/availability`: how much of the time a system is up when its parts are repaired in service."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ..engine import work
from ..engine.arrays import Floats
from ..engine.repairable.cautions import cautions, unused_prices
from ..engine.repairable.plant import Plant
from ..engine.repairable.policies import Age, Calendar, MinimalRepair, Policy
from ..engine.repairable.results import Figures, LongRun, Solution
from ..engine.repairable.solving import solve
from ..engine.repairable.summary import summary
from ..schemas.availability import (
    AvailabilityErrors,
    AvailabilityRequest,
    AvailabilityResponse,
    CauseAnswer,
    CostsByKind,
    HorizonAnswer,
    HorizonFigures,
    HorizonPercentiles,
    PartAnswer,
    PartFigures,
    PolicyInForce,
)
from ..schemas.base import warnings_from
from ..schemas.covariance import COVARIANCE_UNUSED, has_covariance
from .operation import Operation


def availability(request: AvailabilityRequest) -> AvailabilityResponse:
    """Gives the availability, stops and cost of a system whose components are repaired one at a time.

    Each component has its own policy: run to failure, age, minimal repair, block or inspection. The figures
    are exact while components are independent, and simulated with crews, standby, load sharing or
    opportunities.
    """
    plant = request.build()
    work.spend(40 * work.PYTHON_STEP * len(plant.parts))
    times = None if request.times is None else np.array(request.times, dtype=float)
    solution = solve(plant, times, request.horizon, request.method, request.sampling)
    solution = replace(solution, notices=(*solution.notices, *unused_prices(plant)))
    return AvailabilityResponse(**answer_fields(request, plant, solution))


def answer_fields(request: AvailabilityRequest, plant: Plant, solution: Solution) -> dict[str, Any]:
    """Every field of an `AvailabilityResponse`."""
    errors, time_unit = solution.standard_error, request.system.time_unit
    parts = list(_parts(plant, solution))
    uncertain = has_covariance(request.system) or (
        any(own.durations.are_random for own in plant.maintenance) and has_covariance(request.maintenance)
    )
    return _system_fields(solution.figures) | {
        "summary": summary(plant, solution, time_unit, request.horizon),
        "times": request.times,
        "over_horizon": _over_horizon(solution, request.horizon),
        "components": parts[: plant.system.size],
        "common_causes": [
            CauseAnswer(**dict(part), components=[plant.part_names[place] for place in cause.components])
            for part, cause in zip(parts[plant.system.size :], plant.system.common_cause, strict=True)
        ],
        "standard_error": errors
        and AvailabilityErrors(
            **_system_fields(errors),
            over_horizon=errors.over_horizon and HorizonFigures(**errors.over_horizon._asdict()),
        ),
        "method": "simulation" if errors else "exact",
        "events": solution.events,
        "time_unit": time_unit,
        "warnings": warnings_from([*solution.notices, *cautions(plant), *[COVARIANCE_UNUSED] * uncertain]),
    }


def _system_fields(figures: Figures) -> dict[str, Any]:
    long_run, points = figures.long_run, figures.point_availability
    return {
        "availability": long_run.availability,
        "unavailability": long_run.unavailability,
        "failure_rate": long_run.failure_rate,
        "cost_rate": long_run.cost_rate,
        "cost_rates": CostsByKind(**long_run.cost_rates._asdict()),
        "point_availability": None if points is None else points.tolist(),
    }


def _over_horizon(solution: Solution, horizon: float | None) -> HorizonAnswer | None:
    mean, percentiles = solution.figures.over_horizon, None
    if not (mean and horizon):
        return None
    if solution.percentiles:
        low, middle, high = (HorizonFigures(**each._asdict()) for each in solution.percentiles)
        percentiles = HorizonPercentiles(p10=low, p50=middle, p90=high)
    return HorizonAnswer(**mean._asdict(), horizon=horizon, percentiles=percentiles)


def _parts(plant: Plant, solution: Solution) -> Iterator[PartAnswer]:
    figures, errors = solution.figures.long_run, solution.standard_error
    downtime = figures.part_downtime_share
    shares = [None] * len(plant.parts) if downtime is None else _column(downtime)
    in_force = cache(_policy)
    part_errors = errors and [PartFigures(**fields) for fields in _part_fields(errors.long_run)]
    names, parts = plant.part_names, plant.parts
    for place, fields in enumerate(_part_fields(figures)):
        yield PartAnswer(
            **fields,
            name=names[place],
            policy=in_force(parts[place].maintenance.policy),
            downtime_share=shares[place],
            standard_error=part_errors[place] if part_errors else None,
        )


def _part_fields(figures: LongRun) -> Iterator[dict[str, Any]]:
    names = list(PartFigures.model_fields)
    columns = (_column(getattr(figures, f"part_{name}")) for name in names)
    return (dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True))


def _column(values: Floats) -> Sequence[float | None]:
    numbers: list[float] = values.tolist()
    return numbers if np.isfinite(values).all() else list(map(_finite, numbers))


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _policy(policy: Policy) -> PolicyInForce:
    if isinstance(policy, Calendar):
        return PolicyInForce(type=policy.name, interval=policy.interval, offset=float(policy.exact_offset))
    return PolicyInForce(
        type=policy.name,
        age=_finite(policy.age) if isinstance(policy, Age | MinimalRepair) else None,
        opportunity_age=_finite(policy.opportunity_age) if isinstance(policy, Age) else None,
    )


AVAILABILITY = Operation(
    "availability",
    "compute_availability",
    "How much of the time the system is up, and at what cost",
    "Planning",
    AvailabilityRequest,
    AvailabilityResponse,
    availability,
)
