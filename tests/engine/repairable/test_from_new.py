"""Exact point availability and means over a horizon, against methods that share nothing with the solver."""

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.linalg import expm

from tests.support.calls import ask, codes
from tests.support.reference import exponential, gamma, k_out_of_n, lognormal, weibull
from tests.support.renewal_grid import STEP, frozen, grid_course

WEAR = weibull(2.5, 400)
# Just before, in and after the first planned stops, and later. Each lies midway between two nodes.
TIMES = np.array([0, 3, 40, 299, 299.98, 300, 302, 310, 335, 603, 611, 640, 915, 1199]) + STEP / 2
NODES = (TIMES / STEP).astype(int)


def from_new(lifetime, policy, repair=0, planned=0, times=TIMES, horizon=1200, structure=None):
    return ask(
        "availability",
        system={"lifetime": lifetime, "structure": structure},
        maintenance={
            "policy": policy,
            "durations": {"failure": repair, "preventive": planned},
            "costs": {"preventive": 1, "inspection": 1},
        },
        times=list(map(float, times)),
        horizon=horizon,
        method="exact",
    )


def within(expected, error=1e-6):
    return pytest.approx(expected, abs=error)


def test_exponential_parts_follow_the_closed_form():
    times = np.array([0, 1e-3, 10, 80, 400, 1e7])
    answer = from_new(exponential(0.004), None, exponential(0.05), times=times, structure=k_out_of_n(2, 2))

    def down(time):
        return 0.004 / 0.054 * -np.expm1(-0.054 * time)

    assert answer.point_availability == within(1 - down(times) ** 2, 1e-8)
    lost = integrate.quad(lambda time: down(time) ** 2, 0, 1200)[0]
    stops = integrate.quad(lambda time: 2 * 0.004 * down(time) * (1 - down(time)), 0, 1200)[0]
    assert answer.over_horizon.availability == within(1 - lost / 1200)
    assert answer.over_horizon.failures == pytest.approx(stops, rel=1e-6)


@pytest.mark.parametrize(
    ("lifetime", "repair", "age", "planned"),
    [
        (WEAR, 30, None, 0),
        (weibull(1.2, 150), lognormal(2, 0.8), None, 0),
        (lognormal(5.7, 0.02), 4, None, 0),
        (WEAR, 30, 300, 8),
        (WEAR, lognormal(3, 0.5), 300, 8),
        (gamma(2, 400), 30, 300, lognormal(1.5, 0.3)),
        (weibull(2, 300, location=100), exponential(0.05), 300, gamma(3, 2)),
    ],
)
def test_a_renewed_part_follows_the_renewal_equation(lifetime, repair, age, planned):
    policy = age and {"type": "age", "age": age}
    answer = from_new(lifetime, policy, repair, planned)
    down, _ = grid_course(lifetime, 1200, repair, age or np.inf, planned)
    assert answer.point_availability == within(1 - down[NODES])
    assert answer.over_horizon.availability == within(1 - down.mean())
    assert "reduced_accuracy" not in codes(answer)


@pytest.mark.parametrize(("repair", "planned"), [(30, 8), (lognormal(3, 0.5), gamma(3, 2))])
def test_a_block_task_wipes_out_the_past(repair, planned):
    answer = from_new(WEAR, {"type": "block", "interval": 450, "offset": 300}, repair, planned)
    first, later = grid_course(WEAR, 300, repair)[0], grid_course(WEAR, 450, repair, delay=planned)[0]
    down = np.concatenate([first, later, later])
    assert answer.point_availability == within(1 - down[NODES])
    assert answer.over_horizon.availability == within(1 - down.mean())
    # The task at the horizon itself is left out.
    assert answer.over_horizon.cost == pytest.approx(2)


def test_a_short_horizon_within_a_very_long_interval_keeps_its_accuracy():
    answer = from_new(WEAR, {"type": "block", "interval": 1e9, "offset": 100}, 30, 8)
    down = np.concatenate([grid_course(WEAR, 100, 30)[0], grid_course(WEAR, 1100, 30, delay=8)[0]])
    assert answer.over_horizon.availability == within(1 - down.mean())
    assert answer.point_availability == within(1 - down[NODES])


def test_a_time_on_a_task_is_seen_just_after_it():
    policy = {"type": "block", "interval": 0.1}
    answer = from_new(weibull(5, 1e6), policy, planned=0.02, times=[0, 0.1, 0.3, 0.32, 0.7], horizon=0.7)
    assert answer.point_availability == within([1, 0, 0, 1, 0], 1e-12)
    assert answer.over_horizon.cost == pytest.approx(6)


def test_a_patched_part_follows_the_poisson_process_of_its_operating_age():
    life, patches = frozen(WEAR), np.arange(40)

    def up(time):
        """It has had k planned stops and n patches, so it has worked for the rest of the time."""
        total = 0.0
        for stops in range(5):
            age = time - 308 * stops - 30 * patches
            mean = -stops * life.logsf(300) - life.logsf(age)
            total += stats.poisson.pmf(patches, mean)[(age >= 0) & (age < 300)].sum()
        return total

    answer = from_new(WEAR, {"type": "minimal_repair", "age": 300}, 30, 8)
    assert answer.point_availability == within([up(time) for time in TIMES])


def test_a_patched_part_with_a_constant_hazard_is_one_that_runs_to_failure():
    repair = lognormal(3, 0.5)
    answer = from_new(exponential(0.005), {"type": "minimal_repair", "age": 5000}, repair, 8)
    down, _ = grid_course(exponential(0.005), 1200, repair)
    assert answer.point_availability == within(1 - down[NODES])
    assert answer.over_horizon.failures == pytest.approx(0.005 * 1200 * (1 - down.mean()), rel=1e-6)


def test_an_inspected_part_follows_its_markov_chain():
    # A gamma life is two phases. The other states are failed unseen and under repair.
    rates = np.zeros((4, 4))
    rates[[0, 1, 3], [1, 2, 0]] = 1 / 150, 1 / 150, 1 / 60
    rates -= np.diag(rates.sum(axis=1))

    def up(time):
        state, now = np.eye(4)[0], 0
        for test in np.arange(300, time, 155):
            first, second, unseen, mending = state @ expm(rates * (test - now))
            state, now = np.array([first, second, 0, unseen + mending]), test
        return (state @ expm(rates * (time - now)))[:2].sum()

    answer = from_new(
        gamma(2, 150), {"type": "inspection", "interval": 155, "offset": 300}, exponential(1 / 60)
    )
    assert answer.point_availability == within([up(time) for time in TIMES])
    mean = integrate.quad(up, 0, 1200, points=np.arange(300, 1200, 155))[0] / 1200
    assert answer.over_horizon.availability == within(mean)
    assert answer.over_horizon.cost == pytest.approx(6)


@pytest.mark.parametrize(
    "policy",
    [
        {"type": "run_to_failure"},
        {"type": "age", "age": 300},
        {"type": "minimal_repair", "age": 300},
        {"type": "block", "interval": 300},
        {"type": "inspection", "interval": 300},
    ],
    ids=lambda policy: policy["type"],
)
def test_the_distant_future_is_the_long_run(policy):
    early, late = (
        from_new(WEAR, policy, exponential(0.01), gamma(2, 20), times=[0], horizon=horizon)
        for horizon in (15_000, 30_000)
    )
    second_half = 2 * late.over_horizon.availability - early.over_horizon.availability
    assert second_half == within(late.availability, 3e-6)
    assert (late.over_horizon.failures - early.over_horizon.failures) / 15_000 == pytest.approx(
        late.failure_rate, rel=1e-5
    )
