"""Numbers as people write them: 1234.5, 1,234.5, 1.234,5, 1 234,5, $1,200, 870 h or 1234:30."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..engine.arrays import Floats
from ..engine.errors import Refusal
from ..engine.notices import Notice
from .cells import Cell, folded, has_no_value, quoted
from .table import BadCell, Table
from .units import CURRENCY, currency_in, time_unit_in
from .vocabulary import TIME_UNITS


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    # Groups of two digits are the Indian way.
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{group}\d\d)*(?:{group}\d{{3}})+|(?:[ '’]\d{{3}})+)"
    digits = rf"(?:\d+|{grouped})(?:{decimal}\d*)?|{decimal}\d+"
    return re.compile(rf"[-+]?(?:{digits})(?:e[-+]?\d+)?", re.ASCII)


_PATTERNS = {"point": _pattern(r"\.", ","), "comma": _pattern(",", r"\.")}
_TO_PLAIN = {"point": str.maketrans("", "", ", '’"), "comma": str.maketrans(",", ".", ". '’")}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_AFFIX = re.compile(rf"^(?:{CURRENCY})|(?<=[\d ])(?:{CURRENCY}|{'|'.join(TIME_UNITS)})$")
# A whole sum of money, as in 900,-
_NO_CENTS = re.compile(r"(?<=\d[.,])[-–]{1,2}$")
_HOURS_AND_MINUTES = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_LONGEST_NUMBER = 100


@dataclass
class _Survey:
    """A column's distinct texts, and the decimal mark that they vouch for."""

    texts: dict[Cell, str]
    hours: dict[Cell, float]
    votes: Counter[str]
    # The first cell with a point, and with a comma, that reads either way.
    doubtful: dict[str, Cell]


def read_numbers(
    table: Table, defaults: Mapping[str, float | None], decimal: str | None, small: str | None = None
) -> dict[str, Floats]:
    """The columns of the roles in `defaults`. An empty cell takes its default, or is bad if there is none.

    The role `small` never runs to thousands, so a mark in its column is a decimal mark.
    """
    columns = {role: _survey(table, role) for role in defaults if role in table}
    if small in columns and small:
        columns[small].votes.update("point" if mark == "." else "comma" for mark in columns[small].doubtful)
    all_votes = sum((column.votes for column in columns.values()), Counter[str]())
    numbers = {}
    for role, default in defaults.items():
        if role in columns:
            mark = decimal or _decimal_mark(table, role, columns[role], all_votes)
            read = partial(_read, columns[role], mark, default)
            numbers[role] = table.convert(role, read, math.nan)
        else:
            numbers[role] = np.full(len(table), default, dtype=float)
    return numbers


def _survey(table: Table, role: str) -> _Survey:
    texts: dict[Cell, str] = {cell: folded(cell) for cell in table[role].values if isinstance(cell, str)}
    _drop_unit(texts, table[role].labels)
    column = _Survey(texts, _hours(texts, table[role].labels), Counter(), {})
    for cell, text in texts.items():
        if text.isdigit():
            continue
        if _EITHER_WAY.fullmatch(text):
            column.doubtful.setdefault(text[-4], cell)
        elif ("." in text or "," in text) and len(text) < _LONGEST_NUMBER:
            for mark, pattern in _PATTERNS.items():
                if pattern.fullmatch(text):
                    column.votes[mark] += 1
                    break
    return column


def _drop_unit(texts: dict[Cell, str], labels: list[Cell]) -> None:
    """Move the usual currency or unit from the numbers to the labels. Any other stays, as a fault."""
    carrying: dict[str, list[Cell]] = {}
    bare = 0
    for cell, text in texts.items():
        if text[:1].isdigit() and text[-1].isdigit():
            bare += 1
        elif found := _AFFIX.search(text):
            carrying.setdefault(TIME_UNITS.get(found[0]) or currency_in(found[0]) or "", []).append(cell)
        else:
            texts[cell] = _NO_CENTS.sub("0", text)
    if carrying:
        unit, cells = max(carrying.items(), key=lambda item: len(item[1]))
        # A rare unit of time is written because it differs from that of the bare numbers.
        if unit not in TIME_UNITS or len(cells) > bare or unit in map(time_unit_in, labels):
            labels.append(unit)
            for cell in cells:
                texts[cell] = _NO_CENTS.sub("0", _AFFIX.sub("", texts[cell], count=1).strip())


def _hours(texts: Mapping[Cell, str], labels: list[Cell]) -> dict[Cell, float]:
    """Spans such as 1234:30, unless they could all be times of day."""
    spans = ((cell, _HOURS_AND_MINUTES.fullmatch(text)) for cell, text in texts.items() if ":" in text)
    hours = {cell: int(at[1]) + int(at[2]) / 60 + int(at[3] or 0) / 3600 for cell, at in spans if at}
    if hours and (max(hours.values()) > 24 or "h" in map(time_unit_in, labels)):
        labels.append("h")
        return hours
    return {}


def _decimal_mark(table: Table, role: str, column: _Survey, all_votes: Counter[str]) -> str:
    """By the column's own numbers, else by the other columns', else by the habit of comma-separated files."""
    comma_separated = table.header.grid.separator == ","
    if comma_separated and "." in column.doubtful and column.votes["comma"] <= 1:
        # One decimal comma in such a file may be a slip; several are the habit of whoever saved it.
        others = all_votes - column.votes
        if column.votes["point"] or others["comma"] <= others["point"]:
            return "point"
        if all_votes["comma"] == 1:
            raise _ambiguous(table, role, column.doubtful["."])
    for votes in (column.votes, all_votes):
        if votes["point"] != votes["comma"]:
            return votes.most_common(1)[0][0]
    if not column.doubtful:
        return "point"
    cell = next(iter(column.doubtful.values()))
    if comma_separated and len(table.header.cells) > 1:
        found = f"{table.place(table[role].index(cell), role)}: {quoted(cell)}"
        message = f"{found} and its like were read as thousands. If not, set `decimal=comma` in the query."
        table.notices.append(Notice("assumed_decimal_point", message))
        return "point"
    raise _ambiguous(table, role, cell)


def _ambiguous(table: Table, role: str, cell: Cell) -> Refusal:
    return Refusal(
        f"{table.place(table[role].index(cell), role)}: {quoted(cell)} is ambiguous: its mark may be a"
        " decimal mark or a thousands separator, and the other numbers do not tell which. Set"
        " `decimal=point` (1,234.5) or `decimal=comma` (1.234,5) in the query."
    )


def _read(column: _Survey, mark: str, default: float | None, cell: Cell) -> float:
    text = column.texts.get(cell, "").replace("−", "-")
    digits = text.replace(".", "", 1) if mark == "point" else text
    if digits.isdigit() and text.isascii() and len(text) < _LONGEST_NUMBER:
        return float(text)
    if isinstance(cell, float):
        value = cell
    elif len(text) < _LONGEST_NUMBER and _PATTERNS[mark].fullmatch(text):
        value = float(text.translate(_TO_PLAIN[mark]))
    elif cell in column.hours:
        value = column.hours[cell]
    elif has_no_value(cell):
        if default is None:
            raise BadCell(f"The cell has no value ({quoted(cell)}). Enter a number, or delete the row.")
        return default
    elif _AFFIX.search(text) and _is_number(_AFFIX.sub("", text).strip()):
        raise BadCell(f"{quoted(cell)} is in another unit than the rest of its column. Convert it.")
    else:
        example = "1234.5" if mark == "point" else "1234,5"
        raise BadCell(f"{quoted(cell)} is not a number with a decimal {mark}. Write it like {example}.")
    if not math.isfinite(value):
        raise BadCell(f"{quoted(cell)} is too large a number. Correct it.")
    return value


def _is_number(text: str) -> bool:
    return len(text) < _LONGEST_NUMBER and any(pattern.fullmatch(text) for pattern in _PATTERNS.values())
