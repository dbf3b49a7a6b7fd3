"""Build a decision diagram in layers, one for each component, in which no edge skips a layer.

A state machine's states are unfolded from the top, and equivalent nodes are then merged from the bottom.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .. import work
from ..arrays import Booleans, Integers
from .guards import check_nodes

Indices = NDArray[np.int32]
# One column for each state; integers of any width.
States = NDArray[Any]
Step = TypeVar("Step", bound=Hashable)

# Every layer starts with the two terminal nodes. The top layer has one more, the root.
FAILED, WORKS, ROOT = 0, 1, 2
# Up to this many entries a dict beats a sort, and a layer is worth remembering in case it repeats.
NARROW = 96
# A layer narrower than this is no basis for a forecast of the later ones.
FORECAST_WIDTH = 256
_HASH_MULTIPLIER = np.int64(0x2545F4914F6CDD1D)


class Layer(NamedTuple):
    """The nodes that ask about one component."""

    # Row 0: each node's child if the component is up. Row 1: if it is down.
    children: Indices
    # The number of nodes in the next layer.
    below: int

    @property
    def width(self) -> int:
        """The number of nodes, with the two terminals."""
        return int(self.children.shape[1])


class Machine(ABC, Generic[Step]):
    """Reads the components one at a time, and remembers only what the outcome still depends on."""

    start: States
    # One for each layer. Equal steps must do the same to equal states.
    steps: Sequence[Step]

    @abstractmethod
    def advance(self, step: Step, states: States) -> tuple[States, Booleans, Booleans]:
        """The states with the component up, then with it down; and which have failed, and which work."""

    def forecast(self, widths: Sequence[int]) -> float:
        """A low estimate of the nodes still to come, from the number of states after each layer so far."""
        return 0.0


def build(machine: Machine[Any]) -> list[Layer]:
    """The machine's layers, with no two nodes of a layer that stand for one function."""
    with work.stage(0.0, 0.8):
        layers = _unfold(machine)
    _reduce(layers)
    return layers


def _unfold(machine: Machine[Any]) -> list[Layer]:
    layers: list[Layer] = []
    states, nodes, widths = machine.start, 0, []
    seen: dict[Hashable, tuple[Layer, States]] = {}
    for position, step in enumerate(machine.steps):
        nodes += states.shape[1]
        work.spend(100 * states.size)
        if states.size > NARROW or states.dtype == object:
            layer, states = _next_layer(machine, step, states)
        else:
            key = (step, states.shape, states.tobytes())
            layer, states = seen[key] = seen.get(key) or _next_layer(machine, step, states)
        layers.append(layer)
        widths.append(width := states.shape[1])
        # The states in hand take memory too: 32 bytes of them count as a node.
        held = max(width, states.size * (128 if states.dtype == object else states.itemsize) // 32)
        check_nodes(nodes + held + (machine.forecast(widths) if width >= FORECAST_WIDTH else 0))
        work.report(position / len(machine.steps))
    return layers


def _next_layer(machine: Machine[Any], step: Hashable, states: States) -> tuple[Layer, States]:
    successors, failed, works = machine.advance(step, states)
    undecided = ~(failed | works)
    distinct, numbers = _distinct(successors.compress(undecided, axis=1))
    targets = works.astype(np.int32)
    targets[undecided] = numbers
    children = np.empty((2, ROOT + states.shape[1]), np.int32)
    children[:, :ROOT] = FAILED, WORKS
    children[:, ROOT:] = targets.reshape(2, -1)
    return Layer(children, ROOT + distinct.shape[1]), distinct


def _distinct(states: States) -> tuple[States, Sequence[int] | Integers]:
    """The different states, and the node that each given state becomes."""
    fields, count = states.shape
    if count <= NARROW or states.dtype == object:
        known: dict[tuple[int, ...], int] = {}
        nodes = [known.setdefault(state, ROOT + len(known)) for state in map(tuple, states.T.tolist())]
        return np.array(list(known), states.dtype).reshape(-1, fields).T, nodes
    hashes = states[0].astype(np.int64)
    for field in states[1:]:
        hashes *= _HASH_MULTIPLIER
        hashes += field
    order = hashes.argsort(kind="stable" if fields == 1 else None)
    states = states.take(order, axis=1)
    # The states themselves are compared, so a collision of hashes costs a spare node and no more.
    fresh = np.ones(count, bool)
    fresh[1:] = (states[:, 1:] != states[:, :-1]).any(axis=0)
    numbers = np.empty(count, np.int64)
    numbers[order] = fresh.cumsum() + (ROOT - 1)
    return states.compress(fresh, axis=1), numbers


def number_pairs(pairs: Indices, bound: int) -> tuple[Indices, Indices]:
    """The different columns of `pairs`, and the place of each column among them.

    The first two columns, which must differ, keep their places. Entries are below `bound`.
    """
    if pairs.shape[1] <= NARROW:
        known: dict[tuple[int, int], int] = {}
        places = [known.setdefault(pair, len(known)) for pair in zip(*pairs.tolist(), strict=True)]
        return np.array(list(zip(*known, strict=True)), np.int32), np.array(places, np.int32)
    keys = pairs[0].astype(np.int64) * bound + pairs[1]
    keys[keys == keys[0]] = -2
    keys[keys == keys[1]] = -1
    unique, inverse = np.unique(keys, return_inverse=True)
    distinct = np.array(np.divmod(unique, bound), np.int32)
    distinct[:, :ROOT] = pairs[:, :ROOT]
    return distinct, inverse.astype(np.int32)


def _reduce(layers: list[Layer]) -> None:
    renumbered = np.array([FAILED, WORKS], np.int32)
    below = ROOT
    seen: dict[bytes, tuple[Indices, Indices]] = {}
    for position in reversed(range(len(layers))):
        pairs = renumbered.take(layers[position].children)
        work.spend(30 * pairs.size)
        if pairs.size > NARROW:
            children, renumbered = number_pairs(pairs, below)
        else:
            key = pairs.tobytes()
            children, renumbered = seen[key] = seen.get(key) or number_pairs(pairs, below)
        layers[position] = Layer(children, below)
        below = children.shape[1]
