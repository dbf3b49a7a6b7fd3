"""Which columns of a table of lives serve which roles."""

from ..engine.errors import Refusal
from ..schemas.file_options import FitFileOptions
from .cells import Cell, folded, has_no_value, is_number, quoted, words_of
from .column import Column
from .dates import holds_written_dates, may_hold_dates
from .labels import holds_units
from .outcomes import names_survivors
from .record_columns import guess_time, warn_of_guess
from .status_columns import choose_status, holds_flags, status_column
from .table import Table
from .unread import identifies, is_headed_as_ages, may_hold_ages
from .vocabulary import has_word, status_of

OPEN_ENDS = frozenset({"*", ".", "inf", "+inf", "-inf", "infinity", "∞"})
# The rank of headers such as "t", which head ages only if nothing else does.
_TERSE = 5


def choose_lives(table: Table, options: FitFileOptions) -> None:
    """Give out the roles of a table of lives."""
    _guess_dates(table)
    if _goes_by_dates(table, options):
        table.take("installed", "installed", "start_date")
        table.take("ended", "ended", "failure_date", "date")
        if "ended" not in table.named:
            table.take("failure_date")
    else:
        _choose_ages(table)
        table.take("units", suits=holds_units)
        if options.since:
            table.take("installed", "installed", "start_date", suits=may_hold_dates)
    table.take("after", suits=lambda column: _holds_ends(column) and not holds_written_dates(column))
    table.take("entry", sole=True)
    if "failures" not in table:
        if "suspensions" not in table:
            choose_status(table, options)
        _choose_count(table)
    if not status_column(table):
        table.take("mode", suits=names_survivors)
    table.take("group", "group", "part", suits=lambda column: column.holds_kinds)


def _choose_count(table: Table) -> None:
    if table.take("count", suits=lambda column: column.holds_numbers or table.rank(column, "count") == 0):
        return
    if table.take(
        "count", "doubtful_count", suits=lambda each: each.holds_numbers and not identifies(table, each)
    ):
        warn_of_guess(table, "count", "number of units in each row")


def _guess_dates(table: Table) -> None:
    """With no ages, two columns of dates are the lives' beginnings and ends, whatever their headers."""
    installed = table.find("installed", "installed", "start_date")
    ended = table.find("ended", "ended", "failure_date", "date")
    unknown = [each for each in table.unread if each not in (installed, ended) and holds_written_dates(each)]
    lacking = [role for role, column in (("installed", installed), ("ended", ended)) if column is None]
    if len(unknown) == len(lacking) and not table.find("time"):
        for role, column in zip(lacking, unknown, strict=True):
            table.roles[role] = column
            warn_of_guess(table, role, f"dates on which lives {'began' if role == 'installed' else 'ended'}")


def _goes_by_dates(table: Table, options: FitFileOptions) -> bool:
    if "time" in table.named:
        return False
    installed = table.find("installed", "installed", "start_date")
    ended = table.find("ended", "ended", "failure_date", "date")
    if installed is None or ended is None:
        return False
    is_named = bool(table.named & {"installed", "ended"})
    if not is_named and table.means(installed, "from") and not may_hold_dates(installed):
        return False
    # Beside dates, a vague header such as "duration" is more likely that of the repair.
    time = table.first("time")
    is_vague = time is None or ((table.rank(time, "time") or 0) >= 2 and not table.means(ended, "date"))
    if time and not (is_vague or is_named or options.as_of or options.since):
        cure = f"To use the dates, set {table.option('installed', installed)} and `as_of=YYYY-MM-DD`."
        table.warn("dates_not_used", f"Ages were read from {quoted(time.name)}. {cure}")
        return False
    return True


def _holds_ends(column: Column) -> bool:
    return not column.sample or column.mostly(_is_end)


def _is_end(cell: Cell) -> bool:
    return is_number(cell) or folded(cell) in OPEN_ENDS


def _holds_amounts(column: Column) -> bool:
    """Numbers, but not the codes of a status."""
    return column.holds_numbers and not column.mostly(
        lambda cell: status_of(cell) or folded(cell) in ("2", "-1")
    )


def _pass_over_years_of_life(table: Table) -> None:
    """In a table of people, "age" is the age on joining the study, if another column may be the time."""
    age = table.first("time")
    if "time" in table or age is None or len(words_of(age.name)) > 1:
        return
    if not (table.is_of_people and has_word(age.name, "years_of_life")) or table.first("entry", "exit"):
        return
    others = [
        column
        for column in table.unread
        if may_hold_ages(table, column) and is_headed_as_ages(table, column)
        if not has_word(column.name, "years_of_life")
    ]
    if others:
        table.roles["time"] = table.first("time", suits=lambda column: column in others) or others[0]
        table.warn(
            "assumed_column",
            f"The rows seem to be people, so {table.name('time')} was taken for the time, and not"
            f" {quoted(age.name)}. If that is right, set {table.option('time', table['time'])}.",
        )


def _choose_ages(table: Table) -> None:
    _pass_over_years_of_life(table)
    time = table.find("time")
    is_terse = time is None or ("time" not in table and table.rank(time, "time") == _TERSE)
    if is_terse and table.find("after", "lower", "after", suits=_holds_ends):
        table.take("time", "upper", suits=_holds_ends)
    if "time" in table and table.means(table["time"], "upper"):
        table.take("after", "lower", suits=_holds_ends)
    if "time" not in table and (is_terse or table.first("exit")):
        _choose_from_and_to(table)
    table.take("time", sole=True)
    if "time" not in table and "failures" not in table and table.find("suspensions", suits=_holds_ends):
        # Side by side, "Failures" heads their ages.
        has_other = any(
            may_hold_ages(table, each) and is_headed_as_ages(table, each) for each in table.unread
        )
        table.take("time", "failures", suits=lambda column: not has_other or is_headed_as_ages(table, column))
    if "time" not in table:
        guess_time(table, "ages")
    if not status_column(table) and not table.first(
        "failed", suits=lambda each: not table.means(each, "failures")
    ):
        is_tallied = table.find("suspensions", "suspensions", "inspected", suits=_holds_amounts)
        is_side_by_side = table.means(table["time"], "failures") and not is_headed_as_ages(
            table, table["time"]
        )
        table.take(
            "failures",
            suits=lambda each: (
                each.holds_numbers and not is_side_by_side and (is_tallied or holds_tallies(table, each))
            ),
        )
        if "failures" in table and "suspensions" not in table:
            table.take("inspected", suits=lambda column: column.holds_numbers)
        if "failures" in table and "inspected" not in table:
            table.take("suspensions", suits=lambda column: column.holds_numbers)
        elif not table.first("failed"):
            table.take(
                "suspensions", suits=lambda column: _holds_amounts(column) or _is_empty_list(table, column)
            )


def holds_tallies(table: Table, column: Column) -> bool:
    """Under "failed", a few 2s among 0s and 1s are bad codes, and no counts."""
    return (
        not holds_flags(column)
        and not _numbers_failures(table, column)
        and (_holds_amounts(column) or not table.means(column, "failed"))
    )


def _numbers_failures(table: Table, column: Column) -> bool:
    return column.counts_up and table.means(column, "failed")


def _is_empty_list(table: Table, column: Column) -> bool:
    return not column.sample and (is_headed_as_ages(table, column) or not table.means(column, "censored"))


def _choose_from_and_to(table: Table) -> None:
    """Start and End may bound a failure or the time under observation, or be a meter's readings."""
    start = table.roles.get("after") or table.find("entry", "from", suits=_holds_ends)
    end = table.first("to", suits=lambda column: column is not start and _holds_ends(column))
    if start is None or end is None:
        return
    table.roles["time"] = end
    if table.named & {"after", "entry"}:
        return
    after, entry = (table.option(role, start) for role in ("after", "entry"))
    meter = "If they are a meter's readings, add a column `time` with their difference."
    statuses = table.candidates("failed", "censored", "vague_status", "doubtful_censored")
    statuses += filter(None, [status_column(table)])
    says_interval = any(each.share(lambda cell: status_of(cell) == "interval") for each in statuses)
    if says_interval or end.where(lambda cell: has_no_value(cell) or folded(cell) in OPEN_ENDS).any():
        table.roles["after"] = start
        if not (says_interval or end.share(lambda cell: folded(cell) in OPEN_ENDS)):
            _warn_of_start(table, start, "the ages at which units were last seen working", after, meter)
    elif table.first("count", "failures", suits=lambda column: not holds_flags(column)):
        table.roles["after"] = start
        otherwise = f"If observation began at those ages, set {entry}."
        _warn_of_start(table, start, "the ages at which units were last seen working", after, otherwise)
    elif statuses:
        table.roles["entry"] = start
        otherwise = f"If units were last seen working at those ages, set {after}. {meter}"
        _warn_of_start(table, start, "the ages at which observation began", entry, otherwise)
    else:
        raise Refusal(
            f"The columns {quoted(start.name)} and {quoted(end.name)} hold no dates. If each failure lies"
            f" between the two ages, set {after}. If observation began at the first, set {entry}. {meter}"
        )


def _warn_of_start(table: Table, start: Column, taken_as: str, confirmation: str, otherwise: str) -> None:
    message = (
        f"The column {quoted(start.name)} was taken for {taken_as}. If that is right, set {confirmation}."
    )
    table.warn("assumed_column", f"{message} {otherwise}")
