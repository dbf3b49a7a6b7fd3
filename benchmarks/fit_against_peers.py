"""Compare Overhaul's fits with relife's and reliability's, on the data sets that those packages ship.

Run it in an environment that has both peers and Overhaul. It fails if a peer finds a higher likelihood.
Every fit is scored by one likelihood, written here with scipy.stats.
"""

import contextlib
import io
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from reliability import Datasets, Fitters
from relife import datasets, lifetime_models
from scipy import stats

from service.engine.fitting.candidates import fit_families
from service.engine.fitting.records import Records

LAWS = {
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

Fitter = Callable[[], list[float]]


def by_overhaul(family: str, records: Records) -> list[float]:
    (candidate,) = fit_families(records.watched(), [family])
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


def comparisons() -> Iterator[tuple[str, str, Records, Fitter]]:
    for name in ("circuit_breaker", "power_transformer", "insulator_string"):
        data = getattr(datasets, f"load_{name}")()
        ages, entries = (np.asarray(data[column], dtype=float) for column in ("time", "entry"))
        records = Records(ages, np.asarray(data["event"], dtype=bool), entries, np.ones(len(ages)))
        for family in RELIFE_MODELS:
            yield f"relife {name}", family, records, partial(by_relife, family, records)
    for name in ("automotive", "mileage", "defective_sample", "mixture", "electronics"):
        data = getattr(Datasets, name)()
        ages = np.array([*data.failures, *getattr(data, "right_censored", [])], dtype=float)
        size = len(ages)
        records = Records(ages, np.arange(size) < len(data.failures), np.zeros(size), np.ones(size))
        for family in RELIABILITY_FITTERS:
            yield f"reliability {name}", family, records, partial(by_reliability, family, records)


def log_likelihood(family: str, parameters: list[float], records: Records) -> float:
    law = LAWS[family](*parameters)
    ends = np.where(records.failed, law.logpdf(records.time), law.logsf(records.time))
    return float((ends - law.logsf(records.entry)).sum())


def timed(fitter: Fitter) -> tuple[list[float], float]:
    started = time.perf_counter()
    return fitter(), time.perf_counter() - started


def main() -> int:
    warnings.simplefilter("ignore")
    print(f"{'Data':30}{'Family':13}{'Parameters differ':>18}{'Our gain in log L':>19}{'Speed ratio':>13}")
    worse = 0
    for name, family, records, peer in comparisons():
        ours, our_time = timed(partial(by_overhaul, family, records))
        theirs, their_time = timed(peer)
        gain = log_likelihood(family, ours, records) - log_likelihood(family, theirs, records) if ours else -1
        gap = max((abs(other / one - 1) for one, other in zip(ours, theirs, strict=False)), default=math.nan)
        print(f"{name:30}{family:13}{gap:18.1e}{gain:19.1e}{their_time / our_time:13.1f}")
        worse += gain < -1e-8
    print(f"A peer found the higher likelihood in {worse} fits.")
    return int(worse > 0)


if __name__ == "__main__":
    sys.exit(main())
