"""Cells of time over which any mix of some calendars can be compared.

The cells follow every visit that any of the calendars could make: short ones where stops end, and even ones
up to the next visit. A part is taken at its mean in each. Its own downtime is then exact, and only its
overlap with the others' is approximate.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ... import work
from ...arrays import Booleans, Floats, Integers
from ...lifetimes.base import Lifetime
from ..averaging import sample
from ..calendars import Round, common_period, task_times
from ..courses import Course
from ..piecewise import Rule, distinct
from ..policies import Duration

# A longer common period is cut short at this many tasks.
MOST_TASKS = 50_000
# A calendar this many times slower than the quickest is taken at its mean throughout.
SLOWEST = 20_000
# Cells after each visit, at most and at least: even ones, and those that end with a stop.
MOST_CUTS, FEWEST_CUTS = 12, 4
# The cumulative hazards at which a stop of random length is cut.
_STOP_LEVELS = np.array([0.03, 0.15, 0.4, 0.8, 1.4, 2.4, 4.0])
_CYCLE_STEPS, _RULE = np.linspace(0, 1, 129), Rule(3)


class Timeline:
    """At most about `cells` cells. If the period has too many visits, some of each kind stand for all."""

    def __init__(self, rounds: Sequence[Round], stops: Sequence[Duration], cells: int) -> None:
        self._totals: dict[tuple[Course, float], tuple[Floats, Floats]] = {}
        self._due: dict[Round, Booleans] = {}
        if not rounds:
            self.is_whole, self.weights, self.visit_rates = True, np.ones(1), np.zeros(0)
            return
        period = common_period({each.interval for each in rounds})
        shortest = min(each.interval for each in rounds)
        rounds = [each for each in rounds if each.interval <= SLOWEST * shortest]
        longest = max(each.interval for each in rounds)
        turns = int(MOST_TASKS / sum(float(longest / each.interval) for each in rounds))
        span = min(period, max(turns, 1) * longest)
        tasks = sum(each.count(span) for each in rounds)
        cure = "Give fewer distinct offsets, or list `intervals` that are closer together."
        work.limits().check("max_curve_points", 10 * tasks, "values", cure, ("maintenance",))
        work.spend(100 * tasks)
        times, kinds = self._find_visits(rounds, span)
        counts = np.bincount(kinds)
        self.visit_rates = counts / float(span)
        cuts = int(np.clip(cells // (2 * times.size), FEWEST_CUTS, MOST_CUTS))
        kept = _some_of_each(kinds, counts, cells // (2 * cuts))
        self.is_whole = span == period and kept.size == times.size
        even = np.linspace(0, float(shortest), cuts + 1)
        offsets = np.union1d(even, _ends_of(stops, cuts))
        edges = np.minimum(offsets, np.diff(times, append=times[0] + float(span))[kept, None])
        visit, cell = np.nonzero(np.diff(edges) > 1e-12 * float(span))
        self._starts, self._widths = times[kept][visit] + edges[visit, cell], np.diff(edges)[visit, cell]
        weights = self._widths * (counts / np.bincount(kinds[kept]))[kinds[kept][visit]]
        self.weights = weights / weights.sum()

    def _find_visits(self, rounds: Sequence[Round], span: Fraction) -> tuple[Floats, Integers]:
        """The time of each visit, and its kind: visits of one kind have the same rounds due."""
        ticks = task_times(rounds, span)
        _, first, visit = np.unique(np.concatenate(ticks), return_index=True, return_inverse=True)
        own = np.split(visit, np.cumsum([each.size for each in ticks])[:-1])
        kinds = np.zeros(first.size, np.int64)
        for visits in own:
            kinds[visits] = kinds.max() + 1 + np.unique(kinds[visits], return_inverse=True)[1]
        kinds = np.unique(kinds, return_inverse=True)[1]
        times = []
        for each, visits in zip(rounds, own, strict=True):
            self._due[each] = np.bincount(kinds[visits], minlength=kinds.max() + 1) > 0
            times.append(float(each.first) + float(each.interval) * np.arange(visits.size))
        return np.concatenate(times)[first], kinds

    def due(self, each: Round) -> Booleans:
        """Whether the round is due at each kind of visit, whose rates are `visit_rates`."""
        return self._due.get(each, np.zeros(self.visit_rates.size, bool))

    def means(self, cycle: Course, each: Round) -> tuple[Floats, float]:
        """A part's unavailability and failure rate in each cell, and its failure rate over all time."""
        interval = float(each.interval)
        work.spend(100 * self.weights.size + 200 * work.PYTHON_STEP)
        if (cycle, interval) not in self._totals:
            edges = distinct(np.append(cycle.edges(), interval * _CYCLE_STEPS), interval)
            rates = np.array(sample(cycle, edges[:-1], edges[1:], _RULE)).reshape(2, edges.size - 1, -1)
            steps = np.maximum(rates @ _RULE.weights, 0.0) * np.diff(edges)
            self._totals[cycle, interval] = edges, np.hstack([np.zeros((2, 1)), steps.cumsum(axis=1)])
        edges, totals = self._totals[cycle, interval]
        if each not in self._due:
            return (totals[:, -1:] / interval).repeat(self.weights.size, axis=1), totals[1, -1] / interval
        starts = (self._starts - float(each.first)) % interval
        turns, ends = np.divmod(starts + self._widths, interval)
        rises = [
            turns * row[-1] + np.interp(ends, edges, row) - np.interp(starts, edges, row) for row in totals
        ]
        return (np.array(rises) / self._widths).clip(0.0, [[1.0], [np.inf]]), totals[1, -1] / interval


def _some_of_each(kinds: Integers, counts: Integers, most: int) -> Integers:
    """About `most` visits, evenly spread within each kind."""
    if kinds.size <= most:
        return np.arange(kinds.size)
    order, firsts = kinds.argsort(kind="stable"), counts.cumsum() - counts
    shares = np.sqrt(counts) / np.sqrt(counts).sum()
    taken = np.minimum(np.ceil(most * shares), counts).astype(int)
    places = [
        first + ((np.arange(some) + 0.5) * count / some).astype(int)
        for first, count, some in zip(firsts, counts, taken, strict=True)
    ]
    kept: Integers = order[np.concatenate(places)]
    return kept


def _ends_of(stops: Sequence[Duration], most: int) -> Floats:
    """The times after a visit at which these stops end, thinned evenly."""
    own = [stop.time_at(_STOP_LEVELS) if isinstance(stop, Lifetime) else [stop] for stop in set(stops)]
    ends = np.unique(np.concatenate(own))
    return ends if ends.size <= most else ends[np.linspace(0, ends.size - 1, most).round().astype(int)]
