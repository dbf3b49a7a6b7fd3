"""The three-parameter Weibull, the mixture, and a component's fit from whole systems."""

import math

import numpy as np
import pytest
from scipy import special, stats

from tests.support.fits import answer, codes, fitted, lives, log_likelihood, maximum, typical


def weibull_terms(times, log_shape, log_scale):
    """The density and the reliability."""
    cumulative = (times / math.exp(log_scale)) ** math.exp(log_shape)
    return math.exp(log_shape) * cumulative / times * np.exp(-cumulative), np.exp(-cumulative)


def test_a_location_is_scipys():
    times = 900 + 800 * np.random.default_rng(1).weibull(2.5, 120)
    shape, location, scale = stats.weibull_min.fit(times, 2.5, loc=850, scale=800)
    candidate = fitted("weibull_3p", lives(times))
    assert candidate.parameters == pytest.approx(
        {"shape": shape, "scale": scale, "location": location}, rel=1e-4
    )
    assert candidate.log_likelihood == pytest.approx(
        log_likelihood(stats.weibull_min(shape, location, scale), lives(times))
    )
    for end in candidate.estimates["location"][1:]:
        without = fitted("weibull", lives(times - end))
        assert candidate.log_likelihood - without.log_likelihood == pytest.approx(1.9207, abs=1e-3)


@pytest.mark.parametrize(("shape", "location"), [(0.7, 500), (9, -300), (6, -200)])
def test_a_location_at_either_edge_is_no_maximum(shape, location):
    records = [{"time": record["time"] + location} for record in typical(shape, 1000, 100)]
    result = answer(records, families=["weibull_3p", "weibull"])
    assert (result["candidates"][0]["status"], result["best"]["family"]) == ("no_maximum", "weibull")
    assert "no_maximum" in codes(result)


def test_a_mixture_maximises_an_independent_likelihood():
    generator = np.random.default_rng(2)
    records = lives(np.r_[2000 * generator.weibull(5, 210), 200 * generator.weibull(1.5, 90)], 2200)

    def score(odds, *logs):
        weak, sound = (np.array(weibull_terms(records.time, *part)) for part in (logs[:2], logs[2:]))
        density, reliability = special.expit(odds) * weak + special.expit(-odds) * sound
        return np.log(np.where(records.failed, density, reliability)).sum()

    point, height = maximum(score, [-1, *np.log([1.5, 200, 5, 2000])])
    candidate = fitted("weibull_mixture", records, [0.1])
    assert candidate.log_likelihood == pytest.approx(height, abs=1e-7)
    expected = [special.expit(point[0]), *np.exp(point[1:])]
    assert list(candidate.parameters.values()) == pytest.approx(expected, rel=1e-4)
    for end in candidate.estimates["weight"][1:]:
        _, profile = maximum(lambda *logs, end=end: score(special.logit(end), *logs), point[1:])
        assert height - profile == pytest.approx(1.9207, abs=1e-3)


def test_a_mixture_needs_failures_for_both_parts():
    assert answer(typical(2, 1, 5), families=["weibull_mixture"])["best"] is None
    few = answer(typical(3, 10, 12) + typical(3, 1000, 12), families=["weibull_mixture"])
    assert codes(few) == {"intervals_approximate"}


def test_a_series_systems_component_outlives_it_by_a_closed_form():
    records = typical(2.5, 100, 40)
    system = answer(records, families=["weibull"])["best"]
    part = answer(records, families=["weibull"], structure={"type": "series", "n": 50})["best"]
    shape, scale = system["lifetime"]["shape"], system["lifetime"]["scale"]
    assert (part["lifetime"]["shape"], part["lifetime"]["scale"]) == pytest.approx(
        (shape, scale * 50 ** (1 / shape))
    )
    assert part["intervals"]["shape"] == pytest.approx(system["intervals"]["shape"], rel=1e-4)


def test_a_parallel_systems_component_maximises_an_independent_likelihood():
    times = (500 * np.random.default_rng(3).weibull(1.5, (60, 3))).max(axis=1)
    ages, failed = np.minimum(times, 900), times < 900

    def score(*logs):
        density, reliability = weibull_terms(ages, *logs)
        return np.log(
            np.where(failed, 3 * density * (1 - reliability) ** 2, 1 - (1 - reliability) ** 3)
        ).sum()

    point, height = maximum(score, np.log([1.5, 500]))
    records = [{"time": time, "failed": time < 900} for time in ages.tolist()]
    best = answer(records, families=["weibull"], structure={"type": "parallel", "n": 3})["best"]
    assert [best["lifetime"]["shape"], best["lifetime"]["scale"]] == pytest.approx(np.exp(point), rel=1e-6)
    assert best["log_likelihood"] == pytest.approx(height, abs=1e-7)
