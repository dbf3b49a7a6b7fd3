"""The table and the chart of /v1/reliability."""

import pytest

from tests.support.exports import UNIT, assert_table_and_chart, unit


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
