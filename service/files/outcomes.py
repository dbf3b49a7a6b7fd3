"""Whether a unit failed, from the words and marks of a status column."""

import re
from functools import partial

from ..engine.notices import Notice
from .cells import Cell, folded, has_no_value, quoted
from .table import BadCell, Table

# These answer the column's question, so in a `censored` column they mean the opposite.
_YES = {"1", "1.0", "1,0", "1.00", "true", "t", "yes", "y", "wahr", "ja", "vrai", "oui", "verdadero", "sí"}
_NO = {"0", "0.0", "0,0", "0.00", "false", "no", "n", "falsch", "nein", "faux", "non", "falso"}
# These mean the same in any column.
_FAILED = frozenset(
    {
        "failed",
        "failure",
        "fail",
        "broken",
        "breakdown",
        "dead",
        "uncensored",
        "corrective",
        "unplanned",
        "cm",
    }
)
_SURVIVED = frozenset(
    {"s", "c", "suspended", "suspension", "censored", "right censored", "not failed", "no failure"}
    | {"running", "still running", "in service", "working", "operating", "active", "alive", "survived", "ok"}
    | {"preventive", "preventative", "planned", "pm"}
)
# In a column of nothing but these, an empty cell says no.
_TICKS = frozenset({"x", "✓", "✔"})
# A header may explain its codes, as in "Status (0 = failed, 1 = running)".
_CODE_FIRST = re.compile(r"\b(\d) ?[=:] ?([a-z]+(?: [a-z]+)?)")
_CODE_LAST = re.compile(r"([a-z]+(?: [a-z]+)?) ?[=:] ?(\d)\b")


def is_outcome(cell: Cell) -> bool:
    """Whether the cell says, under any header, that a unit failed or that it did not."""
    return _word(cell) in _FAILED | _SURVIVED | {"f"}


def read_outcomes(table: Table, role: str, failed_values: str | None) -> list[bool | None]:
    """True for a failure, and None for an empty cell. `role` is `failed` or `censored`."""
    if failed_values is not None:
        chosen = set(map(_word, failed_values.split(",")))
        for absent in sorted(chosen - set(map(_word, set(table.cells[role])))):
            message = (
                f"No row has the status {quoted(absent)} that `failed_values` lists. Check its spelling."
            )
            table.notices.append(Notice("status_not_found", message))
        return table.convert(role, lambda cell: _word(cell) in chosen, None)
    yes_is_failure = role == "failed"
    words = set(map(_word, set(table.cells[role])))
    legend = _legend(" ".join(map(folded, table.labels[role])))
    if legend.keys() & {"0", "1"}:
        yes_is_failure = legend["1"] if "1" in legend else not legend["0"]
    # Beside T, an F is "false"; otherwise it is "failed".
    f_is_false = "t" in words
    meanings = (
        dict.fromkeys(_YES, yes_is_failure)
        | dict.fromkeys(_NO, not yes_is_failure)
        | dict.fromkeys(_FAILED, True)
        | dict.fromkeys(_SURVIVED, False)
        | {"f": not (f_is_false and yes_is_failure)}
        | legend
    )
    if words & _TICKS and words <= _TICKS | {""}:
        meanings = dict.fromkeys(_TICKS, yes_is_failure) | {"": not yes_is_failure}
    return table.convert(role, partial(_read, meanings), None)


def _legend(header: str) -> dict[str, bool]:
    pairs = _CODE_FIRST.findall(header) or [(code, words) for words, code in _CODE_LAST.findall(header)]
    return {code: words in _FAILED for code, words in pairs if words in _FAILED | _SURVIVED}


def _word(cell: Cell) -> str:
    word = " ".join(folded(cell).replace("_", " ").replace("-", " ").split()).rstrip(".")
    # A minus sign is part of a code: −1 often marks a unit that failed before it was watched.
    return "-" + word if folded(cell).startswith("-") else word


def _read(meanings: dict[str, bool], cell: Cell) -> bool | None:
    if (word := _word(cell)) in meanings:
        return meanings[word]
    if has_no_value(cell):
        return None
    raise BadCell(
        f"{quoted(cell)} does not say whether the unit failed. Use 1/0, true/false, yes/no, F/S or"
        " failed/suspended; or list the values that mean a failure in the query, as `failed_values=A,B`."
    )
