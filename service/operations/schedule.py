"""`POST /v1/schedule`: when to service each part of a system that is repaired in service."""

import math
from typing import Any

import numpy as np

from ..engine import work
from ..engine.arrays import Floats
from ..engine.repairable.lives import mean_of
from ..engine.repairable.policies import Inspection, parameter_of
from ..engine.repairable.results import Solution
from ..engine.repairable.schedule.advice import advice, cautions
from ..engine.repairable.schedule.planning import Schedule, make_schedule
from ..schemas.availability import PartAnswer, PolicyInForce
from ..schemas.base import warnings_from
from ..schemas.schedule import (
    Baseline,
    BaselineErrors,
    Rises,
    ScheduledPart,
    ScheduleRequest,
    ScheduleResponse,
    TaskRange,
    TaskWorth,
    WorkPackage,
)
from .availability import answer_fields
from .operation import Operation


def schedule(request: ScheduleRequest) -> ScheduleResponse:
    """Chooses every component's renewal age or calendar interval together, and groups the tasks in packages.

    The request is that of `/v1/availability`, with an `age` or `interval` left out wherever it is to be
    chosen. The aim is the least cost, the least cost that keeps `min_availability`, or the least downtime.
    With crews, standby, load sharing or opportunities, the choice is improved and priced by simulation.
    """
    problem = request.problem()
    work.spend(2000 * work.PYTHON_STEP * len(problem.choices))
    times = None if request.times is None else np.array(request.times, dtype=float)
    found = make_schedule(problem, times, request.horizon, request.method, request.sampling)
    fields = answer_fields(request, found.plant, found.solution)
    names = found.plant.system.structure.names
    choices = {place: at for at, choice in enumerate(problem.choices) for place in choice.members}
    fields["components"] = [
        _part(found, part, place, choices.get(place)) for place, part in enumerate(fields["components"])
    ]
    fields["summary"] = f"{advice(found, request.system.time_unit)} {fields['summary']}".lstrip()
    fields["warnings"] = warnings_from(cautions(found)) + fields["warnings"]
    return ScheduleResponse(
        **fields,
        objective=request.objective,
        feasible=found.feasible,
        per_uptime=found.per_uptime,
        proven_optimal=found.found.proven,
        run_to_failure=_baseline(found.baseline),
        saving=found.saving,
        packages=[
            WorkPackage(interval=interval, offset=offset, components=[names[place] for place in places])
            for interval, offset, places in found.packages
        ],
    )


def _baseline(solution: Solution | None) -> Baseline:
    if solution is None:
        return Baseline(cost_rate=None, availability=None, standard_error=None)
    figures, errors = solution.figures.long_run, solution.standard_error
    return Baseline(
        cost_rate=_finite(figures.cost_rate),
        availability=figures.availability,
        standard_error=errors
        and BaselineErrors(cost_rate=errors.long_run.cost_rate, availability=errors.long_run.availability),
    )


def _part(found: Schedule, part: PartAnswer, place: int, choice: int | None) -> ScheduledPart:
    own, fields = found.plant.parts[place].maintenance, dict(part)
    fields |= dict.fromkeys(("group", "task_price", "task_duration", "near_optimal", "worth"))
    if isinstance(own.policy, Inspection):
        fields |= {"task_price": own.prices.inspection, "task_duration": 0.0}
    elif (parameter_of(own.policy) or math.inf) < math.inf:
        fields |= {"task_price": own.prices.preventive, "task_duration": mean_of(own.durations.preventive)}
    if choice is not None:
        fields |= _choice_fields(found, choice)
        if part.policy.type == "run_to_failure":
            fields["policy"] = PolicyInForce(type="block")
    return ScheduledPart(**fields, optimised=choice is not None)


def _choice_fields(found: Schedule, choice: int) -> dict[str, Any]:
    (ranges, worth, errors), fields = found.found.appraisal, dict[str, Any]()
    if not np.isnan(ranges[:, choice]).any():
        fields["near_optimal"] = TaskRange(low=_finite(ranges[0, choice]), high=_finite(ranges[1, choice]))
    if np.isfinite(worth[:, choice]).all():
        error = None if errors is None else Rises(**_rises(errors[:, choice]))
        fields["worth"] = TaskWorth(**_rises(worth[:, choice]), standard_error=error)
    return fields | {"group": found.problem.choices[choice].group}


def _rises(figures: Floats) -> dict[str, float]:
    return dict(zip(Rises.model_fields, figures.tolist(), strict=True))


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


SCHEDULE = Operation(
    "schedule",
    "optimise_schedule",
    "When to service each part",
    "Planning",
    ScheduleRequest,
    ScheduleResponse,
    schedule,
)
