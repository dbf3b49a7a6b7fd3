"""`POST /v1/plan`: the best renewal policy, by the renewal-reward theorem."""

from ..engine import work
from ..engine.renewal.next_maintenance import Wait, next_maintenance, present_situation
from ..engine.renewal.planner import Plan, does_not_age, make_plan
from ..engine.renewal.summary import summary
from ..engine.system.description import System
from ..engine.system.situation import situation_of
from ..engine.uncertainty.plans import plan_uncertainty
from ..engine.uncertainty.summary import uncertainty_summary
from ..schemas.base import warnings_from
from ..schemas.method import method_used
from ..schemas.plan import PlanRequest, PlanResponse
from .operation import Operation
from .plan_results import ResultWriter


def plan(request: PlanRequest) -> PlanResponse:
    """Finds when to renew the system, what that costs, and how much it saves over running to failure.

    Each policy's free parameters are optimised, and the best feasible policy is recommended.
    With `given`, it also says how long the system as it stands can wait. With a lifetime's `covariance`,
    it says how far the advice can be trusted.
    """
    system, time_unit = request.system.build(), request.system.time_unit
    if uncertain := request.build_uncertain(system):
        with work.stage(0.0, 0.05):
            made, wait = _solve(request, system)
        with work.stage(0.05, 1.0):
            ranges = plan_uncertainty(made, uncertain)
    else:
        (made, wait), ranges = _solve(request, system), None
    writer = ResultWriter(made.baseline, system.structure.names, priced=request.costs is not None)
    baseline, results = writer.result(made.baseline), [writer.result(outcome) for outcome in made.outcomes]
    pairs = zip([made.baseline, *made.outcomes], [baseline, *results], strict=True)
    samples = made.samples or (wait.means.samples if wait else None)
    sentence = summary(made, time_unit, wait)
    return PlanResponse(
        summary=f"{sentence} {uncertainty_summary(made, ranges, time_unit)}" if ranges else sentence,
        recommended=next((result for outcome, result in pairs if outcome is made.recommended), None),
        next_maintenance=wait and writer.next_maintenance(wait),
        uncertainty=ranges and writer.uncertainty(ranges),
        objective=request.objective,
        policies=results,
        run_to_failure=baseline,
        method=method_used(samples),
        samples=samples,
        time_unit=time_unit,
        warnings=warnings_from([*made.notices, *(ranges.notices if ranges else ())]),
    )


def _solve(request: PlanRequest, system: System) -> tuple[Plan, Wait | None]:
    """The plan, and the wait for the system in `given`."""
    names = system.structure.names
    if request.system.components:
        distributions = dict(zip(names, system.lifetimes, strict=True))
        for name, part in request.system.components.items():
            if part.lifetime and not distributions[name].has_density:
                raise does_not_age(("system", "components", name, "lifetime"))
    economics, policies = request.build_economics(names), request.build_policies(system.size)
    new = situation_of(system)
    if not request.given:
        return make_plan(new, economics, policies, request.method, request.sampling), None
    given = request.given.build(system)
    now = present_situation(system, given)
    with work.stage(0.0, 0.7):
        made = make_plan(new, economics, policies, request.method, request.sampling)
    with work.stage(0.7, 1.0):
        wait = next_maintenance(made, system, given, now)
    made.notices.extend(wait.notices)
    return made, wait


PLAN = Operation(
    "plan",
    "plan_maintenance",
    "When to renew, and what it costs",
    "Planning",
    PlanRequest,
    PlanResponse,
    plan,
)
