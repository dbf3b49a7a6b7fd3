"""The rows of one sheet of a workbook."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from .archive import Archive, Attributes, damage_refused, refuse_past
from .cells import MOST_COLUMNS, Cell, Covered, HiddenRow, Row, Uncalculated

# The size of a sheet, and of a cell's text, in Excel.
MOST_ROWS, MOST_CELLS_IN_ROW, LONGEST_TEXT = 1_048_576, 16_384, 32_767
MOST_MERGED_CELLS = 2_000_000

_MERGED = re.compile(rb"mergeCell ref=.([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})\D")

TimeFormat = Literal["date", "duration"]
# For each row in which merged cells begin: their positions, and the row in which each ends.
Merges = dict[int, dict[int, int]]


class Shared(NamedTuple):
    """What the cells of all sheets refer to."""

    texts: list[str]
    time_formats: dict[str, TimeFormat]
    epoch: datetime
    # A program that cannot calculate its formulas saves 0 for each, and asks for a recalculation.
    asks_to_recalculate: bool


def merged_ranges(archive: Archive, part: str) -> Merges:
    """The ranges of several rows. They follow the cells, so they are sought before those are read."""
    merges: Merges = {}
    cells, rest = 0, b""
    for chunk in archive.chunks(part):
        text = rest + chunk
        found = _MERGED.findall(text) if b"mergeCell " in text else []
        for letters, first, last in found:
            cells += max(int(last) - int(first), 0) + 1
            if int(last) > int(first):
                merges.setdefault(int(first), {})[_position(letters.decode())] = int(last)
        refuse_past(cells, MOST_MERGED_CELLS, "merged cells")
        rest = chunk[-50:]
    return merges


def sheet_rows(archive: Archive, part: str, shared: Shared, merges: Merges, width: int) -> Iterator[Row]:
    """A `width` of 0 is a look for the header, where a merged cell simply repeats its value."""
    reader = _RowReader(shared, width or MOST_COLUMNS)
    covering: dict[int, tuple[int, Cell]] = {}
    previous = 0
    with damage_refused():
        for _ in archive.parse(part, reader.start, reader.end):
            for number, row in reader.finished:
                yield from [()] * (number - previous - 1)
                previous = number
                if covering or number in merges:
                    covering = {at: merge for at, merge in covering.items() if merge[0] >= number}
                    for at, (_last, value) in covering.items():
                        _put(row, at, Covered.showing(value) if width else value)
                    begun = merges.get(number, {})
                    covering |= {at: (last, row[at]) for at, last in begun.items() if at < len(row)}
                yield row
            reader.finished.clear()


class _RowReader:
    """Builds rows from the tags of a sheet. Those that hold a value wait in `finished`."""

    def __init__(self, shared: Shared, width: int) -> None:
        self.finished: list[tuple[int, list[Cell]]] = []
        self._shared, self._width = shared, width
        self._number = self._rows = self._cells = self._position = 0
        self._positions: dict[str, int] = {}
        self._row: list[Cell] = []
        self._cell: Attributes = {}
        self._text, self._is_formula, self._is_phonetic = "", False, False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self._cell, self._text, self._is_formula, self._is_phonetic = attributes, "", False, False
            self._cells += 1
            if letters := attributes.get("r", "").rstrip("0123456789"):
                known = self._positions
                self._position = known.get(letters) or known.setdefault(letters, _position(letters))
            else:
                self._position += 1
            if self._cells > MOST_CELLS_IN_ROW:
                refuse_past(self._cells, MOST_CELLS_IN_ROW, "cells in one row")
        elif tag == "row":
            self._rows += 1
            self._number = int(float(attributes.get("r", self._number + 1)))
            refuse_past(max(self._number, self._rows), MOST_ROWS, "rows in one sheet")
            if self._number < self._rows:
                raise ValueError("The rows are out of order.")
            self._row = HiddenRow() if attributes.get("hidden") in ("1", "true") else []
            self._cells, self._position = 0, -1
        elif tag == "f":
            self._is_formula = True
        elif tag == "rPh":
            self._is_phonetic = True

    def end(self, tag: str, text: str) -> None:
        if tag == "v":
            self._text = text
        elif tag == "c":
            if (self._text or self._is_formula) and self._position < self._width:
                _put(self._row, self._position, self._value())
        elif tag == "t" and not self._is_phonetic:
            self._text = (self._text + text)[:LONGEST_TEXT]
        elif tag == "row" and self._row:
            self.finished.append((self._number, self._row))

    def _value(self) -> Cell:
        text, kind, shared = self._text, self._cell.get("t", "n"), self._shared
        # A formula that gave "" is saved as a string, and so has been calculated.
        if self._is_formula and kind != "str":
            is_zero = kind == "n" and not text.strip("0.")
            if not text or (is_zero and shared.asks_to_recalculate):
                return Uncalculated("=…")
        if kind == "n":
            if shown := shared.time_formats.get(self._cell.get("s", "0")):
                return _as_time(float(text), shown, shared.epoch)
            # A whole number stays text, so that a long id keeps its digits.
            return text if text.isdigit() else float(text)
        if kind == "s":
            return shared.texts[int(text)]
        if kind == "b":
            return "False" if text in ("0", "false") else "True"
        return text


def _as_time(days: float, shown: TimeFormat, epoch: datetime) -> Cell:
    """A date; or a duration or a time of day, as hours:minutes:seconds."""
    try:
        span = timedelta(milliseconds=round(days * 86_400_000))
        if shown == "date" and not 0 <= days < 1:
            return epoch + span
    except (OverflowError, ValueError):
        return "#VALUE!"
    minutes, seconds = divmod(round(span.total_seconds()), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _put(row: list[Cell], position: int, cell: Cell) -> None:
    if position == len(row):
        row.append(cell)
    else:
        row += [""] * (position + 1 - len(row))
        row[position] = cell


def _position(letters: str) -> int:
    """A is 0, and AA is 26."""
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("This is no column.")
    return sum(26**place * (ord(letter) - 64) for place, letter in enumerate(reversed(letters.upper()))) - 1
