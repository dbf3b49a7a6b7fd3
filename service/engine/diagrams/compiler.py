"""Compile gates to a reduced ordered binary decision diagram (BDD).

Each module is compiled alone, with the modules inside it as single variables. The modules' diagrams are
then substituted into one another, which gives the diagram of the whole with no further search.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from operator import and_, or_
from typing import NamedTuple

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager

from .. import work
from .compiled import check_room, export, growing, most_nodes, within
from .gate_orders import variable_orders
from .gates import Gate, Gates, count_inputs, split_into_modules
from .guards import check_nodes, too_many_nodes
from .layers import FAILED, ROOT, WORKS, Indices
from .node_table import NodeTable, sorted_table

# Nodes that an order may make for each input of a gate, in the first round of the race.
NODES_PER_INPUT = 4
# A round of the race, but for the last, makes at most this share of the nodes allowed.
ROUND_SHARE = 0.25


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
    for part in parts:
        top, (needed, inputs) = next(reversed(part.items()))
        if len(part) == 1 and len(set(inputs)) == len(inputs):
            variables = sorted(inputs, key=lambda variable: first_component.get(variable, variable))
            modules[top] = Module(variables, _vote_table(needed, len(inputs)), symmetric=True)
        else:
            modules[top] = _race(part, variable_orders(part, first_component))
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


def _race(gates: Gates, orders: Iterable[list[int]]) -> Module:
    """Try several orders within a small allowance of nodes, then those that came furthest within a larger.

    No estimate of an order's cost is as good as trying it.
    """
    most = most_nodes()
    entrants: Iterable[_Builder] = (_Builder(gates, order) for order in orders)
    for allowance in growing(min(NODES_PER_INPUT * count_inputs(gates), most // 64), most):
        if isinstance(entrants, list):
            entrants = entrants[: max(int(ROUND_SHARE * most / allowance), 1)]
        tried = []
        for builder in entrants:
            depth = len(builder.order)
            if (root := within(allowance, BDDManager, depth, builder.build)) is not None:
                terminals = root.manager.false(), root.manager.true()
                return Module(builder.order, export(depth, terminals, [root])[0])
            tried.append(builder)
        entrants = sorted(tried, key=lambda builder: -builder.steps)
    raise too_many_nodes()


class _Builder:
    """Builds a module's diagram in one order of its variables. `steps` tells how far it came."""

    def __init__(self, gates: Gates, order: list[int]) -> None:
        self._gates, self.order, self.steps = gates, order, 0

    def build(self, manager: BDDManager) -> BDDFunction:
        self.steps = 0
        work.spend(2 * work.PYTHON_STEP * count_inputs(self._gates))
        level = {variable: at for at, variable in enumerate(self.order)}
        function = {variable: manager.var(at) for variable, at in level.items()}
        # Inputs are joined in the order of these keys, so that those which start alike meet first.
        key = {variable: [at] for variable, at in level.items()}
        for number, gate in self._gates.items():
            sources = sorted(gate.inputs, key=key.__getitem__, reverse=True)
            key[number] = [key[source][0] for source in reversed(sources)]
            if gate.kind == "vote":
                function[number] = self._at_least(manager, gate.needed, [function[at] for at in sources])
                continue
            parts = [function[source] for source in sources if source not in level]
            if variables := [function[source] for source in sources if source in level]:
                parts.append(reduce(or_ if gate.needed == 1 else and_, variables))
            function[number] = self._join(manager, parts, series=gate.needed > 1)
        return function[number]

    def _join(self, manager: BDDManager, parts: list[BDDFunction], series: bool) -> BDDFunction:
        """Join neighbours in pairs, round after round, so that no large diagram is rebuilt often."""
        while len(parts) > 1:
            joined = []
            for first, second in zip(parts[::2], parts[1::2], strict=False):
                joined.append(first & second if series else first | second)
                self._step(manager)
            parts = joined + parts[2 * len(joined) :]
        return parts[0]

    def _at_least(self, manager: BDDManager, needed: int, inputs: list[BDDFunction]) -> BDDFunction:
        spare = len(inputs) - needed
        if needed * (spare + 1) > most_nodes():
            raise too_many_nodes()
        work.spend(work.PYTHON_STEP * needed * (spare + 1))
        # enough[j]: at least j of the inputs taken so far work.
        enough = [manager.true()] + [manager.false()] * needed
        for taken, source in enumerate(inputs, start=1):
            for j in range(min(needed, taken), max(taken - spare - 1, 0), -1):
                enough[j] = source.ite(enough[j - 1], enough[j])
            self._step(manager)
        return enough[needed]

    def _step(self, manager: BDDManager) -> None:
        check_room(manager)
        self.steps += 1


def substitute_modules(size: int, modules: Modules) -> tuple[list[int], NodeTable]:
    """The order of the components, and the system's diagram. Components that no module has come last.

    From the top down, each node that asks about a module is replaced by a copy of that module's diagram,
    whose terminals are the node's two children.
    """
    top = next(reversed(modules))
    nodes: dict[int, int] = {}
    for number, (variables, table, _) in modules.items():
        widths = np.diff(table.starts).tolist()
        nodes[number] = sum(width * nodes.get(at, 1) for at, width in zip(variables, widths, strict=True))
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
