"""Numbers read as a planner would write them."""

import pytest

from overhaul.engine.wording import number, percent, rounded_down


@pytest.mark.parametrize(
    ("share", "text"),
    [
        (0, "0%"),
        (1.234e-25, "1.2e-23%"),
        (2.003e-8, "0.000002%"),
        (0.00567, "0.57%"),
        (0.423, "42.3%"),
        (0.99997, "over 99.9%"),
        (1, "100.0%"),
    ],
)
def test_shares_read_plainly(share, text):
    assert percent(share) == text


def test_a_share_within_a_bound_does_not_read_as_above_it():
    assert [percent(0.04969999, at_most=bound) for bound in (0.0497, 0.05)] == ["4.97%", "5.0%"]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (-7.61949, "-7.619"),
        (1234567.8, "1,234,568"),
        (999.96, "1,000"),
        (1.23456e-7, "1.235e-07"),
        (2e15, "2e+15"),
        (float("inf"), "inf"),
    ],
)
def test_numbers_have_four_figures(value, text):
    assert number(value) == text


def test_rounding_down_forgives_only_the_last_bits():
    assert [rounded_down(value) for value in (999.96, 1200.6, 299.99999999999994)] == [999.9, 1200, 300]
