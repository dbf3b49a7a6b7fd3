"""Improve a schedule by simulation, where crews, standby or the like leave no formula.

Every schedule meets the same random numbers, so that differences are far less noisy than figures. A pattern
search moves all values together, then those of identical parts, then each alone, by ever smaller factors.
It keeps a move only if the gain stands out from the noise, and still does with as many histories again.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ... import work
from ...arrays import Booleans, Floats
from ...simulation.histories import Sampling
from ..events.estimates import COST, DEFAULT_EVENTS, TIME_DOWN, totals
from ..events.long_run import CYCLES, EVENTS_PER_SAMPLE, watch
from ..events.simulator import Simulator
from .menu import offers
from .multiples import as_multiples, multiples_of, shortened
from .pricing import unreported
from .problem import Appraisal, Found, Problem
from .ranges import grids, typical_life
from .unpriced import half_stopped

HISTORIES = 16
FACTORS = (2.0, 1.4, 1.2, 1.1)
# The schedules that the events are shared among: for each set of choices, and at least and at most.
TRIALS_PER_SET, FEWEST_TRIALS, MOST_TRIALS = 12, 30, 150
# A search takes this many times the events of a run whose size is given.
RUNS_PER_SEARCH = 20
# The standard errors that a gain must reach to be looked at again, and then to be taken.
PROMISING, SIGNIFICANT = 1.0, 2.0
# The standard errors by which a target must be met.
SAFE = 2.0
# The batches of histories: two for the search, one that plays no part in it, and one that sizes them.
FIRST, SECOND, FRESH, PILOT_BATCH = range(4)
# The pilot's share of the full length, and the relative standard error that is enough for one batch.
PILOT, PRECISE = 1 / 16, 0.0015
# Beyond this many tasks, finding what each is worth would take longer than the search.
MOST_APPRAISED = 30


class SimulatedSearch:
    """Starts from `values`, the best for independent parts."""

    def __init__(self, problem: Problem, values: Floats, sampling: Sampling) -> None:
        self._problem, self._values = problem, values
        self._simulator = simulator = Simulator(problem.plant_with(values))
        self._bounds, self._sets = grids(problem)[:, [0, -1]], _sets(problem)
        # The search must not drift toward keeping a part in its planned stops.
        self._bounds[:, 0] = np.maximum(self._bounds[:, 0], np.minimum(values, half_stopped(problem)))
        # A part that is patched for ever cannot be simulated.
        self._droppable = problem.optional & ~problem.is_patched
        asked = sampling.samples and RUNS_PER_SEARCH * EVENTS_PER_SAMPLE * sampling.samples
        self._budget = simulator.affordable(asked or DEFAULT_EVENTS)
        trials = np.clip(TRIALS_PER_SET * len(self._sets), FEWEST_TRIALS, MOST_TRIALS)
        trial, *self._seeds = np.random.SeedSequence(sampling.seed, spawn_key=[1]).spawn(5)
        self._length = self._budget / trials / HISTORIES / simulator.event_rate(np.random.default_rng(trial))
        self._seen: dict[tuple[bytes, int], Floats] = {}
        if not sampling.samples:
            self._shorten()

    def _shorten(self) -> None:
        """Cut the histories and the budget, where a pilot run shows that less is precise enough."""
        goal, whole = self._problem.goal, self._length
        self._length = min(max(PILOT * whole, CYCLES * self._simulator.slowest_cycle), whole)
        cost, down = self._histories(self._values, PILOT_BATCH)
        share = 1.0
        # The spread says nothing of stops that were hardly seen.
        if down.all() and (losses := goal.loss(cost, down)).all():
            watched = (losses, down) if goal.min_availability else (losses,)
            error = max(_error(each) / each.mean() for each in watched)
            share = min(max((error / PRECISE) ** 2, 1.0) * self._length / whole, 1.0)
        self._length, self._budget = share * whole, share * self._budget + self._simulator.events

    def run(self, retuned: Callable[[Floats, float], Floats]) -> Found:
        """`retuned` gives the best values for independent parts whose downtime is scaled to match the
        simulated unavailability of some values."""
        for _ in range(2):
            with unreported():
                values = retuned(self._values, self._histories(self._values)[1].mean())
            if not self._try(values):
                break
        with work.stage(0.0, 0.85):
            for factor in FACTORS[:1] if self._problem.allowed else FACTORS:
                while self._sweep(factor):
                    pass
        return Found(self._values, self._appraisal())

    def _sweep(self, factor: float) -> bool:
        moved = False
        for chosen in self._sets:
            if self._simulator.events > self._budget:
                return False
            work.report(self._simulator.events / self._budget)
            moved |= any(map(self._try, self._moves(chosen, factor)))
        return moved

    def _moves(self, chosen: Booleans, factor: float) -> Iterator[Floats]:
        for each in (1 / factor, factor):
            yield self._stepped(chosen, each)
        if factor == FACTORS[0]:
            yield np.where(chosen & self._droppable, np.inf, self._values)

    def _stepped(self, chosen: Booleans, factor: float) -> Floats:
        """The chosen values times about this factor. A shorter step brings back a task that was dropped."""
        problem, values, (lowest, highest) = self._problem, self._values, self._bounds.T
        if problem.allowed:
            options = np.append(problem.allowed, np.inf)
            places = (options.searchsorted(values) + np.where(factor > 1, 1, -1)).clip(0, options.size - 1)
            offered = offers(problem, options)[np.arange(values.size), places]
            offered &= np.isfinite(options[places]) | self._droppable
            return np.where(chosen & offered, options[places], values)
        stepped = np.where(chosen, values * factor, values)
        if factor < 1 and np.isinf(values[chosen]).all():
            for choice in np.flatnonzero(chosen).tolist():
                stepped[choice] = factor * typical_life(problem, choice)
        calendars = problem.is_calendar & np.isfinite(stepped)
        if (calendars & chosen).any():
            stepped[calendars] = _stepped_intervals(
                values[calendars], stepped[calendars], chosen[calendars], factor
            )
        within = (stepped >= lowest) & (stepped <= highest)
        return stepped if (within | (stepped == values)).all() else values

    def _histories(self, values: Floats, batch: int = FIRST) -> Floats:
        """The cost rate and the unavailability in each history (2 × HISTORIES)."""
        if (key := (values.tobytes(), batch)) not in self._seen:
            plant, generator = self._problem.plant_with(values), np.random.default_rng(self._seeds[batch])
            self._simulator.adopt(plant)
            seeds = generator.integers(2**63, size=HISTORIES)
            rates = [
                watch(self._simulator, np.random.default_rng(seed), self._length).mean(axis=0)
                for seed in seeds
            ]
            self._seen[key] = totals(plant, np.array(rates)).T[[COST, TIME_DOWN]]
        return self._seen[key]

    def _try(self, values: Floats) -> bool:
        """Take these values if they are clearly better."""
        new, old = self._histories(values), self._histories(self._values)
        if not self._is_better(new, old, PROMISING):
            return False
        new, old = (
            np.hstack([new, self._histories(values, SECOND)]),
            np.hstack([old, self._histories(self._values, SECOND)]),
        )
        if better := self._is_better(new, old, SIGNIFICANT):
            self._values = values
        return better

    def _is_better(self, new: Floats, old: Floats, errors: float) -> bool:
        goal = self._problem.goal
        meets, met = (each[1].mean() + SAFE * _error(each[1]) <= goal.most_downtime for each in (new, old))
        gains = goal.loss(*old) - goal.loss(*new) if met else old[1] - new[1]
        return bool(meets if meets != met else gains.mean() > errors * _error(gains))

    def _appraisal(self) -> Appraisal:
        """What each task is worth, on histories that played no part in choosing it."""
        values, (near, worth) = self._values, Appraisal.unknown(self._values.size)[:2]
        errors, tasks = worth.copy(), np.flatnonzero(self._droppable & np.isfinite(values))
        for choice in tasks if tasks.size <= MOST_APPRAISED else ():
            dropped = np.where(np.arange(values.size) == choice, np.inf, values)
            rises = self._histories(dropped, FRESH) - self._histories(values, FRESH)
            worth[:, choice], errors[:, choice] = rises.mean(axis=1), [*map(_error, rises)]
        return Appraisal(near, worth, errors)


def _error(samples: Floats) -> float:
    return float(samples.std(ddof=1)) / math.sqrt(samples.size)


def _stepped_intervals(old: Floats, wanted: Floats, chosen: Booleans, factor: float) -> Floats:
    """Intervals near those wanted that still share a base: a new base if all move, else other multiples."""
    if np.isinf(old).all():
        base = shortened(wanted.min())
        return multiples_of(base, np.round(wanted / base))
    base, multiples = as_multiples(old)
    if chosen.all() and np.isfinite(old).all():
        return multiples_of(shortened(base * factor), multiples)
    rounded = (np.ceil if factor > 1 else np.floor)(wanted / base)
    return multiples_of(base, np.where(chosen, np.maximum(rounded, 1), multiples))


def _sets(problem: Problem) -> list[Booleans]:
    """The choices that are moved together: all, the calendars, those of identical parts, and each alone."""
    count = len(problem.choices)
    kinds: dict[object, list[int]] = {}
    for choice in range(count):
        kinds.setdefault(frozenset(problem.parts(choice)), []).append(choice)
    calendars = np.flatnonzero(problem.is_calendar).tolist()
    sets = [
        range(count),
        calendars,
        *sorted(kinds.values(), key=len, reverse=True),
        *([at] for at in range(count)),
    ]
    distinct = list(dict.fromkeys(map(tuple, filter(None, sets))))[:MOST_TRIALS]
    return [np.isin(np.arange(count), each) for each in distinct]
