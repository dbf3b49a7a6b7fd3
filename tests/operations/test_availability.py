"""What /v1/availability accepts, refuses, warns of and says."""

import json
import math

import pytest

from overhaul.engine import work
from overhaul.engine.errors import LimitExceeded, Refusal
from tests.support.calls import ask, codes, refused
from tests.support.manual import ROOT, page
from tests.support.reference import exponential, k_out_of_n, loglogistic, own_distributions, weibull

WEAR = weibull(2.5, 1000)
PAIR = {"structure": k_out_of_n(2, 2), "lifetime": WEAR}
REPAIRED = {"durations": {"failure": 20, "preventive": 4}}
FIXED = {"type": "fixed", "reliability": 0.9}
STANDBY = {"members": ["1", "2"], "running": 1}
SMALL = {"samples": 100}


def body(system=None, maintenance=None, **more):
    return {"system": PAIR | (system or {}), "maintenance": REPAIRED | (maintenance or {}), **more}


def policy(kind, **fields):
    return {"policy": {"type": kind, **fields}}


def example(name):
    path = ROOT / "examples" / "availability" / f"{name}.json"
    return ask("availability", **json.loads(path.read_text()))


def test_a_group_overrides_the_default_and_a_component_overrides_its_group():
    system = {
        "structure": k_out_of_n(1, 3),
        "lifetime": exponential(0.01),
        "components": {"2": {"group": "seal"}, "3": {"group": "seal"}},
    }
    maintenance = {
        "costs": {"failure": 7},
        "durations": {"failure": 100},
        "groups": {"seal": {"durations": {"failure": 25}, "costs": {"failure": 5}}},
        "components": {"3": {"durations": {"failure": 0}, **policy("minimal_repair", age=50)}},
    }
    parts = ask("availability", system=system, maintenance=maintenance).components
    assert [part.availability for part in parts] == pytest.approx([0.5, 0.8, 1])
    assert [part.cost_rate for part in parts] == pytest.approx([0.035, 0.04, 0.05])
    assert [(part.policy.type, part.policy.age) for part in parts[1:]] == [
        ("run_to_failure", None),
        ("minimal_repair", 50),
    ]


@pytest.mark.parametrize(
    ("request_", "pointer", "cure"),
    [
        (body(None, {"components": {"9": {}}}), "/maintenance/components/9", "known ones are '1', '2'"),
        (body(None, {"groups": {"seal": {}}}), "/maintenance/groups/seal", "system.components"),
        (body(None, policy("age")), "/maintenance/policy/age", "/v1/schedule"),
        (
            body(None, {"components": {"2": policy("inspection")}}),
            "/maintenance/components/2/policy/interval",
            "Give this policy an `interval`",
        ),
        (body(None, policy("block", interval=20)), "/maintenance/policy/interval", "Lengthen"),
        (
            body(None, {"components": {"2": policy("block", interval=90, stagger=True)}}),
            "/maintenance/components/2/policy/stagger",
            "`offset`",
        ),
        (body(None, {"durations": {"failure": FIXED}}), "/maintenance/durations/failure", "as a number"),
        (
            body(None, {"durations": {"preventive": loglogistic(0.9, 5)}}),
            "/maintenance/durations/preventive",
            "no finite mean",
        ),
        (body({"dependence": {"type": "fgm", "theta": 0.5}}), "/system/dependence", "Remove it"),
        (body({"lifetime": {"type": "competing", "modes": [FIXED, WEAR]}}), "/system/lifetime", "in series"),
        (body({"components": {"1": {"cost": 5}}}), "/system/components/1/cost", "maintenance.components"),
        (body({"standby": [STANDBY, STANDBY]}), "/system/standby/1/members/0", "'1'"),
        (
            body(
                {"structure": {"type": "signature", "signature": [0, 1]}},
                {"components": {"1": policy("age", age=9)}},
            ),
            "/maintenance",
            "describe the layout",
        ),
        (body(times=[1.0] * 10_001), "/times", "max_time_points"),
        (
            body(None, policy("block", interval=50), horizon=1e15, method="exact"),
            "/horizon",
            "max_calendar_tasks",
        ),
        (body(times=[1e25], method="exact"), "/times", "shorter time"),
        (body(horizon=1e25), "/horizon", "check its unit"),
    ],
)
def test_bad_input_gets_a_pointer_and_a_cure(request_, pointer, cure):
    refusal = refused("availability", **request_)
    assert refusal.pointer == pointer
    assert cure in refusal.message


@pytest.mark.parametrize(
    ("request_", "pointer"),
    [
        (body(crews=1), "/crews"),
        (body(ages_while_down=False), "/ages_while_down"),
        (body({"standby": [STANDBY]}), "/system/standby"),
        (body({"dependence": {"type": "load_sharing", "weights": 0.5}}), "/system/dependence"),
        (body(None, policy("age", age=900, opportunity_age=300)), "/maintenance"),
    ],
)
def test_what_ties_parts_together_is_simulated_and_never_ignored(request_, pointer):
    assert refused("availability", **request_, method="exact").pointer == pointer
    answer = ask("availability", **request_, simulation=SMALL, horizon=5000)
    assert (answer.method, codes(answer)[0]) == ("simulation", "simulated")
    assert answer.standard_error.unavailability > 0
    percentiles = answer.over_horizon.percentiles
    assert percentiles.p10.availability <= percentiles.p50.availability <= percentiles.p90.availability


def test_a_crew_for_every_part_is_no_limit():
    assert ask("availability", **body(crews=2)) == ask("availability", **body())


@pytest.mark.parametrize(
    ("request_", "expected"),
    [
        (body(None, policy("block", interval=300)), ["planned_stops_coincide"]),
        (body(None, policy("block", interval=300, stagger=True)), []),
        (body({"structure": k_out_of_n(1, 2)}, policy("block", interval=300)), []),
        (body(None, policy("age", age=300)), ["planned_stops_coincide"]),
        (body(None, policy("age", age=1000)), []),
        (body(None, {"durations": {}}), ["no_durations"]),
        (body(None, policy("inspection", interval=300)), ["unused_field"]),
        (body(None, policy("inspection", interval=300) | {"components": {"1": policy("age", age=900)}}), []),
        (body(None, policy("age", age=1000, opportunity_age=1000)), ["unused_field"]),
        (body(costs={"visit": 1}), ["unused_field"]),
        (
            body({"components": own_distributions(WEAR | {"covariance": [[0.1, 0], [0, 0.1]]})}),
            ["unused_field"],
        ),
    ],
)
def test_warnings(request_, expected):
    assert codes(ask("availability", **request_)) == expected


def test_a_long_exact_answer_moves_to_a_job_and_reports_its_progress():
    request_, seen = body(None, policy("inspection", interval=50), horizon=50_000, times=[10]), []
    with pytest.raises(work.OverBudget), work.running(work.Work(budget_seconds=1e-4)):
        ask("availability", **request_)
    with work.running(work.Work(on_progress=seen.append)):
        ask("availability", **request_)
    assert seen == sorted(seen)
    assert (len(seen) > 2, seen[-1]) == (True, 1)


def test_the_summary_gives_the_downtime_stops_cost_and_causes():
    # The parts are up 99% and 96% of the time, and fail 0.00099 and 0.00192 times an hour.
    system = {
        "structure": {"type": "blocks", "root": {"series": ["pump", "seal"]}},
        "components": {"pump": {"lifetime": exponential(0.001)}, "seal": {"lifetime": exponential(0.002)}},
        "time_unit": "h",
    }
    components = {"pump": {"durations": {"failure": 1000 / 99}}, "seal": {"durations": {"failure": 500 / 24}}}
    answer = ask(
        "availability", system=system, maintenance={"components": components}, costs={"downtime": 100}
    )
    assert answer.summary == (
        "In the long run the system is available 95.04% of the time. Expect 434 h of downtime a year, and a "
        "stop by failure every 351 h on average. It costs 4.96 per h (43,400 a year), all of it for "
        "downtime. The stops by failure are most often set off by 'seal' (66.7%) and 'pump' (33.3%). The "
        "most to gain is in 'seal': if it were never down, the downtime would fall by 79.8%."
    )


@pytest.mark.parametrize(
    ("request_", "said"),
    [
        (body({"lifetime": exponential(1e-9)}), "available over 99.9999999% of the time"),
        (body(None, {"durations": {}}), "available 100% of the time."),
        (body(), "equal shares"),
        (body(crews=1, simulation=SMALL), "about equal shares"),
        (
            body({"structure": k_out_of_n(1, 9), "components": own_distributions(weibull(2, 1e5))}),
            "and 5 more",
        ),
        (
            body({"structure": k_out_of_n(9, 9)}, method="simulation", simulation=SMALL),
            "never saw the system down",
        ),
        (body(horizon=2500), "Over the first 2,500 time units from new"),
    ],
)
def test_the_summary_claims_no_more_than_is_known(request_, said):
    assert said in ask("availability", **request_).summary


def test_the_examples_show_what_they_are_named_for():
    assert [part.policy.offset for part in example("pump-skid").components[1::2]] == [0, 1000, 2000]
    assert "(PFDavg) is 0.00166" in example("proof-tested-safety-valve").summary
    duty, standby = example("duty-and-standby-pair").components
    assert duty.failure_rate > 3 * standby.failure_rate


def test_the_manual_quotes_the_summary_of_its_example():
    text = page("docs/availability.md")
    request_ = json.loads(text.split("```json")[1].split("```")[0])
    assert f"> {ask('availability', **request_).summary}\n" in text


def test_block_tasks_of_different_intervals_that_fall_together_are_warned_of():
    def warned(**second):
        own = {"components": {"2": policy("block", **second)}}
        answer = ask("availability", **body(None, policy("block", interval=300) | own))
        return "planned_stops_coincide" in codes(answer)

    assert warned(interval=600) and warned(interval=450, offset=150) and warned(interval=300, offset=300)
    assert not warned(interval=450, offset=100)


@pytest.mark.parametrize("price", ["preventive", "inspection"])
def test_a_price_that_no_policy_uses_is_warned_of(price):
    assert "unused_field" in codes(ask("availability", **body(None, {"costs": {price: 5}})))


def test_a_long_horizon_with_constant_patches_is_simulated_or_refused():
    request_ = body(None, policy("minimal_repair", age=700), horizon=3e5, simulation=SMALL)
    assert ask("availability", **request_).method == "simulation"
    with pytest.raises(LimitExceeded, match="max_exact_operations"):
        ask("availability", **request_, method="exact")


def test_the_early_stops_in_step_still_count_over_a_very_long_horizon():
    def extra_downtime(horizon):
        answer = ask("availability", **body(None, policy("age", age=200), horizon=horizon, method="exact"))
        return (answer.availability - answer.over_horizon.availability) * horizon

    # The pair has drifted apart long before either horizon.
    assert extra_downtime(6e6) == pytest.approx(extra_downtime(3e5), abs=1.0)


def test_a_hidden_failure_is_paid_for_when_it_happens():
    system = {"structure": k_out_of_n(1, 1), "lifetime": exponential(0.01)}
    maintenance = policy("inspection", interval=100) | {"costs": {"failure": 1}}
    answer = ask("availability", **body(system, maintenance, horizon=50))
    assert answer.over_horizon.cost == pytest.approx(1 - math.exp(-0.5))


def test_patches_too_many_to_count_are_refused():
    maintenance = policy("minimal_repair", age=800) | {"durations": {"preventive": 20}}
    with pytest.raises(Refusal, match="cannot be counted"):
        ask("availability", **body({"lifetime": weibull(1e6, 700)}, maintenance, horizon=1825))
