"""A structure that is known only by its signature."""

from collections.abc import Sequence
from math import gcd

from ..arrays import Booleans
from ..diagrams.diagram import Diagram
from ..diagrams.guards import STRUCTURE
from ..errors import Unsupported
from .base import Structure


class SignatureOnly(Structure):
    """The j-th failure stops the system with a chance in proportion to `shares[j − 1]`."""

    has_layout = False

    def __init__(self, names: Sequence[str], shares: Sequence[int]) -> None:
        super().__init__(names)
        unit = gcd(*shares)
        self.shares = [share // unit for share in shares]

    def canonical(self) -> object:
        return [hex(share) for share in self.shares]

    def works(self, up: Booleans) -> Booleans:
        raise no_layout()

    def compile(self) -> Diagram:
        raise no_layout()

    def plainly_irrelevant(self) -> list[int]:
        return []


def no_layout() -> Unsupported:
    """The refusal of a question that a signature cannot answer."""
    return Unsupported(
        "A structure of type 'signature' does not say which component is where, and this needs to know. "
        "Describe the structure by another type, such as 'blocks' or 'path_sets'.",
        STRUCTURE,
    )
