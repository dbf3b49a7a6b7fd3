"""Which rows below a header are data, and which are a report's rules, notes, units and totals."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import filterfalse, islice
from operator import itemgetter

from ..engine.notices import Notice
from .cells import MOST_LISTED, Covered, Row, folded, has_no_value, is_blank, is_figure, text_of
from .header import Header
from .units import is_unit
from .vocabulary import status_of

ROWS_IN_BATCH = 500
_RULE = r"[-=_+:| ]{3,}"
_NOTE = (
    r"# .*|\(?\d+ (?:rows?|records?)\b.*|page \d+(?: ?(?:of|/) ?\d+)?|end of report.*"
    r"|(?:notes?|source|remarks?|hinweis|quelle|notas?):.*"
    r"|(?:generated|printed|exported|created|prepared)(?::| (?:by|on|at|from)\b| \d).*"
)
_SUBTOTAL = r"sub[- ]?totals?\b.*|zwischensumme\b.*|sous-total\b.*"
_TOTAL = r"(?:.* )?(?:totals?|totale|sum|summe|gesamt|(?:gesamt)?ergebnis)(?: for .*| ?[:(].*)?"
_STATISTIC = r"(?:average|mean|median|min|minimum|max|maximum|count|mtbf|mttf):?"
_LABEL = re.compile(
    f"(?P<rule>{_RULE})|(?P<note>{_NOTE})|(?P<subtotal>{_SUBTOTAL})"
    f"|(?P<total>{_TOTAL})|(?P<statistic>{_STATISTIC})"
)
_LONGEST_LABEL = 200
_REMARK = re.compile(r"[(\[]\D*[)\]]|%|date|text|[dmy]+([-/.][dmy]+){2}")


class DataRows:
    """The data rows, with their numbers. Every other row that holds anything is listed in a warning.

    `positions` are the columns that hold a row's figures, the most telling first.
    """

    def __init__(self, header: Header, positions: Sequence[int]) -> None:
        self._header, self._positions, self._first = header, positions, positions[0]
        self._headers = [header.cells[at] for at in positions]
        self._has_figures = header.has_figures(self._first)
        self._skipped: dict[int, str] = {}
        self._last_data = 0
        # Rows that are no data if they are the last, and so are held back until that is known.
        self._foot: list[tuple[int, Row, str]] = []
        # The rows between the header and the data that give the columns' units.
        self.units: list[Row] = []

    def __iter__(self) -> Iterator[tuple[Sequence[int], list[Row]]]:
        """A batch of rows at a time, with their numbers."""
        rows, top = self._header.grid.rows(self._header.width), self._header.number
        for number, row in enumerate(islice(rows, top), start=1):
            if len(row) > 1 and _has_number(row, self._first):
                self._skipped[number] = "above the header"
        while batch := list(islice(rows, ROWS_IN_BATCH)):
            numbers = range(top + 1, top + 1 + len(batch))
            if self._last_data == top > 0 and self._are_usual(batch):
                self._last_data = numbers[-1]
                yield numbers, batch
            else:
                kept = list(self._sifted(zip(numbers, batch, strict=True)))
                yield [number for number, _ in kept], [row for _, row in kept]
            top = numbers[-1]
        self._skipped |= {number: reason for number, _, reason in self._foot}

    def _are_usual(self, rows: list[Row]) -> bool:
        """Whether each row has a figure in its place and no label, so that none needs a closer look."""
        if min(map(len, rows)) <= self._first:
            return False
        cells = set(map(itemgetter(self._first), rows))
        are_figures = all(isinstance(cell, str) and cell[:1].isdigit() for cell in cells)
        return are_figures and self._headers[0] not in cells and not any(map(_label, rows))

    def _sifted(self, rows: Iterator[tuple[int, Row]]) -> Iterator[tuple[int, Row]]:
        for number, row in rows:
            if is_blank(row):
                continue
            label, started = _label(row), self._last_data > 0
            if reason := self._why_no_data(row, label, started):
                self._skipped[number] = reason
            elif started and label in ("total", "statistic"):
                self._foot.append((number, row, "totals"))
            elif started and self._is_closing_note(row, after_gap=number > self._last_data + 1):
                self._foot.append((number, row, "a note"))
            else:
                yield from ((held_number, held) for held_number, held, _ in self._foot)
                self._foot.clear()
                self._last_data = number
                yield number, row

    def notices(self) -> Iterator[Notice]:
        """What was left out, once the rows have been read."""
        if skipped := sorted(self._skipped.items()):
            listed = ", ".join(f"{number} ({reason})" for number, reason in skipped[:MOST_LISTED])
            more = f", and {len(skipped) - MOST_LISTED:,} more" if len(skipped) > MOST_LISTED else ""
            yield Notice("rows_skipped", f"These rows were not read as data: {listed}{more}.")

    def _why_no_data(self, row: Row, label: str | None, started: bool) -> str | None:
        if label == "rule" and all(re.fullmatch(r"[-=_+:| ]*", text_of(cell)) for cell in row):
            return "a rule"
        if label == "note" and len(_filled(row)) <= 2 and not _has_number(row, self._first):
            return "a note"
        # One "Total" among the data may be a name; with another at the end, each closes a group.
        if started and (label == "subtotal" or (label == "total" and self._ends_in_total)):
            return "totals"
        if started and self._first < len(row) and row[self._first] not in ("", self._headers[0]):
            return None
        cells = [row[at] for at in self._positions if at < len(row)]
        if not started and _are_units(cells, row):
            self.units.append(row)
            return "units"
        if is_blank(cells):
            if any(isinstance(cell, Covered) for cell in cells):
                return "merged with the row above"
            filled = _filled(row)
            return "a note" if len(filled) == 1 and not is_figure(filled[0]) else None
        return "the header again" if cells == self._headers else None

    def _is_closing_note(self, row: Row, after_gap: bool) -> bool:
        # In a list of names alone, a long name is no note.
        return (after_gap or self._has_figures) and _is_prose(row, 2 if after_gap else 4)

    @cached_property
    def _ends_in_total(self) -> bool:
        ends = False
        rows = islice(self._header.grid.rows(self._header.width), self._header.number, None)
        for row in filterfalse(is_blank, rows):
            label = _label(row)
            ends = label == "total" or (ends and (label is not None or _is_prose(row, least_words=2)))
        return ends


def _label(row: Row) -> str | None:
    """What kind of row its first cell announces, if any."""
    for cell in row:
        if cell != "":
            if not isinstance(cell, str) or (cell[-1].isdigit() and " " not in cell and ":" not in cell):
                return None
            found = _LABEL.fullmatch(cell[:_LONGEST_LABEL].lower().strip())
            return found.lastgroup if found else None
    return None


def _filled(row: Row) -> list[str]:
    return [text for text in map(text_of, row) if text]


def _has_number(row: Row, position: int) -> bool:
    return position < len(row) and text_of(row[position]).replace(".", "").isdigit()


def _is_prose(row: Row, least_words: int) -> bool:
    """Whether the row is running text, which its commas may have cut into cells."""
    first = next((cell for cell in row if cell != ""), "")
    if not isinstance(first, str) or len(first.split()) < least_words or first.strip()[0].isdigit():
        return False
    return not any(is_figure(text) or status_of(text) for text in _filled(row))


def _are_units(cells: Row, row: Row) -> bool:
    units = [is_unit(cell) or _REMARK.fullmatch(folded(cell)) for cell in cells]
    says_nothing_else = all(unit or has_no_value(cell) for unit, cell in zip(units, cells, strict=True))
    return says_nothing_else and (any(units) or all(map(has_no_value, row)))
