"""What is known of a system in service changes its remaining life, or is refused by name."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from tests.support.calls import ask, refused
from tests.support.reference import (
    LAWS_OF_FAILURE,
    SIMULATE,
    Enumerated,
    chances,
    exponential,
    k_out_of_n,
    line,
    own_distributions,
    random_system,
    tied,
    weibull,
    within_noise,
)

PUMPS = {
    "structure": line(2, 4),
    "components": own_distributions(*(weibull(1.5 + place / 2, 100) for place in range(4))),
}


@pytest.mark.parametrize("identical", [True, False])
@pytest.mark.parametrize("kind", LAWS_OF_FAILURE)
def test_the_age_alone_divides_by_the_reliability_then(kind, identical):
    system = tied(random_system(11, identical, memoryless=kind == "load" and not identical), kind)
    whole = ask("reliability", system=system, times=[40, 65])
    left, simulated = (
        ask("reliability", system=system, times=[25], given={"age": 40}, **how) for how in ({}, SIMULATE)
    )
    assert left.reliability == approx([whole.reliability[1] / whole.reliability[0]], rel=1e-8)
    assert left.mttf == approx(whole.mean_residual_life[0], rel=1e-7)
    for name in ("reliability", "mttf", "std"):
        assert within_noise(*(getattr(each, name) for each in (left, simulated, simulated.standard_error)))


def test_a_tiny_step_and_a_huge_age_keep_their_digits():
    system = {"structure": k_out_of_n(2, 3), "lifetime": weibull(2, 1)}
    for age in (1, 300):
        answer = ask("reliability", system=system, times=[1e-14], given={"age": age})
        hazard = float(Enumerated(system).hazard(age))
        assert answer.unreliability == approx([1e-14 * hazard], rel=1e-8)
    assert answer.mttf == approx(1 / hazard, rel=1e-5)


def test_failed_and_replaced_components():
    answer = ask("reliability", system=PUMPS, times=[30], given={"age": 80, "failed": [1], "ages": {"3": 5}})
    reference = Enumerated(PUMPS)
    ups = [
        chances(distribution, age + 30)[0] / chances(distribution, age)[0]
        for distribution, age in zip(reference.distributions, (80, 80, 5, 80), strict=True)
    ]
    pairs = [(0, 1), *((up, 1 - up) for up in ups[1:])]
    assert answer.reliability == approx([float(reference.total(pairs, lambda _, works: works))], rel=1e-10)


def test_a_large_k_out_of_n_only_needs_the_number_failed():
    system = {"structure": k_out_of_n(4000, 9000), "lifetime": exponential(1)}
    answer = ask(
        "reliability", system=system, given={"age": 3, "failed": list(range(1, 3998))}, method="exact"
    )
    assert answer.mttf == approx(1 / 5003 + 1 / 5002 + 1 / 5001, rel=1e-9)


def drawn_lives(kind, count=1_500_000):
    """Lives of PUMPS drawn here, by other means than the product's simulator, and each one's onset."""
    generator, shapes = np.random.default_rng(5), np.array([1.5, 2, 2.5, 3])
    uniform = generator.random((count, 4))
    onset = generator.exponential(50, (count, 1 if kind == "shared" else 4))
    if kind == "fgm":
        signs = 1 - 2 * uniform
        density = 1 + 0.3 * ((1 + signs).prod(axis=1) - 1 - signs.sum(axis=1))
        uniform = uniform[generator.random(count) * 4.4 < density]
        return 100 * (-np.log1p(-uniform)) ** (1 / shapes), None
    level, turn = -np.log1p(-uniform), (onset / 100) ** shapes
    return 100 * np.where(level < turn, level, turn + (level - turn) / 4) ** (1 / shapes), onset


@pytest.mark.parametrize(
    ("kind", "seen"),
    [("fgm", None), ("shared", None), ("shared", "normal"), ("shared", "severe"), ("per_component", None)],
)
def test_a_failed_component_is_evidence_about_the_others(kind, seen):
    tie = {"dependence": {"type": "fgm", "theta": 0.3}}
    if kind != "fgm":
        tie = {"environment": {"onset": exponential(0.02), "hazard_factor": 4, "scope": kind}}
    lives, onset = drawn_lives(kind)
    matches = (lives[:, 0] <= 50) & (lives[:, 1:] > 50).all(axis=1)
    if seen:
        matches &= (onset[:, 0] <= 50) == (seen == "severe")
    left = np.maximum(lives[matches, :-1], lives[matches, 1:]).min(axis=1) - 50
    answer = ask("reliability", system=PUMPS | tie, given={"age": 50, "failed": [1], "environment": seen})
    assert within_noise(answer.mttf, left.mean(), left.std() / np.sqrt(left.size))


@pytest.mark.parametrize("structure", [line(2, 4), k_out_of_n(3, 4)])
def test_load_sharing_goes_on_from_the_failures_so_far(structure):
    system = {
        "structure": structure,
        "lifetime": exponential(1),
        "dependence": {"type": "load_sharing", "weights": 0.5},
    }
    answer = ask("reliability", system=system, given={"age": 9, "failed": [1, 4]})
    assert answer.mttf == approx(0.25 / 2)


@pytest.mark.parametrize(
    ("tie", "given", "pointer"),
    [
        ({}, {"failed": [2, 3]}, "/given/failed"),
        ({}, {"failed": ["5"]}, "/given/failed/0"),
        ({}, {"ages": {"1": 3}}, "/given/failed"),
        ({}, {"failed": [1], "ages": {"1": 3}}, "/given/ages/1"),
        ({}, {"environment": "severe"}, "/given/environment"),
        ({"dependence": {"type": "load_sharing", "weights": 0.5}}, {"failed": [1]}, "/given/failed"),
        ({"dependence": {"type": "fgm", "theta": 0.1}}, {"failed": [], "ages": {"1": 3}}, "/given/ages"),
        (
            {"environment": {"onset": exponential(1), "hazard_factor": 2}},
            {"failed": [], "ages": {"1": 3}},
            "/given/environment",
        ),
    ],
)
def test_what_cannot_be_honoured_is_refused(tie, given, pointer):
    assert refused("reliability", system=PUMPS | tie, given={"age": 10, **given}).pointer == pointer


def test_a_replaced_memoryless_component_keeps_its_own_age_in_a_simulated_environment():
    environment = {"onset": exponential(0.1), "severe": weibull(3, 50)}
    request = {
        "system": {"structure": k_out_of_n(2, 2), "lifetime": exponential(0.001), "environment": environment},
        "given": {"age": 100, "failed": [], "ages": {"2": 0}, "environment": "normal"},
    }
    exact, simulated = (ask("reliability", **request, **how) for how in ({}, SIMULATE))
    assert within_noise(exact.mttf, simulated.mttf, simulated.standard_error.mttf)


def test_a_severe_environment_before_any_onset_is_possible_is_refused():
    system = PUMPS | {"environment": {"onset": weibull(2, 50, location=40), "hazard_factor": 3}}
    given = {"age": 30, "environment": "severe"}
    assert refused("reliability", system=system, given=given).pointer == "/given/environment"


@pytest.mark.parametrize("age", [5, 12])
def test_an_age_that_few_systems_reach_is_simulated_with_a_smaller_sample(age):
    system = {
        "structure": line(2, 3),
        "lifetime": exponential(1),
        "components": own_distributions(weibull(1.2, 1)),
    }
    exact, answer = (
        ask("reliability", system=system, given={"age": age}, method=how) for how in ("exact", "simulation")
    )
    assert 1_000 <= answer.samples < 100_000
    assert within_noise(exact.mttf, answer.mttf, answer.standard_error.mttf)


@pytest.mark.parametrize("age", [1900, 2600])
def test_a_load_sharing_pair_of_great_age(age):
    """It lasts the mean of its two unloaded lives, so R(t) = ∫ f(x) S(2t − x) dx."""
    system = {"structure": k_out_of_n(2, 2), "lifetime": weibull(3, 1000)}
    system["dependence"] = {"type": "load_sharing", "weights": 0.5}

    def reliability(time):
        span = time / 500
        return quad(lambda x: 3 * x**2 * np.exp(-(x**3) - (span - x) ** 3), 0, span, epsabs=0)[0]

    answer = ask("reliability", system=system, times=[30], given={"age": age})
    expected = reliability(age + 30) / reliability(age)
    assert within_noise([expected], answer.reliability, answer.standard_error.reliability)


LOADED = {"dependence": {"type": "load_sharing", "weights": [0.5, 0.8]}}


def test_the_last_load_sharing_pump_has_aged_faster_since_its_twin_failed():
    """Its unloaded age is 400 + 200 / 0.5, and the next 100 hours add 200 to that."""
    system = {"structure": k_out_of_n(2, 2), "lifetime": weibull(3, 1000), **LOADED}
    for failed in ({}, {"failed": [1]}):
        given = {"age": 600, "failed_at": {"1": 400}, **failed}
        answer = ask("reliability", system=system, times=[100], given=given, method="exact")
        assert answer.reliability == approx([np.exp(0.8**3 - 1)], rel=1e-10)


@pytest.mark.parametrize("shapes", [(2, 2, 2), (2, 1.5, 3)])
def test_failure_times_under_load_sharing_agree_with_whole_histories(shapes):
    """Of histories drawn from new, keep those in which only the first has failed, and near the given time."""
    lives = 100 * np.random.default_rng(3).weibull(shapes, (1_000_000, 3))
    ordered = np.sort(lives, axis=1)
    times = np.cumsum(np.diff(ordered, prepend=0) * [1, 0.5, 0.4], axis=1)
    matches = (lives[:, 0] == ordered[:, 0]) & (abs(times[:, 0] - 40) < 0.5) & (times[:, 1] > 55)
    left = times[matches, 2] - 55
    components = own_distributions(*(weibull(shape, 100) for shape in shapes))
    system = {"structure": k_out_of_n(3, 3), "components": components, **LOADED}
    answer = ask("reliability", system=system, given={"age": 55, "failed": [1], "failed_at": {"1": 40}})
    assert answer.method == ("exact" if len(set(shapes)) == 1 else "simulation")
    assert within_noise(answer.mttf, left.mean(), left.std() / np.sqrt(left.size))


def test_an_earlier_failure_under_load_sharing_brings_the_renewal_forward():
    system = {"structure": k_out_of_n(3, 3), "lifetime": weibull(3, 1000), **LOADED}
    request = {"system": system, "costs": {"preventive": 1, "failure": 5}}
    early, late = (
        ask("plan", **request, given={"age": 200, "failed_at": {"2": time}}).next_maintenance.due_in
        for time in (100, 190)
    )
    assert 0 < early < late


def test_under_the_copula_a_failure_time_is_evidence():
    """For two lives, P(U₂ > u | U₁ = v) = (1 − u)(1 − θ(1 − 2v)u)."""
    system = {
        "structure": k_out_of_n(2, 2),
        "lifetime": exponential(1),
        "dependence": {"type": "fgm", "theta": 0.9},
    }
    answer = ask("reliability", system=system, times=[1], given={"age": 0.5, "failed_at": {"1": 0.1}})
    v, now, later = -np.expm1(-np.array([0.1, 0.5, 1.5]))
    now, later = ((1 - u) * (1 - 0.9 * (1 - 2 * v) * u) for u in (now, later))
    assert answer.reliability == approx([later / now], rel=1e-10)


@pytest.mark.parametrize(
    ("given", "pointer"),
    [
        ({"failed_at": {"1": 11}}, "/given/failed_at/1"),
        ({"failed_at": {"9": 1}}, "/given/failed_at/9"),
        ({"failed": [4], "failed_at": {"1": 1}}, "/given/failed_at/1"),
        ({"failed_at": {"1": 1, "2": 2}}, "/given/failed_at"),
        ({"failed": [1, 4], "failed_at": {"1": 1}}, "/given/failed"),
    ],
)
def test_failure_times_that_do_not_fit_are_refused(given, pointer):
    assert refused("reliability", system=PUMPS | LOADED, given={"age": 10, **given}).pointer == pointer
