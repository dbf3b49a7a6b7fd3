"""One pass down a diagram that carries the number of failed components along with each node's mass.

Arrays are channels × columns × nodes × counts. The counts lie side by side, so one more failure is a
shift by one place, and the sparse kernel does the multiplying, the shifting and the adding at once.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Numbers
from .layers import ROOT, Layer
from .steps import add_rows

# The mass, and its change as one component turns from down to up. The flows come after these.
MASS, CHANGE, FLOWS = range(3)


def tally(
    layers: Sequence[Layer], chances: Numbers, density: Numbers, flows: Numbers, counts: int
) -> Numbers:
    """What reaches the two settled nodes, for each number of failures below `counts`.

    The inputs are by layer: `chances` is (up or down) × columns, and `flows` is the density's weights.
    """
    columns = chances.shape[-1]
    mass = np.zeros((FLOWS + flows.shape[1], columns, ROOT + 1, 1), np.result_type(chances, density, flows))
    mass[MASS, :, ROOT] = 1
    for position, layer in enumerate(layers):
        # The last place stays empty, or the shift would carry it into the next node.
        if mass.shape[-1] < min(position + 2, counts + 1):
            mass = _widened(mass, min(position + position // 8 + 4, counts + 1))
        mass = _step(layer, mass, chances[position], density[position], flows[position])
        mass[..., counts:] = 0
    return _widened(mass, counts + 1)[..., :counts]


def _widened(mass: Numbers, places: int) -> Numbers:
    wider = np.zeros((*mass.shape[:-1], places), mass.dtype)
    wider[..., : mass.shape[-1]] = mass
    return wider


def _step(layer: Layer, mass: Numbers, chances: Numbers, density: Numbers, flows: Numbers) -> Numbers:
    channels, columns, _, places = mass.shape
    firsts = layer.below * np.arange(channels * columns, dtype=np.int32).reshape(channels, columns, 1)
    if_up, if_down = firsts + layer.children[:, None, None]
    channel = columns * layer.below * places
    total = np.zeros(channels * channel + 1, mass.dtype)
    add_rows(total, if_up, chances[0, :, None], mass)
    add_rows(total[1:], if_down, chances[1, :, None], mass)
    turning = density[:, None] * (layer.children[0] != layer.children[1])
    add_rows(total[CHANGE * channel :], if_up[MASS], turning, mass[MASS])
    add_rows(total[CHANGE * channel :], if_down[MASS], -turning, mass[MASS])
    for flow, weight in enumerate(flows, start=FLOWS):
        add_rows(total[flow * channel :], if_up[MASS], weight * density[:, None], mass[MASS])
    return total[:-1].reshape(channels, columns, layer.below, places)
