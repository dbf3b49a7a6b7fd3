"""Synthetic systems, as a request describes them. Whatever is random is seeded."""

import random
from typing import Any, NamedTuple

import numpy as np

from benchmarks.report import require
from overhaul.engine.arrays import Floats
from overhaul.engine.system.situation import Situation, situation_of
from overhaul.operations.registry import OPERATIONS
from overhaul.schemas.system import SystemSchema
from overhaul.schemas.validation import parse

Json = dict[str, Any]

COSTS = {"preventive": 1, "failure": 5}


def weibull(shape: float = 2.5, scale: float = 1000.0) -> Json:
    return {"type": "weibull", "shape": shape, "scale": scale}


def identical(structure: Json) -> Json:
    return {"structure": structure, "lifetime": weibull()}


def non_identical(structure: Json, seed: int = 0) -> Json:
    """Every component has a shape and a scale of its own."""
    draw = random.Random(seed).uniform
    lifetimes = {name: weibull(draw(1.5, 3.5), draw(700, 1300)) for name in names_in(structure)}
    return {
        "structure": structure,
        "components": {name: {"lifetime": distribution} for name, distribution in lifetimes.items()},
    }


def names_in(structure: Json) -> tuple[str, ...]:
    return parse(SystemSchema, {"structure": structure}).build_structure().names


def grid(side: int, shuffled: bool = False) -> Json:
    """Failing nodes, with a terminal beside each of two opposite corners."""
    pairs = [("s", "0_0")]
    for row in range(side):
        for column in range(side):
            onward = [(row, column + 1), (row + 1, column)]
            pairs += [
                (f"{row}_{column}", f"{down}_{along}") for down, along in onward if max(down, along) < side
            ]
    pairs.append((f"{side - 1}_{side - 1}", "t"))
    if shuffled:
        random.Random(0).shuffle(pairs)
    return _network(pairs, ["s", "t"], "nodes")


def bridges(count: int) -> Json:
    """Bridges of five failing edges, end to end."""
    pairs = []
    for bridge in range(count):
        start, upper, lower, end = f"j{bridge}", f"u{bridge}", f"l{bridge}", f"j{bridge + 1}"
        pairs += [(start, upper), (start, lower), (upper, lower), (upper, end), (lower, end)]
    return _network(pairs, ["j0", f"j{count}"], "edges")


def _network(pairs: list[tuple[str, str]], terminals: list[str], failing: str) -> Json:
    edges = [{"from": tail, "to": head} for tail, head in pairs]
    return {"type": "network", "edges": edges, "terminals": terminals, "failing": failing}


def k_out_of_n(k: int, n: int) -> Json:
    return {"type": "k_out_of_n", "n": n, "k": k, "mode": "G"}


def line(n: int) -> Json:
    """Fails once three neighbours have failed."""
    return {"type": "consecutive", "n": n, "k": 3, "mode": "F"}


def weighted(n: int, heaviest: int) -> Json:
    """Works while half the weight does, which makes the widest diagram."""
    weights = random.Random(0).choices(range(1, heaviest + 1), k=n)
    return {"type": "weighted", "weights": weights, "threshold": sum(weights) // 2}


def pairs_in_series(count: int) -> Json:
    """It has 2^count minimal path sets."""
    pairs = [{"parallel": [f"a{pair}", f"b{pair}"]} for pair in range(count)]
    return {"type": "blocks", "root": {"series": pairs}}


def tangled_sets(count: int, size: int, components: int) -> Json:
    """Cut sets drawn at random, for which no order of the components gives a small diagram."""
    generator = random.Random(0)
    return {"type": "cut_sets", "sets": [generator.sample(range(components), size) for _ in range(count)]}


class Units(NamedTuple):
    """Each field is a number for one unit, or an array for many."""

    shape: Floats
    scale: Floats
    preventive: Floats
    failure: Floats

    @classmethod
    def drawn(cls, count: int) -> "Units":
        """Lives are in years, as in relife's examples: its search starts at an age of 1 or less."""
        draw = np.random.default_rng(0).uniform
        return cls(draw(1.5, 4, count), draw(5, 50, count), np.ones(count), draw(3, 20, count))

    def each(self) -> list["Units"]:
        return [Units(*row) for row in np.transpose(self).tolist()]

    def request(self) -> Json:
        costs = {"preventive": self.preventive, "failure": self.failure}
        return {"system": {"lifetime": weibull(self.shape, self.scale)}, "costs": costs}

    def fleet(self) -> Json:
        return {"assets": [{"id": str(place), **unit.request()} for place, unit in enumerate(self.each())]}


def situation(system: Json) -> Situation:
    """Check a description, and make what the engine starts from."""
    return situation_of(parse(SystemSchema, system).build())


def answer(route: str, request: Json) -> Any:
    """All that a route does between the decoded request and its response."""
    operation = OPERATIONS[route]
    response = operation.run(parse(operation.request, request))
    # A sweep or a fleet succeeds even if its parts are refused, and a refusal is quick.
    faults = getattr(response, "errors", []) or any(asset.error for asset in getattr(response, "assets", []))
    require(not faults, f"/v1/{route} refused a part of its request")
    return response
