"""A sweep gives each cell the answer that its own request would get."""

import pytest
from pytest import approx

from overhaul.engine import work
from overhaul.schemas.pointers import steps_of, value_at, with_value
from tests.support.calls import ask, refused
from tests.support.reference import k_out_of_n, line, weibull

PLAN = {
    "system": {"structure": line(2, 6), "lifetime": weibull(2, 100)},
    "costs": {"preventive": 1, "failure": 5},
}


def sweep(*axes, call=ask, route="plan", request=PLAN, **more):
    vary = [{"pointer": pointer, "values": values} for pointer, values in axes]
    return call("sweep", route=route, request=request, vary=vary, **more)


def test_cells_run_with_the_last_axis_fastest_and_share_one_signature():
    with work.running(work.Work()) as done:
        answer = sweep(("/system/lifetime/shape", [2, 3]), ("/durations/failure", [0, 1, 2]))
    assert [row[:2] for row in answer.rows] == [[shape, stop] for shape in (2, 3) for stop in (0, 1, 2)]
    assert done.cache.misses == 1
    alone = ask("plan", **PLAN | {"durations": {"failure": 2}}).recommended
    row = dict(zip(answer.columns, answer.rows[2], strict=True))
    assert (row["/recommended/cost_rate"], row["/recommended/policy/age"]) == (
        alone.cost_rate,
        alone.policy.age,
    )


def test_a_bad_cell_spoils_no_other():
    request = {"system": {"structure": k_out_of_n(3, 3, "G"), "lifetime": {"type": "exponential", "rate": 1}}}
    answer = sweep(("/system/structure/n", [2, 3, 4]), route="reliability", request=request, select=["/mttf"])
    assert answer.rows == [[2, None], [3, approx(1 / 3)], [4, approx(1 / 4 + 1 / 3)]]
    assert [error.row for error in answer.errors] == [0] and "/system/structure" in answer.errors[0].detail


def test_whole_objects_can_vary_and_then_their_fields():
    families = [{"type": name, "mean": 1, "cv": 1} for name in ("weibull", "gamma")]
    answer = sweep(
        ("/system/lifetime", families),
        ("/system/lifetime/cv", [0.5, 2]),
        route="reliability",
        request={"system": {}},
        select=["/std"],
    )
    assert [row[2] for row in answer.rows] == approx([0.5, 2, 0.5, 2])


def test_fields_can_change_together():
    fleets = [
        {
            "system": {"structure": k_out_of_n(2, n, "G"), "lifetime": weibull(2, 100)},
            "costs": {"preventive": n, "failure": n + 20},
        }
        for n in (2, 4, 12)
    ]
    rates = [row[1] for row in sweep(("", fleets), request={}, select=["/recommended/cost_rate"]).rows]
    assert rates == [ask("plan", **each).recommended.cost_rate for each in fleets]
    assert rates[1] == min(rates)


def test_the_default_policy_can_be_varied():
    answer = sweep(("/policies/0/age", [10, 20]), select=["/policies/0/policy/age"])
    assert answer.rows == [[10, 10], [20, 20]]


@pytest.mark.parametrize(
    ("axes", "select", "pointer", "named"),
    [
        ([("/costs/falure", [1])], None, "/vary/0/pointer", "'failure'"),
        ([("costs/failure", [1])], None, "/vary/0/pointer", "slash"),
        ([("/policies/3/age", [1])], None, "/vary/0/pointer", "/policies/3/age"),
        ([("/system/lifetime/rate", [1])], None, "/vary/0", "/system/lifetime/rate"),
        ([("/system/components/pump/cost", [1])], None, "/vary/0", "pump"),
        ([("/costs/failure", [1]), ("/costs", [{}])], None, "/vary/1/pointer", "overwrite"),
        ([("/costs/failure", [1])], ["/recommended/cost"], "/select/0", "'cost_rate'"),
        ([("/costs/failure", [1])], ["/policies/4/cost_rate"], "/select/0", "/policies/4"),
        ([("/costs/failure", [1] * 200), ("/costs/preventive", [1] * 200)], None, "/vary", "max_sweep_cells"),
    ],
)
def test_a_bad_pointer_is_refused_by_name(axes, select, pointer, named):
    fault = sweep(*axes, call=refused, select=select)
    assert fault.pointer == pointer and named in fault.message


def test_default_columns_cover_every_policy_and_objective_in_the_grid():
    request = {
        "system": {"structure": k_out_of_n(3, 5), "lifetime": weibull(2, 100)},
        "costs": {"preventive": 1, "failure": 10},
        "durations": {"preventive": 1, "failure": 5},
    }
    vary = [
        {"pointer": "/objective", "values": ["cost", "availability"]},
        {
            "pointer": "/policies",
            "values": [[{"type": "age"}, {"type": "age", "age": 9}], [{"type": "failure_count"}]],
        },
    ]
    answer = ask("sweep", route="plan", request=request, vary=vary)
    last = dict(zip(answer.columns, answer.rows[-1], strict=True))
    assert not answer.errors and last["/recommended/policy/count"] == 2
    assert last["/recommended/availability"] > 0.98


def test_columns_are_named_in_words():
    system = {
        "structure": k_out_of_n(1, 2, "G") | {"names": ["pump", "fan"]},
        "lifetime": PLAN["system"]["lifetime"],
    }
    shapes = ("/system/components/fan/lifetime", [system["lifetime"]])
    ranked = sweep(shapes, route="importance", request={"system": system, "time": 1})
    assert ranked.labels[::2] == ["Lifetime of component fan", "Birnbaum importance of pump"]
    fixed = sweep(shapes, route="reliability", request={"system": system, "times": [0.5]})
    varied = sweep(("/times/0", [1, 2]), route="reliability", request={"system": system, "times": [0.5]})
    assert (fixed.labels[-1], varied.labels[-1]) == ("Reliability at time 0.5", "Reliability (entry 1)")


_WEARING = {"lifetime": {"type": "weibull", "shape": 3, "scale": 100}}
_PRICES = {"preventive": 1, "failure": 5}
_PLANT = {"system": _WEARING, "maintenance": {"policy": {"type": "age"}, "costs": _PRICES}}
_FORECAST = {
    "assets": [{"system": _WEARING, "costs": _PRICES, "given": {"age": 90}}],
    "period": 10,
    "periods": 2,
    "simulation": {"samples": 100},
}


@pytest.mark.parametrize(
    ("route", "request_body", "pointer", "values", "label"),
    [
        (
            "availability",
            _PLANT | {"maintenance": {"durations": {"failure": 9}}},
            "/costs/downtime",
            [1, 5],
            "Cost rate",
        ),
        ("schedule", _PLANT, "/costs/failure", [0, 20], "Policy age of 1"),
        ("forecast", _FORECAST, "/budget", [0, 2], "Failures in all"),
    ],
)
def test_each_cell_of_a_newer_route_is_its_own_answer(route, request_body, pointer, values, label):
    swept = ask("sweep", route=route, request=request_body, vary=[{"pointer": pointer, "values": values}])
    place = swept.labels.index(label)
    for row, value in zip(swept.rows, values, strict=True):
        alone = ask(route, **with_value(request_body, steps_of(pointer), value))
        assert row[place] == value_at(alone, steps_of(swept.columns[place]))
    assert swept.rows[0][place] != swept.rows[1][place]
