"""The shapes and lines of one drawing, as they are placed."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from ..schemas.drawing import DrawnLine, DrawnShape, ShapeKind

Point = tuple[float, float]
Item = TypeVar("Item")

BOX_HEIGHT, GAP, MARGIN = 34.0, 22.0, 16.0
# Rows wrap at this width, which a page shows without shrinking the text.
WIDTH = 860.0
# A box is sized by the length of its text, from a few characters up to this many.
CHARACTER_WIDTH, LONGEST_LABEL = 7.0, 20


def box_width(*texts: str) -> float:
    return 16 + CHARACTER_WIDTH * min(max(4, *map(len, texts)), LONGEST_LABEL)


@dataclass
class Canvas:
    """`importance` and `failed` go by component name."""

    importance: Mapping[str, float]
    failed: Collection[str]
    notes: dict[str, str] = field(default_factory=dict)
    shapes: list[DrawnShape] = field(default_factory=list)
    lines: list[DrawnLine] = field(default_factory=list)

    def note(self, name: str, text: str) -> None:
        """Add to the second line of a component."""
        self.notes[name] = f"{self.notes[name]}, {text}" if name in self.notes else text

    def width_of(self, name: str) -> float:
        note = self.notes.get(name, "")
        # A note is set in smaller type.
        return box_width(name, note[: len(note) * 5 // 6 + 1])

    def component(self, name: str, centre: Point, size: Point | None = None) -> None:
        size = size or (self.width_of(name), BOX_HEIGHT)
        self.shape("component", name, centre, size, self.notes.get(name, ""), [name])

    def shape(
        self,
        kind: ShapeKind,
        label: str,
        centre: Point,
        size: Point,
        note: str = "",
        holds: Iterable[str] = (),
    ) -> None:
        """`holds` are the components that the shape stands for."""
        held = list(holds)
        self.shapes.append(
            DrawnShape(
                kind=kind,
                label=label,
                note=note,
                x=centre[0],
                y=centre[1],
                width=size[0],
                height=size[1],
                importance=max(
                    (self.importance[name] for name in held if name in self.importance), default=None
                ),
                failed=any(name in self.failed for name in held),
            )
        )

    def line(self, *points: Point, arrow: bool = False) -> None:
        self.lines.append(DrawnLine(points=list(points), arrow=arrow))

    def weight(self, names: Iterable[str]) -> float:
        """How much these components deserve to be seen: a failed one most, then the most important."""
        # Rounding keeps the order of components that differ only in the last digits.
        weights = (
            2.0 if name in self.failed else round(self.importance.get(name, 0.0), 12) for name in names
        )
        return max(weights, default=0.0)

    def foremost(self, items: Sequence[Item], most: int, names: Callable[[Item], Iterable[str]]) -> set[int]:
        """The places of the items to show, if there is room for `most`; the rest then share one place."""
        if len(items) <= most:
            return set(range(len(items)))
        return set(sorted(range(len(items)), key=lambda place: -self.weight(names(items[place])))[: most - 1])

    def frame(self) -> Point:
        """Move everything to just within the margin, and give the picture's width and height."""
        corners = [point for line in self.lines for point in line.points]
        for side in (-0.5, 0.5):
            corners += [(each.x + side * each.width, each.y + side * each.height) for each in self.shapes]
        across, down = zip(*corners, strict=True)

        def moved(x: float, y: float) -> Point:
            return round(x - min_x + MARGIN, 1), round(y - min_y + MARGIN, 1)

        min_x, min_y = min(across), min(down)
        for shape in self.shapes:
            shape.x, shape.y = moved(shape.x, shape.y)
        for line in self.lines:
            line.points = [moved(*point) for point in line.points]
        return moved(max(across) + MARGIN, max(down) + MARGIN)
