"""The best renewal ages of many single units at once, as arrays.

A cycle cut short at age t costs A = a0 + a1·F and lasts B = b0 + b1·F + U, where U = ∫S. The slope of A/B
has the sign of ψ = h·K − A, where K = a1·U + a1·b0 − a0·b1; and ψ′ = h′·K. With a1 > 0, K only rises, and ψ
is negative until K is positive. From there ψ moves with the hazard. So a hazard that rises to one peak gives
at most one dip, before that peak, and a bracketed Newton iteration finds it with no scan. A unit outside
these conditions is left unsettled, for the general planner.
"""

from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np

from .. import work
from ..arrays import Booleans, Floats, quiet
from ..lifetimes.families import Family, Gamma, Loglogistic, Lognormal, Weibull, normal_hazard
from ..renewal.economics import MARGIN

Columns = TypeVar("Columns", bound="Family | Terms | UnitPlans")

# Past this cumulative hazard, so few units are left that renewing them cannot gain the planner's margin.
LAST_LEVEL = 35.0
# Below this chance of lasting to its present age, a unit's mean remaining life is lost in rounding.
LEAST_SURVIVAL = 1e-4
LEAST_LOG_TIME = -600.0
MOST_STEPS = 120


@dataclass(frozen=True)
class Terms:
    """For each unit, the whole cost and the length of a planned stop and of a forced one."""

    planned_cost: Floats
    corrective_cost: Floats
    planned_stop: Floats
    corrective_stop: Floats

    def cost(self, failed: Floats) -> Floats:
        """A, for this probability of failure."""
        return self.planned_cost * (1 - failed) + self.corrective_cost * failed

    def stop(self, failed: Floats) -> Floats:
        """B less the uptime."""
        return self.planned_stop * (1 - failed) + self.corrective_stop * failed

    @property
    def head_start(self) -> Floats:
        """K at age 0."""
        return self.corrective_cost * self.planned_stop - self.planned_cost * self.corrective_stop


@dataclass(frozen=True)
class UnitPlans:
    """For each unit; an infinite age means running to failure. Only settled entries hold."""

    settled: Booleans
    age: Floats
    cost_rate: Floats
    saving: Floats
    # The best finite age, whether or not it beats running to failure.
    local_minimum: Floats


@quiet
def best_ages(distributions: Family, terms: Terms) -> UnitPlans:
    """Minimise each unit's cost rate. Every parameter of `distributions` is an array with an entry for
    each unit."""
    size = len(terms.planned_cost)
    work.spend(2000 * size)
    # The failure-free period only adds to the uptime, so the search counts from its end.
    wear, location = replace(distributions, location=0.0), distributions.location + np.zeros(size)
    mean = location + wear.partial_mean(np.full(size, np.inf))
    baseline = terms.corrective_cost / (mean + terms.corrective_stop)
    failure_is_dearer = terms.corrective_cost > terms.planned_cost
    settled = (terms.planned_cost > 0) & (mean < 1e100) & (failure_is_dearer | (terms.head_start <= 0))

    last = wear.time_at(LAST_LEVEL + np.log1p(terms.planned_stop / (mean + terms.corrective_stop)))
    top = np.minimum(_hazard_peak(wear), last)
    elapsed = np.zeros(size)
    rising = np.flatnonzero(settled & failure_is_dearer & (top > 0))
    elapsed[rising] = _local_minimum(take(wear, rising), take(terms, rising), location[rising], top[rising])

    failed = -np.expm1(-wear.at(elapsed)[0])
    age = location + elapsed
    rate = terms.cost(failed) / (terms.stop(failed) + location + wear.partial_mean(elapsed))
    wins = rate < baseline * (1 - MARGIN)
    # A unit that is cheapest when it hardly runs at all needs the planner's judgement and its warning.
    settled &= ~np.isnan(rate) & ~(wins & (age < 1e-6 * terms.planned_stop))
    rate = np.where(wins, rate, baseline)
    return UnitPlans(settled, np.where(wins, age, np.inf), rate, 1 - rate / baseline, age)


@quiet
def best_waits(distributions: Family, terms: Terms, plans: UnitPlans, ages: Floats) -> Floats:
    """How long each unit can wait at its present age: infinite to run to failure, NaN if that is unsettled.

    With g the cost rate and c = a1 − g·b1, renewing at age x gains c − g × (mean remaining life at x) over
    failing, if the unit lasts that long. The only candidate for x is the dip, or now if that has passed.
    """
    work.spend(500 * len(ages))
    rate, margin = plans.cost_rate, MARGIN * terms.corrective_cost
    at_stake = (
        terms.corrective_cost - terms.planned_cost - rate * (terms.corrective_stop - terms.planned_stop)
    )
    stop = np.maximum(plans.local_minimum, ages)
    cumulative, hazard = distributions.at(ages)
    forgone = distributions.partial_mean(np.full(len(ages), np.inf)) - distributions.partial_mean(stop)
    gain = (at_stake * np.exp(-distributions.at(stop)[0]) - rate * forgone) * np.exp(cumulative)
    # For a very old unit, 1/h bounds the mean remaining life: above if h goes on rising, else below.
    peak, bound = distributions.location + _hazard_peak(distributions), at_stake - rate / hazard
    cases = (
        (~(cumulative < 1e200), np.nan),
        ((ages <= plans.age) & (plans.age < np.inf), plans.age - ages),
        (np.exp(-cumulative) > LEAST_SURVIVAL, np.where(gain > margin, stop - ages, np.inf)),
        ((peak == np.inf) & (bound > margin), 0.0),
        ((ages >= peak) & (bound <= 0), np.inf),
    )
    return np.select([holds for holds, _ in cases], [wait for _, wait in cases], np.nan)


def _local_minimum(wear: Family, terms: Terms, location: Floats, top: Floats) -> Floats:
    """The root of ψ below `top`, or `top` if there is none; NaN if the steps run out.

    Newton's method runs on log(h·K / A) over log time, which is nearly straight.
    """
    roots = np.where(_gap(wear, terms, location, top)[0] > 0, np.nan, top)
    active = np.flatnonzero(np.isnan(roots))
    high = np.log(top[active])
    low = np.full(len(active), LEAST_LOG_TIME)
    odds = terms.planned_cost / (terms.corrective_cost - terms.planned_cost)
    place = np.clip(np.log(wear.time_at(np.minimum(odds, 2.0))[active]), low, high)
    for step in range(MOST_STEPS):
        if not len(active):
            break
        gap, slope = _gap(take(wear, active), take(terms, active), location[active], np.exp(place))
        low, high = np.where(gap > 0, low, place), np.where(gap > 0, place, high)
        newton = place - gap / slope
        # After a dozen steps every other one halves the bracket, which bounds their number.
        inside = (newton >= low) & (newton <= high) & (step < 12 or step % 2 == 0)
        close = inside & (abs(newton - place) < 1e-7) & (abs(gap) < 1e-6)
        place = np.where(inside, newton, np.maximum((low + high) / 2, high - 2.0**step))
        done = close | (high - low < 1e-12)
        roots[active[done]] = np.exp(place[done])
        active, place, low, high = active[~done], place[~done], low[~done], high[~done]
    return roots


def _gap(wear: Family, terms: Terms, location: Floats, elapsed: Floats) -> tuple[Floats, Floats]:
    """log(h·K / A), which has the sign of ψ, and its slope in log time."""
    cumulative, hazard = wear.at(elapsed)
    extra = terms.corrective_cost - terms.planned_cost
    lever = extra * (location + wear.partial_mean(elapsed)) + terms.head_start
    cost = terms.cost(-np.expm1(-cumulative))
    others = extra * elapsed * np.exp(-cumulative) * (1 / lever - hazard / cost)
    return np.log(hazard * np.maximum(lever, 0) / cost), _hazard_slope(wear, elapsed, hazard) + others


def _hazard_slope(wear: Family, elapsed: Floats, hazard: Floats) -> Any:
    """d log h / d log t."""
    match wear:
        case Weibull():
            return wear.shape - 1
        case Gamma():
            return wear.shape - 1 + elapsed * (hazard - 1 / wear.scale)
        case Loglogistic():
            return wear.shape - 1 - elapsed * hazard
        case Lognormal():
            return elapsed * hazard - 1 - (np.log(elapsed) - wear.mu) / wear.sigma**2
    return 0.0


def _hazard_peak(wear: Family) -> Any:
    """The time up to which the hazard rises, and after which it does not."""
    match wear:
        case Weibull() | Gamma():
            return np.where(wear.shape > 1, np.inf, 0.0)
        case Loglogistic():
            return wear.scale * np.maximum(wear.shape - 1, 0) ** (1 / wear.shape)
        case Lognormal():
            return np.exp(wear.mu + wear.sigma * _lognormal_peak_score(wear.sigma))
    return 0.0


def _lognormal_peak_score(sigma: Floats) -> Floats:
    """Where the normal hazard exceeds z by sigma, or 20 if that is later.

    The excess is convex and falling, so Newton's steps from the left never overshoot.
    """
    score = -sigma
    for _ in range(12):
        hazard = normal_hazard(score)
        score = np.minimum(score + (hazard - score - sigma) / (1 - hazard * (hazard - score)), 20.0)
    return score


def take(columns: Columns, rows: Any) -> Columns:
    """The same laws, terms or plans, for some of the units."""
    values = {field.name: getattr(columns, field.name) for field in fields(columns)}
    return replace(columns, **{name: each[rows] for name, each in values.items() if np.ndim(each)})
