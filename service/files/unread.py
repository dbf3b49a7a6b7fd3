"""Warn of columns that were not read, although their headers suggest that they bear on the answer."""

from collections.abc import Mapping

from ..engine.notices import Notice
from .cells import quoted
from .table import Table


def warn_of_rivals(table: Table, headers: Mapping[str, str], numeric: bool = False) -> None:
    """`headers` gives those that may head each role's column. The caller's own choice is not doubted."""
    for role, names in headers.items():
        if role not in table.header.named:
            cure = f"If it is the right column for `{role}`, name it in the query, as `{role}=HEADER`."
            warn_of_unread(table, names, cure, numeric)


def warn_of_unread(table: Table, headers: str, advice: str, numeric: bool = False) -> None:
    """Warn of the first unread column with one of these headers; if `numeric`, only if it holds numbers."""
    header = table.header
    for position in header.columns_named(headers, taken=table.positions.values()):
        if not numeric or header.holds_numbers(position):
            message = f"The column {quoted(header.cells[position])} was not read. {advice}"
            table.notices.append(Notice("column_not_read", message))
            return
