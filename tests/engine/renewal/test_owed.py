"""Under a discount rate, failed components are paid for at the renewal."""

import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from tests.support.calls import ask, codes
from tests.support.reference import exponential, line, weibull

RATE, COSTS = 0.04, {"preventive": 2, "failure": 25}
PRICES = np.array([1.0, 4.0, 0.0, 2.5])
SAME, DIFFERENT = [(2.5, 60)] * 4, [(2, 50), (3, 70), (2, 90), (4, 55)]
NODES, WEIGHTS = np.polynomial.legendre.leggauss(80)


def system_of(lifetimes, prices=PRICES, **more):
    components = {
        str(place + 1): {"lifetime": lifetime, "cost": price}
        for place, (lifetime, price) in enumerate(zip(lifetimes, prices, strict=True))
    }
    return {"structure": line(2, 4), "components": components} | more


def works(down):
    return not (down[1:] & down[:-1]).any()


def enumerated(lives, prices, wait, count=9, age=0.0, failed=None):
    """The present cost of the rest of a cycle, and its discount factor, from the ways in which it can end."""
    wait = min(wait, 300)
    times, weights = np.append(wait * (NODES + 1) / 2, [0, wait]), np.append(wait * WEIGHTS / 2, [0, 0])
    shapes, scales = np.array(lives).T[..., None]
    life = stats.weibull_min(shapes, scale=scales)
    up, hazard = life.sf(age + times), shapes / scales * ((age + times) / scales) ** (shapes - 1)
    if failed is not None:
        up = up / life.sf(age) * ~np.isin(np.arange(4), failed)[:, None]
    sums, alive = np.zeros(2), 0.0
    for down in map(np.array, itertools.product([False, True], repeat=4)):
        if not works(down) or down.sum() >= count:
            continue
        chance = np.where(down[:, None], 1 - up, up).prod(axis=0) * np.exp(-RATE * times)
        alive += chance[-2]
        sums += chance[-1] * np.array([COSTS["preventive"] + prices @ down, 1])
        for place in np.flatnonzero(~down):
            after = down | (np.arange(4) == place)
            if not works(after) or after.sum() >= count:
                price = COSTS["preventive" if works(after) else "failure"] + prices @ after
                sums += weights @ (chance * hazard[place]) * np.array([price, 1])
    return sums / alive


def plan(system, **more):
    return ask("plan", system=system, costs=COSTS, discount_rate=RATE, **more)


@pytest.mark.parametrize("lives", [SAME, DIFFERENT])
@pytest.mark.parametrize("prices", [PRICES, np.full(4, 3.0)])
def test_each_policy_by_enumeration(lives, prices):
    def value(age, count=9):
        cost, factor = enumerated(lives, prices, age, count)
        return cost / (1 - factor)

    policies = [{"type": "age"}, {"type": "age_or_count", "age": 45, "count": 2}, {"type": "failure_count"}]
    answer = plan(system_of([weibull(*each) for each in lives], prices), policies=policies, method="exact")
    by_age, by_both, by_count = answer.policies
    best = optimize.minimize_scalar(value, bounds=(10, 90), options={"xatol": 1e-5})
    assert by_age.policy.age == approx(best.x, rel=1e-5)
    assert by_age.present_value == approx(best.fun, rel=1e-8)
    assert by_both.present_value == approx(value(45, 2), rel=1e-8)
    assert answer.run_to_failure.present_value == approx(value(math.inf), rel=1e-8)
    assert by_count.curve.objective[:2] == approx([RATE * value(math.inf, count) for count in (1, 2)])
    assert not codes(answer)


@pytest.mark.parametrize("failed", [None, [], [1]])
def test_the_wait_allows_for_what_is_already_owed(failed):
    system = system_of([weibull(*each) for each in DIFFERENT])
    given = {"age": 10} | ({} if failed is None else {"failed": [place + 1 for place in failed]})
    answer = plan(system, given=given)

    def future(wait):
        ends = enumerated(DIFFERENT, PRICES, wait, age=10, failed=failed)
        return ends @ [1, answer.recommended.present_value]

    best = optimize.minimize_scalar(future, bounds=(0, 70), options={"xatol": 1e-5})
    assert answer.next_maintenance.due_in == approx(best.x, rel=1e-5)

    request = {"defaults": {"system": system, "costs": COSTS}, "assets": [{"given": given}]}
    whole = ask("forecast", **request, discount_rate=RATE, period=40, periods=8)
    assert whole.present_value == approx(best.fun, rel=1e-4)
    period = best.x + 5
    (job,) = ask("forecast", **request, discount_rate=RATE, period=period, periods=1).renew_first
    assert job.deferral_cost == approx(future(period) - future(0), rel=2e-3)


@pytest.mark.parametrize("method", ["exact", "simulation"])
def test_loaded_components_against_a_plain_simulation(method):
    rates, size, generator = np.array([0.01, 0.05, 0.02, 0.04]), 40_000, np.random.default_rng(1)
    lives = generator.exponential(1 / rates, (size, 4))
    order = lives.argsort(axis=1)
    times = (np.diff(np.sort(lives), prepend=0) * 0.6 ** np.arange(4)).cumsum(axis=1)
    down = order.argsort(axis=1)[:, None] <= np.arange(4)[:, None]
    fatal = (down[..., 1:] & down[..., :-1]).any(axis=2).argmax(axis=1)
    # Any first failure leaves this line critical.
    end = np.minimum(failure := times[np.arange(size), fatal], times[:, 0] + 3)
    paid = np.where(end < failure, 2, 25) + (PRICES[order] * (times <= end[:, None])).sum(axis=1)
    factor = np.exp(-RATE * end)

    system = system_of(map(exponential, rates), dependence={"type": "load_sharing", "weights": 0.6})
    policies = [{"type": "critical_state", "delay": 3}]
    result = plan(system, policies=policies, method=method).policies[0]
    assert result.present_value == approx((paid * factor).mean() / (1 - factor.mean()), rel=0.025)
    on_curve = np.interp(3, result.curve.values, result.curve.objective)
    assert on_curve == approx(result.cost_rate, rel=0.025)


WEARING = [weibull(2.5, 60)] * 4
TIED = {
    "copula": system_of(WEARING, dependence={"type": "fgm", "theta": 0.3}),
    "load": system_of([exponential(0.02)] * 4, dependence={"type": "load_sharing", "weights": 0.6}),
    "one cause": system_of(WEARING, common_cause=[{"components": [1, 2, 3, 4], "beta": 0.3}]),
    "cause of two": system_of(WEARING, common_cause=[{"components": [1, 4], "beta": 0.6}]),
    "standby": system_of([exponential(0.02)] * 4, standby=[{"members": [1, 2], "running": 1}]),
}


@pytest.mark.parametrize("name", TIED)
def test_dependent_components_agree_with_their_simulation(name):
    # The components are the only cost, so that nothing hides an error in theirs.
    request = {"system": TIED[name], "costs": {"preventive": 0.01, "failure": 0.01}, "discount_rate": RATE}
    policies = [{"type": "age", "age": 50}, {"type": "age_or_count", "age": 60, "count": 2}]
    policies += [{"type": "failure_count", "count": 2}]
    exact = ask("plan", **request, policies=policies, method="exact")
    simulated = ask("plan", **request, policies=policies, method="simulation", simulation={"samples": 20_000})
    for one, other in zip(exact.policies, simulated.policies, strict=True):
        assert abs(one.present_value - other.present_value) < 4 * other.standard_error.present_value
    by_count = exact.policies[2]
    assert by_count.curve.objective[1] == approx(by_count.cost_rate, rel=1e-8)
    assert simulated.policies[2].curve.objective[:2] == approx(by_count.curve.objective[:2], rel=0.03)


def test_interest_that_cancels_the_cost_of_failures_is_no_loss_of_accuracy():
    # With one of two down, costs arise at the rate 0.04, which is also the interest on what is owed.
    system = {"structure": {"type": "parallel", "n": 2}, "lifetime": exponential(RATE)}
    request = {"costs": COSTS | {"component": 3}, "policies": [{"type": "critical_state", "delay": 5}]}
    answer = ask("plan", system=system, **request, discount_rate=RATE)
    planned, failed = 2 / 3 * math.exp(-0.4), -math.expm1(-0.4) / 3
    value = (5 * planned + 31 * failed) / (1 - planned - failed)
    assert answer.policies[0].present_value == approx(value, rel=1e-9)
    assert not codes(answer)


def test_a_series_system_owes_nothing_while_it_works():
    system = system_of(
        [weibull(2, scale) for scale in (50, 70, 90, 55)], structure={"type": "series", "n": 4}
    )
    hazards = np.array([50, 70, 90, 55.0]) ** -2
    unit = {"lifetime": weibull(2, hazards.sum() ** -0.5)}
    costs = COSTS | {"component": PRICES @ hazards / hazards.sum()}
    whole = plan(system, policies=[{"type": "age"}, {"type": "age_or_count"}])
    single = ask("plan", system=unit, costs=costs, discount_rate=RATE).recommended
    assert whole.recommended.present_value == approx(single.present_value, rel=1e-9)
    assert not codes(whole)
