"""A structure as threshold gates, so that the simulator follows a change only as far as it matters."""

from collections.abc import Iterable, Sequence

import numpy as np

from ... import work
from ...diagrams.frontier import Graph
from ...diagrams.layers import ROOT
from ...structures.base import Structure
from ...structures.block_diagram import BlockDiagram
from ...structures.neighbours import Constrained, TwoCriteria
from ...structures.network import Network
from ...structures.threshold import KOutOfN, Weighted
from ...system.description import System
from .state import GATE, LINK, Records, blank


class Circuit:
    """Gates by number: the components, the common causes, one that always works, and then the rest."""

    def __init__(self, system: System) -> None:
        self.always = system.size + len(system.common_cause)
        self._needed = [1] * (self.always + 1)
        # Source, gate and weight.
        self._links: list[tuple[int, int, int]] = []
        self.has_loops = False
        inputs = [[place] for place in range(system.size)]
        for cause, group in enumerate(system.common_cause, start=system.size):
            for place in group.components:
                inputs[place].append(cause)
        # A component works while it and its common causes do.
        self.components = [self.all_of(own) for own in inputs]
        self.top = self.at_least(1, [self._wire(system.structure)])

    def at_least(self, needed: int, inputs: Sequence[int], weights: Iterable[int] | None = None) -> int:
        """A new gate that works while the weight of its working inputs reaches `needed`."""
        if needed <= 0:
            return self.always
        work.spend(work.PYTHON_STEP * len(inputs))
        gate = len(self._needed)
        self._needed.append(needed)
        self._links += zip(inputs, [gate] * len(inputs), weights or [1] * len(inputs), strict=True)
        return gate

    def all_of(self, inputs: Sequence[int]) -> int:
        return inputs[0] if len(inputs) == 1 else self.at_least(len(inputs), inputs)

    def any_of(self, inputs: Sequence[int]) -> int:
        return inputs[0] if len(inputs) == 1 else self.at_least(1, inputs)

    def records(self) -> tuple[Records, Records]:
        """The gates, and the links that leave each, as the kernel reads them."""
        sources, targets, weights = np.array(sorted(self._links), np.int64).T
        gates, links = blank(GATE, len(self._needed)), blank(LINK, len(sources))
        bounds = sources.searchsorted(np.arange(len(gates) + 1))
        gates["needed"], gates["first_link"], gates["last_link"] = self._needed, bounds[:-1], bounds[1:]
        gates["is_component"][self.components] = 1
        links["gate"], links["weight"] = targets, weights
        return gates, links

    def _wire(self, structure: Structure) -> int:
        """The gate that works while the structure does."""
        components, size = self.components, structure.size
        match structure:
            case KOutOfN():
                return self.at_least(structure.needed, components)
            case Weighted() if structure.weights.dtype != object:
                return self.at_least(structure.threshold, components, structure.weights.tolist())
            case BlockDiagram():
                gates = list(components)
                for needed, inputs in structure.gates:
                    gates.append(self.at_least(needed, [gates[source] for source in inputs]))
                return gates[-1]
            case TwoCriteria():
                few = self.at_least(size - structure.total + 1, components)
                apart = self.all_of(self._windows(structure.run, structure.circular, whole=False))
                return self.at_least(1 if structure.both else 2, [few, apart])
            case Constrained():
                return self._constrained(structure)
            case Network():
                return self._network(structure.graph)
        return self._diagram(structure)

    def _windows(self, length: int, circular: bool, whole: bool) -> list[int]:
        """For each run of `length` neighbours, a gate that works if all of them do, or else if any does."""
        gates = self.components + (self.components[: length - 1] if circular else [])
        return self._runs(gates, length, whole)

    def _runs(self, gates: list[int], length: int, whole: bool) -> list[int]:
        """Runs are doubled in length, so that long ones take n log n gates and not n²."""
        covered = 1
        while covered < length:
            shift = min(covered, length - covered)
            gates = [self.at_least(1 + whole, pair) for pair in zip(gates, gates[shift:], strict=False)]
            covered += shift
        return gates

    def _constrained(self, structure: Constrained) -> int:
        conditions = [self.at_least(structure.size - structure.total + 1, self.components)]
        if gap := structure.gap:
            clear = self._runs(self.components[1:] + [self.always] * gap, gap, whole=True)
            conditions += map(self.any_of, zip(self.components, clear, strict=True))
        return self.all_of(conditions)

    def _network(self, graph: Graph) -> int:
        """A vertex is reached if an edge that works leads to it from one that is reached."""
        self.has_loops = True
        reached = [self.at_least(1, []) for _ in graph.vertex_components]
        self._links.append((self.always, reached[graph.terminals[0]], 1))
        for one, other, component in graph.edges:
            for tail, head in [(one, other)] if graph.directed else [(one, other), (other, one)]:
                parts = (component, graph.vertex_components[head])
                needs = [self.components[part] for part in parts if part is not None]
                self._links.append((self.all_of([reached[tail], *needs]), reached[head], 1))
        return self.all_of([reached[terminal] for terminal in graph.terminals])

    def _diagram(self, structure: Structure) -> int:
        """Any other structure, from its decision diagram: a node is `low or (component and high)`."""
        diagram, settled = structure.diagram, [self.at_least(1, []), self.always]
        below = settled
        for place, layer in zip(diagram.order[::-1], diagram.layers[::-1], strict=True):
            below = settled + [
                self.any_of([below[low], self.all_of([self.components[place], below[high]])])
                for high, low in layer.children.T[ROOT:].tolist()
            ]
        return below[ROOT]
