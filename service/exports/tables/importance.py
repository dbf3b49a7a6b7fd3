"""A row for each component."""

from ..answer import Result
from ..table import AnswerTable, listed


def table(result: Result) -> AnswerTable:
    return listed(result["components"], list(result["components"][0]))
