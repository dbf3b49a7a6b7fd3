"""A row for each family, and then for each family in each group and failure mode."""

from collections.abc import Iterator

from ..answer import Result, warning_codes
from ..table import AnswerTable, listed

_ENDS = ("", "_low", "_high")
_FIRST_PARAMETERS = ("shape", "scale", "rate", "mu", "sigma")
# The parameters that have columns only if their family was fitted.
_MORE_PARAMETERS = {
    "weibull_3p": ("location",),
    "weibull_mixture": ("weight", "shape_1", "scale_1", "shape_2", "scale_2"),
}


def table(result: Result) -> AnswerTable:
    rows = list(_rows(result, {}))
    more = [name for each in result["candidates"] for name in _MORE_PARAMETERS.get(each["family"], ())]
    lives = dict.fromkeys(_b_life(each) for row in rows for each in row.get("quantiles") or ())
    names = [name + end for name in _FIRST_PARAMETERS for end in _ENDS]
    added = [name + end for name in (*more, *lives) for end in _ENDS]
    if result.get("groups") or result.get("modes"):
        added += ["group", "mode", "own_warnings"]
    return listed(rows, ("family", "status", "rank", "aic", "log_likelihood", *names), added)


def _rows(fit: Result, labels: Result) -> Iterator[Result]:
    own = {"own_warnings": " ".join(warning_codes(fit))} if labels else {}
    for candidate in fit["candidates"]:
        yield _flat(candidate) | labels | own
    for kind in ("mode", "group"):
        for part in fit.get(f"{kind}s") or ():
            yield from _rows(part, labels | {kind: part["name"]})


def _flat(candidate: Result) -> Result:
    lifetime = candidate["lifetime"] or {}
    row = candidate | lifetime
    for number, part in enumerate(lifetime.get("parts", ()), start=1):
        row.setdefault("weight", part["weight"])
        row |= {f"{name}_{number}": part["lifetime"][name] for name in ("shape", "scale")}
    lives = {_b_life(each): each for each in candidate.get("quantiles") or ()}
    row |= {name: each["time"] for name, each in lives.items()}
    for name, interval in ((candidate["intervals"] or {}) | lives).items():
        row |= {f"{name}_low": interval["low"], f"{name}_high": interval["high"]}
    return row


def _b_life(quantile: Result) -> str:
    """The usual name of a quantile: b10 for a probability of 0.1."""
    return f"b{100 * quantile['probability']:.12g}"
