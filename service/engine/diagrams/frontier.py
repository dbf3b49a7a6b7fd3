"""Compile a network by frontier-based search, which takes its vertices out one at a time.

The frontier is the vertices still in the graph that touch a decided edge. Each has a slot, and a state holds
for each slot a mask: the slots that reach it through what has been decided. A vertex that the source reaches
has every bit set. A terminal that is taken out leaves its mask in a further row, as a requirement: one of
those slots must yet be reached. In an undirected network the masks are a partition of the frontier.
"""

from collections.abc import Sequence
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Booleans
from .layers import Machine, States

REACHED = -1
# The slot of the source, which has no row.
SOURCE = -1


class Edge(NamedTuple):
    """A link between two vertices, and the component that it is, if it can fail."""

    tail: int
    head: int
    component: int | None


class Graph(NamedTuple):
    """A network with its vertices numbered. The first terminal is the source."""

    # The component that each vertex is, if it can fail.
    vertex_components: Sequence[int | None]
    edges: Sequence[Edge]
    terminals: Sequence[int]
    directed: bool


class Link(NamedTuple):
    """Let one slot reach another. What reaches a perfect vertex, which cannot fail, passes through it."""

    tail: int
    head: int
    perfect_tail: bool
    perfect_head: bool


class Removal(NamedTuple):
    """Take a slot's vertex out. If it works, what reached it reaches what it reached."""

    slot: int
    works: bool
    terminal: bool = False


Moves = tuple[Link | Removal, ...]


class Step(NamedTuple):
    """One component's decision, and the moves that follow it before the next."""

    if_up: Moves
    if_down: Moves
    then: Moves
    # The slots that hold terminals afterwards.
    terminal_slots: tuple[int, ...]
    # Whether a terminal has yet to enter the frontier, and whether the source has an edge yet to give.
    terminals_ahead: bool
    source_ahead: bool


class Frontier(Machine[Step]):
    """Compiles `graph`, taking out its vertices in the order given."""

    def __init__(self, graph: Graph, vertices: Sequence[int]) -> None:
        work.spend(10 * work.PYTHON_STEP * len(graph.edges))
        plan = _Plan(graph, vertices)
        self.steps, self.order = plan.steps, plan.order
        self._sizes = np.array(plan.sizes)
        self._slots = max(plan.slots, 1)
        dtype = next((f"i{size}" for size in (2, 4, 8) if self._slots < 8 * size), "O")
        self.start = np.array([[1 << slot] for slot in range(self._slots)], dtype)
        self.start = self._apply(plan.opening, self.start)

    def advance(self, step: Step, states: States) -> tuple[States, Booleans, Booleans]:
        branches = [self._apply(moves, states.copy()) for moves in (step.if_up, step.if_down)]
        successors = self._apply(step.then, np.concatenate(branches, axis=1))
        if len(successors) > self._slots:
            successors = self._tidy_requirements(successors, step.terminal_slots)
        requirements = successors[self._slots :]
        works = np.zeros(successors.shape[1], bool)
        if not step.terminals_ahead:
            works = (np.concatenate([successors[list(step.terminal_slots)], requirements]) == REACHED).all(
                axis=0
            )
        failed = (requirements == 0).any(axis=0)
        if not step.source_ahead:
            failed |= (successors[: self._slots] != REACHED).all(axis=0) & ~works
        return successors, failed, works

    def forecast(self, widths: Sequence[int]) -> float:
        """Later layers whose frontier is as large are, on average, at least half as wide."""
        later, size = self._sizes[len(widths) :], self._sizes[len(widths) - 1]
        return widths[-1] * int(np.count_nonzero(later >= size)) / 2

    def _apply(self, moves: Moves, masks: States) -> States:
        work.spend(len(moves) * (4 * work.PYTHON_STEP + masks.size))
        for move in moves:
            if isinstance(move, Link):
                _link(masks, move)
                continue
            if move.terminal:
                masks = np.concatenate([masks, masks[move.slot, None]])
            if move.works:
                _pass_through(masks, move.slot)
            # The shift gives all ones for a reached row, which so stays as it is.
            masks &= (masks >> self._slots) | ~(1 << move.slot)
            masks[move.slot] = 1 << move.slot
        return masks

    def _tidy_requirements(self, masks: States, terminal_slots: tuple[int, ...]) -> States:
        """Drop each requirement that another implies, and put the rest in a fixed order."""
        requirements = masks[self._slots :]
        for row, requirement in enumerate(requirements):
            others = masks[
                [
                    *terminal_slots,
                    *(self._slots + other for other in range(len(requirements)) if other != row),
                ]
            ]
            requirement[((others & ~requirement) == 0).any(axis=0)] = REACHED
        if len(requirements) > 1:
            requirements[::-1].sort(axis=0)
        return masks[: self._slots + np.count_nonzero((requirements != REACHED).any(axis=1))]


def _link(masks: States, link: Link) -> None:
    if link.tail == SOURCE:
        masks[link.head] = REACHED
    else:
        masks[link.head] |= masks[link.tail] if link.perfect_tail else 1 << link.tail
    if link.perfect_head:
        _pass_through(masks, link.head)


def _pass_through(masks: States, slot: int) -> None:
    masks |= ((masks >> slot) & 1) * masks[slot]


class _Plan:
    """Turns an order of the vertices into steps, and an order of the components."""

    def __init__(self, graph: Graph, vertices: Sequence[int]) -> None:
        self._graph, self._source = graph, graph.terminals[0]
        self._sinks = set(graph.terminals[1:])
        self._sinks_ahead, self._terminal_slots = len(self._sinks), set[int]()
        self._slot_of, self._free = {self._source: SOURCE}, list[int]()
        self._pending: list[dict[int, Edge]] = [{} for _ in graph.vertex_components]
        for number, edge in enumerate(graph.edges):
            self._pending[edge.tail][number] = self._pending[edge.head][number] = edge
        self.steps: list[Step] = []
        self.order: list[int] = []
        # The size of the frontier after each step, and the most slots ever in use.
        self.sizes: list[int] = []
        self.slots = 0
        self.opening: Moves = ()
        self._decision: tuple[Moves, Moves] | None = None
        self._moves: list[Link | Removal] = []
        for vertex in vertices:
            self._take_out(vertex)
        for number, edge in list(self._pending[self._source].items()):
            self._decide_edge(number, edge)
        self._close_step()

    def _take_out(self, vertex: int) -> None:
        self._enter(vertex)
        # Edges within the frontier go first, since they add nothing to it.
        for number, edge in sorted(self._pending[vertex].items(), key=lambda item: not self._within(item[1])):
            self._enter(edge.tail)
            self._enter(edge.head)
            if edge.component is not None:
                self._decide_edge(number, edge)
        slot, component = self._slot_of[vertex], self._graph.vertex_components[vertex]
        if component is None:
            # Each link has already passed on whatever reaches a perfect vertex.
            self._moves.append(Removal(slot, works=False, terminal=vertex in self._sinks))
        else:
            self._decide(component, (Removal(slot, works=True),), (Removal(slot, works=False),))
        del self._slot_of[vertex]
        self._terminal_slots.discard(slot)
        heappush(self._free, slot)

    def _within(self, edge: Edge) -> bool:
        return edge.tail in self._slot_of and edge.head in self._slot_of

    def _enter(self, vertex: int) -> None:
        """Give the vertex a slot, and add its perfect edges within the frontier."""
        if vertex in self._slot_of:
            return
        slot = self._slot_of[vertex] = heappop(self._free) if self._free else self.slots
        self.slots = max(self.slots, slot + 1)
        if vertex in self._sinks:
            self._sinks_ahead -= 1
            self._terminal_slots.add(slot)
        for number, edge in list(self._pending[vertex].items()):
            if edge.component is None and self._within(edge):
                self._moves += self._links(edge)
                self._forget(number, edge)

    def _decide_edge(self, number: int, edge: Edge) -> None:
        if edge.component is not None:
            self._decide(edge.component, self._links(edge), ())
        self._forget(number, edge)

    def _forget(self, number: int, edge: Edge) -> None:
        self._pending[edge.tail].pop(number)
        self._pending[edge.head].pop(number, None)

    def _links(self, edge: Edge) -> Moves:
        """The edge's directions, but for those into the source or out of the only other terminal."""
        parts = self._graph.vertex_components
        directions = [(edge.tail, edge.head), (edge.head, edge.tail)][: 1 if self._graph.directed else 2]
        return tuple(
            Link(self._slot_of[tail], self._slot_of[head], parts[tail] is None, parts[head] is None)
            for tail, head in directions
            if head not in (tail, self._source) and not (len(self._sinks) == 1 and tail in self._sinks)
        )

    def _decide(self, component: int, if_up: Moves, if_down: Moves) -> None:
        self._close_step()
        self._decision = (if_up, if_down)
        self.order.append(component)

    def _close_step(self) -> None:
        moves, self._moves = tuple(self._moves), []
        if self._decision is None:
            self.opening = moves
            return
        terminal_slots = tuple(sorted(self._terminal_slots))
        source_ahead = bool(self._pending[self._source])
        self.steps.append(Step(*self._decision, moves, terminal_slots, self._sinks_ahead > 0, source_ahead))
        self.sizes.append(len(self._slot_of) - 1)
