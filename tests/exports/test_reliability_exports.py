"""The table and the chart of /v1/reliability."""

import pytest

from tests.support.exports import UNIT, assert_table_and_chart, result_of, table, texts, unit


@pytest.mark.parametrize(
    ("body", "rows", "said"),
    [
        ({"system": UNIT["system"], "times": [9, 0, 1e30]}, 3, ["Time (km)", "Hazard (per km)"]),
        ({"system": unit(shape=0.3)["system"], "times": [0]}, 1, ["Reliability"]),
        ({"system": UNIT["system"], "times": []}, 0, ["Reliability"]),
        ({"system": {"lifetime": {"type": "fixed", "reliability": 0.9}}, "times": [1]}, 1, ["Hazard"]),
    ],
)
def test_every_kind_of_answer_has_a_table_and_a_chart(body, rows, said):
    assert_table_and_chart("reliability", body, rows, said)


def test_the_bands_are_in_the_table_and_the_chart():
    result = result_of("reliability", {"system": unit(covariance=[[0.05, 0], [0, 0.02]])["system"]})
    row = table("reliability", result)[10]
    assert float(row["reliability_low"]) < float(row["reliability"]) < float(row["reliability_high"])
    assert list(row)[-1] == "hazard_high"
    assert "95% range, from the uncertainty of the fit" in texts("reliability", result)
