import numpy as np
import pytest
from scipy import stats

from overhaul.engine.lifetimes.families import Gamma, Lognormal, Weibull
from overhaul.engine.repairable.events.quantiles import CELLS, PARABOLAS, QuantileTable

CASES = [
    (Weibull(0.4, 30.0), stats.weibull_min(0.4, scale=30)),
    (Weibull(3.0, 1000.0, location=200.0), stats.weibull_min(3, loc=200, scale=1000)),
    (Lognormal(3.0, 1.5), stats.lognorm(1.5, scale=np.exp(3))),
    (Gamma(7.0, 0.01), stats.gamma(7, scale=0.01)),
]


@pytest.mark.parametrize(("distribution", "reference"), CASES)
def test_both_ways_to_draw_give_the_true_quantiles(distribution, reference):
    table = QuantileTable(distribution, CELLS)
    survival = np.append(np.random.default_rng(0).random(2000), [1e-12, 1 - 1e-7])
    by_knots = np.exp(np.interp(np.log(-np.log(survival)), table.log_levels, table.log_times))
    assert by_knots == pytest.approx(reference.isf(survival), rel=1e-4)

    along, step = np.modf(survival * PARABOLAS)
    parabola = table.parabolas()[step.astype(int)]
    by_parabolas = parabola["constant"] + along * (parabola["linear"] + along * parabola["square"])
    fits = ~np.isnan(by_parabolas)
    assert fits.mean() > 0.8
    assert by_parabolas[fits] == pytest.approx(reference.isf(survival[fits]), rel=2e-5)
