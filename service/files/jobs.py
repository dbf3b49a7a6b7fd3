"""What each row of a log did to its asset."""

import numpy as np

from ..engine.arrays import Booleans, Integers
from ..engine.errors import Refusal
from ..schemas.file_options import FitFileOptions
from .cells import listed, quoted
from .outcomes import Outcome, read_outcomes
from .status_columns import status_column, warn_of_no_status
from .table import Table
from .vocabulary import status_of

# How many preventive jobs, and rows that only say "not failed", pass for each failure with no warning.
MOST_PLANNED, MOST_UNEXPLAINED = 10, 2


def leave_out_cancelled(table: Table) -> None:
    """A work order that was cancelled changed nothing."""
    for column in table.unread:
        if any(status_of(cell) == "cancelled" for cell in column.sample):
            cancelled = column.where(lambda cell: status_of(cell) == "cancelled")
            if cancelled.all():
                raise Refusal(
                    f"{quoted(column.name)} says that every job was cancelled. Send some that were done."
                )
            table.warn(
                "jobs_left_out",
                f"Jobs that {quoted(column.name)} says were cancelled were left out:"
                f" {int(cancelled.sum()):,}. To keep them, set {table.option('ignore', column)}.",
            )
            table.keep(~cancelled)
            return


def read_jobs(table: Table, options: FitFileOptions, is_dated: Booleans) -> Integers:
    """Each row's `Outcome`. A row that only names an asset and its install date is other work."""
    jobs = read_outcomes(table, options, of_jobs=True)
    when = "date" if "date" in table else "time"
    if jobs is None:
        if not table.means(table[when], "failure_date"):
            warn_of_no_status(table, "job")
        jobs = np.where(is_dated, Outcome.FAILURE, Outcome.EMPTY)
    role = "failed" if "failed" in table else "censored"
    message = (
        "The cell is empty. Enter the kind of work, or list the kinds that count, as `failed_values=A,B` and"
    )
    table.complain_of((jobs == Outcome.EMPTY) & is_dated, role, f"{message} `preventive_values=C,D`.")
    message = (
        "A log takes each failure at a known time. For failures found at inspections, set `layout=lives`."
    )
    table.complain_of(np.isin(jobs, (Outcome.LEFT, Outcome.INTERVAL)), role, message)
    needs_date = ~np.isin(jobs, (Outcome.EMPTY, Outcome.RUNNING, Outcome.SUSPENSION, Outcome.OTHER_WORK))
    needs_date |= "installed" not in table and jobs != Outcome.OTHER_WORK
    table.complain_of(needs_date & ~is_dated, when, "The cell has no date. Enter one, or delete the row.")
    others, status = (jobs == Outcome.OTHER_WORK) & is_dated, status_column(table)
    if others.any() and status and options.preventive_values is None:
        kinds = listed([status.values[code] for code in np.unique(status.codes[others])])
        table.warn(
            "jobs_left_out",
            f"Jobs of the kinds {kinds} were taken to renew nothing: {int(others.sum()):,}. List all the"
            " kinds that do renew a working asset as `preventive_values=A,B`.",
        )
    if options.preventive_values is None:
        _warn_of_routine_jobs(table, jobs)
    return np.where(is_dated, jobs, Outcome.OTHER_WORK)


def _warn_of_routine_jobs(table: Table, jobs: Integers) -> None:
    """Rows that far outnumber the failures may be rounds or readings, which renew nothing."""
    failures, planned, others = (
        int((jobs == each).sum()) for each in (Outcome.FAILURE, Outcome.PREVENTIVE, Outcome.SUSPENSION)
    )
    # Each asset's last row may be its end.
    others -= len(table["asset"].names.names) if "asset" in table else 1
    if failures and (planned > MOST_PLANNED * failures or others > MOST_UNEXPLAINED * failures):
        table.warn(
            "many_renewals",
            "Most rows are no failure, and each was taken to leave its asset as new. If they are only"
            " inspections or readings, set `preventive_values=none`. Otherwise list the kinds that do"
            " renew, as `preventive_values=A,B`.",
        )
