"""Standby, against closed forms, quadrature and the simulator."""

import mpmath as mp
import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.support.agreement import POLICIES, assert_exact_agrees_with_simulation
from tests.support.calls import ask, codes, refused
from tests.support.reference import (
    SIMULATE,
    chances,
    exponential,
    gamma,
    k_out_of_n,
    loglogistic,
    lognormal,
    own_distributions,
    slope,
    weibull,
    within_noise,
)

TRAINS = {"type": "blocks", "root": {"series": ["v", {"parallel": [{"series": [1, 2]}, {"series": [3, 4]}]}]}}


def spared(size, lifetime, running=1, idle_rate=0):
    group = {"members": list(range(1, size + 1)), "running": running, "idle_rate": idle_rate}
    return {"structure": k_out_of_n(running, size, "G"), "lifetime": lifetime, "standby": [group]}


def trains(lifetime, idle_rate=0):
    return {
        "structure": TRAINS,
        "lifetime": lifetime,
        "components": {"v": {"lifetime": weibull(2, 400)}},
        "standby": [{"members": [[1, 2], [3, 4]], "running": 1, "idle_rate": idle_rate}],
    }


@pytest.mark.parametrize(
    ("lifetime", "shape"), [(exponential(0.01), 1), (gamma(2.5, 100), 2.5), (gamma(0.5, 100), 0.5)]
)
def test_cold_gamma_lives_add_their_shapes_in_both_tails(lifetime, shape):
    times, total = [1e-4, 1, 300, 2000, 30_000], stats.gamma(3 * shape, scale=100)
    answer = ask("reliability", system=spared(3, lifetime), times=times, method="exact")
    assert answer.reliability == approx(total.sf(times), rel=1e-8, abs=0)
    assert answer.unreliability == approx(total.cdf(times), rel=1e-8, abs=0)
    assert answer.density == approx(total.pdf(times), rel=1e-8, abs=0)
    assert (answer.mttf, answer.std) == approx((total.mean(), total.std()), rel=1e-8)
    assert not codes(answer)


@pytest.mark.parametrize(
    "pair", [(weibull(12, 100), lognormal(4, 0.5)), (loglogistic(2.5, 80), weibull(0.7, 3))]
)
def test_a_cold_pair_is_the_convolution_of_its_lives(pair):
    system = spared(2, pair[0]) | {"components": own_distributions(*pair)}
    answer = ask("reliability", system=system, times=[150], method="exact")
    failed = mp.quad(
        lambda u: slope(lambda t: chances(pair[0], t)[1], u) * chances(pair[1], 150 - u)[1],
        [0, 60, 90, 110, 140, 150],
    )
    assert answer.unreliability == approx([float(failed)], rel=1e-8)
    means = [ask("reliability", system={"lifetime": lifetime}).mttf for lifetime in pair]
    assert answer.mttf == approx(sum(means), rel=1e-8)


@pytest.mark.parametrize(
    ("size", "running", "idle_rate"), [(4, 2, 0.25), (3, 1, 1e-9), (11, 3, 0.1), (200, 150, 0)]
)
def test_exponential_standby_is_a_sum_of_stays(size, running, idle_rate):
    stays = 1 / (running + idle_rate * np.arange(size - running + 1))
    answer = ask(
        "reliability", system=spared(size, exponential(1), running, idle_rate), times=[1], method="exact"
    )
    assert (answer.mttf, answer.std) == approx((stays.sum(), np.sqrt(stays @ stays)), rel=1e-8)


@pytest.mark.parametrize(
    "system",
    [
        trains(weibull(2, 90)),
        trains(exponential(0.01), idle_rate=0.3),
        trains(exponential(0.01), idle_rate=0.3) | {"common_cause": [{"components": [1, 3], "beta": 0.3}]},
    ],
)
def test_exact_figures_agree_with_the_simulator(system):
    assert_exact_agrees_with_simulation(system)


def test_a_critical_state_under_exponential_standby():
    policies = [*POLICIES, {"type": "critical_state", "delay": 15}]
    assert_exact_agrees_with_simulation(spared(4, exponential(0.02), 2, 0.2), policies)


def test_warm_standby_with_wear_is_simulated():
    """The spare has used half of the first life X, so the system lasts max(X, X/2 + Y)."""
    answer = ask(
        "reliability", system=spared(2, weibull(2, 1), idle_rate=0.5), simulation={"samples": 50_000}
    )
    first, second = np.random.default_rng(1).weibull(2, (2, 1_000_000))
    assert answer.method == "simulation"
    assert within_noise(np.maximum(first, first / 2 + second).mean(), answer.mttf, answer.standard_error.mttf)


def test_a_spare_has_aged_only_since_it_was_called_on():
    system = spared(2, weibull(3, 100), idle_rate=0)
    answer = ask("reliability", system=system, times=[30], given={"age": 90, "failed_at": {"1": 70}})
    assert answer.reliability == approx([np.exp(0.2**3 - 0.5**3)], rel=1e-10)
    assert refused("reliability", system=system, given={"age": 90, "failed": [1]}).pointer == "/given/failed"


def test_with_nothing_failed_the_spare_is_still_new():
    given, system = {"age": 90, "failed": []}, spared(2, weibull(3, 100))
    alone = {"lifetime": weibull(3, 100)}
    expected = ask("reliability", system=alone, given=given).mttf + ask("reliability", system=alone).mttf
    assert ask("reliability", system=system, given=given, method="exact").mttf == approx(expected, rel=1e-8)


@pytest.mark.parametrize("how", [{}, SIMULATE])
def test_a_part_that_is_never_called_on_never_fails(how):
    """Once one part of a train fails the other stands idle for ever, and this structure works on it."""
    system = spared(3, exponential(1)) | {"standby": [{"members": [[1, 2], 3], "running": 1}]}
    answer = ask("reliability", system=system, times=[50], **how)
    assert answer.reliability == approx([1]) and "infinite_mean" in codes(answer)
