"""A row for each component and common cause, and a last one for the system."""

from ..answer import Result
from ..table import AnswerTable, listed

_POLICY = ("age", "opportunity_age", "interval", "offset")
_FIGURES = ("availability", "failure_rate", "preventive_rate", "cost_rate", "failure_share", "downtime_share")
_WITH_ERRORS = ("availability", "failure_rate", "cost_rate")


def table(result: Result) -> AnswerTable:
    rows = [
        *(_row("component", part) for part in result["components"]),
        *(_row("common_cause", part) for part in result["common_causes"]),
        _row("system", result),
    ]
    errors = [f"{name}_standard_error" for name in _WITH_ERRORS if result["standard_error"]]
    return listed(rows, ["name", "kind", "policy", *_POLICY, *_FIGURES, "unavailability", *errors])


def _row(kind: str, item: Result) -> Result:
    policy, errors = item.get("policy") or {}, item["standard_error"] or {}
    return {
        "name": "system",
        "unavailability": 1 - item["availability"],
        **item,
        **policy,
        "kind": kind,
        "policy": policy.get("type"),
        **{f"{name}_standard_error": errors.get(name) for name in _WITH_ERRORS},
    }
