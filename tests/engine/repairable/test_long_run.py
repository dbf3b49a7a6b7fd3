"""Exact long-run figures against mpmath, enumeration, closed forms and IEC 61508."""

import math
import random

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate
from scipy.linalg import expm, null_space

from tests.support.calls import ask, codes
from tests.support.oracles import KINDS, random_structure
from tests.support.reference import (
    Enumerated,
    chances,
    exponential,
    gamma,
    k_out_of_n,
    loglogistic,
    lognormal,
    mixture,
    own_distributions,
    weibull,
)
from tests.support.renewal_grid import frozen, grid_course

WEAR = weibull(2.5, 1000)
PAIR = k_out_of_n(2, 2)


def long_run(system, policy=None, failure=0, preventive=0, costs=None, **more):
    maintenance = {"policy": policy, "durations": {"failure": failure, "preventive": preventive}, **more}
    return ask("availability", system=system, maintenance=maintenance, costs=costs or {}, method="exact")


def close(expected, relative):
    return pytest.approx(np.array(expected, float), rel=relative, abs=0)


def by_renewal_reward(lifetime, policy, repair, planned):
    """The shares of time up and down, and the failures and planned renewals per unit of time."""
    age = policy.get("age", mp.inf)
    survival, failed = chances(lifetime, age) if age < mp.inf else (0, 1)
    if policy["type"] == "minimal_repair":
        uptime, failures, renewals = age, -mp.log(survival), 1
    else:
        cuts = [0, *(cut for cut in (100, 500, 2000, 10_000) if cut < age), age]
        with mp.workdps(15):
            uptime = mp.quad(lambda time: chances(lifetime, time)[0], cuts)
        failures, renewals = failed, survival
    downtime = repair * failures + planned * renewals
    return [mp.mpf(value) / (uptime + downtime) for value in (uptime, downtime, failures, renewals)]


@pytest.mark.parametrize(
    "policy",
    [{"type": "run_to_failure"}, {"type": "age", "age": 700}, {"type": "minimal_repair", "age": 700}],
    ids=lambda policy: policy["type"],
)
@pytest.mark.parametrize(
    "lifetime",
    [
        weibull(0.7, 900),
        weibull(3, 800, location=100),
        gamma(3, 300),
        lognormal(6.5, 0.6),
        loglogistic(4, 900),
        mixture((0.2, exponential(0.01)), (0.8, WEAR)),
        {"type": "competing", "modes": [exponential(0.001), WEAR]},
    ],
    ids=lambda lifetime: lifetime["type"],
)
def test_a_part_with_no_calendar_follows_the_renewal_reward_theorem(lifetime, policy):
    answer = long_run({"lifetime": lifetime}, policy, gamma(4, 5), 6)
    found = [answer.availability, answer.unavailability, answer.failure_rate]
    assert [*found, answer.components[0].preventive_rate] == close(
        by_renewal_reward(lifetime, policy, 20, 6), 1e-9
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("repair", [30, 1e-6])
def test_every_structure_matches_enumeration_however_rarely_it_is_down(kind, repair):
    structure, generator = random_structure(1, kind, most=6), random.Random(kind)
    names = Enumerated({"structure": structure, "lifetime": WEAR}).names
    rates = [generator.uniform(0.001, 0.01) for _ in names]
    components = {name: {"lifetime": exponential(rate)} for name, rate in zip(names, rates, strict=True)}
    system = {"structure": structure, "components": components}
    states = Enumerated(system)
    pairs = [(1 / (1 + mp.mpf(rate) * repair), 1 / (1 + 1 / mp.mpf(rate) / repair)) for rate in rates]
    down = states.total(pairs, lambda _, works: not works)

    def critical(place):
        def stops(state, works):
            return works and not states.states[(*state[:place], False, *state[place + 1 :])]

        return states.total(pairs, stops)

    stops = [rate * critical(place) for place, rate in enumerate(rates)]
    answer = long_run(system, failure=repair)
    assert [answer.unavailability, answer.failure_rate] == close([down, sum(stops)], 1e-9)
    shares = np.array([(part.failure_share, part.downtime_share) for part in answer.components]).T
    assert shares[0] == close([own / sum(stops) for own in stops], 1e-8)
    assert shares[1] == close([own * repair / down for own in stops], 1e-8)


def test_a_signature_gives_what_its_layout_gives():
    policy = {"type": "block", "interval": 400}
    layout = {"type": "blocks", "root": {"series": ["a", {"parallel": ["b", "c"]}]}}
    by_signature, by_layout = (
        long_run({"structure": structure, "lifetime": WEAR}, policy, 30, 5)
        for structure in ({"type": "signature", "signature": [1 / 3, 2 / 3, 0]}, layout)
    )
    assert [by_signature.unavailability, by_signature.failure_rate] == close(
        [by_layout.unavailability, by_layout.failure_rate], 1e-9
    )


def test_each_cost_is_a_price_times_a_rate():
    maintenance = {
        "costs": {"preventive": 10, "failure": 50, "inspection": 2},
        "components": {
            "1": {"policy": {"type": "block", "interval": 0.3}},
            "2": {"policy": {"type": "inspection", "interval": 0.1}},
            "3": {"policy": {"type": "inspection", "interval": 0.6, "offset": 0.05}},
        },
    }
    answer = ask(
        "availability",
        system={"structure": k_out_of_n(2, 3), "lifetime": exponential(0.5)},
        maintenance=maintenance,
        costs={"downtime": 7, "failure": 100, "visit": 3},
    )
    failures = 0.5 + sum(-math.expm1(-0.5 * interval) / interval for interval in (0.1, 0.6))
    # Every block task falls on a test of the second part, as 3 × 0.1 is 0.3 in decimals.
    visits = 1 / 0.1 + 1 / 0.6
    expected = [10 / 0.3, 50 * failures, 2 * visits, 7 * answer.unavailability, 100 * answer.failure_rate]
    assert list(answer.cost_rates.model_dump().values()) == close([*expected, 3 * visits], 1e-9)
    assert answer.cost_rate == close(sum(expected) + 3 * visits, 1e-9)
    assert sum(part.cost_rate for part in answer.components) == close(sum(expected[:3]), 1e-9)


@pytest.mark.parametrize(
    ("lifetime", "repair", "planned"),
    [
        (WEAR, 60, 20),
        (weibull(1.5, 200), lognormal(3, 0.5), 0),
        (gamma(3, 100), 10, gamma(4, 5)),
        (weibull(6, 150, location=20), exponential(0.1), lognormal(1.5, 0.3)),
    ],
)
def test_a_block_part_averages_its_renewal_process_over_the_interval(lifetime, repair, planned):
    answer = long_run(
        {"structure": PAIR, "lifetime": lifetime}, {"type": "block", "interval": 600}, repair, planned
    )
    down, failures = grid_course(lifetime, 600, repair=repair, delay=planned)
    # A failure at a node sees the mean of the twin's states on the two sides.
    stops = np.diff(failures, prepend=0.0) @ (down + np.append(down[0], down[:-1])) / 2
    assert 1 - answer.components[0].availability == close(down.mean(), 1e-6)
    assert answer.unavailability == close((down**2).mean(), 2e-6)
    assert answer.failure_rate == close(2 * stops / 600, 1e-4)


@pytest.mark.parametrize("lifetime", [WEAR, weibull(0.8, 300), lognormal(6, 0.1), weibull(2, 40_000)])
@pytest.mark.parametrize("repair", [0, 35])
def test_an_inspected_part_follows_the_sum_over_its_tests(lifetime, repair):
    life, tests = frozen(lifetime), 200 * np.arange(1500)
    cycle = 1 + life.sf(tests[1:] - repair).sum()

    def down(since):
        ages = tests + since - repair
        return 1 - life.sf(ages[ages > 0]).sum() / cycle

    expected = integrate.quad(lambda since: down(since) ** 2, 0, 200, points=[repair], epsrel=1e-8)[0] / 200
    answer = long_run(
        {"structure": PAIR, "lifetime": lifetime}, {"type": "inspection", "interval": 200}, repair
    )
    assert answer.unavailability == close(expected, 1e-6)
    assert answer.components[0].failure_rate == close(1 / (200 * cycle), 1e-8)


def test_an_inspected_part_with_a_random_repair_follows_its_markov_chain():
    # The states are working, failed unseen and under repair. A fourth entry gathers the time down.
    rates = np.array([[-0.004, 0.004, 0, 0], [0, 0, 0, 1], [0.02, 0, -0.02, 1], [0, 0, 0, 0]])
    step, test = expm(100 * rates), np.array([[1, 0, 0], [0, 0, 1], [0, 0, 1]])
    after_test = null_space((step[:3, :3] @ test - np.eye(3)).T, rcond=1e-9)[:, 0]
    answer = long_run(
        {"lifetime": exponential(0.004)}, {"type": "inspection", "interval": 100}, exponential(0.02)
    )
    assert answer.unavailability == close(after_test @ step[:3, 3] / after_test.sum() / 100, 1e-7)


@pytest.mark.parametrize("lifetime", [exponential(1e-15), weibull(1, 1e15), gamma(1, 1e15)])
@pytest.mark.parametrize(("stagger", "factor"), [(False, 1 / 3), (True, 5 / 24)])
def test_a_tested_pair_keeps_its_digits_and_its_phases(lifetime, stagger, factor):
    policy = {"type": "inspection", "interval": 1000, "stagger": stagger}
    answer = long_run({"structure": PAIR, "lifetime": lifetime}, policy)
    assert answer.unavailability == close(factor * 1e-24, 1e-6)
    assert [part.policy.offset for part in answer.components] == [0, 500 * stagger]


def test_a_rarely_failing_block_pair_keeps_its_digits():
    # Down means having failed within the last d, with probability 2 d t / scale² to first order.
    answer = long_run(
        {"structure": PAIR, "lifetime": weibull(2, 1e9)}, {"type": "block", "interval": 100}, 10
    )
    expected = mp.quad(lambda time: (time**2 - max(time - 10, 0) ** 2) ** 2, [0, 10, 100]) / 100 / 1e36
    assert answer.unavailability == close(expected, 1e-6)


def test_a_series_that_stops_together_shares_one_outage():
    system = {"structure": k_out_of_n(1, 4), "lifetime": weibull(5, 1e9)}
    together, apart = (
        long_run(system, {"type": "block", "interval": 100, "stagger": stagger}, preventive=5)
        for stagger in (False, True)
    )
    assert [together.unavailability, apart.unavailability] == close([0.05, 0.2], 1e-9)


def test_calendars_with_no_short_common_period_are_averaged_apart_with_a_warning():
    lifetimes = own_distributions(*[exponential(1e-9)] * 4)
    other = {"policy": {"type": "inspection", "interval": 314.159265}}
    answer = long_run(
        {"structure": k_out_of_n(4, 4), "components": lifetimes},
        {"type": "inspection", "interval": 100},
        costs={"visit": 1},
        components={"3": other, "4": other},
    )
    assert answer.unavailability == close((1e-7**2 / 3) * (314.159265e-9**2 / 3), 1e-5)
    assert answer.cost_rate == close(1 / 100 + 1 / 314.159265, 1e-12)
    assert codes(answer) == ["no_common_period"]


def proof_tested(needed, size, beta, lifetime=None):
    causes = [{"components": list(range(1, size + 1)), "beta": beta}] if size > 1 else None
    system = {
        "structure": k_out_of_n(needed, size, "G"),
        "lifetime": lifetime or exponential(5e-7),
        "common_cause": causes,
    }
    return long_run(system, {"type": "inspection", "interval": 8760}, 8)


@pytest.mark.parametrize(("needed", "size", "printed"), [(1, 1, 2.2e-3), (1, 2, 5.0e-5), (2, 3, 6.2e-5)])
def test_pfd_avg_rounds_to_the_figure_in_iec_61508_6_table_b3(needed, size, printed):
    assert float(f"{proof_tested(needed, size, 0.02).unavailability:.1e}") == printed


@pytest.mark.parametrize("beta", [1e-6, 0.3, 1])
@pytest.mark.parametrize("shape", [1, 2])
def test_a_common_cause_is_one_more_component_in_series(beta, shape):
    def with_hazard(share):
        return {"lifetime": weibull(shape, 1e5 * max(share, 1e-20) ** (-1 / shape))}

    system = {
        "structure": {"type": "blocks", "root": {"series": [{"parallel": ["a", "b"]}, "cause"]}},
        "components": {"a": with_hazard(1 - beta), "b": with_hazard(1 - beta), "cause": with_hazard(beta)},
    }
    expected = long_run(system, {"type": "inspection", "interval": 8760}, 8)
    answer = proof_tested(1, 2, beta, weibull(shape, 1e5))
    assert answer.unavailability == close(expected.unavailability, 1e-7)
    assert [cause.components for cause in answer.common_causes] == [["1", "2"]]
    assert answer.common_causes[0].failure_share == pytest.approx(
        expected.components[2].failure_share, abs=1e-7
    )


def test_a_fixed_lifetime_is_a_constant_probability_of_being_up():
    lifetimes = own_distributions({"type": "fixed", "reliability": 0.9}, exponential(0.01))
    answer = long_run({"structure": PAIR, "components": lifetimes}, failure=25)
    assert [answer.unavailability, answer.failure_rate] == close([0.1 * 0.2, 0.1 * 0.008], 1e-12)
    assert codes(answer) == ["fixed_lifetime"]
