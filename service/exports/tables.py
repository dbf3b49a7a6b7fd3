"""Each route's answer as one CSV table."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import repeat
from typing import Any

Result = dict[str, Any]
# The header, then the data.
Rows = Iterator[Sequence[Any]]

# A spreadsheet runs a cell that starts like this as a formula, unless an apostrophe leads.
_FORMULA = re.compile(r"\s*[-=+@＝＋－＠]|[\t\r\n]")
# Some spreadsheets split at semicolons and tabs too.
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff]")


def table_of(route: str, result: Result) -> Rows:
    """A route's table. If the answer has warnings, a last column gives the codes that bear on each row."""
    rows = TABLES[route](result)
    if not result["warnings"]:
        yield from rows
        return
    yield [*next(rows), "warnings"]
    codes = _codes_by_asset(result) if route == "fleet" else repeat(warning_codes(result))
    for row, own in zip(rows, codes, strict=False):
        yield [*row, " ".join(own)]


def warning_codes(answer: Result) -> list[str]:
    """Each code once, in order."""
    return list(dict.fromkeys(warning["code"] for warning in answer["warnings"]))


def _codes_by_asset(result: Result) -> Iterator[list[str]]:
    """A fleet's warnings also sum up those of its assets, which bear on their own rows alone."""
    summed = {"asset_errors"}.union(*map(warning_codes, result["assets"]))
    shared = [code for code in warning_codes(result) if code not in summed]
    return (shared + warning_codes(asset) for asset in result["assets"])


def write_csv(rows: Iterable[Sequence[Any]]) -> bytes:
    """RFC 4180 text. Excel takes it for UTF-8 only by a byte-order mark, which plain ASCII does not need."""
    text = "".join(",".join(map(_field, row)) + "\r\n" for row in rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _field(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value)
    text = _CONTROLS.sub("\ufffd", value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _listed(items: Iterable[Result], names: Sequence[str]) -> Rows:
    yield names
    for item in items:
        yield [item.get(name) for name in names]


def _reliability(result: Result) -> Rows:
    names = ("reliability", "unreliability", "density", "hazard", "mean_residual_life")
    columns = {"time": result["times"]} | {name: result.get(name) for name in names}
    errors = result.get("standard_error") or {}
    columns |= {f"{name}_standard_error": errors[name] for name in names if errors.get(name)}
    yield list(columns)
    yield from zip(*(column or [None] * len(result["times"]) for column in columns.values()), strict=True)


def _plan(result: Result) -> Rows:
    def flat(each: Result) -> Result:
        near = each.get("near_optimal") or {}
        recommended = each["policy"] == (result["recommended"] or {}).get("policy")
        return {
            **each,
            **{f"{name}_standard_error": error for name, error in (each["standard_error"] or {}).items()},
            **each["policy"],
            "policy": each["policy"]["type"],
            "near_optimal_low": near.get("low"),
            "near_optimal_high": near.get("high"),
            "recommended": recommended,
            "due_in": (result["next_maintenance"] or {}).get("due_in") if recommended else None,
        }

    results = [*result["policies"], result["run_to_failure"]]
    simulated = any(each["standard_error"] for each in results)
    optimised = [each["curve"]["parameter"] for each in result["policies"] if each.get("curve")]
    names = (
        *dict.fromkeys(["policy", "age", "count", "delay", *optimised]),
        *("cost_rate", "availability", "saving", "failure_probability", "mean_uptime"),
        *("expected_failed_components", "near_optimal_low", "near_optimal_high", "feasible", "recommended"),
        *(["due_in"] if result["next_maintenance"] else []),
        *(["cost_rate_standard_error", "availability_standard_error"] if simulated else []),
    )
    return _listed(map(flat, results), names)


def _importance(result: Result) -> Rows:
    return _listed(result["components"], list(result["components"][0]))


def _sweep(result: Result) -> Rows:
    errors = {error["row"]: error["detail"] for error in result["errors"]}
    yield [*result["columns"], "error"] if errors else result["columns"]
    for index, row in enumerate(result["rows"]):
        yield [*row, errors.get(index)] if errors else row


def _fit(result: Result) -> Rows:
    def flat(candidate: Result) -> Result:
        intervals = (candidate["intervals"] or {}).items()
        ends = {f"{name}_{end}": value for name, interval in intervals for end, value in interval.items()}
        return candidate | (candidate["lifetime"] or {}) | ends

    parameters = (
        name + end for name in ("shape", "scale", "rate", "mu", "sigma") for end in ("", "_low", "_high")
    )
    names = ("family", "status", "rank", "aic", "log_likelihood", *parameters)
    return _listed(map(flat, result["candidates"]), names)


def _fleet(result: Result) -> Rows:
    assets = (asset | {"error": asset["error"] and asset["error"]["detail"]} for asset in result["assets"])
    return _listed(assets, ("id", "age", "cost_rate", "saving", "due_in", "error"))


TABLES: dict[str, Callable[[Result], Rows]] = {
    "reliability": _reliability,
    "plan": _plan,
    "importance": _importance,
    "sweep": _sweep,
    "fit": _fit,
    "fleet": _fleet,
}
