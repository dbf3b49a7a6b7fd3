"""A second diagram whose nodes are pairs of nodes, which gives Birnbaum importances with no subtraction.

A pair's value is the chance that its first node works and its second does not.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import work
from .layers import FAILED, NARROW, WORKS, Indices, Layer, number_pairs


class PairLayer(NamedTuple):
    """The pairs of one layer."""

    # Each pair's child pairs, with the component up and with it down.
    children: Indices
    # For each node of the diagram's layer, the pair of its two children.
    entries: Indices


def pair_layers(layers: Sequence[Layer], spare: int) -> list[PairLayer] | None:
    """The pairs of every layer, or None once a layer has `spare` more pairs than nodes."""
    pairs = np.array([[FAILED, WORKS], [FAILED, FAILED]], np.int32)
    found = []
    seen: dict[tuple[bytes, bytes], tuple[PairLayer, Indices]] = {}
    for layer in layers:
        work.spend(100 * (pairs.size + layer.width))
        if pairs.size + layer.width > NARROW:
            paired, pairs = _next_pairs(layer, pairs)
        else:
            key = (layer.children.tobytes(), pairs.tobytes())
            paired, pairs = seen[key] = seen.get(key) or _next_pairs(layer, pairs)
        if pairs.shape[1] > layer.below + spare:
            return None
        found.append(paired)
    return found


def _next_pairs(layer: Layer, pairs: Indices) -> tuple[PairLayer, Indices]:
    if_up, if_down = layer.children.take(pairs, axis=1)
    reached = np.concatenate([if_up, if_down, layer.children], axis=1)
    reached *= reached[0] != reached[1]
    following, places = number_pairs(reached, layer.below)
    return PairLayer(places[: pairs.size].reshape(2, -1), places[pairs.size :]), following
