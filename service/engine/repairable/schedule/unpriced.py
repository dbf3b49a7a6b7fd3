"""Keep a schedule from saving money by keeping parts down, where their stops have too low a price."""

from dataclasses import replace

import numpy as np

from ...arrays import Booleans, Floats, quiet
from ...errors import Refusal
from ..exact import solve_exactly
from ..lives import mean_of
from ..policies import Block, Inspection
from .independent import best_schedule
from .menu import offers
from .multiples import shortened
from .problem import LEAST_GAIN, Appraisal, Found, Problem
from .ranges import grids
from .steady_model import COST, DOWN, TaskRates

# A value within this factor of an end of its range is at that end.
AT_END = 1.05
# A part in effect never runs if its age is under the first share of its planned stop, or its block interval
# under the second, or if patches keep it down for over the third share of the time.
AT_ONCE, BACK_TO_BACK, ENDLESS = 1e-3, 1.25, 0.99

NEVER_TEST = (
    "With no price on downtime, it is cheapest never to test and to leave parts failed. Give "
    "`costs.downtime`, or set `min_availability`."
)


def at_shortest(problem: Problem, values: Floats) -> Booleans:
    """Which free values are as short as the search goes."""
    if problem.allowed or not values.size:
        return np.zeros(values.size, bool)
    return values <= AT_END * grids(problem)[:, 0]


def _at_longest(problem: Problem, values: Floats) -> Booleans:
    """Which tasks that cannot be dropped are as rare as the search goes."""
    if problem.allowed or problem.optional.all():
        return np.zeros(values.size, bool)
    # A multiple of a base interval can fall well short of the end.
    return ~problem.optional & (values >= grids(problem)[:, -1] / 2)


def half_stopped(problem: Problem) -> Floats:
    """For each choice, the value at which planned stops take half of a part's time."""

    def value(choice: int) -> float:
        policy = problem.policies[choice]
        stop = max(mean_of(part.maintenance.durations.preventive) for part in problem.parts(choice))
        # A block's interval takes in its stop; an age does not.
        return 0.0 if isinstance(policy, Inspection) else stop * (1 + isinstance(policy, Block))

    return np.array([value(choice) for choice in range(len(problem.choices))])


def best_running_schedule(problem: Problem) -> tuple[Problem, Found, Booleans]:
    """The best schedule, the problem as it was finally put, and the choices that were settled on their own.

    If the cheapest schedule stands still, cost is taken per unit of uptime. A redundant part may stand still
    even then. It gets the least cost per unit of its own uptime, and the rest are chosen around it.
    """
    prices, goal = problem.plant.prices, problem.goal
    unpriced = goal.objective == "cost" and not (prices.downtime or goal.min_availability or problem.allowed)
    # A test pays only by sparing the system downtime or failures.
    if unpriced and not prices.failure and problem.is_test.any():
        raise Refusal(NEVER_TEST, ("costs", "downtime"))
    found = best_schedule(problem)
    none = np.zeros(found.values.size, bool)
    if goal.objective != "cost" or not problem.choices:
        return problem, found, none
    if not (_stands_still(problem, found.values).any() or _lies_failed(problem, found.values)):
        return problem, found, none
    by_uptime = replace(problem, goal=replace(goal, per_uptime=True))
    found = best_schedule(by_uptime)
    if unpriced and _lies_failed(problem, found.values):
        raise Refusal(NEVER_TEST, ("costs", "downtime"))
    if not (parked := _stands_still(problem, found.values)).any():
        return by_uptime, found, none
    values = found.values.copy()
    values[parked] = _best_alone(problem.only(parked, values))
    rest, others, more = best_running_schedule(problem.only(~parked, values))
    found = Found(values[parked], Appraisal.unknown(parked.sum())).joined(parked, others)
    parked[~parked] = more
    return replace(problem, goal=rest.goal), found, parked


def _stands_still(problem: Problem, values: Floats) -> Booleans:
    """Whether each value in effect never lets a part run, by planned stops or by endless patches."""
    half = half_stopped(problem)
    still = values < half * np.where(problem.is_calendar, BACK_TO_BACK / 2, AT_ONCE)
    still |= (values < half) & at_shortest(problem, values)
    if (patched := problem.is_patched & ~problem.optional).any():
        down = _rates(problem).at(values[problem.owners, None])[DOWN, :, 0]
        most = np.where(_at_longest(problem, values), 0.5, ENDLESS)
        still |= patched & problem.any_row(down > most[problem.owners])
    return still


def _lies_failed(problem: Problem, values: Floats) -> bool:
    """Whether tests are put off without end, and the system is then down for most of the time."""
    if not (problem.is_test & _at_longest(problem, values)).any():
        return False
    return solve_exactly(problem.plant_with(values), None, None).figures.long_run.unavailability > 0.5


def _rates(problem: Problem) -> TaskRates:
    return TaskRates([problem.plant.parts[place] for place in problem.rows], problem.plant.prices.visit)


@quiet
def _best_alone(problem: Problem) -> Floats:
    """Each choice's least cost per unit of its own uptime. A task that even then never pauses is dropped."""
    rates, choices = _rates(problem), np.arange(len(problem.choices))

    def losses(tried: Floats) -> Floats:
        own = rates.at(tried[problem.owners])
        return problem.by_choice(np.where(own[DOWN] < 1, own[COST] / (1 - own[DOWN]), np.inf))

    if problem.allowed:
        listed = np.array(problem.allowed)
        tried = np.where(offers(problem, listed), listed, listed[-1])
        values = tried[choices, losses(tried).argmin(axis=1)]
    else:
        low, high = grids(problem)[:, [0, -1]].T
        for _ in range(4):
            tried = np.geomspace(low, high, 101, axis=1)
            best = losses(tried).argmin(axis=1)
            low, values, high = (tried[choices, (best + side).clip(0, 100)] for side in (-1, 0, 1))
        values = np.where(problem.is_calendar, [*map(shortened, values)], values)
    kept, dropped = losses(np.column_stack([values, np.where(problem.optional, np.inf, values)])).T
    useless = (kept >= dropped * (1 - LEAST_GAIN)) | _stands_still(problem, values)
    return np.where(problem.optional & useless, np.inf, values)
