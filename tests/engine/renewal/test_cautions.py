"""Advice that would mislead a planner is mended or flagged."""

import math

import pytest
from pytest import approx

from tests.support.calls import ask, codes
from tests.support.reference import SIMULATE, exponential, k_out_of_n, weibull

BATHTUB = {"lifetime": {"type": "competing", "modes": [exponential(1 / 2000), weibull(5, 900)]}}
UNPRICED = {"costs": {"preventive": 50, "failure": 40_000}, "durations": {"preventive": 10, "failure": 30}}


@pytest.mark.parametrize("downtime", [0, 0.5])
@pytest.mark.parametrize("policy", ["age", "age_or_count"])
def test_where_standing_still_is_cheapest_the_cost_per_uptime_is_minimised(policy, downtime):
    request = UNPRICED | {"system": BATHTUB, "costs": UNPRICED["costs"] | {"downtime": downtime}}
    answer = ask("plan", **request, policies=[{"type": policy}], given={"age": 40})
    # Stops that take no time, at the same whole price, have the cost per uptime as their cost rate.
    costs = {"preventive": 50 + 10 * downtime, "failure": 40_000 + 30 * downtime}
    age = ask("plan", system=BATHTUB, costs=costs).recommended.policy.age
    best = answer.recommended
    assert (best.policy.age, answer.next_maintenance.due_in) == approx((age, age - 40), rel=1e-8)
    assert best.chosen_per_uptime and "downtime_unpriced" in codes(answer)
    assert f"available {100 * best.availability:.2f}% of the time" in answer.summary


def test_a_fleet_gets_the_same_age_and_warning():
    assets = [UNPRICED | {"system": BATHTUB, "given": {"age": age}} for age in (0, 40, 900)]
    age = ask("plan", **assets[0]).recommended.policy.age
    answer = ask("fleet", assets=assets)
    assert [asset.due_in for asset in answer.assets] == approx([age, age - 40, 0])
    assert codes(answer) == ["downtime_unpriced"]


@pytest.mark.parametrize("how", [{}, SIMULATE])
def test_a_part_that_does_not_wear_is_not_renewed_to_make_it_stand_still(how):
    answer = ask("plan", system={"lifetime": exponential(0.001)}, **UNPRICED, given={"age": 5}, **how)
    assert answer.recommended.policy.type == "run_to_failure" and "downtime_unpriced" in codes(answer)
    assert answer.next_maintenance.due_in == math.inf and "available 97." in answer.summary


def test_an_age_keeps_the_bound_though_stops_are_unpriced():
    answer = ask("plan", system={"lifetime": exponential(0.002)}, **UNPRICED, max_failure_probability=0.2)
    assert answer.recommended.policy.age == approx(-500 * math.log(0.8))


@pytest.mark.parametrize(("shape", "downtime", "warned"), [(1.5, 0, True), (1.5, 100, False), (40, 0, False)])
def test_a_saving_that_is_paid_for_in_availability_is_flagged(shape, downtime, warned):
    costs = UNPRICED["costs"] | {"downtime": downtime}
    asset = UNPRICED | {"system": {"lifetime": weibull(shape, 1000)}, "costs": costs}
    answer = ask("plan", **asset)
    assert codes(answer) == codes(ask("fleet", assets=[asset])) == ["downtime_unpriced"] * warned
    assert ("available" in answer.summary) == warned


@pytest.mark.parametrize(
    ("system", "warned"),
    [
        ({"lifetime": weibull(0.6, 100)}, True),
        ({"lifetime": exponential(0.01)}, True),
        ({"lifetime": weibull(1.01, 100)}, False),
        ({"lifetime": exponential(0.01), "structure": k_out_of_n(2, 3)}, False),
    ],
)
def test_a_bound_that_prevents_no_failures_is_flagged(system, warned):
    answer = ask("plan", system=system, costs={"preventive": 1, "failure": 3}, max_failure_probability=0.1)
    assert codes(answer) == ["bound_adds_failures"] * warned
    assert ("no less frequent" in answer.summary) == warned
