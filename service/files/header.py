"""Find a table's header among titles and notes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from ..engine import work
from ..engine.errors import Refusal
from ..engine.notices import Notice
from .cells import MOST_COLUMNS, Grid, Row, folded, is_blank, is_figure, listed, quoted, text_of
from .vocabulary import meanings_of

# How many rows, empty ones apart, may lie above the header.
SEARCHED_ROWS = 50
# How many rows below it are looked at.
SAMPLED_ROWS = 30

_BY_NUMBER = re.compile(r"column ([1-9]\d{0,3})")


@dataclass(frozen=True)
class TableKind:
    """What a kind of table may have. Its columns go by the meanings of vocabulary.toml, or by their roles."""

    # The columns that hold a row's figures, the most telling first; and those that only name it.
    figures: Sequence[str]
    labels: Sequence[str]
    # A header with all the columns of one of these sets is surely this kind's; with a weak set, perhaps.
    needs: Sequence[Sequence[str]]
    weak_needs: Sequence[Sequence[str]]
    # The limit on its rows, and the word for them.
    limit: str
    noun: str


@dataclass(frozen=True)
class Header:
    """A row that may be the header. A table with none gets empty cells, and the row above its data."""

    grid: Grid
    number: int
    cells: Row
    # The first rows below it that hold anything.
    below: Sequence[Row]

    @property
    def names(self) -> list[str]:
        """The headers that are not empty."""
        return [name for name in map(text_of, self.cells) if name]

    @cached_property
    def width(self) -> int:
        """The number of columns up to the last that has a header, or a value in the first rows."""
        rows = (self.cells, *(row[: len(self.cells)] for row in self.below))
        return max((at for row in rows for at, cell in enumerate(row, start=1) if cell != ""), default=1)

    @property
    def quotation(self) -> str:
        """The header row, for a message."""
        if self.names:
            return f"The header in row {self.number} has {listed(self.names)}."
        first = listed(self.below[0])
        return f"The table has no header, so its columns go by 'column 1' and so on. It begins with {first}."

    def name(self, position: int) -> str:
        """A column's header, or else what it goes by."""
        return text_of(self.cells[position]) or f"column {position + 1}"

    def ranked(self, meaning: str) -> list[tuple[int, int]]:
        """The rank and the position of each column whose header may have this meaning, the best first."""
        return self._ranked.get(meaning, [])

    def is_known(self, position: int) -> bool:
        """Whether a column's header has any meaning."""
        return bool(meanings_of(self.cells[position]))

    def named(self, name: str) -> list[int]:
        """The positions of the columns that go by a name."""
        wanted = folded(name)
        if found := [at for at, cell in enumerate(self.cells[:MOST_COLUMNS]) if folded(cell) == wanted]:
            return found
        number = _BY_NUMBER.fullmatch(wanted)
        return [int(number[1]) - 1] if number and int(number[1]) <= self.width else []

    def has_figures(self, position: int) -> bool:
        """Whether any of a column's first cells is a number or a date."""
        return any(position < len(row) and is_figure(row[position]) for row in self.below)

    @cached_property
    def is_data(self) -> bool:
        """Whether the row itself holds a number or a date."""
        return _holds_figures(self.cells)

    @cached_property
    def _ranked(self) -> dict[str, list[tuple[int, int]]]:
        found: dict[str, list[tuple[int, int]]] = {}
        for position, cell in enumerate(self.cells[:MOST_COLUMNS]):
            if isinstance(cell, str) and cell and not cell.isdigit():
                for meaning, rank in meanings_of(cell).items():
                    found.setdefault(meaning, []).append((rank, position))
        return {meaning: sorted(each) for meaning, each in found.items()}


def find_header(
    grids: Sequence[Grid], kind: TableKind, named: Mapping[str, str], notices: list[Notice]
) -> Header:
    """The row that best names the table's columns. `named` maps roles to the caller's own headers."""
    chosen = {role: name for role, name in named.items() if not _BY_NUMBER.fullmatch(folded(name))}
    trials = ([_Trial(header, kind, chosen) for header in _headers(grid)] for grid in grids)
    found = [max(each, key=lambda trial: trial.merit) for each in trials if each]
    if not found:
        raise Refusal("The file is empty. Send a header row, and the data below it.")
    best = max(found, key=lambda trial: (trial.certainty if trial.header.grid.sheet else 0, trial.merit))
    if not best.certainty:
        return _with_row_names(_headerless(best.header) or best.header)
    sheets = {trial.header.grid.sheet: trial.certainty for trial in found if trial.certainty}
    rivals = [sheet for sheet, certainty in sheets.items() if sheet and certainty == best.certainty]
    if len(rivals) > 1:
        raise Refusal(
            f"The sheets {listed(rivals)} each hold such a table. Choose one in the query, as `sheet=NAME`."
        )
    if others := [sheet for sheet in sheets if sheet and sheet not in rivals]:
        message = f"Only the sheet {quoted(rivals[0])} was read. For another, set `sheet={others[0]}`."
        notices.append(Notice("sheet_not_read", message))
    return _with_row_names(best.header)


class _Trial:
    """How well a row would serve as the header."""

    def __init__(self, header: Header, kind: TableKind, named: Mapping[str, str]) -> None:
        self.header = header
        found = {
            meaning: [at for _, at in header.ranked(meaning)] for meaning in (*kind.figures, *kind.labels)
        }
        found |= {role: header.named(name) for role, name in named.items()}
        known = len({at for positions in found.values() for at in positions})

        def meets(needs: Sequence[Sequence[str]]) -> bool:
            # A row of data may hold a word such as "hours", but has no numbers below that word.
            return any(
                all(found.get(meaning) for meaning in need)
                and (not header.is_data or (known > 1 and header.has_figures(found[need[0]][0])))
                for need in needs
            )

        self.certainty = 0
        if all(found[role] for role in named):
            self.certainty = (
                2
                if meets(kind.needs)
                else int(meets(kind.weak_needs) or (len(named) > 0 and not header.is_data))
            )
        sure, cells = self.certainty > 0, len(header.names)
        first = next((row for row in header.below if _holds_figures(row)), None)
        fits = first is not None and abs(len(header.cells) - len(first)) <= (cells > 1)
        # A true separator counts for more than spaces, which also lie within headers.
        cut = 1 if header.grid.separator == " " else 2 * (sure or cells > 1)
        self.merit = (
            sure,
            sure or (first is not None and not header.is_data),
            sure or fits,
            cut,
            known,
            cells,
        )


def _headers(grid: Grid) -> Iterator[Header]:
    numbered = enumerate(islice(grid.rows(0), 1000), start=1)
    filled = list(
        islice(((at, row) for at, row in numbered if not is_blank(row)), SEARCHED_ROWS + SAMPLED_ROWS)
    )
    rows = [row for _, row in filled]
    for place, (number, row) in enumerate(filled[:SEARCHED_ROWS], start=1):
        work.spend(20 * min(len(row), MOST_COLUMNS) * work.PYTHON_STEP)
        yield Header(grid, number, row, rows[place : place + SAMPLED_ROWS])


def _holds_figures(row: Row) -> bool:
    return any(is_figure(cell) for cell in row[:MOST_COLUMNS] if cell != "")


def _headerless(best: Header) -> Header | None:
    """An empty header above the first row of data, if the best row is data too, or only a title."""
    first = next((header for header in _headers(best.grid) if header.is_data), None)
    if first is None or not (best.is_data or len(best.names) == 1 < sum(cell != "" for cell in first.cells)):
        return None
    if not best.is_data and len(best.cells) == 1 and all(map(is_figure, first.cells)):
        # One header over numbers that were cut at their decimal commas.
        return None
    rows = [first.cells, *first.below]
    return Header(best.grid, first.number - 1, [""] * max(map(len, rows)), rows)


def _with_row_names(header: Header) -> Header:
    """R writes no header over the numbers of its rows."""
    width = len(header.cells) + 1
    numbered = all(len(row) == width and row[0] == str(at) for at, row in enumerate(header.below, start=1))
    return replace(header, cells=["", *header.cells]) if numbered and len(header.below) > 2 else header
