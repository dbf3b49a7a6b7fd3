"""The best picks from a menu: out of every combination where that is cheap, and else by local search.

Shared visits and outages mean that no one task gains by leaving a package. So the local search also starts
with all tasks at each interval, and tries moving whole packages to other intervals.
"""

import math
from collections.abc import Iterator
from itertools import permutations

import numpy as np

from ... import work
from ...arrays import Booleans, Floats, Integers
from .appraisal import over_options
from .menu import Menu
from .problem import Appraisal, Goal

# The operations for a whole search, and the shares of them for each of its stages.
OPERATIONS = 6e9
ENUMERATING, SEARCHING, JUDGING, GROUPS = 0.5, 0.7, 0.3, 0.01
MOST_COMBINATIONS, BATCH = 2_000_000, 50_000
# Random changes that may fail in a row before the search ends, at its full effort.
PATIENCE = 60
# The table is trusted to within this many times its largest error among the schedules judged.
SAFETY, PROBES = 4.0, np.array([0, 1, 3, 10, 30, 100])


def pack(menu: Menu, effort: float = 1.0) -> tuple[Floats, bool]:
    """The best values that the menu's judge confirms, and whether they are proven the best of all."""
    choices = [np.flatnonzero(row) for row in menu.offered]
    count, budget = math.prod(own.size for own in choices), effort * OPERATIONS
    if count > min(ENUMERATING * budget / menu.pricing.cost, effort * MOST_COMBINATIONS):
        with work.stage(0.0, 0.8):
            picks, figures = _LocalSearch(menu, effort).run()
        with work.stage(0.8, 1.0):
            return _judge_leaders(menu, picks, figures, JUDGING * budget / 3, sure=False)
    picks, figures = np.empty((len(choices), count), np.int8), np.empty((2, count))
    rest = np.arange(count)
    for row, own in zip(picks, choices, strict=True):
        rest, place = np.divmod(rest, own.size)
        row[:] = own[place]
    for first in range(0, count, size := min(BATCH, count // 20 + 500)):
        figures[:, first : first + size] = menu.figures(picks[:, first : first + size])
        work.report(0.8 * first / count)
    with work.stage(0.8, 1.0):
        return _judge_leaders(menu, picks, figures, JUDGING * budget, sure=effort == 1)


def _judge_leaders(
    menu: Menu, picks: Integers, figures: Floats, budget: float, sure: bool
) -> tuple[Floats, bool]:
    """Judge schedules in order, until the table's error cannot hide a better one or the budget is spent.

    To be `sure`, it also learns that error from some that are further down.
    """
    judge, goal, start = menu.judge, menu.problem.goal, menu.judge.function.spent
    order = goal.rank(*figures).argsort(kind="stable")
    waiting = order[PROBES[order.size > PROBES] if sure else slice(1)].tolist()
    unjudged, errors, leaders = np.ones(order.size, bool), np.zeros(2), []
    while waiting:
        column = waiting.pop(0)
        leaders.append(menu.options[picks[:, column]])
        exact, unjudged[column] = judge.figures(leaders[-1]), False
        errors = np.maximum(errors, abs(figures[:, column] - exact) / (exact + 1e-300))
        if (used := (judge.function.spent - start) / budget) > 1:
            return judge.best(leaders), sure and not unjudged.any()
        work.report(used)
        if not waiting:
            hopes = goal.rank(*(figures / (1 + SAFETY * errors[:, None] + 1e-12)))
            rivals = unjudged & (hopes < min(map(judge.rank, leaders)) * (1 - 1e-10))
            # A table of part of the period proves nothing, but a short list can all be judged.
            if sure and not menu.is_whole and order.size * judge.cost < budget:
                rivals = unjudged
            waiting = np.flatnonzero(rivals)[hopes[rivals].argsort(kind="stable")[:16]].tolist()
    return judge.best(leaders), sure and (menu.is_whole or not unjudged.any())


def appraise(menu: Menu, values: Floats) -> Appraisal:
    """Each choice's other options: judged exactly where that is cheap, and else taken from the table."""
    judge, problem, now = menu.judge, menu.problem, menu.judge.figures(values)
    if menu.offered.sum() * judge.cost < JUDGING * OPERATIONS / 2:
        figures = judge.moved(values, np.where(menu.offered, menu.options, np.nan))
        return over_options(problem, values, menu.options, now, figures)
    pick, with_groups = menu.options.searchsorted(values), menu.groups_cost < OPERATIONS / 2
    tabled = menu.figures(pick[:, None])[:, 0]
    figures = menu.moved(pick, tabled, with_groups) + (now - tabled)[:, None, None]
    found = over_options(problem, values, menu.options, now, figures)
    known = with_groups | (problem.sizes == 1)
    return Appraisal(*(np.where(known, each, np.nan) for each in found[:2]))


class _LocalSearch:
    """Keeps every schedule that it prices."""

    def __init__(self, menu: Menu, effort: float) -> None:
        self._menu, self._goal, self._meter = menu, menu.problem.goal, menu.judge.function
        self._start, self._budget = self._meter.spent, SEARCHING * effort * OPERATIONS
        self._patience = math.ceil(effort * PATIENCE)
        self._with_groups = menu.groups_cost < GROUPS * self._budget
        self._seen: dict[bytes, Floats] = {}
        self._generator = np.random.default_rng(0)
        self._relaxed = self._goal.relaxed()

    def run(self) -> tuple[Integers, Floats]:
        menu = self._menu
        # The nearest option that each choice may take, for each option.
        places = np.arange(menu.options.size)
        nearest = np.where(menu.offered[:, None], abs(places[:, None] - places), places.size).argmin(axis=2)
        starts = sorted(np.unique(nearest, axis=1).T, key=lambda pick: self._rank(self._goal, pick))
        if self._goal.min_availability and self._goal.objective == "cost":
            self._price_target(starts[0])
        for pick in starts:
            self._improve(pick, menu.offered)
            if self._used > 0.4:
                break
        best = self._best()
        if not self._with_groups:
            best = self._descend(self._goal, best, menu.offered, with_groups=True)
        while True:
            for pick, offered in self._changes(best, nearest):
                found = self._improve(pick, offered)
                if self._used > 1:
                    return self._all()
                if self._rank(self._goal, found) < self._rank(self._goal, best) * (1 - 1e-10):
                    best = found
                    break
            else:
                return self._all()

    @property
    def _used(self) -> float:
        return (self._meter.spent - self._start) / self._budget

    def _all(self) -> tuple[Integers, Floats]:
        picks = np.array([np.frombuffer(key, np.int64) for key in self._seen])
        return picks.T, np.array(list(self._seen.values())).T

    def _best(self) -> Integers:
        picks, figures = self._all()
        return picks[:, self._goal.rank(*figures).argmin()]

    def _figures(self, pick: Integers) -> Floats:
        if (key := pick.tobytes()) not in self._seen:
            self._seen[key] = self._menu.figures(pick[:, None])[:, 0]
        return self._seen[key]

    def _rank(self, goal: Goal, pick: Integers) -> float:
        return float(goal.rank(*self._figures(pick)[:, None])[0])

    def _price_target(self, pick: Integers) -> None:
        """Find the multiplier at which a descent just meets the target, by striding and then halving."""
        offered = self._menu.offered
        cost, down = self._figures(pick := self._descend(self._relaxed, pick, offered))
        if down <= self._goal.most_downtime:
            return
        multiplier, stride, last = (cost or 1.0) / down, 16.0, 0
        for _ in range(14):
            self._relaxed = self._goal.relaxed(multiplier)
            pick = self._descend(self._relaxed, pick, offered)
            direction = 1 if self._figures(pick)[1] > self._goal.most_downtime else -1
            stride = math.sqrt(stride) if direction == -last or stride < 16 else stride
            multiplier, last = multiplier * stride**direction, direction
            if self._used > 0.25:
                break
        self._descend(self._goal, pick, offered)

    def _changes(self, best: Integers, nearest: Integers) -> Iterator[tuple[Integers, Booleans]]:
        """Schedules to go on from, each with the options that it is held to at first."""
        offered, places = self._menu.offered, np.arange(nearest.shape[1])
        used = np.unique(best).tolist()
        pairs = {*permutations(used, 2), *((old, old + step) for old in used for step in (-1, 1))}
        moves = [
            (np.where(best == old, nearest[:, new], best), old) for old, new in sorted(pairs) if new in places
        ]
        moves.sort(key=lambda move: self._rank(self._relaxed, move[0]))
        for pick, old in moves[: 3 * self._patience]:
            yield pick, offered & ((places != old) | (pick == old)[:, None])
        for _ in range(self._patience):
            pushed = self._generator.random(best.size).argsort()[: self._generator.integers(1, 4)]
            pick, held = best.copy(), offered.copy()
            pick[pushed] = (self._generator.random(offered.shape) * offered).argmax(axis=1)[pushed]
            held[pushed] = False
            yield pick, held

    def _improve(self, pick: Integers, offered: Booleans) -> Integers:
        """Descend within these options, and then within all and under the target itself."""
        pick = self._descend(self._relaxed, pick, offered)
        work.report(self._used)
        return self._descend(self._goal, pick, self._menu.offered)

    def _descend(self, goal: Goal, pick: Integers, offered: Booleans, with_groups: bool = False) -> Integers:
        """Take every promising change at once, or else ever fewer of the best."""
        while True:
            rank = self._rank(goal, pick)
            moved = self._menu.moved(pick, self._figures(pick), with_groups or self._with_groups)
            ranks = np.where(offered, goal.rank(*moved), np.inf)
            options, hopes = ranks.argmin(axis=1), ranks.min(axis=1)
            order = hopes.argsort(kind="stable")[: np.count_nonzero(hopes < rank * (1 - 1e-10))]
            sizes = [order.size >> halvings for halvings in range(order.size.bit_length())]
            best, least = pick, rank * (1 - 1e-11)
            for changed in [*(order[:size] for size in sizes), *order[1:4, None]]:
                tried = pick.copy()
                tried[changed] = options[changed]
                if (found := self._rank(goal, tried)) < least:
                    best, least = tried, found
                if least <= hopes[order[0]] * (1 + 1e-10) and best is not pick:
                    break
            if best is pick or self._used > 1.5:
                return best
            pick = best
