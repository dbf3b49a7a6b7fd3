"""A schedule in words: the tasks, the saving, and what to know before acting on them."""

import math
from collections.abc import Iterator

import numpy as np

from ...arrays import Booleans, Integers
from ...notices import Notice
from ...wording import in_full, percent, rounded, rounded_down
from ..policies import Age, Calendar, Inspection
from ..steady import final_hazard
from .planning import Schedule, wears_without_end
from .problem import Problem
from .unpriced import at_shortest

MOST_TASKS, MOST_NAMED = 5, 3
# A smaller saving is not worth having.
WORTHWHILE = 0.001
# Advice that gives up more availability than this, with no price on downtime, is flagged.
MOST_AVAILABILITY_LOST = 0.01


def advice(schedule: Schedule, time_unit: str | None) -> str:
    """The sentences that come before the summary of the schedule's availability."""
    unit = time_unit or "time units"
    sentences = [*_reservations(schedule), *_tasks(schedule, unit), *_packages(schedule), *_saving(schedule)]
    return " ".join(f"{sentence[0].upper()}{sentence[1:]}." for sentence in sentences)


def _name(problem: Problem, choice: int) -> str:
    members, group = problem.choices[choice]
    if len(members) == 1:
        return f"'{problem.plant.system.structure.names[members[0]]}'"
    return f"the {len(members):,} components" + (f" of '{group}'" if group else "")


def _names(problem: Problem, choices: Integers | list[int]) -> str:
    *names, last = (_name(problem, choice) for choice in choices[:MOST_NAMED])
    if more := len(choices[MOST_NAMED:]):
        names, last = [*names, last], f"{more:,} more"
    return f"{', '.join(names)} and {last}" if names else last


def _reservations(schedule: Schedule) -> Iterator[str]:
    if not schedule.feasible:
        target = in_full(schedule.problem.goal.min_availability or 0.0)
        found = "meets" if schedule.found.proven else "that was found meets"
        yield f"no schedule {found} the availability of {target}; this one comes closest"
    problem, (hurried, crowded) = schedule.problem, _shortest(schedule)
    if hurried.size:
        yield f"the task on {_names(problem, hurried)} has no best value: more often is always better"
    if crowded.size:
        yield f"the interval for {_names(problem, crowded)} is as short as the length of a stop allows"


def _shortest(schedule: Schedule) -> tuple[Integers, Integers]:
    """The values at the start of their range: where that is about 0, and where a stop sets it."""
    problem, values = schedule.problem, schedule.found.values
    shortest, crowded = at_shortest(problem, values), values < 2 * problem.longest_stops
    return np.flatnonzero(shortest & ~crowded), np.flatnonzero(shortest & crowded)


def _tasks(schedule: Schedule, unit: str) -> Iterator[str]:
    """The tasks that are worth most come first, and tests before those."""
    problem, (values, appraisal, _) = schedule.problem, schedule.found
    worth = appraisal.worth[int(problem.goal.objective == "availability")]
    order = np.argsort(-np.nan_to_num(worth, nan=np.inf), kind="stable")
    tasks: dict[tuple[str, str], list[int]] = {}
    for choice in order[np.isfinite(values[order])].tolist():
        tasks.setdefault(_task(problem, choice, float(values[choice]), unit), []).append(choice)
    for (verb, when), choices in list(tasks.items())[:MOST_TASKS]:
        yield f"{verb} {_names(problem, sorted(choices))} {when}"
    if more := sum(map(len, list(tasks.values())[MOST_TASKS:])):
        yield f"the list has {more:,} more task{'s' * (more > 1)}"
    early = np.array(
        [isinstance(each, Age) and each.opportunity_age < math.inf for each in problem.policies], bool
    )
    if (dropped := np.flatnonzero(np.isinf(values) & early)).size:
        yield f"renew {_names(problem, dropped)} early only at an opportunity, from the age given for that"
    if (dropped := np.flatnonzero(np.isinf(values) & ~problem.is_patched & ~early)).size:
        yield f"run {_names(problem, dropped)} to failure"
    if (dropped := np.flatnonzero(np.isinf(values) & problem.is_patched)).size:
        yield f"patch {_names(problem, dropped)} at each failure, with no planned renewal"


def _task(problem: Problem, choice: int, value: float, unit: str) -> tuple[str, str]:
    """What is done, and when. A value that a target holds down is never rounded up."""
    policy = problem.plant.maintenance[problem.choices[choice].members[-1]].policy
    # Intervals that share a base would drift apart if they were rounded.
    if not (problem.allowed or (isinstance(policy, Calendar) and len(problem.choices) > 1)):
        value = rounded_down(value) if problem.goal.min_availability else rounded(value)
    if not isinstance(policy, Calendar):
        return "renew", f"at an age of {in_full(value)} {unit}"
    when = f"every {in_full(value)} {unit}" + ", in turn" * (policy.stagger > 0)
    return "test" if isinstance(policy, Inspection) else "renew", when


def _packages(schedule: Schedule) -> Iterator[str]:
    tasks, count = sum(len(package.components) for package in schedule.packages), len(schedule.packages)
    if tasks > count:
        yield f"the {tasks:,} calendar tasks make {count:,} work package{'s' * (count > 1)}"
    problem = schedule.problem
    if schedule.found.proven and problem.choices:
        yield "no other combination of the listed intervals is better"
    elif (problem.allowed and problem.choices) or problem.is_calendar.sum() > 1:
        yield "this is the best combination found, and is not proven best"


def _saving(schedule: Schedule) -> Iterator[str]:
    baseline, saving, goal = schedule.baseline, schedule.saving, schedule.problem.goal
    if wears_without_end(schedule.plant):
        yield "without planned renewals, the patched parts would fail ever more often"
    elif baseline is None or baseline is schedule.solution:
        return
    elif goal.objective == "availability":
        if before := baseline.figures.long_run.unavailability:
            cut = 1 - schedule.figures.unavailability / before
            change = f"{percent(abs(cut))} {'less' if cut >= 0 else 'more'}"
            yield f"the schedule has {change} downtime than running to failure"
    elif saving is not None:
        about = "about " * (schedule.solution.standard_error is not None)
        if abs(saving) < 2 * _saving_error(schedule):
            yield "the simulation cannot tell its cost from that of running to failure"
        elif saving < 0:
            yield f"the schedule costs {about}{percent(-saving, math.inf)} more than running to failure"
        elif saving < WORTHWHILE and not goal.min_availability:
            yield "the schedule saves under 0.1% against running to failure, which is not worth having"
        else:
            yield f"the schedule saves {about}{percent(saving)} of the cost of running to failure"


def _saving_error(schedule: Schedule) -> float:
    assert schedule.baseline
    errors = (each.standard_error for each in (schedule.solution, schedule.baseline))
    noise = math.hypot(*(each.long_run.cost_rate for each in errors if each))
    return noise / schedule.baseline.figures.long_run.cost_rate


def cautions(schedule: Schedule) -> Iterator[Notice]:
    """The warnings about the choice itself."""
    problem, values = schedule.problem, schedule.found.values
    if not problem.choices:
        yield Notice(
            "nothing_to_choose",
            "No `age` or `interval` is left out, so this is the maintenance as given. To have one chosen, "
            'give a component a policy without it, such as {"type": "age"}.',
        )
    if not schedule.feasible:
        yield Notice(
            "nothing_feasible",
            "The schedule does not meet `min_availability`; it has the least downtime that was found. "
            "Lower the target, allow other intervals, shorten the stops or add redundancy.",
        )
    yield from _unpriced(schedule)
    if (parked := np.flatnonzero(schedule.parked & np.isinf(values))).size:
        yield Notice(
            "renews_at_once",
            f"It would cost least to renew {_names(problem, parked)} without pause and never run it, so it "
            "is run to failure instead. Check its `costs.preventive`.",
        )
    hurried, crowded = _shortest(schedule)
    if crowded.size:
        yield Notice(
            "interval_at_stop",
            f"The interval for {_names(problem, crowded)} must be longer than a constant stop, and a shorter "
            "one might be better. To allow that, give the stop's duration as a distribution.",
        )
    if fading := [at for at in np.flatnonzero(np.isinf(values)).tolist() if _fades(problem, at)]:
        yield Notice(
            "failures_fade",
            f"The hazard of {_names(problem, fading)} falls to 0 with age, so a part that is only ever "
            "patched has no failures in the long run. That can be far beyond the plant's life. Give a "
            "`horizon` to see the cost until then, and check the lifetime's family.",
        )
    if hurried.size:
        yield Notice(
            "renews_at_once",
            f"The value for {_names(problem, hurried)} is only the shortest that was searched, since doing "
            "the task more often never hurts. Give the task its price and duration, or list `intervals`.",
        )
    if (untested := np.flatnonzero(_mostly_down(schedule) & problem.is_test)).size:
        yield Notice(
            "tests_do_not_pay",
            f"Tests of {_names(problem, untested)} come so seldom that it is failed for most of the time. "
            "Check `costs.downtime`, and whether the system needs that part at all.",
        )


def _unpriced(schedule: Schedule) -> Iterator[Notice]:
    problem, baseline = schedule.problem, schedule.baseline
    if problem.goal.objective != "cost" or not problem.choices:
        return
    too_low = "because `costs.downtime` is missing or too low"
    parked = np.flatnonzero(schedule.parked)
    idle = _mostly_down(schedule) & ~problem.is_test & np.isfinite(schedule.found.values)
    lost = schedule.figures.unavailability - baseline.figures.long_run.unavailability if baseline else 0.0
    untested = problem.is_test.any() and not problem.goal.min_availability
    if problem.goal.per_uptime:
        message = (
            f"It would cost least to keep parts standing still, {too_low}. The schedule has the least cost "
            "per unit of uptime instead."
        )
    elif parked.size:
        message = (
            f"It would cost least never to run {_names(problem, parked)}, {too_low}. There, the cost is "
            "taken per unit of the part's own uptime instead."
        )
    elif not schedule.plant.prices.downtime and (lost > MOST_AVAILABILITY_LOST or untested):
        message = (
            "`costs.downtime` is 0, so standing still looks cheap, and this schedule gives up availability "
            "to save money."
        )
    elif idle.any():
        message = (
            f"The schedule keeps {_names(problem, np.flatnonzero(idle))} down for most of the time, which "
            f"may look cheap only {too_low}."
        )
    else:
        return
    yield Notice("downtime_unpriced", f"{message} Give downtime its price, or set `min_availability`.")


def _fades(problem: Problem, choice: int) -> bool:
    """Whether a patched part would in the end stop failing."""
    lifetimes = (part.lifetime for part in problem.parts(choice) if part.lifetime.constant_rate != 0)
    return bool(problem.is_patched[choice]) and any(final_hazard(each) == 0 for each in lifetimes)


def _mostly_down(schedule: Schedule) -> Booleans:
    """For each choice, whether one of its parts is down for over half the time."""
    return schedule.problem.any_row(schedule.figures.part_availability[schedule.problem.rows] < 0.5)
