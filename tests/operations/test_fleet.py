import json
import math
from datetime import date, timedelta

import numpy as np
import pytest

from overhaul.engine import work
from overhaul.engine.errors import LimitExceeded, Refusal
from overhaul.engine.limits import Limits
from overhaul.operations import fleet_models
from overhaul.operations.fleet import fleet, fleet_file
from overhaul.operations.plan import plan
from overhaul.schemas.file_options import FleetFileOptions
from overhaul.schemas.fleet import FleetAsset, FleetRequest
from overhaul.schemas.plan import PlanRequest
from overhaul.schemas.validation import parse
from tests.files.saving import text, workbook
from tests.support.calls import ask

WEAR = {"type": "weibull", "shape": 2.5, "scale": 1000}
COSTS = {"preventive": 1, "failure": 6}
TRIO = {"type": "k_out_of_n", "n": 3, "k": 2, "mode": "G"}
REGISTER = [
    ["id", "shape", "scale", "preventive", "failure", "age"],
    ["Pümpe", 2.5, 1000, 1200, 7200.5, 100],
    ["007", 3.125, 15000, 1, 9, 20000],
    [42, 0.8, 500, 1, 5, ""],
]


def answer(assets, discount_rate=None, as_of=None, **defaults):
    request = {"assets": assets, "defaults": defaults, "discount_rate": discount_rate, "as_of": as_of}
    return as_json(fleet(parse(FleetRequest, request)))


def from_file(body, **options):
    return as_json(
        fleet_file(body.encode() if isinstance(body, str) else body, parse(FleetFileOptions, options))
    )


def as_json(response):
    return json.loads(response.model_dump_json())


def near(value, relative, absolute=0):
    return None if value is None else pytest.approx(value, rel=relative, abs=absolute)


def assert_agrees_with_plan(asset, got):
    planned = as_json(plan(parse(PlanRequest, asset)))
    best, due = planned["recommended"], planned["next_maintenance"] or {}
    assert got["error"] is None
    assert got["age"] == near(best["policy"].get("age"), 1e-6), asset
    assert got["cost_rate"] == near(best["cost_rate"], 1e-8), asset
    assert got["saving"] == near(best["saving"], 0, 1e-8), asset
    slack = 1e-6 * asset.get("given", {}).get("age", 0)
    assert got["due_in"] == near(due.get("due_in"), 1e-6, slack), asset
    assert got["warnings"] == planned["warnings"]


def random_unit(generator, family, decades=(-6, 9)):
    def spread(low, high):
        return float(10 ** generator.uniform(low, high))

    def sometimes(low, high):
        return spread(low, high) * (generator.random() < 0.4)

    scale = spread(*decades)
    parameters = {
        "exponential": {"mean": scale},
        "lognormal": {"mu": math.log(scale), "sigma": spread(-1.3, 0.4)},
    }.get(family, {"shape": spread(-0.3, 1.3), "scale": scale})
    failure = spread(-0.2, generator.choice([1, 8]))
    return {
        "system": {"lifetime": {"type": family, **parameters, "location": scale * sometimes(-2, 1)}},
        "costs": {
            "preventive": 1,
            "failure": failure,
            "component": sometimes(-1, 1),
            "downtime": sometimes(0, 3) / scale,
        },
        "durations": {"preventive": scale * sometimes(-4, -1), "failure": scale * sometimes(-3, 0)},
        "given": {"age": scale * spread(-2, 0.7)},
    }


@pytest.fixture
def planned(monkeypatch):
    """The situations that reach the general planner."""
    calls, real = [], fleet_models.make_plan
    monkeypatch.setattr(
        fleet_models, "make_plan", lambda *arguments: calls.append(arguments[0]) or real(*arguments)
    )
    return calls


@pytest.mark.parametrize("family", ["exponential", "weibull", "gamma", "lognormal", "loglogistic"])
def test_random_units_get_the_answers_of_a_plan(family, planned):
    generator = np.random.default_rng(1)
    assets = [random_unit(generator, family) for _ in range(60)]
    for asset, got in zip(assets, answer(assets)["assets"], strict=True):
        assert_agrees_with_plan(asset, got)
    assert len(planned) < 18


@pytest.mark.parametrize("family", ["weibull", "gamma", "lognormal", "loglogistic"])
def test_discounted_units_get_the_answers_of_a_plan(family, planned):
    generator = np.random.default_rng(2)
    assets = [random_unit(generator, family, decades=(0, 2)) for _ in range(25)]
    for asset, got in zip(assets, answer(assets, discount_rate=0.03)["assets"], strict=True):
        assert_agrees_with_plan(asset | {"discount_rate": 0.03}, got)
        assert got["present_value"] == pytest.approx(got["cost_rate"] / 0.03)
    assert len(planned) < 15


def test_the_due_list_is_ranked_by_the_cost_of_waiting_and_dated():
    dear = {"preventive": 1, "failure": 60}
    assets = [
        {"id": "old", "given": {"age": 1200}},
        {"id": "young", "given": {"age": 100}},
        {"id": "dear", "given": {"age": 600}, "costs": dear},
        {"id": "no age"},
        {"id": "no wear", "system": {"lifetime": WEAR | {"shape": 1}}},
        {
            "id": "pair",
            "given": {"age": 900},
            "system": {"structure": {"type": "series", "n": 2}, "lifetime": WEAR},
        },
        {"id": "bad", "given": {}},
    ]
    system = {"lifetime": WEAR, "time_unit": "days"}
    result = answer(assets, system=system, costs=COSTS, as_of="2024-02-01")
    old, young, dear, no_age, no_wear, pair, bad = result["assets"]
    assert [each["rank"] for each in result["assets"]] == [3, 4, 1, None, None, 2, None]
    assert [each["status"] for each in (old, young, no_age, no_wear, bad)] == (
        ["due_now", "due_later", "age_unknown", "run_to_failure", "error"]
    )
    for asset, extra, parts in ((old, 5, 1), (dear, 59, 1), (pair, 5, 2)):
        hazard = parts * 2.5 / 1000 * (asset["present_age"] / 1000) ** 1.5
        assert asset["deferral_rate"] == pytest.approx(extra * hazard - asset["cost_rate"], rel=1e-4)
        assert asset["overdue_by"] == pytest.approx(asset["present_age"] - asset["age"])
    assert (old["due_date"], young["overdue_by"], no_age["overdue_by"]) == ("2024-02-01", 0, None)
    assert young["due_date"] == str(date(2024, 2, 1) + timedelta(days=int(young["due_in"])))
    assert result["summary"].endswith("Start with dear, then pair, then old.")


@pytest.mark.parametrize(
    "change",
    [
        {"system": {"lifetime": WEAR | {"shape": True}}},
        {"system": {"lifetime": WEAR | {"shape": "2"}}},
        {"system": {"lifetime": WEAR | {"scale": None}}},
        {"system": {"lifetime": WEAR | {"location": None}}},
        {"system": {"lifetime": WEAR | {"mean": 5}}},
        {"system": {"lifetime": WEAR | {"type": ["weibull"]}}},
        {"system": {"lifetime": WEAR, "time_unit": ""}},
        {"system": []},
        {"costs": {"preventive": 1}},
        {"costs": COSTS | {"downtime": -1}},
        {"costs": COSTS | {"failure": 10**400}},
        {"durations": {"repair": 1}},
        {"given": {}},
        {"given": 0},
        {"id": "x" * 201},
        {"group": 1.5},
    ],
)
def test_reading_assets_as_columns_lets_no_invalid_one_through(change):
    good = {"system": {"lifetime": WEAR}, "costs": COSTS, "given": {"age": 5}}
    with pytest.raises(Refusal) as caught:
        parse(FleetAsset, good | change)
    for assets in ([good | change], [good, good | change]):
        *others, bad = answer(assets)["assets"]
        assert bad["error"]["errors"][0]["message"] == caught.value.faults[0].message
        assert all(each["error"] is None for each in others)


def test_running_to_failure_wins_unless_beaten_by_a_billionth():
    assets = [
        {"system": {"lifetime": WEAR}, "costs": {"preventive": 1, "failure": failure}}
        for failure in np.linspace(1.05, 1.15, 21).tolist()
    ]
    results = answer(assets)["assets"]
    assert results[0]["age"] is None
    assert 1e-9 < min(result["saving"] for result in results if result["age"]) < 1e-8
    for asset, got in zip(assets, results, strict=True):
        assert_agrees_with_plan(asset, got)


@pytest.mark.parametrize(
    "system",
    [
        {"structure": TRIO, "lifetime": WEAR},
        {"structure": TRIO, "lifetime": {"type": "exponential", "mean": 900}},
        {"structure": TRIO, "lifetime": {"type": "lognormal", "mu": 6, "sigma": 0.9}},
        {"structure": TRIO, "lifetime": WEAR, "components": {"2": {"cost": 3}}},
        {
            "lifetime": {
                "type": "mixture",
                "parts": [
                    {"weight": 0.3, "lifetime": WEAR | {"shape": 6, "scale": 400}},
                    {"weight": 0.7, "lifetime": WEAR | {"shape": 6, "scale": 1500}},
                ],
            }
        },
    ],
)
def test_a_shared_system_is_planned_once_for_every_age(system, planned):
    assets = [{"system": system, "costs": COSTS, "given": {"age": age}} for age in range(0, 3000, 250)]
    for asset, got in zip(assets, answer(assets)["assets"], strict=True):
        assert_agrees_with_plan(asset, got)
    assert len(planned) == 1


@pytest.mark.parametrize(
    "asset",
    [
        {
            "system": {"structure": TRIO, "lifetime": WEAR},
            "costs": COSTS,
            "given": {"age": 50, "failed": [2]},
        },
        {"system": {"lifetime": WEAR}, "costs": {"preventive": 0, "failure": 5}},
        {"system": {"lifetime": WEAR}, "costs": {"preventive": 0, "failure": 0}},
        {"system": {"lifetime": WEAR}, "costs": COSTS, "given": {"age": 900, "failed": [], "ages": {"1": 5}}},
        {"system": {"lifetime": {"type": "loglogistic", "shape": 0.9, "scale": 5}}, "costs": COSTS},
    ],
)
def test_other_assets_get_the_answers_and_warnings_of_a_plan(asset):
    result = answer([asset])
    assert_agrees_with_plan(asset, result["assets"][0])
    assert [each["code"] for each in result["warnings"]] == [
        each["code"] for each in result["assets"][0]["warnings"]
    ]


def test_a_bad_asset_gets_its_own_error_and_spoils_no_other():
    trio = {"structure": TRIO, "lifetime": WEAR}
    good = {"id": 7, "system": trio, "costs": COSTS}
    bad = {
        "/assets/1/system/lifetime/shape": {"id": "b", "system": {"lifetime": WEAR | {"shape": -2}}},
        "/assets/2": "not an object",
        "/assets/3/costs": {"system": trio},
        "/assets/4/cots": {"cots": COSTS},
        "/assets/5/given/failed/0": good | {"id": "f", "given": {"age": 1, "failed": ["9"]}},
        "/defaults/system/lifetime": {"costs": COSTS},
        "/assets/7/system/lifetime": {"system": {"structure": TRIO}, "costs": COSTS},
    }
    result = answer([good, *bad.values()], system={"structure": TRIO})
    first, *others = result["assets"]
    assert [each["error"]["errors"][0]["pointer"] for each in others] == list(bad)
    assert (first["id"], others[0]["id"], others[0]["cost_rate"]) == ("7", "b", None)
    assert first == answer([good])["assets"][0]
    assert result["total_cost_rate"] == first["cost_rate"]
    assert [each["code"] for each in result["warnings"]] == ["asset_errors"]


def test_rates_in_different_units_are_not_summed():
    assets = [{"id": "a", "system": {"lifetime": WEAR, "time_unit": unit}} for unit in ("h", "km")]
    result = answer(assets, costs=COSTS)
    assert result["total_cost_rate"] is None
    assert {each["code"] for each in result["warnings"]} == {"mixed_time_units", "repeated_id"}


def test_a_large_fleet_reports_progress_and_has_a_limit():
    assets, reported = [{"given": {"age": age}} for age in range(5000)], []
    with work.running(work.Work(Limits(max_assets=5000), on_progress=reported.append)):
        result = answer(assets, system={"lifetime": WEAR}, costs=COSTS)
        with pytest.raises(LimitExceeded, match="max_assets"):
            answer([*assets, {}])
    assert reported == sorted(reported)
    assert len(set(reported)) >= 3
    assert result["total_cost_rate"] == pytest.approx(5000 * result["assets"][0]["cost_rate"])


@pytest.mark.parametrize(
    "body",
    [
        text(REGISTER),
        text(REGISTER, ";").replace(".", ",").replace("15000", "15.000").encode("cp1252"),
        text(REGISTER, "\t").replace("id\tshape\tscale", "Asset ID\tBeta\tEta").encode("utf-16"),
        text(REGISTER)
        .replace("1200,7200.5", '"$1,200","$7,200.50"')
        .replace(",1,9,", ",$1,$9,")
        .replace(",1,5,", ",$1,$5,"),
        workbook(Register=REGISTER),
    ],
    ids=["plain", "european", "unicode text", "currency", "workbook"],
)
def test_a_register_gives_the_answers_of_its_assets(body):
    assets = [
        {
            "id": name,
            "system": {"lifetime": {"type": "weibull", "shape": shape, "scale": scale}},
            "costs": {"preventive": preventive, "failure": failure},
            "given": {"age": age} if age else None,
        }
        for name, shape, scale, preventive, failure, age in REGISTER[1:]
    ]
    result = from_file(body)
    assert result["assets"] == answer(assets)["assets"]
    assert set(result["columns"]) == set(REGISTER[0])


def test_a_shape_tells_the_decimal_mark():
    european, plain = (
        "shape;scale;preventive;failure\n2,513;1.200;1;5\n",
        "shape,scale,preventive,failure\n2.513,1200,1,5\n",
    )
    assert from_file(european)["assets"] == from_file(plain)["assets"]


def test_a_bad_row_is_named_and_spoils_no_other():
    rows = [*REGISTER[:2], ["a", "two", 5, 1, 5, 0], [], ["b", 2, -5, 1, 5, 0], ["c", 2, 1, 200, 1, 5, 0]]
    good, *bad = from_file(text(rows))["assets"]
    assert good == from_file(text(REGISTER[:2]))["assets"][0]
    places = [(each["id"], each["error"]["detail"].partition(":")[0]) for each in bad]
    assert places == [("a", "Row 3, column 'shape'"), ("b", "Row 5, column 'scale'"), ("c", "Row 6")]


def test_names_in_another_code_page_ask_for_the_encoding():
    body = text(REGISTER).replace("Pümpe", "Насос").encode("cp1251")
    with pytest.raises(Refusal, match="encoding=cp1251"):
        from_file(body)
    assert from_file(body, encoding="cp1251")["assets"][0]["id"] == "Насос"


def test_a_system_about_to_fail_comes_first_though_it_has_redundancy_left():
    system = {
        "structure": {"type": "parallel", "n": 3},
        "lifetime": {"type": "weibull", "shape": 2, "scale": 10},
    }
    defaults = {"system": system, "costs": {"preventive": 1, "failure": 8}}
    assets = [{"given": {"age": 15}}, {"given": {"age": 300, "failed": []}}]
    worn, doomed = ask("fleet", defaults=defaults, assets=assets).assets
    assert (doomed.rank, worn.rank) == (1, 2)
    assert doomed.deferral_rate > worn.deferral_rate > 0


def test_free_renewals_are_ranked_by_their_cost_of_waiting():
    defaults = {
        "system": {"lifetime": {"type": "weibull", "shape": 3, "scale": 10}},
        "durations": {"preventive": 0.1, "failure": 1},
    }
    assets = [
        {"costs": {"preventive": 0, "failure": 0, "downtime": price}, "given": {"age": age}}
        for price, age in ((1, 12), (100, 9))
    ]
    assert [each.rank for each in ask("fleet", defaults=defaults, assets=assets).assets] == [2, 1]
