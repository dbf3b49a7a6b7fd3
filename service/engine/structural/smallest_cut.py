"""The fewest failures that can stop a system."""

import numpy as np

from .. import work
from ..diagrams.layers import ROOT, WORKS
from ..errors import LimitExceeded
from ..structures.base import Structure
from .signature import signature_of


def smallest_cut(structure: Structure) -> int:
    """The size of the smallest cut set; 1, which is never too high, for a structure past the limits."""
    if structure.by_count_alone:
        return int(np.isfinite(signature_of(structure).log_mass).argmax()) + 1
    try:
        table = structure.diagram.table
    except LimitExceeded:
        return 1
    work.spend(4 * len(table) + 5 * work.PYTHON_STEP * structure.size)
    # The failures still needed from each node. None can stop a system that has reached the working terminal.
    needed = np.zeros(len(table))
    needed[WORKS] = np.inf
    for _, nodes in table.levels_upward():
        if_up, if_down = needed[table.children[nodes].T]
        needed[nodes] = np.minimum(if_up, if_down + 1)
    return int(needed[ROOT])
