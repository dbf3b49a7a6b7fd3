"""Large structures, each answered exactly by a whole route; what importances cost; and refusals."""

import random
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks import systems
from benchmarks.measure import cold, in_turn, once
from benchmarks.report import duration, factor, megabytes, require, rounded, table, verdict
from benchmarks.systems import Json
from overhaul.engine.errors import LimitExceeded
from overhaul.engine.lifetimes.several import Distributions

MOST_BYTES = 2e9
# About three.
MOST_PASSES = 3.3


def _large_systems() -> dict[str, Json]:
    return {
        "10×10 grid, non-identical, edges shuffled": systems.non_identical(systems.grid(10, shuffled=True)),
        "Weighted, 500 non-identical, weights to 50": systems.non_identical(systems.weighted(500, 50)),
        "Blocks, 2,000 non-identical": systems.non_identical(systems.pairs_in_series(1000)),
        "Line, 2,000 non-identical": systems.non_identical(systems.line(2000)),
    }


def _in_two_groups(structure: Json) -> Json:
    groups = {name: {"group": "ab"[place % 2]} for place, name in enumerate(systems.names_in(structure))}
    return {"system": {"structure": structure, "components": groups}}


def _route_row(name: str, route: str, request: Json) -> list[str]:
    measured = once(cold(systems.answer, route, request))
    if route == "minimal-sets":
        require(measured.answer.count == 2**200, "the count of minimal path sets is not 2^200")
    memory = [megabytes(measured.peak_bytes), verdict("2 GB", measured.peak_bytes < MOST_BYTES)]
    return [name, f"`/v1/{route}`", duration(measured.seconds), *memory]


def _route_rows() -> Iterator[list[str]]:
    for name, system in _large_systems().items():
        yield _route_row(name, "reliability", {"system": system, "times": [500], "method": "exact"})
    grid = {"system": systems.non_identical(systems.grid(10)), "time": 500, "method": "exact"}
    yield _route_row("10×10 grid, non-identical", "failed-components", grid)
    line = grid | {"system": systems.non_identical(systems.line(2000)), "time": 100}
    yield _route_row("Line, 2,000 non-identical", "failed-components", line)
    weighted = {"system": {"structure": systems.weighted(500, 50)}}
    yield _route_row("Weighted, 500 identical, weights to 50", "signature", weighted)
    yield _route_row("Line, 200 in two groups", "survival-signature", _in_two_groups(systems.line(200)))
    yield _route_row(
        "Weighted, 200 in two groups", "survival-signature", _in_two_groups(systems.weighted(200, 10))
    )
    paths = {"system": {"structure": systems.pairs_in_series(200)}, "kind": "path", "limit": 10}
    yield _route_row("2^200 minimal path sets", "minimal-sets", paths)


def _importance_row(name: str, system: Json, columns: int) -> list[object]:
    situation = systems.situation(system)
    diagram = situation.structure.diagram
    levels = Distributions(situation.lifetimes).at(np.linspace(800.0, 100.0, columns))[0]
    chances = np.exp(-levels), -np.expm1(-levels)
    one_pass, importances = in_turn(
        partial(diagram.probabilities, *chances), partial(diagram.conditionals, *chances), rounds_seconds=0.5
    )
    passes = importances.over(one_pass)
    times = [duration(one_pass.seconds), duration(importances.seconds)]
    target = verdict(f"{MOST_PASSES}×", passes <= MOST_PASSES)
    return [name, rounded(diagram.nodes), columns, *times, factor(passes), target]


def _refusal_row(name: str, structure: Json) -> list[str]:
    def refusal() -> str:
        try:
            systems.answer("signature", {"system": {"structure": structure}})
        except LimitExceeded as refused:
            return str(refused)
        return ""

    measured = once(cold(refusal))
    require("max_diagram_nodes" in measured.answer, f"{name} is not refused for its nodes")
    return [name, duration(measured.seconds), verdict("1 s", measured.seconds < 1)]


def _refused_structures() -> dict[str, Json]:
    """The first two, and the last, are only just past the limit, and are built nearly up to it."""
    draw = random.Random(0).random
    return {
        "14×14 grid": systems.grid(14),
        "12×12 grid of failing edges": systems.grid(12) | {"failing": "edges"},
        "30×30 grid": systems.grid(30),
        "60 arbitrary weights": {"type": "weighted", "weights": [draw() for _ in range(60)], "threshold": 15},
        "200 random cut sets of 4, from 100 components": systems.tangled_sets(200, 4, 100),
        "60 random cut sets of 4, from 60 components": systems.tangled_sets(60, 4, 60),
    }


def tables() -> Iterator[str]:
    yield table("Large structures", ("System", "Route", "Time", "Memory", "Target"), _route_rows())
    header = ("System", "Nodes", "Times", "One reliability pass", "All importances", "Ratio", "Target")
    rows = [_importance_row(*case, columns) for case in _large_systems().items() for columns in (1, 64)]
    yield table("All Birnbaum importances", header, rows)
    refusals = [_refusal_row(*case) for case in _refused_structures().items()]
    yield table("Structures that are refused", ("Structure", "Time to refuse", "Target"), refusals)
