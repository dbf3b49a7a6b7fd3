"""Find how far the integral of a survival function must reach, and where to cut it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, quiet
from .edges import HORIZON, Breakpoints, Edges, edges_from
from .panels import Panels

# The share of an integral that may be left out.
LOG_NEGLIGIBLE = math.log(1e-17)
# Steps past the last breakpoint in log time; short enough that a power tail is seen before it underflows.
_FURTHER = np.exp(np.concatenate([[0.5, 1, 2, 4, 8, 16], np.arange(30, 700, 30)]))
# Below this survival, an underflow is near.
_LEAST_SURVIVAL = 1e-280

Survival = Callable[[Floats, Floats], Floats]


class Span(NamedTuple):
    """Panels that cover a distribution, and the tail beyond them, where S falls as t^(−tail_index)."""

    panels: Panels
    end: float
    last_survival: float
    tail_index: float

    def is_finite(self, power: int) -> bool:
        """Whether the moment of this order exists."""
        return self.tail_index > power + 1e-9

    def remainder(self, power: int) -> float:
        """The integral of t^(power − 1) S(t) past the panels."""
        if not self.is_finite(power):
            return math.inf
        if self.tail_index == math.inf:
            return 0.0
        return math.exp(power * math.log(self.end) + math.log(self.last_survival)) / (self.tail_index - power)


@quiet
def span_of(
    survival: Survival,
    breakpoints: Breakpoints,
    power: int,
    detail: float,
    noise: float = 0.0,
    flows: bool = False,
) -> Span:
    """Panels for the moments up to `power`, already cut finely where F and S are above `detail`."""
    origin, offset = edges_from(breakpoints or [(0.0, np.ones(1))])
    alive = _above_noise(survival(offset, origin), noise)
    tail_index = math.inf
    if not noise and _needed(origin + offset, alive, power) == alive.size:
        origin, offset, alive, tail_index = _extended(survival, Edges(origin, offset), alive, power)
    times = origin + offset
    if tail_index <= 1 + 1e-9:
        # No moment exists, so only the bulk of the probability is worth covering.
        count = int((alive - alive[-1] > 1e-17).sum()) + 1
    elif tail_index <= power + 1e-9:
        count = _needed(times, alive, 1) + 1
    else:
        count = _needed(times, alive, power) + 1
    count = min(max(count, 2), times.size)
    last = float(alive[count - 1]) if count == times.size else 1e-320
    # One panel serves while S is still 1, unless flows that S does not show are wanted too.
    idle = 0 if flows else int(((alive[:count] > 1 - 1e-13) & (origin[:count] == 0)).sum())
    kept = np.append(0, np.arange(max(idle - 1, 1), count))
    panels = _cut(Edges(origin[kept], offset[kept]), alive[kept], detail)
    return Span(panels, float(times[count - 1]), last, tail_index)


def _above_noise(alive: Floats, noise: float) -> Floats:
    return np.where(abs(alive) > noise, abs(alive), 0.0)


def _needed(times: Floats, alive: Floats, power: int) -> int:
    """How many edges start a panel that matters. S never rises, so its value at a panel's start bounds it."""
    log_alive, log_times = np.log(alive), power * np.log(times)
    bound = log_alive + np.append(log_times[1:], log_times[-1] + 10)
    matters = (bound > (log_alive + log_times).max() + LOG_NEGLIGIBLE) | (alive > 1e-17)
    return int(matters.size - matters[::-1].argmax()) if matters.any() else 1


def _extended(
    survival: Survival, edges: Edges, alive: Floats, power: int
) -> tuple[Floats, Floats, Floats, float]:
    """Follow a heavy tail until it is negligible, or as far as floats go; then measure its index."""
    further = max(edges.offset[-1], 1e-30 * edges.origin[-1]) * _FURTHER
    further = further[further <= HORIZON]
    origin = np.append(edges.origin, np.full(further.size, edges.origin[-1]))
    offset = np.append(edges.offset, further)
    if further.size:
        alive = np.append(alive, abs(survival(further, origin[-further.size :])))
    times = origin + offset
    seen = max(int((alive > _LEAST_SURVIVAL).sum()), 2)
    if _needed(times[:seen], alive[:seen], power) < seen or alive[seen - 1] == 0:
        return origin, offset, alive, math.inf
    index = math.log(alive[seen - 2] / alive[seen - 1]) / math.log(times[seen - 1] / times[seen - 2])
    if seen < alive.size and alive[seen - 1] > 1e-150:
        # It fell off a cliff within one step: a light tail after all.
        return origin, offset, alive, math.inf
    return origin[:seen], offset[:seen], alive[:seen], index


def _cut(edges: Edges, alive: Floats, detail: float) -> Panels:
    """Cut panels by how much the survival changes across them, which saves rounds of refinement."""
    cumulative = np.minimum(np.maximum(-np.log(alive), max(0.01 * detail, 1e-15)), 8 - math.log(detail))
    panels = Panels.between(edges)
    if panels.low.size != cumulative.size - 1:
        return panels
    change = np.log(cumulative[1:] / cumulative[:-1]) / 3 + (cumulative[1:] - cumulative[:-1]) / 7
    return panels.split(np.minimum(abs(change), 4).astype(np.int64) + 1)[0]


def panels_until(breakpoints: Breakpoints, end: float) -> Panels:
    """Panels from 0 to a positive `end`."""
    origin, offset = edges_from(breakpoints)
    count = int(np.searchsorted(origin + offset, end))
    last = origin[count - 1]
    return Panels.between(Edges(np.append(origin[:count], last), np.append(offset[:count], end - last)))
