"""Minimal path sets and cut sets: counted without listing them, and listed smallest or likeliest first.

The sets are held in a zero-suppressed decision diagram (ZBDD). The minimal path sets of a node are those of
its down child and, with its own component added, those of its up child that are not the down child's too.
The minimal cut sets are the minimal path sets of the dual.
"""

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import combinations, count
from math import comb
from typing import NamedTuple, TypeAlias

import numpy as np
from oxidd.zbdd import ZBDDFunction, ZBDDManager

from .. import work
from ..arrays import Floats
from ..diagrams.guards import too_many_nodes
from ..diagrams.layers import FAILED, ROOT, WORKS
from ..diagrams.managers import check_room, export, growing, most_nodes, within
from ..diagrams.node_table import NodeTable
from ..structures.base import Structure
from ..structures.threshold import KOutOfN

# In a diagram of a family of sets, the terminal nodes stand for no set, and for the empty set alone.
NO_SET, EMPTY_SET = FAILED, WORKS
# A member's cost where its probability is 0. It exceeds the cost of any set of possible members.
IMPOSSIBLE = 1e7
# Components as a linked list, so that sets with the same first members share them.
_Chain: TypeAlias = "tuple[int, _Chain] | None"


class MinimalSets(NamedTuple):
    """How many there are, and the sets themselves as components."""

    total: int
    sets: Iterator[Sequence[int]]


def minimal_sets(structure: Structure, cuts: bool, log_chances: Floats | None = None) -> MinimalSets:
    """The minimal cut sets, or else the minimal path sets, smallest first.

    With each component's `log_chances` they come in order of the sum over their members, the largest first.
    """
    n = structure.size
    costs = np.ones(n) if log_chances is None else np.minimum(-log_chances, IMPOSSIBLE)
    if isinstance(structure, KOutOfN):
        size = n - structure.needed + 1 if cuts else structure.needed
        equal = costs.min() == costs.max()
        return MinimalSets(
            comb(n, size), combinations(range(n), size) if equal else _cheapest_of(size, costs)
        )
    with work.stage(0.0, 0.3):
        diagram = structure.diagram
    if diagram.nodes > 2 * most_nodes():
        raise too_many_nodes()
    with work.stage(0.3, 1.0):
        table = diagram.table.dual() if cuts else diagram.table
        # In a regular structure, a path that needs its last component needs them all: it is minimal already.
        family = table if structure.regular else minimal_family(table, 2 * most_nodes())
    if family is None:
        raise too_many_nodes()
    return MinimalSets(_count(family), _cheapest_first(family, diagram.order.tolist(), costs[diagram.order]))


def minimal_family(table: NodeTable, most: int) -> NodeTable | None:
    """The ZBDD of a diagram's minimal path sets, or None if that takes more than so many nodes.

    A set holds the levels that its path leaves by the first of the two edges.
    """

    def minimise(manager: ZBDDManager) -> ZBDDFunction:
        work.spend(work.PYTHON_STEP * len(table))
        families = [manager.empty(), manager.base()] + [manager.empty()] * (len(table) - ROOT)
        for level, nodes in table.levels_upward():
            member = manager.singleton(level)
            families[nodes] = [
                member.make_node(families[if_up] - families[if_down], families[if_down])
                for if_up, if_down in table.children[nodes].tolist()
            ]
            check_room(manager)
            work.report(1 - level / table.depth)
        return families[ROOT]

    for allowance in growing(4 * len(table) + 2 * table.depth, most):
        if (root := within(allowance, ZBDDManager, table.depth, minimise)) is not None:
            return export(table.depth, [root.manager.empty(), root.manager.base()], [root])[0]
    return None


def _count(family: NodeTable) -> int:
    work.spend(50 * len(family) + 3 * work.PYTHON_STEP * family.depth)
    counts = np.zeros(len(family), object)
    counts[EMPTY_SET] = 1
    for _, nodes in family.levels_upward():
        with_it, without_it = counts[family.children[nodes].T]
        counts[nodes] = with_it + without_it
    return int(counts[ROOT])


def _cheapest_first(family: NodeTable, order: list[int], costs: Floats) -> Iterator[Sequence[int]]:
    """Follow a cheapest branch to its end, and queue each branch passed under its own least cost."""
    work.spend(50 * len(family) + 4 * work.PYTHON_STEP * family.depth)
    least = np.zeros(len(family))
    least[NO_SET] = np.inf
    for level, nodes in family.levels_upward():
        with_it, without_it = least[family.children[nodes].T]
        least[nodes] = np.minimum(with_it + costs[level], without_it)
    levels, (highs, lows), rest = family.level.tolist(), family.children.T.tolist(), least.tolist()
    cost_of = costs.tolist()
    # Of equally cheap branches the latest goes first, which keeps the queue short.
    tickets = count(0, -1)
    queue: list[tuple[float, int, int, float, _Chain]] = [(rest[ROOT], next(tickets), ROOT, 0.0, None)]
    while queue:
        _, _, node, paid, chain = heappop(queue)
        work.spend(work.PYTHON_STEP * (family.depth - levels[node]) / 4)
        while node != EMPTY_SET:
            level = levels[node]
            branches = [
                (highs[node], paid + cost_of[level], (order[level], chain)),
                (lows[node], paid, chain),
            ]
            if cost_of[level] + rest[highs[node]] > rest[lows[node]]:
                branches.reverse()
            (node, paid, chain), passed = branches
            if passed[0] != NO_SET:
                heappush(queue, (passed[1] + rest[passed[0]], next(tickets), *passed))
        yield sorted(_unchain(chain))


def _unchain(chain: _Chain) -> Iterator[int]:
    while chain:
        component, chain = chain
        yield component


def _cheapest_of(size: int, costs: Floats) -> Iterator[Sequence[int]]:
    """Every set of `size` components, cheapest first.

    With the components ranked by cost, each set is reached once from the cheapest: move the last member on
    a rank at a time, then the one before it, and so on.
    """
    components = np.argsort(costs, kind="stable")
    # The cost of moving on from each rank to the next.
    steps = np.diff(costs[components]).tolist()
    # The extra cost, the members' ranks, and the member that is moving.
    queue = [(0.0, tuple(range(size)), size - 1)]
    while queue:
        extra, ranks, moving = heappop(queue)
        work.spend(work.PYTHON_STEP * 10 + 100 * size)
        yield sorted(components[list(ranks)].tolist())
        for member in (moving, moving - 1) if moving else (moving,):
            rank = ranks[member]
            if rank + 1 < (ranks[member + 1] if member + 1 < size else len(costs)):
                heappush(
                    queue, (extra + steps[rank], (*ranks[:member], rank + 1, *ranks[member + 1 :]), member)
                )
