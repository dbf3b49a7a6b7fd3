"""Synthetic records, and likelihoods written with scipy.stats alone."""

import math

import numpy as np
from scipy import optimize, stats

from overhaul.engine.fitting.candidates import fit_family
from overhaul.engine.fitting.likelihood import Sample
from overhaul.engine.fitting.records import Records
from overhaul.operations.fit import fit
from overhaul.schemas.fit import FitRequest
from overhaul.schemas.fit_answer import FitResponse
from overhaul.schemas.validation import parse

# By the coordinates of the covariance.
DISTRIBUTIONS = {
    "exponential": lambda rate: stats.expon(scale=math.exp(-rate)),
    "weibull": lambda shape, scale: stats.weibull_min(math.exp(shape), scale=math.exp(scale)),
    "gamma": lambda shape, scale: stats.gamma(math.exp(shape), scale=math.exp(scale)),
    "lognormal": lambda mu, sigma: stats.lognorm(math.exp(sigma), scale=math.exp(mu)),
    "loglogistic": lambda shape, scale: stats.fisk(math.exp(shape), scale=math.exp(scale)),
}


def answer(records=None, **more):
    """The response as JSON, which must pass its own schema."""
    text = fit(parse(FitRequest, {"records": records, **more})).model_dump_json()
    return FitResponse.model_validate_json(text).model_dump(mode="json")


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def fitted(family, records, *arguments, **more):
    return fit_family(family, Sample.of(records), *arguments, **more)


def lives(times, end=math.inf):
    return Records(np.minimum(times, end), times <= end, np.zeros(len(times)), np.ones(len(times)))


def typical(shape, scale, size, **labels):
    """Failures at evenly spread probabilities of a Weibull distribution."""
    times = stats.weibull_min(shape, scale=scale).ppf((np.arange(size) + 0.5) / size)
    return [{"time": time, **labels} for time in times.tolist()]


def sample(seed, size=300, shape=2.2, late=True, inspected=False):
    generator = np.random.default_rng(seed)
    times = 1000 * generator.weibull(shape, size)
    entry = generator.uniform(0, 600, size) * (generator.random(size) < 0.6) * late
    end = entry + generator.uniform(100, 1500, size)
    counts = generator.integers(1, 4, size).astype(float)
    time, failed, after = np.minimum(times, end), times <= end, np.full(size, np.nan)
    if inspected:
        period = generator.uniform(100, 700, size)
        found = failed & (generator.random(size) < 0.8)
        after = np.where(found, np.floor(time / period) * period, np.nan)
        time = np.where(found, after + period, time)
    return Records(time, failed, entry, counts, after).take(times > entry)


def log_likelihood(distribution, records):
    terms = np.where(records.failed, distribution.logpdf(records.time), distribution.logsf(records.time))
    if records.after is not None:
        found = records.after < records.time
        low = np.maximum(records.after, records.entry)[found]
        terms[found] = np.log(distribution.sf(low) - distribution.sf(records.time[found]))
    return float(records.count @ (terms - distribution.logsf(records.entry)))


def point_of(candidate):
    return np.array(
        [value if name == "mu" else math.log(value) for name, value in candidate.parameters.items()]
    )


def maximum(function, start):
    """The place and the height of the peak near `start`."""
    options = {"xatol": 1e-7, "fatol": 1e-9, "maxfev": 5000}
    found = optimize.minimize(lambda point: -function(*point), start, method="Nelder-Mead", options=options)
    return found.x, -found.fun
