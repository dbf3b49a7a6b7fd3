"""The inner loops of `failure_counts` for large diagrams, compiled by Numba.

Nodes are numbered through all the layers. Each keeps only its band: the coefficients from the fewest to the
most failures that can lead to it. Importing this module loads Numba, which takes about a second.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np

from ..arrays import Integers, Numbers
from .layers import ROOT, WORKS, Indices, Layer

Function = TypeVar("Function", bound=Callable[..., Any])
# With unsigned indexes a loop needs no test for negative ones, and so can use vector instructions.
_index = np.uint64
_ONE = _index(1)


def _compiled(function: Function) -> Function:
    options = {"nogil": True, "_nrt": False, "fastmath": {"contract", "reassoc"}}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # No folder can be written to, so each process compiles for itself.
        return cast(Function, numba.njit(**options)(function))


class Bands(NamedTuple):
    """A diagram, with each node's band of coefficients."""

    # The first node of each layer, of the terminals after the last, and then the number of nodes.
    firsts: Integers
    # (Up or down) × nodes.
    children: Indices
    fewest: Indices
    # Where each node's band starts if all lie end to end, and then their total length.
    starts: Integers

    @classmethod
    def of(cls, layers: Sequence[Layer], counts: int) -> "Bands":
        widths = [layer.width for layer in layers]
        firsts = np.cumsum([0, *widths, ROOT])
        children = np.concatenate([layer.children for layer in layers], axis=1)
        children += firsts[1:-1].astype(np.int32).repeat(widths)
        fewest, ends = np.full(firsts[-1], counts + 1, np.int32), np.zeros(firsts[-1], np.int32)
        fewest[ROOT], ends[ROOT] = 0, 1
        _spread_bands(children, fewest, ends, counts)
        # The change leaves one component's failure out of the count, so its band starts one lower.
        fewest = np.maximum(fewest - 1, 0)
        return cls(firsts, children, fewest, np.append(0, np.maximum(ends - fewest, 0).cumsum()))

    @property
    def widest(self) -> int:
        """The most coefficients in one layer."""
        return int(np.diff(self.starts[self.firsts]).max())


@_compiled
def _spread_bands(children: Indices, fewest: Indices, ends: Indices, counts: int) -> None:
    for node in range(children.shape[1]):
        for down in range(2 if fewest[node] <= counts else 0):
            child = children[down, node]
            fewest[child] = min(fewest[child], fewest[node] + down)
            ends[child] = max(ends[child], min(ends[node] + down, counts))


@_compiled
def descend(bands: Bands, chances: Numbers, density: Numbers, flows: Numbers, room: Numbers) -> None:
    """Carry one column's channels to the terminals, which end up in `room[layers % 2]`.

    `room` holds a layer and the next: 2 × channels × `bands.widest`. The channels are the mass, its
    change, and the flows.
    """
    firsts, children, fewest, starts = bands
    for channel in range(room.shape[1]):
        room[0, channel, 0] = channel == 0
    for layer in range(len(chances)):
        above, below = room[layer % 2], room[1 - layer % 2]
        mass, change, next_mass, next_change = above[0], above[1], below[0], below[1]
        here, there = starts[firsts[layer]], starts[firsts[layer + 1]]
        up, down = chances[layer, 0], chances[layer, 1]
        for channel in range(len(below)):
            for j in range(_index(starts[firsts[layer + 2]] - there)):
                below[channel, j] = 0
        for node in range(firsts[layer], firsts[layer + 1]):
            length = starts[node + 1] - starts[node]
            if length == 0:
                continue
            source, if_up, if_down = _index(starts[node] - here), children[0, node], children[1, node]
            rate = density[layer] * (if_up != if_down)
            target = _index(starts[if_up] - there + fewest[node] - fewest[if_up])
            for j in range(_index(length)):
                next_mass[target + j] += up * mass[source + j]
                next_change[target + j] += up * change[source + j] + rate * mass[source + j]
            # The down edge moves each coefficient on by one, and the last may fall off the child's band.
            first = starts[if_down] + fewest[node] + 1 - fewest[if_down]
            shifted, kept = _index(first - there), _index(min(length, starts[if_down + 1] - first))
            # The change is not moved on. Where the band has no place for it, the mass is 0.
            if first > starts[if_down]:
                next_change[first - there - 1] -= rate * mass[source]
            inner = _index(length - 1)
            for j in range(inner):
                next_mass[shifted + j] += down * mass[source + j]
                next_change[shifted + j] += down * change[source + j] - rate * mass[source + j + _ONE]
            if kept > inner:
                next_mass[shifted + inner] += down * mass[source + inner]
                next_change[shifted + inner] += down * change[source + inner]
            for flow in range(2, len(below)):
                weight = flows[layer, flow - 2] * density[layer]
                for j in range(_index(length)):
                    below[flow, target + j] += up * above[flow, source + j] + weight * mass[source + j]
                for j in range(kept):
                    below[flow, shifted + j] += down * above[flow, source + j]


@_compiled
def working_if_up(bands: Bands, chances: Numbers, mass: Numbers, found: Numbers) -> None:
    """One column of `failure_counts.works_if_up_below`. `mass` has room for every node's band.

    On the way back, coefficient j of a node becomes the chance of working on from it with few enough
    further failures, after j so far.
    """
    firsts, children, fewest, starts = bands
    for j in range(_index(len(mass))):
        mass[j] = j == 0
    for layer in range(len(chances)):
        for node in range(firsts[layer], firsts[layer + 1]):
            source, length = _index(starts[node]), starts[node + 1] - starts[node]
            for down in range(2 if length else 0):
                child, chance = children[down, node], chances[layer, down]
                first = starts[child] + fewest[node] + down - fewest[child]
                _add(mass[first:], mass[source:], chance, min(length, starts[child + 1] - first))
    works = firsts[-2] + WORKS
    for j in range(starts[firsts[-2]], starts[-1]):
        mass[j] = j >= starts[works]
    for layer in range(len(chances) - 1, -1, -1):
        up, down_chance, total = chances[layer, 0], chances[layer, 1], found[layer]
        for node in range(firsts[layer], firsts[layer + 1]):
            length = starts[node + 1] - starts[node]
            if length == 0:
                continue
            own, if_up, if_down = mass[starts[node] :], children[0, node], children[1, node]
            onward = mass[starts[if_up] + fewest[node] - fewest[if_up] :]
            for j in range(_index(length)):
                total += own[j] * onward[j]
                own[j] = up * onward[j]
            first = starts[if_down] + fewest[node] + 1 - fewest[if_down]
            _add(own, mass[first:], down_chance, min(length, starts[if_down + 1] - first))
        found[layer] = total


@_compiled
def _add(total: Numbers, terms: Numbers, factor: float, length: int) -> None:
    for j in range(_index(length)):
        total[j] += factor * terms[j]
