"""Structures made of gates: block diagrams, fault trees, and lists of path sets or cut sets."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..arrays import Booleans
from ..diagrams.compiler import Modules, compile_modules, substitute_modules
from ..diagrams.diagram import Diagram
from ..diagrams.gates import Gate
from .base import Structure


class BlockDiagram(Structure):
    """The last gate is the system, and the others lie under it. Components and gates may be shared."""

    def __init__(self, names: Sequence[str], gates: Sequence[Gate]) -> None:
        super().__init__(names)
        self.gates = gates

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
        """If nothing is shared, every component under the top gate matters."""
        inputs = [source for gate in self.gates for source in gate.inputs]
        used = set(inputs)
        return sorted(set(range(self.size)) - used) if len(used) == len(inputs) else None

    @cached_property
    def modules(self) -> Modules:
        return compile_modules(self.size, self.gates)

    def compile(self) -> Diagram:
        return Diagram(*substitute_modules(self.size, self.modules))


def from_sets(names: Sequence[str], sets: Sequence[Sequence[int]], paths: bool) -> BlockDiagram:
    """Works while all of some path set work; or while some of every cut set works."""
    distinct = sorted({tuple(sorted(set(members))) for members in sets})
    gates = [Gate(len(members) if paths else 1, members) for members in distinct]
    top = Gate(1 if paths else len(gates), tuple(range(len(names), len(names) + len(gates))))
    return BlockDiagram(names, [*gates, top])
