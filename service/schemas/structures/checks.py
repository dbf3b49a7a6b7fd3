"""Checks that every kind of structure shares."""

from ...engine import work
from ...engine.diagrams.guards import POINTER
from ...engine.errors import Refusal, pointer_to


def refusal(message: str, *path: str | int) -> Refusal:
    """A refusal that points into the structure."""
    return Refusal(message, POINTER + pointer_to(*path))


def check_size(components: int, field: str) -> None:
    """Refuse more components than the limit."""
    work.limits().check(
        "max_components",
        components,
        "components",
        "Model a group of parts as one component, or split the system.",
        POINTER + pointer_to(field),
    )
