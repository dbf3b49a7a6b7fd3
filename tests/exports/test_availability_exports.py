"""The table and the chart of /v1/availability."""

import pytest

from tests.support.exports import WEAR, assert_table_and_chart, result_of, table

PAIR = {
    "system": {
        "structure": {"type": "blocks", "root": {"parallel": ["=pump", "<fan>"]}},
        "lifetime": WEAR,
        "common_cause": [{"components": ["=pump", "<fan>"], "beta": 0.1}],
    },
    "maintenance": {"policy": {"type": "inspection", "interval": 100}, "costs": {"inspection": 3}},
}
SIMULATED = PAIR | {"method": "simulation", "simulation": {"samples": 100}, "times": [50, 900, 450]}
NEVER_DOWN = {
    "system": {"structure": {"type": "parallel", "n": 9}, "lifetime": WEAR},
    "maintenance": {"durations": {"failure": 0.01}},
    "method": "simulation",
    "simulation": {"samples": 100},
}


@pytest.mark.parametrize(
    ("body", "rows", "said"),
    [
        (SIMULATED, 4, ["<fan>", "common cause 1", "tests", "From new", "2 standard errors"]),
        (
            {"system": {"structure": {"type": "series", "n": 30}, "lifetime": WEAR}},
            31,
            ["12 of 30", "priced"],
        ),
        ({"system": {"structure": {"type": "parallel", "n": 2}, "lifetime": WEAR}}, 3, ["No failure stops"]),
        (NEVER_DOWN, 10, ["never saw the system down", "No stop by failure was seen"]),
    ],
)
def test_every_kind_of_answer_has_a_table_and_a_chart(body, rows, said):
    assert_table_and_chart("availability", body, rows, said)


def test_the_table_ends_with_the_system_and_has_errors_only_if_simulated():
    exact, simulated = (result_of("availability", body) for body in (PAIR, SIMULATED))
    *parts, system = table("availability", exact)
    assert [(row["kind"], row["policy"], float(row["interval"])) for row in parts[1:]] == [
        ("component", "inspection", 100),
        ("common_cause", "inspection", 100),
    ]
    assert not parts[0]["name"].startswith("=")
    assert float(system["unavailability"]) == exact["unavailability"]
    assert "cost_rate_standard_error" not in system
    error = table("availability", simulated)[-1]["cost_rate_standard_error"]
    assert float(error) == simulated["standard_error"]["cost_rate"]
