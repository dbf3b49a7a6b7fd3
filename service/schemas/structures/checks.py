"""Checks that every kind of structure shares."""

from collections.abc import Sequence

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


def check_gate_inputs(inputs: int) -> None:
    """Refuse a fault tree whose gates have more inputs than the limit."""
    cure = "Solve an independent part of the tree first, and model it as one component."
    work.limits().check("max_gate_inputs", inputs, "inputs of gates", cure, (*STRUCTURE, "gates"))


def loop_text(names: Sequence[str]) -> str:
    """A chain of names that ends where it began. The middle of a long one is left out."""
    return " → ".join(names if len(names) <= 10 else [*names[:5], "…", *names[-4:]])
