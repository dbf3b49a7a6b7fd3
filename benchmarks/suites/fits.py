"""Our fits against relife's and reliability's on the data that they ship, and surpyval's on synthetic data.

Every fit is scored by one likelihood, written here with scipy.stats. No peer may find a higher one. Our times
include the parameters' likelihood-ratio intervals; against surpyval they are those of the whole answer.
"""

import contextlib
import io
import math
from collections.abc import Callable, Iterator
from statistics import median
from typing import NamedTuple

import numpy as np
import surpyval
from reliability import Datasets, Fitters
from relife import datasets, lifetime_models
from scipy import stats

from benchmarks.comparison import HEADER, compared
from benchmarks.measure import cold, hushed, in_turn, once
from benchmarks.report import duration, factor, megabytes, require, table
from overhaul.engine.fitting.candidates import fit_family
from overhaul.engine.fitting.events import Events, EventType
from overhaul.engine.fitting.likelihood import Sample
from overhaul.engine.fitting.records import Labels, Records
from overhaul.operations.fit_data import fit_data
from overhaul.schemas.fit import FitOptions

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
# The weight, shape and scale of each Weibull part.
Parts = list[tuple[float, float, float]]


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


def inspected_units(size: int) -> Records:
    """Each unit has its own period of inspection, and is watched until about age 1,500."""
    generator = np.random.default_rng(size)
    period = generator.uniform(100, 400, size)
    after = np.floor(np.minimum(1000 * generator.weibull(2, size), 1500) / period) * period
    failed = after + period < 1500
    return Records(
        after + period * failed, failed, np.zeros(size), np.ones(size), np.where(failed, after, np.nan)
    )


def mixed_units(size: int) -> Records:
    generator = np.random.default_rng(size)
    weak, sound = 200 * generator.weibull(1.5, size), 1000 * generator.weibull(4, size)
    lives = np.where(generator.random(size) < 0.3, weak, sound)
    return Records(np.minimum(lives, 1200), lives < 1200, np.zeros(size), np.ones(size))


def surpyval_intervals(records: Records) -> Parts:
    low, high = records.last_working, records.time
    kinds = np.where(records.failed, np.where(low > 0, 2, -1), 1)
    scale, shape = surpyval.Weibull.fit(
        x=np.column_stack([np.where(low > 0, low, high), high]), c=kinds
    ).params
    return [(1.0, shape, scale)]


def surpyval_mixture(records: Records) -> Parts:
    model = surpyval.MixtureModel(dist=surpyval.Weibull, m=2)
    model.fit(x=records.time, c=(~records.failed).astype(int))
    return [(weight, shape, scale) for weight, (scale, shape) in zip(model.w, model.params, strict=True)]


def our_parts(family: str, records: Records) -> Parts:
    lifetime = fit_data(records, FitOptions(families=[family])).best.lifetime
    if lifetime.type == "weibull":
        return [(1.0, lifetime.shape, lifetime.scale)]
    return [(part.weight, part.lifetime.shape, part.lifetime.scale) for part in lifetime.parts]


def parts_log_likelihood(parts: Parts, records: Records) -> float:
    low, high, chances = records.last_working, records.time, 0.0
    for weight, shape, scale in parts:
        part = stats.weibull_min(shape, scale=scale)
        failing = np.where(low < high, part.sf(low) - part.sf(high), part.pdf(high))
        chances += weight * np.where(records.failed, failing, part.sf(high))
    return float(np.log(chances).sum())


def _surpyval_rows() -> Iterator[list[str]]:
    for name, family, peer, units, sizes in (
        ("Inspections", "weibull", surpyval_intervals, inspected_units, (200, 5000, 50_000)),
        ("A mixture", "weibull_mixture", surpyval_mixture, mixed_units, (250, 5000)),
    ):
        for size in sizes:
            records = units(size)
            theirs, ours = in_turn(hushed(peer, records), cold(our_parts, family, records), rounds_seconds=1)
            gain = parts_log_likelihood(ours.answer, records) - parts_log_likelihood(theirs.answer, records)
            require(gain > -ROUNDING, f"surpyval's {family} fit has a higher likelihood than ours")
            yield [*compared(f"{name}, {size:,} units", "surpyval", theirs, ours, 1), f"{gain:.0e}"]


def work_orders(size: int, groups: int) -> Events:
    """Fifty events for each asset, shuffled. Lives are Weibull of shape 2, and renewed at age 500."""
    generator = np.random.default_rng(size)
    lives = 400 * generator.weibull(2, (size // 50, 50))
    types = np.where(lives < 500, EventType.FAILURE, EventType.PREVENTIVE)
    lives = np.minimum(lives, 500)
    types[:, -1], lives[:, -1] = EventType.END, 1e-3
    order = generator.permutation(size)
    assets = Labels([str(number) for number in range(len(lives))], order // 50)
    group = Labels([str(number) for number in range(groups)], assets.codes % groups) if groups else None
    return Events(assets, lives.cumsum(axis=1).ravel()[order], types.ravel()[order], group)


def _log_rows() -> Iterator[list[object]]:
    for size, groups in ((100_000, 0), (1_000_000, 0), (1_000_000, 10)):
        ours = once(cold(fit_data, work_orders(size, groups), FitOptions()))
        shape = ours.answer.best.lifetime.shape
        require(abs(shape - 2) < 10 / math.sqrt(size), f"the log's shape is 2, not {shape}")
        yield [f"{size:,}", groups, duration(ours.seconds), megabytes(ours.peak_bytes)]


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
    yield table("Interval and mixture fits", (*HEADER, "Our log L less the peer's"), _surpyval_rows())
    yield table("Five families from a log of events", ("Events", "Groups", "Time", "Memory"), _log_rows())
