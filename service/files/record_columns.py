"""The roles of the columns in a log and in a table of totals, and the choices that all layouts share."""

from ..engine.errors import Refusal
from ..schemas.file_options import FitFileOptions
from .cells import has_no_value, is_figure
from .column import MOST_KINDS, Column
from .dates import holds_written_dates, may_hold_dates
from .labels import holds_units
from .status_columns import choose_status
from .table import Table
from .unread import is_aside, is_headed_as_ages, may_hold_ages
from .vocabulary import status_of

# Groups and modes that were not asked for are fitted only if they make no more fits than this.
_MOST_UNASKED_FITS = 100
_NEEDS = "The table needs ages (`time`), or the dates `installed` and `ended`, or a log's `asset` and `date`."


def asset_column(table: Table) -> Column | None:
    """The column that names the assets. One whose names recur outranks one that names the rows."""
    return table.find("asset", suits=lambda column: column.repeats) or table.first("asset")


def guess_time(table: Table, what: str) -> None:
    """With no known header, take the only column that could hold the times, and say so."""
    numeric = [
        column
        for column in table.unread
        if may_hold_ages(table, column) or (len(table.all_columns) == 1 and column.holds_numbers)
        if len(table.all_columns) == 1
        or not table.means(column, "count", "entry", "after", "failed", "failures")
        if not (table.means(column, "installed", "date", "ended", "failure_date") and may_hold_dates(column))
    ]
    found = [column for column in numeric if is_headed_as_ages(table, column)] or numeric
    if len(found) != 1:
        raise table.lacks("time", _NEEDS)
    table.roles["time"] = found[0]
    if len(table.all_columns) > 1 and table.header.names:
        warn_of_guess(table, "time", what)


def warn_of_guess(table: Table, role: str, what: str) -> None:
    """Say that a role's column was chosen by its cells alone."""
    table.warn(
        "assumed_column",
        f"The column {table.name(role)} was taken for the {what}, though its header does not say so. If that"
        f" is right, set {table.option(role, table[role])}.",
    )


def unread_dates(table: Table) -> list[Column]:
    """The unread columns of dates that are not those of installation, whatever their headers."""
    return [each for each in table.unread if holds_written_dates(each) and not table.means(each, "installed")]


def unknown_assets(table: Table) -> Column | None:
    """The one unread column of names that recur, if its header has no other meaning."""
    found = [
        column
        for column in table.unread
        if not table.header.is_known(column.position)
        and not column.mostly(is_figure)
        and not is_aside(column)
        if not column.share(status_of) and column.repeats
    ]
    return found[0] if len(found) == 1 else None


def choose_mode(table: Table) -> None:
    """Take a column of failure modes, unless it would make too many fits."""
    groups = max((len(table[role].sample) for role in ("group", "part") if role in table), default=0)
    table.take(
        "mode", suits=lambda each: each.holds_kinds and len(each.sample) * (1 + groups) <= _MOST_UNASKED_FITS
    )


def choose_events(table: Table, options: FitFileOptions) -> None:
    """Give out the roles of a log."""
    if asset := asset_column(table):
        table.roles["asset"] = asset
    elif asset := unknown_assets(table):
        table.roles["asset"] = asset
        warn_of_guess(table, "asset", "assets' names")
    if "time" not in table.named:
        _choose_dates_of_jobs(table)
    elif "date" in table.named:
        raise Refusal("A log goes by `date` or by the readings in `time`. Leave out one of them.", ("time",))
    if "date" not in table:
        if not table.take("time", "meter", "time", "to"):
            guess_time(table, "meter's readings")
        table.take("units", suits=holds_units)
    choose_status(table, options, of_jobs=True)
    if "group" in table and table.means(table["group"], "part"):
        table.roles.setdefault("part", table["group"])
    table.take("part", suits=lambda column: 0 < len(column.sample) <= MOST_KINDS and column.repeats)
    if "part" not in table:
        table.take("group", suits=lambda column: column.holds_kinds)


def _choose_dates_of_jobs(table: Table) -> None:
    meanings = ("failure_date", "date", "start_date", "ended")
    table.take("installed", suits=may_hold_dates)
    if "asset" in table and table["asset"].repeats and len(table.candidates(*meanings)) > 1:
        table.take(
            "installed",
            "start_date",
            suits=lambda each: may_hold_dates(each) and each.follows(table["asset"]),
        )
    # A column of failure dates is empty for preventive jobs, so one that dates every job comes first.
    table.take(
        "date", *meanings, suits=lambda each: may_hold_dates(each) and not each.where(has_no_value).any()
    )
    table.take("date", "date", *meanings, suits=may_hold_dates)
    if "date" not in table and (dates := unread_dates(table)):
        table.roles["date"] = dates[0]
        if not table.means(dates[0], "time"):
            warn_of_guess(table, "date", "jobs' dates")
    if "date" not in table and "installed" not in table.named:
        table.roles.pop("installed", None)


def choose_exposure(table: Table) -> None:
    """Give out the roles of a table of totals."""
    if not table.take("failures", "failures", "failed", "count", suits=lambda column: column.holds_numbers):
        raise table.lacks("failures", "Totals need the running `time` and the number of `failures`.")
    if not table.take("time", "exposure", "time"):
        guess_time(table, "total running times")
    table.take("units", suits=holds_units)
    table.take("group", "group", "part", suits=lambda column: 1 < len(column.sample) <= _MOST_UNASKED_FITS)
