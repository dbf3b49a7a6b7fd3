"""What a plan's advice would give, and what the best age would be, under each draw of the lifetimes."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .. import work
from ..analyses.method import Method, by_method
from ..arrays import Floats, quiet
from ..fleet.units import UnitPrices, best_ages, cost_rates
from ..lifetimes.families import Family
from ..notices import Notice
from ..renewal.cycles import Cycles, ReplacementRule
from ..renewal.economics import AT_ONCE, MARGIN, Economics
from ..renewal.exact import ExactCycles
from ..renewal.optimiser import optimise
from ..renewal.outcome import PolicyOutcome
from ..renewal.planner import Plan
from ..renewal.simulated import SimulatedCycles
from ..simulation.histories import Sampling
from ..system.description import System
from ..system.situation import situation_of
from .draws import UncertainSystem, band_of, recentred

# Advice that saves in a smaller share of the draws than this is flagged.
SURE_ENOUGH = 0.9

_UNCERTAIN_SAVING = Notice(
    "uncertain_saving",
    f"The lifetimes are so uncertain that the advice has under a {SURE_ENOUGH:.0%} chance of beating running "
    "to failure. More failure records would settle it.",
)


class Spread(NamedTuple):
    """A figure's 2.5% point, mean and 97.5% point over the draws."""

    low: float
    mean: float
    high: float

    @classmethod
    def of(cls, values: Floats) -> "Spread":
        low, high = band_of(values)
        return cls(float(low), float(values.mean()), float(high))


@dataclass(frozen=True)
class PlanUncertainty:
    """The first three are of the advice as given. An infinite age means running to failure."""

    cost_rate: Spread
    unavailability: Spread
    failure_probability: Spread
    best_age: Spread
    probability_of_saving: float
    draws: int
    notices: list[Notice]


class _DrawFigures(NamedTuple):
    cost_rate: float
    unavailability: float
    risk: float
    baseline_loss: float
    best_age: float


def plan_uncertainty(plan: Plan, uncertain: UncertainSystem) -> PlanUncertainty | None:
    """None if the plan recommends nothing."""
    if (advice := plan.recommended) is None:
        return None
    simulated = bool(advice.means.samples)
    as_arrays = uncertain.is_unit and not advice.policy.rule.monitored
    # Discounting needs a quadrature for each draw.
    closed_form = as_arrays and not advice.economics.discount_rate
    draws = uncertain.draw(closed_form, simulated)
    if as_arrays:
        figures = _of_units(draws.lifetimes[0], draws.size, advice)
    else:
        figures = np.full((draws.size, len(_DrawFigures._fields)), np.nan)
    method: Method = (
        "simulation" if simulated and not as_arrays else "exact" if plan.method == "exact" else "auto"
    )
    solve = partial(_of_system, plan, advice, method, uncertain.sampling(plan.samples))
    for draw, system in draws.systems(np.flatnonzero(np.isnan(figures).any(axis=1)).tolist()):
        with work.stage(0.0, 0.0):
            figures[draw] = solve(system)
    if method == "simulation":
        figures = recentred(figures, np.array(solve(uncertain.system)), np.array(_as_planned(plan, advice)))
    cost_rate, unavailability, risk, baseline_loss, best_age = figures.T
    loss = cost_rate if advice.economics.objective == "cost" else unavailability
    chance = 0.0 if advice is plan.baseline else float((loss < baseline_loss * (1 - MARGIN)).mean())
    doubtful = advice is not plan.baseline and plan.baseline.feasible and chance < SURE_ENOUGH
    return PlanUncertainty(
        Spread.of(cost_rate),
        Spread.of(np.minimum(unavailability, 1.0)),
        Spread.of(np.minimum(risk, 1.0)),
        Spread.of(best_age),
        chance,
        draws.size,
        [_UNCERTAIN_SAVING] if doubtful else [],
    )


def _as_planned(plan: Plan, advice: PolicyOutcome) -> _DrawFigures:
    """The plan's own figures. The best age is known only if the advice was free to choose it."""
    rule = advice.policy.rule
    age = math.nan if advice.time_is_fixed or rule.from_critical else rule.time
    risk = advice.failure_probability
    return _DrawFigures(advice.cost_rate, advice.unavailability, risk, plan.baseline.loss, age)


def _of_system(
    plan: Plan, advice: PolicyOutcome, method: Method, sampling: Sampling, system: System
) -> _DrawFigures:
    situation, economics, rule = situation_of(system), plan.baseline.economics, advice.policy.rule

    def figures(cycles: Cycles) -> _DrawFigures:
        count = rule.count if "age" in advice.policy.parameters else None
        curve = cycles.by_age(economics, count)
        best = optimise(curve, economics.loss, economics.max_failure_probability)
        if economics.may_stand_still and best.time <= AT_ONCE * economics.preventive_duration:
            best = optimise(curve, economics.cost_per_uptime, economics.max_failure_probability)
        baseline = cycles.means(economics, ReplacementRule()).totals if count else curve.end
        outcome = replace(advice, means=cycles.means(advice.economics, rule))
        risk = outcome.failure_probability
        return _DrawFigures(
            outcome.cost_rate, outcome.unavailability, risk, economics.loss.of(baseline), best.time
        )

    # The cycles are made directly: no later request could use them, so they stay out of the cache.
    return by_method(
        method,
        lambda: figures(ExactCycles(situation, economics.has_non_identical_costs)),
        lambda: figures(SimulatedCycles(situation, sampling)),
        [],
    )


@quiet
def _of_units(lifetimes: Family, count: int, advice: PolicyOutcome) -> Floats:
    """A row of figures for each draw of a single unit. One that needs the general planner has a NaN."""
    economics, ages = advice.economics, np.full(count, advice.policy.rule.time)
    prices = _unit_prices(economics, count)
    losses = prices
    if economics.objective == "availability":
        # The unavailability is the cost rate where downtime has the only price.
        only_downtime = Economics(
            0.0, 0.0, np.zeros(1), 1.0, economics.preventive_duration, economics.failure_duration
        )
        losses = _unit_prices(only_downtime, count)
    plans = best_ages(lifetimes, losses)
    best = plans.age
    if economics.max_failure_probability < 1:
        # The loss has at most one local minimum, so either that or the latest age allowed is best.
        latest = lifetimes.time_at(np.full(count, -math.log1p(-economics.max_failure_probability)))
        sooner = np.minimum(plans.local_minimum, latest)
        best = np.where(
            cost_rates(lifetimes, losses, sooner) < cost_rates(lifetimes, losses, latest), sooner, latest
        )
    settled = plans.settled & (best > 2 * AT_ONCE * economics.preventive_duration)
    risk = np.ones(count) if advice.policy.rule.never else -np.expm1(-lifetimes.cumulative_hazard(ages))
    totals = np.array([lifetimes.partial_mean(ages), risk, np.zeros(count)])
    return np.column_stack(
        [
            cost_rates(lifetimes, prices, ages),
            economics.unavailability.of(totals),
            risk,
            plans.cost_rate / (1 - plans.saving),
            np.where(settled, best, np.nan),
        ]
    )


def _unit_prices(economics: Economics, count: int) -> UnitPrices:
    return UnitPrices(
        preventive=np.full(count, economics.preventive),
        failure=np.full(count, economics.failure),
        component=np.full(count, economics.component_costs[0]),
        downtime=np.full(count, economics.downtime),
        preventive_duration=np.full(count, economics.preventive_duration),
        failure_duration=np.full(count, economics.failure_duration),
        discount_rate=economics.discount_rate,
    )
