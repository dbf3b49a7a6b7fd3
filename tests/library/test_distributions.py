"""Lifetimes as objects, against SciPy's."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import overhaul

PAIRS = [
    (overhaul.Exponential(mean=40), stats.expon(scale=40)),
    (overhaul.Weibull(shape=2.5, scale=100, location=5), stats.weibull_min(2.5, 5, 100)),
    (overhaul.Gamma(shape=3, scale=20), stats.gamma(3, scale=20)),
    (overhaul.Lognormal(mu=4, sigma=0.5), stats.lognorm(0.5, scale=np.exp(4))),
    (overhaul.Loglogistic(shape=3, scale=50), stats.fisk(3, scale=50)),
]


@pytest.mark.parametrize(("ours", "theirs"), PAIRS, ids=[ours.type for ours, _ in PAIRS])
def test_the_functions_match_and_keep_their_shape(ours, theirs):
    times = np.array([[-1, 2], [30, 200]])
    assert ours.survival(times) == approx(theirs.sf(times))
    assert ours.failure_probability(times) == approx(theirs.cdf(times))
    assert ours.density(times) == approx(theirs.pdf(times))
    assert ours.hazard(30) == approx(theirs.pdf(30) / theirs.sf(30)) and type(ours.hazard(30)) is float
    assert ours.quantile([0.01, 0.9, 1]) == approx(theirs.ppf([0.01, 0.9, 1]))
    assert ours.mean_life() == approx(theirs.mean())
    assert stats.kstest(ours.sample(500, seed=1), theirs.cdf).pvalue > 1e-3


def test_bad_parameters_get_the_apis_message():
    with pytest.raises(overhaul.InvalidRequest, match=r"^/scale: Give 'shape' and 'scale'"):
        overhaul.Weibull(shape=2)
    with pytest.raises(ValueError, match="from 0 to 1"):
        overhaul.Weibull(shape=2, scale=1).quantile(10)
