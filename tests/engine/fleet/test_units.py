import numpy as np
import pytest
from scipy import special, stats

from overhaul.engine.fleet.units import UnitPrices, best_ages
from overhaul.engine.lifetimes.families import Exponential, Gamma, Loglogistic, Lognormal, Weibull


def test_none_of_ten_thousand_weibull_units_is_wrong():
    generator, size = np.random.default_rng(1), 10_000
    shape, scale = 1 + 10 ** generator.uniform(-2, 1.3, size), 10 ** generator.uniform(-6, 9, size)
    ratio = 1 + 10 ** generator.uniform(-2, 8, size)
    plans = best_ages(Weibull(shape, scale), UnitPrices(np.ones(size), ratio, *np.zeros((4, size))))

    # Bisection on the textbook condition h·∫S − F = 1/(ratio − 1), in units of the scale.
    def uptime(age):
        return special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, age**shape)

    low, high = np.full(size, 1e-12), 60 ** (1 / shape)
    for _ in range(60):
        age = np.sqrt(low * high)
        late = shape * age ** (shape - 1) * uptime(age) + np.expm1(-(age**shape)) > 1 / (ratio - 1)
        low, high = np.where(late, low, age), np.where(late, age, high)
    rate = (1 - (ratio - 1) * np.expm1(-(age**shape))) / uptime(age)
    wins = rate < ratio / uptime(np.inf) * (1 - 1e-9)

    assert plans.settled.all()
    assert 0.5 < wins.mean() < 0.95
    np.testing.assert_allclose(plans.age, np.where(wins, age * scale, np.inf), rtol=1e-9)
    np.testing.assert_allclose(
        plans.cost_rate * scale, np.where(wins, rate, ratio / uptime(np.inf)), rtol=1e-11
    )


@pytest.mark.parametrize(
    ("family", "reference", "shapes"),
    [
        (
            lambda shape, **more: Exponential(1 / shape, **more),
            lambda mean: stats.expon(scale=mean),
            (0.5, 2),
        ),
        (lambda shape, **more: Weibull(shape, np.ones(60), **more), stats.weibull_min, (0.5, 8)),
        (lambda shape, **more: Gamma(shape, np.ones(60), **more), stats.gamma, (0.5, 20)),
        (lambda shape, **more: Lognormal(np.zeros(60), shape, **more), stats.lognorm, (0.1, 2)),
        (lambda shape, **more: Loglogistic(shape, np.ones(60), **more), stats.fisk, (1.3, 8)),
    ],
)
def test_no_age_on_a_fine_grid_is_cheaper(family, reference, shapes):
    generator = np.random.default_rng(2)

    def sometimes(low, high):
        return 10 ** generator.uniform(low, high, 60) * (generator.random(60) < 0.5)

    shape, location = np.geomspace(*shapes, 60), sometimes(-2, 0.5)
    failure, short, long = 10 ** generator.uniform(-0.2, 3, 60), sometimes(-3, -1), sometimes(-3, 0.5)
    prices = UnitPrices(np.ones(60), failure, np.zeros(60), np.zeros(60), short, long)
    plans = best_ages(family(shape, location=location), prices)

    elapsed = np.geomspace(1e-20, 1e3, 12_000)[:, None]
    distribution = reference(shape)
    failed = distribution.cdf(elapsed)
    uptime = location + np.cumsum((1 - (failed[1:] + failed[:-1]) / 2) * np.diff(elapsed, axis=0), axis=0)
    rates = (1 + (failure - 1) * failed[1:]) / (short + (long - short) * failed[1:] + uptime)
    least = np.minimum(rates.min(axis=0), failure / (location + distribution.mean() + long))
    assert plans.settled.mean() > 0.8
    np.testing.assert_allclose(plans.cost_rate[plans.settled], least[plans.settled], rtol=5e-4)
