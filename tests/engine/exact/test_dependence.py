"""Each dependent model against an independent calculation, its own limits, and the simulator."""

import math

import mpmath as mp
import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from tests.support.calls import ask, codes, refused
from tests.support.oracles import grid
from tests.support.reference import (
    LAWS_OF_FAILURE,
    SIMULATE,
    Enumerated,
    chances,
    exponential,
    gamma,
    k_out_of_n,
    line,
    lognormal,
    mixture,
    own_distributions,
    random_system,
    tied,
    weibull,
    within_noise,
)


def sharing(weights):
    return {"type": "load_sharing", "weights": weights}


@pytest.mark.parametrize("identical", [True, False])
@pytest.mark.parametrize("kind", LAWS_OF_FAILURE)
def test_exact_models_agree_with_the_simulator(kind, identical):
    seed = (LAWS_OF_FAILURE.index(kind) + identical) % 3
    system = tied(random_system(100 + seed, identical, memoryless=kind == "load" and not identical), kind)
    times = [
        each.time for each in ask("reliability", system=system, quantiles=[0.1, 0.5, 0.9], times=[]).quantiles
    ]
    exact, simulated = (
        ask("reliability", system=system, times=times, **how) for how in ({"method": "exact"}, SIMULATE)
    )
    assert exact.unreliability == approx([0.1, 0.5, 0.9], rel=1e-7)
    for name in ("reliability", "mean_residual_life", "mttf", "std", "hazard"):
        assert within_noise(
            *(getattr(each, name) for each in (exact, simulated, simulated.standard_error))
        ), name
    exact, simulated = (
        ask("failed-components", system=system, time=times[1], **how)
        for how in ({"method": "exact"}, SIMULATE)
    )
    for name in ("at_failure", "if_working", "if_failed"):
        distributions = (
            getattr(exact, name),
            getattr(simulated, name),
            getattr(simulated, name).standard_error,
        )
        assert within_noise(*(distribution.distribution for distribution in distributions)), name


@pytest.mark.parametrize("identical", [True, False])
@pytest.mark.parametrize("kind", ["fgm", "load", "severe", "own severe", "factor"])
def test_models_close_to_their_limits_give_the_independent_answer(kind, identical):
    system = random_system(3, identical or "severe" in kind, memoryless=kind == "load" and not identical)
    severe = {"onset": weibull(2, 50), "severe": system["lifetime"]}
    # Exactly 0 and 1 would take the independent model's own path.
    limit = {
        "fgm": {"dependence": {"type": "fgm", "theta": 1e-14}},
        "load": {"dependence": sharing(1 - 1e-13)},
        "severe": {"environment": severe},
        "own severe": {"environment": severe | {"scope": "per_component"}},
        "factor": {"environment": {"onset": gamma(0.5, 80), "hazard_factor": 1}},
    }[kind]
    plain, limited = (
        ask("reliability", system=each, times=[35, 60, 85]) for each in (system, system | limit)
    )
    for name in ("reliability", "hazard", "mean_residual_life", "mttf", "std"):
        assert getattr(limited, name) == approx(getattr(plain, name), rel=1e-6 if kind == "load" else 1e-9), (
            name
        )


@pytest.mark.parametrize("seed", range(8))
def test_copula_by_enumeration(seed):
    system = random_system(seed, identical=seed % 2)
    size = len(system["components"])
    system["dependence"] = {"type": "fgm", "theta": 1 / (size - 1) if seed < 6 else -1 / (2**size - size - 1)}
    times = [31, 90, 300]
    answer, reference = ask("reliability", system=system, times=times), Enumerated(system)
    for name in ("reliability", "unreliability", "hazard"):
        assert getattr(answer, name) == approx(
            [float(getattr(reference, name)(time)) for time in times], rel=1e-8
        )


def test_copula_where_reliability_underflows():
    system = {"structure": line(2, 4), "lifetime": weibull(2, 1), "dependence": {"type": "fgm", "theta": 0.3}}
    assert ask("reliability", system=system, times=[40]).hazard == approx(
        [float(Enumerated(system).hazard(40))]
    )


def test_an_improper_copula_says_what_is_wrong():
    system = {"structure": {"type": "parallel", "n": 10}, "lifetime": weibull(2, 1)}
    system["dependence"] = {"type": "fgm", "theta": -0.5}
    fault = refused("reliability", system=system)
    assert fault.pointer == "/system/dependence/theta" and "0.111111111" in fault.message
    system["dependence"]["allow_improper"] = True
    answer = ask("reliability", system=system)
    assert min(answer.unreliability) < 0
    assert {"improper_copula", "negative_probability", "rising_reliability"} <= set(codes(answer))
    assert refused("reliability", system=system, **SIMULATE).pointer == "/system/dependence/theta"


@pytest.mark.parametrize("factor", [0.01, 3, 1e6])
def test_shared_environment_of_exponentials_has_a_closed_form(factor):
    environment = {"onset": exponential(0.7), "hazard_factor": factor}
    system = {
        "structure": {"type": "series", "n": 4},
        "lifetime": exponential(0.25),
        "environment": environment,
    }
    times = np.array([1e-9, 0.4, 3, 60])
    answer = ask("reliability", system=system, times=times.tolist())
    normal, severe = (
        np.exp(-1.7 * times),
        0.7 * (np.exp(-factor * times) - np.exp(-1.7 * times)) / (1.7 - factor),
    )
    assert answer.reliability == approx(normal + severe, rel=1e-9)
    assert answer.density == approx(normal + factor * severe, rel=1e-7)
    assert answer.mttf == approx((1 + 0.7 / factor) / 1.7, rel=1e-9)


@pytest.mark.parametrize("scope", ["shared", "per_component"])
@pytest.mark.parametrize("seen", [None, "normal", "severe"])
def test_environment_by_quadrature(scope, seen):
    normal, severe, onset = gamma(2, 1), weibull(0.7, 0.8), weibull(0.6, 2)
    environment = {"onset": onset, "severe": severe, "scope": scope}
    system = {"structure": k_out_of_n(2, 3), "lifetime": normal, "environment": environment}
    low, high = {None: (0, mp.inf), "normal": (0.5, mp.inf), "severe": (0, 0.5)}[seen]

    def averaged(function, time):
        def turned(level):
            at = 2 * level ** (1 / mp.mpf(0.6))
            return mp.exp(-level) * function(
                chances(normal, at)[0] * chances(severe, time)[0] / chances(severe, at)[0]
            )

        first, last = ((mp.mpf(edge) / 2) ** 0.6 for edge in (low, min(time, high)))
        unturned = mp.exp(-last) * function(chances(normal, time)[0]) if high > time else 0
        return (mp.quad(turned, [first, last]) + unturned) / (
            mp.exp(-first) - (0 if high > time else mp.exp(-last))
        )

    def two_of_three(up):
        return 3 * up**2 - 2 * up**3

    def reliability(time):
        return (
            averaged(two_of_three, time) if scope == "shared" else two_of_three(averaged(lambda up: up, time))
        )

    answer = ask("reliability", system=system, times=[0.7], given={"age": 0.5, "environment": seen})
    with mp.workdps(20):
        assert answer.reliability == approx([float(reliability(1.2) / reliability(0.5))], rel=1e-8)


@pytest.mark.parametrize("weights", [[0.5, 0.9], [0.999, 0.01], [0, 0.5], [1, 0], [0.7, 0]])
@pytest.mark.parametrize(
    ("distribution", "frozen"),
    [
        (weibull(2.5, 3, location=1), stats.weibull_min(2.5, 1, 3)),
        (weibull(0.6, 3), stats.weibull_min(0.6, 0, 3)),
        (lognormal(0, 2), stats.lognorm(2)),
        (gamma(400, 0.01), stats.gamma(400, 0, 0.01)),
    ],
)
def test_second_loaded_failure_by_quadrature(distribution, frozen, weights):
    system = {"structure": k_out_of_n(2, 5), "lifetime": distribution, "dependence": sharing(weights)}
    times = frozen.ppf([0.02, 0.2, 0.5]).tolist()

    def failed_by(time):
        def first_at(share):
            first = frozen.ppf(share)
            second = first + (time - first) / weights[0] if weights[0] else math.inf
            return 5 * ((1 - share) ** 4 - frozen.sf(second) ** 4)

        return integrate.quad(first_at, 0, frozen.cdf(time), epsabs=1e-10, limit=200)[0]

    answer = ask("reliability", system=system, times=times, quantiles=[], method="exact")
    assert answer.unreliability == approx([failed_by(time) for time in times], abs=1e-8)


def death_chain(rates, time):
    """P(not yet through every stage), by the matrix exponential."""
    generator = mp.diag([-rate for rate in rates])
    for stage, rate in enumerate(rates[:-1]):
        generator[stage, stage + 1] = rate
    return float(sum(mp.expm(generator * time)[0, :]))


@pytest.mark.parametrize("weight", [0.95, 0.5])
@pytest.mark.parametrize("memoryless", [exponential(1), weibull(1 + 1e-12, 1)], ids=["chain", "transform"])
def test_twenty_out_of_forty(memoryless, weight):
    rates = [(40 - failed) / weight**failed for failed in range(20)]
    mean = sum(1 / rate for rate in rates)
    system = {"structure": k_out_of_n(20, 40), "lifetime": memoryless, "dependence": sharing(weight)}
    times = [mean * 0.6, mean * 1.5]
    answer = ask("reliability", system=system, times=times, method="exact")
    assert answer.reliability == approx([death_chain(rates, time) for time in times], abs=1e-8)
    assert (answer.mttf, answer.std) == approx((mean, math.sqrt(sum(rate**-2 for rate in rates))), rel=1e-8)


@pytest.mark.parametrize(
    "distribution",
    [weibull(4, 1), lognormal(0, 1), mixture((0.3, weibull(3, 1)), (0.7, weibull(3, 1, location=0.5)))],
)
def test_twenty_out_of_forty_agrees_with_the_simulator(distribution):
    system = {"structure": k_out_of_n(20, 40), "lifetime": distribution, "dependence": sharing(0.9)}
    simulated = ask("reliability", system=system, **SIMULATE)
    exact = ask("reliability", system=system, times=simulated.times, method="exact")
    for name in ("reliability", "mttf", "std"):
        assert within_noise(
            *(getattr(each, name) for each in (exact, simulated, simulated.standard_error))
        ), name


def test_a_location_only_shifts_a_loaded_life():
    plain, late = (
        ask(
            "reliability",
            system={
                "structure": line(2, 4),
                "lifetime": gamma(0.3, 1e-9, location=location),
                "dependence": sharing(0.5),
            },
            times=[location, location + 1],
        )
        for location in (0, 1e12)
    )
    assert late.reliability == approx(plain.reliability, abs=1e-9) and late.mttf == approx(1e12)


def test_equal_stage_rates_give_an_erlang_distribution():
    system = {
        "structure": k_out_of_n(3, 4),
        "lifetime": exponential(1),
        "dependence": sharing([3 / 4, 2 / 3]),
    }
    answer, erlang = ask("reliability", system=system, times=[1e-9, 1, 40]), stats.gamma(3, scale=0.25)
    assert answer.reliability == approx(erlang.sf(answer.times), rel=1e-10)
    assert answer.unreliability == approx(erlang.cdf(answer.times), rel=1e-10)


@pytest.mark.parametrize("weight", [0, 1e-7, 0.5])
def test_a_stiff_chain_of_non_identical_components(weight):
    system = {
        "structure": {"type": "parallel", "n": 2},
        "components": own_distributions(exponential(1), exponential(1e-4)),
        "dependence": sharing(weight),
    }
    answer, total = ask("reliability", system=system, times=[0.5, 2000]), 1.0001
    expected = [
        sum(
            first
            / total
            * death_chain([total, last / weight][: 2 if weight else 1] if weight else [total], time)
            for first, last in ((1, 1e-4), (1e-4, 1))
        )
        for time in answer.times
    ]
    assert answer.reliability == approx(expected, abs=1e-10)
    assert answer.mttf == approx((1 + weight * (1e4 + 1e-4)) / total, rel=1e-10)


def test_auto_simulates_where_there_is_no_formula_and_exact_refuses():
    system = {
        "structure": line(2, 3),
        "components": own_distributions(weibull(2, 1), gamma(2, 1), exponential(1)),
    }
    system["dependence"] = sharing(0.5)
    answer = ask("reliability", system=system, times=[1])
    assert (answer.method, codes(answer)) == ("simulation", ["simulated"])
    assert answer == ask("reliability", system=system, times=[1])
    assert answer.mttf != ask("reliability", system=system, times=[1], simulation={"seed": 1}).mttf
    assert refused("reliability", system=system, method="exact").pointer == "/method"


def test_a_grid_past_the_exact_limit_is_simulated():
    system = {"structure": grid(30), "lifetime": exponential(1)}
    answer = ask("reliability", system=system, times=[0.05], simulation={"samples": 2000})
    # Early on, only the two corners and their neighbours are likely to cut it.
    up = math.exp(-0.05)
    assert answer.method == "simulation" and "simulated" in codes(answer)
    assert within_noise(
        [(up * (1 - (1 - up) ** 2)) ** 2], answer.reliability, answer.standard_error.reliability
    )


def test_a_simulated_infinite_mean_is_not_given_a_number():
    distribution = {"type": "loglogistic", "shape": 0.9, "scale": 1}
    assert ask("reliability", system={"lifetime": distribution}, **SIMULATE).mttf == math.inf


def test_load_sharing_is_exact_where_wear_out_starts_late_beside_random_failures():
    distribution = {"type": "competing", "modes": [exponential(0.002), weibull(2, 30, location=60)]}
    system = {"structure": k_out_of_n(2, 3), "lifetime": distribution, "dependence": sharing(0.5)}

    def survival(time):
        return math.exp(-0.002 * time - (max(time - 60, 0) / 30) ** 2)

    def outlasted(first):
        hazard = 0.002 + 2 * max(first - 60, 0) / 30**2
        return 3 * hazard * survival(first) * survival(first + (65 - first) / 0.5) ** 2

    expected = survival(65) ** 3 + integrate.quad(outlasted, 0, 65, points=[60])[0]
    assert ask("reliability", system=system, times=[65], method="exact").reliability == approx(
        [expected], abs=1e-8
    )


@pytest.mark.parametrize("scope", ["shared", "per_component"])
@pytest.mark.parametrize("shape", [17, 400])
def test_a_severe_hazard_that_fails_a_component_at_once_adds_the_onsets_hazard(scope, shape):
    """Long after the severe lifetime's end, an onset is a failure: h = 2t/1000² + 1/500."""
    environment = {"onset": exponential(1 / 500), "severe": weibull(shape, 350), "scope": scope}
    system = {"structure": k_out_of_n(1, 1), "lifetime": weibull(2, 1000), "environment": environment}
    assert ask("reliability", system=system, times=[1500, 3000]).hazard == approx([0.005, 0.008], rel=1e-8)
