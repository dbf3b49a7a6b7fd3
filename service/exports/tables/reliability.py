"""A row for each time."""

from ..answer import Result
from ..table import AnswerTable


def table(result: Result) -> AnswerTable:
    names = ("reliability", "unreliability", "density", "hazard", "mean_residual_life")
    columns = {"time": result["times"]} | {name: result.get(name) for name in names}
    errors = result.get("standard_error") or {}
    columns |= {f"{name}_standard_error": errors[name] for name in names if errors.get(name)}
    if bands := result.get("uncertainty"):
        banded = ("reliability", "unreliability", "hazard")
        columns |= {f"{name}_{end}": bands[name][end] for name in banded for end in ("low", "high")}
    rows = zip(*(column or [None] * len(result["times"]) for column in columns.values()), strict=True)
    return AnswerTable(list(columns), rows)
