import numpy as np
import pytest
from scipy import optimize, stats

from overhaul.engine.fitting import turnbull as module
from overhaul.engine.fitting.likelihood import Sample
from overhaul.engine.fitting.records import Records
from overhaul.engine.fitting.turnbull import turnbull
from tests.support.fits import answer, sample


def reliability_at(curve, ages):
    return np.append(1.0, curve.reliability)[np.searchsorted(curve.times, ages, side="right")]


def test_common_inspections_give_the_life_table():
    found = [{"after": 0, "time": 10, "count": 2}, {"after": 10, "time": 20, "count": 3}]
    running = [{"time": 10, "failed": False, "count": 2}, {"time": 20, "failed": False, "count": 3}]
    curve = answer(found + running)["kaplan_meier"]
    assert (curve["method"], curve["after"], curve["times"]) == ("turnbull", [0, 10], [10, 20])
    assert curve["reliability"] == pytest.approx([0.8, 0.4])


def test_single_inspections_give_the_isotonic_regression():
    generator = np.random.default_rng(1)
    time = np.sort(generator.uniform(0.1, 2, 300))
    failed = generator.weibull(2, 300) < time
    records = Records(time, failed, np.zeros(300), np.ones(300), np.where(failed, 0, np.nan))
    expected = 1 - optimize.isotonic_regression(failed.astype(float)).x
    assert reliability_at(turnbull(records, Sample.of(records)), time) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("late", [False, True])
def test_no_point_mass_raises_the_likelihood(late):
    """The Kuhn–Tucker condition, which only the maximum meets."""
    records = sample(2, size=150, late=late, inspected=True)
    curve = turnbull(records, Sample.of(records))
    high = np.where(records.failed, records.time, np.inf)
    low = np.where(records.last_working == high, np.nextafter(high, 0), records.last_working)
    chances = reliability_at(curve, low) - np.where(records.failed, reliability_at(curve, high), 0)
    ages = np.union1d(high, records.entry)[1:, None]
    gains = ((low < ages) & (ages <= high)) / chances - (records.entry < ages) / reliability_at(
        curve, records.entry
    )
    assert (gains @ records.count).max() < 1e-4 * records.total


def test_very_many_intervals_are_rounded_to_a_grid(monkeypatch):
    monkeypatch.setattr(module, "MOST_EXACT", 100)
    records = sample(3, size=5000, inspected=True)
    curve, ages = turnbull(records, Sample.of(records)), [300, 700, 1200]
    assert curve.rounded
    assert reliability_at(curve, ages) == pytest.approx(stats.weibull_min(2.2, scale=1000).sf(ages), abs=0.03)
