"""Ranges from a lifetime's covariance, against closed forms and plain Monte Carlo."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import special

from overhaul.engine.lifetimes.families import Lognormal
from overhaul.engine.uncertainty.draws import Estimate, draw_lifetimes
from tests.support.calls import ask, codes, refused
from tests.support.reference import exponential, gamma, k_out_of_n, loglogistic, lognormal, weibull

COSTS = {"preventive": 1, "failure": 5}
FITTED = [[0.05, -0.006], [-0.006, 0.015]]
Z = 1.959964
PAIR = {"type": "series", "n": 2}


def fitted(lifetime, covariance=FITTED):
    return lifetime | {"covariance": covariance}


def ends(spread):
    return [spread.low, spread.high]


@pytest.mark.parametrize(
    "covariance", [((0.3, 0.1), (0.1, 0.05)), ((0, 0), (0, 0.2)), ((0.1, -0.1), (-0.1, 0.1))]
)
def test_the_draws_have_the_covariance_even_if_it_is_singular(covariance):
    estimates = [Estimate(Lognormal(mu, 0.5), covariance) for mu in (2.0, 3.0)]
    first, second = draw_lifetimes(estimates, 2000, seed=0)
    values = np.array([first.mu, np.log(first.sigma)])
    assert values.mean(axis=1) == approx([2, math.log(0.5)], abs=1e-9)
    assert np.cov(values) == approx(np.array(covariance), abs=0.003)
    assert abs(np.corrcoef(np.log([first.sigma, second.sigma]))[0, 1]) < 0.08


@pytest.mark.parametrize("size", [1, 2])
def test_a_plan_against_monte_carlo(size):
    # A series of identical Weibull parts is one Weibull unit, so the draws of both have closed forms.
    system = {"lifetime": fitted(weibull(2, 1000))} | ({"structure": PAIR} if size == 2 else {})
    answer = ask("plan", system=system, costs=COSTS)
    steps = np.random.default_rng(1).multivariate_normal([0, 0], FITTED, 20_000).T
    shape = 2 * np.exp(steps[0])
    scale = 1000 * np.exp(steps[1]) / size ** (1 / shape)

    def totals(age):
        level = (age / scale) ** shape
        return scale * special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, level), -np.expm1(-level)

    def rate(age):
        return (1 + 4 * totals(age)[1]) / totals(age)[0]

    low, high = 0 * scale, 10 * scale
    for _ in range(16):
        best = (low + high) / 2
        late = 4 * shape / best * (best / scale) ** shape > rate(best)
        low, high = np.where(late, low, best), np.where(late, best, high)
    found, costs = answer.uncertainty, rate(answer.recommended.policy.age)
    assert answer.recommended.policy.age == approx(510.65522 / math.sqrt(size))
    assert found.cost_rate.mean == approx(costs.mean(), rel=0.005)
    assert ends(found.cost_rate) == approx(np.quantile(costs, [0.025, 0.975]), rel=0.025)
    assert ends(found.best_age) == approx(np.quantile(best, [0.025, 0.975]), rel=0.04)
    assert found.probability_of_saving == approx((costs < rate(np.inf)).mean(), abs=0.012)
    assert f"beats running to failure is {found.probability_of_saving:.0%}." in answer.summary


@pytest.mark.parametrize(
    ("lifetime", "more"),
    [
        (
            weibull(1.4, 50, location=5),
            {"discount_rate": 0.03, "durations": {"preventive": 0.1, "failure": 1}},
        ),
        (gamma(3, 20), {"max_failure_probability": 0.1}),
        (lognormal(4, 0.5), {"objective": "availability", "durations": {"preventive": 1, "failure": 9}}),
        (loglogistic(1.3, 50), {"policies": [{"type": "age", "age": 40}], "max_failure_probability": 0.6}),
        (weibull(3, 50), {"durations": {"preventive": 30, "failure": 40}}),
    ],
)
def test_a_unit_as_arrays_agrees_with_the_general_planner(lifetime, more):
    alone, wrapped = (
        ask("plan", system={"lifetime": each}, costs=COSTS, draws=100, **more).uncertainty
        for each in (fitted(lifetime), {"type": "competing", "modes": [fitted(lifetime)]})
    )
    for name in ("cost_rate", "availability", "failure_probability", "best_age"):
        assert getattr(alone, name).model_dump() == approx(getattr(wrapped, name).model_dump(), rel=1e-5)
    assert alone.probability_of_saving == wrapped.probability_of_saving


def test_equal_lifetimes_share_each_draw_and_others_do_not():
    def mttf(rates):
        parts = {
            name: {"lifetime": fitted(exponential(rate), [[0.04]])}
            for name, rate in zip("12", rates, strict=True)
        }
        system = {"structure": PAIR, "components": parts}
        return ask("reliability", system=system, times=[1], draws=100).uncertainty.mttf

    assert ends(mttf([1, 1])) == approx([0.5 * math.exp(side * Z * 0.2) for side in (-1, 1)], rel=1e-6)
    apart = mttf([1, 1 + 1e-9])
    assert math.log(apart.high / apart.low) == approx(2 * Z * 0.2 / math.sqrt(2), rel=0.25)


@pytest.mark.parametrize("given", [None, {"age": 30}])
def test_the_bands_of_a_known_shape_have_a_closed_form(given):
    system, times = {"lifetime": fitted(weibull(2, 100), [[0, 0], [0, 0.04]])}, np.array([0, 1e-3, 50, 200])
    answer = ask("reliability", system=system, times=times.tolist(), quantiles=[0.1], given=given, draws=100)
    age, bands = given["age"] if given else 0, answer.uncertainty
    for side, better, worse in ((-1, "low", "high"), (1, "high", "low")):
        scale = 100 * math.exp(side * Z * 0.2)
        level = ((age + times) ** 2 - age**2) / scale**2
        assert getattr(bands.reliability, better) == approx(np.exp(-level), rel=1e-5)
        assert getattr(bands.unreliability, worse) == approx(-np.expm1(-level), rel=1e-5, abs=0)
        assert getattr(bands.hazard, worse) == approx(2 * (age + times) / scale**2, rel=1e-5)
        assert getattr(bands.quantiles[0], better) == approx(
            math.sqrt(age**2 - scale**2 * math.log(0.9)) - age
        )
        assert getattr(bands.mttf, better) == approx(
            scale * math.sqrt(math.pi) / 2 * special.erfcx(age / scale)
        )


def test_simulated_draws_agree_with_exact_ones():
    system = {"structure": k_out_of_n(2, 3), "lifetime": fitted(weibull(3, 100))}
    request = {"system": system, "draws": 100, "simulation": {"samples": 20_000}}
    policies = [{"type": "age_or_count", "count": 2}]
    exact, simulated = (
        ask("plan", **request, costs=COSTS, policies=policies, method=how).uncertainty
        for how in ("exact", "simulation")
    )
    assert simulated.cost_rate.model_dump() == approx(exact.cost_rate.model_dump(), rel=0.06)
    exact, simulated = (
        ask("reliability", **request, times=[80], method=how).uncertainty for how in ("exact", "simulation")
    )
    assert ends(simulated.mttf) == approx(ends(exact.mttf), rel=0.02)
    assert np.ravel(ends(simulated.reliability)) == approx(np.ravel(ends(exact.reliability)), abs=0.03)


def test_a_covariance_counts_wherever_it_stands():
    # In a severe environment from the start, only the severe lifetime matters.
    environment = {"onset": exponential(1), "severe": fitted(exponential(2), [[0.04]])}
    system = {"lifetime": exponential(1), "environment": environment}
    answer = ask("reliability", system=system, times=[1], given={"age": 0, "environment": "severe"})
    assert ends(answer.uncertainty.mttf) == approx([0.5 * math.exp(side * Z * 0.2) for side in (-1, 1)])
    assert codes(ask("failed-components", system=system, time=1)) == ["unused_field"]


def test_few_failures_make_a_plan_less_sure_than_many():
    def plan(failures, **more):
        covariance = [[0.608 / failures, 0.16 / failures], [0.16 / failures, 0.433 / failures]]
        return ask("plan", system={"lifetime": fitted(weibull(1.6, 100), covariance)}, costs=COSTS, **more)

    few, many = plan(6), plan(600)
    assert few.recommended == many.recommended
    assert few.uncertainty.probability_of_saving < 0.85 and many.uncertainty.probability_of_saving == 1
    assert (codes(few), codes(many)) == (["uncertain_saving"], [])
    assert "to never" in few.summary and "over 99%" in many.summary
    assert plan(6) == few != plan(6, simulation={"seed": 1})
    assert plan(6, draws=0).uncertainty is None


@pytest.mark.parametrize(
    ("lifetime", "more", "pointer"),
    [
        (fitted(weibull(2, 1)), {"draws": 99}, "/draws"),
        (fitted(weibull(2, 1)), {"draws": 20_001}, "/draws"),
        (weibull(2, 1), {"draws": 100}, "/draws"),
        (fitted(weibull(2, 1), [[1e30, 0], [0, 1]]), {}, "/system/lifetime/covariance"),
    ],
)
def test_what_cannot_be_drawn_is_refused(lifetime, more, pointer):
    assert refused("plan", system={"lifetime": lifetime}, costs=COSTS, **more).pointer == pointer
    assert refused("reliability", system={"lifetime": lifetime}, **more).pointer == pointer
