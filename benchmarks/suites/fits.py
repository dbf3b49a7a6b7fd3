"""Our fits against relife's and reliability's, on the data sets that those packages ship.

Every fit is scored by one likelihood, written here with scipy.stats. No peer may find a higher one.
"""

import contextlib
import io
import math
from collections.abc import Callable, Iterator
from statistics import median
from typing import NamedTuple

import numpy as np
from reliability import Datasets, Fitters
from relife import datasets, lifetime_models
from scipy import stats

from benchmarks.measure import cold, hushed, once
from benchmarks.report import duration, factor, require, table
from overhaul.engine.fitting.candidates import fit_family
from overhaul.engine.fitting.likelihood import Sample
from overhaul.engine.fitting.records import Records

DISTRIBUTIONS = {
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)),
    "loglogistic": lambda shape, scale: stats.fisk(shape, scale=scale),
}
RELIFE_MODELS = {
    "exponential": lifetime_models.Exponential,
    "weibull": lifetime_models.Weibull,
    "gamma": lifetime_models.Gamma,
    "loglogistic": lifetime_models.LogLogistic,
}
# Each fitter, and its names for our parameters.
RELIABILITY_FITTERS = {
    "exponential": (Fitters.Fit_Exponential_1P, ("Lambda",)),
    "weibull": (Fitters.Fit_Weibull_2P, ("beta", "alpha")),
    "gamma": (Fitters.Fit_Gamma_2P, ("beta", "alpha")),
    "lognormal": (Fitters.Fit_Lognormal_2P, ("mu", "sigma")),
    "loglogistic": (Fitters.Fit_Loglogistic_2P, ("beta", "alpha")),
}

# Gaps in the log-likelihood: one that is only rounding, and one that shows a search to have stopped short.
ROUNDING, SHORT = 1e-8, 1e-3

Fitter = Callable[[str, Records], list[float]]


class Contest(NamedTuple):
    their_seconds: float
    our_seconds: float
    ratio: float
    # Our log-likelihood less the peer's.
    gain: float


def by_overhaul(family: str, records: Records) -> list[float]:
    candidate = fit_family(family, Sample.of(records.watched()))
    return [estimate.value for estimate in candidate.estimates.values()]


def by_relife(family: str, records: Records) -> list[float]:
    model = RELIFE_MODELS[family]().fit(records.time, event=records.failed, entry=records.entry)
    *shape, rate = map(float, model.get_params())
    return [*shape, 1 / rate] if shape else [rate]


def by_reliability(family: str, records: Records) -> list[float]:
    fitter, names = RELIABILITY_FITTERS[family]
    with contextlib.redirect_stdout(io.StringIO()):
        fitted = fitter(
            failures=records.time[records.failed],
            right_censored=records.time[~records.failed],
            show_probability_plot=False,
            print_results=False,
        )
    return [float(getattr(fitted, name)) for name in names]


def relife_data() -> Iterator[Records]:
    for name in ("circuit_breaker", "power_transformer", "insulator_string"):
        data = getattr(datasets, f"load_{name}")()
        ages, entries = (np.asarray(data[column], dtype=float) for column in ("time", "entry"))
        yield Records(ages, np.asarray(data["event"], dtype=bool), entries, np.ones(len(ages)))


def reliability_data() -> Iterator[Records]:
    for name in ("automotive", "mileage", "defective_sample", "mixture", "electronics"):
        data = getattr(Datasets, name)()
        ages = np.array([*data.failures, *getattr(data, "right_censored", [])], dtype=float)
        size = len(ages)
        yield Records(ages, np.arange(size) < len(data.failures), np.zeros(size), np.ones(size))


def log_likelihood(family: str, parameters: list[float], records: Records) -> float:
    distribution = DISTRIBUTIONS[family](*parameters)
    ends = np.where(records.failed, distribution.logpdf(records.time), distribution.logsf(records.time))
    return float((ends - distribution.logsf(records.entry)).sum())


def _contest(peer: Fitter, family: str, records: Records) -> Contest:
    ours, theirs = once(cold(by_overhaul, family, records)), once(hushed(peer, family, records))
    require(ours.answer, f"our {family} fit found no maximum")
    gain = log_likelihood(family, ours.answer, records) - log_likelihood(family, theirs.answer, records)
    require(not gain < -ROUNDING, f"a peer's {family} fit has a higher likelihood than ours")
    return Contest(theirs.seconds, ours.seconds, theirs.over(ours), gain)


def _row(name: str, peer: Fitter, families: list[str], data: list[Records]) -> list[object]:
    # An untimed first fit pays for imports.
    _contest(peer, families[-1], data[0])
    contests = [_contest(peer, family, records) for records in data for family in families]
    theirs, ours, ratios, gains = zip(*contests, strict=True)
    short = sum(not gain <= SHORT for gain in gains)
    times = [duration(median(theirs)), duration(median(ours))]
    return [name, len(contests), *times, factor(median(ratios)), factor(min(ratios)), short]


def tables() -> Iterator[str]:
    header = (
        "Peer",
        "Fits",
        "Peer's time",
        "Ours",
        "Ratio",
        "Least ratio",
        "Peer's log L over 0.001 below ours",
    )
    rows = [
        _row("relife", by_relife, list(RELIFE_MODELS), list(relife_data())),
        _row("reliability", by_reliability, list(RELIABILITY_FITTERS), list(reliability_data())),
    ]
    yield table("Fits", header, rows)
