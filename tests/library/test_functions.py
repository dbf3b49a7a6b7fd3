"""The library answers as the API does, from whatever a Python caller has at hand."""

import inspect
import io
import json
import math
import pickle
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import overhaul
from overhaul.api.openapi import examples
from overhaul.operations.registry import OPERATIONS

COSTS = {"preventive": 1, "failure": 5}
BEARING = {"lifetime": {"type": "weibull", "shape": 2.5, "scale": 1000}}


def function_name(route):
    return "import_model" if route == "import" else route.replace("-", "_")


@pytest.mark.parametrize("route", OPERATIONS)
def test_every_operation_is_a_typed_function_with_every_field(route):
    operation, function = OPERATIONS[route], getattr(overhaul, function_name(route))
    signature = inspect.signature(function)
    named = {name for name, each in signature.parameters.items() if each.kind is each.KEYWORD_ONLY}
    assert named == set(operation.request.model_fields)
    answer = signature.return_annotation
    assert issubclass(answer, operation.response) and answer.route == route
    assert {function_name(route), answer.__name__, operation.request.__name__} <= set(overhaul.__all__)
    assert function.__doc__ and hasattr(overhaul.Client, function_name(route))


@pytest.mark.parametrize("route", OPERATIONS)
def test_the_library_and_the_client_agree(route, server):
    body = next(iter(examples(route).values()))
    here = getattr(overhaul, function_name(route))(**body)
    there = getattr(overhaul.Client(server.url), function_name(route))(body)
    assert here.to_dict() == there.to_dict()
    assert type(here) is type(there) and here.model_dump() == there.model_dump()
    assert str(here) and here._repr_html_()


def test_objects_tuples_and_numpy_values_mean_what_json_does():
    structure = {"type": "weighted", "weights": [0.1, 0.7, 1], "threshold": 0.8}
    plain = overhaul.reliability(system={"structure": structure, **BEARING}, times=[10, 500], quantiles=[0.5])
    varied = overhaul.reliability(
        system={
            "structure": structure | {"weights": np.float32([0.1, 0.7, 1]), "threshold": Decimal("0.8")},
            "lifetime": overhaul.Weibull(shape=np.float64(2.5), scale=np.int32(1000)),
            "components": {np.int64(1): overhaul.Component()},
        },
        times=pd.Series([10, 500]),
        quantiles=(np.array(0.5),),
    )
    assert varied == plain
    whole = overhaul.PlanRequest(system=overhaul.System(**BEARING), costs=overhaul.Costs(**COSTS))
    assert overhaul.plan(whole) == overhaul.plan(system=BEARING, costs=COSTS)


def test_a_part_of_an_answer_goes_into_a_request():
    life = overhaul.fit([100, 200, 600], families=("exponential",)).best.lifetime
    assert overhaul.reliability(system={"lifetime": life}).mttf == approx(300)
    first = overhaul.plan(system=BEARING, costs=COSTS).recommended
    again = overhaul.plan(system=BEARING, costs=COSTS, policies=[first.policy]).recommended
    assert again.cost_rate == approx(first.cost_rate)


def test_records_come_as_a_path_a_file_a_frame_or_a_list(tmp_path):
    frame = pd.DataFrame({"Hours": [100.125, 200.25, 599.625, 300], "failed": [True, True, True, False]})
    path = tmp_path / "failures.csv"
    frame.to_csv(path, index=False)
    rows = [{"time": time, "failed": failed} for time, failed in frame.itertuples(index=False)]
    for source in (path, str(path), path.read_bytes(), io.StringIO(path.read_text()), frame, rows):
        assert overhaul.fit(source, families=["exponential"]).best.lifetime.rate == approx(3 / 1200)
    assert overhaul.fit(records=frame, families=["exponential"]).best.lifetime.rate == approx(3 / 1200)


def test_a_named_index_gives_the_assets_ids():
    columns = {"shape": [2.5], "scale": [1000], "preventive": [1], "failure": [5], "age": [100]}
    (asset,) = overhaul.fleet(pd.DataFrame(columns, index=pd.Index(["P-1"], name="id"))).assets
    best = overhaul.plan(system=BEARING, costs=COSTS).recommended.policy.age
    assert (asset.id, asset.due_in) == ("P-1", approx(best - 100))


@pytest.mark.parametrize(
    "fields",
    [
        {"system": BEARING, "costs": COSTS, "polices": []},
        {"system": BEARING, "costs": {"preventive": -1}},
        {"system": BEARING | {"structure": {"type": "series", "n": 10**6}}, "costs": COSTS},
        {},
    ],
)
def test_bad_input_raises_a_value_error_with_the_apis_message(fields, server, client):
    problem = client.post("/v1/plan", json=fields).json()
    for plan in (overhaul.plan, overhaul.Client(server.url).plan):
        with pytest.raises(ValueError) as caught:
            plan(**fields)
        error = pickle.loads(pickle.dumps(caught.value))
        assert (str(error), error.code) == (problem["detail"], problem["code"])
        assert [each.model_dump() for each in error.errors] == problem["errors"]


@pytest.mark.parametrize("value", [math.nan, np.inf, object(), 1j])
def test_a_value_that_json_cannot_hold_is_refused_at_its_field(value):
    with pytest.raises(overhaul.InvalidRequest, match=r"^/times/1: "):
        overhaul.reliability(system=BEARING, times=[1, value])


def test_a_limits_variable_holds_in_the_library(monkeypatch):
    monkeypatch.setenv("OVERHAUL_MAX_COMPONENTS", "3")
    with pytest.raises(overhaul.InvalidRequest, match="OVERHAUL_MAX_COMPONENTS"):
        overhaul.signature(system={"structure": {"type": "series", "n": 4}})


def test_an_answer_writes_and_shows_itself(tmp_path):
    answer = overhaul.plan(system=BEARING | {"time_unit": "<b>é"}, costs=COSTS)
    assert answer.to_csv(tmp_path / "plan.csv").startswith("policy,age,")
    assert answer.to_svg(tmp_path / "plan.svg") == (tmp_path / "plan.svg").read_text(encoding="utf-8")
    assert overhaul.PlanAnswer.from_json(answer.to_json()) == answer
    assert json.loads(answer.to_json())["summary"] == answer.summary
    page = answer._repr_html_()
    assert "&lt;b&gt;é" in page and "<b>" not in page and "data:image/svg+xml" in page
    with pytest.raises(overhaul.InvalidRequest, match="no svg form"):
        overhaul.signature(system={}).to_svg()


def test_importing_loads_no_server_and_changes_no_global_state(tmp_path):
    (tmp_path / "service.py").write_text("raise SystemExit('this is not the package')")
    code = f"""
import gc, logging, os, signal, sys, warnings
import numpy, scipy.optimize, scipy.special, scipy.sparse
def state():
    handlers = logging.root.handlers[:], logging.root.level, signal.getsignal(signal.SIGINT)
    python = warnings.filters[:], gc.isenabled(), sys.getrecursionlimit()
    return dict(os.environ), numpy.geterr(), python, handlers
gc.disable()
before = state()
from overhaul import *
plan(system={BEARING}, costs={COSTS})
fleet(b"id,shape,scale,preventive,failure,age\\na,2,100,1,5,10")
assert state() == before
assert not {{"fastapi", "starlette", "redis", "rq", "matplotlib", "numba", "pandas"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


def test_a_negative_zero_is_zero():
    def mean_life(weight):
        system = {
            "structure": {"type": "parallel", "n": 2},
            "lifetime": overhaul.Exponential(rate=1),
            "components": {"2": {"lifetime": overhaul.Exponential(rate=3)}},
            "dependence": {"type": "load_sharing", "weights": [weight]},
        }
        return overhaul.reliability(system=system).mttf

    assert mean_life(-0.0) == mean_life(0.0) == pytest.approx(1 / 4)
