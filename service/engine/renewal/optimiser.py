"""The global minimum of a loss along a curve.

The whole curve is scanned, each local minimum is refined on its first-order condition, and the best is
compared with running to failure.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Booleans, Floats, quiet
from .curves import Curve, Point
from .economics import MARGIN, CycleRatio, LinearForm, highest_within

# Within this share of the best, a parameter is near optimal.
NEAR = 0.01
MOST_LOCAL_MINIMA = 4
_CHART_STEPS = np.linspace(0.0, 1.0, 40)
# Where planned stops are free, risks below this are rounding, and stand for renewing at once.
LEAST_RISK = 1e-10


class Optimum(NamedTuple):
    """`time` is infinite if running to failure is best, and `loss` if no time is within the bound."""

    time: float
    loss: float
    # The latest time whose risk is within the bound.
    latest: float
    # The loss at each of the curve's samples.
    losses: Floats


@quiet
def optimise(curve: Curve, loss: CycleRatio, bound: float = 1.0) -> Optimum:
    """The time that minimises the loss, among those at which the probability of failure is within `bound`."""
    times, totals, slopes = curve.samples
    forms = np.array([form.weights(len(totals)) for form in loss])
    weights = forms[:, :-1]
    sides = weights.dot(totals) + forms[:, -1:]
    losses = sides[0] / sides[1]
    if (last := last_within(curve, bound)) is None:
        return Optimum(0.0, math.inf, 0.0, losses)
    latest = last.time
    candidates = [last] if latest < math.inf else []
    allowed = int(times.searchsorted(latest, side="right")) if candidates else times.size
    first, at_once = _start(curve, loss, losses)
    first = max(first, int((totals[0] >= curve.resolution).argmax()))
    if first < allowed and slopes is None:
        latest_first = np.fmin(losses[first:allowed], np.inf)[::-1]
        candidates.append(curve.sample(allowed - 1 - int(latest_first.argmin())))
    elif first < allowed and slopes is not None:
        changes = weights.dot(slopes)
        for index in _local_minima(losses, changes[0] > losses * changes[1], first, allowed):
            candidates.append(curve.minimum(index, loss))
    best, time = math.inf, 0.0
    for point in candidates:
        value = loss.of(point.totals)
        if point.time <= latest and (value < best or (value == best and point.time > time)):
            best, time = value, point.time
    if _beats(at_once, best):
        best, time = at_once, 0.0
    # Where a failure loses nothing, only rounding could beat it.
    if latest == math.inf and not ((to_failure := loss.of(curve.end)) and _beats(best, to_failure)):
        return Optimum(math.inf, to_failure, latest, losses)
    return Optimum(time, best, latest, losses)


def last_within(curve: Curve, bound: float) -> Point | None:
    """The latest point whose risk is within the bound: at infinity if all are, and None if none is."""
    if bound >= 1 or curve.end.risk <= highest_within(bound):
        return Point(math.inf, curve.end)
    beyond = curve.totals[1] > bound
    index = (int(beyond.argmax()) if beyond.any() else beyond.size) - 1
    if index < 0:
        return None
    if not bound or curve.slopes is None or index == beyond.size - 1:
        return curve.sample(index)
    # The aim is a little under the bound, so that the error of the root cannot pass it.
    time = curve.crossing(index, LinearForm(0.0, 1.0, constant=-bound * (1 - 1e-10)))
    return Point(time, curve.totals_at(time))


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


def _local_minima(losses: Floats, rising: Booleans, first: int, allowed: int) -> list[int]:
    """The samples after which the loss turns to rise, as far as they could hold its minimum."""
    turns = [index for index in (rising[1:] > rising[:-1]).nonzero()[0].tolist() if first <= index < allowed]
    if len(turns) < 2:
        return turns
    depths = np.fmin(losses[:-1], losses[1:])[turns]
    order = depths.argsort()[:MOST_LOCAL_MINIMA].tolist()
    deepest = depths.item(order[0])
    return [turns[place] for place in order if depths.item(place) <= deepest + 0.1 * abs(deepest)]


def near_optimal(curve: Curve, loss: CycleRatio, optimum: Optimum) -> tuple[float, float] | None:
    """The unbroken range of times around the optimum whose loss is within 1% of it, and within the bound."""
    # Rounding can leave a loss of 0 just below it.
    level = max(optimum.loss, 0.0) * (1 + NEAR)
    if not level < math.inf:
        return None
    times, outside = curve.times, (~(optimum.losses <= level)).nonzero()[0]
    split = int(outside.searchsorted(times.searchsorted(optimum.time, side="right")))
    excess = loss.numerator.plus(-level, loss.denominator)

    def crossing(index: int, form: LinearForm, low: float, high: float) -> float:
        """Where the loss passes the level after this sample, at a time from `low` to `high`."""
        if index >= times.size - 1:
            return math.inf
        return min(max(curve.crossing(index, form, low, high), low), high)

    low, high = 0.0, math.inf
    # An undefined loss at time 0 is a limit, which the next sample stands in for.
    if split and not (outside.item(split - 1) == 0 and math.isnan(optimum.losses.item(0))):
        low = crossing(outside.item(split - 1), excess.plus(-2.0, excess), 0.0, optimum.time)
    if split < outside.size:
        high = crossing(outside.item(split) - 1, excess, optimum.time, math.inf)
    return low, min(high, optimum.latest)


def chart_times(curve: Curve, *marks: float) -> Floats:
    """Times at which to show a curve: over the bulk of the failures, and around each mark."""
    marked = {mark for mark in marks if 0 < mark < math.inf}
    times, totals, _ = curve.samples
    progress = np.maximum.accumulate(totals[1] if totals.item(1, -1) > 1e-12 else totals[0] - totals[0, 0])
    whole, last = progress.item(-1), times.item(-1)
    early, late = times[progress[:-1].searchsorted([0.02 * whole, 0.95 * whole])].tolist()
    low = max(min([early or last, *(mark / 4 for mark in marked)]), math.ulp(0.0))
    high = max([late or last, *(2 * mark for mark in marked)])
    if high > 50 * low:
        grid = np.exp(math.log(low) + (math.log(high) - math.log(low)) * _CHART_STEPS)
    else:
        grid = low + (high - low) * _CHART_STEPS
    shown = np.concatenate([grid[grid <= last] if high > last else grid, list(marked)])
    shown.sort()
    return shown
