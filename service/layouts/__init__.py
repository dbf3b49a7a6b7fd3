"""Lay a structure out as shapes and lines, legibly at any size."""

from collections.abc import Sequence
from typing import Any

from ..engine.wording import number
from . import blocks, fault_tree, network, rows
from .blocks import Group
from .canvas import Canvas


def lay_out(structure: dict[str, Any], names: Sequence[str], canvas: Canvas) -> str:
    """Draw a structure, given as its JSON, and say in words when it works."""
    size, k = len(names), structure.get("k", 0)
    match structure["type"]:
        case "series":
            blocks.draw(Group(size, list(names)), canvas)
            return "Every component must work." if size > 1 else "The system is one component."
        case "parallel":
            blocks.draw(Group(1, list(names)), canvas)
            return f"The system works while any of its {size:,} components works."
        case "k_out_of_n":
            needed = k if structure["mode"] == "G" else size - k + 1
            blocks.draw(Group(needed, list(names), vote=f"{needed} of {size}"), canvas)
            return f"The system works while at least {needed:,} of its {size:,} components work."
        case "weighted":
            threshold, weights = number(structure["threshold"]), structure["weights"]
            for name, weight in zip(names, weights, strict=True):
                canvas.note(name, f"weight {number(weight)}")
            blocks.draw(Group(1, list(names), vote=f"≥ {threshold}"), canvas)
            return f"The system works while the weights of its working components sum to {threshold} or more."
        case "path_sets":
            blocks.draw(Group(1, [Group(len(each), each) for each in structure["sets"]]), canvas)
            return "The system works while every component of some path works."
        case "cut_sets":
            cuts = structure["sets"]
            blocks.draw(Group(len(cuts), [Group(1, each) for each in cuts]), canvas)
            return "The system fails once every component of some cut set has failed."
        case "blocks":
            blocks.draw(blocks.from_json(structure["root"]), canvas)
            return "The system works while working blocks connect its two ends."
        case "network":
            network.draw(structure, names, canvas)
            joined = (
                "the first terminal reaches the rest"
                if structure["directed"]
                else "its terminals are connected"
            )
            return f"The system works while {joined}."
        case "fault_tree":
            fault_tree.draw(structure, canvas)
            return "The system fails when the event on the left occurs. Each gate combines failures."
        case "signature":
            rows.draw(names, canvas, linked=False)
            return "A signature does not say how the components are connected."
        case _:
            rows.draw(names, canvas, ring=structure.get("layout") == "circular")
            return _rule_of_neighbours(structure)


def _rule_of_neighbours(structure: dict[str, Any]) -> str:
    k = structure["k"]
    if structure["type"] == "constrained":
        apart = f"two failed ones have fewer than {structure['d']} working ones between them"
        return f"The system fails once {k} components have failed, or {apart}."
    if structure["type"] == "two_criteria":
        both = "and" if structure["fails_on"] == "both" else "or"
        return f"The system fails once {structure['f']} components have failed, {both} {k} neighbours have."
    if structure["mode"] == "G":
        return f"The system works while {k} neighbours work."
    return f"The system fails once {k} neighbours have failed."
