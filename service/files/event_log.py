"""A table in which each row is a job on an asset, with its date or with a meter's reading."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..engine.arrays import Booleans, Floats, Integers
from ..engine.errors import Refusal
from ..engine.fitting.events import Events, EventType
from ..engine.fitting.records import Labels, labels_at
from ..schemas.base import LARGEST
from ..schemas.file_options import FitFileOptions
from .cells import quoted
from .dates import in_order, read_date_option, read_dates
from .histories import Histories, histories_of
from .jobs import leave_out_cancelled, read_jobs
from .labels import read_labels, unit_of_ages
from .lives import check_ages
from .numbers import read_numbers
from .opening import complain_of_formulas
from .outcomes import Outcome
from .record_columns import choose_events, choose_mode
from .table import Table
from .units import units_per_day

# A first life this many times the longest of the usual later ones suggests that early jobs are missing.
TOO_LONG = 3.0
LEAST_LATER_LIVES = 5


@dataclass(frozen=True)
class _Clock:
    """When things happened: in days, or by the meter."""

    # For each row. NaN where it has none.
    time: Floats
    installed: Floats
    as_of: float | None
    since: float
    unit: str | None
    # How many of `unit` make one of the above.
    factor: float = 1.0


@dataclass(frozen=True)
class _Log:
    """Events, each with its history's number and the index of the row that it came from."""

    history: Integers
    time: Floats
    type: Integers
    row: Integers

    def take(self, kept: Booleans | Integers) -> "_Log":
        return _Log(self.history[kept], self.time[kept], self.type[kept], self.row[kept])

    def adding(self, like: Integers | Booleans, time: Floats, kind: EventType) -> "_Log":
        """With more events, of the same histories and rows as those at `like`."""
        return _Log(
            np.append(self.history, self.history[like]),
            np.append(self.time, time),
            np.append(self.type, np.full(len(time), kind)),
            np.append(self.row, self.row[like]),
        )

    def sorted(self) -> "_Log":
        return self.take(np.lexsort((self.type, self.time, self.history)))

    @property
    def is_first(self) -> Booleans:
        return np.diff(self.history, prepend=-1).astype(bool)

    @property
    def is_last(self) -> Booleans:
        return np.diff(self.history, append=-1).astype(bool)


def read_events(table: Table, options: FitFileOptions) -> tuple[Events, str | None]:
    """The events and their unit of time."""
    choose_events(table, options)
    leave_out_cancelled(table)
    complain_of_formulas(table)
    if not options.structure:
        choose_mode(table)
    clock = _by_dates(table, options) if "date" in table else _by_meter(table, options)
    jobs = read_jobs(table, options, is_dated=~np.isnan(clock.time))
    if clock.as_of is not None:
        jobs = _up_to_as_of(table, jobs, clock.time, clock.as_of)
    histories = histories_of(table, jobs)
    modes = read_labels(table, "mode")
    table.refuse_problems()
    log = _log(table, options, clock, jobs, histories)
    origin = float(log.time.min()) if "date" in table else 0.0
    group = labels_at(histories.group, log.history) if "part" in table else None
    events = Events(
        asset=Labels(histories.names, log.history),
        time=(log.time - origin) * clock.factor,
        type=log.type,
        group=group or labels_at(read_labels(table, "group"), log.row),
        mode=labels_at(modes, log.row),
        since=(clock.since - origin) * clock.factor,
    )
    for index, _, message in events.contradictions():
        table.complain(int(log.row[index]), "date" if "date" in table else "time", message)
        if len(table.problems) == table.most_problems:
            break
    return events, clock.unit


def _by_dates(table: Table, options: FitFileOptions) -> _Clock:
    dates = read_dates(table, ["date", "installed"], options.date_order)
    time, installed = dates["date"].days, np.full(len(table), np.nan)
    if "installed" in dates:
        time, installed = in_order(dates["installed"], dates["date"]), dates["installed"].days
    as_of, since = (
        read_date_option(name, text, table, options.date_order) if text else None
        for name, text in (("as_of", options.as_of), ("since", options.since))
    )
    unit = options.time_unit or "days"
    return _Clock(time, installed, as_of, since or -math.inf, unit, units_per_day(unit))


def _by_meter(table: Table, options: FitFileOptions) -> _Clock:
    if "installed" in table:
        raise Refusal(
            "A date of installation tells nothing of a meter. Leave out `installed`.", ("installed",)
        )
    time = read_numbers(table, {"time": None}, options.decimal)["time"]
    check_ages(table, "time", time, np.arange(len(table)))
    as_of, since = (_reading(table, name, getattr(options, name)) for name in ("as_of", "since"))
    unit = unit_of_ages(table, options.time_unit)
    return _Clock(time, np.full(len(table), np.nan), as_of, since or -math.inf, unit)


def _reading(table: Table, name: str, text: str | None) -> float | None:
    if text is None:
        return None
    with suppress(ValueError):
        if 0 <= float(text) <= LARGEST:
            return float(text)
    raise Refusal(
        f"The log goes by the readings in {table.name('time')}, so `{name}` is a reading too, and"
        f" {quoted(text)} is none. Leave it out, and give each asset a last row of the kind `end`, with its"
        " present reading.",
        (name,),
    )


def _up_to_as_of(table: Table, jobs: Integers, time: Floats, as_of: float) -> Integers:
    """Jobs after the records' end are only planned. A date lasts until its midnight."""
    late = time >= as_of + 1 if "date" in table else time > as_of
    if late.any():
        table.warn(
            "ended_after_as_of",
            f"Jobs later than `as_of` were left out: {int(late.sum()):,}, the first in row"
            f" {table.numbers[late.argmax()]}. If they were done, set `as_of` later.",
        )
    return np.where(late, Outcome.OTHER_WORK, jobs)


def _log(table: Table, options: FitFileOptions, clock: _Clock, jobs: Integers, histories: Histories) -> _Log:
    """Every history from its start to its end, sorted."""
    rows = histories.rows
    # Until the histories are whole, a type is the row's `Outcome`.
    every = _Log(histories.numbers, clock.time[rows], jobs[rows], rows)
    log = _typed(
        every.take(every.type != Outcome.OTHER_WORK).sorted(),
        ends_itself="date" not in table and clock.as_of is None,
    )
    starts = _starts(every, clock, options, by_meter="date" not in table)
    if "date" not in table and (log.time[log.type == EventType.START] > 0).any():
        table.warn(
            "assumed_new",
            "An asset was taken as new at each start. If a start only marks when observation began or"
            " resumed, send `layout=lives`, with that reading as each row's `entry`.",
        )
    log = _joined(log, _starts_not_in(starts, log, by_meter="date" not in table)).sorted()
    log = _begun(table, options, log)
    if clock.as_of is not None:
        running = log.is_last & (log.type != EventType.END) & (log.time < clock.as_of + 1)
        log = log.adding(running, np.maximum(log.time[running], clock.as_of), EventType.END).sorted()
    if (log.type == EventType.START).all():
        raise Refusal(
            "The log gives no life, since no asset has a job after its start. Name a column of install"
            " dates as `installed=HEADER`; or, if each row is a life, set `layout=lives` and `time=HEADER`."
        )
    if options.start is None and options.repair != "minimal":
        _warn_of_missing_jobs(table, log)
    return log


def _typed(log: _Log, ends_itself: bool) -> _Log:
    """Outcomes as types of event. A unit seen running is not renewed; the last such row is its end."""
    types = np.select(
        [log.type == outcome for outcome in (Outcome.FAILURE, Outcome.START, Outcome.END)],
        [EventType.FAILURE, EventType.START, EventType.END],
        EventType.PREVENTIVE,
    )
    is_running = log.type == Outcome.RUNNING
    ends = log.is_last & (is_running | ((log.type == Outcome.SUSPENSION) & ends_itself))
    return replace(log, type=np.where(ends, EventType.END, types)).take(ends | ~is_running)


def _starts(every: _Log, clock: _Clock, options: FitFileOptions, by_meter: bool) -> _Log:
    """A start at each of a history's install dates, or at its meter's 0."""
    time = np.zeros(len(every.row)) if by_meter else clock.installed[every.row]
    starts = _Log(every.history, time, np.full(len(time), EventType.START), every.row)
    starts = starts.take(~np.isnan(time) & (options.start != "first_job")).sorted()
    return starts.take(starts.is_first | (np.diff(starts.time, prepend=np.nan) != 0))


def _starts_not_in(starts: _Log, log: _Log, by_meter: bool) -> _Log:
    """A meter's 0 is no start for a history that begins with one of its own."""
    own = log.history[log.is_first & (log.type == EventType.START)]
    return starts.take(~np.isin(starts.history, own)) if by_meter else starts


def _joined(one: _Log, other: _Log) -> _Log:
    return _Log(
        *(
            np.append(mine, theirs)
            for mine, theirs in zip(vars(one).values(), vars(other).values(), strict=True)
        )
    )


def _begun(table: Table, options: FitFileOptions, log: _Log) -> _Log:
    """A history with no start begins at its first job, since the age before that is not known."""
    if not len(log.time):
        return log
    first = np.maximum.accumulate(np.where(log.is_first, np.arange(len(log.time)), 0))
    at_first = log.time == log.time[first]
    unbegun = ~np.isin(log.history, log.history[at_first & (log.type == EventType.START)])
    if "installed" in table and options.start != "first_job":
        early = unbegun & np.isin(log.history, log.history[log.type == EventType.START]) & at_first
        if early.any():
            table.warn(
                "job_before_installation",
                f"{table.place(int(log.row[early.argmax()]), 'date')} is before the asset's install date."
                " The asset was taken as new at that job, and again when it was installed. Check both"
                " dates.",
            )
    if unbegun.any() and options.repair == "minimal" and options.start is None:
        table.warn(
            "assumed_new",
            "Minimal repair needs each asset's age, and some have no install date. They were taken as new"
            " at their first job. Name a column of install dates as `installed=HEADER`, or set"
            " `start=first_job`.",
        )
    only_ends = np.isin(
        log.history, log.history[unbegun & at_first & log.is_last & (log.type == EventType.END)]
    )
    return replace(log, type=np.where(unbegun & at_first, EventType.START, log.type)).take(~only_ends)


def _warn_of_missing_jobs(table: Table, log: _Log) -> None:
    """A log that begins long after its assets were new makes their first lives far too long."""
    lengths = np.diff(log.time, prepend=np.nan)
    closes = ~log.is_first & (log.type <= EventType.PREVENTIVE) & (lengths > 0)
    follows_start = np.roll(log.type == EventType.START, 1)
    first, later = lengths[closes & follows_start], lengths[closes & ~follows_start]
    if len(later) < LEAST_LATER_LIVES:
        return
    too_long = int((first > TOO_LONG * np.quantile(later, 0.9)).sum())
    if too_long >= max(len(first) / 5, min(2, len(first)), 1):
        table.warn(
            "first_lives_too_long",
            f"For {too_long:,} of the assets, the time up to the first job is far longer than the later"
            " lives. If the log began after they were new, set `start=first_job` to leave that time out. If"
            " it is whole, set `start=new`.",
        )
