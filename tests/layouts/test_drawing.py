"""A drawing shows every kind of structure legibly, and says what it leaves out."""

from itertools import combinations, product
from xml.etree import ElementTree

import pytest
from pytest import approx

from overhaul.exports import render
from tests.support.calls import ask, codes, refused
from tests.support.oracles import grid, random_structure
from tests.support.reference import exponential, weibull

PAIR_AND_ONE = {"type": "blocks", "root": {"series": ["c", {"parallel": ["a", "b"]}]}}


def overlap(first, second):
    apart = abs(first.x - second.x), abs(first.y - second.y)
    return 2 * apart[0] < first.width + second.width - 1 and 2 * apart[1] < first.height + second.height - 1


def assert_within_the_picture(answer):
    for shape in answer.shapes:
        assert shape.width / 2 <= shape.x <= answer.width - shape.width / 2
        assert shape.height / 2 <= shape.y <= answer.height - shape.height / 2


@pytest.mark.parametrize("seed", range(60))
def test_a_small_structure_is_drawn_whole(seed):
    system = {"structure": random_structure(seed, most=6)}
    answer = ask("drawing", system=system)
    drawn = {shape.label for shape in answer.shapes if shape.kind == "component"}
    assert drawn == set(ask("signature", system=system).components) or "shown by name" in answer.summary
    assert_within_the_picture(answer)
    if system["structure"]["type"] != "network":
        assert not any(overlap(*pair) for pair in combinations(answer.shapes, 2))


@pytest.mark.parametrize(
    "structure",
    [
        {"type": "parallel", "n": 500},
        {"type": "consecutive", "n": 200, "k": 2, "mode": "F", "layout": "circular"},
        {"type": "blocks", "root": {"series": [{"parallel": [2 * i, 2 * i + 1]} for i in range(100)]}},
    ],
)
def test_a_large_structure_is_folded_around_its_failed_component(structure):
    answer = ask("drawing", system={"structure": structure}, failed=["150"])
    assert answer.works and "shown by name" in answer.summary
    assert answer.width < 1400 and answer.height < 1100
    assert [shape.label for shape in answer.shapes if shape.failed] == ["150"]


def test_the_boxes_of_a_grid_do_not_overlap():
    answer = ask("drawing", system={"structure": grid(4, 4)})
    assert not any(overlap(*pair) for pair in combinations(answer.shapes, 2))


def test_the_shading_is_the_criticality_or_else_the_structural_importance():
    def shades(**more):
        answer = ask("drawing", system={"structure": PAIR_AND_ONE, **more})
        return answer.shading, [shape.importance for shape in answer.shapes if shape.kind == "component"]

    assert shades() == ("structural", approx([0.75, 0.25, 0.25]))
    down = 1 - 0.9 * 0.99
    wanted = approx([0.1 * 0.99 / down, 0.01 * 0.9 / down, 0.01 * 0.9 / down])
    assert shades(lifetime={"type": "fixed", "reliability": 0.9}) == ("criticality", wanted)


def test_what_cannot_be_ranked_is_still_drawn():
    shared = {"lifetime": exponential(1), "dependence": {"type": "load_sharing", "weights": 0.5}}
    answer = ask("drawing", system={"structure": PAIR_AND_ONE, **shared}, failed=["c"])
    assert (answer.shading, codes(answer), answer.works) == ("structural", ["shading_reduced"], False)
    assert refused("drawing", system={"structure": PAIR_AND_ONE}, failed=["a", "x"]).pointer == "/failed/1"


def test_a_name_stays_text():
    names = ["<img src=x onerror=alert(1)>", '"&\x00']
    system = {"structure": {"type": "series", "n": 2, "names": names}, "lifetime": weibull(2, 1)}
    picture = ElementTree.fromstring(render("drawing", "svg", ask("drawing", system=system).model_dump()))
    marked = [each.get("data-component") for each in picture.iter() if "data-component" in each.attrib]
    assert marked == [names[0], '"&\ufffd']
    assert not any("style" in each.attrib or each.tag.endswith("img") for each in picture.iter())


def tree(gates, **more):
    return {"structure": {"type": "fault_tree", "top": "top", "gates": gates}, **more}


def test_a_fault_tree_opens_a_shared_gate_once():
    gates = {
        "top": {"at_least": 2, "of": ["left", "right", "c"]},
        "left": {"or": ["a", "power"]},
        "right": {"or": ["b", "power"]},
        "power": {"and": ["grid", "diesel"]},
    }
    answer = ask("drawing", system=tree(gates), failed=["grid", "diesel"])
    notes = sorted((shape.label, shape.note) for shape in answer.shapes if shape.label in ("top", "power"))
    assert notes == [("power", "AND: all fail"), ("power", "drawn elsewhere"), ("top", "2 of 3 fail")]
    drawn = sorted(shape.label for shape in answer.shapes if shape.kind == "component")
    assert (drawn, answer.works) == (["a", "b", "c", "diesel", "grid"], False)
    # Every shape but the top has one line to its gate.
    assert len(answer.lines) == len(answer.shapes) - 1
    assert not any(overlap(*pair) for pair in combinations(answer.shapes, 2))


def test_a_large_fault_tree_is_opened_toward_its_most_important_component():
    paths = ["".join(steps) for depth in range(4) for steps in product("01234", repeat=depth)]
    gates = {f"top{path}": {"or": [f"top{path}{step}" for step in "01234"]} for path in paths}
    weak = {"top4321": {"lifetime": {"type": "fixed", "reliability": 0.5}}}
    system = tree(gates, lifetime={"type": "fixed", "reliability": 0.9999}, components=weak)
    answer = ask("drawing", system=system)
    assert "top4321" in [shape.label for shape in answer.shapes if shape.kind == "component"]
    assert "of its 625 components" in answer.summary and "The most important: 'top4321'." in answer.summary
    assert answer.width < 1000 and answer.height < 900
    assert not any(overlap(*pair) for pair in combinations(answer.shapes, 2))


def test_a_deep_fault_tree_is_cut_short():
    gates = {f"top{level or ''}": {"or": [f"part {level}", f"top{level + 1}"]} for level in range(1500)}
    answer = ask("drawing", system=tree(gates))
    assert answer.width < 1200 and [shape.kind for shape in answer.shapes].count("folded") == 1


@pytest.mark.parametrize(
    ("group", "notes"),
    [
        ({"standby": [{"members": ["a", "b"], "running": 1}]}, ["", "duty", "standby"]),
        ({"common_cause": [{"components": ["a", "b"], "beta": 0.1}]}, ["", "cause 1", "cause 1"]),
    ],
)
def test_groups_that_the_lines_do_not_show_are_noted(group, notes):
    answer = ask("drawing", system={"structure": PAIR_AND_ONE, "lifetime": exponential(1), **group})
    assert [shape.note for shape in answer.shapes if shape.kind == "component"] == notes


def test_an_undefined_criticality_is_not_shown_as_none():
    answer = ask("drawing", system={"structure": PAIR_AND_ONE, "lifetime": weibull(2, 1)}, time=0)
    assert (answer.shading, codes(answer)) == ("structural", ["shading_reduced"])
