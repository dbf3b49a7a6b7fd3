"""A file's table: the cells of the columns that are needed, and what is wrong with any of them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import TypeVar

from ..engine import work
from ..engine.errors import Fault, Refusal
from ..engine.notices import Notice
from ..schemas.files import FileOptions, FileReading
from ..schemas.validation import MOST_FAULTS
from .cells import Cell, Covered, Row, Uncalculated, is_blank, quoted, text_of
from .decoding import Decoded, decode
from .delimited import text_grids
from .header import Header, Layout, find_header
from .rows import DataRows
from .units import time_unit_in
from .workbook import WINDOWS_EPOCH, is_workbook, sheet_grids

Value = TypeVar("Value")

OPERATIONS_PER_BYTE = 150
# What an unquoted comma leaves of 1,234.5 in a comma-separated row.
_SPLIT_NUMBER = re.compile(r"(^|,)\d{1,3},\d{3}(\.\d+)?,")


class BadCell(Exception):
    """A cell that cannot be read. The message says why, and how to mend it."""


@dataclass
class Table:
    """The data rows, by role. A row's index counts data rows; its number is the one a spreadsheet shows."""

    header: Header
    positions: dict[str, int]
    decoded: Decoded | None
    epoch: datetime
    numbers: list[int] = field(default_factory=list)
    cells: dict[str, list[Cell]] = field(default_factory=dict)
    # What may name each column's unit: its header, its cell in a row of units, and what its numbers carry.
    labels: dict[str, list[Cell]] = field(default_factory=dict)
    # The first problem in each bad row, by index.
    problems: dict[int, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)

    def name(self, role: str) -> str:
        """The header of a role's column."""
        return text_of(self.header.cells[self.positions[role]])

    def unit_of(self, *roles: str, chosen: str | None = None) -> str | None:
        """The one unit of time that these columns are in, if the file or the caller names any."""
        stated = {
            unit: self.name(role)
            for role in roles
            for unit in map(time_unit_in, self.labels.get(role, ()))
            if unit
        }
        found = " and ".join(f"{quoted(name)} is in {unit}" for unit, name in stated.items())
        if chosen is None and len(stated) > 1:
            raise Refusal(
                f"The columns are in different units: {found}. Convert one of them; if the unit is in fact"
                " the same, name it in the query, as `time_unit=h`."
            )
        if chosen is None:
            return next(iter(stated), None)
        if stated and time_unit_in(chosen) not in (None, *stated):
            raise Refusal(
                f"The option `time_unit` is {quoted(chosen)}, but {found}. It names a unit and converts"
                " nothing, so leave it out, or convert the column."
            )
        if len(stated) > 1:
            message = f"Although {found}, all were taken to be in {quoted(chosen)}. None was converted."
            self.notices.append(Notice("units_differ", message))
        return chosen

    def place(self, index: int, role: str | None = None) -> str:
        """Where a row or a cell is, in words."""
        column = f", column {quoted(self.name(role))}" if role in self.positions and role else ""
        return f"Row {self.numbers[index]}{column}"

    def complain(self, index: int, role: str | None, message: str) -> None:
        """Note a problem, unless the row has one already."""
        if index not in self.problems:
            if self.decoded and self.decoded.guessed and not message.isascii():
                message += " The file is not UTF-8: if this looks garbled, set `encoding` in the query."
            self.problems[index] = f"{self.place(index, role)}: {message}"

    def convert(self, role: str, read: Callable[[Cell], Value], instead: Value) -> list[Value]:
        """Read each distinct cell of a column once. A bad one is noted, and stands as `instead`."""
        cells = self.cells[role]
        values = dict.fromkeys(cells, instead)
        bad: dict[Cell, str] = {}
        for cell in values:
            try:
                values[cell] = read(cell)
            except BadCell as error:
                bad[cell] = str(error)
        if bad:
            for index, cell in enumerate(cells):
                if cell in bad:
                    self.complain(index, role, bad[cell])
        return [values[cell] for cell in cells]

    def refuse_problems(self) -> None:
        """Refuse the file if any row is bad."""
        if self.problems:
            raise Refusal.of(
                [Fault((), self.problems[index]) for index in sorted(self.problems)[:MOST_FAULTS]]
            )

    @property
    def columns(self) -> dict[str, str]:
        """The header taken for each role."""
        return {role: self.name(role) for role in self.positions}

    def reading(self) -> FileReading:
        """How the file was read, for the answer."""
        names = (name for at, name in enumerate(self.header.cells) if at not in self.positions.values())
        return FileReading(
            sheet=self.header.grid.sheet,
            encoding=self.decoded.encoding if self.decoded else None,
            separator=self.header.grid.separator,
            header_row=self.header.number,
            rows=len(self.numbers),
            unused_columns=[name for name in map(text_of, names) if name],
        )


def read_table(
    body: bytes, options: FileOptions, layout: Layout, choose: Callable[[Header], dict[str, int]]
) -> Table:
    """Open a CSV file or a workbook, and gather the column that `choose` picks for each role."""
    notices: list[Notice] = []
    if is_workbook(body):
        decoded, (grids, epoch) = None, sheet_grids(body, options.sheet)
    else:
        work.spend(len(body) * OPERATIONS_PER_BYTE)
        decoded, epoch = decode(body, options.encoding), WINDOWS_EPOCH
        grids = text_grids(decoded.text, notices)
    named: Mapping[str, str] = options.model_dump(include={*layout.headers}, exclude_none=True)
    header = find_header(grids, layout, named)
    table = Table(header, choose(header), decoded, epoch)
    _gather(table, layout)
    if not table.numbers:
        raise Refusal(f"There are no {layout.noun} below the header in row {header.number}. Add some.")
    if decoded is None:
        _resolve_workbook_cells(table)
    table.notices += notices
    work.report(0.4)
    return table


def _gather(table: Table, layout: Layout) -> None:
    header, limits = table.header, work.limits()
    width, rows = len(header.cells), DataRows(header, table.positions.values())
    columns = [(table.cells.setdefault(role, []), position) for role, position in table.positions.items()]
    first_length = 0
    for number, row in rows:
        table.numbers.append(number)
        first_length = first_length or len(row)
        if len(row) > width:
            row = _cut_to_width(table, row, is_usual=len(row) == first_length)
        for cells, position in columns:
            cells.append(row[position] if position < len(row) else "")
        if len(table.numbers) > getattr(limits, layout.limit):
            break
    limits.check(layout.limit, len(table.numbers), f"or more {layout.noun}", "Send fewer rows.", ())
    for role, position in table.positions.items():
        table.labels[role] = [row[position] for row in (header.cells, *rows.units) if position < len(row)]
    table.notices += rows.notices()


def _resolve_workbook_cells(table: Table) -> None:
    """A merged cell takes the value that it shows, and a formula with no value is a bad cell."""
    message = (
        "Its formula was saved without a value. Open the workbook in a spreadsheet, recalculate and save it."
    )
    for role, cells in table.cells.items():
        for index, cell in enumerate(cells):
            if isinstance(cell, Covered):
                cells[index] = cell.shown
            if isinstance(cells[index], Uncalculated):
                table.complain(index, role, message)


def _cut_to_width(table: Table, row: Row, is_usual: bool) -> Row:
    """Surplus cells mean that the others may have slipped out of their columns."""
    header, width = table.header, len(table.header.cells)
    separator = header.grid.separator or ""
    joined = separator.join(map(str, row))
    if width == 1 and not re.search(r",\s|,$", joined):
        # With one column there is nothing to separate, so a comma is part of the number.
        return [joined]
    if not is_blank(row[width:]) or (not is_usual and separator == "," and _SPLIT_NUMBER.search(joined)):
        message = f"It has {len(row)} cells, but the header has {width}."
        table.complain(len(table.numbers) - 1, None, f"{message} Quote any value that holds {separator!r}.")
    return row
