"""What a file holds once it is opened, whatever its kind."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

# Text, or a workbook's own number or date. An empty cell is "".
Cell = str | float | datetime
Row = Sequence[Cell]

# What exports write in a cell that has no value.
_NO_VALUE = frozenset({"", "-", "--", "–", "—", "null", "none", "n/a", "na", "nat", "\\n"})


class Uncalculated(str):
    """A workbook's formula that was saved without its value."""


@dataclass(frozen=True)
class Grid:
    """One way to see rows in a file: a sheet of a workbook, or a text cut at one separator."""

    # Every row from the first, with at least as many cells as asked for if the row has them.
    rows: Callable[[int], Iterator[Row]]
    sheet: str | None = None
    separator: str | None = None


def text_of(cell: Cell) -> str:
    """The cell as a person would read it out."""
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip()
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def folded(cell: Cell) -> str:
    """The cell in lower case, with wide letters and odd spaces made plain."""
    text = text_of(cell)
    return (text if text.isascii() else unicodedata.normalize("NFKC", text)).casefold()


def has_no_value(cell: Cell) -> bool:
    """Whether the cell is empty, or says that it is."""
    return isinstance(cell, str) and folded(cell) in _NO_VALUE


def is_blank(row: Row) -> bool:
    """Whether the row holds nothing but spaces."""
    for cell in row:  # noqa: SIM110 - three times quicker than all(), and called for every row
        if not isinstance(cell, str) or cell.strip():
            return False
    return True


def quoted(cell: Cell) -> str:
    """The cell for a message: short, and with control characters escaped."""
    text = text_of(cell)
    return repr(text if len(text) <= 60 else text[:59] + "…")
