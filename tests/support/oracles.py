"""Random small structures, and their answers by enumerating every state straight from the definitions."""

import itertools
import random
from fractions import Fraction

import numpy as np

from overhaul.engine.errors import Refusal
from overhaul.schemas.base import Schema
from overhaul.schemas.structures import StructureSchema
from overhaul.schemas.validation import parse

KINDS = [
    "series",
    "parallel",
    "k_out_of_n",
    "consecutive",
    "two_criteria",
    "constrained",
    "weighted",
    "path_sets",
    "cut_sets",
    "blocks",
    "network",
    "fault_tree",
]


class _System(Schema):
    structure: StructureSchema


class _Request(Schema):
    system: _System


def build(description):
    """The engine's structure for a request's `structure`."""
    return parse(_Request, {"system": {"structure": description}}).system.structure.build()


def random_structure(seed, kind=None, most=7):
    """A valid description of at most `most` components."""
    generator = random.Random(f"{kind} {seed}")
    kind = kind or generator.choice(KINDS)
    while True:
        description = {"type": kind, **_random_fields(generator, kind, most)}
        try:
            if build(description).size <= most:
                return description
        except Refusal:
            # Only a network can be drawn that never works, never fails or lacks a terminal.
            assert kind == "network"


def _random_fields(generator, kind, most):
    n = max(generator.randint(1, most), generator.randint(1, most))
    k, f = generator.randint(1, n), generator.randint(1, n)
    mode, layout = generator.choice("FG"), generator.choice(["linear", "circular"])
    names = [f"c{number}" for number in range(n)]
    match kind:
        case "series" | "parallel":
            return {"n": n}
        case "k_out_of_n":
            return {"n": n, "k": k, "mode": mode}
        case "consecutive":
            return {"n": n, "k": k, "mode": mode, "layout": layout}
        case "two_criteria":
            fails_on = generator.choice(["either", "both"])
            return {"n": n, "f": f, "k": generator.randint(1, k), "fails_on": fails_on, "layout": layout}
        case "constrained":
            return {"n": n, "k": k, "d": generator.choice([0, 1, 1, 2, 3, n + 1])}
        case "weighted":
            tenths = [generator.randint(1, 30)] + [generator.randint(0, 30) for _ in range(n - 1)]
            return {"weights": [w / 10 for w in tenths], "threshold": generator.randint(1, sum(tenths)) / 10}
        case "path_sets" | "cut_sets":
            sets = [
                generator.choices(names, k=generator.randint(2, 4)) for _ in range(generator.randint(1, 7))
            ]
            return {"sets": sets}
        case "blocks":
            return {"root": _random_block(generator, names, 3)}
        case "fault_tree":
            return _random_fault_tree(generator, names)
    return _random_network(generator, most)


def _random_fault_tree(generator, events):
    """Gates that share events and one another. Some may not lie under the top."""
    gates = {}
    for number in range(generator.randint(1, 8)):
        inputs = generator.choices([*events, *gates, *list(gates)[-2:]], k=generator.randint(1, 4))
        kind = generator.choice(["and", "or", "and", "or", "at_least"])
        vote = {"at_least": generator.randint(1, len(inputs)), "of": inputs}
        gates[f"g{number}"] = vote if kind == "at_least" else {kind: inputs}
    return {"top": f"g{number}", "gates": dict(generator.sample(list(gates.items()), len(gates)))}


def _random_block(generator, names, depth):
    if depth == 0 or generator.random() < 0.9 - 0.29 * depth:
        return generator.choice(names)
    members = [_random_block(generator, names, depth - 1) for _ in range(generator.randint(2, 4))]
    kind = generator.choice(["series", "parallel", "at_least"])
    return (
        {kind: generator.randint(1, len(members)), "of": members} if kind == "at_least" else {kind: members}
    )


def _random_network(generator, most):
    failing = generator.choice(["nodes", "edges", "both"])
    nodes = [f"v{number}" for number in range(generator.randint(3, most + 3 if failing == "nodes" else 6))]
    count = (
        generator.randint(len(nodes), 2 * len(nodes)) if failing == "nodes" else generator.randint(2, most)
    )
    edges = [{"from": generator.choice(nodes), "to": generator.choice(nodes)} for _ in range(count)]
    if failing != "nodes":
        edges = [{**edge, "name": f"e{number}"} for number, edge in enumerate(edges)]
    terminals = generator.sample(nodes, min(generator.choice([2, 2, 3, 4, 6]), len(nodes)))
    return {"edges": edges, "terminals": terminals, "failing": failing, "directed": generator.random() < 0.4}


def grid(rows, columns=None, failing="nodes", seed=0):
    """A grid with a terminal at each of two opposite corners, its edges shuffled."""
    columns = columns or rows
    pairs = [("s", "0_0"), (f"{rows - 1}_{columns - 1}", "t")]
    pairs += [(f"{i}_{j}", f"{i + 1}_{j}") for i in range(rows - 1) for j in range(columns)]
    pairs += [(f"{i}_{j}", f"{i}_{j + 1}") for i in range(rows) for j in range(columns - 1)]
    random.Random(seed).shuffle(pairs)
    edges = [{"from": tail, "to": head} for tail, head in pairs]
    return {"type": "network", "edges": edges, "terminals": ["s", "t"], "failing": failing}


def works(description, up):
    """Whether the system works, with `up` mapping each component's name, in order, to its state."""
    d, flags = description, list(up.values())
    failed = flags.count(False)
    match d["type"]:
        case "series":
            return all(flags)
        case "parallel":
            return any(flags)
        case "k_out_of_n":
            return failed < d["k"] if d["mode"] == "F" else sum(flags) >= d["k"]
        case "consecutive":
            return _has_run(d, flags, True) if d["mode"] == "G" else not _has_run(d, flags, False)
        case "two_criteria":
            return not (all if d["fails_on"] == "both" else any)(
                [failed >= d["f"], _has_run(d, flags, False)]
            )
        case "constrained":
            places = [place for place, flag in enumerate(flags) if not flag]
            return failed < d["k"] and all(b - a - 1 >= d["d"] for a, b in itertools.pairwise(places))
        case "weighted":
            carried = sum(Fraction(str(weight)) for weight in itertools.compress(d["weights"], flags))
            return carried >= Fraction(str(d["threshold"]))
        case "path_sets":
            return any(all(up[name] for name in members) for members in d["sets"])
        case "cut_sets":
            return all(any(up[name] for name in members) for members in d["sets"])
        case "blocks":
            return _block_works(d["root"], up)
        case "fault_tree":
            return not _event_occurs(d["top"], d["gates"], up)
    return _connected(d, up)


def _event_occurs(name, gates, up):
    if name not in gates:
        return not up[name]
    gate = gates[name]
    inputs = [_event_occurs(source, gates, up) for source in gate.get("and") or gate.get("or") or gate["of"]]
    return all(inputs) if "and" in gate else sum(inputs) >= gate.get("at_least", 1)


def _has_run(description, flags, value):
    n, k = len(flags), description["k"]
    starts = range(n if description.get("layout") == "circular" else n - k + 1)
    return any(all(flags[(start + step) % n] == value for step in range(k)) for start in starts)


def _block_works(block, up):
    if isinstance(block, str):
        return up[block]
    members = block.get("series") or block.get("parallel") or block["of"]
    needed = len(members) if "series" in block else block.get("at_least", 1)
    return sum(_block_works(member, up) for member in members) >= needed


def _connected(network, up):
    arcs = [
        (edge["from"], edge["to"])
        for edge in network["edges"]
        if up.get(edge.get("name", f"{edge['from']}-{edge['to']}"), True)
    ]
    if not network.get("directed"):
        arcs += [(head, tail) for tail, head in arcs]
    reached = {network["terminals"][0]}
    while more := {head for tail, head in arcs if tail in reached and up.get(head, True)} - reached:
        reached |= more
    return reached >= set(network["terminals"])


def enumerate_states(description):
    """Every state (components × 2^n, true where up), and whether the system works in each."""
    names = build(description).names
    states = list(itertools.product([True, False], repeat=len(names)))
    working = [works(description, dict(zip(names, state, strict=True))) for state in states]
    return np.array(states).T, np.array(working)


def state_probabilities(states, up, down):
    """The chance of each state (states × columns) for independent components (components × columns)."""
    return np.where(states[:, :, None], up[:, None], down[:, None]).prod(axis=0)
