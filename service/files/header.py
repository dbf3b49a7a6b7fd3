"""Find a table's header among titles and notes, and the column that plays each role."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from ..engine import work
from ..engine.errors import Refusal, suggestion
from .cells import (
    LONGEST_HEADER,
    Cell,
    Grid,
    Row,
    folded,
    is_blank,
    mostly,
    quoted,
    text_of,
    words_of,
)
from .units import TIME_UNITS

# How many rows, empty ones apart, may lie above the header.
SEARCHED_ROWS = 50
MOST_LISTED = 20
# How many rows are looked at to tell what a column holds.
SAMPLED_ROWS = 100

_NUMBER = re.compile(r"[-+$€£]? ?\d[\d.,' ]*(e[-+]\d+)?")
_BRACKETED = re.compile(r"[(\[][^()\[\]]*[)\]]")


@dataclass(frozen=True)
class Layout:
    """What a kind of table may have."""

    # For each role, ranks of headers separated by commas. Its own name outranks them all.
    headers: Mapping[str, Sequence[str]]
    # The table needs all the roles of one of these sets; the first that it has is taken.
    needs: Sequence[Sequence[str]]
    # The limit on its rows, and the word for them.
    limit: str
    noun: str


class Match(NamedTuple):
    """The columns that suit a role best. Rank 0 is the role's own name, and -1 the caller's choice."""

    rank: int
    positions: list[int]


@dataclass(frozen=True)
class Header:
    """A row that may be the header, with the positions that could play each role."""

    grid: Grid
    number: int
    cells: Row
    matches: dict[str, Match]

    @property
    def names(self) -> list[str]:
        """The headers that are not empty."""
        return [name for name in map(text_of, self.cells) if name]

    @property
    def width(self) -> int:
        """The number of columns up to the last that has a header."""
        return max(position for position, cell in enumerate(self.cells, start=1) if cell != "")

    @property
    def named(self) -> set[str]:
        """The roles whose columns the caller chose."""
        return {role for role, match in self.matches.items() if match.rank < 0}

    def columns_named(self, headers: str, taken: Collection[int]) -> list[int]:
        """The positions, other than those taken, with one of these headers, separated by commas."""
        keys = set(headers.replace(" ", "").split(","))
        return [at for at, own in enumerate(self._keys) if at not in taken and not keys.isdisjoint(own)]

    def sample(self, position: int) -> list[Cell]:
        """The first cells of a column that are not empty."""
        return [row[position] for row in self._first_rows if position < len(row) and text_of(row[position])]

    def holds_numbers(self, position: int) -> bool:
        """Whether most of a column's first cells are numbers."""
        return mostly(lambda cell: _NUMBER.fullmatch(folded(cell)), self.sample(position))

    @cached_property
    def _keys(self) -> list[list[str]]:
        return [list(_keys(cell)) for cell in self.cells]

    @cached_property
    def _first_rows(self) -> list[Row]:
        return list(islice(self.grid.rows(0), self.number, self.number + SAMPLED_ROWS))

    def has(self, roles: Sequence[str]) -> bool:
        """Whether there is a column for each of the roles."""
        return all(role in self.matches for role in roles)

    def position(self, role: str) -> int:
        """The one column for a role."""
        first, *others = self.matches[role].positions
        if others:
            found = " and ".join(quoted(self.cells[position]) for position in (first, others[0]))
            raise Refusal(
                f"The columns {found} could both be `{role}`. Name the right one in the query, as"
                f" `{role}=HEADER`; if their headers are the same, rename one."
            )
        return first


def find_header(grids: Sequence[Grid], layout: Layout, named: Mapping[str, str]) -> Header:
    """The row that names most roles. `named` maps roles to the headers that the caller chose."""

    def is_whole(header: Header) -> bool:
        return header.has(list(named)) and any(header.has(roles) for roles in layout.needs)

    def merit(header: Header) -> tuple[bool, int, int]:
        return is_whole(header), len(header.matches), len(header.names)

    trials = (max(_trials(grid, layout, named), key=merit, default=None) for grid in grids)
    found = sorted((header for header in trials if header), key=merit, reverse=True)
    if not found:
        raise Refusal("The file is empty. Send a header row, and the data below it.")
    if not is_whole(found[0]):
        raise Refusal(_what_is_missing(found[0], layout, named))
    sheets = [quoted(header.grid.sheet) for header in found if header.grid.sheet and is_whole(header)]
    if len(sheets) > 1:
        raise Refusal(
            f"The sheets {', '.join(sheets[:MOST_LISTED])} each hold such a table."
            " Choose one in the query, as `sheet=NAME`."
        )
    return found[0]


def _trials(grid: Grid, layout: Layout, named: Mapping[str, str]) -> Iterator[Header]:
    roles = {
        header.replace(" ", ""): (role, rank)
        for role, ranks in layout.headers.items()
        for rank, headers in enumerate((role, *ranks))
        for header in headers.split(",")
        if role not in named
    }
    filled = ((number, row) for number, row in enumerate(islice(grid.rows(0), 1000), 1) if not is_blank(row))
    for number, row in islice(filled, SEARCHED_ROWS):
        work.spend(len(row) * work.PYTHON_STEP)
        yield Header(grid, number, row, _matches(row, roles, named))


def _matches(row: Row, roles: Mapping[str, tuple[str, int]], named: Mapping[str, str]) -> dict[str, Match]:
    chosen = {folded(header): (role, -1) for role, header in named.items()}
    matches: dict[str, Match] = {}
    for position, cell in enumerate(row):
        if cell != "" and (
            found := chosen.get(folded(cell)) or next(filter(None, map(roles.get, _keys(cell))), None)
        ):
            role, rank = found
            if role not in matches or rank < matches[role].rank:
                matches[role] = Match(rank, [])
            if rank == matches[role].rank:
                matches[role].positions.append(position)
    return matches


def _keys(cell: Cell) -> Iterator[str]:
    """A header without its remarks in brackets, and then without a unit at its end."""
    words = words_of(_BRACKETED.sub(" ", text_of(cell)[:LONGEST_HEADER]))
    yield "".join(words)
    if words and words[-1] in TIME_UNITS:
        yield "".join(words[:-1]).removesuffix("in")


def _what_is_missing(header: Header, layout: Layout, named: Mapping[str, str]) -> str:
    for role, name in named.items():
        if role not in header.matches:
            nearest = suggestion(name, [known[:100] for known in header.names[:1000]])
            return f"The option `{role}` is {quoted(name)}, but no other column has that header. {nearest}"
    nearest_need = max(layout.needs, key=lambda roles: sum(role in header.matches for role in roles))
    role = next(role for role in nearest_need if role not in header.matches)
    needs = "; or ".join(", ".join(f"`{role}`" for role in roles) for roles in layout.needs)
    uncut = len(header.names) == 1 and header.grid.separator
    separate = " Separate the columns by commas, semicolons, tabs or bars." if uncut else ""
    return (
        f"No column was found for `{role}`. The table needs a header row with: {needs}. Row {header.number}"
        f" has {', '.join(map(quoted, header.names[:MOST_LISTED]))}. Rename a column, or name it in the"
        f" query, as `{role}=HEADER`. If these headers look garbled, set `encoding`.{separate}"
    )
