"""Which components fail while the system still works, when every order of failures is as likely."""

import numpy as np

from .. import work
from ..arrays import Floats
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
    if diagram.layered_nodes > min(MOST_NODES_TIMES_COMPONENTS / n, work.limits().max_diagram_nodes):
        entry.write(b"")
        return None
    orders = [float(states * (n - j)) for j, states in enumerate(binomials(n)[:n])]
    exposure: Floats = diagram.working_states_if_up() / orders
    entry.write(exposure.astype("<f8").tobytes())
    return exposure
