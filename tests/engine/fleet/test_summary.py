"""A forecast's summary must be true as it is written."""

import re

import pytest

from tests.support.calls import ask


def unit(scale=10):
    return {"lifetime": {"type": "weibull", "shape": 3, "scale": scale}, "time_unit": "years"}


def forecast(ages, price=10, **terms):
    defaults = {"system": unit(), "costs": {"preventive": price, "failure": 6 * price}}
    request = {"assets": [{"given": {"age": age}} for age in ages], "period": 1, "periods": 10}
    sampled = {"simulation": {"samples": 200}} if "budget" in terms else {}
    return ask("forecast", defaults=defaults, **(request | sampled | terms))


@pytest.mark.parametrize("price", [3333.33, 3333.41, 0.00041151])
def test_the_budget_is_named_as_sent_and_the_one_that_is_advised_is_enough(price):
    budget = round(3 * price * 0.99997, 9)
    summary = forecast([7, 8, 9], price, budget=budget).summary
    sent, advised = (float(each.replace(",", "")) for each in re.findall(r"[Bb]udget of ([\d,.]+)", summary))
    assert sent == budget
    assert 3 * price * (1 - 1e-12) <= advised < 3 * price * 1.001


def test_an_ample_budget_still_owns_up_to_the_cost_of_long_periods():
    answer = forecast([1, 2, 8], budget=1e6, period=20, periods=3)
    assert f"only as a period begins costs {answer.budget.extra_failures:.3g} extra" in answer.summary


def test_a_backlog_that_returns_is_not_called_gone():
    answer = forecast([9] * 4 + [0] * 9, budget=30, periods=6)
    backlog = [each.backlog for each in answer.periods]
    assert backlog[1] < 0.5 < backlog[-1]
    assert "gone" not in answer.summary
    assert "gone from period 2" in forecast([9] * 4 + [0] * 9, budget=30, periods=3).summary


def test_the_stocks_of_classes_do_not_claim_the_probability_of_the_fleet():
    assets = [{"system": unit(10 + at), "given": {"age": 4}} for at in range(10)]
    summary = forecast([], assets=assets, spares={"lead_time": 1, "service_level": 0.95}).summary
    assert "shared by all the assets, covers the failures of the next 1 year with" in summary
    assert summary.endswith(
        "each of the 10 classes to reach the service level by itself, they need 0 in all."
    )
