"""Exact counts of working states, by the number of failed components."""

from collections import deque
from collections.abc import Sequence
from math import comb

import numpy as np
from numpy.typing import NDArray

from .. import work
from ..arrays import Integers
from ..diagrams.diagram import Diagram
from ..diagrams.guards import check_operations, check_table_bytes
from ..diagrams.layers import FAILED, ROOT, WORKS, Layer

# Python's integers, one for each node.
Packed = NDArray[np.object_]

# Python's integers work through this many bits in one operation.
BITS_PER_OPERATION = 30
# With fewer bytes of counts than this in all, NumPy's calls cost more than they save.
FEW_BYTES = 500_000


def binomials(n: int) -> list[int]:
    """C(n, j) for j = 0..n."""
    work.spend(n * (n // BITS_PER_OPERATION + 50))
    row = [1]
    for j in range(n // 2):
        row.append(row[-1] * (n - j) // (j + 1))
    return row + row[: (n + 1) // 2][::-1]


def diagram_counts(diagram: Diagram) -> list[int]:
    """The counts of any structure, from the ways down to each node by the number of failures on the way.

    A node's ways are packed side by side in one long integer, which starts at the fewest failures that lead
    there. The number of failures is often nearly fixed by the node, and then the integer is short.
    """
    n = len(diagram.layers)
    slot = n // 8 + 1
    sizes = [layer.width * (position + 1) * slot for position, layer in enumerate(diagram.layers)]
    check_table_bytes(3 * max(sizes), "the signature")
    check_operations(sum(sizes) * 8 / BITS_PER_OPERATION + 100 * diagram.layered_nodes, "the signature")
    ways = (_ways_by_arrays if sum(sizes) > FEW_BYTES else _ways_by_lists)(diagram.layers, 8 * slot)
    digits = ways.to_bytes(slot * (n + 1), "little")
    return [int.from_bytes(digits[slot * j : slot * (j + 1)], "little") for j in range(n + 1)]


def _ways_by_lists(layers: Sequence[Layer], bits: int) -> int:
    """The packed ways to the working terminal, from the bottom up. It suits a small diagram."""
    ways = [0, 1]
    for layer in reversed(layers):
        ways = [ways[if_up] + (ways[if_down] << bits) for if_up, if_down in layer.children.T.tolist()]
    return ways[ROOT]


def _ways_by_arrays(layers: Sequence[Layer], bits: int) -> int:
    packed, fewest = np.array([0, 0, 1], object), np.zeros(ROOT + 1, np.int64)
    for done, layer in enumerate(layers):
        packed, fewest = _ways_below(layer, packed, fewest, bits)
        work.report(done / len(layers))
    return int(packed[WORKS])


def _ways_below(layer: Layer, packed: Packed, fewest: Integers, bits: int) -> tuple[Packed, Integers]:
    """The next layer's ways and fewest failures. The ways to the failed node are dropped."""
    children = layer.children.ravel()
    branches = children.argsort()[np.count_nonzero(children == FAILED) :]
    failures, parents = np.divmod(branches, layer.width)
    children, ways = children[branches], packed[parents]
    failures += fewest[parents]
    # Every other node has a parent, so there is a start for each.
    starts = children.searchsorted(np.arange(WORKS, layer.below, dtype=children.dtype))
    packed, fewest = np.zeros(layer.below, object), np.zeros(layer.below, np.int64)
    fewest[WORKS:] = np.minimum.reduceat(failures, starts)
    shifts = bits * (failures - fewest[children])
    np.left_shift(ways, shifts, out=ways, where=shifts > 0)
    packed[WORKS:] = np.add.reduceat(ways, starts)
    return packed, fewest


def short_run_counts(n: int, k: int) -> list[int]:
    """The ways for j of n in a line to fail with no k neighbours among them, j = 0..n.

    The n − j working components leave m = n − j + 1 gaps, so this is the coefficient of x^j in
    (1 + x + ... + x^(k−1))^m. The two methods take about n·k and n²/2k steps.
    """
    if k > n:
        return binomials(n)
    work.spend(n * min(k, n / (2 * k)) * (n / 10 + 100))
    return _by_sliding_window(n, k) if 2 * k * k < n else _by_overfull_gaps(n, k)


def _by_sliding_window(n: int, k: int) -> list[int]:
    """Keep the coefficients of x^(j−k)..x^j; the power's differential equation moves them on to m − 1."""
    counts = [0] * (n + 1)
    window = deque([0] * k + [1])
    for j in range(n - n // k + 1):
        counts[j] = window[-1]
        m = n - j + 1
        top = m * k
        ahead = (j + m) * window[-1] + (j - k + 1 - top) * window[1] + (top - m - j + k) * window[0]
        window.append(ahead // (j + 1))
        for power in range(j - k + 1, j + 2):
            lower = window.popleft()
            window.append(((top - power) * window[0] - (top - m - power + 1) * lower) // top)
        window.popleft()
        work.report(j / n)
    return counts


def _by_overfull_gaps(n: int, k: int) -> list[int]:
    """Σ_i (−1)^i C(m, i) C(n − ik, m − 1), with i the gaps that are made to hold k or more."""
    counts, last = [0] * (n + 1), n - n // k
    counts[: last + 1] = binomials(n)[: last + 1]
    for i in range(1, (n + 1) // (k + 1) + 1):
        term = (-1) ** i * comb(n - i * k + 1, i)
        for j in range(i * k, last + 1):
            counts[j] += term
            m = n - j + 1
            term = term * ((m - i) * (m - 1)) // (m * (j - i * k + 1))
        work.report(i * k / n)
    return counts
