"""What /v1/forecast takes, refuses and warns of."""

from datetime import date

import pytest

from overhaul.engine import work
from overhaul.engine.errors import Refusal
from overhaul.engine.limits import Limits
from overhaul.operations.forecast import forecast_file
from overhaul.schemas.forecast import ForecastFileOptions
from overhaul.schemas.validation import parse
from tests.support.calls import ask, codes, refused
from tests.support.exports import assert_table_and_chart

WEAR = {"type": "weibull", "shape": 3.5, "scale": 55}
DEFAULTS = {"system": {"lifetime": WEAR, "time_unit": "years"}, "costs": {"preventive": 400, "failure": 1500}}
ASSETS = [{"id": f"T{age}", "given": {"age": age}} for age in (10, 60, 32, 45)]
REQUEST = {"defaults": DEFAULTS, "assets": ASSETS, "period": 1, "periods": 3}
SPARES = {"lead_time": 2, "service_level": 0.99}
REGISTER = "id,shape,scale,preventive,failure,age\n" + "".join(
    f"T{age},3.5,55,400,1500,{age}\n" for age in (10, 60, 32, 45)
)


def from_register(**options):
    return forecast_file(REGISTER.encode(), parse(ForecastFileOptions, options))


def test_the_work_list_is_dated_and_ranked_as_the_fleet_ranks_it():
    answer = ask("forecast", **REQUEST, as_of="2025-01-01")
    due = ask("fleet", defaults=DEFAULTS, assets=ASSETS, as_of="2025-01-01").assets
    ranked = sorted(due, key=lambda asset: asset.rank)[:3]
    assert [(job.id, job.due_date) for job in answer.renew_first] == [
        (each.id, each.due_date) for each in ranked
    ]
    assert [job.id for job in answer.renew_first] == ["T60", "T45", "T32"]
    assert answer.totals.end_date == date(2028, 1, 1)
    monthly = ask("forecast", **(REQUEST | {"period": 1 / 12}), as_of="2024-01-31").periods
    assert [str(each.end_date) for each in monthly] == ["2024-02-29", "2024-03-31", "2024-04-30"]


def test_a_register_gives_the_forecast_of_its_assets():
    options = {"period": "1", "periods": "3", "budget": "500", "samples": "200", "time_unit": "years"}
    read = from_register(**options, lead_time="2", service_level="0.99")
    sent = ask("forecast", **REQUEST, budget=500, spares=SPARES, simulation={"samples": 200})
    assert (read.periods, read.spares, read.summary) == (sent.periods, sent.spares, sent.summary)
    with pytest.raises(Refusal) as caught:
        from_register(**options, lead_time="2")
    assert caught.value.faults[0].location == ("service_level",)


def test_a_bad_asset_spoils_no_other():
    bad = [{"id": "x", "given": {"age": -1}}, {"system": {"lifetime": WEAR | {"scale": 1e-9}}}]
    answer = ask("forecast", **(REQUEST | {"assets": [*bad, *ASSETS]}))
    assert [each.error.errors[0].pointer for each in answer.errors] == [
        "/assets/0/given/age",
        "/assets/1/system",
    ]
    assert answer.totals == ask("forecast", **REQUEST).totals
    assert [job.index for job in answer.renew_first] == [3, 5, 4]
    assert codes(answer) == ["asset_errors"]
    assert refused("forecast", **(REQUEST | {"assets": bad})).pointer == "/assets/0/given/age"


def test_spares_are_shared_within_a_group_or_else_by_identical_systems():
    other = {"id": "U", "system": {"lifetime": WEAR | {"scale": 9}}}
    dearer = {"costs": {"preventive": 500, "failure": 1500}}
    assets = [*ASSETS, other, dearer, other | {"group": "large"}, {"group": "large"}]
    classes = ask("forecast", **(REQUEST | {"assets": assets}), spares=SPARES).spares.classes
    assert [(each.name, each.assets) for each in classes] == [("T10", 5), ("U", 1), ("large", 2)]


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"assets": [*ASSETS, {}]}, "taken_as_new"),
        ({"defaults": DEFAULTS | {"durations": {"failure": 0.1}}}, "stops_take_no_time"),
        ({"simulation": {"seed": 1}}, "unused_field"),
        ({"assets": [{"system": {"lifetime": WEAR | {"covariance": [[0.1, 0], [0, 0.1]]}}}]}, "unused_field"),
        (
            {"assets": [{"system": {"lifetime": WEAR, "time_unit": "km"}}], "as_of": "2025-01-01"},
            "no_calendar_unit",
        ),
    ],
)
def test_what_is_not_used_as_sent_is_named(change, code):
    assert codes(ask("forecast", **(REQUEST | change))) == [code]


@pytest.mark.parametrize(
    ("change", "pointer", "said"),
    [
        ({"periods": 1001}, "/periods", "max_periods"),
        ({"budget": 5, "policy": "run_to_failure"}, "/budget", "Leave one"),
        ({"as_of": "31/03/2025"}, "/as_of", "2025-03-31"),
        ({"spares": SPARES | {"lead_time": 1e9}}, "/spares", "lead_time"),
        ({"spares": SPARES | {"lead_time": 1e9}, "budget": 5}, "/spares/lead_time", "max_periods"),
        ({"budget": 5, "periods": 1000, "simulation": {"samples": 10**7}}, "/simulation/samples", "Lower"),
        ({"assets": [*ASSETS, {"system": {"lifetime": WEAR, "time_unit": "h"}}]}, "/assets", "units"),
    ],
)
def test_refusals_name_the_field_and_the_cure(change, pointer, said):
    refusal = refused("forecast", **(REQUEST | change))
    assert refusal.pointer == pointer
    assert said in refusal.message


def test_a_forecast_that_runs_out_of_work_says_how_rough_it_is():
    request = REQUEST | {"assets": [{"system": {"lifetime": WEAR | {"shape": 0.2, "scale": 1}}}]}
    with work.running(work.Work(Limits(max_forecast_steps=300))):
        assert codes(ask("forecast", **request)) == ["unconverged"]


@pytest.mark.parametrize(
    ("change", "rows", "said"),
    [
        ({"budget": 400, "as_of": "2025-01-01"}, 3, ["Budget for planned renewals", "Assets waiting"]),
        ({"policy": "run_to_failure", "periods": 200}, 200, ["95% range"]),
    ],
)
def test_every_kind_of_answer_has_a_table_and_a_chart(change, rows, said):
    assert_table_and_chart("forecast", REQUEST | change, rows, said)


PAIR = {"structure": {"type": "parallel", "n": 2}, "lifetime": WEAR}


def test_a_system_too_old_to_solve_is_flagged_and_ranks_below_no_younger_one():
    assets = [{"given": {"age": age}} for age in (1e6, 60, 200, 150)]
    request = {"defaults": DEFAULTS | {"system": PAIR}, "assets": assets}
    due = ask("fleet", **request).assets
    assert [each.rank for each in due] == [1, 4, 2, 3]
    assert ["risk_approximate" in codes(each) for each in due] == [True, False, False, False]
    answer = ask("forecast", **(REQUEST | request))
    assert [job.index for job in answer.renew_first] == [0, 2, 3, 1]
    assert "risk_approximate" in codes(answer)
    (known,) = ask("fleet", **(request | {"assets": [{"given": {"age": 1e6, "failed": ["1"]}}]})).assets
    assert known.status == "due_now"


def test_failures_too_rare_for_a_simulated_life_are_not_called_certain():
    system = PAIR | {
        "components": {"2": {"lifetime": WEAR | {"scale": 60}}},
        "dependence": {"type": "load_sharing", "weights": 0.5},
    }
    answer = ask("forecast", **(REQUEST | {"assets": [{"system": system}], "period": 0.01}))
    assert answer.totals.failures < answer.totals.standard_error.failures < 1e-4


def test_a_budget_past_the_limit_is_refused_before_any_work():
    request = REQUEST | {"assets": [{"system": PAIR}] * 30_000, "periods": 1000, "budget": 5}
    with work.running(work.Work(budget_seconds=0)):
        assert "max_forecast_steps" in refused("forecast", **request).message


def test_many_different_systems_are_bounded_in_a_forecast_and_ranked_in_batches(monkeypatch):
    assets = [
        {"system": PAIR | {"lifetime": WEAR | {"scale": scale}}, "given": {"age": 70}}
        for scale in (*range(40, 60), 39)
    ]
    request = {"defaults": DEFAULTS, "assets": [*assets, *ASSETS]}
    whole = ask("fleet", **request)
    monkeypatch.setattr("overhaul.operations.fleet_solving.MODELS_AT_ONCE", 4)
    with work.running(work.Work(Limits(max_integral_values=300_000))):
        assert [each.rank for each in ask("fleet", **request).assets] == [each.rank for each in whole.assets]
        assert "different systems" in refused("forecast", **(REQUEST | request)).message
