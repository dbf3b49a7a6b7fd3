"""Components side by side, in a line or a ring, for structures in which neighbours matter."""

from collections.abc import Sequence
from itertools import groupby, pairwise

from .canvas import BOX_HEIGHT, GAP, MARGIN, WIDTH, Canvas, box_width

MOST_SHOWN = 40


def draw(names: Sequence[str], canvas: Canvas, linked: bool = True, ring: bool = False) -> None:
    """Rows run left and right in turn, so that neighbours stay beside each other."""
    cells = _cells(names, canvas)
    width = max(canvas.width_of(cell[0]) if len(cell) == 1 else box_width(_more(cell)) for cell in cells)
    columns = max(int((WIDTH - 2 * GAP) // (width + GAP)), 2)
    if ring:
        # With an even number of rows the line ends on the side where it began.
        pairs = -(-len(cells) // (2 * columns))
        columns = -(-len(cells) // (2 * pairs))
    centres = []
    for place, cell in enumerate(cells):
        row, column = divmod(place, columns)
        column = columns - 1 - column if linked and row % 2 else column
        centre = (
            MARGIN + GAP + column * (width + GAP) + width / 2,
            MARGIN + (row + 0.5) * (BOX_HEIGHT + GAP),
        )
        centres.append(centre)
        if len(cell) == 1:
            canvas.component(cell[0], centre, (width, BOX_HEIGHT))
        else:
            canvas.shape("folded", _more(cell), centre, (width, BOX_HEIGHT), holds=cell)
    for start, end in pairwise(centres) if linked else ():
        canvas.line(start, end)
    if ring and len(cells) > 2:
        first, last = centres[0], centres[-1]
        below = last[1] + BOX_HEIGHT / 2 + GAP / 2
        canvas.line(last, (last[0], below), (MARGIN, below), (MARGIN, first[1]), first)


def _more(names: Sequence[str]) -> str:
    return f"{len(names):,} more"


def _cells(names: Sequence[str], canvas: Canvas) -> list[list[str]]:
    """Each component that is shown, alone, and each run of the others, together."""
    shown = canvas.foremost(names, MOST_SHOWN, lambda name: [name]) | {0, len(names) - 1}
    runs = groupby(range(len(names)), key=lambda place: place if place in shown else -1)
    return [[names[place] for place in run] for _, run in runs]
