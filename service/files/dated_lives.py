"""Lives from the dates on which they began and ended."""

import math

import numpy as np

from ..engine.arrays import Booleans, Floats, Integers
from ..engine.errors import Refusal
from ..engine.fitting.records import Records
from ..schemas.file_options import FitFileOptions
from .ages import check_counts
from .dates import (
    Dates,
    day_text,
    holds_written_dates,
    in_order,
    may_hold_dates,
    read_date_option,
    read_dates,
)
from .numbers import read_numbers
from .outcomes import Outcome, is_failure, unit_outcomes
from .status_columns import warn_of_no_status
from .table import Table
from .units import units_per_day
from .vocabulary import has_word

# If so many failures were to be expected before the first recorded end, the records began late (p < 0.01).
MISSING_FAILURES = 4.6
_TOO_EARLY = "It is before the installation. Correct one of the dates."
_NO_DATE = "The cell has no date. Enter one, or delete the row."


def records_from_dates(table: Table, options: FitFileOptions) -> tuple[Records, str, Floats]:
    """A record for each row; the unit of its ages; and the day on which each unit was installed."""
    dated = [role for role in ("after", "entry") if role in table and _holds_days(table, role)]
    dates = read_dates(table, ["installed", "ended", "failure_date", *dated], options.date_order)
    aged = {role: default for role, default in (("entry", 0.0), ("after", math.nan)) if role not in dated}
    numbers = read_numbers(table, aged | {"count": 1.0}, options.decimal)
    check_counts(table, "count", numbers["count"])
    unit = table.unit_of(*aged, chosen=options.time_unit) or "days"
    per_day, installed = units_per_day(unit), dates["installed"]
    table.complain_of(np.isnan(installed.days), "installed", _NO_DATE)
    days = {role: in_order(installed, each) for role, each in dates.items() if role != "installed"}
    for role in days.keys() - {"entry"}:
        table.complain_of(days[role] < installed.days, role, _TOO_EARLY)
    numbers |= {role: np.maximum(days[role] - installed.days, 0) * per_day for role in dated}
    failed_on = days.get("failure_date", np.full(len(table), np.nan))
    ended = np.where(np.isnan(failed_on), days["ended"], failed_on)
    running = np.isnan(ended)
    outcomes = _outcomes(table, options, running, ~np.isnan(failed_on))
    failed = is_failure(outcomes)
    time = (_up_to_as_of(table, options, installed, ended) - installed.days) * per_day
    after = np.where(outcomes == Outcome.LEFT, 0.0, np.where(failed, numbers["after"], np.nan))
    message = "An interval needs its lower end. Name its column as `after=HEADER`."
    table.complain_of((outcomes == Outcome.INTERVAL) & np.isnan(after), "ended", message)
    if has_word(table["ended"].name, "inspection") and (failed & np.isnan(after)).any():
        table.warn(
            "ages_may_be_inspections",
            f"Each failure was taken to happen on its date in {table.name('ended')}. If it was only found"
            " then, name the dates of the inspections before as `after=HEADER`, or give it the status `left"
            " censored`.",
        )
    entry = np.nan_to_num(numbers["entry"])
    records = Records(time, failed, entry, numbers["count"], None if np.isnan(after).all() else after)
    if options.since is None and "entry" not in table and not table.problems:
        _warn_of_late_start(table, records, installed.days, per_day)
    return records, unit, installed.days


def _holds_days(table: Table, role: str) -> bool:
    """Beside years alone, a column of years is dates too."""
    by_years = table["installed"].holds_numbers and may_hold_dates(table[role])
    return by_years or holds_written_dates(table[role])


def _outcomes(table: Table, options: FitFileOptions, running: Booleans, dated_failure: Booleans) -> Integers:
    """By the status. Without one, a date of failure marks a failure, or else any end does."""
    outcomes = unit_outcomes(table, options, needed=~running)
    if outcomes is None:
        if "failure_date" in table:
            return np.where(dated_failure, Outcome.FAILURE, Outcome.SUSPENSION)
        if not table.means(table["ended"], "failure_date"):
            warn_of_no_status(table, "row with an end date")
        return np.where(running, Outcome.SUSPENSION, Outcome.FAILURE)
    failed, role = is_failure(outcomes), "failed" if "failed" in table else "censored"
    table.complain_of(failed & running, role, "The unit failed, but has no end date. Enter it.")
    message = "The status says that it did not fail. Correct either."
    table.complain_of(dated_failure & ~failed, "failure_date", message)
    return outcomes


def _up_to_as_of(table: Table, options: FitFileOptions, installed: Dates, ended: Floats) -> Floats:
    """The day on which each unit was last observed."""
    running = np.isnan(ended)
    if options.as_of is None:
        table.refuse_problems()
        if running.any():
            raise Refusal(
                f"{table.place(int(running.argmax()), 'ended')} has no date, so the unit still runs. Give"
                " the day of the export in the query, as `as_of=2024-03-31`.",
                ("as_of",),
            )
        return ended
    as_of = read_date_option("as_of", options.as_of, table, options.date_order)
    last = in_order(installed, Dates(np.full(len(table), as_of), np.zeros(len(table))))
    table.complain_of(
        running & (installed.days >= last + 1), "installed", "It is after `as_of`. Correct either."
    )
    if (late := np.flatnonzero(ended - installed.slack >= as_of + 1)).size:
        message = f"{table.place(late[0], 'ended')} is later than `as_of`, so one of the two may be wrong."
        table.warn("ended_after_as_of", message)
    return np.where(running, np.maximum(last, installed.days), ended)


def _warn_of_late_start(table: Table, records: Records, installed: Floats, per_day: float) -> None:
    """Count, by the Nelson–Aalen estimate, the failures that were due before the first one on record."""
    if not records.failed.any():
        return
    first = float((installed + records.time / per_day)[records.failed].min())
    order = np.argsort(records.time)
    at_risk = np.maximum(np.cumsum(records.count[order][::-1])[::-1], 1)
    hazard = np.append(0, np.cumsum((records.count * records.failed)[order] / at_risk))
    reached = np.minimum((first - installed) * per_day, records.time)
    expected = float(records.count @ hazard[np.searchsorted(records.time[order], reached)])
    if expected > MISSING_FAILURES:
        table.warn(
            "records_may_begin_late",
            f"No unit failed before {day_text(first)}, though about {expected:,.0f} would be expected to. If"
            " earlier failures were not recorded, lives look too long: set `since=YYYY-MM-DD` to the day on"
            " which the records begin.",
        )
