"""An answer as text for a terminal: its summary, its figures, its table and its warnings."""

import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from ..engine.wording import number
from . import EXPORTS, table_of
from .answer import Result

WIDTH = 100
MOST_ROWS = 40
LONGEST_CELL = 60
# A user's text must not move the cursor, or turn the line around.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_SHOWN_ELSEWHERE = {"summary", "warnings", "of_component"}
# The columns to show of the tables that are too wide for a terminal.
_BRIEF = {
    "fit": "group mode family rank aic shape shape_low shape_high scale rate mu sigma location b10",
    "fleet": "rank id status present_age best_age overdue_by due_in due_date cost_rate saving error",
    "forecast": "period end_date preventive failures failures_high cost planned_spending backlog",
}
# What a planner acts on, though the route's table does not hold it.
_BESIDE_THE_TABLE = {"renew_first", "spares", "uncertainty", "next_maintenance", "over_horizon"}


def readable(route: str, result: Result) -> str:
    """Numbers are rounded and long tables cut short; the JSON and the CSV hold everything."""
    has_table = "csv" in EXPORTS.get(route, ())
    fields = {name: value for name, value in result.items() if name not in _SHOWN_ELSEWHERE}
    if has_table:
        fields = {
            name: value
            for name, value in fields.items()
            if name in _BESIDE_THE_TABLE or not isinstance(value, list | dict)
        }
    blocks = [
        _paragraph(result.get("summary") or ""),
        _table(_brief(route, result)) if has_table else "",
        "\n".join(_figures(fields)),
        *(_paragraph(f"Warning ({each['code']}): {each['message']}") for each in result["warnings"]),
    ]
    return "\n\n".join(filter(None, blocks))


def _brief(route: str, result: Result) -> Iterator[Sequence[Any]]:
    """The route's table, with no warnings. A fleet's most urgent assets come first."""
    if route == "fleet":
        result = result | {
            "assets": sorted(result["assets"], key=lambda asset: asset.get("rank") or math.inf)
        }
    lines = table_of(route, result | {"warnings": []})
    header = list(next(lines))
    names = [name for name in _BRIEF[route].split() if name in header] if route in _BRIEF else None
    places = range(len(header)) if names is None else [header.index(name) for name in names]
    return ([line[place] for place in places] for line in chain([header], lines))


def printable(text: str) -> str:
    return _CONTROLS.sub("\ufffd", text)


def _paragraph(text: str, indent: str = "") -> str:
    return textwrap.fill(printable(text), WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def _figures(fields: Result, prefix: str = "") -> Iterator[str]:
    for name, value in fields.items():
        label = prefix + printable(name).replace("_", " ")
        if isinstance(value, dict):
            yield from _figures(value, f"{label}, ")
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            header = list(value[0])
            rows = ([item.get(column) for column in header] for item in value)
            yield f"{label}:\n" + textwrap.indent(_table(iter([header, *rows])), "  ")
        elif isinstance(value, list) and value and isinstance(value[0], list):
            yield "\n  ".join([f"{label}:", *map(_cell, value[:MOST_ROWS]), *_rest(len(value))])
        elif value is not None and value != []:
            yield _paragraph(f"{label}: {_cell(value)}", "  ")


def _table(lines: Iterator[Sequence[Any]]) -> str:
    """Columns that hold nothing are left out. A few wide rows read better turned on their side."""
    header, rows = next(lines), list(islice(lines, MOST_ROWS))
    count = len(rows) + sum(1 for _ in lines)
    columns = [
        [textwrap.shorten(printable(str(name)).replace("_", " "), LONGEST_CELL), *map(_short_cell, values)]
        for name, *values in zip(header, *rows, strict=True)
        if any(value is not None for value in values)
    ]
    upright = _aligned(zip(*columns, strict=True))
    if upright and len(upright[0]) > WIDTH and max(map(len, sideways := _aligned(columns))) <= WIDTH:
        upright = sideways
    return "\n".join([*upright, *_rest(count)])


def _aligned(rows: Iterable[Sequence[str]]) -> list[str]:
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _rest(count: int) -> list[str]:
    return [f"... and {count - MOST_ROWS:,} more"] if count > MOST_ROWS else []


def _short_cell(value: Any) -> str:
    text = _cell(value)
    return text if len(text) <= LONGEST_CELL else text[: LONGEST_CELL - 3] + "..."


def _cell(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        # An availability of 0.99997 must not read as 1.
        return f"{value:.{2 - math.floor(math.log10(1 - value))}f}" if 0.99 < value < 1 else number(value)
    if isinstance(value, list):
        return "; ".join([*map(_cell, value[:MOST_ROWS]), *_rest(len(value))])
    if isinstance(value, dict):
        return ", ".join(
            f"{printable(name)} {_cell(item)}" for name, item in value.items() if item is not None
        )
    return printable(str(value))
