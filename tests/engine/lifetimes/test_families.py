"""What each family says of its density and its hazard agrees with its own cumulative hazard."""

import numpy as np
import pytest

from overhaul.engine.lifetimes.families import Exponential, Gamma, Loglogistic, Lognormal, Weibull

FAMILIES = [
    Exponential(0.7),
    Weibull(2.5, 3.0),
    Weibull(0.6, 3.0),
    Gamma(3.0, 0.5),
    Gamma(150.0, 0.01),
    Lognormal(0.3, 0.8),
    Loglogistic(2.2, 1.5),
]
TIMES = np.array([0.9, 1.4, 2.5])


@pytest.mark.parametrize("family", FAMILIES, ids=repr)
def test_the_log_density_and_the_slope_of_the_hazard(family):
    cumulative, hazard = family.at(TIMES)
    assert family.log_density(TIMES) == pytest.approx(np.log(hazard) - cumulative, abs=1e-9)
    step = 1e-5
    slope = np.log(family.at(TIMES * np.exp(step))[1] / family.at(TIMES * np.exp(-step))[1]) / (2 * step)
    assert family.hazard_slope(TIMES, hazard) + np.zeros(3) == pytest.approx(slope, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("family", FAMILIES[-2:], ids=repr)
def test_the_hazard_is_highest_at_its_peak(family):
    assert family.at(family.hazard_peak() * np.array([0.999, 1.0, 1.001]))[1].argmax() == 1
