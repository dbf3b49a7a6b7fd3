"""Which layout a file of failure records has."""

import re

from ..schemas.file_options import FitFileOptions
from ..schemas.files import RecordLayout
from .cells import folded, has_no_value, is_number
from .column import Column
from .dates import holds_written_dates, may_hold_dates
from .header import TableKind
from .life_columns import holds_tallies
from .record_columns import asset_column, unknown_assets, unread_dates
from .status_columns import holds_work, status_column
from .table import Table
from .unread import is_aside, is_headed_as_ages, may_hold_ages
from .vocabulary import status_of

_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):\d\d.*")

KIND = TableKind(
    figures=(
        *("time", "upper", "lower", "to", "from", "exposure", "meter", "installed", "date", "start_date"),
        *(
            "ended",
            "failure_date",
            "failures",
            "suspensions",
            "failed",
            "censored",
            "entry",
            "count",
            "after",
        ),
    ),
    labels=("asset", "group", "part", "mode", "work_type", "work_order"),
    needs=(("time",), ("installed", "ended"), ("installed", "failure_date"), ("start_date", "ended")),
    weak_needs=(
        *(("lower", "upper"), ("from", "to"), ("exposure",), ("meter",), ("failures", "suspensions")),
        *((when, other) for when in ("date", "failure_date", "ended") for other in ("asset", "installed")),
        *(("date", "work_type"), ("start_date", "failure_date")),
    ),
    limit="max_records",
    noun="records",
)
# The roles that each layout can use.
ROLES: dict[RecordLayout, tuple[str, ...]] = {
    "lives": (
        *("time", "failed", "censored", "entry", "count", "after", "suspensions", "failures", "inspected"),
        *("installed", "ended", "failure_date", "group", "mode", "units"),
    ),
    "events": ("asset", "date", "time", "failed", "censored", "installed", "part", "group", "mode", "units"),
    "exposure": ("time", "failures", "group", "units"),
}


def likely_layout(table: Table, options: FitFileOptions) -> RecordLayout:
    """The layout that the headers and the cells point to. Where that is in doubt, a warning says so."""
    if table.named & {"date", "part"} or options.repair == "minimal" or options.start:
        return "events"
    if table.named & {"ended", "after", "entry", "count", "suspensions", "inspected", "failure_date"}:
        return "lives"
    return "events" if _is_log(table) else "exposure" if _is_exposure(table) else "lives"


def _is_log(table: Table) -> bool:
    asset, time = asset_column(table), table.find("time", suits=_holds_no_moments)
    repeats = asset is not None and asset.repeats
    has_orders = table.first("work_order") is not None
    has_jobs = has_orders or any(map(holds_work, table.unread))
    installed = table.find("installed", "installed", "start_date", suits=may_hold_dates)
    ended = table.first("ended", "failure_date", suits=_may_end)
    dates = unread_dates(table)
    has_date = ended or table.first("date", suits=may_hold_dates) or len(dates) == 1 or (dates and has_orders)
    if installed and ended and "time" not in table.named:
        if asset is None or not repeats:
            return False
        if installed.follows(asset) and _ends_once(asset, ended):
            warn_of_layout(
                table, "a job, since an asset's rows share one install date", "lives", "a unit of its own"
            )
            return True
        if has_orders and not table.means(installed, "installed") and "installed" not in table.named:
            warn_of_layout(
                table, "a job, with the dates on which work began and ended", "lives", "a unit's life"
            )
            return True
        return False
    if "time" not in table.named and has_date:
        if time is None or is_aside(time):
            has_ages = any(
                may_hold_ages(table, each) and is_headed_as_ages(table, each) for each in table.unread
            )
            return repeats or has_jobs or not (installed or has_ages)
        return repeats and (
            table.first("meter") is not None or (has_jobs and table.means(time, "vague_time"))
        )
    if time is None or table.means(time, "meter"):
        return asset is not None and repeats and table.find("time", "meter") is not None
    return (repeats or (asset is None and unknown_assets(table) is not None)) and any(
        column.share(lambda cell: status_of(cell) == "end")
        for column in (*table.roles.values(), *table.candidates("failed", "work_type", "vague_status"))
    )


def _holds_no_moments(column: Column) -> bool:
    """In a log, "Time" may head the jobs' dates, or their times of day."""
    return not (
        holds_written_dates(column) or column.mostly(lambda cell: _TIME_OF_DAY.fullmatch(folded(cell)))
    )


def _may_end(column: Column) -> bool:
    return not column.sample or may_hold_dates(column) or column.share(lambda cell: not is_number(cell)) == 1


def _ends_once(asset: Column, ended: Column) -> bool:
    """Whether no asset has two rows with no end, as two units at one site could."""
    still_running = asset.names.codes[ended.where(has_no_value)].tolist()
    return len(set(still_running)) == len(still_running)


def _is_exposure(table: Table) -> bool:
    failures = table.find("failures", suits=lambda column: column.holds_numbers)
    time = table.find("time", "exposure")
    if failures and time and table.means(time, "exposure"):
        return True
    others = table.first(
        "suspensions", "inspected", "failed", "censored", suits=lambda column: column is not failures
    )
    if failures is None or not holds_tallies(table, failures) or others or status_column(table):
        return False
    has_time = time or any(column is not failures and may_hold_ages(table, column) for column in table.unread)
    has_names = any(
        column.sample and not column.holds_numbers and not column.repeats for column in table.unread
    )
    if has_time and (has_names or len(table) == 1):
        warn_of_layout(table, "a population's total time and failures", "lives", "the failures at one age")
        return True
    return False


def warn_of_layout(table: Table, taken_as: str, other: RecordLayout, other_row: str) -> None:
    """Say what each row was taken for, and how to read it otherwise."""
    message = f"Each row was read as {taken_as}. If a row is {other_row}, set `layout={other}`."
    table.warn("layout_doubtful", f"{message} Setting the `layout` that was taken confirms it.")
