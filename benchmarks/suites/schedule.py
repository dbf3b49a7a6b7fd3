"""Schedules: the best ages beside RePyability's, and the ages and work packages of large plants."""

from collections.abc import Iterator

import numpy as np
import surpyval

from benchmarks import systems
from benchmarks.comparison import HEADER, compared
from benchmarks.measure import cold, hushed, once
from benchmarks.report import duration, megabytes, require, table, verdict
from benchmarks.suites.events import THREE_TRAINS, peer_model, request
from benchmarks.systems import Json

# Synthetic prices of a planned renewal and of a failure, and the lognormal mu and sigma of a planned stop.
PRICES = {"pump": (1000.0, 5000.0), "motor": (2000.0, 8000.0), "valve": (500.0, 1500.0)}
PLANNED_STOP, DOWNTIME = (1.5, 0.3), 2000.0
ROUNDS = [730, 2190, 4380, 8760, 17520, 26280]


def _peer_fields(name: str) -> Json:
    planned, failure = PRICES[name[:-1]]
    task = {"interval": 1000.0, "duration": surpyval.LogNormal.from_params(PLANNED_STOP), "cost": planned}
    return {"replace_cost": failure, "preventive": task}


def _by_repyability() -> float:
    model = peer_model(THREE_TRAINS, None, _peer_fields, downtime_cost_rate=DOWNTIME)
    return model.optimal_replacement_intervals().cost_rate


def _trains_row() -> list[str]:
    body = request(THREE_TRAINS, None) | {"method": "exact", "costs": {"downtime": DOWNTIME}}
    stop = {"type": "lognormal", "mu": PLANNED_STOP[0], "sigma": PLANNED_STOP[1]}
    body["maintenance"] |= {"policy": {"type": "age"}, "durations": {"preventive": stop}}
    for name, own in body["maintenance"]["components"].items():
        own["costs"] = dict(zip(("preventive", "failure"), PRICES[name[:-1]], strict=True))
    calls = cold(systems.answer, "schedule", body), hushed(_by_repyability)
    # The peer takes seconds, so each is timed once, after a call that pays for its imports.
    ours, theirs = ([once(call) for _ in range(2)][-1] for call in calls)
    cost = ours.answer.cost_rate
    require(1 - 1e-6 < cost / theirs.answer < 1 + 1e-9, "the trains' cost is not as low as RePyability's")
    return [*compared("Three trains", "RePyability", theirs, ours, 20), f"{theirs.answer:.9f}", f"{cost:.9f}"]


def large_plant(size: int, policies: list[str]) -> Json:
    """Synthetic parts that all differ, in stages of one, of a parallel pair and of two out of three."""
    generator = np.random.default_rng(0)
    names, lives, kept = [f"part {place}" for place in range(size)], {}, {}
    for place, name in enumerate(names):
        shape, scale, price, ratio, stop = generator.uniform(
            [1.5, 8e3, 100, 2, 2], [4, 6e4, 900, 8, 8]
        ).tolist()
        policy = policies[place % len(policies)]
        lives[name] = {"lifetime": {"type": "weibull", "shape": shape, "scale": scale}}
        kept[name] = {
            "policy": {"type": policy},
            "costs": {
                "inspection" if policy == "inspection" else "preventive": price,
                "failure": ratio * price,
            },
            "durations": {"failure": round(6 * stop, 1)}
            | ({} if policy == "inspection" else {"preventive": round(stop, 1)}),
        }
    stages = []
    for first in range(0, size, 6):
        alone, pair, voting = names[first], names[first + 1 : first + 3], names[first + 3 : first + 6]
        stages += [alone, *({"at_least": max(len(of) - 1, 1), "of": of} for of in (pair, voting) if of)]
    return {
        "system": {"structure": {"type": "blocks", "root": {"series": stages}}, "components": lives},
        "maintenance": {"components": kept},
        "costs": {"downtime": 500, "failure": 2000} | ({} if policies == ["age"] else {"visit": 1000}),
    }


def _large_rows() -> Iterator[list[str]]:
    ages, blocks = large_plant(500, ["age"]), large_plant(100, ["block"])
    mixed = large_plant(100, ["block", "block", "block", "block", "block", "inspection"])
    plants = [
        ("Ages of 500 different parts", ages, 10),
        ("100 block renewals, six allowed intervals", blocks | {"intervals": ROUNDS}, 30),
        ("100 block renewals and tests, six allowed intervals", mixed | {"intervals": ROUNDS}, 30),
    ]
    for name, body, most in plants:
        found = once(cold(systems.answer, "schedule", body))
        require(found.answer.saving > 0, f"{name}: the schedule saves nothing")
        met = found.seconds < most and not found.peak_bytes >= 1e9
        figures = [duration(found.seconds), megabytes(found.peak_bytes), f"{found.answer.saving:.1%}"]
        yield [name, *figures, verdict(f"{most} s, 1 GB", met)]


def tables() -> Iterator[str]:
    yield table("The best ages", [*HEADER, "Peer's cost rate", "Ours"], [_trains_row()])
    yield table("Large schedules", ["Work", "Time", "Memory", "Saving", "Target"], _large_rows())
