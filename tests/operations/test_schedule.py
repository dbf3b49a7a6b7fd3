"""What `/v1/schedule` says, warns of and refuses."""

import math

import pytest
from scipy import integrate, optimize

from tests.support.calls import ask, codes, refused
from tests.support.schedules import weibull


def unit(policy="age", prices=(1, 5), stops=(2, 30), costs=None, system=None, **more):
    kinds = ("preventive", "failure")
    maintenance = {
        "policy": {"type": policy} if isinstance(policy, str) else policy,
        "costs": dict(zip(kinds, prices, strict=True)) | {"inspection": prices[0]},
        "durations": dict(zip(kinds, stops, strict=True)),
    }
    system = {"lifetime": weibull(2.5, 1000), "time_unit": "h", **(system or {})}
    return {
        "system": system,
        "maintenance": maintenance,
        "costs": {"downtime": 0.2} if costs is None else costs,
        **more,
    }


PAIR = {"structure": {"type": "parallel", "n": 2}}
EARLY_OR_LATE = {"type": "competing", "modes": [{"type": "exponential", "rate": 1e-4}, weibull(4, 1000)]}


def test_the_answer_is_the_availability_of_the_chosen_age():
    answer = ask("schedule", **unit(horizon=3000, times=[500]))
    age = answer.components[0].policy.age
    same = ask("availability", **unit({"type": "age", "age": age}, horizon=3000, times=[500]))
    for field in ("cost_rate", "availability", "over_horizon", "point_availability"):
        assert getattr(answer, field) == getattr(same, field)
    bare = ask("availability", **unit("run_to_failure"))
    assert answer.saving == pytest.approx(1 - answer.cost_rate / bare.cost_rate)
    assert answer.summary.startswith("Renew '1' at an age of 397.3 h. The schedule saves 50.8% of the cost")
    assert answer.summary.endswith(same.summary)


def test_a_tiny_saving_is_not_worth_having():
    assert "not worth having" in ask("schedule", **unit(prices=(1, 1.25), stops=(0, 0), costs={})).summary


def test_an_optimum_above_time_0_is_kept_and_flagged_as_in_a_plan():
    def per_time(age):
        works = math.exp(-((age / 1000) ** 2.5))
        uptime = integrate.quad(lambda t: math.exp(-((t / 1000) ** 2.5)), 0, age)[0]
        return (5 - 4 * works) / (uptime + 900 - 100 * works)

    answer = ask("schedule", **unit(stops=(800, 900), costs={}))
    best = optimize.minimize_scalar(per_time, bounds=(50, 2000)).x
    assert answer.components[0].policy.age == pytest.approx(best, rel=1e-4)
    assert not answer.per_uptime and "downtime_unpriced" in codes(answer)


def test_a_spare_is_not_kept_in_its_planned_stop():
    body = unit(prices=(1, 500), stops=(400, 400), costs={}, system=PAIR | {"lifetime": EARLY_OR_LATE})
    answer = ask("schedule", **body)
    assert answer.per_uptime and min(part.availability for part in answer.components) > 0.2
    assert all(part.policy.age for part in answer.components)


def test_tests_can_pay_by_sparing_the_system_a_failure():
    lives = {"lifetime": {"type": "exponential", "rate": 1e-3}}
    body = unit("inspection", stops=(0, 0), costs={"failure": 1e3}, system=PAIR | lives)
    answer = ask("schedule", **body)
    assert answer.availability > 0.99 and "downtime_unpriced" in codes(answer)


def test_standing_still_is_never_the_saving():
    def per_uptime(age):
        def works(time):
            return math.exp(-time / 1e4 - (time / 1000) ** 4)

        return (500 - 499 * works(age)) / integrate.quad(works, 0, age)[0]

    answer = ask(
        "schedule", **unit(prices=(1, 500), stops=(400, 400), costs={}, system={"lifetime": EARLY_OR_LATE})
    )
    best = optimize.minimize_scalar(per_uptime, bounds=(50, 2000)).x
    assert answer.components[0].policy.age == pytest.approx(best, rel=1e-4)
    assert answer.per_uptime and "downtime_unpriced" in codes(answer) and "available" in answer.summary


def test_nor_are_block_renewals_without_pause():
    answer = ask("schedule", **unit("block", (1, 500), (400, 400), {}, {"lifetime": EARLY_OR_LATE}))
    assert answer.per_uptime and "downtime_unpriced" in codes(answer) and answer.availability > 0.2


def test_a_part_that_patches_keep_down_is_flagged():
    answer = ask("schedule", **unit("minimal_repair", (10, 1), (2, 300), costs={}))
    assert answer.availability < 0.5 and "downtime_unpriced" in codes(answer)


def test_renewals_that_pay_only_in_the_visit_of_a_test_are_found():
    lives = [weibull(1.3, 1900), {"type": "gamma", "shape": 3, "scale": 560}, weibull(3.3, 730)]
    kept = [
        unit("block", (17, 160), (20, 40)),
        unit("inspection", (21, 755), (0, 90)),
        unit("block", (22, 212), (2, 90)),
    ]
    parts = {str(name): each["maintenance"] for name, each in enumerate(kept, 1)}
    components = {name: {"lifetime": life} for name, life in zip(parts, lives, strict=True)}
    body = {
        "system": {
            "structure": {"type": "k_out_of_n", "k": 2, "n": 3, "mode": "G"},
            "components": components,
        },
        "maintenance": {"components": parts},
        "costs": {"downtime": 1, "failure": 500, "visit": 400},
    }
    answer = ask("schedule", **body)
    for part in parts.values():
        part["policy"]["interval"] = 2100
    assert answer.cost_rate <= ask("availability", **body).cost_rate


def test_advice_that_gives_up_availability_warns():
    answer = ask("schedule", **unit(stops=(60, 60), costs={}))
    assert codes(answer).count("downtime_unpriced") == 1 and not answer.per_uptime


def test_a_free_renewal_that_would_keep_its_part_down_is_dropped():
    answer = ask("schedule", **unit(prices=(0, 5), costs={}))
    assert answer.components[0].policy.age is None and "renews_at_once" in codes(answer)


def test_a_free_and_instant_renewal_has_no_best_age():
    answer = ask("schedule", **unit(prices=(0, 5), stops=(0, 30)))
    assert "renews_at_once" in codes(answer) and "has no best value" in answer.summary


def test_an_interval_that_a_repair_holds_up_is_not_said_to_have_no_best():
    answer = ask("schedule", **unit("inspection", stops=(0, 300), costs={"downtime": 50}))
    assert "interval_at_stop" in codes(answer) and "no best value" not in answer.summary


def test_failures_that_fade_only_in_the_very_long_run_are_flagged():
    lognormal = {"lifetime": {"type": "lognormal", "mean": 1000, "cv": 0.3}}
    assert "failures_fade" in codes(ask("schedule", **unit("minimal_repair", system=lognormal)))


def test_tests_that_leave_a_part_failed_are_flagged():
    assert "tests_do_not_pay" in codes(
        ask("schedule", **unit("inspection", (1e4, 5), costs={"downtime": 1e-3}))
    )


def test_with_nothing_left_out_the_maintenance_is_priced_as_given():
    answer = ask("schedule", **unit({"type": "block", "interval": 400, "offset": 500}))
    assert "nothing_to_choose" in codes(answer) and not answer.components[0].optimised
    assert [dict(each) for each in answer.packages] == [{"interval": 400, "offset": 100, "components": ["1"]}]


def test_a_dropped_block_task_keeps_its_type_and_has_no_package():
    answer = ask("schedule", **unit("block", prices=(5, 1), stops=(30, 30), intervals=[500]))
    policy = answer.components[0].policy
    assert (policy.type, policy.interval, answer.packages, answer.proven_optimal) == ("block", None, [], True)


def test_staggered_twins_share_an_interval_and_take_turns():
    answer = ask("schedule", **unit({"type": "block", "stagger": True}, costs={"downtime": 50}, system=PAIR))
    first, second = answer.packages
    assert first.interval == second.interval == 2 * second.offset and "in turn" in answer.summary


def test_tests_are_kept_when_running_to_failure():
    body = unit(system=PAIR, intervals=[100, 400])
    body["maintenance"]["components"] = {"2": {"policy": {"type": "inspection"}}}
    answer = ask("schedule", **body)
    body["maintenance"]["policy"] = {"type": "run_to_failure"}
    body["maintenance"]["components"]["2"]["policy"]["interval"] = answer.components[1].policy.interval
    del body["intervals"]
    assert answer.run_to_failure.cost_rate == pytest.approx(ask("availability", **body).cost_rate)


def test_a_common_cause_follows_the_age_of_its_first_member():
    system = PAIR | {"common_cause": [{"components": ["1", "2"], "beta": 0.2}]}
    answer = ask("schedule", **unit(system=system))
    ages = [part.policy.age for part in answer.components]
    assert answer.common_causes[0].policy.age == ages[0]
    for factor in (0.98, 1.02):
        body = unit({"type": "age", "age": ages[1]}, system=system)
        body["maintenance"]["components"] = {"1": {"policy": {"type": "age", "age": factor * ages[0]}}}
        assert ask("availability", **body).cost_rate > answer.cost_rate


def test_components_known_only_by_their_signature_share_one_age():
    by_signature = ask("schedule", **unit(system={"structure": {"type": "signature", "signature": [0, 1]}}))
    assert by_signature.cost_rate == pytest.approx(ask("schedule", **unit(system=PAIR)).cost_rate, rel=1e-9)


def test_a_component_that_never_changes_gets_no_task():
    fixed = {"components": {"1": {"lifetime": {"type": "fixed", "reliability": 0.9}}}}
    assert [part.optimised for part in ask("schedule", **unit(system=PAIR | fixed)).components] == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("body", "pointer", "cure"),
    [
        (unit(prices=(0, 0), costs={}), "/maintenance/costs", "Add `costs`"),
        (unit(stops=(0, 0), objective="availability"), "/maintenance/durations", "needs `durations`"),
        (unit("inspection", costs={}), "/costs/downtime", "`min_availability`"),
        (unit("inspection", costs={"failure": 10}), "/costs/downtime", "`min_availability`"),
        (unit("block", intervals=[10, 30]), "/intervals", "Add a longer one"),
        (unit(intervals=[100, 0]), "/intervals/1", ""),
        (unit(min_availability=99.5), "/min_availability", ""),
    ],
)
def test_refusals_name_the_field_and_the_cure(body, pointer, cure):
    fault = refused("schedule", **body)
    assert fault.pointer == pointer and cure in fault.message
