"""Free ages, against searches from many starts on a model that lists every state."""

import math

import numpy as np
import pytest

from tests.support.calls import ask, codes
from tests.support.schedules import AgeReference, problem_of, random_plant, weibull


def ages_of(answer):
    return [part.policy.age for part in answer.components]


def twins(shape, price, structure=None):
    """Identical parts whose planned renewal is quick but dear."""
    return {
        "system": {"structure": structure or {"type": "parallel", "n": 2}, "lifetime": weibull(shape, 1000)},
        "maintenance": {
            "policy": {"type": "age"},
            "costs": {"preventive": price, "failure": 100},
            "durations": {"preventive": 1, "failure": 100},
        },
        "costs": {"downtime": 100},
    }


@pytest.mark.parametrize("seed", range(12))
def test_no_start_finds_cheaper_ages(seed):
    body = random_plant(seed)
    reference, answer = AgeReference(body), ask("schedule", **body)
    ages = [answer.components[members[0]].policy.age or math.inf for members, _ in problem_of(body).choices]
    assert answer.cost_rate == pytest.approx(reference.figures(ages)[0], rel=1e-9)
    assert answer.cost_rate <= min(
        reference.least_cost(starts=8) * (1 + 1e-6), answer.run_to_failure.cost_rate
    )


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 9])
def test_no_start_meets_a_target_more_cheaply(seed):
    body = random_plant(seed) | {"costs": {}}
    cheapest, safest = (ask("schedule", **body, objective=aim) for aim in ("cost", "availability"))
    most = math.sqrt(cheapest.unavailability * safest.unavailability)
    assert safest.unavailability < most < cheapest.unavailability
    answer = ask("schedule", **body, min_availability=1 - most)
    assert answer.feasible and answer.availability >= 1 - most
    assert answer.cost_rate <= AgeReference(body).least_cost(most, starts=6) * (1 + 1e-6)


def test_one_twin_is_kept_fresh_and_the_other_run_to_failure():
    body = twins(6, 200)
    answer, reference = ask("schedule", **body), AgeReference(body)
    assert sorted(ages_of(answer), key=bool) == [None, pytest.approx(609.15, rel=1e-4)]
    assert answer.cost_rate == pytest.approx(reference.least_cost(), rel=1e-8)
    assert answer.cost_rate < 0.99 * min(reference.figures([age, age])[0] for age in range(100, 3000, 10))


def test_twins_may_both_be_renewed_at_different_ages():
    body = twins(3, 500)
    answer = ask("schedule", **body)
    assert max(ages_of(answer)) > 1.5 * min(ages_of(answer))
    assert answer.cost_rate == pytest.approx(AgeReference(body).least_cost(), rel=1e-7)


def test_every_pair_of_a_long_series_finds_its_lopsided_optimum():
    pairs = [{"parallel": [f"a{pair}", f"b{pair}"]} for pair in range(20)]
    ages = ages_of(ask("schedule", **twins(6, 200, {"type": "blocks", "root": {"series": pairs}})))
    assert all(
        (first is None) != (second is None) for first, second in zip(ages[::2], ages[1::2], strict=True)
    )


@pytest.mark.parametrize("most", [0.001, 0.002])
def test_a_target_is_met_cheaply_where_the_optimum_is_lopsided(most):
    body = twins(6, 200) | {"costs": {}}
    answer = ask("schedule", **body, min_availability=1 - most)
    assert answer.unavailability <= most
    assert answer.cost_rate <= AgeReference(body).least_cost(most) * (1 + 1e-6)


def test_twins_of_one_group_share_one_age():
    body = twins(6, 200)
    body["system"]["components"] = {name: {"group": "pump"} for name in "12"}
    body["maintenance"]["groups"] = {"pump": {"policy": {"type": "age"}}}
    answer = ask("schedule", **body)
    assert len(set(ages_of(answer))) == 1 and answer.components[0].group == "pump"
    assert answer.cost_rate == pytest.approx(AgeReference(body).least_cost(), rel=1e-8)


@pytest.mark.parametrize("grouped", [False, True])
def test_the_range_loses_one_percent_and_the_worth_is_what_dropping_loses(grouped):
    body = twins(3, 30, {"type": "k_out_of_n", "n": 3, "k": 2, "mode": "G"})
    body["costs"]["failure"] = 2000
    if grouped:
        body["system"]["components"] = {name: {"group": "pump"} for name in "12"}
        body["maintenance"]["groups"] = {"pump": {"policy": {"type": "age"}}}
    answer, reference = ask("schedule", **body), AgeReference(body)
    first, others = answer.components[0], ages_of(answer)[1 + grouped :]
    for end in (first.near_optimal.low, first.near_optimal.high):
        assert reference.figures([end, *others])[0] == pytest.approx(1.01 * answer.cost_rate, rel=1e-5)
    rises = np.subtract(reference.figures([math.inf, *others]), (answer.cost_rate, answer.unavailability))
    assert [first.worth.cost_rate, first.worth.unavailability] == pytest.approx(rises, rel=1e-7)


def unit(policy, lifetime, **maintenance):
    return {"system": {"lifetime": lifetime}, "maintenance": {"policy": {"type": policy}, **maintenance}}


def test_minimal_repair_has_its_closed_form():
    answer = ask(
        "schedule", **unit("minimal_repair", weibull(3, 50), costs={"preventive": 900, "failure": 2})
    )
    assert ages_of(answer) == [pytest.approx(50 * (900 / (2 * 2)) ** (1 / 3), rel=1e-5)]
    assert answer.run_to_failure.cost_rate is None and answer.saving is None
    assert "fail ever more often" in answer.summary


def test_an_optimum_at_a_kink_is_found():
    lifetime = {"type": "exponential", "rate": 0.01, "location": 500}
    answer = ask("schedule", **unit("age", lifetime, costs={"preventive": 1, "failure": 5}))
    assert answer.cost_rate == pytest.approx(1 / 500, rel=1e-5)


def test_a_part_that_does_not_wear_runs_to_failure():
    answer = ask("schedule", **unit("age", weibull(1, 100), costs={"preventive": 1, "failure": 50}))
    assert ages_of(answer) == [None] and answer.saving == 0
    assert answer.summary.startswith("Run '1' to failure.")


def test_a_target_out_of_reach_gives_the_least_downtime():
    body = twins(3, 500)
    answer = ask("schedule", **body, min_availability=0.9999999)
    least = min(AgeReference(body).figures([age, age])[1] for age in np.linspace(100, 300, 201))
    assert not answer.feasible and "nothing_feasible" in codes(answer)
    assert answer.unavailability == pytest.approx(least, rel=1e-4)
    assert answer.summary.startswith("No schedule that was found meets the availability of 0.9999999")
