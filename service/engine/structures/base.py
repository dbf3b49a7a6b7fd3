"""What every structure offers to the solvers, the simulator and the routes."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from hashlib import sha256

from .. import work
from ..arrays import Booleans
from ..diagrams.compiler import Module, Modules
from ..diagrams.diagram import Diagram
from ..errors import LimitExceeded
from .counting import diagram_counts


class Structure(ABC):
    """A monotone structure function over named components. Making one is cheap; compiling it is lazy."""

    names: tuple[str, ...]
    # Only the number of failed components matters, as in k-out-of-n.
    symmetric: bool = False
    # Every position is like every other, as on a ring. A symmetric structure is also this.
    transitive: bool = False
    # False when only the signature is known: `works` and `diagram` then refuse.
    has_layout: bool = True
    # The structure is regular: a component is at least as useful as any later one in the diagram's order.
    regular: bool = False

    def __init__(self, names: Sequence[str]) -> None:
        self.names = tuple(names)
        self._compiled: Diagram | LimitExceeded | None = None

    @property
    def size(self) -> int:
        """The number of components."""
        return len(self.names)

    @property
    def by_count_alone(self) -> bool:
        """Whether the signature is all that there is to know of the structure."""
        return self.symmetric or not self.has_layout

    @cached_property
    def key(self) -> str:
        """A hash of the canonical structure, blind to names."""
        return sha256(repr((type(self).__name__, self.size, self.canonical())).encode()).hexdigest()[:40]

    @abstractmethod
    def canonical(self) -> object:
        """Plain values that, with the class and the size, fix the structure function."""

    @abstractmethod
    def works(self, up: Booleans) -> Booleans:
        """Whether the system works in each column of `up` (components × states). Needs no diagram."""

    @abstractmethod
    def compile(self) -> Diagram:
        """Build the decision diagram, within the node limit."""

    @property
    def diagram(self) -> Diagram:
        """The decision diagram, built on first use. A refusal is remembered too."""
        if self._compiled is None:
            try:
                self._compiled = self.compile()
            except LimitExceeded as refusal:
                # A copy, since the traceback holds the unfinished layers.
                self._compiled = LimitExceeded.of(refusal.faults)
        if isinstance(self._compiled, LimitExceeded):
            raise LimitExceeded.of(self._compiled.faults)
        return self._compiled

    @cached_property
    def modules(self) -> Modules:
        """The parts that act on the rest as single components. By default the whole is the only one known."""
        return {self.size: Module(self.diagram.order.tolist(), self.diagram.table)}

    def working_counts(self) -> list[int]:
        """The number of working states with j components failed, j = 0..n."""
        with work.stage(0.0, 0.5):
            diagram = self.diagram
        with work.stage(0.5, 1.0):
            return diagram_counts(diagram)

    def plainly_irrelevant(self) -> list[int] | None:
        """The irrelevant components, if they can be told with no diagram."""
        return [] if self.transitive else None

    def irrelevant(self) -> list[int]:
        """The components that cannot affect the system."""
        plain = self.plainly_irrelevant()
        return self.diagram.irrelevant() if plain is None else plain
