"""Failure records from a file, in any layout. Whatever could change the answer is used, or is warned of."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ..engine.fitting.events import Events
from ..engine.fitting.records import Exposure, Records
from ..schemas.file_options import FitFileOptions
from ..schemas.files import RecordLayout
from .event_log import read_events
from .exposure import read_exposure
from .labels import doubt_encoding
from .layouts import KIND, ROLES, likely_layout, warn_of_layout
from .lives import read_lives
from .opening import open_table
from .record_columns import asset_column
from .repeats import is_meter_log, warn_of_repeats
from .status_columns import status_column
from .table import Table
from .unread import advice_on_records, warn_unread

Data = Records | Events | Exposure

_READERS: dict[RecordLayout, Callable[[Table, FitFileOptions], tuple[Data, str | None]]] = {
    "lives": read_lives,
    "events": read_events,
    "exposure": read_exposure,
}
_ALL_ROLES = dict.fromkeys(role for roles in ROLES.values() for role in roles)


class RecordsFile(NamedTuple):
    """What a file of failure records gave."""

    data: Data
    table: Table
    time_unit: str | None
    layout: RecordLayout


def read_records(body: bytes, options: FitFileOptions) -> RecordsFile:
    """Every data row is read, or the file is refused by row and column."""
    named = {role: header for role in _ALL_ROLES if (header := getattr(options, role)) is not None}
    table = open_table(body, options, KIND, named)
    found = _read(table, options, options.layout or likely_layout(table, options))
    if options.layout is None and isinstance(found.data, Records) and is_meter_log(found.table, found.data):
        warn_of_layout(
            table, "a job at a meter's reading, as each asset's figures rise", "lives", "a life from new"
        )
        found = _read(table, options, "events")
    elif options.layout is None and _is_no_meter_log(found, options):
        found = _read(table, options, "lives")
    found.table.refuse_problems()
    _warn(found, options)
    return found


def _is_no_meter_log(found: RecordsFile, options: FitFileOptions) -> bool:
    """Whether ages that were taken for a meter's readings run on past their asset's end."""
    is_guess = found.layout == "events" and "date" not in found.table and not (options.repair or options.part)
    return is_guess and bool(found.table.problems)


def _read(opened: Table, options: FitFileOptions, layout: RecordLayout) -> RecordsFile:
    table = opened.copy()
    if layout == "events" and "ended" in table and "date" not in table:
        table.roles["date"] = table.roles.pop("ended")
    for role in table.roles.keys() - set(ROLES[layout]):
        del table.roles[role]
        layouts = " or ".join(f"`layout={name}`" for name, roles in ROLES.items() if role in roles)
        table.warn("option_not_used", f"The option `{role}` was not used. It needs {layouts}.")
    data, time_unit = _READERS[layout](table, options)
    return RecordsFile(data, table, time_unit, layout)


def _warn(found: RecordsFile, options: FitFileOptions) -> None:
    data, table, _, layout = found
    explained = None
    if layout == "lives":
        explained = asset_column(table) if options.layout else warn_of_repeats(table, options.date_order)
    has_intervals = isinstance(data, Records) and data.has_intervals
    modes_possible = layout != "exposure" and not has_intervals and not options.structure
    advise = partial(advice_on_records, table, layout, modes_possible)
    warn_unread(table, lambda column: None if column is explained else advise(column))
    for role in ("group", "part", "mode"):
        doubt_encoding(table, role)
    for name, need in _unmet_needs(table, layout).items():
        if getattr(options, name) is not None:
            table.warn("option_not_used", f"The option `{name}` was not used. It needs {need}.")


def _unmet_needs(table: Table, layout: RecordLayout) -> dict[str, str]:
    """The options that cannot bear on the table as it was read, each with what it needs."""
    by_ages = layout == "lives" and "time" in table
    needs = {
        "as_of": ("dates, or `layout=events`", by_ages or layout == "exposure"),
        "since": ("dates, or `layout=events`", layout == "exposure"),
        "ages": ("a table of lives with a column of ages", not by_ages),
        "start": ("`layout=events`", layout != "events"),
        "preventive_values": (
            "`layout=events` and a kind of work",
            layout != "events" or not status_column(table),
        ),
        "failed_values": ("a status, named as `failed=HEADER`", not status_column(table)),
        "ended": ("dates in place of `time`", by_ages),
        "failure_date": ("dates in place of `time`", by_ages),
    }
    return {name: need for name, (need, is_unmet) in needs.items() if is_unmet}
