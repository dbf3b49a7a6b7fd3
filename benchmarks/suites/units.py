"""The best renewal age of single Weibull units, and its cost rate, against the peers."""

from collections.abc import Iterator

import numpy as np
import surpyval
from reliability.Repairable_systems import optimal_replacement_time
from relife import lifetime_models, policies
from repyability import NonRepairable
from scipy import special

from benchmarks import systems
from benchmarks.comparison import HEADER, compared, errors
from benchmarks.measure import Measured, cold, hushed, in_turn
from benchmarks.report import duration, require, table
from benchmarks.systems import Units
from overhaul.engine.arrays import Floats
from overhaul.engine.fleet.units import UnitPrices, best_ages
from overhaul.engine.lifetimes.families import Weibull
from overhaul.engine.renewal.exact import exact_cycles
from overhaul.engine.renewal.optimiser import optimise
from overhaul.engine.system.situation import situation_of
from overhaul.schemas.plan import PlanRequest
from overhaul.schemas.validation import parse

PROMISED, GROSS = 1e-6, 0.01


def reference(units: Units) -> tuple[Floats, Floats]:
    """Bisect the first-order condition, h(t)·∫S − F(t) = cp / (cf − cp), written in closed form."""
    shape, scale, preventive, failure = units
    low, high = 0 * scale, 10 * scale
    for _ in range(70):
        age = (low + high) / 2
        level = (age / scale) ** shape
        uptime = scale * special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, level)
        late = shape * level / age * uptime + np.expm1(-level) > preventive / (failure - preventive)
        low, high = np.where(late, low, age), np.where(late, age, high)
    return age, (preventive - (failure - preventive) * np.expm1(-level)) / uptime


def by_planner(unit: Units) -> tuple[float, float]:
    """The general path, which serves any system."""
    request = parse(PlanRequest, unit.request())
    system = request.system.build()
    economics = request.build_economics(system.structure.names)
    best = optimise(exact_cycles(situation_of(system)).by_age(economics), economics.loss)
    return best.time, best.loss


def by_arrays(units: Units) -> tuple[Floats, Floats]:
    prices = UnitPrices(units.preventive, units.failure, *np.zeros((4, len(units.shape))))
    plans = best_ages(Weibull(shape=units.shape, scale=units.scale), prices)
    return np.where(plans.settled, plans.age, np.nan), plans.cost_rate


def by_repyability(unit: Units) -> tuple[float, float]:
    model = NonRepairable(surpyval.Weibull.from_params([unit.scale, unit.shape]))
    model.set_costs_planned_and_unplanned(cp=unit.preventive, cu=unit.failure)
    policy = model.optimal_replacement_policy()
    return policy.interval, policy.cost_rate


def by_relife(units: Units) -> tuple[Floats, Floats]:
    policy = policies.AgeReplacementPolicy(lifetime_models.Weibull(units.shape, 1 / units.scale))
    costs = {"cp": units.preventive, "cf": units.failure}
    try:
        ages = policy.compute_optimal_ar(**costs)
    except RuntimeError:
        return np.nan, np.nan
    return ages, policy.asymptotic_expected_equivalent_annual_cost(ar=ages, **costs)


def by_reliability(unit: Units) -> tuple[float, float]:
    silent = {"show_time_plot": False, "show_ratio_plot": False, "print_results": False}
    best = optimal_replacement_time(unit.preventive, unit.failure, unit.scale, unit.shape, **silent)
    return best.ORT, best.min_cost


def _per_unit(measured: Measured, count: int) -> Measured:
    return measured._replace(turns=[seconds / count for seconds in measured.turns])


def _wrong(measured: Measured, units: Units, tolerance: float) -> int:
    return int((errors(measured.answer, reference(units)).max(axis=0) > tolerance).sum())


def _judged(theirs: Measured, ours: Measured, units: Units) -> list[str]:
    require(not _wrong(ours, units, PROMISED), "a best age or its cost rate differs from the reference")
    counts = f"{_wrong(theirs, units, PROMISED):,} ({_wrong(theirs, units, GROSS):,}) of {len(units.shape):,}"
    return [counts, f"{errors(ours.answer, reference(units)).max():.0e}"]


def _single_rows() -> Iterator[list[str]]:
    units = Units.drawn(5)
    each = units.each()
    peers = {"RePyability": by_repyability, "relife": by_relife, "reliability": by_reliability}
    batches = [
        [cold(by_planner, unit) for unit in each],
        [cold(systems.answer, "plan", unit.request()) for unit in each],
        *([hushed(solve, unit) for unit in each] for solve in peers.values()),
    ]
    timed = in_turn(*(lambda batch=batch: [call() for call in batch] for batch in batches), rounds_seconds=8)
    ours, route, *others = (_per_unit(measured, len(each)) for measured in timed)
    ours, *others = (measured._replace(answer=np.transpose(measured.answer)) for measured in (ours, *others))
    for peer, theirs in zip(peers, others, strict=True):
        row = compared("One unit", peer, theirs, ours, 10 if peer == "RePyability" else None)
        yield [*row, *_judged(theirs, ours, units), duration(route.seconds)]


def _fleet_row() -> list[str]:
    units = Units.drawn(10_000)
    ours, theirs, route = in_turn(
        cold(by_arrays, units), hushed(by_relife, units), cold(systems.answer, "fleet", units.fleet())
    )
    row = compared("10,000 units", "relife", theirs, ours, 5)
    return [*row, *_judged(theirs, ours, units), duration(route.seconds)]


def tables() -> Iterator[str]:
    header = [*HEADER, "Peer's errors over 1e-6 (over 1%)", "Our worst error", "Our whole route"]
    yield table("Best ages and their costs", header, [*_single_rows(), _fleet_row()])
