"""How long a system in service can wait.

Every unit of time is worth the recommended policy's rate g. The best wait minimises the expected cost
of ending this cycle, less g times the cycle's expected remaining length.
"""

import math
from typing import NamedTuple

from ..analyses.cautions import cautions
from ..analyses.method import Method
from ..notices import Notice
from ..structural.smallest_cut import smallest_cut
from ..system.description import Given
from ..system.situation import Situation
from .age import Age
from .cycles import CycleMeans, Cycles, ReplacementRule
from .economics import NO_CYCLE, ONE, CycleRatio, Economics
from .optimiser import optimise
from .outcome import PolicyOutcome
from .planner import Plan, Solver


class Wait(NamedTuple):
    """`due_in` is infinite to run to failure. `means` are those of the rest of this cycle."""

    due_in: float
    means: CycleMeans
    notices: list[Notice]


def next_maintenance(plan: Plan, now: Situation, given: Given, method: Method) -> Wait:
    """The wait for a system in the situation `now`, which follows from `given`."""
    best, economics = plan.recommended or plan.baseline, plan.baseline.economics
    due_in, bound = None, economics.max_failure_probability
    if given.only_age or _says_only_age(now, given):
        due_in = _rest_of_best_age(plan, best, given.age)
        if due_in is None and bound < 1:
            # The risk already run counts, or asking again each day would put the work off for ever.
            run = plan.solver.answer(
                lambda cycles: cycles.means(economics, ReplacementRule(given.age))
            ).totals[1]
            due_in, bound = (None, (bound - run) / (1 - run)) if run < bound else (0.0, 0.0)
    if due_in == 0:
        return Wait(0.0, CycleMeans(NO_CYCLE, 0.0, None), [])
    solver = Solver(now, method, plan.solver.sampling, [], by_component=economics.has_non_identical_costs)
    # An improper copula can behave far worse from the present state than from a new one.
    improper = cautions(now) if now.theta else []

    def answer(cycles: Cycles) -> Wait:
        wait = _best_wait(cycles, economics, best.loss, bound) if due_in is None else due_in
        means = cycles.means(economics, ReplacementRule(wait))
        return Wait(wait, means, [*improper, *solver.notices, *means.notices])

    return solver.answer(answer)


def _says_only_age(now: Situation, given: Given) -> bool:
    """In a series system, `failed: []` adds nothing to knowing that it works."""
    if given.failed or given.ages or given.environment or not now.structure.symmetric:
        return False
    return smallest_cut(now.structure) == 1


def _rest_of_best_age(plan: Plan, best: PolicyOutcome, age: float) -> float | None:
    """If the plan follows the best age and the system has not reached it, the answer needs no search."""
    for policy, outcome in zip(plan.asked, plan.outcomes, strict=True):
        if policy == Age() and outcome.means is best.means and outcome.policy.rule.time >= age:
            return outcome.policy.rule.time - age
    return None


def _best_wait(cycles: Cycles, economics: Economics, rate: float, bound: float) -> float:
    curve = cycles.by_age(economics)
    if bound >= 1 and curve.end.uptime == math.inf:
        return math.inf
    cost, length = economics.loss
    # A constant moves no optimum. This one makes the margin over running to failure a share of real costs.
    whole = rate * length.of(curve.end) if curve.end.uptime < math.inf else 0.0
    net = cost.plus(-rate, length).plus(whole, ONE)
    return optimise(curve, CycleRatio(net, ONE), bound).time
