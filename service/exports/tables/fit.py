"""A row for each family."""

from ..answer import Result
from ..table import AnswerTable, listed


def table(result: Result) -> AnswerTable:
    def flat(candidate: Result) -> Result:
        intervals = (candidate["intervals"] or {}).items()
        ends = {f"{name}_{end}": value for name, interval in intervals for end, value in interval.items()}
        return candidate | (candidate["lifetime"] or {}) | ends

    parameters = (
        name + end for name in ("shape", "scale", "rate", "mu", "sigma") for end in ("", "_low", "_high")
    )
    names = ("family", "status", "rank", "aic", "log_likelihood", *parameters)
    return listed(map(flat, result["candidates"]), names)
