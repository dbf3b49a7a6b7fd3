"""An answer laid out in rows and columns."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from typing import Any, NamedTuple

from .answer import Result, warning_codes


class AnswerTable(NamedTuple):
    """What a route's `table` gives."""

    header: Sequence[str]
    rows: Iterable[Sequence[Any]]
    # How many of the last columns are newer than the `warnings` column, which keeps its place before them.
    added: int = 0
    # The warning codes of each row, where the rows differ.
    codes: Iterable[list[str]] | None = None

    def lines(self, result: Result) -> Iterator[Sequence[Any]]:
        """The header, then the rows. If the answer has warnings, a column gives the codes of each row."""
        if not result["warnings"]:
            yield self.header
            yield from self.rows
            return
        at = len(self.header) - self.added
        yield [*self.header[:at], "warnings", *self.header[at:]]
        for row, codes in zip(self.rows, self.codes or repeat(warning_codes(result)), strict=False):
            yield [*row[:at], " ".join(codes), *row[at:]]


def listed(items: Iterable[Result], names: Sequence[str], added: Sequence[str] = ()) -> AnswerTable:
    """A row for each item, with these of its fields. `added` are the columns of later releases."""
    header = [*names, *added]
    return AnswerTable(header, ([item.get(name) for name in header] for item in items), len(added))
