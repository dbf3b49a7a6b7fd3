"""Groups, modes, events and totals, from the request to the answer."""

import json
import math

import numpy as np
import pytest

import overhaul
from overhaul.engine import work
from overhaul.engine.errors import LimitExceeded, Refusal
from overhaul.engine.limits import Limits
from overhaul.schemas.pointers import pointer_to
from tests.support.fits import answer, codes, typical

WEIBULL = {"families": ["weibull"]}
TOTALS = [{"time": 1000, "failures": 4}]
PAIR = {"type": "parallel", "n": 2}


def log(asset, *entries):
    return [{"asset": asset, "time": time, "type": kind} for time, kind in entries]


def understood(result):
    return [(each["entry"], each["time"], each["failed"]) for each in result["first_records"]]


HISTORY = log("a", (30, "failure"), (10, "failure"), (45, "preventive"), (70, "failure"), (75, "end"))


def test_each_group_has_the_fit_of_its_own_records():
    seals, motors = typical(9, 100, 20, group="seal"), typical(9, 3000, 20, group="motor")
    result = answer(seals + motors, **WEIBULL)
    assert [group["name"] for group in result["groups"]] == ["motor", "seal"]
    assert result["groups"][1]["best"] == answer(typical(9, 100, 20), **WEIBULL)["best"]
    assert [fit["wear_out"] for fit in (result, *result["groups"])] == [None, "yes", "yes"]
    assert "groups_differ" in codes(result)
    assert "would do harm" not in json.dumps(result)
    lead, motor, seal = result["summary"].split(" For ")
    assert lead == "The groups clearly differ, so plan each on its own fit."
    for told, group in zip((motor, seal), result["groups"], strict=True):
        assert told.startswith(f"'{group['name']}', the") and told.endswith("It wears out.")
        assert group["summary"].split(". ")[0][1:] in told


def test_groups_that_agree_get_no_warning():
    assert codes(answer(typical(3, 100, 20, group="a") + typical(3, 105, 25, group="b"), **WEIBULL)) == set()


def test_a_group_with_no_failure_or_no_name_is_still_listed():
    result = answer([*typical(3, 100, 20), {"time": 20, "failed": False, "group": "new"}], **WEIBULL)
    assert [(group["name"], group["best"] is None) for group in result["groups"]] == [
        ("(none)", False),
        ("new", True),
    ]
    assert "unlabelled" in codes(result)


def test_each_mode_takes_the_others_as_suspensions():
    wear, shock = typical(4, 100, 20), typical(0.8, 60, 15)
    result = answer(
        [each | {"mode": "wear"} for each in wear] + [each | {"mode": "shock"} for each in shock], **WEIBULL
    )
    assert (
        result["modes"][1]["best"]
        == answer(wear + [each | {"failed": False} for each in shock], **WEIBULL)["best"]
    )
    assert result["competing"] == {
        "type": "competing",
        "modes": [mode["best"]["lifetime"] for mode in result["modes"]],
    }


def test_modes_found_at_inspections_are_close_to_their_exact_fits():
    wear, shock = np.random.default_rng(1).weibull([[3], [1]], (2, 3000)) * [[10], [20]]
    ends = list(
        zip(np.minimum(wear, shock).tolist(), np.where(wear < shock, "wear", "shock").tolist(), strict=True)
    )
    exact = answer([{"time": time, "mode": mode} for time, mode in ends], **WEIBULL)
    found = answer(
        [{"after": time // 1, "time": time // 1 + 1, "mode": mode} for time, mode in ends], **WEIBULL
    )
    for one, other in zip(*(result["competing"]["modes"] for result in (exact, found)), strict=True):
        assert (other["shape"], other["scale"]) == pytest.approx((one["shape"], one["scale"]), rel=0.03)
    assert "modes_approximate" in codes(found)


def test_a_mode_on_a_suspension_is_not_passed_over_in_silence():
    assert "mode_not_used" in codes(answer([{"time": 5}, {"time": 9, "failed": False, "mode": "x"}], shape=2))


def test_a_repair_renews_or_leaves_the_age():
    renewed, minimal = (answer(events=HISTORY, repair=repair, shape=2) for repair in ("renews", "minimal"))
    assert understood(renewed) == [(0, 10, True), (0, 20, True), (0, 15, False), (0, 25, True), (0, 5, False)]
    assert understood(minimal) == [
        (0, 10, True),
        (10, 30, True),
        (30, 45, False),
        (0, 25, True),
        (25, 30, False),
    ]


def test_minimal_repair_gives_crows_closed_form():
    times = [40, 110, 150, 170, 195]
    events = log("a", *((time, "failure") for time in times), (200, "end"))
    shape = 5 / sum(math.log(200 / time) for time in times)
    lifetime = answer(events=events, repair="minimal", **WEIBULL)["best"]["lifetime"]
    assert (lifetime["shape"], lifetime["scale"]) == pytest.approx((shape, 200 / 5 ** (1 / shape)))


def test_starts_repeats_and_open_lives():
    events = log("a", (100, "start"), (130, "failure"), (130, "failure"), (130, "preventive"), (150, "end"))
    result = answer(events=[*events, *log("a", (400, "start"), (410, "failure"))], shape=2)
    assert understood(result) == [(0, 30, True), (0, 20, False), (0, 10, True)]
    assert codes(result) == {"open_lives", "events_merged", "few_failures"}


def test_an_assets_group_is_needed_on_one_event_only():
    result = answer(events=[HISTORY[0] | {"group": "pump"}, *HISTORY[1:]], shape=2)
    assert [(group["name"], group["records"]["total"]) for group in result["groups"]] == [("pump", 5)]


def test_ever_shorter_lives_cast_doubt_on_renewal():
    events = log("a", *((math.sqrt(count), "failure") for count in range(1, 30)), (5.4, "end"))
    assert "renewal_doubtful" in codes(answer(events=events, **WEIBULL))
    assert "renewal_doubtful" not in codes(answer(events=events, repair="minimal", **WEIBULL))


def test_totals_with_no_failure_bound_the_rate():
    result = answer(exposure=[{"time": 1000, "failures": 0}])
    assert result["best"]["lifetime"]["rate"] == pytest.approx(-math.log(0.05) / 1000)
    assert codes(result) == {"no_failures"}


@pytest.mark.parametrize(
    ("request_", "pointer"),
    [
        ({}, "/records"),
        ({"records": [{"time": 5}], "events": HISTORY}, "/events"),
        ({"records": [{"time": 5}], "repair": "minimal"}, "/repair"),
        ({"records": [{"time": 5}], "shape": 2, "families": ["gamma"]}, "/shape"),
        ({"records": [{"time": 5}], "quantiles": [1]}, "/quantiles/0"),
        ({"records": [{"time": 5, "mode": "a"}, {"time": 6, "mode": "b"}], "structure": PAIR}, "/structure"),
        ({"events": HISTORY, "repair": "minimal", "structure": PAIR}, "/structure"),
        ({"events": log("a", (5, "failure"), (9, "start"))}, "/events/0/time"),
        ({"events": log("a", (5, "end"), (9, "failure"))}, "/events/1/time"),
        ({"events": log("a", (5, "start")), "shape": 2}, "/events"),
        ({"exposure": TOTALS, "families": ["weibull"]}, "/families"),
        ({"exposure": [{"time": 0, "failures": 1}]}, "/exposure/0/time"),
    ],
)
def test_refusals_point_at_the_field(request_, pointer):
    with pytest.raises(Refusal) as refusal:
        answer(**request_)
    assert pointer_to(*refusal.value.faults[0].location) == pointer


def test_the_limit_on_groups():
    with (
        work.running(work.Work(Limits(max_fit_groups=2))),
        pytest.raises(LimitExceeded, match="max_fit_groups"),
    ):
        answer([{"time": 1, "group": name} for name in "abc"])


@pytest.mark.parametrize("family", ["exponential", "weibull", "lognormal", "weibull_3p", "weibull_mixture"])
def test_the_librarys_lifetime_has_functions_and_pastes_into_a_plan(family):
    weak = typical(2, 100, 15) if family == "weibull_mixture" else []
    records = [{"time": 200 + each["time"]} for each in weak + typical(2.5, 600, 25)]
    best = overhaul.fit(records, families=[family], quantiles=[0.1]).best
    assert best.lifetime.survival(best.quantiles[0].time) == pytest.approx(0.9)
    plan = overhaul.plan(system={"lifetime": best.lifetime}, costs={"preventive": 1, "failure": 5})
    assert plan.recommended.cost_rate <= 5 / best.lifetime.mean_life() * (1 + 1e-9)
    assert getattr(best.lifetime, "covariance", None) == best.covariance
