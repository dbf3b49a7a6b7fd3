"""Columns that name things: assets, groups, modes and units."""

import re

import numpy as np
from numpy.typing import NDArray

from ..engine.errors import Refusal
from ..engine.fitting.records import Labels
from ..schemas.base import LONGEST_NAME
from .cells import Cell, quoted
from .column import Column
from .table import BadCell, Table
from .units import is_unit, time_unit_in

# What text in another script looks like when it is read as western.
_GARBLED = re.compile(r"[^\x00-\x7f]{3}|[¡-¿][^\x00-\x7f]|[^\x00-\x7f][¡-¿]|[ƒ\ufffd]")


def read_labels(table: Table, role: str) -> Labels | None:
    """Each row's name, if the table has the role."""
    if role not in table:
        return None
    labels = table[role].names
    too_long = np.array([len(name) > LONGEST_NAME for name in labels.names] + [False])[labels.codes]
    table.complain_of(too_long, role, f"A name has at most {LONGEST_NAME} characters. Shorten it.")
    return labels


def doubt_encoding(table: Table, role: str, refuse: bool = False) -> None:
    """Warn if a role's names rest on a guessed code page. If they are plainly garbled, perhaps `refuse`."""
    if role not in table or not (table.decoded and table.decoded.guessed):
        return
    foreign = [cell for cell in table[role].values if isinstance(cell, str) and not cell.isascii()]
    garbled = [cell for cell in foreign if _GARBLED.search(cell)]
    for cell in (garbled or foreign)[:1]:
        message = (
            f"The file is not UTF-8. {table.place(table[role].index(cell), role)} reads {quoted(cell)} in"
            " the code page cp1252. If that is wrong, save the file as UTF-8 or name its code page in the"
            " query, as `encoding=cp1251` (or cp1250, gbk, cp932, cp949); if it is right, set"
            " `encoding=cp1252`."
        )
        if garbled and refuse:
            raise Refusal(message)
        table.warn("assumed_encoding", message)


def holds_units(column: Column) -> bool:
    """Whether the cells are units of time. Assets named D, H or S are no days, hours or seconds."""
    return column.mostly(
        lambda cell: cell not in ("D", "H", "S", "Y") and is_unit(cell) and time_unit_in(cell)
    )


def read_units(table: Table) -> NDArray[np.object_]:
    """Each row's unit; None where the cell is bad."""
    return table.convert("units", _unit, None)


def unit_of_ages(table: Table, chosen: str | None) -> str | None:
    """The one unit of a table's ages."""
    if "units" in table:
        units = read_units(table)
        table["time"].labels.append(units[0] or "")
        message = f"The first row is in {units[0]}, and a fit needs one unit. Convert this row."
        table.complain_of(units != units[0], "units", message)
    return table.unit_of(
        "time", "entry", "after", *(() if "failures" in table else ["suspensions"]), chosen=chosen
    )


def _unit(cell: Cell) -> str:
    if unit := time_unit_in(cell):
        return unit
    raise BadCell(f"{quoted(cell)} is not a unit of time. Enter one such as h, days or km.")
