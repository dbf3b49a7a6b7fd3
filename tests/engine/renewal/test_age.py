"""The age policy finds the global optimum, or says that there is none."""

import math

import mpmath as mp
import pytest
from pytest import approx

from tests.support.calls import ask, codes, refused
from tests.support.reference import (
    Enumerated,
    chances,
    exponential,
    gamma,
    k_out_of_n,
    line,
    loglogistic,
    lognormal,
    mixture,
    own_distributions,
    slope,
    weibull,
)


def plan(system, failure=5, preventive=1, **more):
    system = system if "lifetime" in system or "components" in system else {"lifetime": system}
    return ask(
        "plan",
        system=system,
        costs={"preventive": preventive, "failure": failure, **more.pop("costs", {})},
        **more,
    )


def weibull_optimum(shape, ratio):
    """The root of h·U − F = 1/(ratio − 1) for a scale of 1, and the cost rate there."""

    def condition(log_age):
        cumulative = mp.exp(shape * log_age)
        uptime = mp.gammainc(1 / mp.mpf(shape), 0, cumulative) / shape
        return (shape * cumulative / mp.exp(log_age) * uptime + mp.expm1(-cumulative)) * (ratio - 1) - 1

    age = mp.exp(mp.findroot(condition, (-40 / shape, 4 / shape), solver="bisect", maxsteps=70, verify=False))
    return float(age), float((ratio - 1) * shape * age ** (shape - 1))


@pytest.mark.parametrize("ratio", [2.5, 5, 1e4, 1e8, 1e13])
@pytest.mark.parametrize("shape", [1.3, 2.5, 40])
def test_one_weibull_unit_at_any_scale(shape, ratio):
    age, rate = weibull_optimum(shape, ratio)
    for scale in (1e-6, 0.5, 1e9):
        best = plan(weibull(shape, scale), ratio).recommended
        assert best.policy.age == approx(age * scale, rel=1e-7, abs=0)
        assert best.cost_rate == approx(rate / scale, rel=1e-9, abs=0)
        assert best.failure_probability == approx(
            -math.expm1(-((best.policy.age / scale) ** shape)), rel=1e-8, abs=0
        )


@pytest.mark.parametrize(
    ("distribution", "failure"),
    [
        (exponential(1e-9), 1e8),
        (weibull(1, 7), 50),
        (weibull(0.3, 7), 1e8),
        (gamma(0.5, 1), 100),
        (gamma(2, 1), 1.9),
        (weibull(3, 10), 1),
        (lognormal(0, 3), 20),
        (loglogistic(0.8, 1), 5),
    ],
)
def test_running_to_failure_is_named_when_it_is_best(distribution, failure):
    answer = plan(distribution, failure)
    assert answer.recommended.policy.type == "run_to_failure"
    assert answer.policies[0].policy.age is None
    assert answer.policies[0].cost_rate == answer.run_to_failure.cost_rate
    assert answer.policies[0].saving == 0
    assert answer.summary.startswith("Run the system to failure")


def test_the_deeper_of_two_minima_wins_on_each_side_of_the_switch():
    distribution = mixture((0.1, weibull(10, 10)), (0.9, weibull(10, 100)))

    def rate(age, failure):
        uptime = mp.quad(lambda time: chances(distribution, time)[0], [0, min(age, 8), min(age, 13), age])
        return (1 + (failure - 1) * chances(distribution, age)[1]) / uptime

    with mp.workdps(15):
        for failure, late in ((75, True), (90, False)):
            best = plan(distribution, failure).recommended
            assert (best.policy.age > 20) == late
            assert best.cost_rate == approx(float(rate(best.policy.age, failure)), rel=1e-9)
            assert all(best.cost_rate < rate(age, failure) for age in (4.5, 5, 5.5, 6, 55, 60, 65, 70, 75))


def test_the_optimum_can_be_the_end_of_the_failure_free_period():
    best = plan(weibull(0.5, 100, location=60), 20).recommended
    assert (best.policy.age, best.cost_rate, best.failure_probability) == approx((60, 1 / 60, 0))


def test_a_free_planned_stop_is_infeasible_unless_a_period_is_safe():
    answer = plan(weibull(2, 1), preventive=0)
    assert (answer.policies[0].policy.age, answer.policies[0].feasible) == (0, False)
    assert answer.recommended.policy.type == "run_to_failure" and codes(answer) == ["renews_at_once"]
    assert plan(weibull(2, 1, location=3), preventive=0).recommended.policy.age == approx(3)
    assert plan(weibull(0.7, 1), preventive=0).policies[0].policy.age is None


@pytest.mark.parametrize("bound", [0.05, 1e-6, 1e-25, 1e-100])
@pytest.mark.parametrize("distribution", [weibull(2, 10), weibull(0.5, 10), loglogistic(0.7, 10)])
def test_the_risk_bound_is_met_exactly(distribution, bound):
    answer = plan(distribution, 1.5, max_failure_probability=bound)
    best = answer.recommended
    assert float(chances(distribution, best.policy.age)[1]) == approx(bound, rel=1e-8, abs=0)
    assert best.failure_probability <= bound and best.feasible and not answer.run_to_failure.feasible
    assert best.near_optimal.high == best.policy.age


def test_prices_far_apart_in_either_direction_keep_their_digits():
    slow = plan(weibull(2, 1), 0.3, durations={"preventive": 1e30, "failure": 1}).run_to_failure
    assert slow.cost_rate == approx(0.3 / (1 + math.gamma(1.5)), rel=1e-12)
    assert plan(weibull(2, 1), 0.3, 1e20).recommended.cost_rate == approx(0.3 / math.gamma(1.5), rel=1e-12)


@pytest.mark.parametrize("ratio", [1e-24, 1e-28, 1e-32, 1e-40, 1e-100, 1e-150, 1e-249])
@pytest.mark.parametrize(("shape", "size"), [(2, 1), (1.2, 1), (40, 1), (1.1, 2)])
def test_an_optimum_near_time_zero_keeps_its_digits(shape, size, ratio):
    # Near 0 a parallel system fails with probability t^k, so the cost rate is ratio/t + t^(k − 1).
    power = shape * size
    age = (ratio / (power - 1)) ** (1 / power)
    system = {"structure": {"type": "parallel", "n": size}} if size > 1 else {}
    asset = {
        "system": system | {"lifetime": weibull(shape, 1)},
        "costs": {"preventive": ratio, "failure": 1},
        "given": {"age": age / 2},
    }
    answer, in_fleet = ask("plan", **asset), ask("fleet", assets=[asset]).assets[0]
    assert [answer.recommended.policy.age, in_fleet.age] == approx([age, age], rel=1e-8, abs=0)
    assert [answer.next_maintenance.due_in, in_fleet.due_in] == approx([age / 2] * 2, rel=1e-8, abs=0)
    assert not codes(answer)


def test_a_tiny_bound_just_past_a_failure_free_period_survives_the_rounding_of_the_age():
    for bound in (1e-20, 1e-25, 3e-25, 1e-29, 1e-200):
        best = plan(weibull(2, 1, location=1), 1, max_failure_probability=bound).recommended
        assert (best.policy.age - 1) ** 2 <= bound
        assert best.policy.age == approx(1 + math.sqrt(bound), abs=1e-15)


def test_a_tiny_bound_is_not_met_by_a_larger_tiny_risk():
    policies = [{"type": "age", "age": 1e-9}]
    assert plan(weibull(2, 1), max_failure_probability=1e-25, policies=policies).recommended is None


def test_risks_below_the_accuracy_of_load_sharing_are_flagged_and_then_refused():
    dependence = {"type": "load_sharing", "weights": 0.5}
    system = {"structure": k_out_of_n(2, 3), "lifetime": weibull(2, 1), "dependence": dependence}
    request = {"system": system, "costs": {"preventive": 1, "failure": 5}, "method": "exact"}
    assert "reduced_accuracy" in codes(ask("plan", **request, max_failure_probability=1e-13))
    assert refused("plan", **request, max_failure_probability=1e-25).pointer == "/method"


def test_nothing_beats_a_failure_that_loses_nothing():
    system = {"structure": line(2, 6), "lifetime": weibull(1.02, 7)}
    answer = ask("plan", system=system, objective="availability", durations={"preventive": 3.5})
    assert answer.policies[0].policy.age is None and answer.recommended.availability == 1


@pytest.mark.parametrize("age", [5e-324, 1e-310, 1e-295])
@pytest.mark.parametrize("lifetime", [weibull(2, 1e25), gamma(2, 1)])
def test_an_age_too_short_for_a_float_is_priced_and_not_recommended(lifetime, age):
    answer = plan(lifetime, policies=[{"type": "age", "age": age}])
    assert answer.recommended.policy.type == "run_to_failure"
    assert answer.policies[0].curve.values == sorted(answer.policies[0].curve.values)
    assert all(map(math.isfinite, answer.policies[0].curve.values))


def test_a_negative_zero_is_worded_as_zero():
    assert "within 0%" in plan(weibull(2, 1), max_failure_probability=-0.0).summary


def test_nothing_feasible_is_said():
    answer = plan(weibull(2, 10), max_failure_probability=0.01, policies=[{"type": "age", "age": 9}])
    assert answer.recommended is None and codes(answer) == ["nothing_feasible"]


def test_every_figure_at_a_given_age():
    distributions = [weibull(0.5, 200, location=10), gamma(3, 30), lognormal(4.5, 0.5)]
    system = {"structure": line(2, 3), "components": own_distributions(*distributions)}
    system["components"]["2"]["cost"] = 9
    answer = plan(
        system,
        50,
        10,
        costs={"component": 2, "downtime": 0.5},
        durations={"preventive": 1, "failure": 6},
        policies=[{"type": "age", "age": 70}, {"type": "age", "age": 1e-3}],
    )
    result, reference = answer.policies[0], Enumerated(system)

    def fails_in_cycle(place):
        def exposed(time):
            pairs = reference.pairs(time)
            pairs[place] = (1, 0)
            return slope(lambda at: chances(distributions[place], at)[1], time) * reference.total(
                pairs, lambda _, works: works
            )

        if place == 0:
            # By parts, since this density is singular.
            without = 1 - reference.pairs(70)[1][1] * reference.pairs(70)[2][1]
            return chances(distributions[0], 70)[1] * without + mp.quad(
                lambda time: (
                    chances(distributions[0], time)[1]
                    * slope(lambda at: mp.fprod(pair[1] for pair in reference.pairs(at)[1:]), time)
                ),
                [10, 70],
            )
        return mp.quad(exposed, [0, 10, 70])

    failed = [float(fails_in_cycle(place)) for place in range(3)]
    risk, uptime = float(reference.unreliability(70)), float(mp.quad(reference.reliability, [0, 10, 70]))
    down = 1 + 5 * risk
    cost = 10 + 40 * risk + 0.5 * down + 2 * failed[0] + 9 * failed[1] + 2 * failed[2]
    assert (result.failure_probability, result.mean_uptime) == approx((risk, uptime), rel=1e-9)
    assert (result.cost_rate, result.availability) == approx(
        (cost / (uptime + down), uptime / (uptime + down)), rel=1e-9
    )
    assert result.expected_failed_components == approx(sum(failed), rel=1e-9)
    assert list(result.spares_rate.values()) == approx([each / (uptime + down) for each in failed], rel=1e-9)
    assert result.saving == approx(1 - result.cost_rate / answer.run_to_failure.cost_rate)
    assert answer.policies[1].failure_probability == approx(
        float(reference.unreliability(1e-3)), rel=1e-8, abs=0
    )


@pytest.mark.parametrize("size", [9, 600])
def test_identical_components_need_spares_by_their_position(size):
    identical = {"structure": line(2, size), "lifetime": weibull(2, 100)}
    spares = plan(identical).recommended.spares_rate
    non_identical = identical | {"components": own_distributions(weibull(2 + 1e-13, 100))}
    assert spares == approx(plan(non_identical).recommended.spares_rate, rel=1e-8)
    assert spares["1"] == approx(spares[str(size)]) and spares["1"] != approx(spares["2"], rel=1e-7)


@pytest.mark.parametrize("shape", [1, 1.01, 2.5, 300])
@pytest.mark.parametrize("size", [1, 7])
def test_a_weibull_table_from_the_standard_one_agrees_with_one_of_its_own(size, shape):
    # As the only mode of a competing lifetime, the same distribution is integrated in time.
    ages = [{"type": "age", "age": age} for age in (1e-7, 20, 49, 500)]
    policies = [{"type": "age"}, {"type": "age_or_count", "count": min(size, 2)}, *ages]
    system = {"structure": line(2, size), "components": {"2": {"cost": 3}}} if size > 1 else {}
    rescaled, own = (
        plan(system | {"lifetime": lifetime}, 30, costs={"component": 1}, policies=policies).policies
        for lifetime in (weibull(shape, 50), {"type": "competing", "modes": [weibull(shape, 50)]})
    )
    for one, other in zip(rescaled, own, strict=True):
        for name in ("cost_rate", "failure_probability", "mean_uptime", "spares_rate"):
            assert getattr(one, name) == approx(getattr(other, name), rel=1e-6, abs=0)
        assert one.cost_rate == approx(other.cost_rate, rel=1e-9)


@pytest.mark.parametrize(
    "policy", [{"type": "age", "age": 60}, {"type": "age_or_count", "age": 90, "count": 2}]
)
def test_spares_by_formula_agree_with_their_integrals(policy):
    # A price of its own makes the planner integrate each position's failures.
    system = {"structure": line(3, 8), "lifetime": gamma(3, 40)}
    by_formula, integrated = (
        plan(system | more, policies=[policy]) for more in ({}, {"components": {"1": {"cost": 1}}})
    )
    assert by_formula.policies[0].spares_rate == approx(integrated.policies[0].spares_rate, rel=1e-8)
    assert by_formula.run_to_failure.spares_rate == approx(integrated.run_to_failure.spares_rate, rel=1e-8)


def test_a_sharp_life_is_counted_though_the_system_never_feels_it():
    system = {
        "structure": {"type": "parallel", "n": 2},
        "components": own_distributions(lognormal(0, 1e-5), weibull(30, 1e4)),
    }
    assert plan(system).run_to_failure.expected_failed_components == approx(2, rel=1e-9)


def test_the_near_optimal_range_and_the_curve():
    system = {"structure": k_out_of_n(3, 5), "lifetime": weibull(2.5, 1000)}
    best = plan(system).recommended
    ages = [best.near_optimal.low, best.near_optimal.high, best.curve.values[3]]
    at = plan(system, policies=[{"type": "age", "age": age} for age in ages]).policies
    assert ages[0] < best.policy.age < ages[1]
    assert [each.cost_rate for each in at] == approx(
        [1.01 * best.cost_rate] * 2 + [best.curve.objective[3]], rel=1e-8
    )
    assert min(best.curve.objective) == approx(best.cost_rate, rel=1e-10)


def test_availability_is_cost_with_downtime_as_the_only_price():
    system, durations = {"structure": line(3, 8), "lifetime": gamma(4, 100)}, {"preventive": 5, "failure": 60}
    available = ask("plan", system=system, objective="availability", durations=durations).recommended
    priced = plan(system, 0, 0, costs={"downtime": 1}, durations=durations).recommended
    assert available.policy.age == approx(priced.policy.age, rel=1e-9)
    assert available.availability == approx(1 - priced.cost_rate, rel=1e-10)
    assert available.cost_rate is None


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"costs": None}, "/costs"),
        ({"costs": {"preventive": 1e-300, "failure": 1e30}}, "/costs/preventive"),
        ({"max_failure_probability": 1e-300}, "/max_failure_probability"),
        ({"objective": "AVAILABILITY"}, "/durations"),
        ({"costs": {"preventive": 1, "failure": 5, "compnent": 1}}, "/costs/compnent"),
        ({"policies": [{"type": "failure_count", "count": 2}]}, "/policies/0/count"),
        ({"policies": [{"type": "agee"}]}, "/policies/0/type"),
        ({"system": {}}, "/system/lifetime"),
        ({"system": {"lifetime": {"type": "fixed", "reliability": 0.9}}}, "/system/lifetime"),
        ({"system": {"lifetime": {"type": "Weibull", "shape": 2}}}, "/system/lifetime/scale"),
        ({"system": {"lifetime": {"type": "weibull", "shape": 2, "mean": 3}}}, "/system/lifetime/mean"),
        ({"system": {"lifetime": mixture((0.5, exponential(1)))}}, "/system/lifetime/parts"),
        ({"system": {"lifetime": mixture((1, exponential(0)))}}, "/system/lifetime/parts/0/lifetime/rate"),
        ({"system": {"lifetime": exponential(1), "components": {"a/b": {}}}}, "/system/components/a~1b"),
    ],
)
def test_bad_requests_are_refused_at_their_field(change, pointer):
    request = {"system": {"lifetime": exponential(1)}, "costs": {"preventive": 1, "failure": 5}}
    assert refused("plan", **request | change).pointer == pointer
