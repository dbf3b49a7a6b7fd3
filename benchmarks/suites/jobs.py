"""Heavy work through a real server: the largest grid, the cache's gain, and jobs a second."""

import time
from collections.abc import Iterator
from statistics import median

from benchmarks import systems
from benchmarks.report import duration, factor, megabytes, require, rounded, table, verdict
from benchmarks.server import Reply, Server, serving
from benchmarks.systems import COSTS, Json

MOST_BYTES = 4e9
POLL_SECONDS = 0.02


def _grid_row(server: Server, name: str, system: Json) -> list[str]:
    """No peer reaches this size, so the simulator, which uses no diagram, is the check."""
    request = {"system": system, "times": [700], "method": "exact"}
    started, peak = time.perf_counter(), 0
    job = server.submit("reliability", request)
    while server.unfinished(job):
        peak = max(peak, server.largest_child())
        time.sleep(POLL_SECONDS)
    seconds, exact = time.perf_counter() - started, server.ask("GET", f"{job}/result").json()
    simulated = systems.answer("reliability", request | {"method": "simulation"})
    score = abs(exact["mttf"] - simulated.mttf) / simulated.standard_error.mttf
    require(score < 4, f"{name}: the mean life is {score:.1f} standard errors from the simulated one")
    return [name, duration(seconds), megabytes(peak), verdict("4 GB", peak < MOST_BYTES), f"{score:.1f}"]


def _timed_plan(server: Server, structure: Json, shape: float) -> tuple[float, Reply]:
    request = {"system": {"structure": structure, "lifetime": systems.weibull(shape)}, "costs": COSTS}
    started = time.perf_counter()
    reply = server.ask("POST", "/v1/plan", request, "wait=120")
    require(reply.status == 200, "a plan outlasted its wait")
    return time.perf_counter() - started, reply


def _cache_row(server: Server, name: str, structure: Json) -> list[str]:
    """Each plan has another lifetime, so only what is known of the structure can be reused."""
    first, missed = _timed_plan(server, structure, 2.0)
    later, replies = zip(
        *(_timed_plan(server, structure, 2 + step / 10) for step in range(1, 6)), strict=True
    )
    require(not missed.cache_hit and all(reply.cache_hit for reply in replies), "the cache was not as stated")
    return [name, duration(first), duration(median(later)), factor(first / median(later))]


def _jobs_a_second(server: Server, requests: list[Json]) -> float:
    started = time.perf_counter()
    for job in [server.submit("plan", request) for request in requests]:
        while server.unfinished(job):
            time.sleep(POLL_SECONDS)
    return len(requests) / (time.perf_counter() - started)


def _throughput_row(one: Server, two: Server, name: str, requests: list[Json]) -> list[str]:
    rounds = [[_jobs_a_second(server, requests) for server in (one, two)] for _ in range(3)]
    rates = [rounded(median(rates)) for rates in zip(*rounds, strict=True)]
    return [name, *rates, factor(median(both / alone for alone, both in rounds))]


def tables() -> Iterator[str]:
    with serving(workers=1) as one, serving(workers=2) as two:
        header = ("System", "Time", "Worker's memory", "Target", "Standard errors from simulation")
        grid = systems.grid(12, shuffled=True)
        grids = {
            "12×12, identical parts": systems.identical(grid),
            "12×12, different parts": systems.non_identical(grid),
        }
        yield table("The largest grid, as a job", header, [_grid_row(one, *case) for case in grids.items()])

        structures = {"11×11 grid": systems.grid(11), "Weighted, 300": systems.weighted(300, 50)}
        rows = [_cache_row(one, *case) for case in structures.items()]
        yield table("The cache", ("Plan for identical components", "First", "Later", "Gain"), rows)

        heavy = [
            {"system": systems.non_identical(systems.grid(8), seed), "costs": COSTS} for seed in range(4)
        ]
        light = [{"system": {"lifetime": systems.weibull()}, "costs": COSTS}] * 20
        batches = {"A plan for an 8×8 grid of different parts": heavy, "A plan for one unit": light}
        rows = [_throughput_row(one, two, *batch) for batch in batches.items()]
        yield table("Jobs a second", ("Job", "One worker", "Two workers", "Ratio"), rows)
