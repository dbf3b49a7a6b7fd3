"""Large structures: exact where they fit, whatever their order, and refused by name where they do not."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

from overhaul.engine import work
from overhaul.engine.diagrams import layers
from overhaul.engine.diagrams.gates import Gate
from overhaul.engine.diagrams.width import too_wide
from overhaul.engine.errors import LimitExceeded
from overhaul.engine.limits import Limits
from overhaul.engine.structural.relevance import irrelevant_notices
from overhaul.engine.structural.signature import signature_of
from overhaul.engine.structures import threshold
from overhaul.engine.structures.counting import diagram_counts
from tests.support.calls import ask, refused
from tests.support.oracles import build, grid


def line(n, k, mode="F", layout="linear"):
    return {"type": "consecutive", "n": n, "k": k, "mode": mode, "layout": layout}


def shuffled(kind, sets):
    generator = random.Random(0)
    sets = [generator.sample(list(members), len(members)) for members in sets]
    generator.shuffle(sets)
    return {"type": kind, "sets": sets}


def reliability(structure, up):
    up = np.broadcast_to(np.reshape(up, (-1, 1)), (structure.size, 1))
    return structure.diagram.probabilities(up, 1 - up)[0][0]


@pytest.mark.parametrize(
    "description",
    [
        *(
            line(150, k, mode, layout)
            for k in (2, 3, 8, 9, 40)
            for mode, layout in (["F", "linear"], ["G", "circular"])
        ),
        {"type": "two_criteria", "n": 90, "f": 30, "k": 4, "fails_on": "both", "layout": "circular"},
        {"type": "two_criteria", "n": 90, "f": 30, "k": 4, "fails_on": "either"},
        {"type": "constrained", "n": 150, "k": 25, "d": 3},
        {"type": "constrained", "n": 150, "k": 100, "d": 7},
        {"type": "k_out_of_n", "n": 150, "k": 60, "mode": "F"},
    ],
)
def test_the_direct_counts_agree_with_the_diagram(description):
    structure = build(description)
    assert structure.working_counts() == diagram_counts(structure.diagram)


def test_the_signature_of_a_long_line_keeps_its_digits_where_it_underflows():
    n = 10_000
    signature = signature_of(build(line(n, 2)))
    for j in (1, 2, 100, 3000, 4999, 5000):
        survival, before = (Fraction(math.comb(n - i + 1, i), math.comb(n, i)) for i in (j, j - 1))
        found = signature.log_survival[j], signature.log_failure[j], signature.log_mass[j - 1]
        exact = [
            math.log(value.numerator) - math.log(value.denominator) if value else -np.inf
            for value in (survival, 1 - survival, before - survival)
        ]
        assert_allclose(found, exact, rtol=0, atol=1e-11)
    assert signature.log_survival[5000] < -6000
    assert signature.log_survival[5001] == -np.inf
    assert signature.fractions is None


def test_a_line_of_2000_unlike_components_given_as_shuffled_cut_sets():
    up = np.random.default_rng(0).uniform(0.85, 0.99, 2000)
    runs = [1.0, 0.0, 0.0]
    for chance in up:
        runs = [sum(runs) * chance, runs[0] * (1 - chance), runs[1] * (1 - chance)]
    as_sets = build(shuffled("cut_sets", [range(start, start + 3) for start in range(1998)]))
    assert reliability(build(line(2000, 3)), up) == pytest.approx(sum(runs), rel=1e-11, abs=0)
    assert reliability(as_sets, up[list(map(int, as_sets.names))]) == pytest.approx(
        sum(runs), rel=1e-11, abs=0
    )


def test_a_weighted_system_of_500_agrees_with_a_convolution():
    generator = np.random.default_rng(0)
    weights, up = generator.integers(1, 51, 500).tolist(), generator.uniform(0.4, 0.9, 500)
    distribution = np.ones(1)
    for weight, chance in zip(weights, up, strict=True):
        distribution = np.convolve(distribution, [1 - chance, *[0] * (weight - 1), chance])
    structure = build({"type": "weighted", "weights": weights, "threshold": 6000})
    unreliability = structure.diagram.probabilities(up[:, None], 1 - up[:, None])[1][0]
    assert unreliability == pytest.approx(distribution[:6000].sum(), rel=1e-11, abs=0)


def test_thirty_weights_with_no_common_unit_agree_with_their_two_halves():
    weights = np.random.default_rng(0).random(30)
    first, second = (
        np.array(list(itertools.product([0, 1], repeat=15))) @ half for half in (weights[:15], weights[15:])
    )
    enough = (len(second) - np.sort(second).searchsorted(8 - first)).sum()
    structure = build({"type": "weighted", "weights": weights.tolist(), "threshold": 8})
    assert reliability(structure, 0.5) == enough / 2**30


def test_blocks_whose_order_of_appearance_is_hopeless():
    pairs = [{"series": [f"a{i}", f"b{i}"]} for i in range(1000)]
    root = {"series": [{"parallel": [f"a{i}" for i in range(1000)]}, {"parallel": pairs}]}
    structure = build({"type": "blocks", "root": root})
    assert reliability(structure, 0.03) == pytest.approx(1 - (1 - 0.03**2) ** 1000, rel=1e-11, abs=0)


def test_a_long_list_of_shuffled_path_sets_gives_a_small_diagram():
    structure = build(shuffled("path_sets", itertools.product(*[(f"a{i}", f"b{i}") for i in range(11)])))
    assert reliability(structure, 0.8) == pytest.approx(0.96**11, rel=1e-13, abs=0)
    assert structure.diagram.nodes < 100


def test_a_ten_by_ten_grid_in_any_order():
    first, second = (build(grid(10, seed=seed)) for seed in (1, 2))
    counts = first.working_counts()
    # The shortest paths are the staircases of 19 nodes, and only the two corners are cuts on their own.
    assert (counts[1], counts[81], counts[82]) == (98, math.comb(18, 9), 0)
    expected = sum(count * 0.8 ** (100 - j) * 0.2**j for j, count in enumerate(counts))
    assert reliability(second, 0.8) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("terminals", [["s", "t"], ["0_0", "9_9"], ["0_9", "9_0"]])
def test_a_shuffled_grid_is_swept_row_by_row(terminals):
    # A sweep along the diagonals takes more than twice the nodes.
    assert build(grid(10) | {"terminals": terminals}).diagram.nodes < 250_000


def test_a_frontier_wider_than_a_machine_word():
    pairs = [("s", f"a{i}") for i in range(70)] + [(f"b{i}", "t") for i in range(70)]
    pairs += [(f"a{i}", f"b{j}") for i in range(70) for j in range(70)]
    edges = [{"from": tail, "to": head} for tail, head in pairs]
    structure = build({"type": "network", "edges": edges, "terminals": ["s", "t"], "failing": "nodes"})
    assert reliability(structure, 0.01) == pytest.approx((1 - 0.99**70) ** 2, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "description",
    [
        grid(30),
        {"type": "k_out_of_n", "n": 10_000, "k": 5000, "mode": "F"},
        line(10_000, 300, layout="circular"),
        {"type": "weighted", "weights": list(range(1, 5001)), "threshold": 6_000_000},
    ],
)
def test_a_diagram_past_the_limit_is_refused_once(description, monkeypatch):
    structure = build(description)
    with pytest.raises(LimitExceeded, match="max_diagram_nodes"):
        _ = structure.diagram
    monkeypatch.delattr(type(structure), "compile")
    with pytest.raises(LimitExceeded, match="max_diagram_nodes"):
        _ = structure.diagram
    assert irrelevant_notices(structure) == []


def test_tangled_sets_stop_at_the_node_limit():
    sets = random_sets(200, 4, 100)
    with work.running(work.Work(Limits(max_diagram_nodes=200_000))):
        fault = refused("signature", system={"structure": {"type": "cut_sets", "sets": sets}})
    assert (fault.pointer, "max_diagram_nodes" in fault.message) == ("/system/structure", True)


def random_sets(count, size, components):
    generator = random.Random(0)
    return [generator.sample(range(components), size) for _ in range(count)]


@pytest.mark.parametrize("description", [grid(8), grid(7) | {"failing": "edges"}])
def test_no_forecast_refuses_a_diagram_that_fits(description, monkeypatch):
    counted = []
    with monkeypatch.context() as patch:
        patch.setattr(layers, "FORECAST_WIDTH", math.inf)
        patch.setattr(layers, "check_nodes", counted.append)
        nodes = build(description).diagram.nodes
    with work.running(work.Work(Limits(max_diagram_nodes=max(counted)))):
        assert build(description).diagram.nodes == nodes


def test_weights_whose_layers_stop_doubling_are_not_refused_for_it(monkeypatch):
    description = {"type": "weighted", "weights": random.Random(0).sample(range(10**9), 30), "threshold": 7e9}
    estimates = []
    with monkeypatch.context() as patch:
        patch.setattr(threshold, "DOUBLING_WIDTH", math.inf)
        patch.setattr(layers, "check_nodes", estimates.append)
        nodes = build(description).diagram.nodes
    with work.running(work.Work(Limits(max_diagram_nodes=math.ceil(max(estimates))))):
        assert build(description).diagram.nodes == nodes


def test_sets_whose_last_joins_take_most_of_the_limit():
    description = {"type": "path_sets", "sets": random_sets(34, 4, 34)}
    with work.running(work.Work(Limits(max_diagram_nodes=1_000_000))):
        found = reliability(build(description), 0.3)
    assert found == pytest.approx(reliability(build(description), 0.3), rel=1e-12)


def test_another_order_is_tried_when_the_favourite_fails():
    generator = random.Random(0)
    sets = [
        [start + member for member in generator.sample(range(21), 3)]
        for start in (generator.randrange(129) for _ in range(200))
    ]
    description = {"type": "cut_sets", "sets": sets}
    with work.running(work.Work(Limits(max_diagram_nodes=1_000_000))):
        found = reliability(build(description), 0.9)
    assert found == pytest.approx(reliability(build(description), 0.9), rel=1e-12)


@pytest.mark.parametrize("needed", [1, 2])
def test_a_sample_tells_a_wide_order_from_a_narrow_one(needed):
    # With the pairs apart, the middle has a node for nearly each of the 2^40 states of the first members.
    gates = {80 + pair: Gate(2, (pair, 40 + pair)) for pair in range(40)}
    gates[120] = Gate(needed, tuple(gates))
    assert too_wide(gates, range(80), 1000)
    assert not too_wide(gates, [member for pair in range(40) for member in (pair, 40 + pair)], 1000)


def test_tables_and_listings_have_limits():
    system = {"structure": line(30, 2), "components": {str(i): {"group": i} for i in range(1, 31)}}
    assert "max_table_rows" in refused("survival-signature", system=system).message
    assert refused("minimal-sets", system=system, kind="cut", limit=10**9).pointer == "/limit"
    assert ask("minimal-sets", system=system, kind="cut", limit=0).count == 29
