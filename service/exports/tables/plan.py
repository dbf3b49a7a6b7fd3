"""A row for each policy, and one for running to failure."""

from ..answer import Result
from ..table import AnswerTable, listed


def table(result: Result) -> AnswerTable:
    ranges = _ranges(result.get("uncertainty") or {})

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
            **(ranges if recommended else {}),
        }

    results = [*result["policies"], result["run_to_failure"]]
    simulated = any(each["standard_error"] for each in results)
    discounted = result["run_to_failure"].get("present_value") is not None
    optimised = [each["curve"]["parameter"] for each in result["policies"] if each.get("curve")]
    names = (
        *dict.fromkeys(["policy", "age", "count", "delay", *optimised]),
        *("cost_rate", "availability", "saving", "failure_probability", "mean_uptime"),
        *("expected_failed_components", "near_optimal_low", "near_optimal_high", "feasible", "recommended"),
        *(["due_in"] if result["next_maintenance"] else []),
        *(["cost_rate_standard_error", "availability_standard_error"] if simulated else []),
        *(["present_value"] if discounted else []),
        *(["present_value_standard_error"] if discounted and simulated else []),
        *ranges,
    )
    return listed(map(flat, results), names)


def _ranges(uncertainty: Result) -> Result:
    """The columns of the uncertainty, which is that of the recommended policy."""
    ends = {
        f"{name}_{end}": uncertainty[name][end]
        for name in ("cost_rate", "availability", "failure_probability", "best_age")
        if uncertainty.get(name)
        for end in ("low", "high")
    }
    return ends | {"probability_of_saving": uncertainty["probability_of_saving"]} if uncertainty else {}
