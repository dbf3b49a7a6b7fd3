"""Failure records from a file of ages, or of dates."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Booleans, Floats
from ..engine.errors import Refusal
from ..engine.fitting.records import Records
from ..engine.notices import Notice
from ..schemas.base import LARGEST
from ..schemas.file_options import FitFileOptions
from ..schemas.fit import MOST_UNITS
from .cells import quoted
from .dates import read_date_option, read_dates
from .header import MOST_LISTED
from .numbers import read_numbers
from .outcomes import read_outcomes
from .record_columns import DATES, LAYOUT, choose_columns, warn_of_other_columns
from .table import Table, read_table
from .unit_column import read_unit_column
from .units import TIME_UNITS

_TOO_EARLY = "It is before the installation. Correct one of the dates."
_PER_DAY = {
    "s": 86_400,
    "min": 1440,
    "h": 24,
    "days": 1,
    "weeks": 1 / 7,
    "months": 12 / 365.25,
    "years": 1 / 365.25,
}


class RecordsFile(NamedTuple):
    """What a file of failure records gave."""

    records: Records
    table: Table
    time_unit: str | None


def read_records(body: bytes, options: FitFileOptions) -> RecordsFile:
    """Every data row becomes a record, or the file is refused by row and column."""
    table = read_table(body, options, LAYOUT, partial(choose_columns, options))
    roles: dict[str, float | None] = {"time": None} if "time" in table.cells else {}
    numbers = read_numbers(table, roles | {"entry": 0.0, "count": 1.0}, options.decimal)
    if "time" in table.cells:
        time, unit = numbers["time"], _unit_of_ages(table, options)
        failed = _failures(table, options, running=None)
        if table.header.has(DATES) and not options.time:
            message = f"Ages were read from {quoted(table.name('time'))}. To use the dates, set `as_of`."
            table.notices.append(Notice("dates_not_used", message))
    else:
        unit = table.unit_of("entry", chosen=options.time_unit) or "days"
        days, running, dated_failure = _days_in_service(table, options)
        time, failed = days * _units_per_day(unit), _dated_failures(table, options, running, dated_failure)
    records = Records(time, failed, numbers["entry"], numbers["count"])
    _check(table, records)
    table.refuse_problems()
    warn_of_other_columns(table)
    _warn_of_bare_total(table, records)
    return RecordsFile(records, table, unit)


def _unit_of_ages(table: Table, options: FitFileOptions) -> str | None:
    if "units" in table.cells:
        first, *others = read_unit_column(table)
        table.labels["time"].append(first or "")
        message = f"The first row is in {first}, and a fit needs one unit. Convert this row."
        _complain(table, np.array([False, *(unit != first for unit in others)]), "units", message)
    return table.unit_of("time", "entry", chosen=options.time_unit)


def _days_in_service(table: Table, options: FitFileOptions) -> tuple[Floats, Booleans, Booleans]:
    """Each unit's age in days, whether it still runs, and whether a second date says that it failed."""
    dates = read_dates(
        table, [role for role in (*DATES, "failure_date") if role in table.cells], options.date_order
    )
    installed, ended = dates["installed"], dates["ended"]
    failure_date = dates.get("failure_date", np.full_like(ended, np.nan))
    dated_failure = ~np.isnan(failure_date)
    _complain(table, failure_date < installed, "failure_date", _TOO_EARLY)
    ended = np.where(dated_failure, failure_date, ended)
    _complain(table, np.isnan(installed), "installed", "The cell has no date. Enter one, or delete the row.")
    _complain(table, ended < installed, "ended", _TOO_EARLY)
    running = np.isnan(ended)
    if options.as_of is not None:
        as_of = read_date_option("as_of", options.as_of, table, options.date_order)
        _complain(table, running & (installed > as_of), "installed", "It is after `as_of`. Correct either.")
        if (late := np.flatnonzero(ended >= as_of + 1)).size:
            message = (
                f"{table.place(late[0], 'ended')} is later than `as_of`, so one of the two may be wrong."
            )
            table.notices.append(Notice("ended_after_as_of", message))
        return np.where(running, as_of, ended) - installed, running, dated_failure
    table.refuse_problems()
    if running.any():
        raise Refusal(
            f"{table.place(int(running.argmax()), 'ended')} has no date, so the unit still runs. Give the day"
            " of the export in the query, as `as_of=2024-03-31`."
        )
    return ended - installed, running, dated_failure


def _units_per_day(unit: str) -> float:
    try:
        return _PER_DAY[TIME_UNITS[unit.casefold()]]
    except KeyError:
        known = ", ".join(_PER_DAY)
        raise Refusal(f"Dates give no ages in {quoted(unit)}. Set `time_unit` to one of {known}.") from None


def _failures(table: Table, options: FitFileOptions, running: Booleans | None) -> Booleans:
    """By the status columns; without one, every life that ended is a failure."""
    ended = np.ones(len(table.numbers), dtype=bool) if running is None else ~running
    roles = [role for role in ("failed", "censored") if role in table.cells]
    if not roles:
        _warn_of_no_status(table, "row" if running is None else "row with an end date")
        return ended
    failed = None
    for role in roles:
        outcomes = np.array(read_outcomes(table, role, options.failed_values), dtype=float)
        message = "The cell is empty. Say whether the unit failed, or set `failed_values` in the query."
        _complain(table, np.isnan(outcomes) & ended, role, message)
        _complain(table, (outcomes == 1) & ~ended, role, "The unit failed, but has no end date. Enter it.")
        if failed is not None:
            message = f"It contradicts {quoted(table.name('failed'))}. Choose one column, as `{role}=HEADER`."
            _complain(table, failed != (outcomes == 1), role, message)
        failed = outcomes == 1
    return np.asarray(failed)


def _dated_failures(table: Table, options: FitFileOptions, running: Booleans, dated: Booleans) -> Booleans:
    """Beside dates of removal, a date of failure marks the units that failed."""
    if "failure_date" in table.cells and not table.cells.keys() & {"failed", "censored"}:
        return dated
    failed = _failures(table, options, running)
    _complain(table, dated & ~failed, "failure_date", "The status says that it did not fail. Correct either.")
    return failed


def _warn_of_bare_total(table: Table, records: Records) -> None:
    time, last = records.time, records.time[-1]
    if "time" in table.cells and len(time) > 3 and abs(time[:-1].sum() - last) <= 1e-6 * last:
        message = (
            f"{table.place(len(time) - 1, 'time')} is the sum of the rows above. If it is a total, delete it."
        )
        table.notices.append(Notice("row_may_be_total", message))


def _warn_of_no_status(table: Table, rows: str) -> None:
    unused = ", ".join(map(quoted, table.reading().unused_columns[:MOST_LISTED]))
    cure = f" If one of {unused} does, name it in the query, as `failed=HEADER`." if unused else ""
    message = f"No column says which units failed, so every {rows} was taken as a failure.{cure}"
    table.notices.append(Notice("no_status_column", message))


def _check(table: Table, records: Records) -> None:
    time_role = "time" if "time" in table.cells else "ended"
    for role, ages in ((time_role, records.time), ("entry", records.entry)):
        _complain(table, ages < 0, role, "An age cannot be negative. Correct it.")
        _complain(table, ages > LARGEST, role, f"An age is at most {LARGEST:g}. Correct it.")
    count = records.count
    is_count = (count >= 1) & (count <= MOST_UNITS) & (count == np.round(count))
    _complain(table, ~is_count, "count", f"A count is a whole number from 1 to {MOST_UNITS:,}. Correct it.")
    for index, field, message in records.contradictions():
        table.complain(index, time_role if field == "time" else field, message)


def _complain(table: Table, bad: Booleans, role: str, message: str) -> None:
    for index in np.flatnonzero(bad).tolist():
        table.complain(index, role, message)
