"""A network that works while its first terminal reaches the others."""

from collections import deque
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..arrays import Booleans
from ..diagrams.diagram import Diagram
from ..diagrams.frontier import Edge, Frontier, Graph
from ..diagrams.layers import build
from ..diagrams.ordering import breadth_first, narrow_order
from .base import Structure


class Network(Structure):
    """In an undirected network, that is while all the terminals are connected."""

    def __init__(self, names: Sequence[str], graph: Graph) -> None:
        super().__init__(names)
        self.graph = graph

    def canonical(self) -> object:
        graph = self.graph
        edges = sorted(
            (*((tail, head) if graph.directed else sorted((tail, head))), -1 if part is None else part)
            for tail, head, part in graph.edges
        )
        source = graph.terminals[0] if graph.directed else None
        return graph.vertex_components, edges, sorted(graph.terminals), source

    def works(self, up: Booleans) -> Booleans:
        """Spread from the source in all states at once, with one bit of a long integer for each state."""
        states = up.shape[1]
        every = (1 << states) - 1
        packed = np.packbits(up, axis=1, bitorder="little")
        bits: dict[int | None, int] = {None: every}
        bits.update(enumerate(int.from_bytes(row.tobytes(), "little") for row in packed))
        gates = [
            [(head, bits[part] & bits[self.graph.vertex_components[head]]) for _, head, part in leaving]
            for leaving in self._leaving
        ]
        source = self.graph.terminals[0]
        reached, waiting = [0] * len(gates), [False] * len(gates)
        reached[source] = every
        queue = deque([source])
        while queue:
            tail = queue.popleft()
            waiting[tail] = False
            for head, gate in gates[tail]:
                grown = reached[head] | (reached[tail] & gate)
                if grown != reached[head]:
                    reached[head] = grown
                    if not waiting[head]:
                        waiting[head] = True
                        queue.append(head)
        for terminal in self.graph.terminals:
            every &= reached[terminal]
        answer = np.frombuffer(every.to_bytes(packed.shape[1], "little"), np.uint8)
        return np.unpackbits(answer, count=states, bitorder="little").astype(bool)

    @cached_property
    def _leaving(self) -> list[list[Edge]]:
        leaving: list[list[Edge]] = [[] for _ in self.graph.vertex_components]
        for edge in self.graph.edges:
            leaving[edge.tail].append(edge)
            if not self.graph.directed:
                leaving[edge.head].append(Edge(edge.head, edge.tail, edge.component))
        return leaving

    def unreached(self, failing: bool) -> list[int]:
        """The terminals that the first does not reach, with all the components working or all failed."""
        parts = self.graph.vertex_components
        onward = [
            [head for _, head, part in leaving if not failing or (part is None and parts[head] is None)]
            for leaving in self._leaving
        ]
        reached = breadth_first(onward, self.graph.terminals[:1])
        return [terminal for terminal in self.graph.terminals if terminal not in reached]

    def compile(self) -> Diagram:
        machine = Frontier(self.graph, visiting_order(self.graph))
        return Diagram(machine.order, build(machine))


def visiting_order(graph: Graph) -> list[int]:
    """Every vertex but the source, in the best of a few orders that keep the frontier narrow."""
    source = graph.terminals[0]
    linked: list[dict[int, None]] = [{} for _ in graph.vertex_components]
    for tail, head, _ in graph.edges:
        if tail != head:
            linked[tail][head] = linked[head][tail] = None
    first = next(iter(linked[source]))
    # The source needs no place in the frontier, however many vertices it feeds.
    beside = [
        [other for other in others if source not in (vertex, other)] for vertex, others in enumerate(linked)
    ]
    order = narrow_order(beside, first, perfect_edges=graph.edges[0].component is None)
    order.remove(source)
    return order
