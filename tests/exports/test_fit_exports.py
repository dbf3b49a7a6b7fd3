"""The table and the chart of /v1/fit."""

import math
from pathlib import Path

import pytest

from overhaul.library.answers import FitAnswer
from tests.support.exports import assert_table_and_chart, result_of, table, texts
from tests.support.fits import typical


@pytest.mark.parametrize(
    ("body", "rows", "said"),
    [
        ({"records": [{"time": 10**power} for power in range(7)]}, 5, [" 10 100 1,000 "]),
        (
            {"records": [{"time": 4, "entry": 1}, {"time": 9, "entry": 2}], "time_unit": "h"},
            5,
            ["Kaplan–Meier", "Age (h)", "at age 1"],
        ),
        ({"records": [{"time": 4}], "families": ["gamma"]}, 1, ["No distribution fits"]),
        ({"records": [{"time": 9, "failed": False}], "shape": 2}, 1, ["One-sided 95% bound", "lower bound"]),
        ({"records": [{"time": n + 1, "after": n} for n in range(4)]}, 5, ["Turnbull", "probability plot"]),
        ({"records": typical(3, 10, 9), "structure": {"type": "parallel", "n": 2}}, 5, ["Systems failed"]),
        (
            {"records": typical(3, 10, 9) + typical(3, 900, 9), "families": ["weibull_mixture"]},
            1,
            ["95% band"],
        ),
        ({"exposure": [{"time": 9, "failures": 0, "group": "a"}, {"time": 9, "failures": 2}]}, 3, ["(none)"]),
    ],
)
def test_every_kind_of_answer_has_a_table_and_a_chart(body, rows, said):
    assert_table_and_chart("fit", body, rows, said)


def test_groups_and_modes_have_rows_and_their_names_stay_text():
    records = typical(3, 10, 6, group="=a$x$", mode="wear") + typical(3, 90, 6, group="_b", mode="shock")
    result = result_of("fit", {"records": records, "families": ["weibull"]})
    rows = table("fit", result)
    assert [row["group"] for row in rows] == ["", "", "", "'=a$x$", "'=a$x$", "_b", "_b"]
    assert float(rows[0]["b10_low"]) == result["best"]["quantiles"][1]["low"]
    assert {"=a$x$: weibull", "_b: weibull", "competing modes"} <= {
        text.strip() for text in texts("fit", result)
    }


def test_a_result_of_the_first_release_still_opens():
    stored = Path(__file__).with_name("released_fit.json").read_text()
    answer = FitAnswer.from_json(stored)
    assert answer.best.lifetime.survival(answer.best.lifetime.scale) == pytest.approx(math.exp(-1))
    rows = table("fit", answer.to_dict())
    assert list(rows[0])[:8] == [
        "family",
        "status",
        "rank",
        "aic",
        "log_likelihood",
        "shape",
        "shape_low",
        "shape_high",
    ]
    assert "Kaplan–Meier" in answer.to_svg()
