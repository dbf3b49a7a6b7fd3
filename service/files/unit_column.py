"""A column that gives each row's unit of time."""

from collections.abc import Collection

from .cells import Cell, mostly, quoted
from .header import Header
from .table import BadCell, Table
from .units import is_unit, time_unit_in

_HEADERS = "unit, units, time unit, time units, age unit, uom, unit of measure"


def find_unit_column(header: Header, taken: Collection[int]) -> dict[str, int]:
    """The position of the role `units`, if it has one. "Unit" may also head names, so the cells decide."""
    for position in header.columns_named(_HEADERS, taken):
        # Units named D, H or S are no days, hours or seconds.
        cells = [cell for cell in header.sample(position) if cell not in ("D", "H", "S", "Y")]
        if mostly(lambda cell: is_unit(cell) and time_unit_in(cell), cells):
            return {"units": position}
    return {}


def read_unit_column(table: Table) -> list[str | None]:
    """Each row's unit; None where the cell is bad."""
    return table.convert("units", _read, None)


def _read(cell: Cell) -> str | None:
    if unit := time_unit_in(cell):
        return unit
    raise BadCell(f"{quoted(cell)} is not a unit of time. Enter one such as h, days or km.")
