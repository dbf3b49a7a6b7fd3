"""Importance under dependence, against enumeration and the simulator."""

import itertools
import math

import numpy as np
import pytest
from pytest import approx

from tests.support.calls import ask, codes
from tests.support.reference import Enumerated, exponential, gamma, own_distributions, weibull, within_noise

CUTS = [[1, 2], [3, 4], [1, 5, 4], [2, 5, 3]]
BRIDGE = {
    "structure": {"type": "cut_sets", "sets": [list(map(str, cut)) for cut in CUTS]},
    "lifetime": weibull(2, 100),
}
MEASURES = [
    "birnbaum",
    "criticality",
    "improvement_potential",
    "risk_achievement_worth",
    "risk_reduction_worth",
]
CAUSES = {"common_cause": [{"components": [1, 4], "beta": 0.2}, {"components": [2, 5], "beta": 0.4}]}


def by_definition(chances):
    """Each component's measures, from the probability of each set of failed components."""

    def total(wanted):
        return sum(chance for failed, chance in chances.items() if wanted(failed))

    def stopped(failed, through=None):
        return any(failed >= set(cut) for cut in CUTS if through in (None, *cut))

    def measures(name):
        down = total(lambda failed: name in failed)
        if_down = total(lambda failed: name in failed and stopped(failed)) / down
        if_up = total(lambda failed: name not in failed and stopped(failed)) / (1 - down)
        gain, in_cut = risk - if_up, total(lambda failed: stopped(failed, name))
        return [if_down - if_up, gain / risk, gain, if_down / risk, risk / if_up, in_cut / risk]

    risk = total(stopped)
    return np.array([measures(name) for name in range(1, 6)], float)


def found(system, **more):
    answer = ask("importance", system=system, **more)
    assert answer.method == "exact"
    parts = sorted(answer.components, key=lambda part: part.name)
    return np.array([[getattr(part, name) for name in [*MEASURES, "fussell_vesely"]] for part in parts])


@pytest.mark.parametrize("tie", [{}, {"dependence": {"type": "fgm", "theta": 0.2}}])
def test_independent_components_and_the_copula(tie):
    system = BRIDGE | {"components": own_distributions(weibull(3, 70), exponential(0.01)), **tie}
    reference = Enumerated(system)
    pairs = reference.pairs(60)
    chances = {
        frozenset(
            int(name) for name, up in zip(reference.names, state, strict=True) if not up
        ): reference.total(pairs, lambda other, _, state=state: other == state)
        for state in reference.states
    }
    assert found(system, time=60) == approx(by_definition(chances), rel=1e-9)


def test_common_causes_split_a_fixed_probability():
    shocks = {(1,): 0.08, (4,): 0.08, (1, 4): 0.02, (2,): 0.06, (5,): 0.06, (2, 5): 0.04, (3,): 0.1}
    chances = {}
    for state in itertools.product([False, True], repeat=7):
        failed = frozenset(name for names, came in zip(shocks, state, strict=True) if came for name in names)
        chance = math.prod(p if came else 1 - p for p, came in zip(shocks.values(), state, strict=True))
        chances[failed] = chances.get(failed, 0) + chance
    system = BRIDGE | {"lifetime": {"type": "fixed", "unreliability": 0.1}, **CAUSES}
    assert found(system) == approx(by_definition(chances), rel=1e-10)


@pytest.mark.parametrize(
    "tie",
    [
        CAUSES,
        {"environment": {"onset": exponential(0.02), "hazard_factor": 4}},
        {"dependence": {"type": "fgm", "theta": 0.2}},
        {"standby": [{"members": [1, 2], "running": 1}]},
        {
            "standby": [{"members": [1, 2], "running": 1, "idle_rate": 0.4}],
            "lifetime": exponential(0.01),
            **CAUSES,
        },
    ],
)
def test_exact_measures_agree_with_the_simulator(tie):
    request = {"system": BRIDGE | tie, "time": 70, "simulation": {"samples": 40_000}}
    exact, sampled = (ask("importance", **request, method=method) for method in ("exact", "simulation"))
    assert not codes(exact)
    for parts in zip(exact.components, sampled.components, sampled.standard_error.components, strict=True):
        for name in [*MEASURES, "structural", "barlow_proschan", "fussell_vesely"]:
            assert within_noise(*(getattr(part, name) for part in parts)), name


def test_a_state_that_cannot_occur_gives_null_and_says_so():
    answer = ask("importance", system=BRIDGE | CAUSES, time=0)
    defined = {part.name for part in answer.components if not math.isnan(part.birnbaum)}
    assert defined == {"3"} and {"undefined_condition", "no_risk"} <= set(codes(answer))


@pytest.mark.parametrize("lifetime", [exponential(0.01), gamma(2, 50)])
def test_a_standby_component_is_ranked_by_taking_it_out_and_by_making_it_perfect(lifetime):
    """Without either of a cold pair the other runs alone, and with either perfect the pair cannot fail."""
    system = {"structure": {"type": "parallel", "n": 2}, "lifetime": lifetime}
    answer = ask("importance", system=system | {"standby": [{"members": [1, 2], "running": 1}]}, time=80)
    alone = ask("reliability", system={"lifetime": lifetime}, times=[80]).unreliability[0]
    for part in answer.components:
        assert (part.birnbaum, part.criticality) == approx((alone, 1), rel=1e-8)
        assert part.risk_achievement_worth == approx(alone / answer.unreliability, rel=1e-8)
    assert [part.barlow_proschan for part in answer.components] == approx([0, 1])
