"""Registers of every family, and the values that the query gives them."""

import json

import pytest
from scipy import stats

from overhaul.engine.errors import Refusal
from overhaul.files.register import read_register
from overhaul.schemas.file_options import FleetFileOptions
from overhaul.schemas.validation import parse
from tests.files.reading import hint

COSTS = {"preventive": "1", "failure": "5"}
WEIBULL = {"shape": "3.5", "scale": "55"}
MIXTURE = {
    "type": "mixture",
    "parts": [
        {"weight": 0.25, "lifetime": {"type": "weibull", "shape": 2, "scale": 10}},
        {"weight": 0.75, "lifetime": {"type": "weibull", "shape": 4, "scale": 60}},
    ],
}


def opened(body, **options):
    return read_register(body.encode(), parse(FleetFileOptions, options))


def assets(body, **options):
    register = opened(body, **options)
    assert not register.table.problems
    return [register.defaults.model_dump(exclude_unset=True) | asset for asset in register.assets]


def lifetimes(body, **options):
    found = (asset["system"]["lifetime"] for asset in assets(body, **COSTS, **options))
    return [{name: value for name, value in each.items() if value} for each in found]


def ages(body, **options):
    return [asset["given"] and asset["given"]["age"] for asset in assets(body, **COSTS, **WEIBULL, **options)]


def test_every_family_in_one_register():
    body = (
        "Tag,Distribution,Beta,Eta,Gamma,Mu,Sigma,Lambda\nA,Weibull"
        " 3P,2,50,7,,,\nB,Log-normal,,,,6.3,0.4,\nC,Exponential,,,,,,0.01\nD,gamma,2,50,,,,\nE,,,,,1,2,\n"
    )
    assert lifetimes(body) == [
        {"type": "weibull", "shape": 2, "scale": 50, "location": 7},
        {"type": "lognormal", "mu": 6.3, "sigma": 0.4},
        {"type": "exponential", "rate": 0.01},
        {"type": "gamma", "shape": 2, "scale": 50},
        {"type": "lognormal", "mu": 1, "sigma": 2},
    ]


@pytest.mark.parametrize(
    ("family", "scipy"), [("weibull", stats.weibull_min), ("gamma", stats.gamma), ("loglogistic", stats.fisk)]
)
def test_a_mean_life_stands_in_for_the_scale(family, scipy):
    (lifetime,) = lifetimes("Tag,Beta,MTBF\nA,2.5,600\n", distribution=family, location="40")
    assert scipy(2.5, loc=40, scale=lifetime["scale"]).mean() == pytest.approx(600)


def test_a_lognormal_mean():
    (lifetime,) = lifetimes("Tag,Sigma,Mean life\nA,0.5,600\n")
    assert stats.lognorm(0.5, scale=2.718281828459045 ** lifetime["mu"]).mean() == pytest.approx(600)


def test_the_query_serves_a_list_of_ages():
    register = opened("Tag,Age (years)\nT1,50\nT2,\n", **WEIBULL, **COSTS, discount_rate="0.04")
    assert register.assets == [{"id": "T1", "given": {"age": 50}}, {"id": "T2", "given": None}]
    system, costs = register.defaults.system, register.defaults.costs
    assert (system.lifetime.scale, system.time_unit, costs.failure) == (55, "years", 5)
    assert register.table.notices == []


def test_a_row_s_own_value_comes_before_the_query_s():
    found = assets("Tag,Scale,MTTF,Failure\nA,80,,9\nB,,,\nC,,70,\n", shape=1, scale=55, **COSTS)
    assert [each["system"]["lifetime"]["scale"] for each in found] == pytest.approx([80, 55, 70])
    assert [each["costs"]["failure"] for each in found] == [9, 5, 5]


def test_a_value_that_no_row_takes_is_named():
    body = "Tag,Eta\nA,80\n"
    ((code, message),) = opened(body, **WEIBULL, **COSTS).table.notices
    assert code == "option_not_used"
    assert lifetimes(body, **WEIBULL, **hint(message, "To use it"))[0]["scale"] == 55


def test_a_header_that_is_a_number_is_still_a_header():
    (asset,) = assets("id,shape,scale,2024,failure\nA,2,50,3,9\n", preventive="2024")
    assert asset["costs"] == {"preventive": 3, "failure": 9}


def test_a_whole_lifetime_from_the_query_or_from_a_column():
    cell = json.dumps(MIXTURE).replace('"', '""')
    assert lifetimes("Tag,Age\nA,5\n", lifetime=json.dumps(MIXTURE)) == [MIXTURE]
    mixed = lifetimes(f'Tag,Lifetime,Shape,Scale\nA,"{cell}",,\nB,,2,9\n')
    assert mixed == [MIXTURE, {"type": "weibull", "shape": 2, "scale": 9}]


def test_install_dates_give_ages():
    body = "Tag,Install date\nA,2016-01-01\nB,2019\nC,\n"
    assert ages(body, as_of="2020-01-01", time_unit="years") == [4, pytest.approx(0.5, abs=1e-3), None]
    assert ages(body, as_of="2020-01-01")[0] == 1461
    assert "assumed_time_unit" in dict(opened(body, **COSTS, **WEIBULL, as_of="2020-01-01").table.notices)


@pytest.mark.parametrize(
    ("body", "cue", "expected"),
    [("Tag,Running hours\nA,30\n", "rest on it", 30), ("Tag,Installed\nA,2019-12-02\n", "ages from it", 30)],
)
def test_following_a_warning_gives_the_age(body, cue, expected):
    ((_, message),) = opened(body, **COSTS, **WEIBULL).table.notices
    assert ages(body, **hint(message.replace("YYYY-MM-DD", "2020-01-01"), cue)) == [expected]


def test_a_group_of_spares():
    found = assets("Tag,Part number,Age\nA,007,1\nB,,2\n", **COSTS, **WEIBULL)
    assert [asset["group"] for asset in found] == ["007", None]


@pytest.mark.parametrize(
    ("body", "options", "said", "pointer"),
    [
        ("Plant\nTag,Age\nA,5\n", COSTS, r"row 2 has 'Tag', 'Age'.*`shape=NUMBER`", "shape"),
        ("Tag,MTBF\nA,500\n", COSTS, "`shape=NUMBER`", "shape"),
        ("Tag,Age\nA,5\n", WEIBULL, "`preventive=NUMBER`", "preventive"),
        ("Tag,Age\nA,5\n", COSTS | {"shape": "2", "scale": "-4"}, "above 0", "scale"),
        ("Tag,Age\nA,5\n", COSTS | {"shape": "2", "mean": "-4"}, "mean life", "mean"),
        ("Tag,Age\nA,5\n", COSTS | {"lifetime": '{"type": "weibull"}'}, "shape", "lifetime"),
        ("Tag,Age\nA,5\n", COSTS | {"lifetime": "{type"}, "JSON", "lifetime"),
        ("Tag,Age\nA,5\n", COSTS | WEIBULL | {"lifetime": json.dumps(MIXTURE)}, "whole", "shape"),
    ],
)
def test_a_refusal_points_at_the_option(body, options, said, pointer):
    with pytest.raises(Refusal, match=said) as refusal:
        opened(body, **options)
    assert refusal.value.faults[0].location[0] == pointer


def test_a_row_that_lacks_a_parameter_spoils_no_other():
    body = "Tag,Distribution,Shape,Scale\nA,weibull,2,9\nB,lognormal,2,9\nC,normal,2,9\nD,weibull,2,\n"
    problems = opened(body, **COSTS).table.problems
    assert sorted(problems) == [1, 2, 3]
    assert problems[3].startswith("Row 5, column 'Scale'")
