"""A common cause as one more component, in series with each member of its group."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import work
from ..arrays import Booleans, Integers
from ..diagrams.diagram import Diagram
from ..diagrams.gates import Gate
from ..diagrams.layers import ROOT, Layer
from ..lifetimes.base import Lifetime
from ..structures.base import Structure
from ..structures.block_diagram import BlockDiagram
from .dependence import Cause
from .description import System

# A node of the new diagram is a node of the old one, above this many bits that say which causes have struck.
CAUSE_BITS = 32


def split_lifetimes(system: System) -> tuple[tuple[Lifetime, ...], tuple[Cause, ...]]:
    """Each component's own lifetime, and the causes."""
    own, causes = list(system.lifetimes), []
    for group in system.common_cause:
        separate, shared = group.split(system.lifetimes[group.components[0]])
        causes.append(Cause(group.components, shared, group.beta))
        for place in group.components:
            own[place] = separate
    return tuple(own), tuple(causes)


def with_causes_as_components(system: System) -> System:
    """The equivalent system with no common cause: each cause is a component, listed after the others."""
    if not system.common_cause:
        return system
    own, causes = split_lifetimes(system)
    structure = with_causes(system.structure, [cause.components for cause in causes])
    lifetimes = (*own, *(cause.lifetime for cause in causes))
    return replace(system, structure=structure, lifetimes=lifetimes, common_cause=())


def with_causes(base: Structure, groups: Sequence[tuple[int, ...]]) -> Structure:
    """`base`, where a member of `groups[g]` counts as working only while component n + g works too."""
    names = [*base.names, *(f"common cause {number}" for number in range(1, len(groups) + 1))]
    if not isinstance(base, BlockDiagram):
        return _LayersWithCauses(names, base, groups)
    # A gate for each member takes its place, which leaves the compiler free to choose the order.
    added = [Gate(2, (place, cause)) for cause, group in enumerate(groups, base.size) for place in group]
    inputs = list(range(base.size))
    for number, gate in enumerate(added, len(names)):
        inputs[gate.inputs[0]] = number
    inputs += range(len(names) + len(added), len(names) + len(added) + len(base.gates))
    moved = [Gate(needed, tuple(inputs[source] for source in sources)) for needed, sources in base.gates]
    return BlockDiagram(names, [*added, *moved])


class _LayersWithCauses(Structure):
    """`with_causes` for a structure that has no gates: the causes are woven into its diagram."""

    def __init__(self, names: Sequence[str], base: Structure, groups: Sequence[tuple[int, ...]]) -> None:
        super().__init__(names)
        self._base, self._groups = base, tuple(groups)

    def canonical(self) -> object:
        return self._base.key, self._groups

    def works(self, up: Booleans) -> Booleans:
        effective = up[: self._base.size].copy()
        for cause, members in enumerate(self._groups, self._base.size):
            effective[list(members)] &= up[cause]
        return self._base.works(effective)

    def plainly_irrelevant(self) -> list[int] | None:
        return [] if self._base.plainly_irrelevant() == [] else None

    def compile(self) -> Diagram:
        """Ask about each cause just before its first member, and remember the answer until its last."""
        diagram = self._base.diagram
        position = np.argsort(diagram.order)
        spans = [(position[list(members)].min(), position[list(members)].max()) for members in self._groups]
        self._check_size(diagram, spans)
        group_of = {place: group for group, members in enumerate(self._groups) for place in members}
        free_bits, bits = [1 << bit for bit in range(CAUSE_BITS)], {}
        order: list[int] = []
        layers: list[Layer] = []
        nodes, struck = np.arange(ROOT + 1), np.zeros(ROOT + 1, np.int64)

        def add(component: int, children: Integers, marks: Integers) -> tuple[Integers, Integers]:
            work.spend(40 * children.size + 10 * work.PYTHON_STEP)
            keys = children.astype(np.int64) << CAUSE_BITS | np.where(children < ROOT, 0, marks)
            below, places = np.unique(keys, return_inverse=True)
            order.append(component)
            layers.append(Layer(places.reshape(2, -1).astype(np.int32), below.size))
            return below >> CAUSE_BITS, below & ((1 << CAUSE_BITS) - 1)

        for at, (component, layer) in enumerate(zip(diagram.order.tolist(), diagram.layers, strict=True)):
            group = group_of.get(component)
            if group is not None and at == spans[group][0]:
                bits[group] = free_bits.pop()
                marks = np.array([struck, struck | bits[group]])
                nodes, struck = add(self._base.size + group, np.array([nodes, nodes]), marks)
            children = layer.children[:, nodes].astype(np.int64)
            if group is not None:
                children[0] = np.where(struck & bits[group], children[1], children[0])
                if at == spans[group][1]:
                    struck = struck & ~bits[group]
                    free_bits.append(bits[group])
            nodes, struck = add(component, children, np.array([struck, struck]))
        return Diagram(order, layers)

    @staticmethod
    def _check_size(diagram: Diagram, spans: Sequence[tuple[int, int]]) -> None:
        """Each cause that must be remembered can double a layer."""
        remembered = np.zeros(len(diagram.layers))
        for first, last in spans:
            remembered[first : last + 1] += 1
        widths = np.array([max(layer.width - ROOT, 1) for layer in diagram.layers])
        nodes = float(widths @ 2 ** np.minimum(remembered, 100)) if remembered.max() <= CAUSE_BITS else np.inf
        work.limits().check(
            "max_diagram_nodes",
            nodes,
            "diagram nodes to follow the common causes",
            "Use fewer groups, or `method: simulation`.",
            ("system", "common_cause"),
        )
