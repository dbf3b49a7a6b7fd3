"""A table in which each row is a unit, or a count of identical units."""

from dataclasses import replace

import numpy as np

from ..engine.arrays import Floats, Integers
from ..engine.errors import Refusal
from ..engine.fitting.records import Records, labels_at
from ..schemas.base import LARGEST
from ..schemas.file_options import FitFileOptions
from .ages import records_from_ages
from .dated_lives import records_from_dates
from .dates import read_date_option, read_dates
from .labels import read_labels, unit_of_ages
from .life_columns import choose_lives
from .opening import complain_of_formulas
from .record_columns import choose_mode
from .table import Table
from .units import units_per_day

# With a greater share of the failures at age 0, the column is probably not one of ages.
MOST_WHEN_NEW = 0.25


def read_lives(table: Table, options: FitFileOptions) -> tuple[Records, str | None]:
    """The records and their unit of time. Any bad row is noted in the table."""
    choose_lives(table, options)
    complain_of_formulas(table)
    unit: str | None
    if "time" in table:
        records, rows = records_from_ages(table, options)
        unit = unit_of_ages(table, options.time_unit)
        installed = _installed(table, options, unit)[rows] if options.since else None
        _warn_of_bare_total(table, records)
    else:
        records, unit, installed = records_from_dates(table, options)
        rows = np.arange(len(table))
    if records.has_intervals or options.structure:
        is_status_only = "mode" not in table.named
    else:
        choose_mode(table)
        is_status_only = False
    mode = None if is_status_only else labels_at(read_labels(table, "mode"), rows)
    records = replace(records, group=labels_at(read_labels(table, "group"), rows), mode=mode)
    records = _with_failures_when_new(table, records, rows)
    _check(table, records, rows)
    if options.since and installed is not None and unit:
        since = read_date_option("since", options.since, table, options.date_order)
        records = _from_then_on(table, records, rows, (since - installed) * units_per_day(unit))
    return (records if (records.count > 0).all() else records.take(records.count > 0)), unit


def _with_failures_when_new(table: Table, records: Records, rows: Integers) -> Records:
    """No family fails at age 0, so such a failure is left censored at the least age that the file records."""
    is_new = records.failed & (records.time == 0) & (records.entry == 0) & (records.count > 0)
    known = np.full(len(is_new), np.nan) if records.after is None else records.after
    is_new &= ~(known > 0)
    failures = records.count[records.failed].sum()
    if (
        not (is_new.any() and (records.time > 0).any())
        or records.count[is_new].sum() > MOST_WHEN_NEW * failures
    ):
        return records
    least = float(records.time[records.time > 0].min())
    table.warn(
        "failed_when_new",
        f"Failures at age 0 were taken to lie between 0 and {least:g}, the least other age:"
        f" {int(records.count[is_new].sum()):,}, the first in row {table.numbers[rows[is_new.argmax()]]}."
        " If those units never worked, or their ages are not known, delete their rows.",
    )
    return replace(records, time=np.where(is_new, least, records.time), after=np.where(is_new, 0.0, known))


def _installed(table: Table, options: FitFileOptions, unit: str | None) -> Floats:
    if "installed" not in table:
        raise table.lacks("installed", "`since` needs the date on which each unit was installed.")
    if unit is None:
        raise Refusal(
            "`since` needs the unit of the ages. Set `time_unit`, as `time_unit=years`.", ("time_unit",)
        )
    days = read_dates(table, ["installed"], options.date_order)["installed"].days
    table.complain_of(np.isnan(days), "installed", "The cell has no date. Enter one, or delete the row.")
    return days


def _from_then_on(table: Table, records: Records, rows: Integers, age_then: Floats) -> Records:
    """Each unit enters at the age that it had when the records began."""
    entry = np.maximum(records.entry, age_then)
    earlier = (records.time <= entry) & (age_then > 0)
    if earlier.any():
        table.warn(
            "ended_before_since",
            f"Lives that ended by `since` were left out: {int(earlier.sum()):,}, the first in row"
            f" {table.numbers[rows[earlier.argmax()]]}. If the records reach back so far, set `since`"
            " earlier.",
        )
    return replace(records, entry=entry).take(~earlier)


def _check(table: Table, records: Records, rows: Integers) -> None:
    time_role = "time" if "time" in table else "ended"
    for role, ages in ((time_role, records.time), ("entry", records.entry), ("after", records.after)):
        if ages is not None:
            check_ages(table, role, ages, rows)
    counted = np.flatnonzero(records.count > 0)
    for index, field, message in records.take(counted).contradictions():
        if len(table.problems) > (table.most_problems or len(table)):
            break
        table.complain(int(rows[counted[index]]), time_role if field == "time" else field, message)


def check_ages(table: Table, role: str, ages: Floats, rows: Integers) -> None:
    """Note each age that is out of range. `rows` gives the row of each."""
    faults = {"An age cannot be negative.": ages < 0, f"An age is at most {LARGEST:g}.": ages > LARGEST}
    for fault, is_bad in faults.items():
        table.complain_of(np.bincount(rows[is_bad], minlength=len(table)) > 0, role, f"{fault} Correct it.")


def _warn_of_bare_total(table: Table, records: Records) -> None:
    time = records.time
    is_plain = len(time) == len(table) > 3 and not table.problems and (abs(time) <= LARGEST).all()
    if is_plain and abs(time[:-1].sum() - time[-1]) <= 1e-6 * time[-1]:
        place = table.place(len(time) - 1, "time")
        table.warn("row_may_be_total", f"{place} is the sum of the rows above. If it is a total, delete it.")
