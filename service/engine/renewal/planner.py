"""Optimise each renewal policy, compare it with running to failure, and recommend the best."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from .. import work
from ..analyses.cautions import INFINITE_MEAN, cautions
from ..analyses.method import Method, by_method
from ..errors import Location, Unsupported
from ..notices import Notice
from ..simulation.histories import Sampling, Simulator
from ..system.situation import Situation
from .base import Policy, RunToFailure
from .cycles import Cycles, ReplacementRule
from .economics import MARGIN, Economics
from .exact import exact_cycles
from .outcome import PolicyOutcome
from .simulated import SimulatedCycles

Result = TypeVar("Result")


@dataclass
class Solver:
    """Answers questions about one situation's cycles by the method asked for, and gathers the notices."""

    situation: Situation
    method: Method
    sampling: Sampling
    notices: list[Notice]
    by_component: bool = True

    @cached_property
    def _exact(self) -> Cycles:
        return exact_cycles(self.situation, self.by_component)

    @cached_property
    def _simulated(self) -> Cycles:
        return SimulatedCycles(Simulator(self.situation, self.sampling))

    def answer(self, question: Callable[[Cycles], Result]) -> Result:
        return by_method(
            self.method, lambda: question(self._exact), lambda: question(self._simulated), self.notices
        )


@dataclass(frozen=True)
class Plan:
    """`outcomes` are in the order of the policies asked for. `recommended` is None if nothing is feasible."""

    outcomes: list[PolicyOutcome]
    baseline: PolicyOutcome
    recommended: PolicyOutcome | None
    notices: list[Notice]
    # The policies as they were asked for, and the solver that optimised them.
    asked: Sequence[Policy]
    solver: Solver

    @property
    def samples(self) -> int | None:
        """The size of the simulation, if any outcome came from one."""
        return max(outcome.means.samples or 0 for outcome in (self.baseline, *self.outcomes)) or None


def make_plan(
    situation: Situation,
    economics: Economics,
    policies: Sequence[Policy],
    method: Method = "auto",
    sampling: Sampling | None = None,
) -> Plan:
    _check_plannable(situation, economics)
    solver = Solver(situation, method, sampling or Sampling(), [])
    with work.stage(0.0, 0.6):
        baseline = PolicyOutcome(
            RunToFailure(),
            solver.answer(lambda cycles: cycles.means(economics, ReplacementRule())),
            economics,
        )
    if baseline.means.samples:
        solver.method = "simulation"
    outcomes = []
    for done, policy in enumerate(policies):
        with work.stage(0.6 + 0.4 * done / len(policies), 0.6 + 0.4 * (done + 1) / len(policies)):
            outcomes.append(solver.answer(_optimiser(policy, baseline, solver.notices)))
    recommended = _best(baseline, outcomes)
    notices = [*cautions(situation), *solver.notices, *_notices(baseline, outcomes, recommended)]
    return Plan(outcomes, baseline, recommended, notices, policies, solver)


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


def _optimiser(
    policy: Policy, baseline: PolicyOutcome, notices: list[Notice]
) -> Callable[[Cycles], PolicyOutcome]:
    def optimise(cycles: Cycles) -> PolicyOutcome:
        with work.stage(0.0, 0.6):
            optimised, profile = policy.optimised(cycles, baseline.economics)
        if optimised.rule.never:
            return replace(baseline, policy=optimised, profile=profile)
        economics = optimised.priced(baseline.economics)
        with work.stage(0.6, 1.0):
            outcome = PolicyOutcome(optimised, cycles.means(economics, optimised.rule), economics, profile)
        noise = 2 * outcome.error(economics.loss)
        if noise and policy.rule.never and baseline.feasible and outcome.loss > baseline.loss - noise:
            message = (
                f"The best {policy.name} policy saves no more than the simulation's noise, so it is "
                "left null."
            )
            notices.append(Notice("saving_within_noise", message))
            return replace(baseline, policy=policy, profile=profile)
        return outcome

    return optimise


def _best(baseline: PolicyOutcome, outcomes: list[PolicyOutcome]) -> PolicyOutcome | None:
    """A tie goes to running to failure, and then to the policy asked for first."""
    best = baseline if baseline.feasible else None
    for outcome in outcomes:
        if outcome.feasible and (best is None or outcome.loss < best.loss * (1 - MARGIN)):
            best = outcome
    return best


def _notices(
    baseline: PolicyOutcome, outcomes: list[PolicyOutcome], best: PolicyOutcome | None
) -> list[Notice]:
    notices = [notice for outcome in (baseline, *outcomes) for notice in outcome.means.notices]
    if baseline.uptime == math.inf:
        notices.append(INFINITE_MEAN)
    if baseline.means.failed is None:
        message = "The system is too large to tell how often each position fails, so `spares_rate` is null."
        notices.append(Notice("spares_not_split", f"{message} `method: simulation` gives it."))
    for outcome in outcomes:
        if outcome.failure_probability < 1:
            notices += outcome.policy.cautions(baseline.economics)
        if outcome.renews_at_once:
            message = (
                f"The {outcome.policy.name} policy would renew the system at time 0, so it is "
                "infeasible. If its "
                "parameter was left free, a planned stop is too cheap or the risk bound too tight: check "
                "`costs.downtime`, `durations` and `max_failure_probability`."
            )
            notices.append(Notice("renews_at_once", message))
        elif best and outcome.feasible and outcome.means is not best.means:
            noise = math.hypot(*(each.error(each.economics.loss) for each in (outcome, best)))
            if outcome.loss - best.loss < 2 * noise and noise:
                message = (
                    f"The {outcome.policy.name} policy is within the simulation's noise of the "
                    "recommended one."
                )
                notices.append(Notice("too_close_to_call", message))
    if best is None:
        message = (
            "No policy keeps within `max_failure_probability`. Raise it, or add a policy with a free "
            "parameter."
        )
        notices.append(Notice("nothing_feasible", message))
    return notices
