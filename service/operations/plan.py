"""`POST /v1/plan`: the best renewal policy, by the renewal-reward theorem."""

import math

from ..engine import work
from ..engine.renewal.next_maintenance import Wait, next_maintenance, present_situation
from ..engine.renewal.planner import Plan, does_not_age, make_plan
from ..engine.renewal.summary import summary
from ..engine.system.situation import situation_of
from ..schemas.base import warnings_from
from ..schemas.method import method_used
from ..schemas.plan import (
    NextMaintenance,
    PlanRequest,
    PlanResponse,
)
from .operation import Operation
from .plan_results import ResultWriter


def _solve(request: PlanRequest) -> tuple[tuple[str, ...], Plan, Wait | None]:
    """The components' names, the plan, and the wait for the system in `given`."""
    system = request.system.build()
    names = system.structure.names
    distributions = dict(zip(names, system.lifetimes, strict=True))
    for name, part in request.system.components.items():
        if part.lifetime and not distributions[name].has_density:
            raise does_not_age(("system", "components", name, "lifetime"))
    economics, policies = request.build_economics(names), request.build_policies(system.size)
    new = situation_of(system)
    if not request.given:
        return names, make_plan(new, economics, policies, request.method, request.sampling), None
    given = request.given.build(system)
    now = present_situation(system, given)
    with work.stage(0.0, 0.7):
        made = make_plan(new, economics, policies, request.method, request.sampling)
    with work.stage(0.7, 1.0):
        wait = next_maintenance(made, system, given, now)
    made.notices.extend(wait.notices)
    return names, made, wait


def plan(request: PlanRequest) -> PlanResponse:
    """Finds when to renew the system, what that costs, and how much it saves over running to failure.

    Each policy's free parameters are optimised, and the best feasible policy is recommended.
    With `given`, it also says how long the system as it stands can wait.
    """
    names, made, wait = _solve(request)
    writer = ResultWriter(made.baseline, names, priced=request.costs is not None)
    baseline, results = writer.result(made.baseline), [writer.result(outcome) for outcome in made.outcomes]
    pairs = zip([made.baseline, *made.outcomes], [baseline, *results], strict=True)
    samples = made.samples or (wait.means.samples if wait else None)
    return PlanResponse(
        summary=summary(made, request.system.time_unit, wait),
        recommended=next((result for outcome, result in pairs if outcome is made.recommended), None),
        next_maintenance=wait and _next_maintenance(wait),
        objective=request.objective,
        policies=results,
        run_to_failure=baseline,
        method=method_used(samples),
        samples=samples,
        time_unit=request.system.time_unit,
        warnings=warnings_from(made.notices),
    )


def _next_maintenance(wait: Wait) -> NextMaintenance:
    covariance = wait.means.covariance
    return NextMaintenance(
        due_in=wait.due_in,
        failure_probability=wait.means.totals.risk,
        standard_error=None if covariance is None else math.sqrt(max(covariance[1, 1], 0.0)),
    )


PLAN = Operation(
    "plan",
    "plan_maintenance",
    "When to renew, and what it costs",
    "Planning",
    PlanRequest,
    PlanResponse,
    plan,
)
