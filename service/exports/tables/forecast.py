"""A row for each period."""

from ..answer import Result
from ..table import AnswerTable, listed


def table(result: Result) -> AnswerTable:
    periods = (
        period
        | {"period": number}
        | {f"failures_{end}": count for end, count in period["failures_range"].items()}
        | {f"{name}_standard_error": error for name, error in (period["standard_error"] or {}).items()}
        for number, period in enumerate(result["periods"], 1)
    )
    names = ["period", "end", "end_date", "preventive", "failures", "failures_low", "failures_high", "cost"]
    errors = [f"{name}_standard_error" for name in ("preventive", "failures", "cost")]
    return listed(periods, [*names, "planned_spending", "backlog", *errors])
