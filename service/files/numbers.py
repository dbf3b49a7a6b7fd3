"""Numbers as people write them: 1234.5, 1,234.5, 1.234,5, 1 234,5, $1,200 or 870 h."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from service.engine.arrays import Floats
from service.engine.errors import Refusal
from service.engine.notices import Notice
from service.files.cells import Cell, folded, has_no_value, quoted
from service.files.header import TIME_UNITS
from service.files.table import BadCell, Table


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    # Groups of two digits are the Indian way.
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{group}\d\d)*(?:{group}\d{{3}})+|(?:[ '’]\d{{3}})+)"
    digits = rf"(?:\d+|{grouped})(?:{decimal}\d*)?|{decimal}\d+"
    return re.compile(rf"[-+]?(?:{digits})(?:e[-+]?\d+)?", re.ASCII)


_PATTERNS = {"point": _pattern(r"\.", ","), "comma": _pattern(",", r"\.")}
_TO_PLAIN = {"point": str.maketrans("", "", ", '’"), "comma": str.maketrans(",", ".", ". '’")}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_CURRENCY = r"[$€£¥₹]|eur|usd|gbp|chf|kr\.?|zł"
_AFFIX = re.compile(rf"^(?:{_CURRENCY})|(?<=[\d ])(?:{_CURRENCY}|{'|'.join(TIME_UNITS)})$")
_LONGEST_NUMBER = 100


@dataclass
class _Column:
    """A column's distinct texts, and the decimal mark that they vouch for."""

    texts: dict[Cell, str]
    votes: Counter[str]
    # The first cell with a point, and with a comma, that reads either way.
    doubtful: dict[str, Cell]


def read_numbers(
    table: Table, defaults: Mapping[str, float | None], decimal: str | None, small: str | None = None
) -> dict[str, Floats]:
    """The columns of the roles in `defaults`. An empty cell takes its default, or is bad if there is none.

    The role `small` never runs to thousands, so a mark in its column is a decimal mark.
    """
    columns = {role: _survey(table.cells[role]) for role in defaults if role in table.cells}
    if small:
        columns[small].votes.update("point" if mark == "." else "comma" for mark in columns[small].doubtful)
    all_votes = sum((column.votes for column in columns.values()), Counter[str]())
    numbers = {}
    for role, default in defaults.items():
        if role in columns:
            mark = decimal or _decimal_mark(table, role, columns[role], all_votes)
            read = partial(_read, columns[role].texts, mark, default)
            numbers[role] = np.array(table.convert(role, read, math.nan))
        else:
            numbers[role] = np.full(len(table.numbers), default, dtype=float)
    return numbers


def _survey(cells: Iterable[Cell]) -> _Column:
    texts = _without_unit({cell: folded(cell) for cell in dict.fromkeys(cells) if isinstance(cell, str)})
    column = _Column(texts, Counter(), {})
    for cell, text in texts.items():
        if _EITHER_WAY.fullmatch(text):
            column.doubtful.setdefault(text[-4], cell)
        elif ("." in text or "," in text) and len(text) < _LONGEST_NUMBER:
            for mark, pattern in _PATTERNS.items():
                if pattern.fullmatch(text):
                    column.votes[mark] += 1
                    break
    return column


def _without_unit(texts: dict[Cell, str]) -> dict[Cell, str]:
    """Drop a currency or a unit, if every number in the column has the same one."""
    affixes = set()
    for text in texts.values():
        if any(map(str.isdigit, text)):
            found = _AFFIX.search(text)
            affixes.add(found and TIME_UNITS.get(found[0], found[0]))
            if None in affixes or len(affixes) > 1:
                return texts
    return {cell: _AFFIX.sub("", text, count=1).strip() for cell, text in texts.items()}


def _decimal_mark(table: Table, role: str, column: _Column, all_votes: Counter[str]) -> str:
    """By the column's own numbers, else by the other columns', else by the habit of comma-separated files."""
    comma_separated = table.header.grid.separator == ","
    if comma_separated and "." in column.doubtful and column.votes["comma"] <= 1:
        return "point"
    for votes in (column.votes, all_votes):
        if votes["point"] != votes["comma"]:
            return votes.most_common(1)[0][0]
    if not column.doubtful:
        return "point"
    cell = next(iter(column.doubtful.values()))
    found = f"{table.place(table.cells[role].index(cell), role)}: {quoted(cell)}"
    if comma_separated and len(table.header.cells) > 1:
        message = f"{found} and its like were read as thousands. If not, set `decimal=comma` in the query."
        table.notices.append(Notice("assumed_decimal_point", message))
        return "point"
    raise Refusal(
        f"{found} is ambiguous: its mark may be a decimal mark or a thousands separator, and no other number"
        " tells which. Set `decimal=point` (1,234.5) or `decimal=comma` (1.234,5) in the query."
    )


def _read(texts: Mapping[Cell, str], mark: str, default: float | None, cell: Cell) -> float:
    text = texts.get(cell, "").replace("−", "-")
    if isinstance(cell, float):
        value = cell
    elif len(text) < _LONGEST_NUMBER and _PATTERNS[mark].fullmatch(text):
        value = float(text.translate(_TO_PLAIN[mark]))
    elif has_no_value(cell):
        if default is None:
            raise BadCell(f"The cell has no value ({quoted(cell)}). Enter a number, or delete the row.")
        return default
    else:
        example = "1234.5" if mark == "point" else "1234,5"
        raise BadCell(f"{quoted(cell)} is not a number with a decimal {mark}. Write it like {example}.")
    if not math.isfinite(value):
        raise BadCell(f"{quoted(cell)} is too large a number. Correct it.")
    return value
