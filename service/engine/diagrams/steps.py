"""What the passes over a diagram share: adding up rows, chunks of columns, and checkpointing."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Numbers
from .guards import check_table_bytes
from .layers import Indices, Layer
from .sparse_kernels import KERNELS, Matrix

# Numbers in one layer's array that still fit the processor's cache, and the most that one may hold.
CACHED_NUMBERS, LAYER_NUMBERS = 32_768, 4_000_000
# Numbers kept from a pass down for the pass back.
KEPT_NUMBERS = 24_000_000
# Shorter rows than this waste most of NumPy's time on starting loops.
SHORTEST_ROW = 16
# Making these anew for each narrow layer would take a fifth of a pass.
_STARTS, _ONES = np.arange(CACHED_NUMBERS + 1, dtype=np.int32), np.ones(CACHED_NUMBERS)


class ImportancePass(NamedTuple):
    """What a pass down and back gives, by column. Rows are in the diagram's order."""

    # The chance of reaching the failed terminal, and the working one.
    terminals: Numbers
    birnbaum: Numbers
    # P(the system fails | the component is up), as a sum of products, if that was asked for.
    fails_if_up: Numbers | None


def scatter(layer: Layer, branches: Numbers, total: Numbers | None = None) -> Numbers:
    """Add up at each child what reaches it. `branches` is (up or down) × nodes × anything.

    `total` is where to do so: contiguous zeros of the same type, with a row for each child.
    """
    count = layer.children.size
    # The kernel checks no bounds; this reshape fails unless there is a row for each branch.
    rows = branches.reshape(*layer.children.shape, -1)
    if total is None:
        total = np.zeros((layer.below, *branches.shape[2:]), branches.dtype)
    if count <= _ONES.size and branches.dtype == _ONES.dtype:
        starts, ones = _STARTS[: count + 1], _ONES[:count]
    else:
        starts, ones = np.arange(count + 1, dtype=np.int32), np.ones(count, branches.dtype)
    matrix = Matrix(count, layer.below, starts, layer.children.ravel(), ones)
    KERNELS.add_product(matrix, True, rows.shape[2], rows.ravel(), total.ravel())
    return total


def add_rows(total: Numbers, links: Indices, factors: Numbers, rows: Numbers, gather: bool = False) -> None:
    """Add row r of `rows`, times its factor, to row links[r] of the flat `total`.

    With `gather`, add row links[r] to row r. The kernels check no bounds, so every link must lie within them.
    """
    count, length = links.size, rows.shape[-1]
    entries = np.empty(links.shape, total.dtype)
    entries[...] = factors
    starts = np.arange(count + 1, dtype=np.int32)
    matrix = Matrix(count, (rows if gather else total).size // length, starts, links.ravel(), entries.ravel())
    KERNELS.add_product(matrix, not gather, length, rows.ravel(), total)


def column_chunks(
    layers: Sequence[Layer],
    chances: Numbers,
    passes: int,
    depth: int = 1,
    keeps: bool = False,
    fewest: int = SHORTEST_ROW,
) -> Iterator[slice]:
    """Announce so many passes, then split the columns so that a layer stays in the processor's cache.

    Each node holds `depth` numbers for a column. With `keeps`, every layer is kept for the pass back.
    """
    widths, columns = [layer.width for layer in layers], chances.shape[-1]
    numbers, widest = depth * sum(widths), depth * max(widths)
    # One column of the widest layer is held as its mass, its two branches and the layer below.
    check_table_bytes(4 * widest * chances.itemsize, "an exact answer")
    work.spend(passes * (2 * numbers * (columns + 2) + 5 * work.PYTHON_STEP * len(layers)))
    size = min(max(CACHED_NUMBERS // widest, fewest), LAYER_NUMBERS // widest)
    if keeps:
        size = min(size, max(KEPT_NUMBERS // numbers, fewest // 2))
    chunks = -(-columns // max(size, 1))
    for chunk in range(chunks):
        work.spend()
        yield slice(columns * chunk // chunks, columns * (chunk + 1) // chunks)
        work.report((chunk + 1) / chunks)


def replay(
    first: Numbers, advance: Callable[[int, Numbers], Numbers], sizes: Sequence[int]
) -> Iterator[Numbers]:
    """The arrays first, advance(0, first), ..., one more than `sizes`, from the last to the first.

    Where they are too many to keep, only checkpoints are kept, and the arrays between are computed again.
    """
    span = max(KEPT_NUMBERS, int((sum(sizes) * max(sizes, default=0)) ** 0.5))
    starts, held = [0], 0
    for position, size in enumerate(sizes):
        held += size
        if held > span:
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
