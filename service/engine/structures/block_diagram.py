"""Structures made of gates: block diagrams, and lists of path sets or cut sets."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from .. import work
from ..arrays import Booleans
from ..diagrams.compiler import NODES_PER_ENTRY, Bdd, Gate, GaveUp, Spread
from ..diagrams.diagram import Diagram
from ..diagrams.layers import build
from ..diagrams.ordering import candidate_orders, correlated_orders
from .base import Structure

# Steps that the first order may take for each input of a gate, before others are tried.
STEPS_PER_INPUT = 12
# With more gates than this for each component, as in a list of a network's paths, all is near all else.
DENSE_GATES, MOST_DENSE_COMPONENTS = 3, 500


class BlockDiagram(Structure):
    """The last gate is the system. A component may feed any number of gates."""

    def __init__(self, names: Sequence[str], gates: Sequence[Gate]) -> None:
        super().__init__(names)
        self.gates = gates
        self._inputs = sum(len(gate.inputs) for gate in gates)
        # With no shared component, the order of appearance is as good as any.
        self._shared = self._inputs > self.size + len(gates) - 1

    def canonical(self) -> object:
        return [(needed, sorted(inputs)) for needed, inputs in self.gates]

    def works(self, up: Booleans) -> Booleans:
        """Each gate's states are packed eight to a byte, and unpacked only to be counted."""
        states = up.shape[1]
        rows = np.empty((self.size + len(self.gates), (states + 7) // 8), np.uint8)
        rows[: self.size] = np.packbits(up, axis=1)
        for row, (needed, inputs) in enumerate(self.gates, start=self.size):
            fed = rows.take(inputs, axis=0)
            if needed in (1, len(inputs)):
                rows[row] = (np.bitwise_or if needed == 1 else np.bitwise_and).reduce(fed, axis=0)
            else:
                rows[row] = np.packbits(np.unpackbits(fed, axis=1).sum(axis=0, dtype=np.int32) >= needed)
        return np.unpackbits(rows[-1], count=states).astype(bool)

    def plainly_irrelevant(self) -> list[int] | None:
        return None if self._shared else []

    def compile(self) -> Diagram:
        bdd, root = self._race()
        return Diagram(bdd.order, build(Spread(bdd, root)))

    def _race(self) -> tuple[Bdd, int]:
        """Build in several orders by turns, each turn longer, until one is done.

        No estimate of an order's cost is as good as trying it. When memory runs short, the laggards go.
        """
        room = work.limits().max_diagram_nodes / NODES_PER_ENTRY
        allowance = min(STEPS_PER_INPUT * self._inputs, room / 32) if self._shared else np.inf
        runners: list[Bdd] = []
        entrants: Iterable[Bdd] = (Bdd(self.gates, order) for order in self._orders())
        while True:
            for runner in entrants:
                with suppress(GaveUp):
                    return runner, runner.root(allowance)
                runners.append(runner)
            allowance *= 2
            kept = max(int(room / (2 * allowance)), 1)
            entrants, runners = sorted(runners, key=Bdd.progress, reverse=True)[:kept], []

    def _orders(self) -> Iterator[Sequence[int]]:
        """The order of appearance, and others that keep related components together."""
        dense = len(self.gates) > DENSE_GATES * self.size and self.size <= MOST_DENSE_COMPONENTS
        if dense:
            yield from correlated_orders(self._membership())
        yield range(self.size)
        graph: list[list[int]] = [[] for _ in range(self.size + len(self.gates) - 1)]
        # The top gate joins everything, so it says nothing of what lies near what.
        for gate, (_, inputs) in enumerate(self.gates[:-1], start=self.size):
            for source in dict.fromkeys(inputs):
                graph[gate].append(source)
                graph[source].append(gate)
        for order in islice(candidate_orders(graph, 0), 2 if dense else None):
            yield [vertex for vertex in order if vertex < self.size]

    def _membership(self) -> Booleans:
        """Gates × components: whether the component feeds the gate."""
        feeds = np.zeros((len(self.gates) - 1, self.size), bool)
        for row, (_, inputs) in zip(feeds, self.gates, strict=False):
            row[[source for source in inputs if source < self.size]] = True
        return feeds


def from_sets(names: Sequence[str], sets: Sequence[Sequence[int]], paths: bool) -> BlockDiagram:
    """Works while all of some path set work; or while some of every cut set works."""
    distinct = sorted({tuple(sorted(set(members))) for members in sets})
    gates = [Gate(len(members) if paths else 1, members) for members in distinct]
    top = Gate(1 if paths else len(gates), tuple(range(len(names), len(names) + len(gates))))
    return BlockDiagram(names, [*gates, top])
