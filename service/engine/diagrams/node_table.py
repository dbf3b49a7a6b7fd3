"""A reduced ordered decision diagram as arrays. An edge skips the levels that do not matter."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from .. import work
from ..arrays import Booleans, Integers
from .guards import check_nodes
from .layers import FAILED, ROOT, WORKS, Indices, Layer, Machine, States, build


class NodeTable:
    """The two terminal nodes come first, at the level `depth`. The rest follow in order of level."""

    def __init__(self, depth: int, level: Indices, children: Indices) -> None:
        """`children` has a row for each node: its child if the level's variable is up, and if it is down."""
        self.depth, self.level, self.children = depth, level, children

    def __len__(self) -> int:
        return len(self.level)

    @cached_property
    def starts(self) -> Integers:
        """The first node of each level, and then the number of nodes."""
        return ROOT + self.level[ROOT:].searchsorted(np.arange(self.depth + 1, dtype=np.int32))

    def levels_upward(self) -> Iterator[tuple[int, slice]]:
        """Each level that has nodes, with its nodes, from the last level to the first."""
        for level, (start, end) in reversed(list(enumerate(pairwise(self.starts.tolist())))):
            if start < end:
                yield level, slice(start, end)

    def dual(self) -> "NodeTable":
        """The diagram with up and down exchanged, of the components and of the system."""
        swapped = np.where(self.children < ROOT, WORKS - self.children, self.children)[:, ::-1].copy()
        swapped[:ROOT] = self.children[:ROOT]
        return NodeTable(self.depth, self.level, swapped)

    @cached_property
    def layered_nodes(self) -> int:
        """The nodes of the same diagram in layers, which has a copy of a node at each level skipped."""
        entered = self.level.copy()
        entered[ROOT] = 0
        np.minimum.at(entered, self.children[ROOT:].ravel(), self.level[ROOT:].repeat(2) + 1)
        return int((self.level - entered + 1)[ROOT:].sum(dtype=np.int64))

    def as_layers(self) -> list[Layer]:
        check_nodes(self.layered_nodes)
        return build(_Spread(self))


def sorted_table(depth: int, level: Indices, children: Indices) -> tuple[NodeTable, Indices]:
    """The table of nodes that come in any order after the two terminals, and each node's new number."""
    order = np.concatenate([[FAILED, WORKS], ROOT + level[ROOT:].argsort(kind="stable")])
    numbers = np.empty(len(order), np.int32)
    numbers[order] = np.arange(len(order))
    return NodeTable(depth, level[order], numbers.take(children.take(order, axis=0))), numbers


def table_of_layers(layers: Sequence[Layer]) -> NodeTable:
    """The layers without the nodes whose two children are the same."""
    widths = [layer.width for layer in layers] + [ROOT]
    work.spend(20 * sum(widths) + work.PYTHON_STEP * (len(layers) + 30))
    level = np.arange(len(widths), dtype=np.int32).repeat(widths)
    children = np.concatenate([layer.children for layer in layers], axis=1)
    children += np.cumsum(widths, dtype=np.int32)[level[:-ROOT]]
    asks = np.append(children[0] != children[1], [True, True])
    # Each node that asks nothing stands for its child, and so on down to one that does.
    target = np.arange(len(level), dtype=np.int32)
    waiting = np.flatnonzero(~asks)
    target[waiting] = children[0, waiting]
    while len(waiting := waiting[~asks[target[waiting]]]):
        target[waiting] = target[target[waiting]]
    numbers = asks.cumsum(dtype=np.int32) + (ROOT - 1)
    numbers[-ROOT:] = FAILED, WORKS
    kept = numbers.take(target.take(children.compress(asks[:-ROOT], axis=1).T))
    terminals = np.array([[FAILED, FAILED], [WORKS, WORKS]], np.int32)
    return NodeTable(len(layers), np.roll(level[asks], ROOT), np.concatenate([terminals, kept]))


class _Spread(Machine[int]):
    """The state is a node of the table, which waits until its own level comes."""

    def __init__(self, table: NodeTable) -> None:
        self.start = np.array([[ROOT]], np.int32)
        self.steps = range(table.depth)
        self._table = table

    def advance(self, step: int, states: States) -> tuple[States, Booleans, Booleans]:
        nodes = states[0]
        children = self._table.children.take(nodes, axis=0).T
        following = np.where(self._table.level[nodes] == step, children, nodes).ravel()
        return following[None], following == FAILED, following == WORKS
