"""Warnings of the columns that were not read, each with the option that would read it."""

import math
from collections.abc import Callable

import numpy as np

from ..schemas.files import RecordLayout
from .cells import has_no_value, listed, quoted, words_of
from .column import Column
from .date_forms import ORDERS, readings_of
from .dates import holds_written_dates, may_hold_dates
from .status_columns import holds_flags, holds_statuses, holds_work, status_column
from .table import Table
from .units import time_unit_in
from .vocabulary import has_word, status_key

# Past this many, one warning names the rest.
MOST_WARNINGS = 8
# Two dates of one job that are no further apart give the same lives, near enough.
FEW_DAYS = 7
_STATUS_MEANINGS = ("failed", "censored", "work_type", "doubtful_censored")


def warn_unread(table: Table, advise: Callable[[Column], str | None]) -> None:
    """`advise` says how a column would be used, or gives None if it cannot change the answer."""
    found = [(column, advice) for column in table.unread if column.sample and (advice := advise(column))]
    # The columns with telling headers come first, so that the limit never hides one.
    found.sort(key=lambda each: not table.header.is_known(each[0].position))
    for column, advice in found[:MOST_WARNINGS]:
        dismissal = f"If it has no bearing, set {table.option('ignore', column)}."
        table.warn("column_not_read", f"The column {quoted(column.name)} was not read. {advice} {dismissal}")
    if rest := [column.name for column, _ in found[MOST_WARNINGS:]]:
        message = f"These columns were not read either, and may bear on the answer: {listed(rest)}."
        table.warn("column_not_read", f"{message} List those that do not as `ignore=A,B`.")


def identifies(table: Table, column: Column) -> bool:
    """Whether the column only numbers the rows, or gives each a name of its own."""
    if table.means(column, "work_order"):
        return True
    if len(column.values) < len(table):
        return False
    words = [word for word in words_of(column.name) if not word.isdigit()]
    is_id = (
        bool(words)
        and has_word(words[-1], "identity")
        and not (len(words) == 1 and has_word(words[0], "number"))
    )
    keys = [status_key(cell) for cell in column.values[:100]]
    counts_up = any(keys == [str(start + step) for step in range(len(keys))] for start in (0, 1))
    return is_id or table.means(column, "asset") or (counts_up and (len(keys) > 3 or words == ["column"]))


def is_aside(column: Column) -> bool:
    """Whether the column tells who did a job, what it cost or how long it took."""
    is_of_job = has_word(column.name, "money", "effort") and not has_word(column.name, "span")
    return has_word(column.name, "aside") or (is_of_job and column.holds_numbers)


def may_hold_ages(table: Table, column: Column) -> bool:
    """Whether the column holds numbers that nothing explains as something else."""
    is_other = is_aside(column) or identifies(table, column) or holds_written_dates(column)
    return column.holds_numbers and not (is_other or holds_flags(column) or table.means(column, "asset"))


def is_headed_as_ages(table: Table, column: Column) -> bool:
    """Whether its header names a time, or a unit of time."""
    return (
        table.means(column, "time", "meter")
        or has_word(column.name, "age")
        or bool(time_unit_in(column.name))
    )


def advice_on_records(table: Table, layout: RecordLayout, modes_possible: bool, column: Column) -> str | None:
    """How an unread column of failure records would be used."""
    if identifies(table, column) or is_aside(column):
        return None
    if layout == "events" and _tells_nothing_of_jobs(table, column):
        return None
    status = status_column(table)
    may_restate = len(column.sample) > 1 and (holds_flags(column) or not column.holds_numbers)
    if status and may_restate and column.follows(status) and status.follows(column):
        return None
    if holds_written_dates(column) or (table.means(column, "installed") and may_hold_dates(column)):
        uses = _uses_of_dates(table, layout, column)
    else:
        uses = _uses_as_status(table, column) if layout != "exposure" else []
        uses += _uses_as_kinds(table, layout, modes_possible, column)
        uses += _uses_of_numbers(table, layout, column) if column.holds_numbers else []
    return " ".join(uses) or None


def _tells_nothing_of_jobs(table: Table, column: Column) -> bool:
    """Whether it only says that each job was done, names the assets again, or dates another step of a job."""
    if all(len(words_of(cell)) == 1 and has_word(cell, "done") for cell in column.sample):
        return True
    if table.means(column, "date") and "date" in table:
        return _lies_near(table, column, table["date"])
    is_name = "asset" in table and not column.holds_numbers and not holds_written_dates(column)
    return is_name and column.kinds > 2 and column.follows(table["asset"]) and table["asset"].follows(column)


def _lies_near(table: Table, column: Column, other: Column) -> bool:
    """Whether, in rows from all over the table, the two dates are a few days apart at most."""
    rows = range(0, len(table), len(table) // 200 + 1)
    pairs = [
        [readings_of(each.values[each.codes[row]], table.epoch, None) for each in (column, other)]
        for row in rows
    ]
    return any(
        all(abs(mine.get(order, math.inf) - theirs.get(order, 0)) <= FEW_DAYS for mine, theirs in pairs)
        for order in ORDERS
    )


def _uses_of_dates(table: Table, layout: RecordLayout, column: Column) -> list[str]:
    if layout == "events":
        roles = {"date": "the jobs' dates", "installed": "the dates of installation"}
    elif "installed" in table and "time" not in table:
        roles = {"ended": "the dates on which lives ended", "installed": "the dates of installation"}
        roles |= {"after": "the dates on which units were last seen working"}
    else:
        return []
    open_roles = [role for role in roles if role not in table.named]
    return [f"If it holds {roles[role]}, set {table.option(role, column)}." for role in open_roles]


def _uses_as_status(table: Table, column: Column) -> list[str]:
    if table.named & {"failed", "censored"}:
        return []
    is_headed = table.means(column, *_STATUS_MEANINGS)
    if holds_flags(column):
        # Without a status, the warning of that names the column.
        if not (is_headed and status_column(table)):
            return []
        failed, censored = (table.option(role, column) for role in ("failed", "censored"))
        return [
            f"If a 1 in it marks a failure, set {failed}; if it marks a unit that did not fail, {censored}."
        ]
    is_headed |= table.means(column, "vague_status") and holds_work(column)
    if (is_headed or holds_statuses(column)) and len(column.sample) > 1:
        return [f"If it says which rows are failures, set {table.option('failed', column)}."]
    return []


def _uses_of_numbers(table: Table, layout: RecordLayout, column: Column) -> list[str]:
    def use(role: str, what: str) -> list[str]:
        return [] if role in table.named else [f"If it holds {what}, set {table.option(role, column)}."]

    if table.means(column, "truncation"):
        return [*use("entry", "the ages at which observation began"), "Right truncation cannot be fitted."]
    if table.means(column, "running_count") and layout == "lives":
        return ["It counts over several rows. Give each row's own counts as `failures` and `suspensions`."]
    keys = {status_key(cell) for cell in column.sample}
    if holds_flags(column) and (keys != {"1"} or not table.means(column, "time")):
        return []
    is_whole, is_time = all(key.isdigit() for key in keys), is_headed_as_ages(table, column)
    if layout == "exposure":
        if table.means(column, "count"):
            return [f"{table.name('time')} was taken for the time of all its units together, not of each."]
        return use("time", "the total running times") + use("failures", "the numbers of failures") * is_whole
    if layout == "events":
        if table.means(column, "count", "failures"):
            return ["Each row counts as one job, and an asset's jobs at one time count once."]
        lives = (
            f"If each row is a life of that length, set `layout=lives` and {table.option('time', column)}."
        )
        return use("time", "a meter's readings") + [lives] * is_time
    uses = []
    is_time |= table.means(column, "from", "lower")
    if is_whole and not is_time and "failures" in table:
        uses += use("suspensions", "the numbers of units that did not fail")
        uses += use("inspected", "the numbers of units that were each inspected once")
    elif is_whole and not is_time and ("count" not in table or table.means(column, "count", "failures")):
        uses += use("count", "the number of units in each row")
    if len(keys) > 1 or is_time:
        uses += use("time", "the ages at failure or suspension") * (is_time or not column.holds_kinds)
        if "time" in table and _lies_below(column, table["time"]):
            uses += use("entry", "the ages at which observation began") * ("entry" not in table)
            uses += use("after", "the ages at which units were last seen working") * ("after" not in table)
    return uses


def _lies_below(column: Column, other: Column) -> bool:
    """Whether its numbers pass the other's in none of the first rows. One that cannot be read passes none."""
    pairs = ([str(each.values[code]) for code in each.codes[:200]] for each in (column, other))
    for mine, theirs in zip(*pairs, strict=True):
        try:
            if not 0 <= float(mine) <= float(theirs):
                return False
        except ValueError:
            continue
    return True


def _uses_as_kinds(table: Table, layout: RecordLayout, modes_possible: bool, column: Column) -> list[str]:
    if not _sorts_rows(table, column) or any(
        role in table and column.follows(table[role])
        for role in ("group", "part", "mode", "failed", "censored")
    ):
        return []
    uses = []
    if layout != "exposure" and "asset" not in table and not column.holds_numbers:
        events = "" if layout == "events" else "`layout=events` and "
        uses.append(
            f"If it names assets whose jobs the rows are, set {events}{table.option('asset', column)}."
        )
    if not column.holds_kinds and column.holds_numbers:
        return uses
    if "asset" in table and "part" not in table and not column.follows(table["asset"]):
        uses.insert(0, f"If it names the part that each job renewed, set {table.option('part', column)}.")
    if modes_possible and "mode" not in table and not column.holds_numbers:
        uses.insert(0, f"If it holds failure modes, set {table.option('mode', column)}.")
    return [f"It sorts the rows into kinds; to fit each apart, set {table.option('group', column)}.", *uses]


def _sorts_rows(table: Table, column: Column) -> bool:
    """Whether its values recur, and fill enough rows to be more than remarks."""
    if column.holds_kinds and 5 * sum(column.sample.values()) >= len(table):
        return True
    if not 1 < len(column.values) <= len(table) / 2 + 1:
        return False
    is_filled = np.array([not has_no_value(cell) for cell in column.values])
    rows = int(is_filled[column.codes].sum())
    return rows >= max(2 * int(is_filled.sum()), len(table) / 5, 3)
