"""The least stock of spares that covers the failures within a lead time.

An asset fails at least k times if its first failure and k − 1 more gaps fit in the lead time. Assets are
independent, so the distribution of a group's failures is the convolution of theirs.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Floats, Integers, quiet
from .columns import in_chunks, take
from .description import Fleet
from .first_failure import FromNew, FromNow
from .lattice import VALUES_AT_ONCE, DistinctStates, Lattice, batches, convolved, masses, steps_to_resolve

FEWEST_STEPS, STEPS_PER_SPREAD = 96, 24
# Counts that are less likely than this are left out.
NEGLIGIBLE = 1e-13
CURE = "Shorten `spares.lead_time`, or split the fleet."


class Stock(NamedTuple):
    stock: int
    # That it covers every failure.
    probability: float
    expected_failures: float


def stocks(fleet: Fleet, groups: Integers, lead_time: float, service_level: float) -> list[Stock]:
    """The stock for each group of assets, numbered from 0, and last for the whole fleet."""
    states = DistinctStates.of(fleet)
    by_state = np.argsort(states.numbers, kind="stable")
    ends = states.counts.cumsum()
    pieces: dict[int, list[Floats]] = defaultdict(list)
    whole: list[Floats] = []
    for rows, chances in _chances(fleet, states, lead_time):
        columns = np.repeat(np.arange(rows.size), states.counts[rows])
        assets = by_state[np.arange(columns.size) + (ends[rows] - states.counts[rows].cumsum())[columns]]
        for chunk in in_chunks(np.arange(columns.size), 10 * VALUES_AT_ONCE // len(chances)):
            own = chances[:, columns[chunk]]
            for group, distribution in _summed(own, groups[assets[chunk]]):
                pieces[group].append(distribution)
            whole += [distribution for _, distribution in _summed(own, np.zeros(chunk.size, dtype=np.int64))]
    return [_stock(each, service_level) for each in (*(pieces[group] for group in range(len(pieces))), whole)]


def _chances(fleet: Fleet, states: DistinctStates, lead_time: float) -> Iterator[tuple[Integers, Floats]]:
    """Some states at a time, with their probabilities of 0, 1, 2... failures."""
    spreads = fleet.spreads[states.classes]
    all_steps = steps_to_resolve(spreads, lead_time, STEPS_PER_SPREAD, FEWEST_STEPS)
    medians = fleet.lives.of(states.classes).time_at(np.log([2.0]))
    # The convolutions of a class cost far more than the products of one of its assets.
    counts = 1 + np.minimum(lead_time / np.maximum(medians, spreads), 1e6).astype(np.int64)
    states.check_work(np.minimum(all_steps, 10**9) * (1 + counts // 4), CURE, "spares")
    work.limits().check("max_forecast_steps", float(10.0 * all_steps @ counts), "steps", CURE, ("spares",))
    for steps, batch in batches(all_steps):
        classes = states.classes[batch]
        lattice = Lattice(FromNew(fleet, classes), lead_time / steps, steps)
        sums = [lattice.failed]
        while sums[-1][-1].max() > NEGLIGIBLE:
            work.spend(100 * lattice.failed.size)
            work.limits().check("max_curve_points", len(sums) * steps, "values", CURE, ("spares",))
            sums.append(convolved(lattice.gaps, sums[-1], steps + 1))
        for rows, places in states.chunks(classes, steps):
            yield rows, _of_states(FromNow(fleet, take(states.states, rows)), lattice, sums, places)


@quiet
def _of_states(now: FromNow, lattice: Lattice, sums: list[Floats], places: Integers) -> Floats:
    """`sums` are the distribution functions of one gap, of two, and so on."""
    first = masses(now.mean_failures(lattice.step, lattice.steps))
    at_least = [np.ones(places.size), now.failures(lattice.times[-1:])[0]]
    at_least += [(first * each[:0:-1, places]).sum(axis=0) for each in sums]
    falling = np.minimum.accumulate(np.maximum(at_least, 0.0), axis=0)
    return -np.diff(falling, axis=0, append=0.0)


def _summed(chances: Floats, groups: Integers) -> Iterator[tuple[int, Floats]]:
    """The distribution of each group's total. Each round convolves a group's columns in pairs."""
    order = np.argsort(groups, kind="stable")
    chances, groups = chances[:, order], groups[order]
    while groups.size:
        work.spend(100 * chances.size)
        places = np.arange(groups.size) - groups.searchsorted(groups)
        has_next = np.append(groups[1:] == groups[:-1], False)
        alone = (places == 0) & ~has_next
        yield from zip(groups[alone].tolist(), chances[:, alone].T, strict=True)
        left = np.flatnonzero((places % 2 == 0) & ~alone)
        no_failures = np.eye(len(chances), 1)
        right = np.where(has_next[left], chances[:, np.minimum(left + 1, groups.size - 1)], no_failures)
        chances, groups = _trimmed(convolved(chances[:, left], right, 2 * len(chances) - 1)), groups[left]


def _trimmed(chances: Floats) -> Floats:
    likely = np.flatnonzero(chances.max(axis=1, initial=0.0) > NEGLIGIBLE / 100)
    return chances[: likely[-1] + 1] if likely.size else chances


def _stock(pieces: list[Floats], service_level: float) -> Stock:
    while len(pieces) > 1:
        pairs = zip(pieces[::2], pieces[1::2], strict=False)
        merged = [_trimmed(convolved(a[:, None], b[:, None], a.size + b.size - 1))[:, 0] for a, b in pairs]
        pieces = merged + pieces[2 * len(merged) :]
    chances = np.maximum(pieces[0], 0.0)
    reached = chances.cumsum() / chances.sum()
    stock = min(int(reached.searchsorted(service_level)), chances.size - 1)
    return Stock(stock, min(float(reached[stock]), 1.0), float(chances @ np.arange(chances.size)))
