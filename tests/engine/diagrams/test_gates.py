"""Fault trees too large to enumerate, and the compiled library in threads and forked processes."""

import multiprocessing
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from overhaul.engine.diagrams import race
from overhaul.engine.diagrams.frontier import Frontier
from overhaul.engine.errors import LimitExceeded
from tests.support.calls import ask, codes, refused
from tests.support.oracles import build, grid

WEAR = {"type": "weibull", "shape": 2.5, "scale": 1000}


def layered_tree(seed, gates=60):
    """Each gate has events of its own, and shares some events and gates with its neighbours."""
    generator, tree = random.Random(seed), {}
    for number in range(gates):
        nearby = [f"e{generator.randint(2 * number, 2 * number + 7)}" for _ in range(generator.randint(1, 3))]
        inputs = [*nearby, *list(tree)[-1:], *generator.sample(list(tree)[-6:], min(len(tree), 1))]
        kind = generator.choice(["and", "or", "at_least"]) if len(inputs) > 2 else "or"
        tree[f"g{number}"] = {"at_least": 2, "of": inputs} if kind == "at_least" else {kind: inputs}
    return {"type": "fault_tree", "top": f"g{gates - 1}", "gates": tree}


def unreliability(seed):
    structure = build(layered_tree(seed))
    half = np.full((structure.size, 1), 0.5)
    return structure.diagram.probabilities(half, half)[1][0]


@pytest.mark.parametrize("seed", range(10))
def test_the_diagram_of_a_large_tree_agrees_with_its_gates(seed):
    structure, generator = build(layered_tree(seed)), np.random.default_rng(seed)
    states = generator.random((structure.size, 400)) < np.linspace(0, 1, 400)
    assert_array_equal(
        structure.diagram.probabilities(states * 1.0, ~states * 1.0)[0], structure.works(states)
    )


def test_shared_gates_are_not_copied():
    """Written out as blocks, this tree would have 2^200 leaves."""
    gates, expected = {"g0": {"or": ["start"]}}, 0.1
    for level in range(1, 201):
        below = f"g{level - 1}"
        gates[f"a{level}"], gates[f"b{level}"] = {"or": [below, f"x{level}"]}, {"or": [below, f"y{level}"]}
        gates[f"g{level}"] = {"and": [f"a{level}", f"b{level}"]}
        expected += (1 - expected) * 0.01
    structure = {"type": "fault_tree", "top": "g200", "gates": gates}
    system = {"structure": structure, "lifetime": {"type": "fixed", "reliability": 0.9}}
    assert ask("reliability", system=system, times=[0]).unreliability[0] == pytest.approx(expected, rel=1e-12)
    assert ask("minimal-sets", system=system, kind="cut").count == 201


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_threads_and_forked_processes_give_the_same_answers():
    expected = list(map(unreliability, range(6)))
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(unreliability, range(6))) == expected
    with multiprocessing.get_context("fork").Pool(1) as process:
        assert process.map_async(unreliability, range(6)).get(60) == expected


def test_hopeless_sets_are_refused_before_the_largest_allowance(monkeypatch):
    allowances, within = [], race.within
    monkeypatch.setattr(race, "within", lambda nodes, *rest: allowances.append(nodes) or within(nodes, *rest))
    generator = random.Random(0)
    with pytest.raises(LimitExceeded, match="max_diagram_nodes"):
        _ = build({"type": "cut_sets", "sets": [generator.sample(range(100), 4) for _ in range(200)]}).diagram
    assert max(allowances) < race.most_nodes()


def test_a_grid_far_past_the_limit_is_refused_from_a_forecast(monkeypatch):
    layers, advance = [], Frontier.advance
    monkeypatch.setattr(Frontier, "advance", lambda *arguments: layers.append(None) or advance(*arguments))
    with pytest.raises(LimitExceeded, match="max_diagram_nodes"):
        _ = build(grid(20)).diagram
    assert len(layers) < 20 * 20 / 3


@pytest.mark.parametrize(
    ("top", "gates", "pointer", "said"),
    [
        ("tpo", {"top": {"or": ["a"]}}, "/top", "No gate is named 'tpo'"),
        ("g", {"g": {"or": ["h"]}, "h": {"and": ["g", "a"]}}, "/gates/g", "g → h → g"),
        ("g", {"g": {"or": ["a"], "and": ["b"]}}, "/gates/g", "exactly one"),
        ("g", {"g": {"of": ["a"]}}, "/gates/g/at_least", "together"),
        ("g", {"g": {"at_least": 3, "of": ["a", "b"]}}, "/gates/g/at_least", "never fails"),
    ],
)
def test_a_faulty_tree_is_refused(top, gates, pointer, said):
    fault = refused("signature", system={"structure": {"type": "fault_tree", "top": top, "gates": gates}})
    assert (fault.pointer, said in fault.message) == ("/system/structure" + pointer, True)


def test_components_come_depth_first_and_those_of_stray_gates_are_irrelevant():
    gates = {"stray": {"or": ["d"]}, "inner": {"and": ["b", "a"]}, "top": {"or": ["inner", "c"]}}
    answer = ask("signature", system={"structure": {"type": "fault_tree", "top": "top", "gates": gates}})
    assert (answer.components, codes(answer)) == (["b", "a", "c", "d"], ["irrelevant_component"])


@pytest.mark.parametrize(
    ("route", "more", "figure"),
    [
        ("reliability", {"times": [500]}, "mttf"),
        ("reliability", {"times": [500], "method": "simulation", "simulation": {"samples": 2000}}, "mttf"),
        ("plan", {"costs": {"preventive": 1, "failure": 9}}, "summary"),
        ("availability", {"maintenance": {"durations": {"failure": 50}}}, "unavailability"),
        ("signature", {}, "fractions"),
    ],
)
def test_routes_answer_for_a_tree_as_for_the_same_blocks(route, more, figure):
    gates = {
        "top": {"and": ["train A", "train B"]},
        "train A": {"or": ["pump A", "no power"]},
        "train B": {"or": ["pump B", "no power"]},
        "no power": {"and": ["grid", "diesel"]},
    }
    trains = [{"series": [pump, {"parallel": ["grid", "diesel"]}]} for pump in ("pump A", "pump B")]
    tree, blocks = (
        getattr(ask(route, system={"structure": structure, "lifetime": WEAR}, **more), figure)
        for structure in (
            {"type": "fault_tree", "top": "top", "gates": gates},
            {"type": "blocks", "root": {"parallel": trains}},
        )
    )
    assert tree == (pytest.approx(blocks, rel=1e-12) if isinstance(blocks, float) else blocks)
