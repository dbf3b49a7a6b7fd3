"""Minimal sets by probability, and the unions behind Fussell–Vesely importance, against enumeration."""

import json
import math
import random

import numpy as np
import pytest
from numpy.testing import assert_allclose

from overhaul.engine import work
from overhaul.engine.limits import Limits
from overhaul.engine.structural import fussell_vesely
from overhaul.engine.structural.fussell_vesely import cut_set_unions
from tests.support.calls import ask, refused
from tests.support.oracles import KINDS, build, enumerate_states, grid, random_structure, state_probabilities

PAIR = {"structure": {"type": "parallel", "n": 2}, "lifetime": {"type": "exponential", "rate": 1}}


def minimal(members):
    """The columns that hold no other column."""
    holds = (members[:, :, None] >= members[:, None]).all(axis=0)
    return members[:, holds.sum(axis=1) == 1].T


@pytest.mark.parametrize("kind", KINDS)
def test_the_chance_that_some_minimal_cut_set_through_a_component_has_failed(kind):
    for seed in range(60 if kind == "fault_tree" else 15):
        description = random_structure(seed, kind)
        structure, (states, working) = build(description), enumerate_states(description)
        down = np.random.default_rng(seed).uniform(0.05, 0.95, (structure.size, 2)) * [1, 1e-9]
        cuts = minimal(~states[:, ~working])
        occurs = (cuts[:, :, None] <= ~states).all(axis=1)
        through = np.array([occurs[holds].any(axis=0) for holds in cuts.T])
        expected = through @ state_probabilities(states, 1 - down, down)
        assert_allclose(cut_set_unions(structure)(1 - down, down), expected, rtol=1e-12)


def test_too_many_cut_sets_give_no_unions():
    with work.running(work.Work(Limits(max_diagram_nodes=20_000))):
        assert cut_set_unions(build(grid(6)), full=True) is None


def test_a_request_can_ask_for_the_work_that_is_not_done_by_default(monkeypatch):
    system = {"structure": grid(3), "lifetime": {"type": "fixed", "unreliability": 0.1}}
    expected = [part.fussell_vesely for part in ask("importance", system=system).components]
    monkeypatch.setattr(fussell_vesely, "QUICK_NODES", 20)
    quick, full = (ask("importance", system=system, fussell_vesely=effort) for effort in ("quick", "full"))
    assert {part["fussell_vesely"] for part in json.loads(quick.model_dump_json())["components"]} == {None}
    (warning,) = (warning for warning in quick.warnings if warning.code == "too_many_cut_sets")
    assert "`fussell_vesely: full`" in warning.message
    assert [part.fussell_vesely for part in full.components] == expected
    assert max(expected) > 0


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sets", ["cut", "path"])
def test_sets_come_likeliest_first(kind, sets):
    for seed in range(8):
        description = random_structure(seed, kind)
        names, (states, working) = build(description).names, enumerate_states(description)
        up = random.Random(seed).choices([0, 0.1, 0.35, 0.5, 0.8, 0.99, 1], k=len(names))
        chance = dict(zip(names, up if sets == "path" else 1 - np.array(up), strict=True))
        parts = [{"lifetime": {"type": "fixed", "reliability": each}} for each in up]
        system = {"structure": description, "components": dict(zip(names, parts, strict=True))}
        answer = ask("minimal-sets", system=system, kind=sets, order="probability")
        members = minimal(states[:, working] if sets == "path" else ~states[:, ~working])
        assert sorted(answer.sets) == sorted(np.array(names)[row].tolist() for row in members)
        products = [math.prod(map(chance.get, listed)) for listed in answer.sets]
        assert_allclose(answer.probabilities, products, rtol=1e-13)
        assert_allclose(products, sorted(products, reverse=True), rtol=1e-13)


def test_probabilities_at_a_time():
    assert ask("minimal-sets", system=PAIR, kind="cut").probabilities is None
    found = ask("minimal-sets", system=PAIR, kind="cut", time=1e-20).probabilities
    assert found == [pytest.approx(1e-40, rel=1e-12, abs=0)]
    assert refused("minimal-sets", system=PAIR, kind="cut", order="probability").pointer == "/time"
    tied = PAIR | {"dependence": {"type": "fgm", "theta": 0.5}}
    assert refused("minimal-sets", system=tied, kind="cut", time=1).pointer == "/system/dependence"


@pytest.mark.parametrize("route", ["signature", "survival-signature", "minimal-sets", "failure-paths"])
@pytest.mark.parametrize(
    ("field", "group"),
    [
        ("standby", {"members": ["1", "2"], "running": 1}),
        ("common_cause", {"components": ["1", "2"], "beta": 0.1}),
    ],
)
def test_groups_are_refused_and_not_ignored(route, field, group):
    more = {"kind": "cut"} if route == "minimal-sets" else {}
    assert refused(route, system=PAIR | {field: [group]}, **more).pointer == f"/system/{field}"
