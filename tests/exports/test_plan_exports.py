"""The table and the chart of /v1/plan."""

import pytest

from tests.support.exports import UNIT, assert_table_and_chart, result_of, table, unit

FITTED = [[0.05, -0.006], [-0.006, 0.015]]


@pytest.mark.parametrize(
    ("body", "rows", "said"),
    [
        (UNIT, 2, ["Optimum", "Within 1%", "Run to failure", "Age at renewal (km)", "Cost rate (per km)"]),
        (UNIT | {"policies": [{"type": "age", "age": 900}]}, 2, ["As planned"]),
        (UNIT | {"max_failure_probability": 0.01}, 2, ["Best within the risk bound"]),
        (UNIT | {"method": "simulation"}, 2, ["Estimated by simulation"]),
        (UNIT | {"costs": {"preventive": 1, "failure": 1e8}}, 2, ["Optimum", "100 ", "10,000 "]),
        (UNIT | {"discount_rate": 1e-3}, 2, ["Discounted cost rate (per km)", "present value"]),
        (unit(covariance=FITTED), 2, ["95% range under", "95% range of the best age", "chance"]),
        (unit(shape=0.95, covariance=FITTED), 2, ["95% range under", "to never"]),
        (UNIT | {"policies": []}, 1, ["No policy"]),
        (
            UNIT | {"objective": "availability", "durations": {"preventive": 1, "failure": 9}},
            2,
            ["Availability"],
        ),
        (UNIT | {"costs": {"preventive": 0, "failure": 0}}, 2, ["Cost rate"]),
        (UNIT | {"max_failure_probability": 0}, 2, ["Warnings"]),
        (unit(type="loglogistic", shape=0.5), 2, ["infinite_mean"]),
        (unit(shape=0.05, scale=1e30), 2, ["Run to failure"]),
    ],
)
def test_every_kind_of_answer_has_a_table_and_a_chart(body, rows, said):
    assert_table_and_chart("plan", body, rows, said)


def test_a_table_keeps_every_digit_and_the_sign():
    result = result_of("plan", UNIT | {"policies": [{"type": "age", "age": 1}]})
    planned, baseline = table("plan", result)
    assert float(planned["saving"]) == result["policies"][0]["saving"] < 0
    assert (planned["recommended"], baseline["recommended"], baseline["age"]) == ("false", "true", "")


def test_a_plan_s_table_has_its_due_time_and_its_standard_error():
    result = result_of("plan", UNIT | {"given": {"age": 100}, "method": "simulation"})
    planned, baseline = table("plan", result)
    assert (float(planned["due_in"]), baseline["due_in"]) == (result["next_maintenance"]["due_in"], "")
    assert float(planned["cost_rate_standard_error"]) == result["recommended"]["standard_error"]["cost_rate"]


def test_the_present_value_and_the_ranges_come_after_the_other_columns():
    result = result_of("plan", unit(covariance=FITTED) | {"discount_rate": 1e-3})
    planned, baseline = table("plan", result)
    earlier = list(table("plan", result_of("plan", UNIT))[0])
    assert list(planned)[: len(earlier) + 2] == [*earlier, "present_value", "cost_rate_low"]
    assert float(baseline["present_value"]) == result["run_to_failure"]["present_value"]
    assert float(planned["best_age_high"]) == result["uncertainty"]["best_age"]["high"]
    assert baseline["probability_of_saving"] == ""
