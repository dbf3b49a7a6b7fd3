"""The global minimum of a loss along a curve.

The whole curve is scanned, each local minimum is refined on its first-order condition, and the best is
compared with running to failure.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, quiet
from .curves import Curve, Point
from .economics import MARGIN, CycleRatio, highest_within

# Within this share of the best, a parameter is near optimal.
NEAR = 0.01
MOST_LOCAL_MINIMA = 4
CHART_POINTS = 40
# Where planned stops are free, risks below this are rounding, and stand for renewing at once.
LEAST_RISK = 1e-10


class Optimum(NamedTuple):
    """`time` is infinite if running to failure is best, and `loss` if no time is within the bound."""

    time: float
    loss: float
    # The latest time whose risk is within the bound.
    latest: float


@quiet
def optimise(curve: Curve, loss: CycleRatio, bound: float = 1.0) -> Optimum:
    """The time that minimises the loss, among those at which the probability of failure is within `bound`."""
    losses = loss.of(curve.totals)
    if (last := last_within(curve, bound)) is None:
        return Optimum(0.0, math.inf, 0.0)
    latest = last.time
    candidates = [last] if latest < math.inf else []
    allowed = int(curve.times.searchsorted(latest, side="right"))
    first, at_once = _start(curve, loss, losses)
    first = max(first, int((curve.totals[0] >= curve.resolution).argmax()))
    candidates += [
        point for point in _local_minima(curve, loss, losses, first, allowed) if point.time <= latest
    ]
    scored = [(loss.of(point.totals), -point.time) for point in candidates]
    best, time = min(
        [(value, time) for value, time in scored if not math.isnan(value)], default=(math.inf, 0.0)
    )
    if _beats(at_once, best):
        best, time = at_once, 0.0
    if latest == math.inf and not _beats(best, to_failure := loss.of(curve.end)):
        return Optimum(math.inf, to_failure, latest)
    return Optimum(abs(time), best, latest)


def last_within(curve: Curve, bound: float) -> Point | None:
    """The latest point whose risk is within the bound: at infinity if all are, and None if none is."""
    if bound >= 1 or curve.end.risk <= highest_within(bound):
        return Point(math.inf, curve.end)
    beyond = curve.totals[1] > bound
    index = (int(beyond.argmax()) if beyond.any() else beyond.size) - 1
    if index < 0:
        return None
    # The aim is a little under the bound, so that the error of the root cannot pass it.
    return (
        curve.solve(index, lambda totals, _: totals.risk - bound * (1 - 1e-10))
        if bound
        else curve.sample(index)
    )


def _beats(loss: float, other: float) -> bool:
    return loss < other - MARGIN * abs(other) if math.isfinite(other) else loss < other


def _start(curve: Curve, loss: CycleRatio, losses: Floats) -> tuple[int, float]:
    """The first sample that can be trusted, and the loss of renewing at time 0."""
    start = curve.sample(0).totals
    if loss.numerator.of(start) or loss.denominator.of(start):
        return 0, loss.of(start)
    if not curve.totals[1:3, 1].any():
        return 1, math.inf
    # The loss at 0 is 0/0, so its limit stands in.
    first = int((abs(curve.totals[1]) > LEAST_RISK).argmax())
    return first, float(losses[first]) * (1 - 2 * MARGIN) if first else math.inf


def _local_minima(curve: Curve, loss: CycleRatio, losses: Floats, first: int, allowed: int) -> list[Point]:
    if allowed <= first:
        return []
    if curve.slopes is None:
        latest_first = np.fmin(losses[first:allowed], np.inf)[::-1]
        return [curve.sample(allowed - 1 - int(latest_first.argmin()))]
    rising = loss.slope(curve.totals, curve.slopes) > 0
    local_minima = np.flatnonzero(rising[1:] > rising[:-1])
    local_minima = local_minima[(local_minima >= first) & (local_minima < allowed)]
    if local_minima.size > 1:
        depths = np.fmin(losses[local_minima], losses[local_minima + 1])
        order = depths.argsort()[:MOST_LOCAL_MINIMA]
        local_minima = local_minima[order[depths[order] <= depths[order[0]] + 0.1 * abs(depths[order[0]])]]
    return [curve.solve(int(index), loss.slope) for index in local_minima]


@quiet
def near_optimal(curve: Curve, loss: CycleRatio, optimum: Optimum) -> tuple[float, float] | None:
    """The unbroken range of times around the optimum whose loss is within 1% of it, and within the bound."""
    level = optimum.loss * (1 + NEAR)
    if not 0 <= level < math.inf:
        return None
    outside = np.flatnonzero(~(loss.of(curve.totals) <= level))
    split = int(np.searchsorted(outside, curve.times.searchsorted(optimum.time, side="right")))

    def crossing(index: int, low: float, high: float) -> float:
        """Where the loss passes the level after this sample, at a time from `low` to `high`."""
        if index >= curve.times.size - 1:
            return math.inf
        point = curve.solve(
            index,
            lambda totals, _: loss.numerator.of(totals) - level * loss.denominator.of(totals),
            low,
            high,
        )
        return min(max(point.time, low), high)

    low = crossing(int(outside[split - 1]), 0.0, optimum.time) if split else 0.0
    high = crossing(int(outside[split]) - 1, optimum.time, math.inf) if split < outside.size else math.inf
    return low, min(high, optimum.latest)


@quiet
def chart_times(curve: Curve, *marks: float) -> Floats:
    """Times at which to show a curve: over the bulk of the failures, and around each mark."""
    marked = [mark for mark in marks if 0 < mark < math.inf]
    progress = np.maximum.accumulate(
        curve.totals[1] if curve.totals[1, -1] > 1e-12 else curve.totals[0] - curve.totals[0, 0]
    )
    bulk = curve.times[
        np.minimum(progress.searchsorted(np.array([0.02, 0.95]) * progress[-1]), progress.size - 1)
    ]
    early, late = (float(time) or float(curve.times[-1]) for time in bulk)
    low, high = min([early, *(mark / 4 for mark in marked)]), max([late, *(2 * mark for mark in marked)])
    steps = np.arange(CHART_POINTS) / (CHART_POINTS - 1)
    times = low * (high / low) ** steps if high > 50 * low else low + (high - low) * steps
    return np.sort(np.append(times[times <= curve.times[-1]], list(set(marked))))
