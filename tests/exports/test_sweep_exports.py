"""The table and the chart of /v1/sweep."""

import pytest

from tests.support.exports import UNIT, WEAR, assert_table_and_chart


def sweep(*values, pointer="/costs/failure", **more):
    return {"route": "plan", "request": UNIT, "vary": [{"pointer": pointer, "values": list(values)}], **more}


@pytest.mark.parametrize(
    ("body", "rows", "said"),
    [
        (sweep(2, -1, 50), 3, ["Cost of a failure", "Cost rate as recommended (per km)"]),
        (sweep(WEAR, WEAR | {"shape": 4}, pointer="/system/lifetime"), 2, ["weibull 4 1000"]),
        (sweep(2, select=["/summary"]), 1, ["No result is a number"]),
    ],
)
def test_every_kind_of_answer_has_a_table_and_a_chart(body, rows, said):
    assert_table_and_chart("sweep", body, rows, said)
