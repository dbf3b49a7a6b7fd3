"""What each row says of its unit or its job, from the words and codes of a status column."""

import re
from collections.abc import Mapping
from enum import IntEnum
from functools import partial

import numpy as np

from ..engine.arrays import Booleans, Integers
from ..engine.errors import Refusal
from ..schemas.file_options import FitFileOptions
from .cells import MOST_LISTED, Cell, folded, has_no_value, listed, quoted, text_of
from .column import Column
from .table import BadCell, Table
from .vocabulary import status_key, status_of


class Outcome(IntEnum):
    """What a status means."""

    EMPTY = 0
    FAILURE = 1
    # Found failed at the first look, or at a later one.
    LEFT = 2
    INTERVAL = 3
    SUSPENSION = 4
    RUNNING = 5
    PREVENTIVE = 6
    START = 7
    END = 8
    OTHER_WORK = 9


_BY_STATUS = {outcome.name.lower(): outcome for outcome in Outcome} | {
    "left_side": Outcome.LEFT,
    "right_side": Outcome.SUSPENSION,
}
_CODES_OF_R = {"1": Outcome.SUSPENSION, "2": Outcome.FAILURE}
MOST_STATUSES = 1000
_SURVIVORS = ("suspension", "running", "preventive")
# A header may explain its codes, as in "Status (0 = failed, 1 = running)".
_CODE_FIRST = re.compile(r"\b(\d) ?[=:] ?([^\W\d]+(?: [^\W\d]+)?)")
_CODE_LAST = re.compile(r"([^\W\d]+(?: [^\W\d]+)?) ?[=:] ?(\d)\b")


def is_failure(outcomes: Integers) -> Booleans:
    """The rows that say that their unit failed, at whatever age."""
    return (outcomes >= Outcome.FAILURE) & (outcomes <= Outcome.INTERVAL)


def read_outcomes(table: Table, options: FitFileOptions, of_jobs: bool = False) -> Integers | None:
    """Each row's `Outcome`; None if the table has no status."""
    found = [_outcomes(table, role, options, of_jobs) for role in ("failed", "censored") if role in table]
    if len(found) > 1:
        message = f"It contradicts {table.name('failed')}. Choose one column, as `censored=HEADER`."
        table.complain_of(is_failure(found[0]) != is_failure(found[1]), "censored", message)
    return found[0] if found else _from_modes(table)


def names_survivors(column: Column) -> bool:
    """Whether a column of failure modes also marks the units that did not fail."""
    return bool(column.where(_is_no_mode).any())


def _is_no_mode(cell: Cell) -> bool:
    # Modes may well be named C, S and N.
    is_word = len(text_of(cell)) > 1 or text_of(cell) == "0"
    return has_no_value(cell) or (is_word and status_of(cell) in (*_SURVIVORS, "no"))


def _from_modes(table: Table) -> Integers | None:
    if "mode" not in table or not names_survivors(table["mode"]):
        return None
    survived = table["mode"].where(_is_no_mode)
    if (survived & table["mode"].where(lambda cell: status_of(cell) not in _SURVIVORS)).any():
        message = (
            f"A row with no failure mode in {table.name('mode')} was taken for a unit that did not fail."
        )
        table.warn("assumed_status", f"{message} If some of them failed, add a column `failed`.")
    return np.where(survived, Outcome.SUSPENSION, Outcome.FAILURE)


def listed_statuses(values: str | None) -> set[str]:
    """The statuses that an option lists."""
    return {status_key(value) for value in (values or "").split(",") if not has_no_value(value)}


def _outcomes(table: Table, role: str, options: FitFileOptions, of_jobs: bool) -> Integers:
    column = table[role]
    if len(column.values) > MOST_STATUSES and options.failed_values is None:
        raise Refusal(
            f"The column {table.name(role)} has over {MOST_STATUSES:,} different values, so it is no status."
            " Name another as `failed=HEADER`, or list those that mean a failure as `failed_values=A,B`.",
            (role,),
        )
    keys = {cell: status_key(cell) for cell in column.values}
    meanings = _meanings(table, role, keys)
    failures, renewals = (
        listed_statuses(options.failed_values),
        listed_statuses(options.preventive_values if of_jobs else None),
    )
    for option, values in (("failed_values", failures), ("preventive_values", renewals)):
        for absent in sorted(values - set(keys.values()))[:MOST_LISTED]:
            message = f"No row has the status {quoted(absent)} that `{option}` lists. Check its spelling."
            table.warn("status_not_found", message)
    if of_jobs and options.preventive_values is not None:
        survivors = [cell for cell, each in meanings.items() if each in (Outcome.SUSPENSION, Outcome.RUNNING)]
        kept = (Outcome.START, Outcome.END, *([] if failures else [Outcome.FAILURE]))
        meanings = {
            cell: meanings[cell] if meanings.get(cell) in kept else Outcome.OTHER_WORK for cell in keys
        }
        meanings |= dict.fromkeys(survivors, Outcome.RUNNING)
        meanings |= {cell: Outcome.PREVENTIVE for cell, key in keys.items() if key in renewals}
    if options.failed_values is not None:
        meanings = _with_listed_failures(table, keys, meanings, failures, of_jobs)
    elif role == "failed" and not of_jobs and _has_codes_of_r(table, column):
        meanings = {cell: _CODES_OF_R[key] for cell, key in keys.items() if key in _CODES_OF_R}
        table.warn(
            "assumed_status",
            f"A 2 in the column {table.name(role)} was taken for a failure, as in R. If that is right, set"
            " `failed_values=2`. If a 1 marks a failure, set `failed_values=1`.",
        )
    else:
        _read_replacements(table, role, meanings)
    unknown = [cell for cell in column.sample if cell not in meanings]
    return table.convert(role, partial(_read, meanings, _cure(table, column, unknown, of_jobs)), 0)


def _has_codes_of_r(table: Table, column: Column) -> bool:
    """Among patients, 1 and 2 usually mean alive and dead. Among machines, 1 is as often the failure."""
    is_coded = set(map(status_key, column.sample)) == _CODES_OF_R.keys() and not legend_of(column)
    return is_coded and table.is_of_people


def _meanings(table: Table, role: str, keys: Mapping[Cell, str]) -> dict[Cell, Outcome]:
    """What the known cells mean under this header."""
    legend = legend_of(table[role])
    yes_is_failure = role == "failed"
    if legend.keys() & {"0", "1"}:
        yes_is_failure = legend["1"] == Outcome.FAILURE if "1" in legend else legend["0"] != Outcome.FAILURE
    yes, no = (Outcome.FAILURE, Outcome.SUSPENSION)[:: 1 if yes_is_failure else -1]
    statuses = {cell: status_of(cell) for cell in keys}
    if "tick" in statuses.values() and all(statuses[cell] == "tick" or not key for cell, key in keys.items()):
        return {cell: yes if key else no for cell, key in keys.items()}
    by_status = _BY_STATUS | {"yes": yes, "no": no}
    # Beside T, an F is "false"; otherwise it is "failed".
    by_key = {"f": no} if "t" in keys.values() else {}
    # The codes that survival packages give to left and to interval censoring.
    by_key |= {"-1": Outcome.LEFT} if role == "censored" else {}
    by_key |= (
        {"3" if role == "failed" else "2": Outcome.INTERVAL, "i": Outcome.INTERVAL}
        if "after" in table
        else {}
    )
    by_key |= legend
    found = {cell: by_key.get(key) or by_status.get(statuses[cell] or "") for cell, key in keys.items()}
    return {cell: outcome for cell, outcome in found.items() if outcome}


def _with_listed_failures(
    table: Table,
    keys: Mapping[Cell, str],
    meanings: Mapping[Cell, Outcome],
    failures: set[str],
    of_jobs: bool,
) -> dict[Cell, Outcome]:
    """Only the listed statuses are failures. They keep what their words say of when the failure happened."""
    found: dict[Cell, Outcome] = {}
    assumed = []
    for cell, key in keys.items():
        known = meanings.get(cell, Outcome.FAILURE)
        if key in failures:
            found[cell] = known if known in (Outcome.LEFT, Outcome.INTERVAL) else Outcome.FAILURE
        elif of_jobs and known > Outcome.INTERVAL:
            found[cell] = known
        elif not (of_jobs and has_no_value(cell)):
            found[cell] = Outcome.SUSPENSION
            assumed.append(cell)
    if of_jobs and assumed:
        message = (
            f"Jobs of the kinds {listed(assumed)} were taken for preventive renewals. List those that are"
        )
        table.warn("assumed_status", f"{message} as `preventive_values=A,B`, and the rest will be left out.")
    return found


def _read_replacements(table: Table, role: str, meanings: dict[Cell, Outcome]) -> None:
    """Where no other word marks the failures, the replacements do."""
    cells = [cell for cell in table[role].sample if status_of(cell) == "replacement" and cell not in meanings]
    if cells and Outcome.FAILURE not in meanings.values():
        if set(meanings.values()) != {Outcome.END}:
            message = f"Each {quoted(cells[0])} was taken for a failure. If all of them followed one, set"
            table.warn(
                "assumed_status", f"{message} `failed_values={text_of(cells[0])}`; if not, mark the others."
            )
        meanings |= dict.fromkeys(cells, Outcome.FAILURE)


def legend_of(column: Column) -> dict[str, Outcome]:
    """The codes that the header explains."""
    header = " ".join(folded(label)[:200] for label in column.labels)
    pairs = _CODE_FIRST.findall(header) or [(code, words) for words, code in _CODE_LAST.findall(header)]
    return {code: _BY_STATUS[status] for code, words in pairs if (status := status_of(words)) in _BY_STATUS}


def _cure(table: Table, column: Column, unknown: list[Cell], of_jobs: bool) -> str:
    if set(map(status_key, column.sample)) == {"1", "2"}:
        return (
            "is ambiguous. Set `failed_values=2` if 2 marks a failure, as in R, or `failed_values=1` if 1"
            " does."
        )
    others = f" The unknown values are {listed(unknown)}." if len(unknown) > 1 else ""
    if of_jobs:
        if table.means(column, "failed"):
            others += f" If they are the parts that failed, set {table.option('part', column)}."
        return (
            f"is no known kind of work.{others} In the query, list all the kinds that follow a failure, as"
            " `failed_values=A,B`, and those that renew a working asset, as `preventive_values=C,D`."
        )
    if unknown and not column.holds_numbers and names_survivors(column):
        others += f" If they are failure modes, set {table.option('mode', column)}."
    return (
        f"does not say whether the unit failed.{others} Use 1/0, true/false, yes/no, F/S or"
        " failed/suspended; or list all the values that mean a failure in the query, as"
        " `failed_values=A,B`."
    )


def _read(meanings: Mapping[Cell, Outcome], cure: str, cell: Cell) -> int:
    if cell in meanings:
        return meanings[cell]
    if has_no_value(cell):
        return Outcome.EMPTY
    raise BadCell(f"{quoted(cell)} {cure}")


def unit_outcomes(table: Table, options: FitFileOptions, needed: Booleans) -> Integers | None:
    """The outcomes of a table of lives, in which the `needed` rows must have one."""
    outcomes = read_outcomes(table, options)
    if outcomes is not None:
        role = "failed" if "failed" in table else "censored"
        message = "The cell is empty. Say whether the unit failed, or set `failed_values` in the query."
        table.complain_of((outcomes == Outcome.EMPTY) & needed, role, message)
        message = (
            "This is a job, and no life's end. If the file is a log of jobs, set `layout=events`; or list"
        )
        message += " the values that mean a failure, as `failed_values=A,B`."
        table.complain_of(np.isin(outcomes, (Outcome.START, Outcome.OTHER_WORK)), role, message)
    return outcomes
