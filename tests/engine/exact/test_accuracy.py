"""Independent components keep a relative 1e-8 everywhere, against 40-digit arithmetic."""

import math

import mpmath as mp
import numpy as np
import pytest
from pytest import approx

from tests.support.calls import ask, codes
from tests.support.reference import (
    Enumerated,
    exponential,
    gamma,
    k_out_of_n,
    line,
    loglogistic,
    lognormal,
    mixture,
    own_distributions,
    random_system,
    slope,
    weibull,
)

BATHTUB = {"type": "competing", "modes": [weibull(0.5, 4000), weibull(5, 300)]}
# Times from where Q is below 1e-30 to where R underflows.
CASES = {
    "wear-out": (weibull(2.5, 1000), [1e-4, 700, 4000, 3e4, 1e6]),
    "heavy Weibull": (weibull(0.3, 1e-6), [1e-60, 1e-6, 1e-2, 1e5]),
    "sharp Weibull": (weibull(60, 1e9), [5e8, 1e9, 1.05e9, 1.2e9]),
    "heavy lognormal": (lognormal(1, 3), [1e-12, 3, 1e9, 1e30]),
    "narrow lognormal": (lognormal(3, 0.02), [16, 20, 24, 80]),
    "gamma": (gamma(7.5, 2), [0.01, 15, 200, 5000]),
    "early gamma": (gamma(0.2, 50), [1e-80, 3, 900, 9e4]),
    "log-logistic": (loglogistic(3, 10), [1e-5, 10, 1e4, 1e25]),
    "located": (weibull(0.6, 10, location=1000), [1000.000001, 1005, 2000, 9e5]),
    "mixture": (mixture((0.001, weibull(9, 1)), (0.999, weibull(4, 1e4))), [0.05, 50, 9000, 9e4]),
    "bathtub": (BATHTUB, [1e-30, 100, 500, 1500]),
}


def close(expected):
    return approx(float(expected), rel=1e-8, abs=1e-305)


def check_against_enumeration(system, times):
    answer, reference = ask("reliability", system=system, times=times), Enumerated(system)
    for place, time in enumerate(times):
        assert answer.reliability[place] == close(reference.reliability(time))
        assert answer.unreliability[place] == close(reference.unreliability(time))
        assert answer.hazard[place] == close(reference.hazard(time))
    for quantile in answer.quantiles:
        assert quantile.probability == approx(float(reference.unreliability(quantile.time)), rel=1e-7)
    return answer, reference


@pytest.mark.parametrize("non_identical", [False, True])
@pytest.mark.parametrize("name", CASES)
def test_every_figure_from_one_tail_to_the_other(name, non_identical):
    distribution, times = CASES[name]
    system = {"structure": line(2, 3), "lifetime": distribution}
    if non_identical:
        system["components"] = own_distributions({"type": "competing", "modes": [distribution, distribution]})
    answer, reference = check_against_enumeration(system, times)
    assert not answer.warnings
    for place in (-2, -1)[non_identical:]:
        mean = answer.mean_residual_life[place]
        cuts = [mean * step for step in (0.1, 1, 10, 100, 1e3, 1e5, 1e9)]
        assert mean == close(reference.residual_mean(times[place], cuts))


@pytest.mark.parametrize("seed", range(6))
def test_random_structures_of_non_identical_components(seed):
    check_against_enumeration(random_system(seed), [31, 90, 400])


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
@pytest.mark.parametrize("shape", [0.05, 0.3, 1, 3.7, 200])
@pytest.mark.parametrize("size", [1, 10_000])
def test_weibull_series_moments(size, shape, scale):
    answer = ask(
        "reliability", system={"structure": {"type": "series", "n": size}, "lifetime": weibull(shape, scale)}
    )
    scale, inverse = scale * mp.mpf(size) ** (-1 / mp.mpf(shape)), 1 / mp.mpf(shape)
    assert answer.mttf == close(scale * mp.gamma(1 + inverse))
    assert answer.std == close(scale * mp.sqrt(mp.gamma(1 + 2 * inverse) - mp.gamma(1 + inverse) ** 2))
    assert answer.mean_residual_life[0] == close(answer.mttf)
    assert answer.reliability[0] == 1 and answer.reliability[-1] < 0.01


@pytest.mark.parametrize(
    ("distribution", "mean", "std"),
    [
        (lognormal(0, 3), math.exp(4.5), math.exp(4.5) * math.sqrt(math.expm1(9))),
        (lognormal(2, 8), math.exp(34), math.exp(66)),
        (gamma(0.05, 4), 0.2, 4 * math.sqrt(0.05)),
        (gamma(1e4, 3, location=1e9), 1e9 + 3e4, 300),
        (loglogistic(1.01, 2), 2 * (math.pi / 1.01) / math.sin(math.pi / 1.01), math.inf),
        (loglogistic(2, 1), math.pi / 2, math.inf),
        (loglogistic(1, 5), math.inf, math.inf),
        (loglogistic(0.4, 5), math.inf, math.inf),
        (
            mixture((1 - 1e-6, exponential(1)), (1e-6, exponential(1e-9))),
            1000.999999,
            math.sqrt(2e12 - 1001**2 + 2),
        ),
        ({"type": "weibull", "mean": 7, "cv": 0.01}, 7, 0.07),
        ({"type": "weibull", "mean": 7, "cv": 12}, 7, 84),
        ({"type": "gamma", "mean": 7, "cv": 1.3, "location": 2}, 9, 9.1),
        ({"type": "lognormal", "mean": 7, "cv": 5}, 7, 35),
    ],
)
def test_moments_of_one_unit(distribution, mean, std):
    answer = ask("reliability", system={"lifetime": distribution})
    assert (answer.mttf, answer.std) == (close(mean), close(std))
    assert ("infinite_mean" in codes(answer)) == (mean == math.inf)


def test_a_series_of_infinite_means_can_have_a_finite_one():
    system = {"structure": {"type": "series", "n": 2}, "lifetime": loglogistic(1, 3)}
    assert ask("reliability", system=system).mttf == close(3)


def test_half_of_ten_thousand():
    answer = ask(
        "reliability",
        system={"structure": k_out_of_n(5000, 10_000), "lifetime": exponential(2)},
        times=[0.3, 50],
    )
    assert answer.mttf == close(sum(mp.mpf(1) / (2 * alive) for alive in range(5001, 10_001)))
    failed = -mp.expm1(-0.6)
    tail = sum(mp.binomial(10_000, j) * failed**j * (1 - failed) ** (10_000 - j) for j in range(5000, 5400))
    assert answer.unreliability[0] == close(tail)
    assert (answer.hazard[1], answer.mean_residual_life[1]) == (close(2 * 5001), close(1 / (2 * 5001)))


@pytest.mark.parametrize(("shape", "hazard"), [(0.3, math.inf), (0.5, 0.25), (0.8, 0.0), (2, 0.0)])
@pytest.mark.parametrize("non_identical", [False, True])
def test_hazard_at_zero_is_the_limit(shape, hazard, non_identical):
    other = {"type": "competing", "modes": [weibull(shape, 4)]} if non_identical else weibull(shape, 4)
    system = {
        "structure": {"type": "parallel", "n": 2},
        "components": own_distributions(weibull(shape, 4), other),
    }
    assert ask("reliability", system=system, times=[0]).hazard == [approx(hazard)]


def test_fixed_components():
    parts = own_distributions({"type": "fixed", "reliability": 0.9}, exponential(2))
    series = ask(
        "reliability", system={"structure": {"type": "series", "n": 2}, "components": parts}, times=[0, 1]
    )
    assert series.reliability == approx([0.9, 0.9 * math.exp(-2)])
    assert series.mttf == close(0.45)
    assert [quantile.time for quantile in series.quantiles] == approx([0, 0, math.log(1.8) / 2], abs=1e-12)
    parallel = ask("reliability", system={"structure": {"type": "parallel", "n": 2}, "components": parts})
    assert parallel.mttf == parallel.quantiles[2].time == math.inf
    assert "infinite_mean" in codes(parallel)


def birnbaum(reference, place, time):
    pairs = reference.pairs(time)
    down, up = (
        reference.total([*pairs[:place], state, *pairs[place + 1 :]], lambda _, works: not works)
        for state in ((0, 1), (1, 0))
    )
    return down - up, down, up


@pytest.mark.parametrize("seed", range(8))
def test_importance_by_enumeration(seed):
    system = random_system(seed, identical=seed == 0, most=5)
    answer, reference = ask("importance", system=system, time=45), Enumerated(system)
    risk = reference.unreliability(45)
    for place, part in enumerate(answer.components):
        lead, down, up = birnbaum(reference, place, 45)
        assert part.birnbaum == approx(float(lead), rel=1e-9, abs=1e-15)
        assert part.criticality == approx(
            float(lead * reference.pairs(45)[place][1] / risk), rel=1e-9, abs=1e-15
        )
        assert part.risk_achievement_worth == close(down / risk)
        assert part.risk_reduction_worth == close(risk / up if up else math.inf)
    assert sum(part.barlow_proschan for part in answer.components) == close(1)


def test_barlow_proschan_of_a_series_is_each_share_of_the_rate():
    rates = [1, 1e-5, 40]
    system = {
        "structure": {"type": "series", "n": 3},
        "components": own_distributions(*map(exponential, rates)),
    }
    shares = [part.barlow_proschan for part in ask("importance", system=system, time=1).components]
    assert shares == approx([rate / sum(rates) for rate in rates], rel=1e-9)


def test_failed_components_of_unlike_parts():
    distributions = [weibull(0.4, 90, location=20), gamma(2, 30), exponential(0.01)]
    system = {"structure": line(2, 3), "components": own_distributions(*distributions)}
    answer, reference = ask("failed-components", system=system, time=60), Enumerated(system)
    working = [
        reference.total(reference.pairs(60), lambda state, works, j=j: works and state.count(False) == j)
        for j in range(4)
    ]
    assert answer.if_working.distribution == approx(
        [float(each / sum(working)) for each in working], rel=1e-10
    )

    # The system lasts to its third failure only if the middle component is the last to fail.
    def middle_last(time):
        first, _, third = reference.pairs(time)
        return first[1] * third[1] * slope(lambda at: reference.pairs(at)[1][1], time)

    by_then, later = mp.quad(middle_last, [20, 60]), mp.quad(middle_last, [60, 300, 3000])
    assert answer.at_failure.distribution == approx(
        [0, 0, 1 - float(by_then + later), float(by_then + later)], rel=1e-9
    )
    assert answer.if_failed.distribution[3] == close(by_then / reference.unreliability(60))


def test_failed_components_where_the_condition_underflows():
    system = {"structure": line(2, 400), "lifetime": exponential(1)}
    late, early = (ask("failed-components", system=system, time=time) for time in (60, 1e-200))
    assert np.argmax(late.if_working.distribution) == 200 and late.if_working.mean == approx(200)
    assert early.if_failed.mean == approx(2)
    at_zero = ask("failed-components", system=system, time=0)
    assert at_zero.if_failed is None and codes(at_zero) == ["undefined_distribution"]
