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
_NO_VALUE = frozenset({"", "-", "--", "–", "—", "null", "none", "n/a", "na", "nat", "#n/a", "\\n"})
_KEPT_AS_TEXT = re.compile(r'="[^"]*"')
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID)")
_WORD = re.compile(r"[^\W_]+")
_ACCENT = re.compile("[\u0300-\u036f]")
_DIGITS = r"[-+$€£<>]? ?(?:\d[\d.,'’ ]*|[.,]\d+)(?:e[-+]?\d+)?[+*]?"
_NUMBER = re.compile(_DIGITS)
_DATE = r"\d+[-/.:年]\d[-/.:\dtzapm +月日]*"
_DATE += r"|(?:[^\W\d]{3,9}\.?,? ){0,2}\d\d?\w{0,2}\b\W{1,2}(?:\w{3,9}\W{1,2})?\d\d(?:\d\d)?"
_FIGURE = re.compile(rf"{_DIGITS} ?[^\W\d]{{0,6}}|{_DATE}")
LONGEST_HEADER = 200
# How far to the right a header is looked for.
MOST_COLUMNS = 1024
MOST_LISTED = 20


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
    # Whether a run of spaces or tabs is one separator. No cell can then be empty.
    spaced: bool = False


def text_of(cell: Cell) -> str:
    """The cell as a person would read it out."""
    if isinstance(cell, str):
        text = unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip()
        # Exports write ="007" to keep a spreadsheet from making a number of it.
        return text[2:-1] if "=" in text and _KEPT_AS_TEXT.fullmatch(text) else text
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def folded(cell: Cell) -> str:
    """The cell in lower case, with wide letters and odd spaces made plain."""
    if isinstance(cell, str) and cell.isascii() and "=" not in cell:
        return cell.strip().lower()
    text = text_of(cell)
    return (text if text.isascii() else unicodedata.normalize("NFKC", text)).casefold()


def words_of(cell: Cell) -> list[str]:
    """The words of a header, without their letter case, accents and punctuation."""
    text = folded(_CAMEL_HUMP.sub(" ", text_of(cell)[:LONGEST_HEADER]))
    return _WORD.findall(text if text.isascii() else _ACCENT.sub("", unicodedata.normalize("NFD", text)))


def is_number(cell: Cell) -> bool:
    """Whether the cell looks like a number, perhaps with a currency or a mark of censoring."""
    return isinstance(cell, float) or _NUMBER.fullmatch(folded(cell)[:LONGEST_HEADER]) is not None


def is_figure(cell: Cell) -> bool:
    """Whether the cell looks like a number, a number with a unit, or a date."""
    return not isinstance(cell, str) or _FIGURE.fullmatch(folded(cell)[:LONGEST_HEADER]) is not None


def has_no_value(cell: Cell) -> bool:
    """Whether the cell is empty, or says that it is."""
    return isinstance(cell, str) and not cell[:1].isdigit() and folded(cell) in _NO_VALUE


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


def listed(cells: Sequence[Cell]) -> str:
    """The first of the cells for a message."""
    more = f", and {len(cells) - MOST_LISTED:,} more" if len(cells) > MOST_LISTED else ""
    return ", ".join(map(quoted, cells[:MOST_LISTED])) + more
