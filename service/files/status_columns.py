"""Which column says whether a row is a failure."""

from functools import partial

from ..schemas.file_options import FitFileOptions
from .cells import listed, quoted
from .column import Column
from .outcomes import legend_of, listed_statuses
from .table import Table
from .vocabulary import status_key, status_of

# The statuses that mean the same under any header.
_PLAIN = frozenset(
    {"failure", "suspension", "running", "preventive", "left", "interval", "end", "replacement"}
)


def holds_flags(column: Column) -> bool:
    """Whether every cell says yes or no."""
    return bool(column.sample) and all(status_of(cell) in ("yes", "no", "tick") for cell in column.sample)


def holds_statuses(column: Column) -> bool:
    """Whether the cells are words such as F and S, which need no header to explain them."""
    found = {status_of(cell) for cell in column.sample}
    # Beside "interval", the words left and right are no sides.
    plain = _PLAIN | {"left_side", "right_side"} if "interval" in found else _PLAIN
    return column.mostly(lambda cell: status_of(cell) in plain) and (
        len(found) > 1 or len(column.sample) == 1
    )


def _holds_sides(column: Column) -> bool:
    return column.share(lambda cell: status_of(cell) in {*_PLAIN, "left_side", "right_side"}) == 1


def holds_work(column: Column) -> bool:
    """Whether the cells tell corrective jobs from preventive ones."""
    return "preventive" in map(status_of, column.sample)


def status_column(table: Table) -> Column | None:
    """The column that says which rows are failures."""
    return table.roles.get("failed") or table.roles.get("censored")


def choose_status(table: Table, options: FitFileOptions, of_jobs: bool = False) -> None:
    """Give a column the role `failed` or `censored`, if any suits."""
    if status_column(table):
        return
    listed_values = listed_statuses(options.failed_values)
    firm = sorted(table.candidates("failed", "censored", "work_type"), key=partial(_rank, table))
    firm = [column for column in firm if not column.counts_up]
    worded = [*table.candidates("vague_status", "doubtful_censored", suits=holds_statuses)]
    worded += table.candidates("doubtful_censored", suits=_holds_sides)
    worded += [
        column
        for column in table.unread
        if len(column.sample) > 1 and all(map(status_of, column.sample)) and holds_statuses(column)
        if not table.means(column, "asset", "group", "mode")
    ]
    named = [
        column
        for column in (*firm, *worded, *table.unread)
        if listed_values
        and listed_values & set(map(status_key, column.sample))
        and (column in firm or not column.holds_numbers)
    ]
    known = [column for column in firm if column.share(status_of) or legend_of(column)] + worded
    if of_jobs:
        # A work order's own status, such as "OK" or "Active", says nothing of a failure.
        known.sort(
            key=lambda column: not column.share(lambda cell: status_of(cell) in ("failure", "preventive"))
        )
    if found := named or known:
        role = "censored" if table.means(found[0], "censored") else "failed"
        table.roles[role] = found[0]
        table.take("censored", suits=lambda column: _rank(table, column) == _rank(table, found[0]))
    elif not _take_doubtful(table, options) and firm:
        # Its words are unknown, and the refusal will say how to explain them.
        table.roles["censored" if table.means(firm[0], "censored") else "failed"] = firm[0]


def _rank(table: Table, column: Column) -> int:
    ranks = (table.rank(column, meaning) for meaning in ("failed", "censored", "work_type"))
    return min((rank for rank in ranks if rank is not None), default=-1)


def _take_doubtful(table: Table, options: FitFileOptions) -> bool:
    """Codes under a header that does not settle what a 1 means."""

    def holds_codes(column: Column) -> bool:
        return column.mostly(
            lambda cell: status_of(cell) in ("yes", "no", "tick") or status_key(cell) == "-1"
        )

    if table.take("failed", "failures", suits=holds_flags):
        return True
    if table.take("censored", "doubtful_censored", suits=holds_codes):
        role, taken, other_role, other = "censored", "did not fail", "failed", "a failure"
    elif table.take("failed", "doubtful_failed", suits=holds_flags) or _take_unnamed_flags(table):
        role, taken, other_role, other = "failed", "failed", "censored", "a unit that did not fail"
    else:
        return False
    column = table[role]
    if options.failed_values is None and not legend_of(column) and table.rank(column, "doubtful_failed") != 0:
        table.warn(
            "assumed_status",
            f"A 1 in the column {table.name(role)} was taken for a unit that {taken}. If that is right, set"
            f" {table.option(role, column)}. If it marks {other}, set {table.option(other_role, column)}.",
        )
    return True


def _take_unnamed_flags(table: Table) -> bool:
    flags = [] if table.header.names else list(filter(holds_flags, table.unread))
    if len(flags) == 1:
        table.roles["failed"] = flags[0]
    return len(flags) == 1


def warn_of_no_status(table: Table, rows: str, remark: str = "") -> None:
    """`rows` says which ones were taken for failures, and the `remark` ends the message."""
    unread = [column for column in table.unread if column.sample]
    flags = list(filter(holds_flags, unread))
    if len(flags) == 1:
        cure = (
            f" If a 1 or a yes in {quoted(flags[0].name)} marks a failure, set"
            f" {table.option('failed', flags[0])}; if it marks a unit that did not fail, set"
            f" {table.option('censored', flags[0])}."
        )
    elif flags:
        cure = (
            f" If a 1 or a yes in one of {listed([column.name for column in flags])} marks a failure, set"
            " `failed=HEADER`; if it marks a unit that did not fail, set `censored=HEADER`."
        )
    else:
        names = listed([column.name for column in unread])
        cure = f" If one of {names} does, set `failed=HEADER` and `failed_values=A,B`." if unread else ""
    message = f"No column says which units failed, so every {rows} was taken as a failure.{cure}{remark}"
    table.warn("no_status_column", message)
