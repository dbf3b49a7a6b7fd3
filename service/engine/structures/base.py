"""What every structure offers to the models, the simulator and the routes."""

from abc import ABC, abstractmethod
from functools import cached_property

from service.engine.arrays import Booleans
from service.engine.structures.diagram import Diagram


class Structure(ABC):
    """A monotone structure function over named components. Making one is cheap; compiling it is lazy."""

    names: tuple[str, ...]
    # Only the number of failed components matters, as in k-out-of-n.
    symmetric: bool = False
    # Every position is like every other, as on a ring. A symmetric structure is also this.
    transitive: bool = False
    # False when only the signature is known: `works` and `diagram` then refuse.
    has_layout: bool = True

    @property
    def size(self) -> int:
        """The number of components."""
        return len(self.names)

    @property
    @abstractmethod
    def key(self) -> str:
        """A hash of the canonical structure, blind to names."""

    @abstractmethod
    def works(self, up: Booleans) -> Booleans:
        """Whether the system works in each column of `up` (components × states). Needs no diagram."""

    @abstractmethod
    def compile(self) -> Diagram:
        """Build the decision diagram, within the node limit."""

    @cached_property
    def diagram(self) -> Diagram:
        """The decision diagram, built on first use."""
        return self.compile()
