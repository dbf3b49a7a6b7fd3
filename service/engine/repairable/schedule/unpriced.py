"""Keep a schedule from saving money by keeping parts down, where their stops have too low a price."""

from dataclasses import replace

import numpy as np

from ...arrays import Booleans, Floats
from ..lives import mean_of
from ..policies import Age, Block, MinimalRepair
from .independent import best_schedule
from .problem import Appraisal, Found, Problem
from .ranges import grids
from .steady_model import DOWN, TaskRates

# A value this close to the start of its range is at the start.
AT_END = 1.05


def at_shortest(problem: Problem, values: Floats) -> Booleans:
    """Which free values are as short as the search goes."""
    if problem.allowed or not values.size:
        return np.zeros(values.size, bool)
    return values <= AT_END * grids(problem)[:, 0]


def best_running_schedule(problem: Problem) -> tuple[Problem, Found, Booleans]:
    """The best schedule, the problem as it was finally put, and the tasks that had to be dropped.

    If the cheapest schedule stands still, cost is taken per unit of uptime. A task that even then would
    follow itself without pause, as on a redundant part with no preventive price, is dropped.
    """
    found = best_schedule(problem)
    none = np.zeros(found.values.size, bool)
    if problem.goal.objective != "cost" or not _stands_still(problem, found.values).any():
        return problem, found, none
    problem = replace(problem, goal=replace(problem.goal, per_uptime=True))
    found = best_schedule(problem)
    parked = _stands_still(problem, found.values) & at_shortest(problem, found.values) & problem.optional
    if not parked.any():
        return problem, found, none
    rest = best_schedule(problem.only(~parked, np.full(parked.size, np.inf)))
    dropped = Found(np.full(parked.sum(), np.inf), Appraisal.unknown(parked.sum()))
    return problem, dropped.joined(parked, rest), parked


def _stands_still(problem: Problem, values: Floats) -> Booleans:
    """Whether each value keeps a part down for over half the time, by planned stops or by endless patches."""
    if not values.size:
        return np.zeros(0, bool)
    parts, own = [problem.plant.parts[place] for place in problem.rows], values[problem.owners]
    policies = [part.maintenance.policy for part in parts]
    stops = np.array([mean_of(part.maintenance.durations.preventive) for part in parts])
    # A block's interval takes in its stop; an age does not.
    shortest = stops * [
        2 if isinstance(each, Block) else isinstance(each, Age | MinimalRepair) for each in policies
    ]
    still = own < shortest
    if patched := [row for row, each in enumerate(policies) if isinstance(each, MinimalRepair)]:
        down = TaskRates([parts[row] for row in patched], 0.0).at(own[patched, None])[DOWN, :, 0]
        still[patched] |= down > 0.5
    return problem.any_row(still)
