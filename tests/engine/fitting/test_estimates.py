import math

import numpy as np
import pytest
from scipy import stats

from overhaul.engine import work
from overhaul.engine.errors import LimitExceeded, Refusal
from overhaul.engine.fitting import condensing, likelihood, newton
from overhaul.engine.fitting.records import Records
from overhaul.engine.limits import Limits
from overhaul.schemas.fit import DEFAULT_FAMILIES
from overhaul.schemas.pointers import pointer_to
from overhaul.schemas.system import SystemSchema
from overhaul.schemas.validation import parse
from tests.support.fits import DISTRIBUTIONS, answer, codes, fitted, log_likelihood, point_of, sample, typical

SHAPED = DEFAULT_FAMILIES[1:]


def fit_families(records, families):
    return [fitted(family, records) for family in families]


def score(family, point, records):
    return log_likelihood(DISTRIBUTIONS[family](*point), records)


def assert_is_the_maximum(candidate, records):
    """The likelihood is the one reported, and Newton's step on it goes nowhere."""
    found, family = point_of(candidate), candidate.family
    assert candidate.log_likelihood == pytest.approx(score(family, found, records), rel=1e-10)
    steps = 1e-5 * np.eye(len(found))
    rises = [score(family, found + step, records) - score(family, found - step, records) for step in steps]
    assert candidate.covariance @ rises / 2e-5 == pytest.approx(0, abs=1e-6)
    assert np.linalg.eigvalsh(candidate.covariance).min() > 0


@pytest.mark.parametrize("family", DEFAULT_FAMILIES)
@pytest.mark.parametrize(("shape", "late"), [(0.6, False), (2.2, True), (9.0, True)])
@pytest.mark.parametrize("inspected", [False, True])
def test_estimates_maximise_an_independent_likelihood(family, shape, late, inspected):
    records = sample(1, shape=shape, late=late, inspected=inspected)
    assert_is_the_maximum(fit_families(records, [family])[0], records)


@pytest.mark.parametrize("family", DEFAULT_FAMILIES)
def test_the_covariance_comes_from_the_observed_information(family):
    records = sample(2)
    (candidate,) = fit_families(records, [family])
    point = point_of(candidate)
    steps = 1e-4 * np.eye(len(point))

    def mixed(one, other):
        corners = [(a * b, point + a * one + b * other) for a in (1, -1) for b in (1, -1)]
        return sum(sign * score(family, corner, records) for sign, corner in corners) / 4e-8

    covariance = np.linalg.inv([[-mixed(one, other) for one in steps] for other in steps])
    assert candidate.covariance == pytest.approx(covariance, rel=1e-4, abs=1e-7)


@pytest.mark.parametrize("factor", [1e-20, 1e-9, 1e6, 1e20])
def test_the_unit_of_time_changes_only_the_scale(factor):
    records = sample(3)
    scaled = Records(records.time * factor, records.failed, records.entry * factor, records.count)
    moves = {"exponential": [-1], "lognormal": [1, 0]}
    for one, other in zip(*(fit_families(each, DEFAULT_FAMILIES) for each in (records, scaled)), strict=True):
        move = np.array(moves.get(one.family, [0, 1])) * math.log(factor)
        assert point_of(other) == pytest.approx(point_of(one) + move, abs=1e-7)


@pytest.mark.parametrize("family", SHAPED)
def test_one_failure_in_a_thousand(family):
    lives = 1e5 * np.random.default_rng(4).weibull(1.8, 40_000)
    early = np.sort(lives)[:40]
    records = Records(np.r_[early, early[-1]], np.arange(41) < 40, np.zeros(41), np.r_[np.ones(40), 39_960])
    assert_is_the_maximum(fit_families(records, [family])[0], records)


def test_lives_that_hardly_vary():
    times = 1000 + np.random.default_rng(5).normal(0, 2, 50)
    result = answer([{"time": time} for time in times.tolist()], families=["lognormal", "gamma"])
    lognormal, gamma = (candidate["lifetime"] for candidate in result["candidates"])
    assert lognormal["sigma"] == pytest.approx(np.log(times).std(), rel=1e-7)
    assert gamma["shape"] == pytest.approx(stats.gamma.fit(times, floc=0)[0], rel=1e-6)


@pytest.mark.parametrize("inspected", [False, True])
def test_condensing_changes_no_figure(monkeypatch, inspected):
    records = sample(6, size=3000, inspected=inspected)
    condensed = fitted("weibull", records, [0.01])
    for module in (likelihood, condensing):
        monkeypatch.setattr(module, "CELLS", 10**6)
    direct = fitted("weibull", records, [0.01])
    assert point_of(condensed) == pytest.approx(point_of(direct), abs=1e-7)
    assert condensed.estimates["shape"] == pytest.approx(direct.estimates["shape"], rel=1e-5)
    assert condensed.quantiles[0.01] == pytest.approx(direct.quantiles[0.01], rel=1e-5)


def test_a_very_large_sample_keeps_its_digits():
    records = sample(8, size=100_000)
    assert_is_the_maximum(fitted("weibull", records), records)


def test_a_wide_lognormal_can_be_best():
    times = np.exp(5 + 6 * stats.norm.ppf((np.arange(60) + 0.5) / 60))
    best = answer([{"time": time} for time in times.tolist()])["best"]["lifetime"]
    assert (best["mu"], best["sigma"]) == pytest.approx((5, np.log(times).std()))


def test_a_known_shape_has_a_closed_form():
    records = sample(9)
    total = records.count @ (records.time**3 - records.entry**3)
    candidate = fitted("weibull", records, known_shape=3)
    assert candidate.parameters == pytest.approx({"shape": 3, "scale": (total / records.failures) ** (1 / 3)})
    assert candidate.covariance == pytest.approx(np.diag([0, 1 / (9 * records.failures)]), rel=1e-6)


def test_a_known_shape_and_no_failure_give_a_bound():
    result = answer([{"time": 900, "failed": False, "count": 30}], shape=2)
    bound = math.sqrt(30 * 900**2 / -math.log(0.05))
    assert result["best"]["lifetime"]["scale"] == pytest.approx(bound, rel=1e-12)
    assert result["best"]["intervals"] == {"scale": {"low": pytest.approx(bound), "high": None}}
    assert codes(result) == {"no_failures"}


def test_a_count_is_so_many_equal_records():
    records = [{"time": 3, "count": 2}, {"time": 8, "count": 3}, {"time": 9, "failed": False, "count": 4}]
    repeated = [record | {"count": 1} for record in records for _ in range(record["count"])]
    assert answer(records) | {"first_records": []} == answer(repeated) | {"first_records": []}
    assert answer(records)["records"] == {"total": 9, "failures": 5, "censored": 4}


def test_the_best_has_the_least_aic_and_pastes_into_a_system():
    result = answer(
        [{"time": time} for time in (410, 620, 700, 880, 930, 1100)], families=DEFAULT_FAMILIES[::-1]
    )
    assert [candidate["family"] for candidate in result["candidates"]] == DEFAULT_FAMILIES[::-1]
    assert result["best"] == min(result["candidates"], key=lambda candidate: candidate["aic"])
    for candidate in result["candidates"]:
        parse(SystemSchema, {"lifetime": candidate["lifetime"]})
        assert candidate["aic"] == 2 * len(candidate["intervals"]) - 2 * candidate["log_likelihood"]


@pytest.mark.parametrize(
    "records",
    [[{"time": 5}], [{"time": 5, "count": 30}], [{"time": 5}, {"time": 2, "failed": False, "count": 9}]],
)
def test_failures_at_one_last_age_have_no_maximum(records):
    result = answer(records)
    assert [candidate["status"] for candidate in result["candidates"]] == ["converged", *["no_maximum"] * 4]
    assert result["best"]["family"] == "exponential"
    assert "no_maximum" in codes(result)
    assert answer(records, families=["weibull"])["best"] is None


def test_late_entry_with_a_tail_heavier_than_any_power_has_no_maximum():
    logs = stats.weibull_min(0.6).ppf(np.linspace(0.02, 0.98, 40))
    result = answer([{"time": 100 * math.exp(log), "entry": 100} for log in logs], families=SHAPED)
    assert [candidate["status"] for candidate in result["candidates"]] == ["no_maximum"] * 4


def test_a_search_that_runs_out_of_steps_is_never_best(monkeypatch):
    monkeypatch.setattr(newton, "MOST_STEPS", 1)
    result = answer([{"time": time} for time in (98, 99, 101, 104)], families=["weibull", "exponential"])
    assert result["candidates"][0]["status"] == "not_converged"
    assert result["best"]["family"] == "exponential"


def test_a_distribution_that_no_system_would_take_is_never_best():
    result = answer([{"time": 10.0**power} for power in (-25, -10, 0, 10, 25)], families=["lognormal"])
    assert (result["candidates"][0]["status"], result["best"]) == ("out_of_range", None)


@pytest.mark.parametrize(
    ("shape", "size", "expected"),
    [(3, 80, set()), (1, 80, {"wear_out_unproven"}), (0.5, 80, {"no_wear_out"}), (8, 5, {"few_failures"})],
)
def test_warnings(shape, size, expected):
    assert codes(answer(typical(shape, 1, size))) == expected


def test_kaplan_meier_counts_a_unit_only_once_it_has_entered():
    curve = answer(
        [
            {"time": 2},
            {"time": 4, "failed": False},
            {"time": 4, "count": 2},
            {"time": 6, "entry": 2},
            {"time": 9, "entry": 5, "failed": False},
        ]
    )["kaplan_meier"]
    assert (curve["times"], curve["at_risk"], curve["failures"]) == ([2, 4, 6], [4, 4, 2], [1, 2, 1])
    assert curve["reliability"] == pytest.approx([3 / 4, 3 / 8, 3 / 16])


def test_the_kaplan_meier_band_is_scipys():
    records = sample(7, size=60, late=False)
    rows = zip(records.time.tolist(), records.failed.tolist(), strict=True)
    curve = answer([{"time": time, "failed": failed} for time, failed in rows])["kaplan_meier"]
    survival = stats.ecdf(stats.CensoredData.right_censored(records.time, ~records.failed)).sf
    with pytest.warns(RuntimeWarning):
        band = survival.confidence_interval(method="log-log")
    assert curve["low"][:-1] == pytest.approx(band.low.evaluate(curve["times"][:-1]))
    assert curve["high"][:-1] == pytest.approx(band.high.evaluate(curve["times"][:-1]))


def test_a_curve_that_empties_before_others_enter_is_flagged():
    assert "kaplan_meier_gap" in codes(
        answer([{"time": 1}, {"time": 5, "entry": 2}, {"time": 7, "entry": 2}])
    )


def test_a_long_curve_is_thinned_to_exact_points():
    curve = answer([{"time": time} for time in range(1, 5001)], families=["exponential"])["kaplan_meier"]
    assert (curve["thinned"], len(curve["times"]), curve["times"][-1]) == (True, 2000, 5000)
    assert curve["reliability"] == pytest.approx([1 - time / 5000 for time in curve["times"]])


@pytest.mark.parametrize(
    ("records", "pointer"),
    [
        ([], "/records"),
        ([{"time": 5, "failed": False}], "/records"),
        ([{"time": 5}, {"time": 0}], "/records/1/time"),
        ([{"time": -1}], "/records/0/time"),
        ([{"time": 1e-200}], "/records/0/time"),
        ([{"time": 5, "entry": 5}], "/records/0/entry"),
        ([{"time": 5}, {"time": 5, "entry": 6, "failed": False}], "/records/1/entry"),
        ([{"time": 5, "count": 0}], "/records/0/count"),
        ([{"time": 5}, {"time": 9, "after": 12}], "/records/1/after"),
        ([{"time": 5}, {"time": 9, "after": 2, "failed": False}], "/records/1/after"),
    ],
)
def test_refusals_point_at_the_field(records, pointer):
    with pytest.raises(Refusal) as refusal:
        answer(records)
    assert pointer_to(*refusal.value.faults[0].location) == pointer


def test_the_limit_on_records():
    with work.running(work.Work(Limits(max_records=2))), pytest.raises(LimitExceeded, match="max_records"):
        answer([{"time": 1}] * 3)
