"""A row for each component."""

from ..answer import Result
from ..table import AnswerTable, listed


def table(result: Result) -> AnswerTable:
    rows = result["components"]
    if errors := result.get("standard_error"):
        rows = [
            row | {f"{name}_standard_error": value for name, value in error.items() if name != "name"}
            for row, error in zip(rows, errors["components"], strict=True)
        ]
    return listed(rows, list(rows[0]))
