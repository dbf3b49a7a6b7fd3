"""A discount rate, for every policy and by either method."""

import math

import mpmath as mp
import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize

from tests.support.calls import ask, codes, refused
from tests.support.reference import exponential, k_out_of_n, line, loglogistic, own_distributions, weibull

COSTS = {"preventive": 2, "failure": 15, "component": 0.7, "downtime": 0.3}
STOPS = {"preventive": 1.5, "failure": 9}
POLICIES = [{"type": name} for name in ("age", "failure_count", "age_or_count")]
CRITICAL = [{"type": "critical_state"}, {"type": "critical_state", "delay": 6}]
FANS = {"structure": k_out_of_n(2, 4), "lifetime": weibull(2.5, 60)}
MODELS = {
    "identical": FANS,
    "non-identical": {
        "structure": line(2, 3),
        "components": own_distributions(weibull(2, 50), weibull(3, 70, location=5), weibull(1.5, 90)),
    },
    "copula": FANS | {"dependence": {"type": "fgm", "theta": 0.3}},
    "groups": {
        "structure": k_out_of_n(3, 4),
        "lifetime": exponential(0.02),
        "standby": [{"members": [1, 2], "running": 1, "idle_rate": 0.2}],
        "common_cause": [{"components": [3, 4], "beta": 0.3}],
    },
    "chain": {
        "structure": line(3, 4),
        "components": own_distributions(*map(exponential, (0.01, 0.05, 0.02, 0.04))),
        "dependence": {"type": "load_sharing", "weights": 0.6},
    },
}


def unit_costs(shape, scale, age, rate, start=0.0):
    """By quadrature: the present cost and length of the rest of a Weibull unit's cycle, from age `start`."""

    def alive(time):
        return math.exp((start / scale) ** shape - (time / scale) ** shape - rate * (time - start))

    def area(function):
        return integrate.quad(function, start, min(age, 8 * scale), epsabs=0, epsrel=1e-12, limit=200)[0]

    failed = area(lambda time: alive(time) * shape / scale * (time / scale) ** (shape - 1))
    planned = alive(age) if age < math.inf else 0.0
    down = sum(
        chance * -math.expm1(-rate * STOPS[kind]) / rate
        for kind, chance in (("preventive", planned), ("failure", failed))
    )
    cost = COSTS["preventive"] * planned + (COSTS["failure"] + COSTS["component"]) * failed
    return cost + COSTS["downtime"] * down, area(alive) + down


def parameters(result):
    return [value or 0 for name, value in result.policy if name != "type"]


def plan(system, rate, **more):
    return ask("plan", system=system, costs=COSTS, durations=STOPS, discount_rate=rate, **more)


@pytest.mark.parametrize("rate", [1e-5, 0.01, 0.06])
def test_a_unit_by_quadrature(rate):
    answer = plan({"lifetime": weibull(3.5, 55)}, rate, given={"age": 10})
    best = optimize.minimize_scalar(
        lambda age: np.divide(*unit_costs(3.5, 55, age, rate)), bounds=(5, 80), options={"xatol": 1e-6}
    )
    result = answer.recommended
    assert result.policy.age == approx(best.x, rel=1e-5)
    assert (result.cost_rate, result.present_value) == approx((best.fun, best.fun / rate), rel=1e-9)
    assert answer.run_to_failure.cost_rate == approx(
        np.divide(*unit_costs(3.5, 55, math.inf, rate)), rel=1e-9
    )
    assert answer.next_maintenance.due_in == approx(best.x - 10, rel=1e-5)
    assert result.curve.objective[5] == approx(np.divide(*unit_costs(3.5, 55, result.curve.values[5], rate)))
    assert "present value" in answer.summary


def test_what_is_not_money_is_not_discounted():
    policies = [{"type": "age", "age": 30}, {"type": "age_or_count", "age": 40, "count": 2}]
    plain, discounted = (plan(FANS, rate, policies=policies).policies for rate in (None, 0.05))
    for one, other in zip(plain, discounted, strict=True):
        for name in ("availability", "failure_probability", "mean_uptime", "spares_rate"):
            assert getattr(one, name) == approx(getattr(other, name), rel=1e-9)
        assert one.present_value is None and other.cost_rate < 0.9 * one.cost_rate
    ages = [plan(FANS, rate, objective="availability").recommended.policy.age for rate in (0, 0.05)]
    assert ages[0] == approx(ages[1], rel=1e-7)
    bounded = plan(FANS, 0.05, max_failure_probability=0.001).recommended
    assert bounded.failure_probability == approx(0.001, rel=1e-7)


@pytest.mark.parametrize("name", MODELS)
def test_a_vanishing_rate_gives_the_undiscounted_plan(name):
    request = {"policies": POLICIES + CRITICAL * (name == "chain"), "given": {"age": 20, "failed": []}}
    plain, slight = (plan(MODELS[name], rate, **request) for rate in (0, 1e-12))
    for one, other in zip(plain.policies, slight.policies, strict=True):
        assert other.cost_rate == approx(one.cost_rate, rel=1e-8)
        assert parameters(other) == approx(parameters(one), rel=1e-6)
    assert slight.next_maintenance.due_in == approx(plain.next_maintenance.due_in, rel=1e-6)


@pytest.mark.parametrize("name", MODELS)
def test_the_exact_and_the_simulated_figures_agree(name):
    exact = plan(MODELS[name], 0.03, policies=POLICIES + CRITICAL * (name == "chain"), method="exact")
    sampling = {"method": "simulation", "simulation": {"samples": 30_000}}
    for result in exact.policies:
        policy = result.policy.model_dump()
        simulated = plan(MODELS[name], 0.03, policies=[policy], **sampling).policies[0]
        assert (
            abs(simulated.present_value - result.present_value) < 4 * simulated.standard_error.present_value
        )
        assert simulated.standard_error.cost_rate < 0.02 * result.cost_rate
        if simulated.curve.parameter == result.curve.parameter:
            curve = np.interp(result.curve.values, simulated.curve.values, simulated.curve.objective)
            assert np.median(abs(curve / result.curve.objective - 1)) < 0.02


def test_counting_failures_of_exponentials_has_a_closed_form():
    # Three in parallel, renewed at the second failure, which is also when they become critical.
    system, rate = {"structure": {"type": "parallel", "n": 3}, "lifetime": exponential(0.1)}, 0.07
    first = 0.3 / (0.3 + rate)
    second = first * 0.2 / (0.2 + rate)
    policies = [{"type": "failure_count", "count": 2}, {"type": "critical_state", "delay": 0}]
    costs = {"preventive": 2, "failure": 15, "component": 0.7}
    answer = ask("plan", system=system, costs=costs, policies=policies, discount_rate=rate)
    value = (2 + 2 * 0.7) * second / (1 - second)
    assert [each.present_value for each in answer.policies] == approx([value] * 2, rel=1e-9)
    assert answer.policies[0].curve.objective[1] == approx(value * rate, rel=1e-9)


def test_the_wait_minimises_the_present_value_of_all_that_follows():
    # One of a parallel pair is down, so what is left is a single unit of the same age.
    rate, pair = 0.03, {"structure": {"type": "parallel", "n": 2}, "lifetime": weibull(3.5, 55)}
    costs = COSTS | {"failure": COSTS["failure"] + COSTS["component"], "component": 0}
    given = {"age": 10, "failed": [1]}
    answer = ask("plan", system=pair, costs=costs, durations=STOPS, discount_rate=rate, given=given)

    def future(wait):
        cost, length = unit_costs(3.5, 55, 10 + wait, rate, start=10)
        return cost + (1 - rate * length) * answer.recommended.present_value

    best = optimize.minimize_scalar(future, bounds=(0, 60), options={"xatol": 1e-6})
    assert answer.next_maintenance.due_in == approx(best.x, rel=1e-5)


def test_an_infinite_mean_life_has_a_finite_present_value():
    answer = ask(
        "plan",
        system={"lifetime": loglogistic(0.8, 1)},
        costs={"preventive": 1, "failure": 5},
        discount_rate=0.01,
    )
    uptime = float(mp.quad(lambda time: mp.exp(-0.01 * time) / (1 + time**0.8), [0, 1, 100, mp.inf]))
    assert answer.recommended.cost_rate == approx(5 * (1 - 0.01 * uptime) / uptime, rel=1e-8)


def test_heavy_discounting_keeps_its_digits_and_is_flagged_and_then_refused():
    request = {
        "system": {"lifetime": exponential(1) | {"location": 18}},
        "costs": {"preventive": 3, "failure": 5},
    }
    answer = ask("plan", **request, discount_rate=1, policies=[{"type": "age"}, {"type": "age", "age": 19}])
    failed, planned = math.exp(-18) * -math.expm1(-2) / 2, math.exp(-20)
    assert answer.run_to_failure.present_value == approx(5 / (2 * math.exp(18) - 1), rel=1e-8, abs=0)
    assert answer.policies[1].present_value == approx(
        (5 * failed + 3 * planned) / (1 - failed - planned), rel=1e-8, abs=0
    )
    assert answer.policies[0].policy.age is None and codes(answer) == ["heavy_discounting"]
    for rate in (2, 1e30, 1e-40, -1):
        assert refused("plan", **request, discount_rate=rate).pointer == "/discount_rate"


def test_a_rate_with_nothing_to_discount_is_refused():
    request = {"system": FANS, "objective": "availability", "durations": STOPS, "discount_rate": 0.1}
    assert refused("plan", **request).pointer == "/discount_rate"
