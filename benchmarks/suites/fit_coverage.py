"""How often a fit's 95% intervals hold the truth, in seeded samples from known distributions.

Wald's interval, which the covariance gives, is scored on the same samples. A sample with no fit is left out.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.report import table
from overhaul.engine.fitting.candidates import Candidate, Estimate, fit_family
from overhaul.engine.fitting.kaplan_meier import Z_95
from overhaul.engine.fitting.likelihood import Sample
from overhaul.engine.fitting.models import FamilyName
from overhaul.engine.fitting.records import Records
from overhaul.engine.lifetimes.base import Lifetime
from overhaul.engine.lifetimes.composite import Mixture
from overhaul.engine.lifetimes.families import Lognormal, Weibull


class Truth(NamedTuple):
    family: FamilyName
    lifetime: Lifetime
    # The parameters that are scored: one of shape, and one of scale.
    parameters: dict[str, float]


WEIBULL = Truth("weibull", Weibull(2.0, 1000.0), {"shape": 2, "scale": 1000})
LOGNORMAL = Truth("lognormal", Lognormal(7.0, 0.5), {"sigma": 0.5, "mu": 7})
LOCATED = Truth("weibull_3p", Weibull(2.5, 1000.0, location=1000.0), {"shape": 2.5, "scale": 1000})
MIXED = Truth(
    "weibull_mixture",
    Mixture((Weibull(1.5, 200.0), Weibull(4.0, 1000.0)), (0.3, 0.7)),
    {"shape_1": 1.5, "scale_1": 200},
)


def until_failure(failures: int, lives: np.ndarray) -> Records:
    """A test that stops at a set number of failures."""
    end = np.sort(lives)[failures - 1]
    return Records(np.minimum(lives, end), lives <= end, np.zeros(len(lives)), np.ones(len(lives)))


def inspected(lives: np.ndarray) -> Records:
    """Four inspections, 300 apart."""
    after, failed = np.floor(lives / 300) * 300, lives < 1200
    time, size = np.where(failed, after + 300, 1200.0), len(lives)
    return Records(time, failed, np.zeros(size), np.ones(size), np.where(failed, after, np.nan))


class Design(NamedTuple):
    name: str
    truth: Truth
    units: int
    observe: Callable[[np.ndarray], Records]
    samples: int


def stopped(truth: Truth, failures: int, units: int, samples: int) -> Design:
    return Design(f"{failures} failures in {units}", truth, units, partial(until_failure, failures), samples)


DESIGNS = [
    stopped(WEIBULL, 2, 30, 300),
    stopped(WEIBULL, 3, 30, 600),
    stopped(WEIBULL, 5, 30, 500),
    stopped(WEIBULL, 10, 30, 500),
    stopped(WEIBULL, 30, 30, 400),
    Design("30 units, 4 inspections", WEIBULL, 30, inspected, 400),
    stopped(LOGNORMAL, 10, 30, 400),
    stopped(LOCATED, 30, 30, 100),
    stopped(LOCATED, 100, 100, 100),
    stopped(MIXED, 30, 30, 100),
    stopped(MIXED, 200, 200, 100),
]


def holds(estimate: Estimate, true: float) -> bool:
    """A missing end is NaN, and excludes nothing."""
    return not (true < estimate.low or true > estimate.high)


def wald_holds(fit: Candidate, truth: Truth) -> list[bool]:
    errors = np.sqrt(np.diag(fit.covariance))
    gaps = [math.log(fit.parameters[name] / true) for name, true in truth.parameters.items()]
    return (np.abs(gaps) < Z_95 * errors).tolist()


def _row(design: Design) -> list[object]:
    generator, truth = np.random.default_rng(2026), design.truth
    samples = (design.observe(truth.lifetime.draw(generator, design.units)) for _ in range(design.samples))
    fits = [fit_family(truth.family, Sample.of(records), [0.1]) for records in samples]
    fits = [fit for fit in fits if fit.status == "converged"]
    b10 = truth.lifetime.time_at(np.array([-math.log(0.9)]))[0]
    held = [[holds(fit.estimates[name], true) for fit in fits] for name, true in truth.parameters.items()]
    held.append([holds(fit.quantiles[0.1], b10) for fit in fits])
    wald = np.mean([wald_holds(fit, truth) for fit in fits], axis=0) if truth is WEIBULL else ()
    shares = [f"{share:.0%}" for share in np.mean(held, axis=1)]
    return [truth.family, design.name, len(fits), *shares, ", ".join(f"{share:.0%}" for share in wald)]


def tables() -> Iterator[str]:
    header = ("Family", "Records", "Fits", "Shape", "Scale", "B10 life", "Wald's: shape, scale")
    yield table("Coverage of the 95% intervals", header, map(_row, DESIGNS))
