"""From a file's bytes to its table."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import numpy as np

from ..engine import work
from ..engine.errors import LimitExceeded, Refusal, suggestion
from ..engine.notices import Notice
from ..schemas.files import FileOptions
from .cells import MOST_COLUMNS, Cell, Covered, HiddenRow, Row, Uncalculated, is_blank, quoted
from .column import Column, ColumnBuilder
from .decoding import decode
from .delimited import text_grids
from .header import Header, TableKind, find_header
from .rows import DataRows
from .table import Table, tie
from .workbook import WINDOWS_EPOCH, is_workbook, sheet_grids

OPERATIONS_PER_BYTE = 150
# Rows times columns. It bounds the memory that a wide header over short rows would take.
MOST_CELLS = 100_000_000
# What an unquoted comma leaves of 1,234.5 in a comma-separated row.
_SPLIT_NUMBER = re.compile(r"(^|,)\d{1,3},\d{3}(\.\d+)?,")


def open_table(body: bytes, options: FileOptions, kind: TableKind, named: Mapping[str, str]) -> Table:
    """Open a CSV file or a workbook. `named` maps roles to the headers that the caller chose."""
    notices: list[Notice] = []
    if is_workbook(body):
        decoded, (grids, epoch) = None, sheet_grids(body, options.sheet)
    else:
        work.spend(len(body) * OPERATIONS_PER_BYTE)
        decoded, epoch = decode(body, options.encoding), WINDOWS_EPOCH
        grids = text_grids(decoded.text, notices)
    header = find_header(grids, kind, named, notices)
    positions = {role: _positions(header, role, name) for role, name in named.items()}
    ignored = _ignored(header, options.ignore)
    gatherer = _Gatherer(header, _figure_positions(header, kind, positions), options)
    columns = gatherer.gather(kind)
    notices += gatherer.notices()
    kept = [column for column in columns if column.position not in ignored]
    table = Table(header, decoded, epoch, np.array(gatherer.numbers), kept, notices, gatherer.problems)
    for role, (position, *others) in positions.items():
        if others:
            raise tie(role, columns[position], columns[others[0]])
        table.roles[role] = columns[position]
    table.named = set(named)
    work.report(0.4)
    return table


def complain_of_formulas(table: Table) -> None:
    """A formula with no value is a bad cell, in a column that is read."""
    message = (
        "Its formula was saved without a value. Open the workbook in a spreadsheet, recalculate and save it."
    )
    for role, column in table.roles.items() if table.decoded is None else ():
        table.complain_of(column.where(lambda cell: isinstance(cell, Uncalculated)), role, message)


def _positions(header: Header, option: str, name: str) -> list[int]:
    if positions := header.named(name):
        return positions
    nearest = suggestion(name, [known[:100] for known in header.names[:MOST_COLUMNS]])
    advice = f" {nearest}" if nearest.startswith("The nearest") else ""
    raise Refusal(
        f"The option `{option}` is {quoted(name)}, but no column has that header.{advice} {header.quotation}",
        (option,),
    )


def _ignored(header: Header, names: str | None) -> set[int]:
    if names is None:
        return set()
    return set(header.named(names)) or {
        position for name in names.split(",") for position in _positions(header, "ignore", name)
    }


def _figure_positions(header: Header, kind: TableKind, named: Mapping[str, list[int]]) -> list[int]:
    """The columns by which a row of data is told from a note or a total."""
    known = [
        position
        for meaning in kind.figures
        for position in named.get(meaning) or [at for _, at in header.ranked(meaning)[:1]]
    ]
    if known and (header.has_figures(known[0]) or kind.figures[0] in kind.labels):
        return known
    unknown = list(islice(filter(header.has_figures, range(min(header.width, MOST_COLUMNS))), 20))
    return [at for at in known if at in unknown] + unknown + known or [0]


class _Gatherer:
    """Takes the data rows apart into columns."""

    def __init__(self, header: Header, figure_positions: list[int], options: FileOptions) -> None:
        self._header, self._options = header, options
        self._rows = DataRows(header, figure_positions)
        self._hidden: list[int] = []
        self._first_length = 0
        self.numbers: list[int] = []
        self.problems: dict[int, str] = {}

    def gather(self, kind: TableKind) -> list[Column]:
        header, limits = self._header, work.limits()
        if header.width > MOST_COLUMNS:
            raise LimitExceeded(
                f"The table has over {MOST_COLUMNS:,} columns. Send only those that are needed."
            )
        builders = [ColumnBuilder() for _ in range(header.width)]
        for batch in self._even_batches():
            limits.check(kind.limit, len(self.numbers), f"or more {kind.noun}", "Send fewer rows.", ())
            if len(self.numbers) * len(builders) > MOST_CELLS:
                raise LimitExceeded(f"The table has over {MOST_CELLS:,} cells. Send fewer columns.")
            for builder, cells in zip(builders, zip(*batch, strict=False), strict=False):
                builder.add(cells)
        if not self.numbers:
            raise Refusal(f"There are no {kind.noun} below the header. {header.quotation} Add some rows.")
        tops = (header.cells, *self._rows.units)
        return [
            builder.column(at, header.name(at), [row[at] for row in tops if at < len(row)])
            for at, builder in enumerate(builders)
        ]

    def notices(self) -> Iterator[Notice]:
        yield from self._rows.notices()
        if self._hidden and self._options.hidden_rows is None:
            yield Notice(
                "hidden_rows",
                f"Rows that the workbook hides were read too: {len(self._hidden):,}, the first being row"
                f" {self._hidden[0]}. Set `hidden_rows=skip` to leave them out, or `hidden_rows=read` to"
                " keep them.",
            )

    def _even_batches(self) -> Iterator[list[Row]]:
        """The rows, each with a cell in every column."""
        width, is_text = len(self._header.cells), self._header.grid.sheet is None
        for numbers, rows in self._rows:
            if is_text and set(map(len, rows)) == {width}:
                self._first_length = self._first_length or width
                self.numbers += numbers
                yield rows
            elif evened := list(self._even_rows(numbers, rows)):
                yield evened

    def _even_rows(self, numbers: Sequence[int], rows: list[Row]) -> Iterator[Row]:
        width, is_sheet = len(self._header.cells), self._header.grid.sheet is not None
        for number, row in zip(numbers, rows, strict=True):
            if is_sheet:
                if isinstance(row, HiddenRow):
                    self._hidden.append(number)
                    if self._options.hidden_rows == "skip":
                        continue
                row = [cell.shown if isinstance(cell, Covered) else cell for cell in row]
            self.numbers.append(number)
            self._first_length = self._first_length or len(row)
            yield row if len(row) == width else self._evened(row, is_usual=len(row) == self._first_length)

    def _evened(self, row: Row, is_usual: bool) -> Row:
        """A row of the wrong length may have slipped out of its columns."""
        grid, width = self._header.grid, len(self._header.cells)
        counts = f"Row {self.numbers[-1]}: It has {len(row)} cells, but the header has {width}."
        if grid.spaced:
            cure = "Fill every cell, or separate the columns by commas."
            self.problems[len(self.numbers) - 1] = f"{counts} {cure}"
        elif len(row) > width:
            joined = (grid.separator or "").join(map(str, row))
            if width == 1 and not re.search(r",\s|,$", joined):
                # With one column there is nothing to separate, so a comma is part of the number.
                return [joined]
            is_split = not is_usual and grid.separator == "," and _SPLIT_NUMBER.search(joined)
            if is_split or not is_blank(row[width:]):
                self.problems[len(self.numbers) - 1] = (
                    f"{counts} Quote any value that holds {grid.separator!r}."
                )
        padding: list[Cell] = [""] * (self._header.width - len(row))
        return [*row, *padding]
