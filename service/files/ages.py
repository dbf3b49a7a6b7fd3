"""Lives from columns of ages: exact, censored on either side, side by side, or tallied."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Booleans, Floats, Integers
from ..engine.errors import Refusal
from ..engine.fitting.records import Records
from ..schemas.file_options import FitFileOptions
from ..schemas.fit import MOST_UNITS
from .cells import Cell, folded, is_figure, text_of
from .life_columns import OPEN_ENDS
from .numbers import read_numbers
from .outcomes import Outcome, is_failure, unit_outcomes
from .ranges import split_ranges
from .status_columns import holds_flags, status_column, warn_of_no_status
from .table import Table
from .vocabulary import has_word

# Failures that crowd on so few ages, so many to each, look as if they were found at inspections.
MOST_INSPECTIONS, LEAST_PER_INSPECTION, LEAST_FAILURES = 12, 5, 20
# So do fewer, if they recur at three or more ages that are small multiples of one step.
LEAST_PER_STEP, LEAST_ON_STEPS, MOST_STEPS = 1.5, 5, 24
_RUNNING_TOTALS = (
    " The ages rise from row to row, and were taken for sorted lives. If they are the running totals at which"
    " one asset failed, set `layout=events`."
)
_COUNTS_SO_FAR = " The counts rise from row to row. If they are running totals, enter their differences."


class RowRecords(NamedTuple):
    """Records, and the index of the row that each came from."""

    records: Records
    rows: Integers


def records_from_ages(table: Table, options: FitFileOptions) -> RowRecords:
    """The records of a table that has the role `time`."""
    marks = _take_marks(table)
    _clear_open_ends(table)
    has_ranges = split_ranges(table)
    may_be_empty = ("after" in table and not has_ranges) or (
        "suspensions" in table and "failures" not in table
    )
    defaults = {"time": math.nan if may_be_empty else None, "after": math.nan, "entry": 0.0, "count": 1.0}
    defaults |= {"failures": 0.0, "inspected": 0.0, "suspensions": 0.0 if "failures" in table else math.nan}
    numbers = read_numbers(table, defaults, options.decimal)
    for role in ("count", "failures", "inspected", *["suspensions"] * ("failures" in table)):
        check_counts(table, role, numbers[role])
    if "inspected" in table and "failures" not in table:
        raise table.lacks("failures", "Beside `inspected`, the table needs the number of units found failed.")
    if table.roles.keys() & {"failures", "suspensions"}:
        if status_column(table) or ("count" in table and "failures" in table):
            role = next(role for role in ("failed", "censored", "count") if role in table)
            raise Refusal(f"`failures` and `suspensions` take the place of `{role}`. Leave it out.", (role,))
        if "failures" in table and "inspected" not in table:
            numbers = _with_marked_tallies(numbers, marks)
        else:
            message = "A mark of censoring has no place here. Remove it."
            table.complain_of(marks != Outcome.EMPTY, "time", message)
        found = _tallied(table, numbers) if "failures" in table else _side_by_side(table, numbers)
    else:
        found = RowRecords(_one_each(table, options, numbers, marks), np.arange(len(table)))
    if has_ranges:
        _warn_of_suspended_ranges(table, found, numbers["after"])
    return found._replace(records=_with_inspections(table, options, found))


def _warn_of_suspended_ranges(table: Table, found: RowRecords, lower: Floats) -> None:
    rows = found.rows[~found.records.failed & (lower[found.rows] < found.records.time)]
    if rows.size:
        table.warn(
            "assumed_exact",
            f"{table.place(int(rows[0]), 'time')} is a range, and its units that did not fail were taken to"
            " last to its end. If they left earlier, give them a row with that age.",
        )


def _with_marked_tallies(numbers: dict[str, Floats], marks: Integers) -> dict[str, Floats]:
    """The units in a row such as >400 were still working then; those in <100 had failed by then."""
    beyond = np.where(marks == Outcome.SUSPENSION, numbers["failures"], 0.0)
    return numbers | {
        "failures": numbers["failures"] - beyond,
        "suspensions": numbers["suspensions"] + beyond,
        "after": np.where(marks == Outcome.LEFT, 0.0, numbers["after"]),
    }


def check_counts(table: Table, role: str, counts: Floats) -> None:
    """Note each cell that is no count."""
    is_count = (counts >= 0) & (counts <= MOST_UNITS) & (counts == np.round(counts))
    table.complain_of(~is_count, role, f"A count is a whole number from 0 to {MOST_UNITS:,}. Correct it.")


def _rises(figures: Floats) -> bool:
    return len(figures) > 3 and bool((np.diff(figures) >= 0).all() and figures[0] < figures[-1])


def _is_bare(table: Table, options: FitFileOptions) -> bool:
    """Whether nothing says that the ages are lives."""
    return options.layout is None and not table.roles.keys() & {"count", "entry", "after"}


def _mark(cell: Cell) -> tuple[Outcome, Cell]:
    """What a mark such as that of 5100+ or <100 says, and the cell without it."""
    if isinstance(cell, str) and not cell.isdigit() and len(text := text_of(cell)) > 1:
        if text[-1] in "+*" and is_figure(text[:-1]):
            return Outcome.SUSPENSION, text[:-1]
        if text[0] in "<>≤≥" and is_figure(text[1:]):
            return Outcome.LEFT if text[0] in "<≤" else Outcome.SUSPENSION, text[1:]
    return Outcome.EMPTY, cell


def _take_marks(table: Table) -> Integers:
    column = table["time"]
    marks, cells = zip(*map(_mark, column.values), strict=True)
    table.roles["time"] = replace(column, values=cells)
    return np.array(marks, dtype=np.int64)[column.codes]


def _clear_open_ends(table: Table) -> None:
    """An open upper end becomes an empty cell, and an open lower end 0."""
    if "after" in table:
        table.roles["time"] = table["time"].changed(
            lambda cell: "" if folded(cell) in {*OPEN_ENDS, "-1"} else cell
        )
        table.roles["after"] = table["after"].changed(lambda cell: "0" if folded(cell) in OPEN_ENDS else cell)


def _one_each(table: Table, options: FitFileOptions, numbers: dict[str, Floats], marks: Integers) -> Records:
    time, after = numbers["time"], numbers["after"]
    is_open = np.isnan(time) & ("after" in table)
    table.complain_of(is_open & np.isnan(after), "time", "The row has no age. Enter one, or delete the row.")
    has_ends = "after" in table and table.means(table["after"], "lower", "from")
    marks = np.where(is_open, Outcome.SUSPENSION, marks)
    outcomes = unit_outcomes(table, options, needed=(marks == Outcome.EMPTY) & (numbers["count"] > 0))
    if outcomes is None:
        outcomes = np.full(len(table), Outcome.FAILURE)
        if not (marks.any() or has_ends):
            warn_of_no_status(table, "row", _RUNNING_TOTALS * (_rises(time) and _is_bare(table, options)))
    else:
        _check_status(table, outcomes, marks, after < time)
    # A lower end alone, beside the status of a failure, is its age.
    says_failed = is_open & is_failure(outcomes) & (status_column(table) is not None)
    outcomes = np.where((marks != Outcome.EMPTY) & ~says_failed, marks, outcomes)
    failed = is_failure(outcomes)
    time = np.where(is_open, after, time)
    unknown = np.isnan(after) & (outcomes == Outcome.FAILURE)
    if has_ends:
        outcomes = np.where(unknown, Outcome.LEFT, outcomes)
    elif _has_own_after(table) and unknown.any() and table["after"].name.casefold() != "after":
        message = (
            f"{table.place(int(unknown.argmax()), 'after')} is empty, so that failure's age was taken as"
        )
        table.warn(
            "assumed_exact", f"{message} exact. Enter 0 for a unit that had failed by its first inspection."
        )
    after = np.where(outcomes == Outcome.LEFT, 0.0, np.where(failed, after, np.nan))
    if options.ages != "inspections":
        message = (
            "An interval needs its lower end. Name its column as `after=HEADER`, or set `ages=inspections`."
        )
        table.complain_of((outcomes == Outcome.INTERVAL) & np.isnan(after), "time", message)
    return Records(time, failed, numbers["entry"], numbers["count"], None if np.isnan(after).all() else after)


def _has_own_after(table: Table) -> bool:
    """Whether the lower ends have a column of their own, and are not parts of ranges."""
    return "after" in table and table["after"].position != table["time"].position


def _check_status(table: Table, outcomes: Integers, marks: Integers, is_interval: Booleans) -> None:
    status = status_column(table)
    is_marked = (marks != Outcome.EMPTY) & (outcomes != Outcome.EMPTY)
    differs = is_marked & (is_failure(marks) != is_failure(outcomes))
    if not _has_own_after(table):
        table.complain_of(differs, "time", "Its mark contradicts the row's status. Correct either.")
    elif status:
        ignore = table.option("ignore", status)
        is_code = holds_flags(status) or status.holds_numbers
        message = f"It has no end, but the status says that it failed. Correct either, or set {ignore}."
        table.complain_of(differs & (is_code | (outcomes == Outcome.INTERVAL)), "time", message)
        if table.means(table["after"], "lower"):
            # Some packages call a failure within an interval censored.
            message = (
                f"The two ends say that it failed, and the status does not. To go by the ends, set {ignore}."
            )
            table.complain_of(is_interval & (outcomes > Outcome.INTERVAL), "time", message)


def _side_by_side(table: Table, numbers: dict[str, Floats]) -> RowRecords:
    failures, suspensions = (np.flatnonzero(~np.isnan(numbers[role])) for role in ("time", "suspensions"))
    has_both = ~np.isnan(numbers["time"] + numbers["suspensions"])
    for role in table.roles.keys() & {"count", "entry", "after"}:
        message = "The row has a failure and a suspension, and this cell may be either's. Give each a row."
        table.complain_of(has_both, role, message)
    table.complain_of(numbers["suspensions"] < 0, "suspensions", "An age cannot be negative. Correct it.")
    if has_both.all() and len(table) > 1 and "suspensions" not in table.named:
        table.warn(
            "assumed_column",
            f"The column {table.name('suspensions')} was taken for the ages of further units, which did not"
            f" fail. If that is right, set {table.option('suspensions', table['suspensions'])}. If it counts"
            " the units that are left, give each row's own counts as `failures` and `suspensions`.",
        )
    rows = np.concatenate([failures, suspensions])
    time = np.concatenate([numbers["time"][failures], numbers["suspensions"][suspensions]])
    failed = np.arange(len(rows)) < len(failures)
    after = np.where(failed, numbers["after"][rows], np.nan) if "after" in table else None
    return RowRecords(Records(time, failed, numbers["entry"][rows], numbers["count"][rows], after), rows)


def _tallied(table: Table, numbers: dict[str, Floats]) -> RowRecords:
    """Each row gives a record of its failures, and one of its other units."""
    time, after, failures, others = (numbers[role] for role in ("time", "after", "failures", "suspensions"))
    if "inspected" in table:
        others, after = numbers["inspected"] - failures + others, np.zeros(len(table))
        table.complain_of(others < 0, "failures", "It is more than the number inspected. Correct either.")
    elif "suspensions" not in table and not others.any():
        table.warn(
            "no_status_column",
            f"Each row was read as {table.name('failures')} failures at its age, and no column counts the"
            " units that did not fail. Add one, headed `suspensions`. If the rows are totals, set"
            f" `layout=exposure`.{_COUNTS_SO_FAR * _rises(failures)}",
        )
    is_open = np.isnan(time)
    table.complain_of(is_open & ((failures > 0) | np.isnan(after)), "time", "The cell has no age. Enter one.")
    count = np.column_stack([failures, others]).ravel()
    kept = np.flatnonzero(count > 0)
    rows, failed = kept // 2, kept % 2 == 0
    lower = np.where(failed, after[rows], np.nan)
    time = np.where(is_open, after, time)[rows]
    return RowRecords(
        Records(time, failed, numbers["entry"][rows], count[kept], None if np.isnan(lower).all() else lower),
        rows,
    )


def _with_inspections(table: Table, options: FitFileOptions, found: RowRecords) -> Records:
    """Failures that were found at inspections each lie between the previous age in the file and their own."""
    records = found.records
    if options.ages == "inspections":
        group = table["group"].names.codes[found.rows] if "group" in table else np.zeros(len(found.rows), int)
        # Each group may have been inspected at ages of its own.
        pairs, places = np.unique(np.column_stack([group, records.time]), axis=0, return_inverse=True)
        is_first = np.diff(pairs[:, 0], prepend=-2) != 0
        previous = np.where(is_first, 0.0, np.roll(pairs[:, 1], 1))[places.ravel()]
        known = records.after if records.after is not None else np.full(len(previous), np.nan)
        return replace(records, after=np.where(records.failed & np.isnan(known), previous, known))
    if options.ages is None and records.after is None and records.failed.any():
        ages, failures = len(np.unique(records.time[records.failed])), records.count[records.failed].sum()
        is_crowded = ages <= MOST_INSPECTIONS and failures >= max(LEAST_FAILURES, LEAST_PER_INSPECTION * ages)
        if is_crowded or _lie_on_steps(records) or has_word(table["time"].name, "inspection"):
            table.warn(
                "ages_may_be_inspections",
                f"The failures lie at {ages:,} ages, which were taken as exact. If they were found at"
                " inspections, set `ages=inspections`, which puts each between the previous age and its"
                " own. If not, set `ages=exact`.",
            )
    return records


def _lie_on_steps(records: Records) -> bool:
    ages, failures = np.unique(records.time[records.failed]), records.count[records.failed].sum()
    if not 2 < len(ages) <= MOST_INSPECTIONS or failures < max(LEAST_ON_STEPS, LEAST_PER_STEP * len(ages)):
        return False
    step = np.diff(ages, prepend=0).min()
    # Whole days or months, one apart, are more likely rounded ages.
    if not (1 < step < math.inf and ages[-1] <= MOST_STEPS * step):
        return False
    return bool(np.allclose(ages / step, np.round(ages / step)))
