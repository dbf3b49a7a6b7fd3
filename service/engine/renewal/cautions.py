"""What a planner should know before acting on a plan."""

import math
from collections.abc import Iterator

from ..analyses.cautions import INFINITE_MEAN
from ..notices import Notice
from .outcome import PolicyOutcome

# Advice that gives up more availability than this, with no price on downtime, is flagged.
MOST_AVAILABILITY_LOST = 0.01
# A discount rate that leaves a failure under this share of its price is probably in the wrong unit.
SMALL_DISCOUNT_FACTOR = 0.01

PER_UNIT_OF_TIME = (
    "`discount_rate` is per unit of the lifetimes' time: with lives in hours, 5% a year is 0.0000056."
)
HEAVY_DISCOUNTING = Notice(
    "heavy_discounting",
    f"At this rate, the system's failure counts for under 1% of its price. {PER_UNIT_OF_TIME}",
)
DOWNTIME_UNPRICED = Notice(
    "downtime_unpriced",
    "Stops take time but `costs.downtime` is 0, so standing still looks cheap. This advice is available over "
    "one percentage point less than running to failure. Give downtime its price.",
)
BOUND_ADDS_FAILURES = Notice(
    "bound_adds_failures",
    "Keeping `max_failure_probability` gives no fewer failures per unit of time than running to failure. The "
    "bound is on the share of cycles, and shorter cycles mean more of them. Consider leaving it out.",
)
_SPARES_NOT_SPLIT = Notice(
    "spares_not_split",
    "The system is too large to tell how often each position fails, so `spares_rate` is null. "
    "`method: simulation` gives it.",
)
_NOTHING_FEASIBLE = Notice(
    "nothing_feasible",
    "No policy keeps within `max_failure_probability`. Raise it, or add a policy with a free parameter.",
)


def plan_cautions(
    baseline: PolicyOutcome, outcomes: list[PolicyOutcome], best: PolicyOutcome | None
) -> Iterator[Notice]:
    """The warnings of a plan that recommends `best`."""
    for outcome in (baseline, *outcomes):
        yield from outcome.means.notices
    if baseline.uptime == math.inf:
        yield INFINITE_MEAN
    if baseline.economics.discount_rate and baseline.means.totals.present_risk < SMALL_DISCOUNT_FACTOR:
        yield HEAVY_DISCOUNTING
    if baseline.means.failed is None:
        yield _SPARES_NOT_SPLIT
    for outcome in outcomes:
        yield from _of_policy(outcome, baseline, best)
    if best is None:
        yield _NOTHING_FEASIBLE
    elif best is not baseline:
        yield from _of_advice(best, baseline)


def _of_policy(
    outcome: PolicyOutcome, baseline: PolicyOutcome, best: PolicyOutcome | None
) -> Iterator[Notice]:
    name = outcome.policy.name
    if outcome.failure_probability < 1:
        yield from outcome.policy.cautions(baseline.economics)
    if outcome.per_uptime:
        yield Notice(
            "downtime_unpriced",
            f"The {name} policy would cost least if the system never ran, because `costs.downtime` is "
            "missing or too low. It was optimised for the least cost per unit of uptime instead. "
            "Give downtime its price.",
        )
    if outcome.renews_at_once:
        yield Notice(
            "renews_at_once",
            f"The {name} policy would renew the system at time 0, so it is infeasible. If its parameter was "
            "left free, a planned stop is too cheap or the risk bound too tight: check `costs`, `durations` "
            "and `max_failure_probability`.",
        )
    elif best and outcome.feasible and outcome.means is not best.means:
        noise = math.hypot(*(each.error(each.economics.loss) for each in (outcome, best)))
        if outcome.loss - best.loss < 2 * noise and noise:
            message = f"The {name} policy is within the simulation's noise of the recommended one."
            yield Notice("too_close_to_call", message)


def _of_advice(best: PolicyOutcome, baseline: PolicyOutcome) -> Iterator[Notice]:
    economics = best.economics
    unpriced = economics.objective == "cost" and not economics.downtime and not best.per_uptime
    if unpriced and best.unavailability - baseline.unavailability > MOST_AVAILABILITY_LOST:
        yield DOWNTIME_UNPRICED
    if not baseline.feasible:
        rate, rate_without = (each.value(each.economics.failure_rate) for each in (best, baseline))
        noise = 2 * best.error(economics.failure_rate)
        if rate and rate >= rate_without * (1 - 1e-7) - noise:
            yield BOUND_ADDS_FAILURES
