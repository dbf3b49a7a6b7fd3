"""Common causes, against closed forms, enumeration and the simulator."""

import itertools
import math

import numpy as np
import pytest
from pytest import approx

from tests.support.agreement import assert_exact_agrees_with_simulation
from tests.support.calls import ask, refused
from tests.support.reference import exponential, k_out_of_n, line, weibull

WEAR = weibull(2.5, 100)
BRIDGE = {"type": "cut_sets", "sets": [[1, 2], [3, 4], [1, 5, 4], [2, 5, 3]]}


def caused(structure, *groups, lifetime=WEAR, beta=0.3):
    causes = [{"components": list(group), "beta": beta} for group in groups]
    return {"structure": structure, "lifetime": lifetime, "common_cause": causes}


@pytest.mark.parametrize("beta", [0.1, 1])
@pytest.mark.parametrize("structure", [k_out_of_n(2, 3), {"type": "signature", "signature": [0, 1, 0]}])
def test_two_out_of_three_has_its_closed_form(structure, beta):
    times = np.array([1e-3, 80, 300])
    answer = ask(
        "reliability", system=caused(structure, (1, 2, 3), beta=beta), times=times.tolist(), method="exact"
    )
    level = (times / 100) ** 2.5
    own = np.exp(-(1 - beta) * level)
    assert answer.reliability == approx(np.exp(-beta * level) * (3 * own**2 - 2 * own**3), rel=1e-10, abs=0)
    assert answer.unreliability[0] == approx(beta * level[0], rel=1e-9, abs=0)


@pytest.mark.parametrize("structure", [BRIDGE, line(2, 5)])
def test_overlapping_spans_of_causes_match_enumeration(structure):
    cuts = structure.get("sets") or [[place, place + 1] for place in range(1, 5)]
    own, shared = (math.exp(-share * 0.7**2.5) for share in (0.7, 0.3))
    chances, expected = [own, own, math.exp(-(0.7**2.5)), own, own, shared, shared], np.zeros(6)
    for state in itertools.product([True, False], repeat=7):
        up = [
            state[0] and state[5],
            state[1] and state[6],
            state[2],
            state[3] and state[5],
            state[4] and state[6],
        ]
        if all(any(up[name - 1] for name in cut) for cut in cuts):
            expected[5 - sum(up)] += math.prod(
                p if on else 1 - p for p, on in zip(chances, state, strict=True)
            )
    system = caused(structure, (1, 4), (2, 5))
    assert ask("reliability", system=system, times=[70]).reliability == approx([expected.sum()], rel=1e-12)
    counted = ask("failed-components", system=system, time=70, method="exact").if_working
    assert counted.distribution == approx(expected / expected.sum(), rel=1e-12)


def test_a_strike_counts_every_working_member_as_failed():
    """Two in series at rate 1: the cause comes at β, and a single failure at 2(1 − β)."""
    system = caused(k_out_of_n(1, 2), (1, 2), lifetime=exponential(1), beta=0.5)
    assert ask("failed-components", system=system, time=1).at_failure.distribution == approx(
        [0, 2 / 3, 1 / 3]
    )


@pytest.mark.parametrize(
    "system",
    [
        caused(line(2, 4), (1, 2, 3, 4)),
        caused(BRIDGE, (1, 4), (2, 3, 5)),
        caused(k_out_of_n(4, 5), (1, 2, 3)),
    ],
)
def test_exact_figures_agree_with_the_simulator(system):
    assert_exact_agrees_with_simulation(system)


def test_a_known_state_keeps_the_cause_of_the_survivors():
    """With one of a pair down, the other has its whole hazard: its own share and the cause's."""
    system = caused(k_out_of_n(2, 2), (1, 2))
    answer = ask("reliability", system=system, times=[30], given={"age": 50, "failed": [1]})
    assert answer.reliability == approx([math.exp(0.5**2.5 - 0.8**2.5)], rel=1e-10)


def test_counts_in_a_large_system_are_simulated():
    request = {"system": caused(line(3, 30), (1, 2)), "time": 40, "simulation": {"samples": 500}}
    assert ask("failed-components", **request).method == "simulation"
    assert ask("reliability", system=request["system"], times=[40]).method == "exact"


def test_a_cause_is_not_combined_with_other_dependence():
    system = caused(k_out_of_n(2, 3), (1, 2)) | {"dependence": {"type": "load_sharing", "weights": 0.5}}
    assert refused("reliability", system=system).pointer == "/system/dependence"
