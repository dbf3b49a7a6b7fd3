"""What holds for the table and the chart of every route."""

import subprocess
import sys

import pytest

from overhaul.exports import EXPORTS, render
from overhaul.operations.registry import OPERATIONS
from tests.support.exports import UNIT, WEAR, result_of, table, texts, unit
from tests.support.manual import ROOT

NAMES = ["=1+1", "<b>", "$x$", "-2", "@a", " +b", 'a;b,"c"', "泵\x00\x1b", "\\frac{"]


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


def test_a_table_carries_the_warnings_that_bear_on_each_row():
    fits = table("fit", result_of("fit", {"records": [{"time": time} for time in (8, 9, 10, 11)]}))
    assert {row["warnings"] for row in fits} == {"few_failures"}
    assets = [UNIT | {"id": "a"}, unit(type="loglogistic", shape=0.5) | {"id": "a"}, {}]
    warnings = [row["warnings"] for row in table("fleet", result_of("fleet", {"assets": assets}))]
    assert warnings == ["repeated_id", "repeated_id infinite_mean", "repeated_id"]


def test_a_chart_is_the_same_every_time():
    result = result_of("plan", UNIT)
    assert render("plan", "svg", result) == render("plan", "svg", result)


def test_exports_are_offered_without_loading_matplotlib():
    assert set(EXPORTS) <= set(OPERATIONS)
    code = "import sys, overhaul.exports; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0
