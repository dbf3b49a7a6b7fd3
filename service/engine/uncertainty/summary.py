"""A plan's uncertainty as a sentence."""

import math

from ..renewal.planner import Plan
from ..renewal.summary import availability_in_words, per_time
from ..wording import chance, in_full, listed, percent, rounded
from .plans import PlanUncertainty, Spread

OPENING = "Allowing for the uncertainty of the fit"


def uncertainty_summary(plan: Plan, uncertainty: PlanUncertainty, time_unit: str | None) -> str:
    """The 95% ranges of what the advice gives and of the best age, and the chance that the advice pays."""
    advice = plan.followed
    economics, rule = advice.economics, advice.policy.rule
    if economics.objective == "cost":
        cost = uncertainty.cost_rate
        ranges = [f"the cost is {_between(cost.low, cost.high)} {per_time(time_unit)}"]
    else:
        down = uncertainty.unavailability
        ranges = [
            f"the availability is {availability_in_words(down.high)} to {availability_in_words(down.low)}"
        ]
    if economics.max_failure_probability < 1 and uncertainty.failure_probability.high:
        ranges.append(f"up to {percent(uncertainty.failure_probability.high)} of cycles end in failure")
    if not rule.monitored or "age" in advice.policy.parameters:
        ranges.append(_best_age(uncertainty.best_age, f" {time_unit}" if time_unit else ""))
    sentence = f"{OPENING}, with 95% confidence {listed(ranges)}"
    if advice is plan.baseline:
        return f"{sentence}."
    saving = chance(uncertainty.probability_of_saving)
    return f"{sentence}; the chance that this advice beats running to failure is {saving}."


def _between(low: float, high: float) -> str:
    return " to ".join(dict.fromkeys(in_full(rounded(end, 3)) for end in (low, high)))


def _best_age(ages: Spread, unit: str) -> str:
    if ages.low == math.inf:
        return "running to failure beats every renewal age"
    if ages.high == math.inf:
        return f"the best age is anything from {in_full(rounded(ages.low, 3))}{unit} to never"
    return f"the best age is {_between(ages.low, ages.high)}{unit}"
