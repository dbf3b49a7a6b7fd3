"""A row for each asset."""

from collections.abc import Iterator

from ..answer import Result, warning_codes
from ..table import AnswerTable, listed

_RELEASED = ("id", "age", "cost_rate", "saving", "due_in", "error")
# `best_age` repeats `age`, whose bare name could be taken for the present age.
_ADDED = (
    "present_age",
    "overdue_by",
    "due_date",
    "status",
    "rank",
    "best_age",
    "deferral_rate",
    "present_value",
)


def table(result: Result) -> AnswerTable:
    assets = (
        asset | {"error": asset["error"] and asset["error"]["detail"], "best_age": asset["age"]}
        for asset in result["assets"]
    )
    return listed(assets, _RELEASED, _ADDED)._replace(codes=_codes_by_asset(result))


def _codes_by_asset(result: Result) -> Iterator[list[str]]:
    """A fleet's warnings also sum up those of its assets, which bear on their own rows alone."""
    summed = {"asset_errors"}.union(*map(warning_codes, result["assets"]))
    shared = [code for code in warning_codes(result) if code not in summed]
    return (shared + warning_codes(asset) for asset in result["assets"])
