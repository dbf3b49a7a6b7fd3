"""Compile gates to a reduced ordered binary decision diagram (BDD).

Each module is compiled alone, with the modules inside it as single variables. The modules' diagrams are
then substituted into one another, which gives the diagram of the whole with no further search.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .. import work
from .gate_orders import variable_orders
from .gates import Gate, split_into_modules
from .guards import check_nodes
from .layers import FAILED, ROOT, WORKS, Indices
from .node_table import NodeTable, sorted_table
from .race import race


class Module(NamedTuple):
    """A part of a structure that acts on the rest as one component."""

    # The variable of each level: a component, or the number of another module.
    variables: Sequence[int]
    table: NodeTable
    # Whether only the number of its failed variables matters.
    symmetric: bool = False


# Modules by number, each after those that it uses, so the last is the whole system.
Modules = Mapping[int, Module]


def compile_modules(size: int, gates: Sequence[Gate]) -> Modules:
    """The modules of the last of `gates`, over `size` components."""
    modules: dict[int, Module] = {}
    first_component: dict[int, int] = {}
    parts = split_into_modules(size, gates)
    vote_table = cache(_vote_table)
    for part in parts:
        top, (needed, inputs) = next(reversed(part.items()))
        if len(part) == 1 and len(set(inputs)) == len(inputs):
            variables = sorted(inputs, key=lambda variable: first_component.get(variable, variable))
            modules[top] = Module(variables, vote_table(needed, len(inputs)), symmetric=True)
        else:
            modules[top] = Module(*race(part, variable_orders(part, first_component)))
        first_component[top] = min(first_component.get(at, at) for at in modules[top].variables)
        work.report(len(modules) / len(parts))
    return modules


def _vote_table(needed: int, size: int) -> NodeTable:
    """`needed` out of `size`. A node is the number found up so far, and the number found down."""
    spare = size - needed + 1
    check_nodes(needed * spare)
    work.spend(20 * work.PYTHON_STEP + 20 * needed * spare)
    nodes = np.arange(ROOT, ROOT + needed * spare, dtype=np.int32)
    ups, downs = np.divmod(nodes - ROOT, spare)
    children = np.empty((ROOT + len(nodes), 2), np.int32)
    children[FAILED], children[WORKS] = FAILED, WORKS
    children[ROOT:, 0] = np.where(ups == needed - 1, WORKS, nodes + spare)
    children[ROOT:, 1] = np.where(downs == spare - 1, FAILED, nodes + 1)
    level = np.concatenate([(size, size), ups + downs], dtype=np.int32)
    return (
        NodeTable(size, level, children) if 1 in (needed, spare) else sorted_table(size, level, children)[0]
    )


def substitute_modules(size: int, modules: Modules) -> tuple[list[int], NodeTable]:
    """The order of the components, and the system's diagram. Components that no module has come last.

    From the top down, each node that asks about a module is replaced by a copy of that module's diagram,
    whose terminals are the node's two children.
    """
    *_, top = modules
    nodes: dict[int, int] = {}
    for number, (variables, table, _) in modules.items():
        levels = zip(variables, pairwise(table.starts.tolist()), strict=True)
        nodes[number] = sum((end - start) * nodes.get(at, 1) for at, (start, end) in levels)
    check_nodes(nodes[top])
    work.spend(30 * nodes[top] + 30 * work.PYTHON_STEP * len(modules))
    level = np.full(ROOT + nodes[top], size, np.int32)
    children = np.empty((len(level), 2), np.int32)
    children[FAILED], children[WORKS], children[ROOT] = FAILED, WORKS, (WORKS, FAILED)
    order: list[int] = []
    used = ROOT + 1
    # Each variable with the nodes that ask about it, the next in the order last.
    pending: list[tuple[int, Indices]] = [(top, np.array([ROOT], np.int32))]
    while pending:
        variable, asking = pending.pop()
        if variable not in modules:
            level[asking] = len(order)
            order.append(variable)
            continue
        variables, table, _ = modules[variable]
        # copies[k, c]: the number of the module's node k in its c-th copy.
        copies = np.empty((len(table), len(asking)), np.int32)
        (copies[WORKS], copies[FAILED]), copies[ROOT] = children[asking].T, asking
        fresh = copies[ROOT + 1 :]
        fresh[...] = np.arange(used, used + fresh.size).reshape(fresh.shape)
        used += fresh.size
        children[copies[ROOT:]] = copies[table.children[ROOT:]].transpose(0, 2, 1)
        starts = table.starts.tolist()
        pending += (
            (variables[at], copies[starts[at] : starts[at + 1]].ravel()) for at in range(table.depth)[::-1]
        )
    return order + sorted(set(range(size)).difference(order)), sorted_table(size, level, children)[0]
