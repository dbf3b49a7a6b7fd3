"""Likelihood-ratio intervals, against profiles found by a plain search."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from overhaul.engine.fitting.records import Records
from tests.support.fits import DISTRIBUTIONS, answer, fitted, log_likelihood, point_of, sample, typical

DROP = stats.chi2(1).ppf(0.95) / 2


def highest(function, low, high):
    bounded = {"bounds": (low, high), "method": "bounded", "options": {"xatol": 1e-4}}
    return -optimize.minimize_scalar(lambda value: -function(value), **bounded).fun


def with_quantile(family, log_shape, probability, age):
    """The family's distribution of this shape that reaches `probability` at `age`."""

    def scaled(log_scale):
        return DISTRIBUTIONS[family](
            *((log_scale, log_shape) if family == "lognormal" else (log_shape, log_scale))
        )

    return scaled(math.log(age / scaled(0).ppf(probability)))


@pytest.mark.parametrize("family", ["weibull", "gamma", "lognormal", "loglogistic"])
def test_each_end_is_where_the_profile_has_dropped(family):
    records = sample(1, size=20, inspected=True)
    candidate = fitted(family, records, [0.1])
    point, target = point_of(candidate), pytest.approx(candidate.log_likelihood - DROP, abs=2e-4)
    for place, (name, estimate) in enumerate(candidate.estimates.items()):
        for end in estimate[1:]:
            fixed, other = end if name == "mu" else math.log(end), point[1 - place]

            def score(free, fixed=fixed, place=place):
                return log_likelihood(DISTRIBUTIONS[family](*np.roll([fixed, free], place)), records)

            assert highest(score, other - 1.6, other + 1.6) == target
    shape = point[1 if family == "lognormal" else 0]
    for end in candidate.quantiles[0.1][1:]:

        def through(free, end=end):
            return log_likelihood(with_quantile(family, free, 0.1, end), records)

        assert highest(through, shape - 1.6, shape + 1.6) == target


@pytest.mark.parametrize("failures", [1, 4, 1000])
def test_a_rate_has_the_poisson_interval(failures):
    result = answer(exposure=[{"time": 600, "failures": failures}, {"time": 400, "failures": 0}])
    assert result["best"]["lifetime"]["rate"] == pytest.approx(failures / 1000)
    for end in result["best"]["intervals"]["rate"].values():
        ratio = end * 1000 / failures
        assert failures * (ratio - 1 - math.log(ratio)) == pytest.approx(DROP, abs=1e-4)


def test_a_flat_likelihood_gives_wide_or_missing_ends():
    """Each unit is inspected once, and age hardly matters. A shape near 0 is then a lesser peak."""
    generator = np.random.default_rng(0)
    for _ in range(12):
        time, failed = np.exp(generator.normal(0, 1, 12)), np.arange(12) < 5
        records = Records(time, failed, np.zeros(12), np.ones(12), np.where(failed, 0, np.nan))
        candidate = fitted("weibull", records)
        if candidate.status != "converged":
            continue
        shapes = np.geomspace(0.01, 30, 2000)[:, None]
        for end in filter(math.isfinite, candidate.estimates["scale"][1:]):
            cumulative = (time / end) ** shapes
            profile = np.where(failed, np.log(-np.expm1(-cumulative)), -cumulative).sum(axis=1).max()
            assert profile == pytest.approx(candidate.log_likelihood - DROP, abs=0.01)


def test_few_failures_state_the_coverage_only_where_a_shape_is_fitted():
    assert "about 80% of the time" in answer(typical(2, 1, 3))["warnings"][0]["message"]
    assert "%" not in answer(typical(2, 1, 3), shape=2)["warnings"][0]["message"]


def test_the_plots_band_is_made_of_the_quantiles_intervals():
    records = typical(2, 1000, 12)
    line = answer(records, families=["weibull"])["probability_plot"]["line"][3::10]
    wanted = answer(records, families=["weibull"], quantiles=[point["probability"] for point in line])
    for point, quantile in zip(line, wanted["best"]["quantiles"], strict=True):
        assert point == pytest.approx(quantile, rel=0.01)
