"""How long a system in service can wait.

Every unit of time is worth the recommended policy's rate g. The best wait minimises the expected cost
of ending this cycle, less g times the cycle's expected remaining length.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from service.engine.policies.age import Age
from service.engine.policies.base import Policy
from service.engine.policies.cycles import Cycles, Figures, Stop
from service.engine.policies.economics import Economics, Linear, Ratio
from service.engine.policies.optimiser import optimise
from service.engine.policies.planner import Plan, Solver


class NextMaintenance(NamedTuple):
    """`due_in` is infinite to run to failure. `figures` are those of the rest of this cycle."""

    due_in: float
    figures: Figures


def next_maintenance(
    plan: Plan, policies: Sequence[Policy], now: Solver, new: Solver, age: float | None
) -> NextMaintenance:
    """`now` and `new` solve for the system as it stands and as renewed. `age` is given if nothing
    else is known."""
    best = plan.recommended or plan.baseline
    economics = plan.baseline.economics
    bound, due_in = economics.max_failure_probability, None
    if age is not None:
        best_ages = [
            outcome for policy, outcome in zip(policies, plan.outcomes, strict=True) if policy == Age()
        ]
        if best_ages and best_ages[0].figures is best.figures and best_ages[0].policy.stop.time >= age:
            due_in = best_ages[0].policy.stop.time - age
        elif bound < 1:
            # The risk already run counts towards the bound, or asking again each day would put the work
            # off for ever.
            run = new.answer(lambda cycles: cycles.figures(economics, Stop(age))).totals[1]
            bound, due_in = ((bound - run) / (1 - run), None) if run < bound else (0.0, 0.0)

    def answer(cycles: Cycles) -> NextMaintenance:
        wait = _best_wait(cycles, economics, best.loss, bound) if due_in is None else due_in
        return NextMaintenance(wait, cycles.figures(economics, Stop(wait)))

    return now.answer(answer)


def _best_wait(cycles: Cycles, economics: Economics, rate: float, bound: float) -> float:
    curve = cycles.by_age(economics)
    if bound >= 1 and (curve.end[0] == math.inf or not rate):
        return math.inf
    cost, length = economics.loss
    net = Linear(*(own - rate * time for own, time in zip(cost, length, strict=True)))
    # A constant moves no optimum, and this one makes the margin for "no better than failing" a share of
    # real costs.
    whole = rate * length.of(curve.end) if curve.end[0] < math.inf else 0.0
    return optimise(curve, Ratio(net._replace(constant=net.constant + whole), Linear(1.0)), bound).time
