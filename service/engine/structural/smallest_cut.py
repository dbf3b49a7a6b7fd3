"""The fewest failures that can stop a system."""

import numpy as np

from .. import work
from ..diagrams.layers import ROOT
from ..errors import LimitExceeded
from ..structures.base import Structure
from .signature import signature_of


def smallest_cut(structure: Structure) -> int:
    """The size of the smallest cut set; 1, which is never too high, for a structure past the limits."""
    if structure.by_count_alone:
        return int(np.isfinite(signature_of(structure).log_mass).argmax()) + 1
    try:
        diagram = structure.diagram
    except LimitExceeded:
        return 1
    work.spend(4 * diagram.nodes + 5 * work.PYTHON_STEP * structure.size)
    # The failures still needed from each node: none from the failed one, and no end of them from the other.
    needed = np.array([0.0, np.inf])
    for layer in reversed(diagram.layers):
        if_up, if_down = needed[layer.children]
        needed = np.minimum(if_up, if_down + 1)
    return int(needed[ROOT])
