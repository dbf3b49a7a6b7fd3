"""How a whole route's time and memory grow when one of its inputs is ten times as large."""

from collections.abc import Callable, Iterator

import numpy as np

from benchmarks import systems
from benchmarks.measure import cold, in_turn
from benchmarks.report import duration, factor, megabytes, table
from benchmarks.systems import COSTS, Json, Units


def _identical_plan(size: int) -> Json:
    return {"system": systems.identical(systems.line(size)), "costs": COSTS, "method": "exact"}


def _non_identical_plan(size: int) -> Json:
    return _identical_plan(size) | {"system": systems.non_identical(systems.line(size))}


def _curve(size: int) -> Json:
    return {"system": systems.non_identical(systems.line(100)), "times": np.linspace(1, 600, size).tolist()}


def _fleet(size: int) -> Json:
    return Units.drawn(size).fleet()


def _records(size: int) -> Json:
    random = np.random.default_rng(0)
    lives, watched = 1000 * random.weibull(2.5, size), random.uniform(200, 2000, size)
    pairs = zip(lives.tolist(), watched.tolist(), strict=True)
    return {"records": [{"time": min(life, end), "failed": life < end} for life, end in pairs]}


def _sweep(size: int) -> Json:
    axes = {
        "/system/lifetime/shape": np.linspace(1.5, 4, size // 10),
        "/costs/failure": np.linspace(3, 30, 10),
    }
    vary = [{"pointer": pointer, "values": values.tolist()} for pointer, values in axes.items()]
    return {"route": "plan", "request": _identical_plan(12), "vary": vary}


def _row(name: str, route: str, request: Callable[[int], Json], usual: int, needed: str) -> list[str]:
    small, large = in_turn(*(cold(systems.answer, route, request(size)) for size in (usual, 10 * usual)))
    return [
        name,
        f"`/v1/{route}`",
        f"{usual:,} → {10 * usual:,}",
        f"{duration(small.seconds)} → {duration(large.seconds)}",
        factor(large.over(small)),
        needed,
        f"{megabytes(small.peak_bytes)} → {megabytes(large.peak_bytes)}",
    ]


def tables() -> Iterator[str]:
    cases = [
        ("Identical components in a line", "plan", _identical_plan, 100, "n²"),
        ("Non-identical components in a line", "plan", _non_identical_plan, 100, "n"),
        ("Time points, 100 non-identical components", "reliability", _curve, 1000, "n"),
        ("Assets", "fleet", _fleet, 10_000, "n"),
        ("Records, five families", "fit", _records, 10_000, "n log n"),
        ("Sweep cells", "sweep", _sweep, 100, "n"),
    ]
    header = ("What grows", "Route", "Size", "Time", "Growth", "The method's order", "Memory")
    yield table("Ten times the size", header, [_row(*case) for case in cases])
