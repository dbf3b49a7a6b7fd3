"""What a file holds once it is opened, whatever its kind."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

# Text, or a workbook's own number or date. An empty cell is "".
Cell = str | float | datetime
Row = Sequence[Cell]

# What exports write in a cell that has no value.
_NO_VALUE = frozenset({"", "-", "--", "–", "—", "null", "none", "n/a", "na", "nat", "\\n"})
_KEPT_AS_TEXT = re.compile(r'="[^"]*"')
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID)")
_WORD = re.compile(r"[^\W_]+")
LONGEST_HEADER = 200
# How far to the right a header is looked for.
MOST_COLUMNS = 1024


class Uncalculated(str):
    """A workbook's formula that was saved without its value."""


class Covered(str):
    """An empty cell of a workbook that is merged with one above it, and so shows that one's value."""

    shown: Cell

    @classmethod
    def showing(cls, shown: Cell) -> "Covered":
        """The cell under one that holds `shown`."""
        cell = cls()
        cell.shown = shown
        return cell


class HiddenRow(list[Cell]):
    """A row of a workbook that is hidden, by hand or by a filter."""


@dataclass(frozen=True)
class Grid:
    """One way to see rows in a file: a sheet of a workbook, or a text cut at one separator."""

    # Every row from the first, given how many columns are wanted. A row may be shorter or longer.
    rows: Callable[[int], Iterator[Row]]
    sheet: str | None = None
    separator: str | None = None


def text_of(cell: Cell) -> str:
    """The cell as a person would read it out."""
    if isinstance(cell, str):
        text = unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip()
        # Exports write ="007" to keep a spreadsheet from making a number of it.
        return text[2:-1] if "=" in text and _KEPT_AS_TEXT.fullmatch(text) else text
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def folded(cell: Cell) -> str:
    """The cell in lower case, with wide letters and odd spaces made plain."""
    text = text_of(cell)
    return (text if text.isascii() else unicodedata.normalize("NFKC", text)).casefold()


def words_of(cell: Cell) -> list[str]:
    """The words of a header, however it is cased and punctuated."""
    return _WORD.findall(folded(_CAMEL_HUMP.sub(" ", text_of(cell)[:LONGEST_HEADER])))


def has_no_value(cell: Cell) -> bool:
    """Whether the cell is empty, or says that it is."""
    return isinstance(cell, str) and folded(cell) in _NO_VALUE


def is_blank(row: Row) -> bool:
    """Whether the row holds nothing but spaces."""
    for cell in row:  # noqa: SIM110 - three times quicker than all(), and called for every row
        if not isinstance(cell, str) or cell.strip():
            return False
    return True


def mostly(holds: Callable[[Cell], object], cells: Sequence[Cell]) -> bool:
    """Whether it holds of more than half of the cells."""
    return 2 * sum(bool(holds(cell)) for cell in cells) > len(cells)


def quoted(cell: Cell) -> str:
    """The cell for a message: short, and with control characters escaped."""
    text = text_of(cell)
    return repr(text if len(text) <= 60 else text[:59] + "…")
