"""A simulated plan claims no more than its sample shows."""

import numpy as np
import pytest
from pytest import approx
from scipy import special

from overhaul.engine.structural.smallest_cut import smallest_cut
from tests.support.calls import ask, codes
from tests.support.oracles import build, enumerate_states, random_structure
from tests.support.reference import SIMULATE, exponential, k_out_of_n, weibull, within_noise

COSTS = {"preventive": 1, "failure": 10}
FANS = {"structure": k_out_of_n(3, 5), "lifetime": weibull(2, 100)}
# The shaft alone stops it, but is the first to fail in only one cycle of two million.
RARELY_SUDDEN = {
    "structure": {"type": "cut_sets", "sets": [["shaft"], ["pump 1", "pump 2"]]},
    "lifetime": exponential(1),
    "components": {"shaft": {"lifetime": exponential(1e-6)}},
}
FIRST_FAILURE = [{"type": "failure_count", "count": 1}]


@pytest.mark.parametrize("seed", range(40))
def test_the_smallest_cut_by_enumeration(seed):
    structure = random_structure(seed)
    states, works = enumerate_states(structure)
    assert smallest_cut(build(structure)) == (~states[:, ~works]).sum(axis=0).min()


def test_a_risk_too_rare_to_be_seen_is_not_called_none():
    request = {"system": RARELY_SUDDEN, "costs": {"preventive": 1, "failure": 1e7}, "policies": FIRST_FAILURE}
    exact, simulated = (ask("plan", **request, **how) for how in ({}, SIMULATE))
    result = simulated.recommended
    assert within_noise(exact.recommended.cost_rate, result.cost_rate, result.standard_error.cost_rate)
    assert "few_simulated_failures" in codes(simulated) and "to measure its risk" in simulated.summary


@pytest.mark.parametrize("policy", [{"type": "failure_count"}, {"type": "critical_state"}])
@pytest.mark.parametrize("bound", [None, 0])
def test_a_rule_that_always_acts_in_time_has_no_risk(policy, bound):
    answer = ask(
        "plan", system=FANS, costs=COSTS, policies=[policy], max_failure_probability=bound, **SIMULATE
    )
    result = answer.recommended
    assert result.policy.model_dump() in (
        {"type": "failure_count", "count": 2, "durations": None},
        {"type": "critical_state", "delay": 0},
    )
    assert result.standard_error.failure_probability == 0
    assert not codes(answer) and "no cycle ends in failure" in answer.summary


@pytest.mark.parametrize(
    ("system", "policies"),
    [(FANS, [{"type": "age"}, {"type": "age", "age": 7}]), (RARELY_SUDDEN, FIRST_FAILURE)],
)
def test_a_bound_below_one_failure_in_the_sample_is_not_claimed(system, policies):
    answer = ask(
        "plan", system=system, costs=COSTS, policies=policies, max_failure_probability=1e-7, **SIMULATE
    )
    assert answer.recommended is None and "bound_unresolved" in codes(answer)


@pytest.mark.parametrize("seed", range(5))
def test_the_optimum_is_not_drawn_to_a_gap_in_the_sample(seed):
    # With planned stops that take no time, any age before the first simulated failure looks perfect.
    bathtub = {"type": "competing", "modes": [weibull(0.7, 200), weibull(4, 100)]}
    request = {"system": {"lifetime": bathtub}, "objective": "availability", "durations": {"failure": 2}}
    exact = ask("plan", **request).recommended
    simulated = ask("plan", **request, method="simulation", simulation={"seed": seed}).recommended
    assert simulated.policy.age == approx(exact.policy.age, rel=0.15)


def test_a_component_that_is_already_down_is_paid_for_however_soon_the_stop():
    request = {"system": FANS, "costs": COSTS | {"component": 1}, "given": {"age": 10, "failed": [1]}}
    exact, simulated = (ask("plan", **request, **how).next_maintenance for how in ({}, SIMULATE))
    assert exact.due_in > 10 and simulated.due_in == approx(exact.due_in, rel=0.15)


def test_the_error_of_a_spares_rate_allows_for_failed_cycles_being_short():
    # With one unit, a free planned stop and a failure that costs 1, the spares rate is the cost rate.
    request = {"costs": {"preventive": 0, "failure": 1}, "policies": [{"type": "age", "age": 100}]}
    errors = (
        ask("plan", system={"lifetime": weibull(0.5, 100)}, **request, **SIMULATE).policies[0].standard_error
    )
    assert errors.spares_rate["1"] == approx(errors.cost_rate, rel=1e-4)


def simulated_plans(request, seeds, samples):
    return [
        ask("plan", **request, method="simulation", simulation={"seed": seed, "samples": samples}).policies[0]
        for seed in range(seeds)
    ]


def test_a_simulated_optimum_is_priced_without_bias():
    # About ten cycles of the sample fail, so the least of its estimates would be far too low.
    request = {"system": {"lifetime": weibull(2, 100)}, "costs": {"preventive": 1, "failure": 500}}
    results = simulated_plans(request, seeds=150, samples=2000)
    ages = np.array([result.policy.age for result in results]) / 100
    true = (1 - 499 * np.expm1(-(ages**2))) / (50 * np.sqrt(np.pi) * special.erf(ages))
    errors = np.array([result.cost_rate for result in results]) / true - 1
    assert abs(errors.mean()) < 3.5 * errors.std() / np.sqrt(errors.size)


@pytest.mark.parametrize(
    "policy", [{"type": "age"}, {"type": "age", "age": 110}, {"type": "critical_state", "delay": 30}]
)
def test_the_standard_error_of_the_saving_is_the_size_of_its_error(policy):
    system = {
        "structure": k_out_of_n(3, 3),
        "lifetime": exponential(0.02) if "delay" in policy else weibull(3, 80),
    }
    request = {"system": system, "costs": {"preventive": 1, "failure": 5, "component": 0.5}}
    results = simulated_plans(request | {"policies": [policy]}, seeds=80, samples=1000)
    scores = []
    for result in results:
        true = ask("plan", **request, policies=[result.policy.model_dump()]).policies[0].saving
        scores.append((result.saving - true) / result.standard_error.saving)
    assert abs(np.mean(scores)) < 0.4 and 0.75 < np.std(scores) < 1.3


def test_a_bound_is_kept_on_the_fresh_histories_too():
    request = {"system": {"lifetime": weibull(2, 100)}, "costs": COSTS, "max_failure_probability": 0.05}
    assert all(result.feasible for result in simulated_plans(request, seeds=60, samples=2000))
