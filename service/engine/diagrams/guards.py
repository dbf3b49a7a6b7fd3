"""Hold the work on a structure to the limits on its nodes, its memory and its operations."""

from .. import work
from ..errors import LimitExceeded

STRUCTURE = ("system", "structure")
SIMPLIFY = "Simplify the structure, or use method 'simulation' where the route has it."


def check_nodes(nodes: float) -> None:
    """Refuse a diagram past the node limit."""
    work.limits().check("max_diagram_nodes", nodes, "decision diagram nodes by estimate", SIMPLIFY, STRUCTURE)


def too_many_nodes() -> LimitExceeded:
    """The refusal of a diagram that ran out of room, so that its size is unknown."""
    return LimitExceeded(
        "This needs more decision diagram nodes than the limit max_diagram_nodes of "
        f"{work.limits().max_diagram_nodes:,} allows (OVERHAUL_MAX_DIAGRAM_NODES). {SIMPLIFY}",
        STRUCTURE,
    )


def check_operations(operations: float, what: str, already: float = 0.0) -> None:
    """Refuse work that would take too long with what is `already` done; announce any other."""
    work.limits().check(
        "max_exact_operations",
        already + operations,
        f"operations for {what}",
        "Use a smaller structure, or method 'simulation' where the route has it.",
        STRUCTURE,
    )
    work.spend(operations)


def check_table_bytes(size: float, what: str) -> None:
    """Refuse a pass whose widest layer would take too much memory."""
    work.limits().check(
        "max_layer_bytes", size, f"bytes in one layer for {what}", "Use a smaller structure.", STRUCTURE
    )
