"""Simulated lives say so where the sample cannot support a figure."""

import pytest

from tests.support.calls import ask, codes
from tests.support.reference import (
    SIMULATE,
    exponential,
    k_out_of_n,
    loglogistic,
    lognormal,
    mixture,
    weibull,
    within_noise,
)


def test_a_density_just_before_a_jump_is_not_smeared_across_it():
    distribution = mixture((0.5, exponential(0.01)), (0.5, weibull(1, 1, location=50)))
    exact, simulated = (
        ask("reliability", system={"lifetime": distribution}, times=[49], **how) for how in ({}, SIMULATE)
    )
    assert within_noise(exact.density, simulated.density, simulated.standard_error.density)


@pytest.mark.parametrize(
    ("distribution", "size", "doubtful"),
    [(lognormal(4, 1.5), 1, True), (loglogistic(0.51, 1), 2, True), (exponential(1), 1, False)],
)
def test_a_moment_that_rests_on_a_few_lives_is_flagged(distribution, size, doubtful):
    system = {"structure": k_out_of_n(1, size), "lifetime": distribution}
    assert ("heavy_tail" in codes(ask("reliability", system=system, **SIMULATE))) == doubtful
