"""Compile gates to a reduced ordered binary decision diagram, and spread that into layers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Booleans
from .guards import check_nodes
from .layers import FAILED, WORKS, Machine, States

# An entry in Python's tables takes the memory of this many nodes of a layered diagram.
NODES_PER_ENTRY = 8
ENTRIES_BETWEEN_CHECKS = 1024


class Gate(NamedTuple):
    """Works while `needed` of its inputs work. Inputs below n are components; the rest are earlier gates."""

    needed: int
    inputs: tuple[int, ...]


class NodeTable:
    """Nodes by number, children before parents, each made once."""

    def __init__(self, levels: int) -> None:
        self.level, self.high, self.low = [levels, levels], [FAILED, WORKS], [FAILED, WORKS]
        self._numbers: dict[tuple[int, int, int], int] = {}

    def node(self, level: int, high: int, low: int) -> int:
        """The node with these children."""
        number = self._numbers.setdefault((level, high, low), len(self.level))
        if number == len(self.level):
            self.level.append(level)
            self.high.append(high)
            self.low.append(low)
        return number

    @staticmethod
    def account(entries: int) -> None:
        """Hold a growing table of results to the time budget and the node limit."""
        work.spend(2 * work.PYTHON_STEP * ENTRIES_BETWEEN_CHECKS)
        check_nodes(entries * NODES_PER_ENTRY)


class GaveUp(Exception):
    """This order of the components takes more steps than it was allowed."""


class _Set(NamedTuple):
    """Components all in series or all in parallel, not yet made into nodes."""

    levels: tuple[int, ...]
    series: bool


class Bdd(NodeTable):
    """The diagram of the last of `gates`, with the components in `order`."""

    def __init__(self, gates: Sequence[Gate], order: Sequence[int]) -> None:
        super().__init__(len(order))
        self.order = order
        self._gates = gates
        self._level_of: list[int] = np.argsort(order).tolist()
        self._outputs: list[int | _Set] = [self.node(level, WORKS, FAILED) for level in self._level_of]
        self._choices: dict[tuple[int, int, int], int] = {}
        self._allowance, self._joins = 0.0, 0

    def root(self, allowance: float) -> int:
        """Carry on building, and give up past so many steps in all. The steps taken are not lost."""
        self._allowance = allowance
        for gate in self._gates[len(self._outputs) - len(self.order) :]:
            work.spend(work.PYTHON_STEP * len(gate.inputs))
            self._joins = 0
            self._outputs.append(self._output(gate))
        return self._as_node(self._outputs[-1])

    def progress(self) -> tuple[int, int]:
        """How far the last turn came: the gates done, and the joins made within the next."""
        return len(self._outputs), self._joins

    def _output(self, gate: Gate) -> int | _Set:
        needed, inputs = gate
        outputs = [self._outputs[source] for source in inputs]
        if 1 < needed < len(inputs):
            return self._at_least(needed, sorted(map(self._as_node, outputs), key=self.level.__getitem__))
        series = needed > 1
        if max(inputs) < len(self.order):
            return _Set(tuple(sorted({self._level_of[source] for source in inputs})), series)
        sets, nodes = [], []
        for output in outputs:
            if isinstance(output, _Set) and output.series != series:
                sets.append(output.levels)
            else:
                nodes.append(self._as_node(output))
        if sets:
            nodes.append(self._of_sets(sets, paths=not series))
        return self._join(sorted(nodes, key=self.level.__getitem__), series)

    def _as_node(self, output: int | _Set) -> int:
        return self._of_sets([output.levels], output.series) if isinstance(output, _Set) else output

    def _of_sets(self, sets: list[tuple[int, ...]], paths: bool) -> int:
        """Join path sets or cut sets along their shared beginnings, so that shared endings are reused."""
        nothing, whole = (FAILED, WORKS) if paths else (WORKS, FAILED)
        # done[d] joins what follows the first d levels of `start`, in the sets that are finished.
        start, done = list[int](), [nothing]
        for levels in [*sorted(sets, reverse=True), ()]:
            shared = 0
            while shared < min(len(start), len(levels)) and start[shared] == levels[shared]:
                shared += 1
            while len(start) > shared:
                level, with_it, without = start.pop(), done.pop(), done.pop()
                either = self._join_two(with_it, without, series=not paths)
                high, low = (either, without) if paths else (without, either)
                done.append(high if high == low else self.node(level, high, low))
            if levels:
                work.spend(2 * work.PYTHON_STEP * len(levels))
                start += levels[shared:]
                done += [nothing] * (len(levels) - shared)
                done[-1] = whole
        return done[0]

    def _join(self, nodes: list[int], series: bool) -> int:
        """Join neighbours in pairs, round after round, so that no large diagram is rebuilt often."""
        while len(nodes) > 1:
            joined = [self._join_two(*pair, series) for pair in zip(nodes[::2], nodes[1::2], strict=False)]
            nodes = joined + nodes[2 * len(joined) :]
        return nodes[0]

    def _join_two(self, first: int, second: int, series: bool) -> int:
        if second < first:
            first, second = second, first
        return self._choose(first, second, FAILED) if series else self._choose(first, WORKS, second)

    def _at_least(self, needed: int, nodes: list[int]) -> int:
        check_nodes(needed * (len(nodes) - needed + 1) * NODES_PER_ENTRY)
        # enough[j]: at least j of the inputs taken so far, from the last, work.
        enough = [WORKS] + [FAILED] * needed
        for taken, node in enumerate(reversed(nodes), start=1):
            for j in range(min(needed, taken), max(needed - len(nodes) + taken - 1, 0), -1):
                enough[j] = self._choose(node, enough[j - 1], enough[j])
        return enough[needed]

    def _choose(self, condition: int, then: int, otherwise: int) -> int:
        """If-then-else, with a stack of its own since a diagram may be thousands of levels deep."""
        level, high, low, choices = self.level, self.high, self.low, self._choices
        self._joins += 1
        results: list[int] = []
        # A task with a level is waiting for its two branches; one with −1 is new.
        tasks = [(condition, then, otherwise, -1)]
        while tasks:
            f, g, h, top = tasks.pop()
            if top >= 0:
                if_up, if_down = results.pop(), results.pop()
                made = choices[f, g, h] = if_up if if_up == if_down else self.node(top, if_up, if_down)
                results.append(made)
                if len(choices) % ENTRIES_BETWEEN_CHECKS == 0:
                    self._pause()
            elif f <= WORKS or g == h:
                results.append(g if f else h)
            elif g in (WORKS, f) and h in (FAILED, f):
                results.append(f)
            elif (known := choices.get((f, g, h))) is not None:
                results.append(known)
            else:
                top = min(level[f], level[g], level[h])
                f1, f0 = (high[f], low[f]) if level[f] == top else (f, f)
                g1, g0 = (high[g], low[g]) if level[g] == top else (g, g)
                h1, h0 = (high[h], low[h]) if level[h] == top else (h, h)
                tasks += (f, g, h, top), (f1, g1, h1, -1), (f0, g0, h0, -1)
        return results[0]

    def _pause(self) -> None:
        self.account(len(self._choices))
        if len(self._choices) > self._allowance:
            raise GaveUp


class Spread(Machine[int]):
    """The state is a node of the reduced diagram, which waits until its own level comes."""

    def __init__(self, bdd: Bdd, root: int) -> None:
        self.start = np.array([[root]], np.int64)
        self.steps = range(len(bdd.order))
        self._level = np.array(bdd.level)
        self._children = np.array([bdd.high, bdd.low])

    def advance(self, step: int, states: States) -> tuple[States, Booleans, Booleans]:
        nodes = states[0]
        following = np.where(self._level[nodes] == step, self._children.take(nodes, axis=1), nodes).ravel()
        return following[None], following == FAILED, following == WORKS
