"""Minimal path sets and cut sets: counted without listing them, and listed smallest first."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb
from typing import NamedTuple, TypeAlias

import numpy as np

from .. import work
from ..diagrams.compiler import ENTRIES_BETWEEN_CHECKS, NODES_PER_ENTRY, NodeTable
from ..diagrams.diagram import Diagram
from ..diagrams.guards import check_nodes
from ..diagrams.layers import FAILED, ROOT, WORKS
from ..structures.base import Structure
from ..structures.threshold import KOutOfN

# In a diagram of a family of sets, the settled nodes stand for no set, and for the empty set alone.
NO_SET, EMPTY_SET = FAILED, WORKS
# Components as a linked list, so that sets which start alike share their start.
_Chain: TypeAlias = "tuple[int, _Chain] | None"


class MinimalSets(NamedTuple):
    """How many there are, and the sets themselves as components, smallest first."""

    total: int
    sets: Iterator[Sequence[int]]


def minimal_sets(structure: Structure, cuts: bool) -> MinimalSets:
    """The minimal cut sets, or else the minimal path sets."""
    n = structure.size
    if isinstance(structure, KOutOfN):
        size = n - structure.needed + 1 if cuts else structure.needed
        return MinimalSets(comb(n, size), combinations(range(n), size))
    with work.stage(0.0, 0.3):
        diagram = structure.diagram.dual() if cuts else structure.diagram
    with work.stage(0.3, 1.0):
        family = _Family(diagram, structure.ranked)
    return MinimalSets(family.count(), family.smallest_first())


class _Family(NodeTable):
    """The minimal path sets, as a zero-suppressed diagram: a set holds the levels left by a high branch.

    Those of a node are its down child's, and, with its own component added, those of its up child that are
    not its down child's too.
    """

    def __init__(self, diagram: Diagram, ranked: bool) -> None:
        super().__init__(len(diagram.layers))
        self._order = diagram.order.tolist()
        self._differences: dict[tuple[int, int], int] = {}
        check_nodes(diagram.nodes * NODES_PER_ENTRY / (2 if ranked else 1))
        work.spend(diagram.nodes * work.PYTHON_STEP * (1 if ranked else 4))
        families = np.array([NO_SET, EMPTY_SET])
        for level in reversed(range(len(diagram.layers))):
            highs, lows = families.take(diagram.layers[level].children[:, ROOT:]).tolist()
            made = self._as_they_are(level, highs, lows) if ranked else self._minimised(level, highs, lows)
            families = np.array([NO_SET, EMPTY_SET, *made])
            work.report(1 - level / len(diagram.layers))
        self._root = int(families[ROOT])

    def _as_they_are(self, level: int, highs: list[int], lows: list[int]) -> Sequence[int]:
        """Heaviest first, a set that needs its last component needs them all, so nothing is taken out."""
        first = len(self.level)
        self.level += [level] * len(highs)
        self.high += highs
        self.low += lows
        return range(first, len(self.level))

    def _minimised(self, level: int, highs: list[int], lows: list[int]) -> Sequence[int]:
        return [self._node(level, self._less(high, low), low) for high, low in zip(highs, lows, strict=True)]

    def _node(self, level: int, high: int, low: int) -> int:
        return low if high == NO_SET else self.node(level, high, low)

    def _less(self, kept: int, dropped: int) -> int:
        """The difference of two families, with a stack of its own."""
        level, high, low, differences = self.level, self.high, self.low, self._differences
        results: list[int] = []
        tasks = [(kept, dropped, False)]
        while tasks:
            kept, dropped, branches_done = tasks.pop()
            if branches_done:
                with_it, without_it = results.pop(), results.pop()
                made = differences[kept, dropped] = self._node(level[kept], with_it, without_it)
                results.append(made)
                if len(differences) % ENTRIES_BETWEEN_CHECKS == 0:
                    self.account(len(differences))
                continue
            while level[dropped] < level[kept] and kept != NO_SET:
                dropped = low[dropped]
            if kept in (NO_SET, dropped):
                results.append(NO_SET)
            elif dropped == NO_SET:
                results.append(kept)
            elif (known := differences.get((kept, dropped))) is not None:
                results.append(known)
            else:
                both = level[dropped] == level[kept]
                tasks += (
                    (kept, dropped, True),
                    (high[kept], high[dropped] if both else NO_SET, False),
                    (low[kept], low[dropped] if both else dropped, False),
                )
        return results[0]

    def count(self) -> int:
        counts = [0, 1]
        for high, low in zip(self.high[ROOT:], self.low[ROOT:], strict=True):
            counts.append(counts[high] + counts[low])
        return counts[self._root]

    def smallest_first(self) -> Iterator[Sequence[int]]:
        """Follow a smallest branch to its end, and file each branch passed under its own smallest size."""
        none = len(self._order) + 1
        smallest = [none, 0]
        for high, low in zip(self.high[ROOT:], self.low[ROOT:], strict=True):
            smallest.append(min(smallest[high] + 1, smallest[low]))
        waiting: defaultdict[int, list[tuple[int, int, _Chain]]] = defaultdict(list)
        waiting[smallest[self._root]].append((self._root, 0, None))
        for size in range(none):
            while waiting[size]:
                node, held, chain = waiting[size].pop()
                work.spend(work.PYTHON_STEP * (len(self._order) - self.level[node]) / 4)
                while node != EMPTY_SET:
                    taken = (self.high[node], held + 1, (self._order[self.level[node]], chain))
                    branches = [taken, (self.low[node], held, chain)]
                    if held + 1 + smallest[self.high[node]] > size:
                        branches.reverse()
                    (node, held, chain), passed = branches
                    if passed[0] != NO_SET:
                        waiting[passed[1] + smallest[passed[0]]].append(passed)
                yield sorted(_unchain(chain))


def _unchain(chain: _Chain) -> Iterator[int]:
    while chain:
        component, chain = chain
        yield component
