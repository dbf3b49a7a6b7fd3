"""A fault tree, with its top event on the left. Gates over the most important parts are opened first."""

from dataclasses import dataclass, field
from typing import Any

from ..engine import work
from .canvas import BOX_HEIGHT, GAP, MARGIN, Canvas, box_width

MOST_ROWS, MOST_LEVELS, MOST_INPUTS = 20, 6, 10
ROW = BOX_HEIGHT + 8


@dataclass(eq=False)
class _Node:
    """A component or a gate in its place; or, with no name, the inputs that there was no room for."""

    name: str | None
    level: int
    holds: list[str]
    inputs: "list[_Node]" = field(default_factory=list)


def draw(structure: dict[str, Any], canvas: Canvas) -> None:
    gates = structure["gates"]
    inputs = {name: gate.get("and") or gate.get("or") or gate["of"] for name, gate in gates.items()}
    top, opened = _opened(structure["top"], inputs, canvas)
    width, rows = max(box_width("e999 + 99 more"), *map(canvas.width_of, _shown_names(top))), 0

    def place(node: _Node) -> tuple[float, float]:
        nonlocal rows
        x = MARGIN + node.level * (width + GAP) + width / 2
        ends = [place(each) for each in node.inputs]
        y = (ends[0][1] + ends[-1][1]) / 2 if ends else MARGIN + (rows + 0.5) * ROW
        rows += not ends
        for end in ends:
            canvas.line((x, y), ((x + end[0]) / 2, y), ((x + end[0]) / 2, end[1]), end)
        size, count = (width, BOX_HEIGHT), _contents(node.holds, canvas)
        if node.name is None:
            canvas.shape("folded", "other inputs", (x, y), size, count, node.holds)
        elif node.name not in gates:
            canvas.component(node.name, (x, y), size)
        elif ends:
            canvas.shape("gate", node.name, (x, y), size, _rule(gates[node.name]))
        else:
            note = "drawn elsewhere" if node.name in opened else count
            canvas.shape("folded", node.name, (x, y), size, note, node.holds)
        return x, y

    place(top)


def _contents(names: list[str], canvas: Canvas) -> str:
    """A closed gate names its most important component, so that its shade has an owner."""
    first = min(names, key=lambda name: (-canvas.weight([name]), name))
    return f"{first} + {len(names) - 1:,} more" if len(names) > 1 else first


def _rule(gate: dict[str, Any]) -> str:
    if "of" in gate:
        return f"{gate['at_least']} of {len(gate['of'])} fail"
    return "AND: all fail" if "and" in gate else "OR: any fails"


def _shown_names(node: _Node) -> list[str]:
    return [node.name or "", *(name for each in node.inputs for name in _shown_names(each))]


def _opened(top: str, inputs: dict[str, list[str]], canvas: Canvas) -> tuple[_Node, set[str]]:
    """The part of the tree that is drawn, and its open gates. A shared gate is opened once."""
    weights = _weights(top, inputs, canvas)
    root, rows = _Node(top, 0, _components([top], inputs)), 1
    opened: set[str] = set()
    waiting = [root]
    while waiting:
        node = min(waiting, key=lambda each: (-weights[each.name or ""], each.level))
        waiting.remove(node)
        if node.name not in inputs or node.name in opened or node.level == MOST_LEVELS:
            continue
        own, room = inputs[node.name], min(MOST_INPUTS, MOST_ROWS - rows + 1)
        if len(own) > room < 3:
            continue
        shown = own if len(own) <= room else sorted(own, key=lambda name: -weights[name])[: room - 1]
        node.inputs = [_Node(name, node.level + 1, _components([name], inputs)) for name in shown]
        waiting += node.inputs
        if hidden := [name for name in own if name not in shown]:
            node.inputs.append(_Node(None, node.level + 1, _components(hidden, inputs)))
        opened.add(node.name)
        rows += len(node.inputs) - 1
    return root, opened


def _components(starts: list[str], inputs: dict[str, list[str]]) -> list[str]:
    """The components beneath these names. There is no recursion, since a tree may be of any depth."""
    seen, waiting = set(starts), list(starts)
    while waiting:
        fresh = [name for name in inputs.get(waiting.pop(), ()) if name not in seen]
        seen.update(fresh)
        waiting += fresh
    work.spend(work.PYTHON_STEP * len(seen))
    return [name for name in seen if name not in inputs]


def _weights(top: str, inputs: dict[str, list[str]], canvas: Canvas) -> dict[str, float]:
    """For each name, the highest weight among the components beneath it."""
    weights: dict[str, float] = {}
    waiting = [top]
    while waiting:
        name = waiting[-1]
        if unknown := [each for each in inputs.get(name, ()) if each not in weights]:
            waiting += unknown
        else:
            own = [weights[each] for each in inputs[name]] if name in inputs else [canvas.weight([name])]
            weights[waiting.pop()] = max(own)
    return weights
