"""The table and the chart of /v1/fit."""

import pytest

from tests.support.exports import assert_table_and_chart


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
    ],
)
def test_every_kind_of_answer_has_a_table_and_a_chart(body, rows, said):
    assert_table_and_chart("fit", body, rows, said)
