"""Optimise each renewal policy, compare it with running to failure, and recommend the best."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from .. import work
from ..analyses.cautions import cautions
from ..analyses.method import Method
from ..errors import Location, Refusal, Unsupported
from ..notices import Notice
from ..simulation.histories import Sampling
from ..system.situation import Situation
from .base import Policy, RunToFailure
from .cautions import PER_UNIT_OF_TIME, plan_cautions
from .cycles import Cycles, ReplacementRule
from .economics import AT_ONCE, MARGIN, NO_CYCLE, Economics
from .outcome import PolicyOutcome
from .solver import Solver

# The least present value of a payment of 1 at the system's failure. Below it, costs are lost in rounding.
LEAST_DISCOUNT_FACTOR = 1e-9


@dataclass(frozen=True)
class Plan:
    """`outcomes` are in the order of the policies asked for. `recommended` is None if nothing is feasible."""

    outcomes: list[PolicyOutcome]
    baseline: PolicyOutcome
    recommended: PolicyOutcome | None
    notices: list[Notice]
    # The method that was asked for, and the solver of a new system's cycles.
    method: Method
    solver: Solver

    @property
    def samples(self) -> int | None:
        """The size of the simulation, if any outcome came from one."""
        return max(outcome.means.samples or 0 for outcome in (self.baseline, *self.outcomes)) or None

    @property
    def followed(self) -> PolicyOutcome:
        """What later cycles are taken to follow."""
        return self.recommended or self.baseline

    @property
    def wait_prices(self) -> tuple[Economics, float]:
        """The economics by which to time one system's renewal, and their loss in later cycles.

        Where standing still is cheaper than running, time in a stop must not count as a gain.
        """
        best, economics = self.followed, self.baseline.economics
        idle_is_cheaper = economics.may_stand_still and economics.cost_rate.of(NO_CYCLE) < best.cost_rate
        if not (best.per_uptime or idle_is_cheaper):
            return economics, best.loss
        return replace(economics, per_uptime=True), best.value(best.economics.cost_per_uptime)


def make_plan(
    situation: Situation,
    economics: Economics,
    policies: Sequence[Policy],
    method: Method = "auto",
    sampling: Sampling | None = None,
) -> Plan:
    """The outcome of each policy for a new system, and the best feasible one."""
    _check_plannable(situation, economics)
    solver = Solver(situation, method, sampling or Sampling(), [])
    with work.stage(0.0, 0.6):
        means = solver.answer(lambda cycles: cycles.means(economics, ReplacementRule()))
    if economics.discount_rate and means.totals.present_risk < LEAST_DISCOUNT_FACTOR:
        raise Refusal(
            "At this rate, nothing that is paid as late as the system's failure has any present value. "
            f"{PER_UNIT_OF_TIME}",
            ("discount_rate",),
        )
    baseline = PolicyOutcome(RunToFailure(), means, economics)
    if means.samples:
        solver.method = "simulation"
    outcomes = []
    for done, policy in enumerate(policies):
        with work.stage(0.6 + 0.4 * done / len(policies), 0.6 + 0.4 * (done + 1) / len(policies)):
            outcomes.append(solver.answer(partial(_outcome, policy, baseline, solver.notices)))
    recommended = _best(baseline, outcomes)
    notices = [*cautions(situation), *solver.notices, *plan_cautions(baseline, outcomes, recommended)]
    return Plan(outcomes, baseline, recommended, notices, method, solver)


def does_not_age(location: Location) -> Unsupported:
    """The refusal of the lifetime at `location`."""
    return Unsupported(
        "A 'fixed' lifetime does not age, so no plan can be made for it. "
        "Give every component a distribution that does.",
        location,
    )


def _check_plannable(situation: Situation, economics: Economics) -> None:
    economics.check_range()
    distributions = situation.lifetimes[:1] if situation.identical else situation.lifetimes
    if not all(distribution.has_density for distribution in distributions):
        raise does_not_age(("system", "lifetime"))
    if not situation.structure.has_layout and economics.has_non_identical_costs:
        raise Unsupported(
            "A signature does not say which components fail, so they cannot have costs of their own. "
            "Use `costs.component`, or describe the layout.",
            ("system", "components"),
        )


def _outcome(policy: Policy, baseline: PolicyOutcome, notices: list[Notice], cycles: Cycles) -> PolicyOutcome:
    """The policy at its best. If that is to stand still for ever, its best per unit of uptime."""
    economics = baseline.economics
    outcome = _optimised(policy, economics, baseline, cycles)
    stands_still = economics.may_stand_still and outcome.uptime <= AT_ONCE * economics.preventive_duration
    if stands_still and not outcome.time_is_fixed:
        running = _optimised(policy, replace(economics, per_uptime=True), baseline, cycles)
        if running.uptime > 2 * outcome.uptime:
            outcome = replace(running, per_uptime=True)
    if policy.rule.never and baseline.feasible and outcome.means is not baseline.means:
        loss = economics.cost_per_uptime if outcome.per_uptime else outcome.economics.loss
        to_beat = baseline.value(loss) if outcome.per_uptime else baseline.loss
        if (noise := 2 * outcome.error(loss)) and outcome.value(loss) > to_beat - noise:
            message = f"The best {policy.name} policy saves no more than the simulation's noise"
            notices.append(Notice("saving_within_noise", f"{message}, so it is left null."))
            return replace(outcome, policy=policy, means=baseline.means, economics=economics)
    return outcome


def _optimised(policy: Policy, search: Economics, baseline: PolicyOutcome, cycles: Cycles) -> PolicyOutcome:
    """Choose the free parameters by the economics `search`, and price them by the baseline's."""

    def chosen_on(source: Cycles) -> PolicyOutcome:
        with work.stage(0.0, 0.6):
            optimised, profile = policy.optimised(source, search)
        economics, rule = optimised.priced(baseline.economics), optimised.rule
        with work.stage(0.6, 1.0):
            means = baseline.means if rule.never else cycles.means(economics, rule)
        return PolicyOutcome(optimised, means, economics, profile, time_is_fixed=policy.rule.time < math.inf)

    if cycles.is_exact or not policy.has_free_parameter:
        return chosen_on(cycles)
    outcome = chosen_on(cycles.for_search)
    # Now and then the fresh histories put the risk just over the bound. Their own choice keeps within it.
    return outcome if search.allows(outcome.failure_probability) else chosen_on(cycles)


def _best(baseline: PolicyOutcome, outcomes: list[PolicyOutcome]) -> PolicyOutcome | None:
    """A tie goes to running to failure, and then to the policy asked for first."""
    best = baseline if baseline.feasible else None
    for outcome in outcomes:
        if outcome.feasible and (best is None or outcome.loss < best.loss * (1 - MARGIN)):
            best = outcome
    return best
