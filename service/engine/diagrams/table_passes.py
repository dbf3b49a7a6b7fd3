"""Passes over a reduced diagram, in time proportional to its nodes.

A node's value is up × its first child's plus down × its second's, and the chance of reaching a node follows
from its parents' in the same way. Each is a triangular system of equations.

`chances` is levels × (up or down) × columns. Arrays over the nodes are columns × nodes.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import expit

from .. import work
from ..arrays import Floats, Integers, Numbers
from .guards import check_table_bytes
from .layers import FAILED, ROOT, WORKS, Indices
from .node_table import NodeTable
from .sparse_kernels import KERNELS, Matrix
from .steps import CACHED_NUMBERS, ImportancePass

# Operations for one node and one column of a pass.
OPERATIONS_PER_NODE = 3
# Nodes times columns in one chunk. Larger arrays get fresh pages of memory, which cost more than the calls.
CHUNK_NUMBERS = 6000
# Stands for an infinite cumulative hazard, so that sums of it still compare.
CERTAIN_FAILURE = 1e300


def probabilities(table: NodeTable, chances: Numbers) -> Numbers:
    """The chance of reaching each of the two terminal nodes, by column."""
    reached = np.empty((2, chances.shape[-1]), chances.dtype)
    for chunk in _chunks(table, chances, passes=1):
        reached[:, chunk] = _masses(table, _edge_weights(table, chances[..., chunk]))[:, :ROOT].T
    return reached


def chances_to_work(table: NodeTable, chances: Numbers, nodes: Indices) -> Numbers:
    """For each of these nodes, the chance of going on from it to the working terminal."""
    found = np.empty((len(nodes), chances.shape[-1]), chances.dtype)
    for chunk in _chunks(table, chances, passes=1):
        found[:, chunk] = _values(table, _edge_weights(table, chances[..., chunk]), 0.0, 1.0)[:, nodes].T
    return found


def importances(table: NodeTable, chances: Numbers, full: bool) -> ImportancePass:
    """Birnbaum's importance of a level is Σ mass × (value if up − value if down) over its nodes."""
    terminals = np.empty((2, chances.shape[-1]), chances.dtype)
    birnbaum = np.empty_like(chances[:, 0])
    fails_if_up = np.empty_like(birnbaum) if full else None
    for chunk in _chunks(table, chances, passes=10 if full else 4):
        weights = _edge_weights(table, chances[..., chunk])
        mass = _masses(table, weights)
        terminals[:, chunk] = mass[:, :ROOT].T
        # A difference keeps more digits between values of −Q than of R, wherever Q is the smaller.
        shift = 1.0 * (abs(mass[:, FAILED]) < abs(mass[:, WORKS]))
        branches = _values(table, weights, -shift, 1 - shift).take(table.children.T, axis=1)
        birnbaum[:, chunk] = _by_level(table, mass * (branches[:, 0] - branches[:, 1]))
        if fails_if_up is not None:
            fails_if_up[:, chunk] = _fails_if_up(table, weights, mass)
    return ImportancePass(terminals, birnbaum, fails_if_up)


def far_tail(table: NodeTable, cumulative_hazard: Floats) -> tuple[Floats, Floats]:
    """log R, and by level P(its component works and is critical | the system works). Neither underflows."""
    log_up = -np.minimum(cumulative_hazard, CERTAIN_FAILURE)
    with np.errstate(divide="ignore"):
        log_down = np.maximum(np.log(-np.expm1(log_up)), -CERTAIN_FAILURE)
    logs = np.stack([log_up, log_down], axis=1)
    log_reliability, critical = np.empty(log_up.shape[1]), np.empty(log_up.shape)
    # Logarithms go a level at a time, so many columns at once pay for the calls.
    for chunk in _chunks(table, logs, passes=15, numbers=64 * CACHED_NUMBERS):
        work.spend(4 * work.PYTHON_STEP * table.depth)
        value = np.zeros((len(table), chunk.stop - chunk.start))
        value[FAILED] = -np.inf
        for level, nodes in table.levels_upward():
            branches = value[table.children[nodes]] + logs[level, :, chunk]
            np.logaddexp(branches[:, 0], branches[:, 1], out=value[nodes])
        log_reliability[chunk] = value[ROOT]
        gain = np.zeros_like(value)
        gain[ROOT:] = np.maximum(value[table.children[ROOT:, 0]] - value[table.children[ROOT:, 1]], 0.0)
        # Each edge's chance given that the system works follows from the log odds of the two branches.
        odds = gain[ROOT:] + (log_up - log_down)[table.level[ROOT:], chunk]
        weights = np.zeros((value.shape[1], len(table), 2))
        weights[:, ROOT:, 0], weights[:, ROOT:, 1] = expit(odds.T), expit(-odds.T)
        critical[:, chunk] = _by_level(table, _masses(table, weights) * weights[..., 0] * -np.expm1(-gain.T))
    log_reliability[log_reliability <= -CERTAIN_FAILURE] = -np.inf
    return log_reliability, critical


def _chunks(table: NodeTable, chances: Numbers, passes: int, numbers: int = CHUNK_NUMBERS) -> Iterator[slice]:
    """Slices of the columns, each of about so many numbers over the nodes."""
    columns, size = chances.shape[-1], max(numbers // len(table), 1)
    check_table_bytes(4 * len(table) * chances.itemsize, "an exact answer")
    work.spend(passes * (OPERATIONS_PER_NODE * len(table) * columns + 10 * work.PYTHON_STEP))
    for start in range(0, columns, size):
        work.spend()
        yield slice(start, min(start + size, columns))
        work.report((start + size) / columns)


def _edge_weights(table: NodeTable, chances: Numbers) -> Numbers:
    """Columns × nodes × (up or down). The terminal nodes' edges, which lead to themselves, weigh 0."""
    by_level = np.zeros((chances.shape[-1], table.depth + 1, 2), chances.dtype)
    by_level[:, :-1] = chances.transpose(2, 0, 1)
    return by_level.take(table.level, axis=1)


def _matrix(children: Indices, weights: Numbers) -> Matrix:
    """A block-diagonal matrix: a block for each column, and two entries for each node."""
    size = len(weights) * len(children)
    links = np.arange(0, size, len(children), dtype=np.int32)[:, None] + children.ravel()
    return Matrix(size, size, np.arange(0, 2 * size + 1, 2, dtype=np.int32), links.ravel(), weights.ravel())


def _masses(table: NodeTable, weights: Numbers) -> Numbers:
    """The chance of reaching each node."""
    mass = np.zeros(weights.shape[:2], weights.dtype)
    mass[:, ROOT] = 1
    KERNELS.solve(_matrix(table.children, weights), True, mass.ravel())
    return mass


def _values(table: NodeTable, weights: Numbers, failed: Numbers | float, works: Numbers | float) -> Numbers:
    """Each node's expected value, from those of the two terminals. The nodes are solved in reverse."""
    value = np.zeros(weights.shape[:2], weights.dtype)
    value[:, ~FAILED], value[:, ~WORKS] = failed, works
    children = len(table) - 1 - table.children.ravel()[::-1].reshape(-1, 2)
    KERNELS.solve(_matrix(children, weights.reshape(len(value), -1)[:, ::-1]), False, value.ravel())
    return value[:, ::-1]


def _by_level(table: NodeTable, terms: Numbers) -> Numbers:
    """Levels × columns: the sum over each level's nodes."""
    totals = np.zeros((table.depth, len(terms)), terms.dtype)
    filled = table.starts[:-1] < table.starts[1:]
    totals[filled] = np.add.reduceat(terms, table.starts[:-1][filled], axis=1).T
    return totals


def _fails_if_up(table: NodeTable, weights: Numbers, mass: Numbers) -> Numbers:
    """With no subtraction: the failing paths that leave a level by an up edge, and those that skip it."""
    failing = _values(table, weights, 1.0, 0.0).take(table.children, axis=1) * mass[..., None]
    skipping = (failing * weights)[:, ROOT:].reshape(len(mass), -1).T
    first, end = table.level[ROOT:].repeat(2) + 1, table.level[table.children[ROOT:].ravel()]
    found = _by_level(table, failing[..., 0]) + _range_sums(table.depth, first, end, skipping)
    found[: table.level[ROOT]] = mass[:, FAILED]
    return found


def _range_sums(size: int, first: Indices | Integers, end: Indices | Integers, terms: Numbers) -> Numbers:
    """For each place, the sum of the terms whose range, from `first` to before `end`, holds it.

    Each range is cut into aligned blocks of 1, 2, 4, ... places, as in a segment tree.
    """
    totals, length = np.zeros((size, terms.shape[1]), terms.dtype), 1
    while (left := first < end).any():
        first, end, terms = first[left], end[left], terms[left]
        blocks = np.zeros((size // length + 1, terms.shape[1]), terms.dtype)
        for block, odd in ((first, first % 2 == 1), (end - 1, end % 2 == 1)):
            np.add.at(blocks, block[odd], terms[odd])
        totals += blocks.repeat(length, axis=0)[:size]
        first, end, length = (first + 1) // 2, end // 2, 2 * length
    return totals
