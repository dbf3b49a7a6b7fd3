"""The task list: a row for each component, in a form that a maintenance system can load."""

from ..answer import Result
from ..table import AnswerTable, listed

_COLUMNS = (
    *("component", "task", "trigger", "interval", "first_due", "time_unit", "package", "group"),
    *("task_price", "task_duration", "on_failure", "opportunity_age", "optimised"),
    *("near_optimal_low", "near_optimal_high", "cost_rate_saved", "unavailability_saved"),
)
_ON_FAILURE = {"minimal_repair": "patch", "inspection": "renew_when_found"}


def table(result: Result) -> AnswerTable:
    packages = {
        name: number
        for number, package in enumerate(result["packages"], start=1)
        for name in package["components"]
    }
    rows = (
        _row(part) | {"package": packages.get(part["name"]), "time_unit": result["time_unit"]}
        for part in result["components"]
    )
    return listed(rows, _COLUMNS)


def _row(part: Result) -> Result:
    policy, near, worth = part["policy"], part["near_optimal"] or {}, part["worth"] or {}
    interval = policy["interval"] or policy["age"]
    task = "test" if policy["type"] == "inspection" else "renew"
    return part | {
        "component": part["name"],
        "task": task if interval else "none",
        "trigger": interval and ("calendar" if policy["interval"] else "age"),
        "interval": interval,
        "first_due": policy["offset"] or interval,
        "on_failure": _ON_FAILURE.get(policy["type"], "renew"),
        "opportunity_age": policy["opportunity_age"],
        "near_optimal_low": near.get("low"),
        "near_optimal_high": near.get("high"),
        "cost_rate_saved": worth.get("cost_rate"),
        "unavailability_saved": worth.get("unavailability"),
    }
