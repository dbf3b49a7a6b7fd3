"""A plan in one sentence."""

import math

from service.engine.policies.outcome import Outcome
from service.engine.policies.planner import Plan
from service.engine.policies.wording import number, percent, singular


def summary(plan: Plan, time_unit: str | None, due_in: float | None = None) -> str:
    """What to do, what it saves, whether components must be watched, and when this system is next due."""
    best, unit = plan.recommended, f" {time_unit}" if time_unit else ""
    if best is None:
        bound = percent(plan.baseline.economics.max_failure_probability)
        return f"None of these policies keeps the share of cycles that end in failure within {bound}."
    if best is plan.baseline:
        gain = f"{_level(best, time_unit)}, and none of these policies does better"
    else:
        risk = (
            f"{percent(best.failure_probability)} of cycles end in failure"
            if best.failure_probability
            else ""
        )
        gain = (
            f"{_level(best, time_unit)}, {_comparison(best, plan.baseline)}, and "
            f"{risk or 'no cycle ends in failure'}"
        )
    watching = (
        "the components must be monitored" if best.policy.stop.monitored else "no component needs monitoring"
    )
    return f"{best.policy.instruction(unit)}: {gain}; {watching}{_due(due_in, unit)}."


def _level(outcome: Outcome, time_unit: str | None) -> str:
    if outcome.economics.objective == "cost":
        return f"it costs {number(outcome.loss)} per {singular(time_unit) if time_unit else 'unit of time'}"
    return f"it is available {_availability(outcome.loss)} of the time"


def _availability(unavailability: float) -> str:
    """With enough decimals to show two figures of the time lost."""
    decimals = min(max(1 - math.floor(math.log10(100 * unavailability)), 2), 12) if unavailability > 0 else 0
    return f"{100 * (1 - unavailability):.{decimals}f}%"


def _comparison(best: Outcome, baseline: Outcome) -> str:
    if best.economics.objective == "availability":
        return f"against {_availability(baseline.loss)} when run to failure"
    if best.loss <= baseline.loss:
        return (
            f"{percent(1 - best.loss / baseline.loss) if baseline.loss else '0%'} less than running to "
            "failure"
        )
    more = f"{percent(best.loss / baseline.loss - 1)} more" if baseline.loss else "more"
    return f"{more} than running to failure, which is too risky"


def _due(due_in: float | None, unit: str) -> str:
    if due_in is None:
        return ""
    if due_in == math.inf:
        return "; as it stands, this system can run to failure"
    return f"; as it stands, this system is due {f'in {number(due_in)}{unit}' if due_in else 'now'}"
