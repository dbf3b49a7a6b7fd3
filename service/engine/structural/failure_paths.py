"""Failure paths: the orders in which components can fail, up to the failure that stops the system."""

from bisect import bisect_left
from collections.abc import Iterator
from heapq import heappop, heappush, nsmallest
from math import log
from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Floats
from ..structures.base import Structure
from .cut_search import CutSearch
from .signature import fatal_steps

# Ranks, as `CutSearch` gives them, in the order of failure.
Order = tuple[int, ...]


class FailurePath(NamedTuple):
    """One order of failures, as components."""

    order: list[int]
    probability: float
    # The number of failures after which one more could first stop the system.
    critical_step: int


def count_paths(structure: Structure) -> int:
    """Each way for a j-th failure to stop the system follows (j − 1)! orders of the failures before it."""
    total, orders = 0, 1
    for j, ways in enumerate(fatal_steps(structure.working_counts()), start=1):
        total += ways * orders
        orders *= j
    return total


def likeliest_paths(structure: Structure, rates: Floats, wanted: int) -> tuple[list[FailurePath], bool]:
    """So many paths, likeliest first, and whether it is proven that no other is likelier."""
    search = CutSearch(structure, rates)
    critical = _CriticalStates(search)
    found, room = [], work.limits().max_listed_names
    for order, log_probability in _by_probability(search, wanted):
        if (room := room - len(order)) < 0:
            break
        probability = float(np.prod(search.rates[list(order)] / _rates_left(search.rates, order)))
        path = FailurePath(search.components[list(order)].tolist(), probability, critical.first_step(order))
        found.append((-probability, -round(log_probability, 6), path))
        work.report(len(found) / wanted)
    return [path for _, _, path in sorted(found)], search.proven


def _by_probability(search: CutSearch, wanted: int) -> Iterator[tuple[Order, float]]:
    """Each cut gives its likeliest path for each possible last failure, and each path the next likeliest."""
    # Minus the log probability; then an order, and the place at which to swap two of its steps, or −1.
    queue: list[tuple[float, Order, int]] = []
    for remaining in range(wanted, 0, -1):
        while search.can_beat(-queue[0][0] if queue else -np.inf):
            members, lasts = search.step()
            for last in lasts:
                order = (*(rank for rank in members if rank != last), last)
                odds = _rates_left(search.rates, order) / search.rates[list(order)]
                heappush(queue, (float(np.log(odds).sum()), order, -1))
        cost, order, place = heappop(queue)
        if place >= 0:
            order = (*order[:place], order[place + 1], order[place], *order[place + 2 :])
        yield order, -cost
        work.spend(work.PYTHON_STEP * (20 + len(order)))
        left = _rates_left(search.rates, order)
        for place in _next_swaps(order):
            # A swap changes the total rate between its two steps, and nothing else.
            ratio = (left[place + 2] + search.rates[order[place]]) / left[place + 1]
            heappush(queue, (cost + max(log(ratio), 0.0), order, place))
        if len(queue) > 3 * remaining:
            queue = nsmallest(remaining, queue)


def _rates_left(rates: Floats, order: Order) -> Floats:
    """The total rate before each step, as a sum so that small rates survive beside large ones."""
    steps = list(order)
    left: Floats = rates[steps][::-1].cumsum()[::-1] + np.delete(rates, steps).sum()
    return left


def _next_swaps(order: Order) -> Iterator[int]:
    """The swaps before the last step that would become the first step out of rank order.

    Undoing that first one never makes a path less likely, so every order has one parent and comes after it.
    """
    for place in range(len(order) - 2):
        if order[place] > order[place + 1]:
            if place + 3 < len(order) and order[place] < order[place + 2]:
                yield place + 1
            return
        yield place


class _CriticalStates:
    """Remembers which sets of failures leave the system one failure from stopping."""

    def __init__(self, search: CutSearch) -> None:
        self._search = search
        self._known: dict[bytes, bool] = {}

    def first_step(self, order: Order) -> int:
        """A critical system stays so until it stops, so the first such step is found by bisection."""
        return bisect_left(range(len(order) - 1), True, key=lambda step: self._is_critical(order[:step]))

    def _is_critical(self, ranks: Order) -> bool:
        failed = np.zeros(len(self._search.rates), bool)
        failed[list(ranks)] = True
        key = np.packbits(failed).tobytes()
        if key not in self._known:
            self._known[key] = not self._search.works(failed[:, None] | np.eye(len(failed), dtype=bool)).all()
        return self._known[key]
