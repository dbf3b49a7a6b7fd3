"""Small requests over HTTP: how many a second, and how long each takes while a worker is busy."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import count
from statistics import median

import numpy as np

from benchmarks import systems
from benchmarks.report import duration, factor, require, rounded, table, verdict
from benchmarks.server import ROOT, Reply, Server, message, serving
from benchmarks.systems import COSTS, Json

CONNECTIONS, ROUNDS, TIMED_REQUESTS = 8, 5, 400
MOST_SLOWDOWN = 3


def _costs(serial: int) -> Json:
    return COSTS | {"failure": 5 + serial / 1000}


def _new_costs(serial: int) -> Json:
    return {"system": systems.identical(systems.line(100)), "costs": _costs(serial)}


def _new_lifetime(serial: int) -> Json:
    system = {"structure": systems.line(100), "lifetime": systems.weibull(shape=2 + serial / 1e5)}
    return {"system": system, "costs": _costs(serial)}


def _load(server: Server, messages: list[bytes]) -> tuple[float, float, list[Reply]]:
    """Requests a second with one in flight on each connection; this process's share of a core; replies."""
    with ExitStack() as stack:
        connections = [stack.enter_context(server.connect()) for _ in range(CONNECTIONS)]
        replies, started, used = [], time.perf_counter(), time.process_time()
        for place in range(len(messages) + CONNECTIONS):
            connection = connections[place % CONNECTIONS]
            if place >= CONNECTIONS:
                replies.append(connection.receive())
            if place < len(messages):
                connection.send(messages[place])
        seconds = time.perf_counter() - started
    return len(messages) / seconds, (time.process_time() - used) / seconds, replies


def _round(server: Server, path: str, bodies: list[Json]) -> tuple[float, float]:
    rate, busy, replies = _load(server, [message("POST", path, body) for body in bodies])
    if path == "/v1/plan":
        require(all(reply.cache_hit for reply in replies), "a plan did not use the cached signature")
        served = replies[-1].json()["recommended"]["cost_rate"]
        direct = systems.answer("plan", bodies[-1]).recommended.cost_rate
        require(abs(served / direct - 1) < 1e-9, "a plan under load differs from the same plan alone")
    return rate, busy


def _throughput_rows(server: Server) -> Iterator[list[str]]:
    # The path, the body, the requests in a round, and the target share of the trivial route's rate.
    loads: dict[str, tuple[str, Callable[[int], Json], int, float]] = {
        "A trivial validated route": ("/trivial", _costs, 2000, 0),
        "`/v1/plan`, new costs each time": ("/v1/plan", _new_costs, 500, 0.25),
        "`/v1/plan`, new costs and lifetime each time": ("/v1/plan", _new_lifetime, 250, 0.15),
    }
    server.ask("POST", "/v1/plan", _new_costs(-1))
    serials = count()
    rounds = [
        [
            _round(server, path, [body(next(serials)) for _ in range(size)])
            for path, body, size, _ in loads.values()
        ]
        for _ in range(ROUNDS)
    ]
    rates, busy = np.transpose(rounds)
    for place, (name, (*_, least)) in enumerate(loads.items()):
        share = median(rates[place] / rates[0])
        target = verdict(f"{least:.0%}", share >= least) if least else ""
        yield [name, rounded(median(rates[place])), f"{share:.0%}", target, f"{median(busy[place]):.0%}"]


def _latencies(server: Server, request: bytes) -> np.ndarray:
    """The median and the 95th percentile, over requests sent one after another."""
    moments = []
    with server.connect() as connection:
        for _ in range(TIMED_REQUESTS + 1):
            connection.send(request)
            connection.receive()
            moments.append(time.perf_counter())
    return np.percentile(np.diff(moments), [50, 95])


def _latencies_beside_jobs(server: Server, request: bytes) -> np.ndarray:
    """Enough grids are queued that the worker never rests. No two parts are identical, so none is cached."""
    grids = [{"system": systems.non_identical(systems.grid(10), seed), "costs": COSTS} for seed in range(6)]
    jobs = [server.submit("plan", grid) for grid in grids]
    while server.ask("GET", jobs[0]).json()["status"] == "queued":
        time.sleep(0.01)
    latencies = _latencies(server, request)
    require(server.unfinished(jobs[-1]), "the worker ran out of grids while requests were being timed")
    for job in filter(server.unfinished, reversed(jobs)):
        server.ask("DELETE", job)
    # A cancelled job frees its core within this time.
    time.sleep(2)
    return latencies


def _latency_rows(server: Server) -> list[list[str]]:
    request = message("POST", "/v1/plan", json.loads((ROOT / "examples/plan/pump-stations.json").read_text()))
    rounds = np.array(
        [[_latencies(server, request), _latencies_beside_jobs(server, request)] for _ in range(3)]
    )
    idle, busy = np.median(rounds, axis=0)
    slowdown = median(rounds[:, 1, 1] / rounds[:, 0, 1])
    target = verdict(f"{MOST_SLOWDOWN}×", slowdown <= MOST_SLOWDOWN)
    return [
        ["Idle", *map(duration, idle), "", ""],
        ["Solving 10×10 grids", *map(duration, busy), factor(slowdown), target],
    ]


def tables() -> Iterator[str]:
    with serving(workers=1) as server:
        header = ("Request", "Requests a second", "Of the trivial route", "Target", "Load generator's core")
        yield table("Plans for a line of 100 components", header, _throughput_rows(server))
        header = ("The worker", "Median", "p95", "p95 over idle", "Target")
        yield table("A small plan beside a large job", header, _latency_rows(server))
