"""Every kind of structure, and every pass over its diagram, against enumeration."""

import math
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from overhaul.engine.diagrams import diagram as diagrams
from overhaul.engine.diagrams import failure_counts, layers, sparse_kernels, steps, table_passes
from overhaul.engine.diagrams.diagram import Diagram
from overhaul.engine.structural.exposure import exposure_of
from overhaul.engine.structural.signature import signature_of
from tests.support.oracles import (
    KINDS,
    build,
    enumerate_states,
    grid,
    random_structure,
    state_probabilities,
)

RANDOM_KINDS = pytest.mark.parametrize("kind", KINDS[2:])


def cases(kind, count, most=7):
    for seed in range(count):
        description = random_structure(seed, kind, most)
        yield build(description), *enumerate_states(description)


@pytest.fixture(params=["table", "layers"])
def in_form(request, monkeypatch):
    """Makes a structure's diagram take its passes in one form, whichever it was built in."""
    monkeypatch.setattr(diagrams, "MOST_CONVERTED", 0)

    def convert(structure, cancels=True):
        diagram = structure.diagram
        return Diagram(diagram.order, getattr(diagram, request.param), cancels)

    return convert


def chances(n, columns=3):
    up = np.random.default_rng(n).uniform(0.02, 0.98, (n, columns))
    return up, 1 - up


def held(states, working, up, down, component, state):
    """The chance of each state with one component held up or down, and the others' failures in it."""
    up, down = up.copy(), down.copy()
    up[component], down[component] = state, not state
    others_failed = (~np.delete(states, component, axis=0)).sum(axis=0)
    return state_probabilities(states, up, down), others_failed


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("narrow", [0, layers.NARROW])
def test_the_diagram_and_works_agree_with_the_definition(kind, narrow, monkeypatch):
    monkeypatch.setattr(layers, "NARROW", narrow)
    for structure, states, working in cases(kind, 150 if kind == "network" else 40, most=8):
        assert_array_equal(structure.works(states), working)
        reliability, unreliability = structure.diagram.probabilities(states * 1.0, ~states * 1.0)
        assert_array_equal(reliability, working)
        assert_array_equal(unreliability, ~working)
        matters = [(working[row] != working[~row]).any() for row in states]
        assert structure.irrelevant() == [i for i, relevant in enumerate(matters) if not relevant]


@pytest.mark.parametrize("kind", KINDS)
def test_signature_and_exposure(kind):
    for structure, states, working in cases(kind, 30):
        n, failed = structure.size, (~states).sum(axis=0)
        survival = [Fraction(int(working[failed == j].sum()), math.comb(n, j)) for j in range(n + 1)]
        signature = signature_of(structure)
        assert signature.fractions == [survival[j] - survival[j + 1] for j in range(n)]
        assert_allclose(np.exp(signature.log_survival), [float(s) for s in survival], rtol=1e-14)
        assert_allclose(np.exp(signature.log_failure), [float(1 - s) for s in survival], rtol=1e-14)
        assert_allclose(np.exp(signature.log_mass), [float(s) for s in signature.fractions], rtol=1e-14)
        exposure = [[(working & row)[failed == j].mean() / (n - j) for j in range(n)] for row in states]
        assert_allclose(exposure_of(structure), exposure, rtol=1e-13)


@RANDOM_KINDS
@pytest.mark.parametrize("pairs", [True, False])
def test_conditionals(kind, pairs, in_form):
    for structure, states, working in cases(kind, 12):
        up, down = chances(structure.size)
        diagram = in_form(structure, cancels=pairs)
        full, lean = diagram.conditionals(up, down, full=True), diagram.conditionals(up, down)
        assert_allclose(diagram.probabilities(up, down), full[:2], rtol=1e-13)
        assert diagram.layered_nodes == sum(layer.width - 2 for layer in structure.diagram.layers)
        for i in range(structure.size):
            if_up, if_down = (held(states, working, up, down, i, state)[0] for state in (True, False))
            assert_allclose(full.fails_if_up[i], ~working @ if_up, rtol=1e-12)
            for found in (full, lean):
                assert_allclose(found.works_if_up[i], working @ if_up, rtol=1e-12)
                assert_allclose(found.fails_if_down[i], ~working @ if_down, rtol=1e-12)
                assert_allclose(found.birnbaum[i], working @ (if_up - if_down), atol=1e-14)


@RANDOM_KINDS
@pytest.mark.parametrize("compiled", [False, True])
def test_passes_by_count(kind, compiled, monkeypatch):
    """The sparse kernels get complex chances, and little memory."""
    monkeypatch.setattr(failure_counts, "COMPILED_OPERATIONS", 0 if compiled else math.inf)
    monkeypatch.setattr(steps, "KEPT_NUMBERS", 10)
    monkeypatch.setattr(steps, "LAYER_NUMBERS", 40)
    for structure, states, working in cases(kind, 10):
        n, generator = structure.size, np.random.default_rng(1)
        up = chances(n)[0] + (0 if compiled else 0.1j) * generator.random((n, 3))
        down, density, weights = 1 - up, generator.random((n, 3)), generator.random((2, n))
        fatal, flow, below = np.zeros((n + 2, 3), complex), np.zeros((2, n + 2, 3), complex), []
        for i in range(n):
            (if_up, others), (if_down, _) = (held(states, working, up, down, i, s) for s in (True, False))
            by_others = (others == np.arange(n + 2)[:, None]) & working
            fatal += density[i] * (by_others @ (if_up - if_down))
            flow += weights[:, i, None, None] * density[i] * (by_others @ if_up)
            below.append((by_others @ if_up).cumsum(axis=0))
        by_failed = ((~states).sum(axis=0) == np.arange(n + 2)[:, None]) & working
        for counts in (1, 2, n // 2 + 1, n + 2):
            found = structure.diagram.by_count(up, down, density, weights, counts)
            assert_allclose(
                found.working, by_failed[:counts] @ state_probabilities(states, up, down), atol=1e-14
            )
            assert_allclose(found.fatal, fatal[:counts], atol=1e-14)
            assert_allclose(found.flow, flow[:, :counts], atol=1e-14)
            within = structure.diagram.works_if_up_below(up, down, counts)
            assert_allclose(within, np.array(below)[:, counts - 1], atol=1e-14)


@RANDOM_KINDS
def test_far_tail_against_arbitrary_precision(kind):
    for structure, states, working in cases(kind, 6, most=6):
        n = structure.size
        hazards = np.random.default_rng(n).uniform(0.5, 2, (n, 4)) * [1, 2000, 1e15, 900]
        hazards[0, 3] = 0
        log_reliability, critical = structure.diagram.far_tail(hazards)
        for column, hazard in enumerate(hazards.T):
            with mpmath.workdps(40):
                up = np.array([[mpmath.exp(-mpmath.mpf(h))] for h in hazard])
                chance = state_probabilities(states, up, 1 - up)[:, 0]
                total = chance[working].sum()
                share = [chance[row][working[row] & ~working[~row]].sum() / total for row in states]
                assert log_reliability[column] == pytest.approx(
                    float(mpmath.log(total)), rel=1e-12, abs=1e-15
                )
            assert_allclose(critical[:, column], np.array(share, float), atol=1e-11)


def test_far_tail_with_ties_and_certain_failures():
    diagram = build({"type": "k_out_of_n", "n": 5, "k": 2, "mode": "G"}).diagram
    hazards = np.array([[1e20, np.inf, 0.0, np.inf]] * 2 + [[1e20, 800.0, 0.0, np.inf]] * 3)
    log_reliability, critical = diagram.far_tail(hazards)
    assert_allclose(log_reliability, [-2e20, math.log(3) - 1600, 0, -np.inf])
    assert_allclose(critical.sum(axis=0)[:3], [2, 2, 0])
    assert_allclose(critical[:, 1], [0, 0, 2 / 3, 2 / 3, 2 / 3])
    assert np.isfinite(critical).all()


@pytest.mark.parametrize("full", [False, True])
def test_a_tiny_importance_keeps_its_digits_beside_a_weak_part(full, in_form):
    structure = build({"type": "blocks", "root": {"series": [{"parallel": ["a", "b", "c"]}, "weak"]}})
    down = np.array([[1e-12], [2e-12], [3e-12], [0.25]])
    birnbaum = in_form(structure).conditionals(1 - down, down, full).birnbaum[:, 0]
    assert_allclose(birnbaum, [4.5e-24, 2.25e-24, 1.5e-24, 1], rtol=1e-12)


def test_a_full_pass_recovers_the_tiny_importances_of_a_grid():
    diagram, n = build(grid(6)).diagram, 36
    down = np.full((n, 1), 1e-6)
    found = diagram.conditionals(1 - down, down, full=True).birnbaum[:, 0]
    # The same difference in rational arithmetic, by a walk up the layers.
    chance = Fraction(1e-6)
    for component in (found.argmin(), found.argsort()[n // 2]):
        failing = []
        for state in (0, 1):
            values = [1, 0]
            for row, layer in zip(diagram.order[::-1], diagram.layers[::-1], strict=True):
                q = state if row == component else chance
                values = [(1 - q) * values[high] + q * values[low] for high, low in layer.children.T]
            failing.append(values[-1])
        assert found[component] == pytest.approx(float(failing[1] - failing[0]), rel=1e-12, abs=0)
    assert found.min() < 1e-24


@pytest.mark.parametrize("failing", ["nodes", "edges", "both"])
@pytest.mark.parametrize("terminals", [["s", "t"], ["2_2", "0_4", "4_0", "t"]])
@pytest.mark.parametrize("directed", [False, True])
def test_wide_networks_agree_with_a_search_of_the_graph(failing, terminals, directed):
    description = grid(5, failing=failing) | {"terminals": terminals, "directed": directed}
    if directed:
        edges = description["edges"]
        edges += [{"from": edge["to"], "to": edge["from"]} for edge in edges[:36]]
    structure = build(description)
    states = np.random.default_rng(0).random((structure.size, 300)) < 0.8
    working = structure.works(states)
    assert 0 < working.sum() < 300
    assert_array_equal(structure.diagram.probabilities(states * 1.0, ~states * 1.0)[0], working)


def test_scipys_public_functions_can_stand_in_for_its_private_kernels(monkeypatch, in_form):
    structure = build(grid(3))
    diagram, (up, down) = in_form(structure), chances(structure.size)

    def figures():
        given = diagram.conditionals(up + 0.1j, down - 0.1j, full=True)
        return *given, *diagram.by_count(up, down, up, up.T, 5), diagram.works_if_up_below(up, down, 4)

    assert type(sparse_kernels.KERNELS) is sparse_kernels.PrivateKernels
    private = figures()
    monkeypatch.setitem(sys.modules, "scipy.sparse._sparsetools", None)
    public = sparse_kernels.fastest()
    assert type(public) is sparse_kernels.PublicKernels
    for module in (steps, table_passes):
        monkeypatch.setattr(module, "KERNELS", public)
    for found, expected in zip(figures(), private, strict=True):
        assert_allclose(found, expected, rtol=1e-12, atol=1e-16)
