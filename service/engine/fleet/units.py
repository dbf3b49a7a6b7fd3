"""The best renewal ages of many single units at once, as arrays.

A cycle under the renewal age t costs A = a0 + a1·F and lasts B = b0 + b1·F + U, where U = ∫S. The slope of
A/B has the sign of ψ = h·K − A, where K = a1·U + a1·b0 − a0·b1; and ψ′ = h′·K. With a1 > 0, K only rises, and
ψ is negative until K is positive. From there ψ moves with the hazard. A hazard that rises to one peak gives
at most one local minimum, before that peak, which a bracketed Newton iteration finds. A unit outside these
conditions is left unsettled, for the general planner.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from .. import work
from ..arrays import Booleans, Floats, Integers, quiet
from ..lifetimes.families import Family
from ..renewal.cautions import MOST_AVAILABILITY_LOST
from ..renewal.economics import AT_ONCE, LEAST_RATIO, MARGIN, Amount, CycleRatio, cost_rate_of

Columns = TypeVar("Columns", bound="Family | UnitPrices | UnitPlans")

# Past this cumulative hazard, so few units are left that renewing them cannot gain the planner's margin.
LAST_LEVEL = 35.0
# Below this chance of lasting to its present age, a unit's mean remaining life is lost in rounding.
LEAST_SURVIVAL = 1e-4
LEAST_LOG_TIME = -600.0
MOST_STEPS = 120


@dataclass(frozen=True)
class UnitPrices:
    """The prices and stop lengths of `Economics`, with an entry for each unit."""

    preventive: Floats
    failure: Floats
    component: Floats
    downtime: Floats
    preventive_duration: Floats
    failure_duration: Floats

    @cached_property
    def cost_rate(self) -> CycleRatio:
        """A over B."""
        return cost_rate_of(
            self.preventive, self.failure, self.downtime, self.preventive_duration, self.failure_duration
        )

    def totals(self, uptime: Amount, failed: Amount) -> Floats:
        """U, P and C. A unit's one component fails exactly when the unit does."""
        return np.array(np.broadcast_arrays(uptime, failed, self.component * failed))

    @cached_property
    def preventive_cost(self) -> Floats:
        """a0."""
        return self.cost_rate.numerator.of(self.totals(0.0, 0.0))

    @cached_property
    def corrective_cost(self) -> Floats:
        """a0 + a1."""
        return self.cost_rate.numerator.of(self.totals(0.0, 1.0))

    def hazard_weight(self, uptime: Amount) -> Floats:
        """K."""
        preventive, corrective = self.preventive_cost, self.corrective_cost
        at_start = corrective * self.preventive_duration - preventive * self.failure_duration
        return (corrective - preventive) * uptime + at_start


@dataclass(frozen=True)
class UnitPlans:
    """For each unit; an infinite age means running to failure. Only settled entries hold."""

    settled: Booleans
    age: Floats
    cost_rate: Floats
    saving: Floats
    # The best finite age, whether or not it beats running to failure.
    local_minimum: Floats
    # Whether the advice gives up availability because downtime has no price.
    unpriced: Booleans


@quiet
def best_ages(distributions: Family, prices: UnitPrices) -> UnitPlans:
    """Minimise each unit's cost rate. Every parameter of `distributions` is an array with an entry for
    each unit."""
    size = len(prices.preventive_cost)
    work.spend(2000 * size)
    # The failure-free period only adds to the uptime, so the search counts from its end.
    wear, location = replace(distributions, location=0.0), distributions.location + np.zeros(size)
    mean = location + wear.partial_mean(np.full(size, np.inf))
    to_failure = prices.totals(mean, 1.0)
    baseline = prices.cost_rate.of(to_failure)
    failure_is_dearer = prices.corrective_cost > prices.preventive_cost
    settled = (
        (prices.preventive_cost > LEAST_RATIO * prices.corrective_cost)
        & (mean < 1e100)
        & (failure_is_dearer | (prices.hazard_weight(0.0) <= 0))
    )

    last = wear.time_at(LAST_LEVEL + np.log1p(prices.preventive_duration / (mean + prices.failure_duration)))
    top = np.minimum(wear.hazard_peak(), last)
    elapsed = np.zeros(size)
    rising = np.flatnonzero(settled & failure_is_dearer & (top > 0))
    elapsed[rising] = _local_minimum(take(wear, rising), take(prices, rising), location[rising], top[rising])

    failed = -np.expm1(-wear.at(elapsed)[0])
    age = location + elapsed
    totals = prices.totals(location + wear.partial_mean(elapsed), failed)
    rate = prices.cost_rate.of(totals)
    wins = rate < baseline * (1 - MARGIN)
    # A unit that is cheapest when it hardly runs at all needs the planner's judgement and its warning.
    settled &= ~np.isnan(rate) & ~(wins & (age < 2 * AT_ONCE * prices.preventive_duration))
    rate = np.where(wins, rate, baseline)
    available, available_to_failure = (
        each[0] / prices.cost_rate.denominator.of(each) for each in (totals, to_failure)
    )
    unpriced = wins & (prices.downtime == 0) & (available_to_failure - available > MOST_AVAILABILITY_LOST)
    return UnitPlans(settled, np.where(wins, age, np.inf), rate, 1 - rate / baseline, age, unpriced)


@quiet
def best_waits(distributions: Family, prices: UnitPrices, plans: UnitPlans, ages: Floats) -> Floats:
    """How long each unit can wait at its present age: infinite to run to failure, NaN if that is unsettled.

    With g the cost rate and c = a1 − g·b1, renewing at age x gains c − g × (mean remaining life at x) over
    failing, if the unit lasts that long. The only candidate for x is the local minimum, or now if later.
    """
    work.spend(500 * len(ages))
    rate, margin = plans.cost_rate, MARGIN * prices.corrective_cost
    at_stake = (
        prices.corrective_cost
        - prices.preventive_cost
        - rate * (prices.failure_duration - prices.preventive_duration)
    )
    renewal = np.maximum(plans.local_minimum, ages)
    cumulative, hazard = distributions.at(ages)
    forgone = distributions.partial_mean(np.full(len(ages), np.inf)) - distributions.partial_mean(renewal)
    gain = (at_stake * np.exp(-distributions.at(renewal)[0]) - rate * forgone) * np.exp(cumulative)
    # For a very old unit, 1/h bounds the mean remaining life: above if h goes on rising, else below.
    peak, bound = distributions.location + distributions.hazard_peak(), at_stake - rate / hazard
    cases = (
        (~(cumulative < 1e200), np.nan),
        ((ages <= plans.age) & (plans.age < np.inf), plans.age - ages),
        (np.exp(-cumulative) > LEAST_SURVIVAL, np.where(gain > margin, renewal - ages, np.inf)),
        ((peak == np.inf) & (bound > margin), 0.0),
        ((ages >= peak) & (bound <= 0), np.inf),
    )
    return np.select([holds for holds, _ in cases], [wait for _, wait in cases], np.nan)


def _local_minimum(wear: Family, prices: UnitPrices, location: Floats, top: Floats) -> Floats:
    """The root of ψ below `top`, or `top` if there is none; NaN if the steps run out.

    Newton's method runs on log(h·K / A) over log time, which is nearly straight.
    """
    roots = np.where(_gap(wear, prices, location, top)[0] > 0, np.nan, top)
    active = np.flatnonzero(np.isnan(roots))
    high = np.log(top[active])
    low = np.full(len(active), LEAST_LOG_TIME)
    odds = prices.preventive_cost / (prices.corrective_cost - prices.preventive_cost)
    place = np.clip(np.log(wear.time_at(np.minimum(odds, 2.0))[active]), low, high)
    for step in range(MOST_STEPS):
        if not len(active):
            break
        gap, slope = _gap(take(wear, active), take(prices, active), location[active], np.exp(place))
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


def _gap(wear: Family, prices: UnitPrices, location: Floats, elapsed: Floats) -> tuple[Floats, Floats]:
    """log(h·K / A), which has the sign of ψ, and its slope in log time."""
    cumulative, hazard = wear.at(elapsed)
    extra = prices.corrective_cost - prices.preventive_cost
    uptime = location + wear.partial_mean(elapsed)
    weight = prices.hazard_weight(uptime)
    cost = prices.cost_rate.numerator.of(prices.totals(uptime, -np.expm1(-cumulative)))
    others = extra * elapsed * np.exp(-cumulative) * (1 / weight - hazard / cost)
    return np.log(hazard * np.maximum(weight, 0) / cost), wear.hazard_slope(elapsed, hazard) + others


def take(columns: Columns, rows: Integers) -> Columns:
    """The same distributions, prices or plans, for some of the units."""
    values = {field.name: getattr(columns, field.name) for field in fields(columns)}
    return replace(columns, **{name: each[rows] for name, each in values.items() if np.ndim(each)})
