"""The table and the chart of /v1/importance."""

import pytest

from tests.support.exports import WEAR, assert_table_and_chart


@pytest.mark.parametrize(
    ("body", "rows", "said"),
    [
        (
            {"system": {"structure": {"type": "series", "n": 300}, "lifetime": WEAR}, "time": 0},
            300,
            ["25 of 300", "undefined"],
        ),
    ],
)
def test_every_kind_of_answer_has_a_table_and_a_chart(body, rows, said):
    assert_table_and_chart("importance", body, rows, said)
