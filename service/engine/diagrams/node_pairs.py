"""A second diagram whose nodes are pairs of nodes, which gives Birnbaum importances with no subtraction.

A pair's value is the chance that its first node works and its second does not.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import work
from .layers import FAILED, NARROW, WORKS, Indices, Layer, number_pairs


class Contrast(NamedTuple):
    """The pairs of one layer."""

    # Each pair's child pairs, with the component up and with it down.
    children: Indices
    # For each node of the diagram's layer, the pair of its two children.
    entries: Indices


def contrasts(layers: Sequence[Layer], ratio: int, spare: int) -> list[Contrast] | None:
    """The pairs of every layer, or None once they pass `ratio` for each node of one, plus `spare`."""
    pairs = np.array([[FAILED, WORKS], [FAILED, FAILED]], np.int32)
    found = []
    seen: dict[tuple[bytes, bytes], tuple[Contrast, Indices]] = {}
    for layer in layers:
        work.spend(100 * (pairs.size + layer.width))
        if pairs.size + layer.width > NARROW:
            contrast, pairs = _next_pairs(layer, pairs)
        else:
            key = (layer.children.tobytes(), pairs.tobytes())
            contrast, pairs = seen[key] = seen.get(key) or _next_pairs(layer, pairs)
        if pairs.shape[1] > ratio * layer.below + spare:
            return None
        found.append(contrast)
    return found


def _next_pairs(layer: Layer, pairs: Indices) -> tuple[Contrast, Indices]:
    if_up, if_down = layer.children.take(pairs, axis=1)
    reached = np.concatenate([if_up, if_down, layer.children], axis=1)
    reached *= reached[0] != reached[1]
    following, places = number_pairs(reached, layer.below)
    return Contrast(places[: pairs.size].reshape(2, -1), places[pairs.size :]), following
