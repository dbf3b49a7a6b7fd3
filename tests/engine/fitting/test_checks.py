"""Each test of an assumption must be quiet when it holds, and speak when it plainly does not."""

import numpy as np
import pytest

from overhaul.engine.fitting import checks
from overhaul.engine.fitting.events import Events, EventType
from overhaul.engine.fitting.likelihood import Sample
from overhaul.engine.fitting.records import Labels
from tests.support.fits import answer, codes, fitted, lives, sample, typical


def trend_of(times, end):
    """`times` has a row of failures for each asset, which is watched until `end`."""
    assets, size = times.shape
    kept = (times < end).ravel()
    asset = np.r_[np.repeat(np.arange(assets), size)[kept], np.arange(assets)]
    types = np.r_[np.full(kept.sum(), EventType.FAILURE), np.full(assets, EventType.END)]
    time = np.r_[times.ravel()[kept], np.full(assets, end)]
    return checks.trend(Events(Labels(["asset"] * assets, asset), time, types).lives("renews"))


@pytest.mark.parametrize(("assets", "end", "shape"), [(1, 30, 1), (20, 4, 3), (200, 2, 0.7)])
def test_renewals_seldom_show_a_trend(assets, end, shape):
    generator = np.random.default_rng(1)
    found = [trend_of(generator.weibull(shape, (assets, 60)).cumsum(axis=1), end) for _ in range(150)]
    assert np.mean([each.clear for each in found]) <= 0.04


@pytest.mark.parametrize(("shape", "end"), [(2.5, 3), (0.5, 100)])
def test_minimal_repairs_show_a_trend(shape, end):
    times = np.random.default_rng(2).exponential(size=(6, 60)).cumsum(axis=1) ** (1 / shape)
    found = trend_of(times, end)
    assert (found.clear, found.statistic > 0) == (True, shape > 1)


@pytest.mark.parametrize("inspected", [False, True])
def test_the_true_family_seldom_fits_badly(inspected):
    records = [sample(seed, size=150, inspected=inspected) for seed in range(20)]
    singles = [type(each)(each.time, each.failed, each.entry, each.count**0, each.after) for each in records]
    found = [checks.goodness_of_fit(fitted("weibull", each).observed, Sample.of(each)) for each in singles]
    assert sum(each.clear for each in found) <= 1


def test_two_populations_fit_badly_until_a_mixture_is_tried():
    records = typical(9, 100, 40) + typical(9, 3000, 40)
    assert "poor_fit" in codes(answer(records))
    assert codes(answer(records, families=["weibull", "weibull_mixture"])) == set()


def test_inspections_can_show_a_poor_fit():
    counts = [60, 5, 3, 10, 70, 40]
    records = [{"after": look, "time": look + 1, "count": count} for look, count in enumerate(counts)]
    assert "poor_fit" in codes(answer(records))


def test_a_slight_departure_in_a_huge_sample_is_no_poor_fit():
    records = lives(np.random.default_rng(3).gamma(1.5, size=200_000))
    found = checks.goodness_of_fit(fitted("weibull", records).observed, Sample.of(records))
    assert (found.p_value < 1e-6, found.clear) == (True, False)


def test_a_hazard_that_soon_falls_is_no_proof_of_wear_out():
    times = np.exp(0.8 * np.random.default_rng(4).normal(size=400))
    result = answer([{"time": time, "failed": time < 6} for time in np.minimum(times**1.1, 6).tolist()])
    assert result["candidates"][1]["intervals"]["shape"]["low"] > 1
    assert (result["best"]["family"], result["wear_out"]) == ("lognormal", "unproven")
