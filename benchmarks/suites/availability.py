"""Exact availability: the curve from new beside RePyability's, and the long run of large plants."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy import fft, stats

from benchmarks import systems
from benchmarks.comparison import HEADER, compared
from benchmarks.measure import cold, hushed, in_turn, once
from benchmarks.report import duration, factor, megabytes, require, table, verdict
from benchmarks.suites.events import FIFTY_PAIRS, HORIZON, THREE_TRAINS, Part, Stages, peer_model, request
from benchmarks.systems import Json
from overhaul.engine import work

TIMES = np.linspace(HORIZON / 200, HORIZON, 200)
DIFFERENT_PAIRS: Stages = [
    (
        1,
        [
            {f"{side}{pair}": (2 + pair / 50, scale + 5 * pair, 3.0, 0.5)}
            for side, scale in (("a", 900), ("b", 1200))
        ],
    )
    for pair in range(50)
]
# The reference's grid, on which each of TIMES is a node. Its error is below 1e-8.
NODES = 100_000


@cache
def _part_availability(part: Part) -> np.ndarray:
    """By the midpoint rule for the renewal equation: failures = f / (1 − f∗g), and down = failures ∗ Ḡ."""
    shape, scale, mu, sigma = part
    step = HORIZON / NODES
    edges, damping = step * (np.arange(NODES + 2) - 0.5), np.exp(-12 * np.arange(NODES + 1) / NODES)
    repair = stats.lognorm(sigma, scale=math.exp(mu))
    under_way = np.append(0.5, repair.sf(edges[1:-1] + step / 2))
    life, mend, down = (
        fft.rfft(masses * damping, 3 * NODES)
        for masses in (
            np.diff(stats.weibull_min.cdf(edges, shape, scale=scale)),
            np.diff(repair.cdf(edges)),
            under_way,
        )
    )
    curve = fft.irfft(life / (1 - life * mend) * down)[: NODES + 1] / damping
    return 1 - curve[np.rint(TIMES / step).astype(int)]


def reference(stages: Stages) -> np.ndarray:
    """Each stage needs one or two of its trains."""
    system = np.ones(TIMES.size)
    for needed, trains in stages:
        up = np.array([np.prod([*map(_part_availability, train.values())], axis=0) for train in trains])
        none = (1 - up).prod(axis=0)
        one = sum(up[at] * np.delete(1 - up, at, axis=0).prod(axis=0) for at in range(len(up)))
        system *= 1 - none - one * (needed == 2)
    return system


def _by_repyability(stages: Stages) -> np.ndarray:
    return peer_model(stages, None).point_availability(TIMES)


def _curve_request(stages: Stages) -> Json:
    """As a user would write it: what every part shares is said once."""
    body = request(stages, None) | {"method": "exact", "times": TIMES.tolist()}
    for field in ("system", "maintenance"):
        first, *others = body[field]["components"].values()
        if all(other == first for other in others):
            body[field] |= first | {"components": {}}
    return body


def _curve_row(name: str, stages: Stages, target: float | None) -> list[str]:
    body = _curve_request(stages)
    ours, theirs = in_turn(cold(systems.answer, "availability", body), hushed(_by_repyability, stages))
    true = reference(stages)
    peer_error, error = (abs(found - true).max() for found in (theirs.answer, ours.answer.point_availability))
    require(error < 1e-6, f"{name}: the point availability is off by {error:.1e}")
    return [*compared(name, "RePyability", theirs, ours, target), f"{peer_error:.0e}", f"{error:.0e}"]


def _large_plant(size: int, policy: Callable[[int], Json]) -> Json:
    """Parallel pairs in series, in which no two parts have the same lifetime."""
    names = [f"part {place}" for place in range(size)]
    pairs = [{"parallel": names[first : first + 2]} for first in range(0, size, 2)]
    lives, kept = {}, {}
    for place, name in enumerate(names):
        share = place / size
        lives[name] = {"lifetime": {"type": "weibull", "shape": 1.5 + share, "scale": 50_000 * (1 + share)}}
        kept[name] = {"policy": policy(place), "durations": {"failure": 8 * (1 + place % 4)}}
    return {
        "system": {"structure": {"type": "blocks", "root": {"series": pairs}}, "components": lives},
        "maintenance": {"costs": {"failure": 500}, "components": kept},
        "method": "exact",
    }


def _answer_large(body: Json) -> Any:
    """Ten times 2,000 parts is past the default limit on components."""
    with work.running(work.Work(replace(work.DEFAULT_LIMITS, max_components=20_000))):
        answer = systems.answer("availability", body)
    return answer.availability, np.array([part.availability for part in answer.components])


def _by_age(place: int) -> Json:
    return {"type": "age", "age": 20_000 + place}


def _long_run_rows() -> Iterator[list[str]]:
    (small,) = in_turn(cold(_answer_large, _large_plant(2000, _by_age)))
    large = once(cold(_answer_large, _large_plant(20_000, _by_age)))
    for availability, parts in (small.answer, large.answer):
        expected = (1 - (1 - parts[::2]) * (1 - parts[1::2])).prod()
        require(abs(availability / expected - 1) < 1e-10, "the long run is not the product over the pairs")
    met, growth = small.seconds < 1 and not small.peak_bytes >= 500e6, large.seconds / small.seconds
    rows = [
        ("2,000, by age", small, verdict("1 s, 500 MB", met)),
        ("20,000, by age", large, verdict(f"linear (it took {factor(growth)})", growth <= 15)),
    ]
    for kind in ("inspection", "block"):
        body = _large_plant(
            2000, lambda place, kind=kind: {"type": kind, "interval": 2190 * 2 ** (place % 3)}
        )
        found = once(cold(_answer_large, body))
        rows.append((f"2,000, by {kind} on three calendars", found, verdict("1 s", found.seconds < 1)))
    for name, found, target in rows:
        yield [name, duration(found.seconds), megabytes(found.peak_bytes), target]


def tables() -> Iterator[str]:
    plants = [
        ("Three trains", THREE_TRAINS, 5),
        ("50 pairs", FIFTY_PAIRS, 5),
        ("50 pairs, all 100 parts different", DIFFERENT_PAIRS, 5),
    ]
    header = [*HEADER, "Peer's largest error", "Ours"]
    yield table("Point availability at 200 times", header, [_curve_row(*plant) for plant in plants])
    yield table("Long-run availability", ["Different parts", "Time", "Memory", "Target"], _long_run_rows())
