"""Policies that watch the components, and the wait for a system as it stands."""

import math

import pytest
from pytest import approx
from scipy import integrate, optimize, stats

from tests.support.calls import ask, codes, refused
from tests.support.reference import (
    LAWS_OF_FAILURE,
    SIMULATE,
    exponential,
    k_out_of_n,
    line,
    own_distributions,
    random_system,
    tied,
    weibull,
    within_noise,
)

COSTS = {"preventive": 10, "failure": 60, "component": 1, "downtime": 0.5}
DURATIONS = {"preventive": 1, "failure": 4}
FIGURES = ("cost_rate", "availability", "failure_probability", "mean_uptime", "expected_failed_components")


def check_against_the_simulator(system, policies):
    request = {"system": system, "costs": COSTS, "durations": DURATIONS, "policies": policies}
    exact, simulated = (ask("plan", **request, **how) for how in ({"method": "exact"}, SIMULATE))
    for own, other in zip(
        [exact.run_to_failure, *exact.policies], [simulated.run_to_failure, *simulated.policies], strict=True
    ):
        assert own.feasible == other.feasible
        if own.feasible:
            trio = (own, other, other.standard_error)
            for name in FIGURES:
                assert within_noise(*(getattr(each, name) for each in trio)), (own.policy, name)
            assert within_noise(*(list(each.spares_rate.values()) for each in trio)), own.policy


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("identical", [True, False])
@pytest.mark.parametrize("kind", LAWS_OF_FAILURE)
def test_age_and_count_agree_with_the_simulator(kind, identical, seed):
    # In a shared environment, the exact method is slow for more than a few non-identical components.
    most = 3 if "shared" in kind and not identical else 5
    system = tied(random_system(200 + seed, identical, kind == "load" and not identical, most), kind)
    policies = [
        {"type": "age", "age": 55},
        {"type": "failure_count", "count": 2, "durations": [0.5, 2]},
        {"type": "age_or_count", "age": 70, "count": 1 + seed},
    ]
    check_against_the_simulator(system, policies)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", ["independent", "load"])
def test_critical_state_agrees_with_the_simulator(kind, seed):
    system = tied(random_system(300 + seed, identical=seed % 2, memoryless=True, most=7), kind)
    check_against_the_simulator(system, [{"type": "critical_state", "delay": delay} for delay in (0, 25)])


def test_counting_failures_of_exponentials_has_a_closed_form():
    system = {"structure": k_out_of_n(4, 7), "lifetime": exponential(0.01)}
    policies = [{"type": "failure_count"}, {"type": "critical_state"}, {"type": "age_or_count"}]
    answer = ask("plan", system=system, costs=COSTS, policies=policies)
    rates = [(10 + count) / sum(100 / (7 - failed) for failed in range(count)) for count in (1, 2, 3)]
    by_count, critical, both = answer.policies
    assert by_count.policy.count == 3 and by_count.curve.objective[:3] == approx(rates, rel=1e-9)
    assert (by_count.near_optimal.low, by_count.near_optimal.high) == (3, 3)
    assert (critical.policy.delay, both.policy.age, both.policy.count) == (0, None, 3)
    assert [each.cost_rate for each in answer.policies] == approx([rates[2]] * 3, rel=1e-9)
    assert "3rd component failure" in answer.summary and "must be monitored" in answer.summary


@pytest.mark.parametrize("bound", [None, 0.02])
def test_age_or_count_is_the_best_over_both(bound):
    request = {
        "system": {"structure": line(3, 8), "lifetime": weibull(3, 100)},
        "costs": COSTS | {"component": 3},
        "max_failure_probability": bound,
    }
    each = ask(
        "plan", **request, policies=[{"type": "age_or_count", "count": count} for count in range(1, 9)]
    )
    best = ask("plan", **request, policies=[{"type": "age_or_count"}]).recommended
    assert best.policy == each.recommended.policy and best.policy.age and best.policy.count
    at_age = ask("plan", **request, policies=[{"type": "age_or_count", "age": best.policy.age}]).recommended
    assert at_age.policy.count == best.policy.count


def test_a_simulated_optimum_is_near_the_exact_one():
    system = {
        "structure": line(2, 6, "G"),
        "components": own_distributions(*(exponential(0.004 * i) for i in range(1, 7))),
    }
    policies = [{"type": kind} for kind in ("age", "failure_count", "age_or_count", "critical_state")]
    exact, simulated = (
        ask("plan", system=system, costs=COSTS, policies=policies, **how) for how in ({}, SIMULATE)
    )
    chosen = ask(
        "plan", system=system, costs=COSTS, policies=[each.policy.model_dump() for each in simulated.policies]
    )
    assert [each.cost_rate for each in chosen.policies] == approx(
        [each.cost_rate for each in exact.policies], rel=0.01
    )


def test_simulation_names_no_age_for_a_part_that_does_not_wear():
    for seed in range(5):
        answer = ask(
            "plan",
            system={"lifetime": exponential(1)},
            costs=COSTS,
            method="simulation",
            simulation={"seed": seed},
        )
        assert answer.policies[0].policy.age is None


def test_only_the_policy_without_a_formula_is_simulated():
    system = {"structure": line(2, 5), "lifetime": weibull(2, 100)}
    request = {"system": system, "costs": COSTS, "policies": [{"type": "age"}, {"type": "critical_state"}]}
    answer = ask("plan", **request)
    assert [each.method for each in answer.policies] == ["exact", "simulation"] and "simulated" in codes(
        answer
    )
    assert refused("plan", **request, method="exact").pointer == "/method"


def test_a_system_that_starts_critical_cannot_be_renewed_at_once():
    system = {"structure": {"type": "series", "n": 3}, "lifetime": exponential(1)}
    answer = ask("plan", system=system, costs=COSTS, policies=[{"type": "critical_state", "delay": 0}])
    assert not answer.policies[0].feasible and math.isnan(answer.policies[0].cost_rate)
    assert answer.recommended.policy.type == "run_to_failure"


def test_eighteen_non_identical_components_in_parallel():
    rates = [1 + place / 10 for place in range(18)]
    system = {
        "structure": {"type": "parallel", "n": 18},
        "components": own_distributions(*map(exponential, rates)),
    }
    policies = [{"type": "critical_state", "delay": 0}, {"type": "failure_count", "count": 17}]
    critical, counted = ask("plan", system=system, costs=COSTS, policies=policies, method="exact").policies
    assert critical.cost_rate == approx(counted.cost_rate, rel=1e-9)


FANS = {"structure": k_out_of_n(3, 5, "G"), "lifetime": weibull(2.5, 1000)}


@pytest.mark.parametrize("bound", [None, 0.005])
@pytest.mark.parametrize("policies", [[{"type": "age"}], "fixed at its best"])
def test_with_the_age_alone_the_wait_is_the_rest_of_the_best_age(policies, bound):
    request = {"system": FANS, "costs": COSTS, "durations": DURATIONS, "max_failure_probability": bound}
    best = ask("plan", **request).recommended.policy
    request["policies"] = policies if isinstance(policies, list) else [best.model_dump()]
    waits = [ask("plan", **request, given={"age": age}).next_maintenance for age in (0, 200, 900)]
    assert [wait.due_in for wait in waits] == approx([best.age, best.age - 200, 0], rel=1e-6)
    risk = ask("reliability", system=FANS, times=[best.age - 200], given={"age": 200}).unreliability[0]
    assert [wait.failure_probability for wait in waits[1:]] == approx([risk, 0], rel=1e-5)


def test_the_wait_with_a_component_down_by_direct_minimisation():
    request = {
        "system": FANS,
        "costs": {"preventive": 10, "failure": 60},
        "given": {"age": 300, "failed": [2]},
    }
    answer = ask("plan", **request)

    def works(wait):
        up = math.exp(0.3**2.5 - ((300 + wait) / 1000) ** 2.5)
        return up**4 + 4 * up**3 * (1 - up)

    def net(wait):
        return 50 * (1 - works(wait)) - answer.recommended.cost_rate * integrate.quad(works, 0, wait)[0]

    best = optimize.minimize_scalar(net, bounds=(0, 600), method="bounded", options={"xatol": 1e-7}).x
    assert answer.next_maintenance.due_in == approx(best, rel=1e-6)
    assert answer.next_maintenance.failure_probability == approx(1 - works(best), rel=1e-5)
    careful = ask("plan", **request, max_failure_probability=2e-3).next_maintenance
    run = stats.binom.sf(2, 5, -math.expm1(-(0.3**2.5)))
    assert (
        careful.failure_probability == approx((2e-3 - run) / (1 - run)) == approx(1 - works(careful.due_in))
    )
    simulated = ask("plan", **request, **SIMULATE).next_maintenance
    assert net(simulated.due_in) == approx(net(best), rel=0.1)


def test_a_severe_environment_brings_maintenance_forward():
    system = FANS | {"environment": {"onset": exponential(0.002), "hazard_factor": 3}}
    severe, unknown, normal = (
        ask(
            "plan", system=system, costs=COSTS, given={"age": 200, "environment": seen}
        ).next_maintenance.due_in
        for seen in ("severe", None, "normal")
    )
    assert 0 < severe < unknown < normal


def test_a_part_that_does_not_wear_is_never_due_and_a_worn_one_is_due_now():
    never = ask("plan", system={"lifetime": exponential(1)}, costs=COSTS, given={"age": 5}).next_maintenance
    assert (never.due_in, never.failure_probability) == (math.inf, 1)
    assert (
        ask(
            "plan", system={"lifetime": weibull(3, 1)}, costs=COSTS, given={"age": 50}
        ).next_maintenance.due_in
        == 0
    )


@pytest.mark.parametrize(
    "terms", [{"costs": {"preventive": 1, "failure": 1e8}}, {"costs": COSTS, "max_failure_probability": 1e-9}]
)
@pytest.mark.parametrize("distribution", [weibull(2, 100), weibull(0.7, 100), exponential(0.01)])
def test_load_sharing_finds_an_optimum_at_a_tiny_risk(distribution, terms):
    system = {"structure": k_out_of_n(3, 6), "lifetime": distribution}
    loaded = system | {"dependence": {"type": "load_sharing", "weights": [1 - 1e-13, 1 - 1e-13, 1e-9]}}
    plain, shared = (ask("plan", system=each, **terms).recommended for each in (system, loaded))
    assert (shared.policy.age, shared.cost_rate) == approx((plain.policy.age, plain.cost_rate), rel=1e-5)


EVERY_POLICY = [{"type": kind} for kind in ("age", "failure_count", "age_or_count", "critical_state")]


@pytest.mark.parametrize("how", [{"method": "exact"}, SIMULATE])
def test_no_rule_acts_at_a_failure_that_a_weight_of_zero_makes_fatal(how):
    def plan(weights):
        dependence = {"type": "load_sharing", "weights": weights}
        system = {"structure": k_out_of_n(4, 5), "lifetime": exponential(0.01), "dependence": dependence}
        policies = [*EVERY_POLICY, {"type": "failure_count", "count": 2}]
        return ask("plan", system=system, costs=COSTS, policies=policies, **how)

    assert plan([0]).recommended.policy.type == "run_to_failure"
    _, counted, _, critical, late = plan([1, 0]).policies
    assert (counted.policy.count, counted.failure_probability) == (1, 0)
    assert critical.policy.delay is None
    assert late.failure_probability == 1 and late.cost_rate == approx(64 / (20 + 25), rel=0.01)


@pytest.mark.parametrize("how", [{"method": "exact"}, SIMULATE])
def test_a_weight_of_zero_stops_some_systems_before_they_are_critical(how):
    # Only the failure of the first or the second leaves it critical, and the next failure ends it.
    structure = {"type": "cut_sets", "sets": [[1, 2], [3, 4, 5]]}
    dependence = {"type": "load_sharing", "weights": [1, 0]}
    system = {"structure": structure, "lifetime": exponential(0.01), "dependence": dependence}
    policies = [{"type": "critical_state", "delay": delay} for delay in (0, 25)]
    at_once, later = ask("plan", system=system, costs=COSTS, policies=policies, **how).policies
    close = 0.01 if how is SIMULATE else 1e-9
    assert (at_once.failure_probability, at_once.mean_uptime) == approx((0.6, 20 + 0.6 * 25), rel=close)
    risk = 0.6 + 0.4 * (1 - math.exp(-1))
    assert (later.failure_probability, later.mean_uptime) == approx((risk, 20 + risk * 25), rel=close)


@pytest.mark.parametrize("size", [1, 3])
def test_a_working_series_is_no_younger_for_having_no_failed_component(size):
    system = {"structure": {"type": "series", "n": size}, "lifetime": weibull(2, 100)}
    request = {"system": system, "costs": COSTS, "max_failure_probability": 0.01}
    best = ask("plan", **request).recommended.policy.age
    waits = [
        ask("plan", **request, given={"age": share * best, "failed": []}).next_maintenance
        for share in (0.5, 1.5)
    ]
    assert [wait.due_in for wait in waits] == approx([best / 2, 0])


def test_a_plan_points_at_the_component_that_does_not_age():
    system = FANS | {"components": {"2": {"lifetime": {"type": "fixed", "reliability": 0.9}}}}
    assert refused("plan", system=system, costs=COSTS).pointer == "/system/components/2/lifetime"
