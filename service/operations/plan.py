"""The main job."""

import math

import numpy as np

from service.engine import work
from service.engine.models.situation import situation_of
from service.engine.policies import next_maintenance as waiting
from service.engine.policies.economics import ONE, Ratio
from service.engine.policies.outcome import Outcome
from service.engine.policies.planner import Plan, make_plan
from service.engine.policies.summary import summary
from service.engine.simulation.estimates import share_error
from service.operations.operation import Operation
from service.schemas.base import warnings_from
from service.schemas.method import method_used
from service.schemas.plan import (
    NearOptimal,
    NextMaintenance,
    ObjectiveCurve,
    PlanRequest,
    PlanResponse,
    PolicyFigures,
    PolicyResult,
)
from service.schemas.policies import described


def _solve(request: PlanRequest) -> tuple[tuple[str, ...], Plan, waiting.NextMaintenance | None]:
    """The components' names, the plan, and the wait for the system in `given`."""
    system = request.system.build()
    names = system.structure.names
    economics, policies = request.build_economics(names), request.build_policies(system.size)
    new = situation_of(system)
    if not request.given:
        return names, make_plan(new, economics, policies, request.method, request.sampling), None
    given = request.given.build(system)
    now = situation_of(system, given)
    with work.stage(0.0, 0.7):
        made = make_plan(new, economics, policies, request.method, request.sampling)
    with work.stage(0.7, 1.0):
        wait = waiting.next_maintenance(made, now, given, request.method)
    made.notices.extend(wait.notices)
    return names, made, wait


def plan(request: PlanRequest) -> PlanResponse:
    """Finds when to renew the system, what that costs, and how much it saves over running to failure.

    Each policy's free parameters are optimised, and the best feasible policy is recommended.
    With `given`, it also says how long the system as it stands can wait.
    """
    names, made, wait = _solve(request)
    everything = [made.baseline, *made.outcomes]
    baseline, *results = (
        _result(outcome, made.baseline, names, request.costs is not None) for outcome in everything
    )
    chosen = [
        result
        for outcome, result in zip(everything, [baseline, *results], strict=True)
        if outcome is made.recommended
    ]
    samples = max(
        figures.samples or 0
        for figures in [*(each.figures for each in everything), *([wait.figures] if wait else [])]
    )
    return PlanResponse(
        summary=summary(made, request.system.time_unit, wait and wait.due_in),
        recommended=chosen[0] if chosen else None,
        next_maintenance=wait and _next_maintenance(wait),
        objective=request.objective,
        policies=results,
        run_to_failure=baseline,
        method=method_used(samples),
        samples=samples or None,
        time_unit=request.system.time_unit,
        warnings=warnings_from(made.notices),
    )


def _result(outcome: Outcome, baseline: Outcome, names: tuple[str, ...], priced: bool) -> PolicyResult:
    economics, profile, spares = outcome.economics, outcome.profile, outcome.spares_rates
    cost_rate = outcome.value(economics.cost_rate) if priced else math.nan
    baseline_rate = baseline.value(baseline.economics.cost_rate) or math.nan
    return PolicyResult(
        policy=described(outcome.policy),
        cost_rate=cost_rate,
        availability=1 - outcome.value(economics.unavailability),
        saving=0.0 if priced and outcome.figures is baseline.figures else 1 - cost_rate / baseline_rate,
        failure_probability=outcome.failure_probability,
        mean_uptime=outcome.uptime,
        expected_failed_components=outcome.figures.expected_failed,
        spares_rate=None if spares is None else dict(zip(names, spares.tolist(), strict=True)),
        feasible=outcome.feasible,
        curve=profile
        and ObjectiveCurve(
            parameter=profile.parameter,
            values=list(profile.values),
            objective=[economics.shown(loss) for loss in profile.losses],
        ),
        near_optimal=NearOptimal(low=profile.near_optimal[0], high=profile.near_optimal[1])
        if profile and profile.near_optimal
        else None,
        method=method_used(outcome.figures.samples),
        standard_error=_standard_errors(outcome, baseline, names, priced),
    )


def _standard_errors(
    outcome: Outcome, baseline: Outcome, names: tuple[str, ...], priced: bool
) -> PolicyFigures | None:
    figures, economics = outcome.figures, outcome.economics
    if figures.covariance is None or figures.failed is None or not figures.samples:
        return None
    uptime, risk, _, failed = np.sqrt(np.maximum(np.diag(figures.covariance), 0.0)).tolist()
    cost_error = outcome.error(economics.cost_rate) if priced else math.nan
    baseline_rate = baseline.value(baseline.economics.cost_rate) or math.nan
    # The two rates rise and fall together, so treating them as independent errs on the safe side.
    baseline_error = (
        baseline.error(baseline.economics.cost_rate) * outcome.value(economics.cost_rate) / baseline_rate
    )
    length_error = outcome.error(Ratio(economics.length, ONE)) / outcome.length
    failed_errors = share_error(figures.failed * figures.samples, figures.samples)
    spares = np.hypot(failed_errors, figures.failed * length_error) / outcome.length
    return PolicyFigures(
        cost_rate=cost_error,
        availability=outcome.error(economics.unavailability),
        saving=0.0
        if priced and figures is baseline.figures
        else math.hypot(cost_error, baseline_error) / baseline_rate,
        failure_probability=risk,
        mean_uptime=uptime if outcome.uptime < math.inf else None,
        expected_failed_components=failed,
        spares_rate=dict(zip(names, spares.tolist(), strict=True)),
    )


def _next_maintenance(wait: waiting.NextMaintenance) -> NextMaintenance:
    covariance = wait.figures.covariance
    return NextMaintenance(
        due_in=wait.due_in,
        failure_probability=wait.figures.totals[1],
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
