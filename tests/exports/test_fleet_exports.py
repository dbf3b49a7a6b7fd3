"""The table and the chart of /v1/fleet."""

import pytest

from tests.support.exports import UNIT, assert_table_and_chart


@pytest.mark.parametrize(
    ("body", "rows", "said"),
    [
        (
            {
                "defaults": UNIT,
                "assets": [{"id": f"{'Plant North / ' * 3}{n}", "given": {"age": 900}} for n in range(30)],
            },
            30,
            ["Plant North / 24", "25 of the 30 that are due now"],
        ),
        (
            {"defaults": UNIT, "assets": [{"given": {"age": age}} for age in range(3000)]},
            3000,
            ["due now", "Due in (km)"],
        ),
        ({"assets": [UNIT]}, 1, ["Renewal age (km)"]),
        ({"assets": [{}]}, 1, ["1 with an error"]),
    ],
)
def test_every_kind_of_answer_has_a_table_and_a_chart(body, rows, said):
    assert_table_and_chart("fleet", body, rows, said)
