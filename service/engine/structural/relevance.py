"""Warn of components that cannot affect the system."""

import numpy as np

from ..errors import LimitExceeded
from ..notices import Notice
from ..structures.base import Structure
from .entries import Entry

MOST_NAMED = 20


def irrelevant_notices(structure: Structure) -> list[Notice]:
    """One warning that names them, or none. A structure past the exact limits is not examined."""
    irrelevant = structure.plainly_irrelevant()
    if irrelevant is None:
        irrelevant = _from_diagram(structure)
    if not irrelevant:
        return []
    named = ", ".join(f"'{structure.names[component]}'" for component in irrelevant[:MOST_NAMED])
    if len(irrelevant) > MOST_NAMED:
        named += f" and {len(irrelevant) - MOST_NAMED} more"
    counts = "It still counts" if len(irrelevant) == 1 else "They still count"
    return [Notice("irrelevant_component", f"{named} cannot affect whether the system works. {counts} in n.")]


def _from_diagram(structure: Structure) -> list[int]:
    entry = Entry("irrelevant", structure)
    if (stored := entry.read()) is not None:
        return [int(component) for component in np.frombuffer(stored, "<i4")]
    try:
        irrelevant = structure.irrelevant()
    except LimitExceeded:
        return []
    entry.write(np.array(irrelevant, "<i4").tobytes())
    return irrelevant
