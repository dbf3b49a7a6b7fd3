import csv
import io
import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from overhaul.exports import EXPORTS, render
from overhaul.operations.registry import OPERATIONS
from overhaul.schemas.validation import parse

ROOT = Path(__file__).parents[2]
WEAR = {"type": "weibull", "shape": 2.5, "scale": 1000}
UNIT = {"system": {"lifetime": WEAR, "time_unit": "km"}, "costs": {"preventive": 1, "failure": 6}}
NAMES = ["=1+1", "<b>", "$x$", "-2", "@a", " +b", 'a;b,"c"', "泵\x00\x1b", "\\frac{"]


def result_of(route, body):
    operation = OPERATIONS[route]
    return json.loads(operation.run(parse(operation.request, body)).model_dump_json())


def table(route, result):
    return list(csv.DictReader(io.StringIO(render(route, "csv", result).decode("utf-8-sig"), newline="")))


def texts(route, result):
    chart = ElementTree.fromstring(render(route, "svg", result))
    return [element.text or "" for element in chart.iter("{http://www.w3.org/2000/svg}text")]


def unit(**lifetime):
    return UNIT | {"system": {"lifetime": WEAR | lifetime}}


def sweep(*values, pointer="/costs/failure", **more):
    return {"route": "plan", "request": UNIT, "vary": [{"pointer": pointer, "values": list(values)}], **more}


@pytest.mark.parametrize(
    ("route", "body", "rows", "said"),
    [
        (
            "plan",
            UNIT,
            2,
            ["Optimum", "Within 1%", "Run to failure", "Age at renewal (km)", "Cost rate (per km)"],
        ),
        ("plan", UNIT | {"policies": [{"type": "age", "age": 900}]}, 2, ["As planned"]),
        ("plan", UNIT | {"max_failure_probability": 0.01}, 2, ["Best within the risk bound"]),
        ("plan", UNIT | {"method": "simulation"}, 2, ["Estimated by simulation"]),
        ("plan", UNIT | {"costs": {"preventive": 1, "failure": 1e8}}, 2, ["Optimum", "100 ", "10,000 "]),
        ("fit", {"records": [{"time": 10**power} for power in range(7)]}, 5, [" 10 100 1,000 "]),
        (
            "fleet",
            {
                "defaults": UNIT,
                "assets": [{"id": f"{'Plant North / ' * 3}{n}", "given": {"age": 900}} for n in range(30)],
            },
            30,
            ["Plant North / 24", "25 of the 30 that are due now"],
        ),
        ("plan", UNIT | {"policies": []}, 1, ["No policy"]),
        (
            "plan",
            UNIT | {"objective": "availability", "durations": {"preventive": 1, "failure": 9}},
            2,
            ["Availability"],
        ),
        ("plan", UNIT | {"costs": {"preventive": 0, "failure": 0}}, 2, ["Cost rate"]),
        ("plan", UNIT | {"max_failure_probability": 0}, 2, ["Warnings"]),
        ("plan", unit(type="loglogistic", shape=0.5), 2, ["infinite_mean"]),
        ("plan", unit(shape=0.05, scale=1e30), 2, ["Run to failure"]),
        (
            "reliability",
            {"system": UNIT["system"], "times": [9, 0, 1e30]},
            3,
            ["Time (km)", "Hazard (per km)"],
        ),
        ("reliability", {"system": unit(shape=0.3)["system"], "times": [0]}, 1, ["Reliability"]),
        ("reliability", {"system": UNIT["system"], "times": []}, 0, ["Reliability"]),
        (
            "reliability",
            {"system": {"lifetime": {"type": "fixed", "reliability": 0.9}}, "times": [1]},
            1,
            ["Hazard"],
        ),
        (
            "importance",
            {"system": {"structure": {"type": "series", "n": 300}, "lifetime": WEAR}, "time": 0},
            300,
            ["25 of 300", "undefined"],
        ),
        ("sweep", sweep(2, -1, 50), 3, ["/costs/failure", "cost rate (per km)"]),
        ("sweep", sweep(WEAR, WEAR | {"shape": 4}, pointer="/system/lifetime"), 2, ["weibull 4 1000"]),
        ("sweep", sweep(2, select=["/summary"]), 1, ["No result is a number"]),
        (
            "fit",
            {"records": [{"time": 4, "entry": 1}, {"time": 9, "entry": 2}], "time_unit": "h"},
            5,
            ["Kaplan–Meier", "Age (h)", "at age 1"],
        ),
        ("fit", {"records": [{"time": 4}], "families": ["gamma"]}, 1, ["No law fits"]),
        (
            "fleet",
            {"defaults": UNIT, "assets": [{"given": {"age": age}} for age in range(3000)]},
            3000,
            ["due now", "Due in (km)"],
        ),
        ("fleet", {"assets": [UNIT]}, 1, ["Renewal age (km)"]),
        ("fleet", {"assets": [{}]}, 1, ["1 with an error"]),
    ],
)
def test_every_kind_of_answer_has_a_table_and_a_chart(route, body, rows, said):
    result = result_of(route, body)
    assert len(table(route, result)) == rows
    drawn = " ".join(texts(route, result))
    assert [words for words in said if words not in drawn] == []


def test_a_table_keeps_every_digit_and_the_sign():
    result = result_of("plan", UNIT | {"policies": [{"type": "age", "age": 1}]})
    planned, baseline = table("plan", result)
    assert float(planned["saving"]) == result["policies"][0]["saving"] < 0
    assert (planned["recommended"], baseline["recommended"], baseline["age"]) == ("false", "true", "")


@pytest.mark.parametrize(
    ("route", "column", "body"),
    [
        ("fleet", "id", {"defaults": UNIT, "assets": [{"id": name} for name in NAMES]}),
        (
            "importance",
            "name",
            {"system": {"structure": {"type": "path_sets", "sets": [NAMES]}, "lifetime": WEAR}, "time": 100},
        ),
    ],
)
def test_names_stay_text(route, column, body):
    result = result_of(route, body)
    expected = ["'=1+1", "<b>", "$x$", "'-2", "'@a", "' +b", 'a;b,"c"', "泵\ufffd\ufffd", "\\frac{"]
    assert [row[column] for row in table(route, result)] == expected
    assert render(route, "csv", result).startswith(b"\xef\xbb\xbf")
    assert {"=1+1", "<b>", "$x$", "\\frac{"} <= set(texts(route, result))


def test_a_plan_s_table_has_its_due_time_and_its_standard_error():
    result = result_of("plan", UNIT | {"given": {"age": 100}, "method": "simulation"})
    planned, baseline = table("plan", result)
    assert (float(planned["due_in"]), baseline["due_in"]) == (result["next_maintenance"]["due_in"], "")
    assert float(planned["cost_rate_standard_error"]) == result["recommended"]["standard_error"]["cost_rate"]


def test_a_table_carries_the_warnings_that_bear_on_each_row():
    fits = table("fit", result_of("fit", {"records": [{"time": time} for time in (8, 9, 10, 11)]}))
    assert {row["warnings"] for row in fits} == {"few_failures"}
    assets = [UNIT | {"id": "a"}, unit(type="loglogistic", shape=0.5) | {"id": "a"}, {}]
    warnings = [row["warnings"] for row in table("fleet", result_of("fleet", {"assets": assets}))]
    assert warnings == ["repeated_id", "repeated_id infinite_mean", "repeated_id"]


def test_a_chart_is_the_same_every_time():
    result = result_of("plan", UNIT)
    assert render("plan", "svg", result) == render("plan", "svg", result)


def test_the_chart_in_the_manual_shows_the_present_answer():
    result = result_of("plan", json.loads((ROOT / "examples/plan/pump-stations.json").read_bytes()))
    shown = "".join(ElementTree.parse(ROOT / "docs/plan.svg").getroot().itertext())
    legend = [text for text in texts("plan", result) if text.startswith(("Optimum", "Within", "Run to"))]
    assert len(legend) == 3
    assert all(text in shown for text in legend)


def test_forms_are_offered_without_loading_matplotlib():
    assert set(EXPORTS) <= set(OPERATIONS)
    code = "import sys, overhaul.exports; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0
