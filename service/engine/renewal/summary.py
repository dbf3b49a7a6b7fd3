"""A plan in one sentence, which stays true of its figures as they are rounded."""

import math

from ..analyses.cautions import NEGATIVE, RISING
from ..wording import in_full, number, percent, rounded, rounded_down, singular
from .cautions import BOUND_ADDS_FAILURES, DOWNTIME_UNPRICED
from .next_maintenance import Wait
from .outcome import PolicyOutcome
from .planner import Plan

# A saving under this share is not worth having.
LEAST_SAVING = 0.001
MOST_DIGITS = 12


def summary(plan: Plan, time_unit: str | None, wait: Wait | None = None) -> str:
    """What to do, what it saves, whether components must be watched, and when this system is next due."""
    best, unit = plan.recommended, f" {time_unit}" if time_unit else ""
    if best is None:
        bound = in_full(rounded(100 * plan.baseline.economics.max_failure_probability, MOST_DIGITS))
        keeps = "is shown by the simulation to keep" if plan.samples else "keeps"
        clauses = [f"None of these policies {keeps} the share of cycles that end in failure within {bound}%"]
    else:
        figures = _figures(plan, best, time_unit)
        instruction = best.policy.instruction(in_full(_stated_time(plan, best, figures, time_unit)) + unit)
        monitored = best.policy.rule.monitored
        clauses = [
            f"{instruction}: {figures}",
            "the components must be monitored" if monitored else "no component needs monitoring",
        ]
    return "; ".join([*clauses, *([_due(plan, wait, unit)] if wait else []), *_doubts(plan)]) + "."


def per_time(time_unit: str | None) -> str:
    return f"per {singular(time_unit) if time_unit else 'unit of time'}"


def _warns(plan: Plan, *codes: str) -> bool:
    return any(notice.code in codes for notice in plan.notices)


def _stated_time(plan: Plan, best: PolicyOutcome, figures: str, time_unit: str | None) -> float:
    """The rule's time, with the fewest digits at which the sentence's other figures still hold."""
    time = best.policy.rule.time
    if best.time_is_fixed or not 0 < time < math.inf:
        return time
    for digits in range(4, MOST_DIGITS + 1):
        for stated in dict.fromkeys([rounded(time, digits), rounded_down(time, digits)]):
            moved = best.moved_to(stated)
            if moved.feasible and _figures(plan, moved, time_unit) == figures:
                return stated
    return time


def _figures(plan: Plan, best: PolicyOutcome, time_unit: str | None) -> str:
    baseline, about = plan.baseline, "about " if best.means.samples else ""
    by_availability, unpriced = (
        best.economics.objective == "availability",
        _warns(plan, DOWNTIME_UNPRICED.code),
    )
    own, other = _availabilities(best, baseline) if by_availability or unpriced else ("", "")
    if by_availability:
        level = f"it is available {about}{own} of the time"
    else:
        rate = f"{number(best.loss)} {per_time(time_unit)}"
        level = f"it costs {about}{rate}"
        if best.economics.discount_rate:
            level = f"its costs have a present value of {about}{number(best.present_value)} (a steady {rate})"
    if best is baseline:
        return f"{level}{f', it is available {own} of the time' * unpriced}, {_rivals(plan)}"
    sentence = f"{level}, {_comparison(best, baseline, other)}, and {_risk(best)}"
    if unpriced:
        sentence += (
            f"; downtime needs a realistic price, since the system is then available {own} of the time, "
            f"against {other} when run to failure"
        )
    return sentence


def _comparison(best: PolicyOutcome, baseline: PolicyOutcome, baseline_availability: str) -> str:
    loss, to_beat = best.loss, baseline.loss
    saving = 1 - loss / to_beat if to_beat else -math.inf if loss else 0.0
    if best.economics.objective == "availability":
        compared = f"against {baseline_availability} when run to failure"
    elif abs(saving) < LEAST_SAVING:
        compared = f"within {LEAST_SAVING:.1%} of running to failure"
    elif saving > 0:
        compared = f"{percent(saving)} less than running to failure"
    else:
        compared = f"{percent(-saving) + ' ' if baseline.loss else ''}more than running to failure"
    if saving >= LEAST_SAVING:
        return compared
    return f"{compared}, {'so the saving is not worth having' if baseline.feasible else 'which is too risky'}"


def _rivals(plan: Plan) -> str:
    if any(outcome.renews_at_once and not outcome.time_is_fixed for outcome in plan.outcomes):
        return "but a planned stop is priced so low that the sooner it comes the better, so check its price"
    if _warns(plan, "saving_within_noise"):
        return "and none of these policies does better beyond the simulation's noise"
    if any(outcome.per_uptime for outcome in plan.outcomes):
        return (
            "and none of these policies does better, except by standing still at too low a price for downtime"
        )
    return "and none of these policies does better"


def _risk(outcome: PolicyOutcome) -> str:
    if outcome.means.unseen_risk:
        return "too few simulated cycles end in failure to measure its risk"
    if not (risk := outcome.failure_probability):
        return "no cycle ends in failure"
    return f"{percent(risk, at_most=outcome.economics.max_failure_probability)} of cycles end in failure"


def _availabilities(best: PolicyOutcome, baseline: PolicyOutcome) -> tuple[str, str]:
    """Both, with enough decimals to tell them apart where the difference is worth having."""
    own, other = best.unavailability, baseline.unavailability
    differ = abs(own - other) > LEAST_SAVING * other
    pairs = ((availability_in_words(own, extra), availability_in_words(other, extra)) for extra in range(4))
    return next(
        (pair for pair in pairs if not differ or pair[0] != pair[1]),
        (availability_in_words(own), availability_in_words(other)),
    )


def availability_in_words(unavailability: float, extra: int = 0) -> str:
    """With enough decimals to show two figures of the time lost."""
    if not unavailability > 0:
        return "100%"
    if unavailability < 1e-12:
        return "over 99.9999999999%"
    if unavailability > 0.99:
        return percent(1 - unavailability)
    decimals = max(1 - math.floor(math.log10(100 * unavailability)), 2) + extra
    return f"{100 * (1 - unavailability):.{decimals}f}%"


def _due(plan: Plan, wait: Wait, unit: str) -> str:
    """When this system is due. A wait is rounded down, so that it keeps every limit."""
    rule = plan.followed.policy.rule
    when = f"in {in_full(rounded_down(wait.due_in))}{unit}" if 0 < wait.due_in < math.inf else "now"
    advice = "can run to failure" if wait.due_in == math.inf else f"is due {when}"
    if rule.monitored:
        if not wait.due_by_rule:
            return "as it stands, that rule calls for renewal now"
        # `due_in` assumes that nobody checks the components before that date.
        unwatched = advice if wait.due_in == math.inf else f"should be renewed {when}"
        return f"as it stands, that rule {_call(wait, unit)}, but if left unwatched this system {unwatched}"
    if plan.recommended is None or math.isclose(wait.due_in, wait.due_by_rule, rel_tol=1e-6):
        return f"as it stands, this system {advice}"
    if rule.never:
        return f"but renewal would pay for this one system, which {advice}"
    reason = "having outlived that age" if wait.given.only_age else "given its present state"
    return f"but {reason}, this system {advice}"


def _call(wait: Wait, unit: str) -> str:
    """What a monitored rule that is not yet due calls for."""
    if wait.due_by_rule < math.inf:
        return f"calls for renewal in {in_full(rounded_down(wait.due_by_rule))}{unit} at the latest"
    if wait.given.failed is None and wait.given.age:
        return "calls for a check of which components have failed"
    return "calls for no renewal yet"


def _doubts(plan: Plan) -> list[str]:
    doubts = []
    if _warns(plan, BOUND_ADDS_FAILURES.code):
        doubts.append("but keeping the bound makes failures no less frequent than running to failure")
    if _warns(plan, NEGATIVE.code, RISING.code):
        doubts.append("but this theta gives impossible probabilities, so do not act on it")
    return doubts
