"""Checks that every kind of structure shares."""

from ...engine import work
from ...engine.diagrams.guards import STRUCTURE
from ...engine.errors import Refusal


def refusal(message: str, *path: str | int) -> Refusal:
    """A refusal that points into the structure."""
    return Refusal(message, (*STRUCTURE, *path))


def check_size(components: int, field: str) -> None:
    """Refuse more components than the limit."""
    work.limits().check(
        "max_components",
        components,
        "components",
        "Model a group of parts as one component, or split the system.",
        (*STRUCTURE, field),
    )
