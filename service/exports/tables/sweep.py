"""A row for each cell of the grid."""

from ..answer import Result
from ..table import AnswerTable


def table(result: Result) -> AnswerTable:
    errors = {error["row"]: error["detail"] for error in result["errors"]}
    if not errors:
        return AnswerTable(result["columns"], result["rows"])
    rows = ([*row, errors.get(index)] for index, row in enumerate(result["rows"]))
    return AnswerTable([*result["columns"], "error"], rows)
