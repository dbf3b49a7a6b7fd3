"""What each family says of its density and its hazard agrees with its own cumulative hazard."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from overhaul.engine.lifetimes.families import Exponential, Gamma, Loglogistic, Lognormal, Weibull
from overhaul.engine.lifetimes.moments import Moments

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


@pytest.mark.parametrize("location", [0.0, 40.0])
@pytest.mark.parametrize("shape", [0.3, 1.0, 2.5, 60.0])
def test_quantiles_read_from_the_integral_keep_their_digits(shape, location):
    levels = np.array([1e-40, 1e-12, 1e-4, 0.01, 0.7, 5.0, 30.0, 200.0])
    found = Moments(Weibull(shape, 7.0, location=location), spread=True, tail=True).time_at(levels)
    assert_allclose(found, location + 7.0 * levels ** (1 / shape), rtol=1e-12)


@pytest.mark.parametrize("earliest", [0.0, 1e-200, 1e-3])
def test_a_weibull_hazard_at_many_times(earliest):
    times = np.append(earliest, np.geomspace(1e-2, 1e4, 2000))
    assert_allclose(Weibull(2.5, 7.0).at(times)[1], 2.5 / 7.0 * (times / 7.0) ** 1.5, rtol=1e-14)
