"""The simulator against Markov chains and closed forms."""

import math
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from scipy import integrate

from overhaul.engine import work
from overhaul.engine.errors import LimitExceeded, Unsupported
from overhaul.engine.repairable.events import simulate
from overhaul.engine.simulation.histories import Sampling
from overhaul.schemas.availability import AvailabilityRequest
from overhaul.schemas.validation import parse
from tests.support.repair_chain import RepairChain

WEIBULL = {"type": "weibull", "shape": 2.5, "scale": 100}


def exponential(rate):
    return {"type": "exponential", "rate": rate}


def simulated(body, samples=1000, seed=0, times=None, horizon=None):
    plant = parse(AvailabilityRequest, body).assign()[0]
    return simulate(plant, times and np.array(times, float), horizon, Sampling(samples, seed))


def assert_agrees(solution, precision=0.02, **expected):
    """Each long-run figure lies within its errors of the true one, and those errors are small."""
    for name, true in expected.items():
        found, error = (getattr(each.long_run, name) for each in (solution.figures, solution.standard_error))
        assert np.all(abs(found - true) <= 4.5 * error), (name, found, true, error)
        assert np.max(error) <= precision * np.max(true), name


def unit(policy, durations, lifetime=WEIBULL, **more):
    return {
        "system": {"lifetime": lifetime},
        "maintenance": {"policy": policy, "durations": durations},
        **more,
    }


LIVES, REPAIRS = [0.3, 0.2, 0.25, 0.1], [1.0, 2.0, 0.7, 1.5]
TWO_TRAINS = {"parallel": [{"series": ["a", "b"]}, {"series": ["c", "d"]}]}


def two_trains(up):
    return up >= {0, 1} or up >= {2, 3}


def trains(system=None, lives=LIVES, **more):
    components = {name: {"lifetime": exponential(rate)} for name, rate in zip("abcd", lives, strict=True)}
    repairs = {
        n: {"durations": {"failure": exponential(rate)}} for n, rate in zip("abcd", REPAIRS, strict=True)
    }
    system = {"structure": {"type": "blocks", "root": TWO_TRAINS}, "components": components, **(system or {})}
    return {"system": system, "maintenance": {"components": repairs}, **more}


def standby(idle_rate):
    return {"standby": [{"members": [["a", "b"], ["c", "d"]], "running": 1, "idle_rate": idle_rate}]}


SHARING = {"dependence": {"type": "load_sharing", "weights": [0.5, 0.8]}}
TRAINS = [[0, 1], [2, 3]]
COUPLINGS = {
    "independent": (trains(), {}),
    "one crew": (trains(crews=1), {"crews": 1}),
    "two crews": (trains(crews=2), {"crews": 2}),
    "no ageing while down": (trains(ages_while_down=False), {"ages_while_down": False}),
    "load sharing": (trains(SHARING), {"weights": (0.5, 0.8)}),
    "cold standby": (trains(standby(0)), {"standby": [(TRAINS, 1, 0.0)]}),
    "warm standby": (trains(standby(0.3), crews=1), {"standby": [(TRAINS, 1, 0.3)], "crews": 1}),
    "all at once": (
        trains(standby(0.3) | SHARING, crews=2, ages_while_down=False),
        {"standby": [(TRAINS, 1, 0.3)], "crews": 2, "ages_while_down": False, "weights": (0.5, 0.8)},
    ),
}


def assert_follows(solution, chain):
    assert_agrees(
        solution,
        unavailability=chain.unavailability,
        failure_rate=chain.part_stops.sum(),
        part_availability=chain.part_availability,
        part_failure_rate=chain.part_failures,
        part_failure_share=chain.part_stops / chain.part_stops.sum(),
    )


@pytest.mark.parametrize("name", COUPLINGS)
def test_coupled_parts_follow_their_markov_chain(name):
    body, options = COUPLINGS[name]
    assert_follows(simulated(body), RepairChain(two_trains, LIVES, REPAIRS, **options))


@pytest.mark.parametrize("crews", [None, 1, 2])
def test_opportunities_follow_their_markov_chain(crews):
    body = trains(crews=crews)
    for name in "bc":
        own = body["maintenance"]["components"][name]
        own["policy"] = {"type": "age", "age": 1e9, "opportunity_age": 0}
        own["durations"]["preventive"] = exponential(3.0)
    chain = RepairChain(two_trains, LIVES, REPAIRS, crews=crews, opportunists=[1, 2], renewal=3.0)
    assert_follows(simulated(body), chain)


def test_a_common_cause_is_one_more_part_that_needs_a_crew():
    system = {"common_cause": [{"components": ["a", "c"], "beta": 0.25}]} | standby(0.5)
    solution = simulated(trains(system, lives=[0.4, 0.2, 0.4, 0.1], crews=1))
    options = {"crews": 1, "causes": [{0, 2}], "standby": [(TRAINS, 1, 0.5)]}
    assert_follows(solution, RepairChain(two_trains, [0.3, 0.2, 0.3, 0.1, 0.1], [*REPAIRS, 1.0], **options))


def test_figures_from_new_follow_the_markov_chain():
    times, horizon = [0, 0.5, 2, 9], 4.0
    solution = simulated(trains(crews=1), 4000, times=times, horizon=horizon)
    chain = RepairChain(two_trains, LIVES, REPAIRS, crews=1)
    found, errors = solution.figures, solution.standard_error
    true = [chain.availability_at(time) for time in times]
    assert np.all(abs(found.point_availability - true) <= 4.5 * errors.point_availability + 1e-12)
    mean = integrate.quad(chain.availability_at, 0, horizon)[0] / horizon
    assert abs(found.over_horizon.availability - mean) < 4.5 * errors.over_horizon.availability < 0.03
    low, middle, high = solution.percentiles
    assert low.availability < middle.availability <= high.availability == 1


def survival(time):
    return math.exp(-((time / 100) ** 2.5))


def test_age_replacement():
    repair = {"type": "lognormal", "mean": 9, "cv": 0.5}
    solution = simulated(unit({"type": "age", "age": 60}, {"preventive": 2, "failure": repair}))
    uptime, kept = integrate.quad(survival, 0, 60)[0], survival(60)
    cycle = uptime + 2 * kept + 9 * (1 - kept)
    rates = {"failure_rate": (1 - kept) / cycle, "part_preventive_rate": kept / cycle}
    assert_agrees(solution, 0.005, unavailability=1 - uptime / cycle, **rates)


def test_minimal_repair():
    solution = simulated(unit({"type": "minimal_repair", "age": 150}, {"preventive": 2, "failure": 5}))
    patches = 1.5**2.5
    cycle = 150 + 2 + 5 * patches
    assert_agrees(solution, 0.005, unavailability=1 - 150 / cycle, failure_rate=patches / cycle)


def test_block_replacement_with_its_prices():
    body = unit(
        {"type": "block", "interval": 204}, {"preventive": 4}, {"type": "gamma", "shape": 2, "scale": 50}
    )
    body["maintenance"]["costs"] = {"preventive": 3, "failure": 7}
    solution = simulated(body | {"costs": {"downtime": 2, "failure": 1, "visit": 5}})
    # The renewal function of an Erlang life of two stages.
    failures = 200 / 100 - (1 - math.exp(-2 * 200 / 50)) / 4
    cost = (3 + 5 + 2 * 4 + 8 * failures) / 204
    assert_agrees(solution, 0.005, unavailability=4 / 204, failure_rate=failures / 204, cost_rate=cost)


@pytest.mark.parametrize("stagger", [False, True])
def test_a_tested_pair(stagger):
    body = unit({"type": "inspection", "interval": 10, "stagger": stagger}, {}, exponential(0.03))
    body["system"]["structure"] = {"type": "parallel", "n": 2}

    def both_down(time):
        return math.expm1(-0.03 * time) * math.expm1(-0.03 * ((time + 5 * stagger) % 10))

    assert_agrees(simulated(body), unavailability=integrate.quad(both_down, 0, 10, points=[5])[0] / 10)


def test_wear_stands_still_in_cold_standby():
    """The spare, which is repaired at once, runs only during the duty unit's repairs."""
    body = unit({"type": "run_to_failure"}, {})
    body["maintenance"]["components"] = {"1": {"durations": {"failure": 70}}}
    body["system"]["structure"] = {"type": "parallel", "n": 2}
    body["system"]["standby"] = [{"members": ["1", "2"], "running": 1}]
    life = integrate.quad(survival, 0, math.inf)[0]
    spare = 70 / (life + 70) / life
    assert_agrees(simulated(body), failure_rate=spare, part_failure_rate=[1 / (life + 70), spare])


def test_wear_stands_still_while_a_series_is_down():
    body = unit({"type": "age", "age": 60}, {"preventive": 2, "failure": 9}, ages_while_down=False)
    body["system"]["structure"] = {"type": "series", "n": 3}
    stopped = 3 * (2 * survival(60) + 9 * (1 - survival(60))) / integrate.quad(survival, 0, 60)[0]
    assert_agrees(simulated(body), 0.005, unavailability=stopped / (1 + stopped))


def test_standard_errors_are_honest_over_many_seeds():
    chain = RepairChain(two_trains, LIVES, REPAIRS, crews=1)
    true = np.array(
        [chain.unavailability, chain.part_stops.sum(), chain.part_stops[0] / chain.part_stops.sum()]
    )
    true = np.append(true, integrate.quad(chain.availability_at, 0, 5)[0] / 5)

    def figures(each):
        steady = each.long_run
        return np.array([*steady[1:3], steady.part_failure_share[0], each.over_horizon.availability])

    runs = [simulated(trains(crews=1), 100, seed, horizon=5.0) for seed in range(120)]
    scores = np.array([(figures(run.figures) - true) / figures(run.standard_error) for run in runs])
    assert np.all(abs(scores.mean(axis=0)) < 0.35)
    assert np.all((scores.std(axis=0) > 0.8) & (scores.std(axis=0) < 1.25))


def test_a_seed_fixes_the_answer():
    first, again, other = (simulated(trains(crews=1), 100, seed).figures.long_run for seed in (1, 1, 2))
    assert first.unavailability == again.unavailability != other.unavailability


def test_by_default_it_runs_until_the_errors_are_small_and_reports_progress():
    reports = []
    with work.running(work.Work(on_progress=reports.append)):
        solution = simulated(trains(crews=1, costs={"downtime": 1}), None)
    assert solution.standard_error.long_run.unavailability < 0.005 * solution.figures.long_run.unavailability
    assert not solution.notices
    assert len(reports) > 2 and reports == sorted(reports) and reports[-1] == 1


def test_what_was_not_seen_has_an_error_and_a_warning():
    body = unit({"type": "run_to_failure"}, {"failure": 0.001}, crews=1, costs={"downtime": 1})
    body["system"]["structure"] = {"type": "parallel", "n": 4}
    solution = simulated(body, 100)
    found, errors = solution.figures.long_run, solution.standard_error.long_run
    assert found.unavailability == found.failure_rate == 0
    assert min(errors.unavailability, errors.failure_rate, errors.cost_rate) > 0
    assert [notice.code for notice in solution.notices] == ["few_events"]


def test_memory_does_not_grow_with_the_run():
    def peak(samples):
        tracemalloc.start()
        simulated(trains(crews=1), samples)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(100)
    assert peak(10_000) < 1.2 * peak(1000)


def test_a_horizon_of_too_many_events_is_refused():
    with pytest.raises(LimitExceeded, match="Shorten `horizon`"):
        simulated(trains(crews=1), None, horizon=1e12)


def test_a_part_that_never_settles_is_refused():
    with pytest.raises(Unsupported, match="patched for ever"):
        simulated(unit({"type": "minimal_repair"}, {"failure": 1}))


def test_numba_is_not_loaded_within_the_budget_of_the_api():
    """The request moves to a worker first, so the API's process never compiles."""
    script = f"""
import sys
from overhaul.engine import work
from overhaul.engine.repairable.events import simulate
from overhaul.operations import registry
from overhaul.schemas.availability import AvailabilityRequest
request = AvailabilityRequest.model_validate({trains(crews=1)!r})
try:
    with work.running(work.Work(budget_seconds=0.5)):
        simulate(request.build(), None, None, request.sampling)
except work.OverBudget:
    print("numba" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
