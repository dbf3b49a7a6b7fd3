"""Forecasts with no budget, against Markov chains, long-run figures and a plain simulation."""

import numpy as np
import pytest
from scipy import integrate, linalg, stats

from tests.support.calls import ask, codes

COSTS = {"preventive": 1, "failure": 6}
WEAR = {"type": "weibull", "shape": 2.5, "scale": 10}
TRIO = {"type": "k_out_of_n", "n": 3, "k": 2, "mode": "G"}


def forecast(system, ages, costs=COSTS, **terms):
    assets = [{"given": age if isinstance(age, dict) else {"age": age}} for age in ages]
    return ask("forecast", defaults={"system": system, "costs": costs}, assets=assets, **terms)


def column(answer, name):
    return np.array([getattr(period, name) for period in answer.periods])


def erlang_counts(age, start, end, stages=3, most=60):
    """The probabilities of 0, 1, 2... failures in a span. Stages of mean 1 pass as a Poisson process."""
    stage = stats.poisson.pmf(np.arange(stages), age)
    steps = np.convolve(stage / stage.sum(), stats.poisson.pmf(np.arange(stages * most), start))
    stage = np.bincount(np.arange(steps.size) % stages, steps)
    steps = np.convolve(stage, stats.poisson.pmf(np.arange(stages * most), end - start))
    return np.bincount(np.arange(steps.size) // stages, steps)[:most]


def fleet_counts(ages, start, end):
    total = np.ones(1)
    for age in ages:
        total = np.convolve(total, erlang_counts(age, start, end))
    return total


def test_erlang_lives_match_their_markov_chain_in_mean_range_and_stock():
    ages, life = [0, 0, 0.3, 1, 2.5, 2.5, 7, 40] * 3, {"type": "gamma", "shape": 3, "scale": 1}
    spares = {"lead_time": 4.5, "service_level": 0.9}
    answer = forecast({"lifetime": life}, ages, policy="run_to_failure", period=2, periods=5, spares=spares)
    spans = [(2 * number, 2 * number + 2) for number in range(5)] + [(0, 10)]
    for period, span in zip([*answer.periods, answer.totals], spans, strict=True):
        chances = fleet_counts(ages, *span)
        assert period.failures == pytest.approx(chances @ np.arange(chances.size), rel=1e-4)
        low, high = chances.cumsum().searchsorted([0.025, 0.975])
        assert abs(period.failures_range.low - low) + abs(period.failures_range.high - high) <= 1
    reached = fleet_counts(ages, 0, 4.5).cumsum()
    assert answer.spares.stock == reached.searchsorted(0.9)
    assert answer.spares.probability == pytest.approx(reached[answer.spares.stock], abs=3e-4)
    assert answer.spares.stock < stats.poisson.ppf(0.9, answer.spares.expected_failures)


def test_a_system_in_a_known_state_matches_its_markov_chain():
    system = {"structure": TRIO, "lifetime": {"type": "exponential", "rate": 0.1}}
    states = [{"age": 4, "failed": ["2"]}, {"age": 9, "failed": []}]
    answer = forecast(system, states, COSTS | {"component": 2}, policy="run_to_failure", period=3, periods=4)
    # None down, one down, and then the running totals of failures and of the components that they pay for.
    rates = np.array([[-0.3, 0.3, 0, 0], [0.2, -0.2, 0.2, 0.4], [0] * 4, [0] * 4])
    totals = np.diff([np.array([1, 1, 0, 0]) @ linalg.expm(rates * time) for time in range(0, 13, 3)], axis=0)
    np.testing.assert_allclose(column(answer, "failures"), totals[:, 2], rtol=1e-4)
    np.testing.assert_allclose(column(answer, "cost"), totals[:, 2:] @ [6, 2], rtol=1e-4)


def age_structured(cumulative_hazard, best_age, ages, period, periods, steps):
    """Follow the probability of each age in small steps. Every time given is a whole number of steps."""
    step = best_age / steps
    survives = np.exp(-np.diff(cumulative_hazard(step * np.arange(steps + 1))))
    mass = (
        np.bincount(np.minimum(np.round(np.array(ages) / step), steps).astype(int), minlength=steps + 1) * 1.0
    )
    figures = np.zeros((2, periods))
    for number in range(round(period * periods / step)):
        due, mass[0], mass[-1] = mass[-1], mass[0] + mass[-1], 0.0
        failed = mass[:-1] @ (1 - survives)
        figures[:, int(number * step / period + 1e-9)] += due, failed
        mass = np.append(failed, mass[:-1] * survives)
    return figures


def test_age_replacement_matches_a_chain_over_ages():
    best = ask("plan", system={"lifetime": WEAR}, costs=COSTS).recommended.policy.age
    ages, period = [0, 0.25 * best, 0.9 * best, 3 * best], 0.7 * best
    answer = forecast({"lifetime": WEAR}, ages, period=period, periods=6)
    coarse, fine = (
        age_structured(lambda times: (times / 10) ** 2.5, best, ages, period, 6, steps)
        for steps in (800, 1600)
    )
    np.testing.assert_allclose(
        [column(answer, "preventive"), column(answer, "failures")], 2 * fine - coarse, 1e-4
    )
    assert [job.index for job in answer.renew_first] == [3, 2]


@pytest.mark.parametrize(
    ("system", "costs"),
    [
        ({"lifetime": WEAR}, COSTS | {"component": 2}),
        ({"lifetime": WEAR | {"shape": 0.5}}, COSTS),
        ({"lifetime": WEAR | {"shape": 1.2, "location": 4}}, COSTS),
        ({"lifetime": WEAR | {"shape": 40}}, COSTS),
        ({"lifetime": {"type": "lognormal", "mean": 10, "cv": 0.4}}, COSTS),
        ({"lifetime": {"type": "competing", "modes": [WEAR | {"shape": 0.6, "scale": 90}, WEAR]}}, COSTS),
        ({"structure": TRIO, "lifetime": WEAR, "components": {"2": {"cost": 3}}}, COSTS | {"component": 0.5}),
    ],
)
def test_a_long_forecast_has_the_present_value_of_the_plan(system, costs):
    planned = ask("plan", system=system, costs=costs, discount_rate=0.1).recommended
    answer = forecast(system, [0, 0], costs, discount_rate=0.1, period=20, periods=7)
    assert answer.present_value == pytest.approx(2 * planned.present_value, rel=1e-4)
    assert not codes(answer)


def test_the_present_value_of_an_aged_asset_matches_quadrature():
    life, rate = stats.weibull_min(3, scale=40), 0.04
    system, costs = (
        {"lifetime": {"type": "weibull", "shape": 3, "scale": 40}},
        {"preventive": 1, "failure": 5},
    )
    new = ask("plan", system=system, costs=costs, discount_rate=rate).recommended
    wait = new.policy.age - 15
    failed = integrate.quad(lambda time: np.exp(-rate * time) * life.pdf(15 + time), 0, wait)[0]
    renewed = np.exp(-rate * wait) * life.sf(15 + wait)
    value = (failed * (5 + new.present_value) + renewed * (1 + new.present_value)) / life.sf(15)
    answer = forecast(system, [15], costs, discount_rate=rate, period=50, periods=8)
    assert answer.present_value == pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize("age", [60, 400, 1e9, 1e30])
def test_a_far_overdue_asset_fails_soon_and_is_then_new(age):
    life = {"type": "weibull", "shape": 4, "scale": 10}
    answer = forecast({"lifetime": life}, [age], policy="run_to_failure", period=2, periods=1)

    def second_failure(level):
        delay = age * np.expm1(np.log1p(level / (age / 10) ** 4) / 4)
        return np.exp(-level) * -np.expm1(-(((2 - delay) / 10) ** 4))

    assert answer.totals.failures - 1 == pytest.approx(integrate.quad(second_failure, 0, 40)[0], abs=1e-5)


def test_many_classes_at_once_get_the_sum_of_their_own_forecasts():
    generator = np.random.default_rng(3)
    lives = [
        {"type": family, "shape": generator.uniform(1.5, 5), "scale": 10 ** generator.uniform(0, 2)}
        for family in ("weibull", "gamma", "loglogistic") * 3
    ]
    systems = [*({"lifetime": life} for life in lives), {"structure": TRIO, "lifetime": WEAR}] * 2
    assets = [
        {"system": system, "costs": COSTS, "given": {"age": generator.uniform(0, 9)}} for system in systems
    ]
    terms = {"period": 4, "periods": 3, "spares": {"lead_time": 6, "service_level": 0.99}}
    whole = ask("forecast", assets=assets, **terms)
    apart = [ask("forecast", assets=assets[at::10], **terms) for at in range(10)]
    np.testing.assert_allclose(column(whole, "cost"), sum(column(each, "cost") for each in apart), rtol=1e-9)
    assert [each.stock for each in whole.spares.classes] == [each.spares.stock for each in apart]
    assert whole.spares.expected_failures == pytest.approx(
        sum(each.spares.expected_failures for each in apart)
    )


def test_nothing_fails_within_a_failure_free_period():
    answer = forecast(
        {"lifetime": WEAR | {"location": 9}}, [0, 1], policy="run_to_failure", period=4, periods=4
    )
    assert list(column(answer, "failures") > 0) == [False, False, True, True]
    assert answer.periods[0].failures_range.high == 0


def test_a_simulated_life_gives_standard_errors_that_cover_the_exact_figures():
    pair = {"structure": {"type": "parallel", "n": 2}, "lifetime": WEAR}
    # Load sharing too slight to matter, between different parts, has no formula.
    system = pair | {"components": {"2": {"lifetime": WEAR | {"scale": 12}}}}
    terms = {"policy": "run_to_failure", "period": 5, "periods": 4}
    exact = forecast(system, [0, 3, 6], **terms)
    rough = forecast(
        system | {"dependence": {"type": "load_sharing", "weights": 0.999999}}, [0, 3, 6], **terms
    )
    assert (exact.method, rough.method) == ("exact", "simulation")
    errors = np.array([period.standard_error.failures for period in rough.periods])
    assert (abs(column(rough, "failures") - column(exact, "failures")) < 3 * errors).all()
    assert errors.max() < 0.01
