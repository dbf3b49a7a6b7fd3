"""The whole of /v1/plan for a single unit: against the peers, and with the uncertainty of a fit."""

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
from benchmarks.report import duration, require, table, verdict
from benchmarks.systems import Units
from overhaul.engine.arrays import Floats

PROMISED, GROSS = 1e-6, 0.01
TIMES_REPYABILITY, MOST_SECONDS = 40, 0.05
# About what a fit of a dozen failures reports.
COVARIANCE = [[0.05, -0.006], [-0.006, 0.015]]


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


def by_plan(unit: Units) -> tuple[float, float]:
    """From the decoded request to the response, with the baseline, the curve and the summary."""
    best = systems.answer("plan", unit.request()).recommended
    return best.policy.age, best.cost_rate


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
        [cold(by_plan, unit) for unit in each],
        *([hushed(solve, unit) for unit in each] for solve in peers.values()),
    ]
    timed = in_turn(*(lambda batch=batch: [call() for call in batch] for batch in batches), rounds_seconds=8)
    ours, *others = (
        _per_unit(measured, len(each))._replace(answer=np.transpose(measured.answer)) for measured in timed
    )
    for peer, theirs in zip(peers, others, strict=True):
        target = TIMES_REPYABILITY if peer == "RePyability" else None
        yield [*compared("`/v1/plan`, one unit", peer, theirs, ours, target), *_judged(theirs, ours, units)]


def _uncertain_rows() -> Iterator[list[str]]:
    gamma, lognormal = systems.weibull() | {"type": "gamma"}, {"type": "lognormal", "mu": 7, "sigma": 0.4}
    cases = {
        "A Weibull unit": (systems.weibull(), {}, {}),
        "A Weibull unit, discounted": (systems.weibull(), {}, {"discount_rate": 1e-4}),
        "A gamma unit": (gamma, {}, {}),
        "A lognormal unit": (lognormal, {}, {}),
        "A line of 100 Weibull components": (systems.weibull(), {"structure": systems.line(100)}, {}),
    }
    for name, (lifetime, structure, more) in cases.items():
        system = structure | {"lifetime": lifetime | {"covariance": COVARIANCE}}
        request = {"system": system, "costs": systems.COSTS} | more
        plain, uncertain = in_turn(
            *(cold(systems.answer, "plan", request | draws) for draws in ({"draws": 0}, {})), rounds_seconds=1
        )
        ranges = uncertain.answer.uncertainty
        rate = plain.answer.recommended.cost_rate
        require(ranges.cost_rate.low < rate < ranges.cost_rate.high, "a range leaves out its own estimate")
        target = "" if structure else verdict(duration(MOST_SECONDS), uncertain.seconds < MOST_SECONDS)
        yield [name, duration(plain.seconds), f"{ranges.draws:,}", duration(uncertain.seconds), target]


def tables() -> Iterator[str]:
    header = [*HEADER, "Peer's errors over 1e-6 (over 1%)", "Our worst error"]
    yield table("Best ages and their costs", header, _single_rows())
    header = ["`/v1/plan` for", "The estimate alone", "Draws", "With uncertainty", "Target"]
    yield table("Plans from a fitted lifetime", header, _uncertain_rows())
