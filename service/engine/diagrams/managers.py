"""The link to OxiDD, a compiled library of decision diagrams. Nothing of it outlives one computation."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDFunction, ZBDDManager

from .. import work
from .layers import FAILED, WORKS, Indices
from .node_table import NodeTable, sorted_table

Manager = TypeVar("Manager", BDDManager, ZBDDManager)
Function = TypeVar("Function", BDDFunction, ZBDDFunction)
Made = TypeVar("Made")

# A node made in OxiDD counts as this many toward max_diagram_nodes, for the time and memory that it takes.
NODE_WEIGHT = 8
OPERATIONS_PER_NODE = 150
# Each allowance of nodes is this many times the last.
GROWTH = 4


def most_nodes() -> int:
    """How many nodes one diagram may make on its way."""
    return work.limits().max_diagram_nodes // NODE_WEIGHT


def within(nodes: int, kind: type[Manager], variables: int, make: Callable[[Manager], Made]) -> Made | None:
    """What `make` gives in a fresh manager, or None if it takes more than so many nodes."""
    work.spend(OPERATIONS_PER_NODE * nodes + 200 * work.PYTHON_STEP)
    # A manager that is 95% full collects garbage on another thread. Success must not hang on its timing.
    capacity = nodes + nodes // 8 + 2 * variables + 100
    manager = kind(capacity, max(capacity // 2, 1024), 1)
    manager.add_vars(variables)
    try:
        made = make(manager)
    except DDMemoryError:
        return None
    return None if manager.num_inner_nodes() > nodes or manager.gc_count() else made


def check_room(manager: BDDManager | ZBDDManager) -> None:
    """Give up at once on a manager that has run full, which `within` would reject in the end."""
    if manager.gc_count():
        raise DDMemoryError


def growing(first: int, most: int) -> list[int]:
    """Allowances of nodes to try in turn: at least `first`, up to `most`."""
    allowances = [most]
    while allowances[0] // GROWTH >= max(first, 1):
        allowances.insert(0, allowances[0] // GROWTH)
    return allowances


def export(depth: int, terminals: Sequence[Function], roots: Sequence[Function]) -> tuple[NodeTable, Indices]:
    """The functions as one table, and their nodes in it. `terminals` become its first two nodes."""
    nodes: list[BDDFunction | ZBDDFunction] = list(dict.fromkeys([*terminals, *roots]))
    numbers = {node: number for number, node in enumerate(nodes)}
    levels, children = [depth, depth], [FAILED, FAILED, WORKS, WORKS]
    for node in nodes:
        if branches := node.cofactors():
            if not len(levels) % 4096:
                work.spend(4096 * 2 * work.PYTHON_STEP)
            levels.append(node.node_level() or 0)
            for child in branches:
                children.append(number := numbers.setdefault(child, len(nodes)))
                if number == len(nodes):
                    nodes.append(child)
    table, renumbered = sorted_table(
        depth, np.array(levels, np.int32), np.array(children, np.int32).reshape(-1, 2)
    )
    return table, renumbered[[numbers[root] for root in roots]]
