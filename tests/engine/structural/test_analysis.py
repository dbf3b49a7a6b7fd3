"""Survival signatures, minimal sets, failure paths and arrangements, against enumeration."""

import itertools
import math
import random

import numpy as np
import pytest
from numpy.testing import assert_allclose

from overhaul.engine import work
from overhaul.engine.limits import Limits
from tests.support.calls import ask, codes, refused
from tests.support.oracles import (
    KINDS,
    build,
    enumerate_states,
    grid,
    random_structure,
    state_probabilities,
)

EVERY_KIND = pytest.mark.parametrize("kind", KINDS)
UNIT_RATE = {"type": "exponential", "rate": 1}


def working_failures(description):
    """The sets of failed components, by name, with which the system works."""
    names = np.array(build(description).names)
    states, working = enumerate_states(description)
    return {frozenset(names[~state].tolist()) for state in states.T[working]}


def exponential_system(description, rates):
    distributions = ({"lifetime": {"type": "exponential", "rate": rate}} for rate in rates)
    return {
        "structure": description,
        "components": dict(zip(build(description).names, distributions, strict=True)),
    }


def fixed(reliabilities):
    return [{"name": i, "lifetime": {"type": "fixed", "reliability": r}} for i, r in enumerate(reliabilities)]


@EVERY_KIND
def test_survival_signature(kind):
    for seed in range(15):
        description = random_structure(seed, kind)
        names = build(description).names
        groups = np.array(random.Random(seed).choices("CAB", k=len(names)))
        components = {name: {"group": str(group)} for name, group in zip(names, groups, strict=True)}
        answer = ask("survival-signature", system={"structure": description, "components": components})
        assert [group.name for group in answer.groups] == sorted(set(groups))
        states, working = enumerate_states(description)
        counts = np.array([states[groups == group.name].sum(axis=0) for group in answer.groups]).T
        assert [row.working for row in answer.table] == np.unique(counts, axis=0).tolist()
        expected = [working[(counts == row.working).all(axis=1)].mean() for row in answer.table]
        assert [row.probability for row in answer.table] == expected


def test_components_with_no_group_are_grouped_by_the_value_of_their_lifetime():
    components = {
        "1": {"lifetime": {"type": "exponential", "mean": 4}},
        "2": {"group": "type 1"},
        "3": {"lifetime": UNIT_RATE},
    }
    system = {
        "structure": {"type": "series", "n": 4},
        "lifetime": {"type": "exponential", "rate": 0.25},
        "components": components,
    }
    groups = ask("survival-signature", system=system).groups
    assert [(group.name, group.components) for group in groups] == [
        ("type 1", ["2"]),
        ("type 2", ["1", "4"]),
        ("type 3", ["3"]),
    ]


def test_survival_signature_of_a_hundred_mixed_pairs_in_series():
    sets = [[f"a{i}", f"b{i}"] for i in range(100)]
    components = {name: {"group": name[0]} for pair in sets for name in pair}
    system = {"structure": {"type": "cut_sets", "sets": sets}, "components": components}
    table = ask("survival-signature", system=system).table
    # The failed b's must all be partners of working a's.
    expected = [math.comb(a, 100 - b) / math.comb(100, b) for a in range(101) for b in range(101)]
    assert_allclose([row.probability for row in table], expected, rtol=1e-12)


@EVERY_KIND
def test_minimal_sets(kind):
    for seed in range(25):
        description = random_structure(seed, kind, most=8)
        names, alive = frozenset(build(description).names), working_failures(description)
        subsets = [
            frozenset(c) for size in range(len(names) + 1) for c in itertools.combinations(names, size)
        ]
        families = {"cut": set(subsets) - alive, "path": {names - failed for failed in alive}}
        for wanted, family in families.items():
            minimal = {members for members in family if not any(members - {x} in family for x in members)}
            answer = ask("minimal-sets", system={"structure": description}, kind=wanted)
            assert (answer.count, len(answer.sets), answer.truncated) == (len(minimal), len(minimal), False)
            assert set(map(frozenset, answer.sets)) == minimal
            assert answer.sets == sorted(answer.sets, key=len)


def test_a_vast_family_is_counted_and_its_smallest_listed():
    pairs = {"series": [{"parallel": [f"a{i}", f"b{i}"]} for i in range(200)]}
    structure = {"type": "blocks", "root": {"parallel": [pairs, "bypass"]}}
    answer = ask("minimal-sets", system={"structure": structure}, kind="PATH", limit=3)
    assert (answer.count, answer.truncated) == (2**200 + 1, True)
    assert list(map(len, answer.sets)) == [1, 200, 200]


def test_the_paths_across_a_grid_are_the_self_avoiding_walks():
    answer = ask("minimal-sets", system={"structure": grid(5, failing="edges")}, kind="path", limit=71)
    assert answer.count == 8512
    assert list(map(len, answer.sets)) == [10] * math.comb(8, 4) + [12]


def test_a_listing_stops_at_the_limit_on_names():
    with work.running(work.Work(Limits(max_listed_names=10))):
        system = {"structure": {"type": "k_out_of_n", "n": 6, "k": 3, "mode": "F"}, "lifetime": UNIT_RATE}
        sets, paths = ask("minimal-sets", system=system, kind="cut"), ask("failure-paths", system=system)
    assert (len(sets.sets), sets.count, len(paths.paths), paths.count) == (3, 20, 3, 120)
    assert codes(sets) == codes(paths) == ["listing_cut_short"]


def walk(rates, alive, order=(), probability=1.0, critical=None):
    """Every failure path, with its probability and its critical step."""
    if frozenset(order) not in alive:
        yield order, (probability, critical)
        return
    left = [name for name in rates if name not in order]
    if critical is None and any(frozenset((*order, name)) not in alive for name in left):
        critical = len(order)
    for name in left:
        step = rates[name] / sum(rates[other] for other in left)
        yield from walk(rates, alive, (*order, name), probability * step, critical)


@EVERY_KIND
def test_failure_paths(kind, monkeypatch):
    monkeypatch.setattr("overhaul.engine.structural.cut_search.BREADTH", 2)
    for seed in range(12):
        description = random_structure(seed, kind, most=6)
        names, generator = build(description).names, random.Random(seed)
        rates = [10 ** (generator.random() * [0, 0.3, 2, 25][seed % 4]) for _ in names]
        every = dict(walk(dict(zip(names, rates, strict=True)), working_failures(description)))
        limit = [1000, 7, 40][seed % 3]
        answer = ask("failure-paths", system=exponential_system(description, rates), limit=limit)
        assert answer.count == len(every)
        likeliest = sorted((probability for probability, _ in every.values()), reverse=True)[:limit]
        assert_allclose([path.probability for path in answer.paths], likeliest, rtol=1e-10)
        assert len({tuple(path.order) for path in answer.paths}) == len(likeliest)
        for path in answer.paths:
            assert (path.probability, path.critical_step) == pytest.approx(
                every[tuple(path.order)], rel=1e-12, abs=0
            )


def test_the_paths_of_twenty_in_parallel_are_not_walked():
    system = exponential_system({"type": "parallel", "n": 20}, range(1, 21))
    answer = ask("failure-paths", system=system, limit=3)
    assert answer.count == math.factorial(20)
    assert answer.paths[0].order == [str(i) for i in range(20, 0, -1)]
    assert answer.paths[0].probability == pytest.approx(2**20 / math.factorial(21), rel=1e-12, abs=0)
    assert answer.paths[0].critical_step == 19


def test_a_search_for_paths_that_runs_out_says_so():
    line = {"type": "consecutive", "n": 30, "k": 3, "mode": "G"}
    system = exponential_system(line, np.random.default_rng(0).uniform(1, 3, 30).tolist())
    with work.running(work.Work(Limits(max_chain_states=10))):
        answer = ask("failure-paths", system=system, limit=5)
    assert (len(answer.paths), codes(answer)) == (5, ["paths_not_proven"])


def test_load_sharing_changes_the_unreliability_but_no_path():
    system = exponential_system({"type": "parallel", "n": 2}, [1, 3])
    plain = ask("failure-paths", system=system, times=[0.5])
    loaded = ask(
        "failure-paths", system=system | {"dependence": {"type": "load_sharing", "weights": 0}}, times=[0.5]
    )
    assert plain.paths == loaded.paths
    assert plain.unreliability == pytest.approx([math.expm1(-0.5) * math.expm1(-1.5)], rel=1e-10, abs=0)
    assert loaded.unreliability == pytest.approx([-math.expm1(-2)], rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"lifetime": {"type": "weibull", "shape": 2, "scale": 1}}, "/system/lifetime"),
        ({"components": {"2": {"lifetime": UNIT_RATE | {"location": 1}}}}, "/system/components/2/lifetime"),
        ({"dependence": {"type": "fgm", "theta": 0.1}}, "/system/dependence"),
        ({"environment": {"onset": UNIT_RATE, "hazard_factor": 2}}, "/system/environment"),
        ({"structure": {"type": "signature", "signature": [0, 1]}}, "/system/structure"),
        ({"structure": {"type": "parallel", "n": 1501}}, "/system/structure"),
    ],
)
def test_failure_paths_are_refused_by_name(change, pointer):
    system = {"structure": {"type": "parallel", "n": 3}, "lifetime": UNIT_RATE} | change
    assert refused("failure-paths", system=system).pointer == pointer


@EVERY_KIND
def test_arrangement(kind):
    for seed in range(8):
        description = random_structure(seed, kind, most=6)
        states, working = enumerate_states(description)
        values = np.array(random.Random(seed).choices([0, 0.2, 0.35, 0.5, 0.7, 0.8, 0.9, 1], k=len(states)))
        answer = ask("arrangement", structure=description, candidates=fixed(values.tolist()))
        chosen = [int(name) for name in answer.assignment.values()]
        up = values[np.array([chosen, *itertools.permutations(range(len(states)))]).T]
        reliabilities = working @ state_probabilities(states, up, 1 - up)
        assert answer.proven_optimal
        assert sorted(chosen) == list(range(len(states)))
        assert_allclose([answer.reliability, reliabilities[0]], reliabilities.max(), rtol=1e-12)


@pytest.mark.parametrize("time", [1e-20, 1e4])
def test_arrangements_are_told_apart_where_reliability_rounds_to_1_or_0(time):
    structure = {"type": "blocks", "root": {"series": [{"parallel": ["x", "y"]}, "alone"]}}
    candidates = [
        {"name": name, "lifetime": UNIT_RATE | {"rate": rate}}
        for name, rate in zip("abc", [3, 2, 1], strict=True)
    ]
    answer = ask("arrangement", structure=structure, candidates=candidates, time=time)
    # Far in the tail the system lives on its two best components, in either place.
    assert answer.assignment["alone"] in ("c" if time < 1 else "bc")


def test_the_search_finds_the_known_best_line_and_does_not_claim_a_proof():
    values = np.linspace(0.5, 0.95, 14).tolist()
    line = {"type": "consecutive", "n": 14, "k": 2, "mode": "F"}
    progress = []
    with work.running(work.Work(on_progress=progress.append)):
        answer = ask("arrangement", structure=line, candidates=fixed(values))
    # For k = 2 the best line is the same for all reliabilities: worst, best, third worst, third best, ...
    best = np.array(values)[[0, 13, 2, 11, 4, 9, 6, 7, 8, 5, 10, 3, 12, 1], None]
    assert answer.reliability == pytest.approx(
        build(line).diagram.probabilities(best, 1 - best)[0][0], rel=1e-12, abs=0
    )
    assert (answer.proven_optimal, codes(answer)) == (False, ["not_proven_optimal"])
    assert len(progress) > 10


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"candidates": fixed([0.5])}, "/candidates"),
        ({"candidates": fixed([0.5]) * 2}, "/candidates/1/name"),
        ({"candidates": [{"name": name, "lifetime": UNIT_RATE} for name in "ab"]}, "/time"),
        ({"structure": {"type": "k_out_of_n", "n": 2, "k": 3, "mode": "F"}}, "/structure/k"),
        ({"structure": {"type": "signature", "signature": [0, 1]}}, "/structure"),
    ],
)
def test_arrangement_refusals_point_into_its_own_request(change, pointer):
    body = {"structure": {"type": "series", "n": 2}, "candidates": fixed([0.5, 0.6])} | change
    assert refused("arrangement", **body).pointer == pointer
