"""A due date can be acted on: it is consistent, it keeps the bound, and bad news never puts it off."""

import math
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from pytest import approx

from tests.support.calls import ask, codes, refused
from tests.support.reference import SIMULATE, exponential, k_out_of_n, lognormal, own_distributions, weibull

COSTS = {"preventive": 1, "failure": 10}
UNIT = {"lifetime": weibull(3, 1000)}
TRIO = UNIT | {"structure": k_out_of_n(2, 3)}


def due_in(**request):
    return ask("plan", **request).next_maintenance.due_in


def random_terms(generator):
    """Prices, stops, a bound and policies."""

    def sometimes(value):
        return value if generator.random() < 0.5 else 0

    policies = [[{"type": "age"}], [{"type": "age", "age": 45}], [{"type": "age"}, {"type": "failure_count"}]]
    return {
        "costs": {
            "preventive": 1,
            "failure": 10 ** generator.uniform(0.1, 2),
            "component": sometimes(10 ** generator.uniform(-1, 1)),
        },
        "durations": {"preventive": sometimes(2), "failure": sometimes(5)},
        "max_failure_probability": sometimes(10 ** generator.uniform(-2, -0.3)) or None,
        "policies": policies[generator.integers(3)],
    }


def descriptions(needed):
    """Ways to write a system that works while `needed` of its three components do."""
    names = ["1", "2", "3"]
    return [
        {"type": "k_out_of_n", "n": 3, "k": needed, "mode": "G"},
        {"type": "blocks", "root": {"at_least": needed, "of": names}},
        {"type": "path_sets", "sets": [list(each) for each in combinations(names, needed)]},
        {"type": "weighted", "weights": [1, 1, 1], "threshold": needed},
        {"type": "signature", "signature": [int(place == 3 - needed) for place in range(3)]},
    ]


@pytest.mark.parametrize("seed", range(18))
def test_equivalent_descriptions_get_the_same_due_date(seed):
    generator, needed = np.random.default_rng(seed), 1 + seed % 3
    terms, shape, age = random_terms(generator), generator.uniform(0.8, 4), generator.uniform(0, 60)
    states = [{"failed": []}, {"failed": [], "ages": {"2": age}}]
    if needed == 3:
        states.append({})
    elif seed % 2:
        states = [{"failed": [1]}, {"failed": [3]}]
    systems = [{"structure": each, "lifetime": weibull(shape, 100)} for each in descriptions(needed)]
    waits = [
        due_in(system=each, given={"age": age, **state}, **terms) for each in systems for state in states
    ]
    if needed == 3 and not terms["costs"]["component"]:
        unit = {"lifetime": weibull(shape, 100 / 3 ** (1 / shape))}
        waits.append(due_in(system=unit, given={"age": age}, **terms))
    assert waits == approx([waits[0]] * len(waits), rel=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_another_failed_component_never_puts_it_off(seed):
    generator = np.random.default_rng(seed)
    lives = [weibull(10 ** generator.uniform(-0.1, 1), 10 ** generator.uniform(1.7, 2.5)) for _ in range(3)]
    system = {
        "structure": {"type": "parallel", "n": 3},
        "components": own_distributions(*(lives if seed % 2 else lives[:1] * 3)),
    }
    terms, age, order = (
        random_terms(generator),
        generator.uniform(1, 60),
        (generator.permutation(3) + 1).tolist(),
    )
    none, one, two = (
        due_in(system=system, given={"age": age, "failed": order[:count]}, **terms) for count in range(3)
    )
    assert two <= one * (1 + 1e-8) and one <= none * (1 + 1e-8)


def test_a_failed_part_does_not_put_it_off_by_being_paid_for_already():
    system = {"structure": {"type": "parallel", "n": 4}, "lifetime": weibull(4, 100)}
    costs = {"preventive": 1, "failure": 2, "component": 10}
    waits = [due_in(system=system, costs=costs, given={"age": 10, "failed": down}) for down in ([], [1, 2])]
    assert 0 < waits[1] <= waits[0] * (1 + 1e-8) < math.inf


@pytest.mark.parametrize("seed", range(6))
def test_a_severe_environment_never_puts_it_off(seed):
    generator = np.random.default_rng(seed)
    environment = {"onset": exponential(0.02), "hazard_factor": generator.uniform(1.1, 5)}
    system = {"lifetime": weibull(generator.uniform(1.2, 4), 100), "environment": environment}
    terms = random_terms(generator) | {"policies": [{"type": "age"}]}
    age = generator.uniform(1, 40)
    severe, unknown, normal = (
        due_in(system=system, given={"age": age, "environment": seen}, **terms)
        for seen in ("severe", None, "normal")
    )
    assert severe <= unknown * (1 + 1e-8) and unknown <= normal * (1 + 1e-8)


@pytest.mark.parametrize(("needed", "policy"), [(1, "age"), (2, "age"), (3, "age"), (2, "failure_count")])
def test_someone_who_asks_again_at_each_due_date_keeps_the_bound(needed, policy):
    bound, samples = 0.05, 40_000
    request = {
        "system": {"structure": descriptions(needed)[1], "lifetime": weibull(2, 100)},
        "costs": {"preventive": 1, "failure": 1.5},
        "policies": [{"type": policy}],
        "max_failure_probability": bound,
    }

    @cache
    def wait(age, down):
        return due_in(**request, given={"age": age, "failed": list(range(1, down + 1))})

    failures = 0
    for lives in np.sort(100 * np.random.default_rng(3).weibull(2, (samples, 3))).tolist():
        age, life = 0.0, lives[3 - needed]
        # Work that is due within a unit of time is simply done.
        while age < life and (step := wait(age, sum(each <= age for each in lives))) > 1:
            age += step
        failures += life <= age
    assert bound / 2 < failures / samples < bound + 4 * math.sqrt(bound / samples)


def test_good_news_does_not_carry_a_system_past_the_age_at_which_the_bound_is_spent():
    request = {"system": TRIO, "costs": {"preventive": 1, "failure": 1.2}, "max_failure_probability": 0.05}
    last = ask("plan", **request).recommended.policy.age
    assert due_in(**request, given={"age": 400, "failed": []}) == approx(last - 400)
    assert due_in(**request, given={"age": last, "failed": []}) == 0


@pytest.mark.parametrize("how", [{}, SIMULATE])
@pytest.mark.parametrize("state", [{}, {"failed": []}, {"failed": [1]}])
def test_a_fixed_age_is_the_due_date(state, how):
    request = {"system": TRIO, "costs": COSTS, "policies": [{"type": "age", "age": 600}], **how}
    assert [due_in(**request, given={"age": age, **state}) for age in (100, 600, 700)] == [500, 0, 0]


@pytest.mark.parametrize(
    ("policy", "failed", "call"),
    [
        ({"type": "failure_count", "count": 1}, None, "calls for a check"),
        ({"type": "failure_count", "count": 1}, [], "calls for no renewal yet"),
        ({"type": "failure_count", "count": 1}, [2], "calls for renewal now"),
        ({"type": "age_or_count", "count": 1, "age": 150}, [], "calls for renewal in 50 at the latest"),
        ({"type": "critical_state", "delay": 0}, [2], "calls for renewal now"),
        ({"type": "critical_state", "delay": 20}, [2], "calls for renewal in 20 at the latest"),
    ],
)
def test_under_a_monitored_policy_the_summary_says_what_its_rule_calls_for(policy, failed, call):
    costs, given = {"preventive": 1, "failure": 30}, {"age": 100, "failed": failed}
    answer = ask("plan", system=TRIO, costs=costs, policies=[policy], given=given)
    assert call in answer.summary
    assert (
        (answer.next_maintenance.due_in == 0) == call.endswith("now") == ("unwatched" not in answer.summary)
    )
    assert answer.next_maintenance.due_in <= min(
        policy.get("age", math.inf) - 100, policy.get("delay") or math.inf
    )


@pytest.mark.parametrize("age", [2500, 2e4, 1e30])
@pytest.mark.parametrize(
    ("system", "state", "how"),
    [
        ({"lifetime": weibull(30, 1000)}, {}, {}),
        (TRIO, {}, {}),
        (TRIO, {}, SIMULATE),
        (TRIO, {"failed": [1]}, {}),
        (TRIO | {"dependence": {"type": "fgm", "theta": 0.3}}, {}, {}),
        (TRIO | {"environment": {"onset": exponential(0.001), "hazard_factor": 2}}, {"failed": []}, {}),
    ],
)
def test_a_system_that_is_far_overdue_is_due_now(system, state, how, age):
    asset = {"system": system, "costs": COSTS, "given": {"age": age, **state}}
    assert due_in(**asset, **how) == 0
    assert how or ask("fleet", assets=[asset]).assets[0].due_in == 0


def test_a_load_sharing_system_that_is_far_overdue_is_due_now():
    defaults = {"system": TRIO | {"dependence": {"type": "load_sharing", "weights": 0.5}}, "costs": COSTS}
    answer = ask("fleet", defaults=defaults, assets=[{"given": {"age": age}} for age in (3000, 1e30)])
    assert [asset.due_in for asset in answer.assets] == [0, 0]


def test_great_age_alone_does_not_make_a_part_due_that_does_not_wear():
    series = {"structure": {"type": "series", "n": 2}, "lifetime": exponential(1)}
    answer = ask("plan", system=series, costs=COSTS, given={"age": 1e6})
    assert answer.next_maintenance.due_in == math.inf and set(codes(answer)) <= {"far_overdue"}
    outlived = ask("plan", system={"lifetime": lognormal(0, 0.5)}, costs=COSTS, given={"age": 1e4})
    assert outlived.next_maintenance.due_in == math.inf and "outlived that age" in outlived.summary


def test_an_impossible_state_of_a_young_system_is_still_refused():
    environment = {"onset": exponential(0.001), "hazard_factor": 2}
    system = TRIO | {"lifetime": weibull(3, 1000, location=500), "environment": environment}
    assert refused("plan", system=system, costs=COSTS, given={"age": 10, "failed": [1]}).pointer == "/given"
