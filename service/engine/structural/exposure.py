"""Which components fail while the system still works, when every order of failures is as likely."""

import numpy as np

from .. import work
from ..arrays import Floats
from ..diagrams.diagram import Diagram
from ..diagrams.layers import WORKS
from ..diagrams.steps import at_root, replay, scatter
from ..errors import LimitExceeded
from ..structures.base import Structure
from ..structures.counting import binomials
from .entries import Entry

MOST_COMPONENTS = 400
MOST_NODES_TIMES_COMPONENTS = 400_000_000


def exposure_of(structure: Structure) -> Floats | None:
    """[i, j] = P(component i is the next to fail after j failures, and the system still worked).

    Column j sums to S̄_j. None where the structure is too large for it.
    """
    n = structure.size
    if n > MOST_COMPONENTS:
        return None
    entry = Entry("exposure", structure)
    if (stored := entry.read()) is not None:
        return np.frombuffer(stored, "<f8").reshape(n, n) if stored else None
    try:
        diagram = structure.diagram
    except LimitExceeded:
        return None
    if diagram.nodes * n > MOST_NODES_TIMES_COMPONENTS:
        entry.write(b"")
        return None
    orders = [float(states * (n - j)) for j, states in enumerate(binomials(n)[:n])]
    exposure: Floats = _working_states_with_each_up(diagram) / orders
    entry.write(exposure.astype("<f8").tobytes())
    return exposure


def _working_states_with_each_up(diagram: Diagram) -> Floats:
    """By component and number failed: the ways down to each node, convolved with the ways on from it."""
    n = len(diagram.layers)
    work.spend(n * (4 * diagram.nodes + 30 * work.PYTHON_STEP + n * n))

    def descend(position: int, ways: Floats) -> Floats:
        branches = np.zeros((2, len(ways), position + 2))
        branches[0, :, :-1] = branches[1, :, 1:] = ways
        return scatter(diagram.layers[position], branches)

    sizes = [width * (position + 1) for position, width in enumerate(diagram.widths)]
    ways_down = replay(at_root((1,)), descend, sizes)
    onward = np.zeros((len(next(ways_down)), 1))
    onward[WORKS] = 1
    found, failures = np.empty((n, n)), np.add.outer(np.arange(n), np.arange(n))
    for position, ways in zip(reversed(range(n)), ways_down, strict=True):
        if_up, if_down = onward.take(diagram.layers[position].children, axis=0)
        joint = ways.T @ if_up
        places = failures[: position + 1, : n - position]
        found[diagram.order[position]] = np.bincount(places.ravel(), joint.ravel())
        onward = np.zeros((len(ways), n - position + 1))
        onward[:, :-1] = if_up
        onward[:, 1:] += if_down
        work.report(1 - position / n)
    return found
