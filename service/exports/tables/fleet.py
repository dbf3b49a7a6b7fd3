"""A row for each asset."""

from collections.abc import Iterator

from ..answer import Result, warning_codes
from ..table import AnswerTable, listed


def table(result: Result) -> AnswerTable:
    assets = (asset | {"error": asset["error"] and asset["error"]["detail"]} for asset in result["assets"])
    plain = listed(assets, ("id", "age", "cost_rate", "saving", "due_in", "error"))
    return plain._replace(codes=_codes_by_asset(result))


def _codes_by_asset(result: Result) -> Iterator[list[str]]:
    """A fleet's warnings also sum up those of its assets, which bear on their own rows alone."""
    summed = {"asset_errors"}.union(*map(warning_codes, result["assets"]))
    shared = [code for code in warning_codes(result) if code not in summed]
    return (shared + warning_codes(asset) for asset in result["assets"])
