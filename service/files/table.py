"""A file's table: its columns, the role that each was given, and what is wrong with any row."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..engine.arrays import Booleans, Integers
from ..engine.errors import Fault, Refusal
from ..engine.notices import Notice
from ..schemas.files import FileLayout, FileReading
from ..schemas.validation import MOST_FAULTS
from .cells import Cell, quoted
from .column import Column
from .decoding import Decoded
from .header import Header
from .units import time_unit_in
from .vocabulary import has_word

Suits = Callable[[Column], object]


class BadCell(Exception):
    """A cell that cannot be read. The message says why, and how to mend it."""


@dataclass
class Table:
    """A row's index counts data rows; its number is the one that a spreadsheet shows."""

    header: Header
    decoded: Decoded | None
    epoch: datetime
    numbers: Integers
    # Every column that the caller did not ask to ignore.
    all_columns: list[Column]
    notices: list[Notice]
    # The first problem in each bad row, by index.
    problems: dict[int, str]
    # The column that serves each role. A role is named after the option that chooses its column.
    roles: dict[str, Column] = field(default_factory=dict)
    # The roles whose columns the caller chose.
    named: set[str] = field(default_factory=set)
    # How many rows one kind of problem is noted for.
    most_problems: int | None = MOST_FAULTS

    def __len__(self) -> int:
        return len(self.numbers)

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def __getitem__(self, role: str) -> Column:
        return self.roles[role]

    def copy(self) -> "Table":
        """The same table, for a reading that may be given up."""
        return replace(self, roles=dict(self.roles), problems=dict(self.problems), notices=list(self.notices))

    @property
    def unread(self) -> list[Column]:
        """The columns that have no role."""
        taken = {column.position for column in self.roles.values()}
        return [column for column in self.all_columns if column.position not in taken]

    @property
    def is_of_people(self) -> bool:
        """Whether a header such as "Sex" shows that the rows are people."""
        return any(has_word(name, "person") for name in self.header.names)

    def candidates(self, *meanings: str, suits: Suits | None = None) -> list[Column]:
        """The unread columns whose headers may have one of these meanings, the best first."""
        unread = {column.position: column for column in self.unread}
        ranked = dict.fromkeys(at for meaning in meanings for _, at in self.header.ranked(meaning))
        return [unread[at] for at in ranked if at in unread and (suits is None or suits(unread[at]))]

    def first(self, *meanings: str, suits: Suits | None = None) -> Column | None:
        """The best of the candidates."""
        return next(iter(self.candidates(*meanings, suits=suits)), None)

    def rank(self, column: Column, meaning: str) -> int | None:
        """How well a column's header suits a meaning: 0 is best, and None not at all."""
        return next((rank for rank, at in self.header.ranked(meaning) if at == column.position), None)

    def means(self, column: Column, *meanings: str) -> bool:
        """Whether a column's header may have one of these meanings."""
        return any(self.rank(column, meaning) is not None for meaning in meanings)

    def find(self, role: str, *meanings: str, suits: Suits | None = None) -> Column | None:
        """The role's column, or else the one that `take` would give it."""
        return self.roles.get(role) or self.first(*(meanings or (role,)), suits=suits)

    def take(self, role: str, *meanings: str, suits: Suits | None = None, sole: bool = False) -> bool:
        """Give a role the best candidate, unless it has a column. If `sole`, a tie is refused."""
        meanings = meanings or (role,)
        if role not in self and (found := self.candidates(*meanings, suits=suits)):
            ranks = [[self.rank(column, meaning) for meaning in meanings] for column in found[:2]]
            if sole and ranks[1:] == ranks[:1]:
                raise tie(role, found[0], found[1])
            self.roles[role] = found[0]
        return role in self

    def name(self, role: str) -> str:
        """The header of a role's column, in quotes."""
        return quoted(self[role].name)

    def option(self, role: str, column: Column) -> str:
        """The option that gives a column a role, for a message."""
        is_plain = len(column.name) <= 60 and column.name.isprintable() and not {*"`&"} & {*column.name}
        by_name = is_plain and self.header.named(column.name) == [column.position]
        return f"`{role}={column.name if by_name else f'column {column.position + 1}'}`"

    def warn(self, code: str, message: str) -> None:
        """Add a warning to the answer."""
        self.notices.append(Notice(code, message))

    def keep(self, rows: Booleans) -> None:
        """Leave out the other rows, and their problems."""
        places = np.cumsum(rows) - 1
        self.problems = {int(places[index]): why for index, why in self.problems.items() if rows[index]}
        self.numbers = self.numbers[rows]
        self.all_columns = [column.take(rows) for column in self.all_columns]
        self.roles = {role: column.take(rows) for role, column in self.roles.items()}

    def unit_of(self, *roles: str, chosen: str | None = None) -> str | None:
        """The one unit of time that these columns are in, if the file or the caller names any."""
        stated = {
            unit: self.name(role)
            for role in roles
            if role in self
            for unit in map(time_unit_in, self[role].labels)
            if unit
        }
        found = " and ".join(f"{name} is in {unit}" for unit, name in stated.items())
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
            self.warn("units_differ", message)
        return chosen

    def place(self, index: int, role: str | None = None) -> str:
        """Where a row or a cell is, in words."""
        column = f", column {self.name(role)}" if role and role in self else ""
        return f"Row {self.numbers[index]}{column}"

    def complain(self, index: int, role: str | None, message: str) -> None:
        """Note a problem, unless the row has one already."""
        if index not in self.problems:
            if self.decoded and self.decoded.guessed and not message.isascii():
                message += " The file is not UTF-8: if this looks garbled, set `encoding` in the query."
            self.problems[index] = f"{self.place(index, role)}: {message}"

    def complain_of(self, rows: Booleans, role: str | None, message: str) -> None:
        """Note one problem in each of these rows."""
        for index in self._first_of(rows):
            self.complain(index, role, message)

    def convert(self, role: str, read: Callable[[Cell], Any], instead: Any) -> NDArray[Any]:
        """Read each distinct cell of a column once. A bad one is noted, and stands as `instead`."""
        column, values = self[role], []
        bad: dict[int, str] = {}
        for code, cell in enumerate(column.values):
            try:
                values.append(read(cell))
            except BadCell as error:
                values.append(instead)
                bad[code] = str(error)
                if len(bad) == self.most_problems:
                    values += [instead] * (len(column.values) - len(values))
                    break
        if bad:
            for index in self._first_of(np.isin(column.codes, list(bad))):
                self.complain(index, role, bad[column.codes[index]])
        return np.array(values, dtype=type(instead) if isinstance(instead, int | float) else object)[
            column.codes
        ]

    def _first_of(self, rows: Booleans) -> Iterator[int]:
        return map(int, np.flatnonzero(rows)[: self.most_problems])

    def refuse_problems(self) -> None:
        """Refuse the file if any row is bad."""
        if self.problems:
            raise Refusal.of(
                [Fault((), self.problems[index]) for index in sorted(self.problems)[:MOST_FAULTS]]
            )

    def lacks(self, role: str, needs: str) -> Refusal:
        """The refusal of a table with no column for a role. `needs` is a sentence on what it must have."""
        uncut = len(self.header.names) == 1 and self.header.grid.separator
        separate = " Separate the columns by commas, semicolons, tabs or bars." if uncut else ""
        garbled = " If it looks garbled, set `encoding`." if self.decoded and self.decoded.guessed else ""
        return Refusal(
            f"No column was found for `{role}`. {self.header.quotation}{garbled} {needs} Rename a column, or"
            f" name it in the query, as `{role}=HEADER`.{separate}",
            (role,),
        )

    @property
    def columns(self) -> dict[str, str]:
        """The header taken for each role."""
        return {role: column.name for role, column in self.roles.items()}

    def reading(self, layout: FileLayout = "register") -> FileReading:
        """How the file was read, for the answer."""
        header, taken = self.header, {column.position for column in self.roles.values()}
        names = [header.name(at) for at in range(header.width)]
        return FileReading(
            layout=layout,
            sheet=header.grid.sheet,
            encoding=self.decoded.encoding if self.decoded else None,
            separator=header.grid.separator,
            header_row=header.number if header.names else 0,
            rows=len(self),
            headers=names,
            unused_columns=[
                name for at, name in enumerate(names) if at not in taken and header.cells[at] != ""
            ],
        )


def tie(role: str, one: Column, other: Column) -> Refusal:
    """The refusal of two columns that suit a role equally well."""
    return Refusal(
        f"The columns {quoted(one.name)} and {quoted(other.name)} could both be `{role}`. Name the right one"
        f" in the query, as `{role}=HEADER`; if their headers are the same, rename one, or set"
        f" `{role}=column {other.position + 1}`.",
        (role,),
    )
