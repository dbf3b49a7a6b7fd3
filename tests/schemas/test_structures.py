"""How a structure is described: names, orders, and the refusal of bad descriptions."""

import numpy as np
import pytest

from tests.support.calls import ask, codes, refused
from tests.support.oracles import build


def network(pairs, terminals="st", failing="edges", **more):
    edges = [dict(zip(("from", "to", "name"), pair, strict=False)) for pair in pairs]
    return {"type": "network", "edges": edges, "terminals": list(terminals), "failing": failing, **more}


def blocks(root):
    return {"type": "blocks", "root": root}


def nested(depth):
    root = "core"
    for level in range(depth):
        root = {"series" if level % 2 else "parallel": [f"part {level}", root]}
    return blocks(root)


@pytest.mark.parametrize(
    ("structure", "pointer", "words"),
    [
        ({"type": "series", "n": 0}, "/n", "greater"),
        ({"type": "series", "n": 10**400}, "/n", "max_components"),
        ({"type": "series", "n": 2, "names": ["a"]}, "/names", "each of the 2"),
        ({"type": "series", "n": 2, "names": [1, "1"]}, "/names/1", "twice"),
        ({"type": "k_out_of_n", "n": 3, "k": 4, "mode": "F"}, "/k", "at most"),
        ({"type": "k_out_of_n", "n": 3, "k": 2}, "/mode", "fails once"),
        ({"type": "two_criteria", "n": 3, "f": 4, "k": 2, "fails_on": "both"}, "/f", "at most"),
        ({"type": "weighted", "weights": [1, 2], "threshold": 3.1}, "/threshold", "never works"),
        ({"type": "weighted", "weights": [1, 2], "threshold": 0}, "/threshold", "above 0"),
        ({"type": "weighted", "weights": [1, -2], "threshold": 1}, "/weights/1", "greater"),
        ({"type": "weighted", "weights": [1, 1e-300], "threshold": 1}, "/weights/1", "at least"),
        ({"type": "signature", "signature": ["1/2", "12/25"]}, "/signature", "0.98"),
        ({"type": "signature", "signature": ["1/0", 1]}, "/signature/0", "2/5"),
        ({"type": "signature", "signature": [0, "1e999999999"]}, "/signature/1", "2/5"),
        ({"type": "signature", "signature": [-0.5, 1.5]}, "/signature/0", "greater"),
        ({"type": "signature", "signature": [f"1/{i}" for i in range(2, 5000)]}, "/signature", "denominator"),
        ({"type": "cut_sets", "sets": []}, "/sets", "at least 1"),
        ({"type": "path_sets", "sets": [["a"], []]}, "/sets/1", "at least 1"),
        ({"type": "path_sets", "sets": [list(range(10_001))]}, "/sets", "max_components"),
        (blocks({"series": ["a", {"parallel": []}]}), "/root/series/1/parallel", "at least 1"),
        (blocks({"series": ["a", {}]}), "/root/series/1", "exactly one"),
        (blocks({"series": ["a"], "parallel": ["b"]}), "/root", "exactly one"),
        (blocks({"series": ["a", {"paralel": ["b"]}]}), "/root/series/1/paralel", "'parallel'"),
        (blocks({"series": ["a", ["b", "c"]]}), "/root/series/1", "name"),
        (blocks({"of": ["a"]}), "/root/at_least", "together"),
        (blocks({"at_least": 3, "of": ["a", "b"]}), "/root/at_least", "never works"),
        (network(["sa", "at"], ["s", "tt"]), "/terminals/1", "'t'"),
        (network(["sa", "at"], "ss"), "/terminals/1", "twice"),
        (network(["sax", "atx"]), "/edges/1/name", "another edge"),
        (network(["saa", "at"], failing="both"), "/edges/0/name", "a node"),
        (network(["sa", "bt"]), "/edges", "never works"),
        (network(["sa", "ta"], directed=True), "/edges", "never works"),
        (network(["sa", "at", "st"], failing="nodes"), "/failing", "never fails"),
    ],
)
def test_a_bad_structure_is_refused_at_its_field(structure, pointer, words):
    fault = refused("signature", system={"structure": structure})
    assert fault.pointer == "/system/structure" + pointer
    assert words in fault.message


@pytest.mark.parametrize("depth", [51, 200])
def test_deep_blocks_meet_the_limit_and_not_the_stack(depth):
    assert build(nested(50)).size == 51
    fault = refused("signature", system={"structure": nested(depth)})
    assert fault.pointer.startswith("/system/structure/root")
    assert "max_nesting_depth" in fault.message


def test_blocks_too_deep_even_to_validate_are_refused():
    assert refused("signature", system={"structure": nested(5000)}).pointer.startswith(
        "/system/structure/root"
    )


@pytest.mark.parametrize(
    ("structure", "names"),
    [
        ({"type": "Consecutive", "n": 2, "k": 2, "mode": "g", "layout": "CIRCULAR"}, ["1", "2"]),
        ({"type": "parallel", "n": 2, "names": [7, "spare"]}, ["7", "spare"]),
        ({"type": "cut_sets", "sets": [["b", 3], ["3", "a"]]}, ["b", "3", "a"]),
        (blocks({"series": [{"parallel": ["b", 1]}, "a", "b"]}), ["b", "1", "a"]),
        (blocks(5), ["5"]),
        (network(["ba", "sb", "at"], failing="Both"), ["b", "a", "b-a", "s-b", "a-t"]),
        (network(["st", "st", "ts", ("s", "t", "s-t#2")]), ["s-t", "s-t#3", "t-s", "s-t#2"]),
    ],
)
def test_components_are_named_in_order_of_first_appearance(structure, names):
    assert ask("signature", system={"structure": structure}).components == names


def test_a_system_with_no_structure_is_one_component():
    answer = ask("signature", system={})
    assert (answer.components, answer.fractions, answer.survival) == (["1"], ["1"], [1, 0])


@pytest.mark.parametrize(
    ("weights", "threshold", "expected"),
    [
        ([0.1, 0.7, 0.6], 0.8, [True, False]),
        ([1e-20, 1e20, 2e20], 1e20, [True, True]),
        ([1e-20, 0.5, 1], 1, [False, True]),
    ],
)
def test_decimal_weights_are_exact(weights, threshold, expected):
    structure = build({"type": "weighted", "weights": weights, "threshold": threshold})
    states = np.array([[True, True, False], [True, False, True]]).T
    assert structure.works(states).tolist() == expected
    assert structure.diagram.probabilities(states * 1.0, ~states * 1.0)[0].tolist() == expected


def test_a_signature_may_mix_numbers_and_fractions():
    answer = ask(
        "signature", system={"structure": {"type": "signature", "signature": [0, " 2 / 5", 0.35, "0.25"]}}
    )
    assert (answer.fractions, answer.expected_failures) == (["0", "2/5", "7/20", "1/4"], 2.85)


def test_an_irrelevant_component_is_named_and_still_counts():
    answer = ask("signature", system={"structure": network(["sa", "at", "ab"], failing="nodes")})
    assert (answer.n, answer.fractions, codes(answer)) == (2, ["1/2", "1/2"], ["irrelevant_component"])
    assert "'b'" in answer.warnings[0].message
