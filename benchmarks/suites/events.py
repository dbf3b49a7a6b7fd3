"""The event simulator beside RePyability's compiled one, on equal numbers of histories of equal length."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np
import surpyval
from repyability import PerfectReliability, RepairableRBD

from benchmarks.comparison import HEADER, compared
from benchmarks.measure import cold, hushed, in_turn
from benchmarks.report import duration, require, rounded, table, verdict
from overhaul.engine.repairable.events.from_new import FromNew
from overhaul.engine.repairable.events.simulator import Simulator
from overhaul.schemas.availability import AvailabilityRequest
from overhaul.schemas.validation import parse

# A synthetic part: the Weibull shape and scale of its life, and the lognormal mu and sigma of its repair.
Part = tuple[float, float, float, float]
# Stages in series. Each needs some number of its trains, and a train is parts in series, by name.
Stages = list[tuple[int, list[dict[str, Part]]]]

TRAIN = {"pump": (2.5, 1000, 3.0, 0.5), "motor": (1.8, 2000, 3.5, 0.6), "valve": (1.5, 3000, 2.0, 0.4)}
THREE_TRAINS: Stages = [(2, [{f"{kind}{train}": part for kind, part in TRAIN.items()} for train in "123"])]
FIFTY_PAIRS: Stages = [(1, [{f"{side}{pair}": TRAIN["pump"]} for side in "ab"]) for pair in range(50)]
HORIZON, POINTS = 10_000.0, 20

ONE_REQUEST = """
import time
from overhaul.operations.registry import OPERATIONS
from overhaul.schemas.validation import parse
route = OPERATIONS["availability"]
started = time.process_time()
route.run(parse(route.request, {request!r}))
print(time.process_time() - started)
"""


def request(stages: Stages, crews: int | None) -> dict[str, Any]:
    parts = {name: part for _, trains in stages for train in trains for name, part in train.items()}
    blocks = [{"at_least": k, "of": [{"series": list(train)} for train in trains]} for k, trains in stages]
    lives, repairs = {}, {}
    for name, (shape, scale, mu, sigma) in parts.items():
        lives[name] = {"lifetime": {"type": "weibull", "shape": shape, "scale": scale}}
        repairs[name] = {"durations": {"failure": {"type": "lognormal", "mu": mu, "sigma": sigma}}}
    return {
        "system": {"structure": {"type": "blocks", "root": {"series": blocks}}, "components": lives},
        "maintenance": {"components": repairs},
        "crews": crews,
        "method": "simulation",
    }


def peer_model(
    stages: Stages, crews: int | None, more: Callable[[str], dict[str, Any]] = lambda name: {}, **options: Any
) -> RepairableRBD:
    """`more` gives further fields of a part by its name, and `options` are the model's own."""
    edges, nodes, votes, source = [], {}, {}, "in"
    for stage, (needed, trains) in enumerate(stages):
        junction = f"junction {stage}"
        nodes[junction], votes[junction] = PerfectReliability, needed
        for train in trains:
            edges += zip([source, *train], [*train, junction], strict=True)
            for name, (shape, scale, mu, sigma) in train.items():
                nodes[name] = {
                    "reliability": surpyval.Weibull.from_params([scale, shape]),
                    "repairability": surpyval.LogNormal.from_params([mu, sigma]),
                    **more(name),
                }
        source = junction
    return RepairableRBD([*edges, (source, "out")], nodes, k=votes, repair_crews=crews, **options)


def by_repyability(model: RepairableRBD, histories: int) -> float:
    plain = {"engine": "numba", "control_variate": False, "conditional": False, "curve_points": POINTS}
    found = model.availability(HORIZON, mc_samples=histories, seed=1, **plain)
    return found.system_uptime / (histories * HORIZON)


def by_overhaul(body: dict[str, Any], histories: int) -> tuple[float, float, int]:
    """The mean availability, its standard error and the events. Unlike the peer's, this builds its model."""
    simulator, generator = Simulator(parse(AvailabilityRequest, body).build()), np.random.default_rng(1)
    times = np.linspace(0, HORIZON, POINTS + 1)
    found = FromNew(simulator, simulator.event_rate(generator), times, HORIZON, histories).estimate(generator)
    return found.figures.over_horizon.availability, found.errors.over_horizon.availability, simulator.events


def _rows() -> Iterator[list[str]]:
    plants = [("Three trains", THREE_TRAINS, 1, 10_000), ("50 pairs", FIFTY_PAIRS, 5, 600)]
    for (name, stages, few, histories), limited in product(plants, (False, True)):
        crews = few if limited else None
        ours, theirs = in_turn(
            cold(by_overhaul, request(stages, crews), histories),
            hushed(by_repyability, peer_model(stages, crews), histories),
        )
        availability, error, events = ours.answer
        require(abs(availability - theirs.answer) < 6 * error, f"{name}: the two simulations differ")
        row = compared(f"{name}, crews: {crews or 'no limit'}", "RePyability", theirs, ours, 2)
        yield [*row, *(rounded(events / each.seconds / 1e6) for each in (theirs, ours))]


def _first_request_row() -> list[str]:
    """Each request runs in a new process, as a job does. The first finds no compiled code on disk."""
    command = [sys.executable, "-c", ONE_REQUEST.format(request=request(THREE_TRAINS, 1))]
    with tempfile.TemporaryDirectory() as folder:
        variables = os.environ | {"NUMBA_CACHE_DIR": folder}
        first, later = (float(subprocess.check_output(command, env=variables)) for _ in range(2))
    return [duration(first), duration(later), duration(first - later), verdict("5 s", first - later <= 5)]


def tables() -> Iterator[str]:
    header = [*HEADER, "Peer's million events a second", "Ours"]
    yield table("Event simulation", header, _rows())
    yield table(
        "The first simulation",
        ["First request", "A later one", "Difference", "Target"],
        [_first_request_row()],
    )
