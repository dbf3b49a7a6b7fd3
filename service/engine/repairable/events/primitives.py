"""Compiled pieces that know nothing of maintenance: random draws, the agenda and the gates."""

import math

import numpy as np

from .compiling import compiled
from .quantiles import CELL_WIDTH, LOWEST_LOG_LEVEL, PARABOLAS
from .state import WEAR, Record, State

# The constants of the SplitMix64 generator.
_STEP, _FIRST_MIX, _SECOND_MIX = np.array(
    [0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64
)


@compiled
def uniform(stream: Record) -> float:
    """The stream's next number, between 0 and 1 and never either."""
    bits = np.uint64(stream.counter) + _STEP
    stream.counter = bits
    bits = (bits ^ (bits >> 30)) * _FIRST_MIX
    bits = (bits ^ (bits >> 27)) * _SECOND_MIX
    return (int((bits ^ (bits >> 31)) >> 12) + 0.5) * 2.0**-52


@compiled
def draw(state: State, stream: Record) -> float:
    """The stream's next time: from a parabola where one fits, which needs no logarithm."""
    survival = uniform(stream)
    place = np.uint32(survival * PARABOLAS)
    parabola, along = state.parabolas[stream.first_parabola + place], survival * PARABOLAS - place
    time: float = parabola.constant + along * (parabola.linear + along * parabola.square)
    return time_at(state, stream, -math.log(survival)) if math.isnan(time) else time


@compiled
def time_at(state: State, stream: Record, level: float) -> float:
    """The time at which the cumulative hazard of the stream's distribution reaches this level."""
    knots, log_level = state.knots, math.log(level)
    if log_level < LOWEST_LOG_LEVEL:
        log_level = LOWEST_LOG_LEVEL
    cell = int((log_level - LOWEST_LOG_LEVEL) / CELL_WIDTH)
    first = stream.first_knot
    place = first + knots[first + (cell if cell < stream.cells else stream.cells)].guide
    while knots[place + 1].log_level < log_level:
        place += 1
    knot = knots[place]
    return math.exp(knot.log_time + knot.slope * (log_level - knot.log_level))


@compiled
def schedule(state: State, tree: int, index: int, time: float) -> None:
    """Set the time of a part's next event in one of the agenda's trees.

    Each node holds the least key below it. A key is the bits of a time, which sort as times do, with the
    last few given over to the part's number. So parts that tie are taken in the system's order.
    """
    keys, leaves = state.agenda, len(state.agenda) >> 2
    node, key = np.uint32(tree * leaves + index), (np.float64(time).view(np.int64) & -leaves) | index
    keys[node], state.due[node] = key, time
    while node > WEAR:
        other = keys[np.uint32(node ^ 1)]
        node, key = np.uint32(node >> 1), other if other < key else key
        keys[node] = key


@compiled
def earliest(state: State, tree: int) -> tuple[int, float]:
    """The part whose event comes first in one of the agenda's trees, and the time of that event."""
    leaves = len(state.agenda) >> 2
    index = state.agenda[tree] & (leaves - 1)
    return index, state.due[np.uint32(tree * leaves + index)]


@compiled
def spread(state: State, source: int, change: int) -> int:
    """Pass on that a gate has come up (+1) or gone down (−1). Gives the number of components that follow."""
    gates, links, changed = state.gates, state.links, state.changed
    changed[0] = source
    pending, components = 1, 0
    while pending:
        pending -= 1
        gate = gates[changed[pending]]
        components += gate.is_component
        for place in range(gate.first_link, gate.last_link):
            link = links[place]
            fed = gates[link.gate]
            worked = fed.surplus >= 0
            fed.surplus += change * link.weight
            changed[pending] = link.gate
            pending += worked != (fed.surplus >= 0)
    return components
