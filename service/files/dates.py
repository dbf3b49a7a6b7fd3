"""Columns of dates. Whether the day or the month comes first is settled by the whole file."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import repeat
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Floats
from ..engine.errors import Refusal
from .cells import Cell, has_no_value, is_number, quoted
from .column import Column, ColumnBuilder
from .date_forms import ENDLESS, ORDERS, YEARS, Readings, period_of, readings_of, split_clock
from .table import BadCell, Table
from .units import time_unit_in
from .workbook import WINDOWS_EPOCH

# A log has few days and few times of day, but their pairs may all differ. So the two are read apart.
_DAY = re.compile(r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{2,4}")
_DAY_AND_CLOCK = re.compile(rf"{_DAY.pattern}([ T])[0-9]{{1,2}}:")
_CELLS_IN_BATCH = 500
# What a meter counts, and a calendar does not.
_METERED = ("h", "km", "miles", "cycles", "days")


class Dates(NamedTuple):
    """A column as counts of days, NaN where there is no date."""

    days: Floats
    # Half the length of a year or a month that stands alone, and 0 for a full date.
    slack: Floats


def holds_dates(column: Column) -> bool:
    """Whether most cells can be dates. Years alone and a spreadsheet's day numbers can."""
    return column.mostly(lambda cell: readings_of(cell, WINDOWS_EPOCH, None))


def may_hold_dates(column: Column) -> bool:
    """Whether the cells can be dates, and its header does not say that they are ages."""
    return holds_dates(column) and not (column.holds_numbers and time_unit_in(column.name) in _METERED)


def holds_written_dates(column: Column) -> bool:
    """Whether most cells are dates, and could not be numbers."""
    return column.mostly(
        lambda cell: (
            (not is_number(cell) or str(cell).count(".") == 2) and readings_of(cell, WINDOWS_EPOCH, None)
        )
    )


def read_dates(table: Table, roles: Sequence[str], order: str | None) -> dict[str, Dates]:
    """Those of the roles that the table has. With no `order`, the one that makes most dates is taken."""
    present = [role for role in roles if role in table]
    clocks = {}
    for role in present:
        table.roles[role], clocks[role] = _without_clocks(table[role])
    cells = dict.fromkeys(cell for role in present for cell in table[role].values)
    readings = {cell: readings_of(cell, table.epoch, order) for cell in cells}
    read = partial(_read, readings, order or _order(table, present, readings))
    _warn_if_half_converted(table, readings)
    return {
        role: Dates(table.convert(role, read, math.nan) + clocks[role], _slack(table, role))
        for role in present
    }


def read_date_option(name: str, text: str, table: Table, order: str | None) -> float:
    """A date in the query, as a count of days."""
    readings = readings_of(text, table.epoch, order)
    days = {day for each, day in readings.items() if order in (None, each)}
    if len(days) != 1 or readings is ENDLESS:
        fault = "ambiguous" if len(days) > 1 else "not a date"
        message = f"The option `{name}` is {quoted(text)}, which is {fault}. Write it like 2024-03-31."
        raise Refusal(message, (name,))
    if period_of(text):
        middle = f"`{name}={day_text(min(days))}`"
        table.warn(
            "dates_approximate", f"The option `{name}` names no day, so its middle was taken: {middle}."
        )
    return days.pop()


def day_text(day: float) -> str:
    """A count of days as 2024-03-31."""
    return datetime.fromordinal(int(day)).date().isoformat()


def in_order(earlier: Dates, later: Dates) -> Floats:
    """The later days, moved past the earlier ones where the two lie in one year or month that stands alone.

    Two moments drawn evenly from one period lie a third of it apart on average.
    """
    slack = np.maximum(earlier.slack, later.slack)
    overlap = (later.days <= earlier.days) & (earlier.days - later.days <= slack)
    return np.where(overlap, earlier.days + 2 * slack / 3, later.days)


def _without_clocks(column: Column) -> tuple[Column, Floats]:
    """The column's days, and each row's time of day. A cell of another form stays whole."""
    found = next(filter(None, (_DAY_AND_CLOCK.match(str(cell)) for cell in column.sample)), None)
    texts = [cell for cell in column.values if isinstance(cell, str)] if found else []
    if found is None or len(texts) < len(column.values):
        return column, np.zeros(len(column.codes))
    builders = ColumnBuilder(), ColumnBuilder()
    for start in range(0, len(column.values), _CELLS_IN_BATCH):
        parts = map(str.partition, texts[start : start + _CELLS_IN_BATCH], repeat(found[1]))
        heads, _, tails = zip(*parts, strict=True)
        builders[0].add(heads)
        builders[1].add(tails)
    days, clocks = (builder.column(column.position, column.name, column.labels) for builder in builders)
    fractions = np.array([_time_of_day(str(clock)) for clock in clocks.values])[clocks.codes]
    is_whole = np.isnan(fractions) | ~days.where(lambda day: _DAY.fullmatch(str(day)))
    values = [*days.values, *(column.values[code] for code in np.flatnonzero(is_whole).tolist())]
    codes = np.where(is_whole, len(days.values) + np.cumsum(is_whole) - 1, days.codes)
    by_day = replace(days, values=values, codes=codes).take(np.ones(len(codes), dtype=bool))
    return replace(by_day, codes=by_day.codes[column.codes]), np.where(is_whole, 0, fractions)[column.codes]


def _time_of_day(text: str) -> float:
    """In days; NaN if the text is anything else."""
    rest, fraction = split_clock(f" {text[:100].lower()}")
    return math.nan if rest else fraction


def _slack(table: Table, role: str) -> Floats:
    column = table[role]
    periods = [period_of(cell) if not isinstance(cell, datetime) else None for cell in column.values]
    if example := next((cell for cell, period in zip(column.values, periods, strict=True) if period), None):
        table.warn(
            "dates_approximate",
            f"The column {table.name(role)} has years or months alone, such as {quoted(example)}. Each was"
            " read as its middle, so an age may be off by up to that length of time.",
        )
    return np.array([(period[1] - period[0]) / 2 if period else 0.0 for period in periods])[column.codes]


def _read(readings: Mapping[Cell, Readings], order: str, cell: Cell) -> float:
    if order in readings[cell]:
        return math.nan if readings[cell] is ENDLESS else readings[cell][order]
    if has_no_value(cell):
        return math.nan
    if readings[cell]:
        raise BadCell(f"{quoted(cell)} is no date in the order {order} of the others. Write it like them.")
    raise BadCell(
        f"{quoted(cell)} is not a date from {YEARS[0]} to {YEARS[-1]}. Write it like 2024-03-31;"
        " a unit that still runs has an empty end."
    )


def _order(table: Table, roles: Sequence[str], readings: Mapping[Cell, Readings]) -> str:
    counts = {order: sum(order in each for each in readings.values()) for order in ORDERS}
    best, *rivals = (order for order in ORDERS if counts[order] == max(counts.values()))
    for cell, each in readings.items():
        for rival in rivals:
            if best in each and rival in each and each[best] != each[rival]:
                role = next(role for role in roles if cell in table[role].values)
                raise Refusal(
                    f"{table.place(table[role].index(cell), role)}: the date {quoted(cell)} is ambiguous,"
                    f" and no other date tells the order of day and month. Set `date_order={best}` in the"
                    f" query if it is {day_text(each[best])}, or `date_order={rival}` if it is"
                    f" {day_text(each[rival])}."
                )
    return best


def _warn_if_half_converted(table: Table, readings: Mapping[Cell, Readings]) -> None:
    """A spreadsheet that opens dates of the other order swaps those it can, and leaves the rest as text."""
    days = [cell.day for cell, each in readings.items() if isinstance(cell, datetime) and each is not ENDLESS]
    texts = [each for cell, each in readings.items() if isinstance(cell, str) and each not in ({}, ENDLESS)]
    if days and texts and max(days) <= 12 and all(len(each) == 1 for each in texts):
        message = (
            "Dates with a day past 12 are stored as text, and the rest as dates. The spreadsheet has probably"
            " swapped day and month in the rest. Send the original export in place of this workbook."
        )
        table.warn("dates_may_be_swapped", message)
