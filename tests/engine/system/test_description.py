"""Standby groups, common causes and covariances: what is accepted, and where a mistake is reported."""

import numpy as np
import pytest

from overhaul.engine.lifetimes.composite import Fixed
from overhaul.engine.lifetimes.families import Weibull
from overhaul.engine.system.description import CommonCause, StandbyGroup
from overhaul.schemas.system import SystemSchema
from overhaul.schemas.validation import parse
from tests.support.calls import ask, refused
from tests.support.reference import exponential, weibull

FOUR = {"structure": {"type": "parallel", "n": 4}, "lifetime": weibull(2, 1)}
SIGNATURE = {"structure": {"type": "signature", "signature": [0, 0.5, 0.5]}}


def standby(*members, running=1, **more):
    return {"members": list(members), "running": running, **more}


def cause(*components, beta=0.1):
    return {"components": list(components), "beta": beta}


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"standby": [standby(1, 5)]}, "standby/0/members/1", "no component '5'"),
        ({"standby": [standby(1, [2, "x"])]}, "standby/0/members/1/1", "no component 'x'"),
        ({"standby": [standby(1, 2), standby(3, 2)]}, "standby/1/members/1", "twice"),
        ({"standby": [standby([1, 2], [3, 1])]}, "standby/0/members/1/1", "twice"),
        ({"standby": [standby(1, 2, running=3)]}, "standby/0/running", "from 1 to 2"),
        ({"standby": [standby(1, 2, running=0)]}, "standby/0/running", "1"),
        ({"standby": [standby(1, 2, idle_rate=2)]}, "standby/0/idle_rate", "1"),
        ({"standby": [standby(1)]}, "standby/0/members", "2"),
        ({"standby": [standby(1, [])]}, "standby/0/members/1", "1"),
        ({"standby": [standby(1, 2.5)]}, "standby/0/members/1", "string"),
        ({"standby": [standby(1, 2)], **SIGNATURE}, "standby", "layout"),
        ({"common_cause": [cause(1, 7)]}, "common_cause/0/components/1", "no component '7'"),
        ({"common_cause": [cause(1, 2), cause(2, 3)]}, "common_cause/1/components/0", "twice"),
        ({"common_cause": [cause(1, 2, beta=1.5)]}, "common_cause/0/beta", "1"),
        ({"common_cause": [cause(1, 2)], **SIGNATURE}, "common_cause/0/components", "them all"),
        (
            {"common_cause": [cause(1, 2)], "components": {"2": {"lifetime": exponential(1)}}},
            "common_cause/0/components/1",
            "share one lifetime",
        ),
    ],
)
def test_a_mistake_in_a_group_is_located(fields, pointer, words):
    fault = refused("reliability", system=FOUR | fields)
    assert fault.pointer == f"/system/{pointer}"
    assert words in fault.message


def test_groups_that_change_nothing_are_dropped():
    groups = {
        "standby": [standby(1, 2, running=2), standby(3, 4, idle_rate=1)],
        "common_cause": [cause(1, 2, beta=0)],
    }
    assert parse(SystemSchema, FOUR | groups).build().couplings == ()


def test_the_first_whole_members_are_in_service():
    group = StandbyGroup(((4, 0), (1,), (2, 3)), running=1, idle_rate=0.25)
    up = np.array([[1, 1, 1, 1, 1], [0, 1, 1, 1, 1], [0, 0, 1, 1, 1], [0, 0, 1, 0, 1]], dtype=bool).T
    assert (group.paces(up).T == 1).tolist() == [[1, 1, 0, 0, 0], [0, 0, 1, 0, 0], [0, 0, 0, 1, 1], [0] * 5]
    assert group.paces(up).min() == 0.25


@pytest.mark.parametrize("beta", [0.2, 1.0])
def test_a_common_cause_splits_the_hazard_or_a_fixed_probability(beta):
    own, shared = CommonCause((0, 1), beta).split(Weibull(2.0, 1.0))
    assert [part.at(np.array([3.0]))[0][0] for part in (own, shared)] == pytest.approx(
        [9 * (1 - beta), 9 * beta]
    )
    own, shared = CommonCause((0, 1), beta).split(Fixed(0.9, 1 - 0.9))
    assert [1 - own.reliability, 1 - shared.reliability] == pytest.approx([0.1 * (1 - beta), 0.1 * beta])


@pytest.mark.parametrize(
    ("lifetime", "covariance", "pointer"),
    [
        (weibull(2, 1), [[0.1]], ""),
        (weibull(2, 1), [[0.1, 0], [0]], ""),
        (exponential(1), [[0.1, 0], [0, 0.1]], ""),
        (exponential(1), [[-0.1]], "/0/0"),
        (weibull(2, 1), [[0.1, 0.01], [0.02, 0.1]], "/1/0"),
        (weibull(2, 1), [[0.1, 0.2], [0.2, 0.1]], "/0/1"),
    ],
)
def test_a_matrix_that_is_no_covariance_is_refused(lifetime, covariance, pointer):
    system = {"lifetime": lifetime | {"covariance": covariance}}
    assert refused("reliability", system=system).pointer == f"/system/lifetime/covariance{pointer}"


def test_the_figures_come_from_the_estimate_whatever_its_covariance():
    system = {"lifetime": weibull(2, 1) | {"covariance": [[0.04, -0.02], [-0.02, 0.01]]}}
    assert ask("reliability", system=system, times=[1]).reliability == pytest.approx([np.exp(-1)])


def test_a_tiny_fixed_unreliability_keeps_its_digits():
    system = {
        "structure": {"type": "parallel", "n": 2},
        "lifetime": {"type": "fixed", "unreliability": 1e-20},
    }
    assert ask("importance", system=system).unreliability == pytest.approx(1e-40, rel=1e-12, abs=0)
    system["lifetime"]["reliability"] = 1
    assert refused("importance", system=system).pointer == "/system/lifetime/reliability"
