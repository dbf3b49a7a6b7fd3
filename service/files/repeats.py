"""Signs that a table read as lives is in truth a log: an asset with several rows, or work orders."""

import numpy as np

from ..engine.fitting.records import Records
from .cells import quoted
from .column import Column
from .dates import holds_written_dates, read_dates
from .record_columns import asset_column
from .status_columns import holds_work, status_column
from .table import Table

# So many assets with rising readings and an open last life are no coincidence.
LEAST_ASSETS = 5
# Lives that fill less than this share of their asset's time in service are more likely repairs.
LEAST_SHARE = 0.2


def is_meter_log(table: Table, records: Records) -> bool:
    """Whether each asset's rows rise like a meter's readings, and the last of them is no failure."""
    asset = asset_column(table)
    is_plain = "time" in table and not table.roles.keys() & {
        "count",
        "entry",
        "after",
        "suspensions",
        "failures",
    }
    if (
        asset is None
        or not is_plain
        or not asset.repeats
        or table.problems
        or len(records.time) != len(table)
    ):
        return False
    # A header such as "time to failure" says plainly that its figures are lives.
    if table.rank(table["time"], "time") in (1, 2) and not table.means(table["time"], "vague_time"):
        return False
    order = np.argsort(asset.names.codes, kind="stable")
    is_last = np.diff(asset.names.codes[order], append=-2) != 0
    rises = (np.diff(records.time[order]) >= 0)[~is_last[:-1]].all()
    repeating = int((is_last & ~np.roll(is_last, 1)).sum())
    return bool(rises and repeating >= LEAST_ASSETS and not records.failed[order][is_last].any())


def warn_of_repeats(table: Table, date_order: str | None) -> Column | None:
    """Warn if the rows may be jobs. Gives the column that the warning has dealt with."""
    asset = asset_column(table)
    if asset is None or not asset.repeats:
        if sign := _sign_of_log(table, asset):
            table.warn(
                "layout_doubtful",
                f"Each row was read as one life, though {quoted(sign.name)} suggests a log of jobs. If it is"
                " one, set `layout=events`, and name its assets as `asset=HEADER`. If not, set"
                " `layout=lives`.",
            )
        elif (
            "time" not in table
            and not table.named & {"installed", "ended"}
            and _are_stoppages(table, date_order)
        ):
            table.warn(
                "layout_doubtful",
                f"Each row was read as one life, from {table.name('installed')} to {table.name('ended')},"
                " though these are short and far apart, as stoppages are. If they are, set `layout=events`"
                f" and {table.option('date', table['installed'])}. If not, set `layout=lives`.",
            )
        return None
    if "time" in table or not _follow_each_other(table, asset, date_order):
        codes = asset.names.codes
        commonest = asset.names.names[int(np.bincount(codes[codes >= 0]).argmax())]
        table.warn(
            "layout_doubtful",
            f"Each row was read as one life from new, though {quoted(commonest)} has several rows in"
            f" {quoted(asset.name)}. If they are its jobs, with their dates or a meter's readings, set"
            f" `layout=events`. If not, set `layout=lives`; {table.option('group', asset)} fits each one"
            " apart.",
        )
    return asset


def _sign_of_log(table: Table, asset: Column | None) -> Column | None:
    """A column that suggests that the times are those of jobs, or a meter's readings."""
    if "time" not in table:
        return table.first("work_order")
    if table.means(table["time"], "meter") and (asset is None or asset.counts_up):
        return table["time"]
    if not table.means(table["time"], "vague_time"):
        return None
    status = status_column(table)
    if status is None and not table.first("installed"):
        # A date and a duration, with no status, are how stoppages are logged.
        return table.first("work_order") or table.first("date", "start_date", suits=holds_written_dates)
    return table.first("work_order") or (table.first("date") if status and holds_work(status) else None)


def _are_stoppages(table: Table, date_order: str | None) -> bool:
    """Whether the dated rows, together, fill little of the time that they span."""
    if len(table) < LEAST_ASSETS or table.means(table["installed"], "installed"):
        return False
    dates = read_dates(table.copy(), ["installed", "ended"], date_order)
    start, end = dates["installed"].days, dates["ended"].days
    return bool((end - start).sum() < LEAST_SHARE * (end.max() - start.min()))


def _follow_each_other(table: Table, asset: Column, date_order: str | None) -> bool:
    """Whether an asset's dated lives begin on different days, and fill most of the time between those."""
    dates = read_dates(table.copy(), ["installed", "ended", "failure_date"], date_order)
    part = table["group"].names.codes if "group" in table else np.zeros(len(table))
    order = np.lexsort((dates["installed"].days, part, asset.names.codes))
    installed, ended = (dates[role].days[order] for role in ("installed", "ended"))
    is_same = (np.diff(asset.names.codes[order]) == 0) & (np.diff(part[order]) == 0)
    gaps, lives = np.diff(installed)[is_same], (ended - installed)[:-1][is_same]
    known = ~np.isnan(lives)
    return bool((gaps > 0).all() and lives[known].sum() >= LEAST_SHARE * gaps[known].sum())
