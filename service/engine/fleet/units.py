"""The best renewal ages of many single units at once, as arrays.

A cycle under the renewal age t costs A = a0 + a1·P − δ·a0·U and lasts B = b0 + b1·P + (1 − δ·b0)·U. Here
U = ∫S and P = ∫f, and under a discount rate δ all four are present values. The slope of A/B has the sign of
ψ = h·K − N, where K = a1·b0 − a0·b1 + m·U, N = a0 + m·P and m = a1 − δ·(a1·b0 − a0·b1); and ψ′ = h′·K.

With m > 0, K only rises, and ψ is negative until K is positive. From there ψ moves with the hazard. A hazard
that rises to one peak gives at most one local minimum, before that peak, which a bracketed Newton iteration
finds. A unit outside these conditions is left unsettled, for the general planner.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import work
from ..arrays import Booleans, Floats, quiet
from ..lifetimes.families import Family
from ..renewal.cautions import MOST_AVAILABILITY_LOST, SMALL_DISCOUNT_FACTOR
from ..renewal.economics import (
    AT_ONCE,
    LEAST_RATIO,
    MARGIN,
    Amount,
    CycleRatio,
    LinearForm,
    cost_rate_of,
    present_length,
)
from ..renewal.planner import LEAST_DISCOUNT_FACTOR
from .columns import take
from .discounting import span_totals

# Past this cumulative hazard, so few units are left that renewing them cannot gain the planner's margin.
LAST_LEVEL = 35.0
# Past the first cumulative hazard, the closed form of a unit's remaining life is lost in rounding. Past the
# second, the quadrature is too.
CLOSED_FORM_LEVEL, QUADRATURE_LEVEL = 9.0, 1e6
# The quadrature is trusted while a rule half as fine agrees this well.
QUADRATURE_CHECK = 1e-6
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
    discount_rate: float = 0.0

    @cached_property
    def cost_rate(self) -> CycleRatio:
        """A over B. A unit's one component fails exactly when the unit does."""
        stops = (self.preventive_duration, self.failure_duration)
        failure = self.failure + self.component
        return cost_rate_of(self.preventive, failure, self.downtime, *stops, self.discount_rate)

    @property
    def preventive_cost(self) -> Floats:
        """a0."""
        return np.asarray(self.cost_rate.numerator.preventive)

    @property
    def corrective_cost(self) -> Floats:
        """a0 + a1."""
        return np.asarray(self.cost_rate.numerator.corrective)

    @cached_property
    def weight_at_start(self) -> Floats:
        """K at time 0."""
        length = self.cost_rate.denominator
        return self.corrective_cost * length.preventive - self.preventive_cost * length.corrective

    @cached_property
    def extra_cost(self) -> Floats:
        """m."""
        return self.corrective_cost - self.preventive_cost - self.discount_rate * self.weight_at_start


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
    heavily_discounted: Booleans


@quiet
def best_ages(distributions: Family, prices: UnitPrices) -> UnitPlans:
    """Minimise each unit's cost rate. Every parameter of `distributions` is an array with an entry for
    each unit."""
    size, discount_rate = len(prices.preventive_cost), prices.discount_rate
    work.spend(2000 * size)
    # The failure-free period only adds to the uptime, so the search counts from its end.
    wear, location = replace(distributions, location=0.0), distributions.location + np.zeros(size)
    plain_to_failure = _totals(wear, location, np.full(size, np.inf), 0.0)
    to_failure = (
        _totals(wear, location, np.full(size, np.inf), discount_rate) if discount_rate else plain_to_failure
    )
    mean, baseline = plain_to_failure[0], prices.cost_rate.of(to_failure)
    failure_is_dearer = prices.extra_cost > 0
    settled = (
        (prices.preventive_cost > LEAST_RATIO * prices.corrective_cost)
        & (mean < 1e100)
        & (to_failure[1] > 2 * LEAST_DISCOUNT_FACTOR)
        & (failure_is_dearer | (prices.weight_at_start <= 0))
    )

    last = wear.time_at(LAST_LEVEL + np.log1p(prices.preventive_duration / (mean + prices.failure_duration)))
    top = np.minimum(wear.hazard_peak(), last)
    elapsed = np.zeros(size)
    rising = np.flatnonzero(settled & failure_is_dearer & (top > 0))
    elapsed[rising] = _local_minimum(take(wear, rising), take(prices, rising), location[rising], top[rising])

    age, totals = location + elapsed, _totals(wear, location, elapsed, discount_rate)
    rate = prices.cost_rate.of(totals)
    wins = rate < baseline * (1 - MARGIN)
    # A unit that is cheapest when it hardly runs at all needs the planner's judgement and its warning.
    settled &= ~np.isnan(rate + baseline) & ~(wins & (age < 2 * AT_ONCE * prices.preventive_duration))
    rate = np.where(wins, rate, baseline)
    length = LinearForm(prices.preventive_duration, prices.failure_duration, uptime=1.0)
    plain = _totals(wear, location, elapsed, 0.0) if discount_rate else totals
    lost = mean / length.of(plain_to_failure) - plain[0] / length.of(plain)
    unpriced = wins & (prices.downtime == 0) & (lost > MOST_AVAILABILITY_LOST)
    heavy = to_failure[1] < SMALL_DISCOUNT_FACTOR
    return UnitPlans(settled, np.where(wins, age, np.inf), rate, 1 - rate / baseline, age, unpriced, heavy)


@quiet
def cost_rates(distributions: Family, prices: UnitPrices, ages: Floats) -> Floats:
    """Each unit's cost rate when it is renewed at its age: NaN where the quadrature cannot be trusted."""
    location = np.minimum(distributions.location, ages)
    wear = replace(distributions, location=0.0)
    return prices.cost_rate.of(_totals(wear, location, ages - location, prices.discount_rate))


@quiet
def best_waits(distributions: Family, prices: UnitPrices, plans: UnitPlans, ages: Floats) -> Floats:
    """How long each unit can wait at its present age: infinite to run to failure, NaN if that is unsettled.

    With g the cost rate, renewing at the age x gains the net cost A − g·B of the life that would remain,
    less that of a planned stop. The only candidate for x is the local minimum, or now if that is later.
    """
    work.spend(500 * len(ages))
    waits = np.where((ages <= plans.age) & (plans.age < np.inf), plans.age - ages, np.nan)
    spent = distributions.cumulative_hazard(ages)
    rows = np.flatnonzero(np.isnan(waits) & plans.settled & (spent < QUADRATURE_LEVEL))
    distributions, prices, ages = take(distributions, rows), take(prices, rows), ages[rows]
    renewal = np.maximum(plans.local_minimum[rows], ages)
    level = distributions.cumulative_hazard(renewal)
    uptime, risk = _remaining_life(distributions, renewal, level, prices.discount_rate)
    per_risk, per_uptime = net_prices(prices.cost_rate, plans.cost_rate[rows], prices.discount_rate)
    reaches = np.exp(spent[rows] - level - prices.discount_rate * (renewal - ages))
    gain = reaches * (per_risk * risk + per_uptime * uptime)
    chosen = np.where(gain > MARGIN * prices.corrective_cost, renewal - ages, np.inf)
    waits[rows] = np.where(np.isnan(gain), np.nan, chosen)
    return waits


def net_prices(loss: CycleRatio, rate: Amount, discount_rate: float) -> tuple[Amount, Amount]:
    """What each unit of P, and of U, adds to a cycle's cost less `rate` times its length."""
    cost, length = loss
    planned, corrective = (
        cost.preventive - rate * length.preventive,
        cost.corrective - rate * length.corrective,
    )
    return corrective - planned, -rate * length.uptime - discount_rate * planned


def _remaining_life(
    distributions: Family, ages: Floats, levels: Floats, discount_rate: float
) -> tuple[Floats, Floats]:
    """U and P from each age on, where the cumulative hazard is at `levels`."""
    beyond = distributions.partial_mean(np.full(ages.size, np.inf)) - distributions.partial_mean(ages)
    uptime, risk = beyond * np.exp(levels), np.ones(ages.size)
    rows = np.flatnonzero((levels > CLOSED_FORM_LEVEL) | (discount_rate > 0))
    spans = span_totals(take(distributions, rows), ages[rows], np.inf, discount_rate)
    uptime[rows], risk[rows] = np.where(spans.error < QUADRATURE_CHECK, spans.uptime, np.nan), spans.risk
    return uptime, risk


def _totals(wear: Family, location: Floats, elapsed: Floats, discount_rate: float) -> Floats:
    """A cycle's totals, as `cost_rate_of` takes them. Its first two rows are always the U and P above."""
    level, none = wear.cumulative_hazard(elapsed), np.zeros(elapsed.size)
    if not discount_rate:
        return np.array([location + wear.partial_mean(elapsed), -np.expm1(-level), none])
    spans, factor = span_totals(wear, none, elapsed, discount_rate), np.exp(-discount_rate * location)
    uptime = present_length(location, discount_rate) + factor * spans.uptime
    present = [np.where(spans.error < QUADRATURE_CHECK, uptime, np.nan), factor * spans.risk, none]
    return np.array([*present, *present, factor * np.exp(-level - discount_rate * elapsed)])


def _local_minimum(wear: Family, prices: UnitPrices, location: Floats, top: Floats) -> Floats:
    """The root of ψ below `top`, or `top` if there is none; NaN if the steps run out.

    Newton's method runs on log(h·K / N) over log time, which is nearly straight.
    """
    roots = np.where(_gap(wear, prices, location, top)[0] <= 0, top, np.nan)
    active = np.flatnonzero(np.isnan(roots))
    high = np.log(top[active])
    low = np.full(len(active), LEAST_LOG_TIME)
    odds = prices.preventive_cost / prices.extra_cost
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
        found = close | (high - low < 1e-12)
        roots[active[found]] = np.exp(place[found])
        going = ~found & ~np.isnan(gap)
        active, place, low, high = active[going], place[going], low[going], high[going]
    return roots


def _gap(wear: Family, prices: UnitPrices, location: Floats, elapsed: Floats) -> tuple[Floats, Floats]:
    """log(h·K / N), which has the sign of ψ, and its slope in log time."""
    cumulative, hazard = wear.at(elapsed)
    uptime, risk = _totals(wear, location, elapsed, prices.discount_rate)[:2]
    extra = prices.extra_cost
    weight, cost = prices.weight_at_start + extra * uptime, prices.preventive_cost + extra * risk
    running = np.exp(-cumulative - prices.discount_rate * (location + elapsed))
    others = extra * elapsed * running * (1 / weight - hazard / cost)
    return np.log(hazard * np.maximum(weight, 0) / cost), wear.hazard_slope(elapsed, hazard) + others
