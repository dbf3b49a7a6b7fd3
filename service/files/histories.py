"""Whose history each row of a log belongs to: an asset's, or that of one of its parts."""

import re
from typing import NamedTuple

import numpy as np

from ..engine import work
from ..engine.arrays import Integers
from ..engine.fitting.records import Labels
from .cells import quoted
from .labels import read_labels
from .outcomes import Outcome
from .table import Table

# Punctuation, unless it parts two numbers, and leading zeros.
_PADDING = re.compile(r"(?<!\d)[\W_]+|[\W_]+(?!\d)|(?<!\d)0+(?=\d)")


class Histories(NamedTuple):
    """Row `rows[i]` belongs to the history `numbers[i]`. A row may belong to several."""

    rows: Integers
    numbers: Integers
    names: list[str]
    # Where the histories are those of parts: the group of each.
    group: Labels | None = None


def histories_of(table: Table, jobs: Integers) -> Histories:
    """A job that names no part, such as an overhaul, is done on all the parts of its asset."""
    assets = read_labels(table, "asset") or Labels(["the asset"], np.zeros(len(table), dtype=np.int64))
    table.complain_of(assets.codes < 0, "asset", "The cell is empty. Name the asset, or delete the row.")
    if "asset" not in table:
        message = (
            "No column names the assets, so all the jobs were taken to be on one. If there are several, set"
        )
        table.warn("no_asset_column", f"{message} `asset=HEADER`. {table.header.quotation}")
    _warn_of_similar_names(table, assets)
    parts = read_labels(table, "part")
    if parts is None or not parts.names or table.problems:
        _warn_of_changing_group(table)
        return Histories(np.arange(len(table)), assets.codes, list(assets.names))
    message = f"A failure needs its part. Enter it, or set {table.option('ignore', table['part'])}."
    table.complain_of((parts.codes < 0) & (jobs == Outcome.FAILURE), "part", message)
    own, shared = np.flatnonzero(parts.codes >= 0), np.flatnonzero(parts.codes < 0)
    kinds = len(parts.names)
    pairs, first, numbers = np.unique(
        assets.codes[own] * kinds + parts.codes[own], return_index=True, return_inverse=True
    )
    owner, part = np.divmod(pairs, kinds)
    low, high = (np.searchsorted(owner, assets.codes[shared], side=side) for side in ("left", "right"))
    spans = high - low
    work.limits().check("max_records", len(own) + spans.sum(), "jobs on parts", "Name each job's part.", ())
    spread = np.repeat(low - np.cumsum(spans) + spans, spans) + np.arange(spans.sum())
    _warn_of_absent_parts(table, assets, parts, owner, part)
    names = [f"{assets.names[one]}, {parts.names[other]}" for one, other in zip(owner, part, strict=True)]
    group = Labels(parts.names, part)
    if "group" in table and table["group"].position != table["part"].position:
        labels = table["group"].names
        both = ((labels.name(row), parts.name(row)) for row in own[first])
        group = Labels.of([", ".join(filter(None, each)) for each in both])
    return Histories(np.append(own, np.repeat(shared, spans)), np.append(numbers, spread), names, group)


def _warn_of_similar_names(table: Table, assets: Labels) -> None:
    """One asset under two spellings would have two histories, each with lives that are too long."""
    seen: dict[str, str] = {}
    for name in assets.names:
        if (other := seen.setdefault(_PADDING.sub("", name.casefold()), name)) != name:
            table.warn(
                "similar_names",
                f"{quoted(other)} and {quoted(name)} were taken for two assets. If they are one, spell it"
                " one way.",
            )
            return


def _warn_of_absent_parts(
    table: Table, assets: Labels, parts: Labels, owner: Integers, part: Integers
) -> None:
    """A part that never needed a job is missing from the log, though it has lasted longest."""
    counts = np.bincount(owner, minlength=len(assets.names))
    lacking = np.flatnonzero(counts < (len(parts.names) if counts.max() > 1 else 1))
    if lacking.size and ("installed" in table or "time" in table):
        absent = np.setdiff1d(np.arange(len(parts.names)), part[owner == lacking[0]])[0]
        table.warn(
            "parts_without_jobs",
            f"For {lacking.size:,} of the assets, some part has no row: {quoted(assets.names[lacking[0]])}"
            f" has none for {quoted(parts.names[absent])}. If it has such a part, its long life is left out."
            " Add a row that names the part, of the kind `running`.",
        )


def _warn_of_changing_group(table: Table) -> None:
    if "group" in table and "asset" in table:
        assets, groups = table["asset"].names, table["group"].names
        named = groups.codes >= 0
        pairs = np.unique(assets.codes[named] * len(groups.names) + groups.codes[named])
        if len(pairs) > len(np.unique(assets.codes[named])):
            table.warn(
                "group_changes",
                f"An asset's jobs differ in {table.name('group')}. Each job was taken to renew the whole"
                " asset, and each life has the group of the job that ends it. If the column names the part"
                f" that was renewed, set {table.option('part', table['group'])}.",
            )
