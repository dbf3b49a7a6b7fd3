"""Structures that name their components: sets, blocks and networks."""

from collections.abc import Iterator
from itertools import count
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from ...engine import work
from ...engine.diagrams.frontier import Edge, Graph
from ...engine.diagrams.gates import Gate
from ...engine.diagrams.guards import STRUCTURE
from ...engine.errors import suggestion
from ...engine.structures.base import Structure
from ...engine.structures.block_diagram import BlockDiagram, from_sets
from ...engine.structures.network import Network
from ..base import ANY_CASE, Count, Name, Schema, field_error
from .checks import check_size, refusal

Sets = Annotated[list[Annotated[list[Name], Field(min_length=1)]], Field(min_length=1)]


def _from_sets(sets: list[list[str]], paths: bool) -> Structure:
    numbers: dict[str, int] = {}
    numbered = [[numbers.setdefault(name, len(numbers)) for name in members] for members in sets]
    check_size(len(numbers), "sets")
    return from_sets(list(numbers), numbered, paths)


class PathSetsStructure(Schema):
    """Works while every component of some path set works."""

    type: Literal["path_sets"]
    """The kind of structure."""
    sets: Sets
    """The path sets, as lists of component names. They need not be minimal."""

    def build(self) -> Structure:
        return _from_sets(self.sets, paths=True)


class CutSetsStructure(Schema):
    """Fails once every component of some cut set has failed."""

    type: Literal["cut_sets"]
    """The kind of structure."""
    sets: Sets
    """The cut sets, as lists of component names. They need not be minimal."""

    def build(self) -> Structure:
        return _from_sets(self.sets, paths=False)


def _block_kind(value: Any) -> str | None:
    if isinstance(value, dict | BlockGroup):
        return "(group)"
    return "(name)" if isinstance(value, str | int) else None


Block = Annotated[
    Annotated[Name, Tag("(name)")] | Annotated["BlockGroup", Tag("(group)")],
    Discriminator(
        _block_kind,
        custom_error_type="block",
        custom_error_message="Send a component's name, or an object with 'series' or 'parallel'",
    ),
]
Blocks = Annotated[list[Block], Field(min_length=1)]


class BlockGroup(Schema):
    """Blocks in `series`, or in `parallel`, or `at_least` so many `of` them. A block may be a name."""

    series: Blocks | None = None
    """Blocks that must all work."""
    parallel: Blocks | None = None
    """Blocks of which one must work."""
    at_least: Count | None = None
    """How many of the blocks in `of` must work."""
    of: Blocks | None = None
    """The blocks that `at_least` counts."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if [self.series, self.parallel, self.of or self.at_least].count(None) != 2:
            raise field_error("Give exactly one of 'series', 'parallel', or 'at_least' with 'of'.")
        if (self.at_least is None) != (self.of is None):
            raise field_error("Give 'at_least' and 'of' together.", "of" if self.of is None else "at_least")
        if self.at_least and self.of and self.at_least > len(self.of):
            raise field_error(
                f"This block never works: 'of' has only {len(self.of)}. Ask for at most that.", "at_least"
            )
        return self

    def members(self) -> tuple[str, list[Block], int]:
        """The field that holds the blocks, the blocks, and how many of them must work."""
        if self.series:
            return "series", self.series, len(self.series)
        return ("parallel", self.parallel, 1) if self.parallel else ("of", self.of or [], self.at_least or 1)


class BlocksStructure(Schema):
    """A reliability block diagram. A name that appears twice is one shared component."""

    type: Literal["blocks"]
    """The kind of structure."""
    root: Block
    """The whole system as one block: a component's name, or a group of blocks."""

    def build(self) -> Structure:
        numbers: dict[str, int] = {}
        # Until the components are counted, gate g is written as the input ~g.
        gates: list[Gate] = []

        def add(block: Block, path: tuple[str | int, ...]) -> int:
            if isinstance(block, str):
                return numbers.setdefault(block, len(numbers))
            if (depth := len(path) // 2 + 1) > work.limits().max_nesting_depth:
                cure = "Flatten them: a series within a series is one series."
                work.limits().check("max_nesting_depth", depth, "levels of blocks", cure, (*STRUCTURE, *path))
            field, members, needed = block.members()
            inputs = [add(member, (*path, field, position)) for position, member in enumerate(members)]
            gates.append(Gate(needed, tuple(inputs)))
            return ~(len(gates) - 1)

        if add(self.root, ("root",)) >= 0:
            gates.append(Gate(1, (0,)))
        size = len(numbers)
        check_size(size, "root")
        numbered = [
            Gate(needed, tuple(source if source >= 0 else size + ~source for source in inputs))
            for needed, inputs in gates
        ]
        return BlockDiagram(list(numbers), numbered)


class NetworkEdge(Schema):
    """A link between two nodes."""

    tail: Name = Field(alias="from")
    """The node at one end; in a directed network, where the edge starts."""
    head: Name = Field(alias="to")
    """The node at the other end."""
    name: Name | None = None
    """The edge's name as a component. The default is "from-to", then "from-to#2" for a parallel edge."""


class NetworkStructure(Schema):
    """Works while its terminals are connected."""

    type: Literal["network"]
    """The kind of structure."""
    edges: list[NetworkEdge] = Field(min_length=1)
    """The links, in any order. The nodes are the names at their ends."""
    terminals: list[Name] = Field(min_length=2)
    """The nodes that must stay connected. They never fail."""
    failing: Annotated[Literal["nodes", "edges", "both"], ANY_CASE]
    """Which parts are the components: `nodes`, `edges` or `both`."""
    directed: bool = False
    """If true, edges run one way, and the first terminal must reach all the others."""

    def build(self) -> Structure:
        vertices = {name: None for edge in self.edges for name in (edge.tail, edge.head)}
        numbers = {name: number for number, name in enumerate(vertices)}
        self._check_terminals(numbers)
        failing = set() if self.failing == "edges" else numbers.keys() - set(self.terminals)
        components: dict[str, int] = {}
        edges = []
        for edge, name in zip(self.edges, self._edge_names(failing), strict=True):
            for end in (edge.tail, edge.head):
                if end in failing:
                    components.setdefault(end, len(components))
            part = None if self.failing == "nodes" else components.setdefault(name, len(components))
            edges.append(Edge(numbers[edge.tail], numbers[edge.head], part))
        check_size(len(components), "edges")
        parts = [components[name] if name in failing else None for name in numbers]
        terminals = [numbers[name] for name in self.terminals]
        network = Network(list(components), Graph(parts, edges, terminals, self.directed))
        self._check_outcomes(network, list(numbers))
        return network

    def _check_terminals(self, numbers: dict[str, int]) -> None:
        seen = set()
        for position, name in enumerate(self.terminals):
            if name not in numbers:
                nearest = suggestion(name, list(numbers))
                raise refusal(f"No edge touches the terminal '{name}'. {nearest}", "terminals", position)
            if name in seen:
                raise refusal(f"The terminal '{name}' is listed twice. List it once.", "terminals", position)
            seen.add(name)

    def _edge_names(self, failing_nodes: set[str]) -> Iterator[str]:
        taken = set(failing_nodes) if self.failing == "both" else set()
        for position, edge in enumerate(self.edges):
            if edge.name in taken:
                owner = "a node" if edge.name in failing_nodes else "another edge"
                raise refusal(f"'{edge.name}' already names {owner}. Rename it.", "edges", position, "name")
            if edge.name is not None:
                taken.add(edge.name)
        repeats: dict[str, Iterator[int]] = {}
        for edge in self.edges:
            name = plain = edge.name or f"{edge.tail}-{edge.head}"
            while edge.name is None and name in taken:
                name = f"{plain}#{next(repeats.setdefault(plain, count(2)))}"
            taken.add(name)
            yield name

    def _check_outcomes(self, network: Network, nodes: list[str]) -> None:
        if unreached := network.unreached(failing=False):
            raise refusal(
                f"The system never works: no path joins '{self.terminals[0]}' to '{nodes[unreached[0]]}'. "
                "Add the missing edge.",
                "edges",
            )
        if not network.unreached(failing=True):
            raise refusal(
                "The system never fails: edges that cannot fail join its terminals. "
                "Set `failing` to 'edges' or 'both', or put a node between them.",
                "failing",
            )
