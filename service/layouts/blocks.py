"""A reliability block diagram. Past what fits on a page, the least important blocks are folded together."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..engine import work
from .canvas import BOX_HEIGHT, GAP, MARGIN, WIDTH, Canvas, Point, box_width

ROW_GAP = 12.0
TALLEST, WIDEST = 900.0, 1300.0
END = (10.0, 10.0)
# The most blocks in a group, and the most levels of groups, from the fullest picture to the barest.
_DETAILS = [(60, 12), (16, 8), (12, 5), (8, 4), (6, 3), (4, 3), (8, 2), (5, 2), (10, 1)]


@dataclass
class Group:
    """It works while `needed` of its members do. `vote` is written where its branches meet."""

    needed: int
    members: list[Any]
    vote: str = ""

    @property
    def in_series(self) -> bool:
        return self.needed == len(self.members) and not self.vote

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for member in self.members for name in _names(member)))


@dataclass
class _Box:
    """A measured block: a component, some folded ones, or a group of boxes."""

    width: float
    height: float
    name: str | None = None
    folded: list[str] | None = None
    parts: "list[_Box] | None" = None
    in_series: bool = False
    vote: str = ""


def from_json(block: Any) -> Group:
    if isinstance(block, str):
        return Group(1, [block])
    members = block.get("series") or block.get("parallel") or block["of"]
    members = [each if isinstance(each, str) else from_json(each) for each in members]
    if "of" in block:
        return Group(block["at_least"], members, vote=f"{block['at_least']} of {len(members)}")
    return Group(len(members) if "series" in block else 1, members)


def draw(root: Group, canvas: Canvas) -> None:
    for most, depth in _DETAILS:
        work.spend(20 * work.PYTHON_STEP * len(root.names))
        box = _measure(root, canvas, most, depth)
        rows = list(_wrapped(box.parts if box.parts and box.in_series else [box]))
        if sum(row.height + GAP for row in rows) <= TALLEST and max(row.width for row in rows) <= WIDEST:
            break
    left, top = MARGIN + GAP + END[0], MARGIN
    last: Point = (MARGIN + END[0] / 2, top + rows[0].height / 2)
    canvas.shape("junction", "", last, END)
    for row in rows:
        middle = top + row.height / 2
        if row is rows[0]:
            canvas.line(last, (left, middle))
        else:
            turn, between = last[0] + GAP / 2, top - GAP * 0.75
            back = left - GAP / 2
            canvas.line(
                last, (turn, last[1]), (turn, between), (back, between), (back, middle), (left, middle)
            )
        _place(row, left, middle, canvas)
        last, top = (left + row.width, middle), top + row.height + GAP * 1.5
    canvas.line(last, (last[0] + GAP, last[1]))
    canvas.shape("junction", "", (last[0] + GAP, last[1]), END)


def _names(block: Group | str) -> list[str]:
    return [block] if isinstance(block, str) else block.names


def _folded(names: list[str]) -> _Box:
    return _Box(box_width(_folded_label(names)), BOX_HEIGHT, folded=names)


def _folded_label(names: list[str]) -> str:
    return f"{len(names):,} component{'s' if len(names) > 1 else ''}"


def _measure(block: Group | str, canvas: Canvas, most: int, depth: int) -> _Box:
    if isinstance(block, str):
        return _Box(canvas.width_of(block), BOX_HEIGHT, block)
    if len(block.members) == 1 and not block.vote:
        return _measure(block.members[0], canvas, most, depth)
    if not depth:
        return _folded(block.names)
    shown = canvas.foremost(block.members, most, _names)
    parts = [_measure(block.members[place], canvas, most, depth - 1) for place in sorted(shown)]
    if hidden := [member for place, member in enumerate(block.members) if place not in shown]:
        parts.append(_folded(Group(1, hidden).names))
    if block.in_series:
        return _series(parts)
    width = (
        max(part.width for part in parts) + 2 * GAP + (box_width(block.vote) + GAP / 2 if block.vote else 0)
    )
    return _Box(width, sum(part.height + ROW_GAP for part in parts) - ROW_GAP, parts=parts, vote=block.vote)


def _series(parts: list[_Box]) -> _Box:
    width = sum(part.width + GAP for part in parts) - GAP
    return _Box(width, max(part.height for part in parts), parts=parts, in_series=True)


def _wrapped(boxes: list[_Box]) -> Iterator[_Box]:
    row: list[_Box] = []
    for box in boxes:
        if row and _series([*row, box]).width > WIDTH - 4 * GAP:
            yield _series(row)
            row = []
        row.append(box)
    yield _series(row)


def _place(box: _Box, left: float, middle: float, canvas: Canvas) -> None:
    """Draw a box that is entered at (left, middle) and left at the same height."""
    centre = (left + box.width / 2, middle)
    if box.name is not None:
        canvas.component(box.name, centre)
    elif box.folded is not None:
        canvas.shape("folded", _folded_label(box.folded), centre, (box.width, box.height), holds=box.folded)
    elif box.in_series:
        for place, part in enumerate(box.parts or []):
            if place:
                canvas.line((left - GAP, middle), (left, middle))
            _place(part, left, middle, canvas)
            left += part.width + GAP
    else:
        _place_branches(box, left, middle, canvas)


def _place_branches(box: _Box, left: float, middle: float, canvas: Canvas) -> None:
    vote_width = box_width(box.vote) if box.vote else 0.0
    right = left + box.width - (vote_width + GAP / 2 if box.vote else 0.0)
    top = middle - box.height / 2
    for part in box.parts or []:
        level, start = top + part.height / 2, (left + right - part.width) / 2
        canvas.line((left, middle), (left, level), (start, level))
        canvas.line((start + part.width, level), (right, level), (right, middle))
        _place(part, start, level, canvas)
        top += part.height + ROW_GAP
    if box.vote:
        canvas.line((right, middle), (right + GAP / 2, middle))
        canvas.shape("gate", box.vote, (left + box.width - vote_width / 2, middle), (vote_width, 26.0))
