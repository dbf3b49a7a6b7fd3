"""A plan in one sentence."""

import math

from ..analyses.cautions import NEGATIVE, RISING
from ..wording import number, percent, singular
from .outcome import PolicyOutcome
from .planner import Plan


def summary(plan: Plan, time_unit: str | None, due_in: float | None = None) -> str:
    """What to do, what it saves, whether components must be watched, and when this system is next due."""
    best, unit = plan.recommended, f" {time_unit}" if time_unit else ""
    if best is None:
        bound = percent(plan.baseline.economics.max_failure_probability)
        keeps = "is shown by the simulation to keep" if plan.samples else "keeps"
        return f"None of these policies {keeps} the share of cycles that end in failure within {bound}."
    if best is plan.baseline:
        gain = f"{_level(best, time_unit)}, {_rivals(plan)}"
    else:
        gain = f"{_level(best, time_unit)}, {_comparison(best, plan.baseline)}, and {_risk(best)}"
    monitored = best.policy.rule.monitored
    watching = "the components must be monitored" if monitored else "no component needs monitoring"
    return (
        f"{best.policy.instruction(unit)}: {gain}; {watching}{_due(due_in, unit, monitored)}{_doubt(plan)}."
    )


def _doubt(plan: Plan) -> str:
    if any(notice.code in (NEGATIVE.code, RISING.code) for notice in plan.notices):
        return "; but this theta gives impossible probabilities, so do not act on it"
    return ""


def _rivals(plan: Plan) -> str:
    pairs = zip(plan.asked, plan.outcomes, strict=True)
    if any(outcome.renews_at_once and asked.rule.time > 0 for asked, outcome in pairs):
        return "but a planned stop is priced so low that the sooner it comes the better, so check its price"
    if any(notice.code == "saving_within_noise" for notice in plan.notices):
        return "and none of these policies does better beyond the simulation's noise"
    return "and none of these policies does better"


def _risk(outcome: PolicyOutcome) -> str:
    if outcome.means.unseen_risk:
        return "too few simulated cycles end in failure to measure its risk"
    risk = outcome.failure_probability
    return f"{percent(risk)} of cycles end in failure" if risk else "no cycle ends in failure"


def _level(outcome: PolicyOutcome, time_unit: str | None) -> str:
    if outcome.economics.objective == "cost":
        return f"it costs {number(outcome.loss)} per {singular(time_unit) if time_unit else 'unit of time'}"
    return f"it is available {_availability(outcome.loss)} of the time"


def _availability(unavailability: float) -> str:
    """With enough decimals to show two figures of the time lost."""
    decimals = min(max(1 - math.floor(math.log10(100 * unavailability)), 2), 12) if unavailability > 0 else 0
    return f"{100 * (1 - unavailability):.{decimals}f}%"


def _comparison(best: PolicyOutcome, baseline: PolicyOutcome) -> str:
    if best.economics.objective == "availability":
        return f"against {_availability(baseline.loss)} when run to failure"
    if best.loss <= baseline.loss:
        return (
            f"{percent(1 - best.loss / baseline.loss if baseline.loss else 0.0)} less than running to failure"
        )
    more = f"{percent(best.loss / baseline.loss - 1)} more" if baseline.loss else "more"
    return f"{more} than running to failure, which is too risky"


def _due(due_in: float | None, unit: str, monitored: bool) -> str:
    """`due_in` assumes that nobody checks the components before that date."""
    if due_in is None:
        return ""
    if not due_in:
        return "; as it stands, this system is due now"
    advice = "can run to failure" if due_in == math.inf else f"is due in {number(due_in)}{unit}"
    return f"; as it stands{', and if left unwatched' if monitored else ''}, this system {advice}"
