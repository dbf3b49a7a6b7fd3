"""The moves that every pass over a diagram is made of. Arrays have one row for each node of a layer."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

# The kernel behind `csc_array @ dense`. Making a sparse array for each layer would cost more than using it.
from scipy.sparse._sparsetools import csc_matvecs  # type: ignore[import-not-found, unused-ignore]

from .. import work
from ..arrays import Numbers
from .layers import ROOT, Indices, Layer

# Numbers in one layer's array that still fit the processor's cache, and the most that one may hold.
CACHED_NUMBERS, LAYER_NUMBERS = 32_768, 4_000_000
# Numbers kept from a forward pass for the way back.
KEPT_NUMBERS = 24_000_000
# Shorter rows than this waste most of NumPy's time on starting loops.
SHORTEST_ROW = 16


@lru_cache(maxsize=32)
def _unit_columns(bits: int, dtype: np.dtype[Any]) -> tuple[Indices, Numbers]:
    return np.arange(2**bits + 1, dtype=np.int32), np.ones(2**bits, dtype)


def scatter(layer: Layer, branches: Numbers, total: Numbers | None = None) -> Numbers:
    """Add up at each child what reaches it. `branches` is (up or down) × nodes × anything.

    `total` is where to do so: contiguous zeros of the same type, with a row for each child.
    """
    count = layer.children.size
    # The kernel checks no bounds; this reshape fails unless there is a row for each branch.
    rows = branches.reshape(*layer.children.shape, -1)
    if total is None:
        total = np.zeros((layer.below, *branches.shape[2:]), branches.dtype)
    starts, ones = _unit_columns(max(count.bit_length(), 12), branches.dtype)
    csc_matvecs(
        layer.below, count, rows.shape[2], starts, layer.children.ravel(), ones, rows.ravel(), total.ravel()
    )
    return total


def add_rows(total: Numbers, targets: Indices, factors: Numbers, rows: Numbers) -> None:
    """Add each of the rows, times its factor, to the row of the flat `total` that its target names.

    The kernel checks no bounds, so every target must lie within `total`.
    """
    count, length = targets.size, rows.shape[-1]
    entries = np.empty(targets.shape, total.dtype)
    entries[...] = factors
    starts, _ = _unit_columns(max(count.bit_length(), 12), total.dtype)
    flat = rows.reshape(count * length)
    csc_matvecs(total.size // length, count, length, starts, targets.ravel(), entries.ravel(), flat, total)


def descend(layer: Layer, mass: Numbers, chances: Numbers, total: Numbers | None = None) -> Numbers:
    """The chance of reaching each child. `chances` is (up or down) × 1 × columns."""
    # NumPy broadcasts over short rows more slowly than it copies them and multiplies flat arrays.
    branches = chances.repeat(len(mass), axis=1)
    branches *= mass
    return scatter(layer, branches, total)


def blend(branches: Numbers, chances: Numbers) -> Numbers:
    """Each node's value from those of its two children."""
    value: Numbers = np.einsum("bnc,bc->nc", branches, chances[:, 0])
    return value


def at_root(shape: tuple[int, ...], dtype: np.dtype[Any] | type = float) -> Numbers:
    """The mass of the top layer."""
    mass = np.zeros((ROOT + 1, *shape), dtype)
    mass[ROOT] = 1
    return mass


def column_chunks(columns: int, layer_numbers: int, kept_numbers: int, fewest: int) -> Iterator[slice]:
    """Split columns, each of which takes so many numbers in the widest layer and so many kept in all."""
    size = min(max(CACHED_NUMBERS // layer_numbers, fewest), LAYER_NUMBERS // layer_numbers)
    if kept_numbers:
        size = min(size, max(KEPT_NUMBERS // kept_numbers, fewest // 2))
    chunks = -(-columns // max(size, 1))
    for chunk in range(chunks):
        yield slice(columns * chunk // chunks, columns * (chunk + 1) // chunks)
        work.report((chunk + 1) / chunks)


def replay(
    first: Numbers, advance: Callable[[int, Numbers], Numbers], sizes: Sequence[int]
) -> Iterator[Numbers]:
    """The arrays first, advance(0, first), ..., one more than `sizes`, from the last to the first.

    Where they are too many to keep, only some are kept, and the stretches between are computed again.
    """
    stretch = max(KEPT_NUMBERS, int((sum(sizes) * max(sizes)) ** 0.5))
    starts, held = [0], 0
    for position, size in enumerate(sizes):
        held += size
        if held > stretch:
            starts.append(position)
            held = size
    kept = [(0, first)]
    array, checkpoints = first, set(starts)
    for position in range(len(sizes)):
        array = advance(position, array)
        if position + 1 >= starts[-1] or position + 1 in checkpoints:
            kept.append((position + 1, array))
    for wanted in reversed(range(len(sizes) + 1)):
        while kept[-1][0] < wanted:
            position, array = kept[-1]
            kept.append((position + 1, advance(position, array)))
        yield kept.pop()[1]


class Descent:
    """Passes down the layers that keep their masses, in one block of memory that each pass reuses.

    Fresh pages for every layer would take a third of the time of a large diagram's importances.
    """

    def __init__(self, layers: Sequence[Layer], dtype: np.dtype[Any]) -> None:
        self._layers, self._rows = layers, sum(layer.below for layer in layers)
        self._block = np.empty(0, dtype)

    def masses_upward(self, chances: Numbers) -> Iterator[Numbers]:
        """The chance of reaching each node, from the settled layer up. The next call overwrites it."""
        layers, columns = self._layers, chances.shape[-1]
        masses, size = [at_root((columns,), chances.dtype)], self._rows * columns
        if size > KEPT_NUMBERS:
            sizes = [layer.width * columns for layer in layers]
            return replay(masses[0], lambda at, mass: descend(layers[at], mass, chances[at]), sizes)
        if self._block.size < size:
            self._block = np.empty(size, self._block.dtype)
        free = self._block[:size].reshape(-1, columns)
        for layer, chance in zip(layers, chances, strict=True):
            below, free = free[: layer.below], free[layer.below :]
            below.fill(0)
            masses.append(descend(layer, masses[-1], chance, below))
        return reversed(masses)
