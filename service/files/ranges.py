"""Ages written as ranges, such as 100-200 or (100, 200]."""

import re
from dataclasses import replace

from .cells import LONGEST_HEADER, Cell, folded
from .table import Table

_END = r"(\d[\d.,]*)"
_DASHED = re.compile(rf"{_END} ?(?:[-–—]|to|bis|à|a) ?{_END}")
_BRACKETED = re.compile(rf"[(\[\]] ?{_END}(?:; ?|, ){_END} ?[)\[\]]|[(\[\]]([\d.]+),([\d.]+)[)\[\]]")
# A month, as 2024-03 and 03-2024 are.
_MONTH = re.compile(r"\d{4}-\d\d|\d\d?-(?:19|20)\d\d")


def ends_of(cell: Cell) -> tuple[str, str] | None:
    """The two ends of a range, as they are written."""
    text = folded(cell)[:LONGEST_HEADER]
    found = _DASHED.fullmatch(text) or _BRACKETED.fullmatch(text)
    if found is None or (_MONTH.fullmatch(text) and not text.startswith("0-")):
        return None
    lower, upper = filter(None, found.groups())
    return lower, upper


def split_ranges(table: Table) -> bool:
    """Give the lower ends of the ranges in `time` the role `after`. True if it has such ranges."""
    column = table["time"]
    if "after" in table or not column.share(ends_of):
        return False
    lower, upper = zip(*(ends_of(cell) or ("", cell) for cell in column.values), strict=True)
    table.roles["time"], table.roles["after"] = replace(column, values=upper), replace(column, values=lower)
    return True
