"""Passes over a diagram in layers. They hold one layer at a time, and so suit wide layers and many columns.

`chances` is layers × (up or down) × columns. Arrays over a layer's nodes are nodes × columns.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Numbers
from . import steps
from .layers import FAILED, ROOT, WORKS, Layer
from .node_pairs import PairLayer
from .steps import ImportancePass, column_chunks, replay, scatter


def probabilities(layers: Sequence[Layer], chances: Numbers) -> Numbers:
    """The chance of reaching each of the two terminal nodes, by column."""
    reached = np.empty((2, chances.shape[-1]), chances.dtype)
    for chunk in column_chunks(layers, chances, passes=1):
        mass = _at_root(chances[..., chunk])
        for layer, chance in zip(layers, np.ascontiguousarray(chances[..., chunk]), strict=True):
            mass = _descend(layer, mass, chance)
        reached[:, chunk] = mass
    return reached


def importances(
    layers: Sequence[Layer], chances: Numbers, full: bool, pairs: Sequence[PairLayer] | None
) -> ImportancePass:
    """Birnbaum's importance of a layer is Σ mass × (value if up − value if down) over its nodes.

    With `pairs`, each difference is itself a sum of products.
    """
    terminals = np.empty((2, chances.shape[-1]), chances.dtype)
    birnbaum = np.empty_like(chances[:, 0])
    fails_if_up = np.empty_like(birnbaum) if full else None
    descent = _Descent(layers)
    for chunk in column_chunks(layers, chances, passes=4 if full else 3, keeps=True):
        own = np.ascontiguousarray(chances[..., chunk])
        masses = descent.masses_upward(own)
        terminals[:, chunk] = reached = next(masses)
        value, failing = np.zeros((2, *reached.shape), own.dtype)
        value[WORKS] = failing[FAILED] = 1
        if pairs is None:
            # A difference keeps more digits between values of −Q than of R, wherever Q is the smaller.
            value -= abs(reached[FAILED]) < abs(reached[WORKS])
        for position, mass in zip(reversed(range(len(layers))), masses, strict=True):
            if pairs is None:
                branches = value.take(layers[position].children, axis=0)
                gain = branches[0] - branches[1]
            else:
                branches = value.take(pairs[position].children, axis=0)
                gain = value.take(pairs[position].entries, axis=0)
            birnbaum[position, chunk] = np.einsum("nc,nc->c", mass, gain)
            value = np.einsum("bnc,bc->nc", branches, own[position])
            if fails_if_up is not None:
                branches = failing.take(layers[position].children, axis=0)
                fails_if_up[position, chunk] = np.einsum("nc,nc->c", mass, branches[0])
                failing = np.einsum("bnc,bc->nc", branches, own[position])
    return ImportancePass(terminals, birnbaum, fails_if_up)


def _at_root(chances: Numbers) -> Numbers:
    """The mass of the top layer."""
    mass = np.zeros((ROOT + 1, chances.shape[-1]), chances.dtype)
    mass[ROOT] = 1
    return mass


def _descend(layer: Layer, mass: Numbers, chance: Numbers, total: Numbers | None = None) -> Numbers:
    """The chance of reaching each node of the next layer."""
    # NumPy broadcasts over short rows more slowly than it copies them and multiplies flat arrays.
    branches = chance[:, None].repeat(len(mass), axis=1)
    branches *= mass
    return scatter(layer, branches, total)


class _Descent:
    """Passes down the layers that keep their masses, in one block of memory that each pass reuses.

    Fresh pages for every layer would take a third of the time of a large diagram's importances.
    """

    def __init__(self, layers: Sequence[Layer]) -> None:
        self._layers, self._rows = layers, sum(layer.below for layer in layers)
        self._block: Numbers = np.empty(0)

    def masses_upward(self, chances: Numbers) -> Iterator[Numbers]:
        """The chance of reaching each node, from the terminals up. The next call overwrites it."""
        layers, columns = self._layers, chances.shape[-1]
        masses, size = [_at_root(chances)], self._rows * columns
        if size > steps.KEPT_NUMBERS:
            sizes = [layer.width * columns for layer in layers]
            return replay(masses[0], lambda at, mass: _descend(layers[at], mass, chances[at]), sizes)
        if self._block.size < size:
            self._block = np.empty(size, chances.dtype)
        free = self._block[:size].reshape(-1, columns)
        for layer, chance in zip(layers, chances, strict=True):
            below, free = free[: layer.below], free[layer.below :]
            below.fill(0)
            masses.append(_descend(layer, masses[-1], chance, below))
        return reversed(masses)
