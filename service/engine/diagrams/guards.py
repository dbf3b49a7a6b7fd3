"""Hold the work on a structure to the limits on its nodes, its memory and its operations."""

from .. import work

STRUCTURE = ("system", "structure")


def check_nodes(nodes: float) -> None:
    """Refuse a diagram past the node limit."""
    work.limits().check(
        "max_diagram_nodes",
        nodes,
        "decision diagram nodes at a low estimate",
        "Simplify the structure, or use method 'simulation' where the route has it.",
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
