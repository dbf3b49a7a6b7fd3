"""Compiled pieces that know nothing of maintenance: random draws, the agenda and the gates."""

import math

import numpy as np

from ...arrays import Integers
from .compiling import compiled
from .quantiles import CELL_WIDTH, LOWEST_LOG_LEVEL
from .state import NEXT_WEAR, Record, Records

# The constants of the SplitMix64 generator.
_STEP, _FIRST_MIX, _SECOND_MIX = np.array(
    [0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64
)


@compiled
def exponential(stream: Record) -> float:
    """The stream's next exponential variate, of mean 1."""
    bits = np.uint64(stream.counter) + _STEP
    stream.counter = bits
    bits = (bits ^ (bits >> 30)) * _FIRST_MIX
    bits = (bits ^ (bits >> 27)) * _SECOND_MIX
    return -math.log((((bits ^ (bits >> 31)) >> 12) + 0.5) * 2.0**-52)


@compiled
def time_at(stream: Record, knots: Records, level: float) -> float:
    """The time at which the cumulative hazard of the stream's distribution reaches this level."""
    log_level = math.log(level)
    if log_level < LOWEST_LOG_LEVEL:
        log_level = LOWEST_LOG_LEVEL
    cell = int((log_level - LOWEST_LOG_LEVEL) * (1 / CELL_WIDTH))
    place = (
        stream.first_knot + knots[stream.first_knot + (cell if cell < stream.cells else stream.cells)].guide
    )
    while knots[place + 1].log_level < log_level:
        place += 1
    knot = knots[place]
    return math.exp(knot.log_time + knot.slope * (log_level - knot.log_level))


@compiled
def schedule(agenda: Records, node: int, time: float) -> None:
    """Give a leaf of the agenda a new time. Each node holds the earliest below it; the left wins a tie."""
    agenda[node].time = time
    part = agenda[node].part
    while node > NEXT_WEAR:
        other_time, other_part = agenda[node ^ 1].time, agenda[node ^ 1].part
        # `|` and `&` in place of `or` and `and` leave the processor no branch to guess.
        beaten = (other_time < time) | ((other_time == time) & (other_part < part))
        part = other_part if beaten else part
        time = other_time if other_time < time else time
        node >>= 1
        agenda[node].time, agenda[node].part = time, part


@compiled
def spread(gates: Records, links: Records, changed: Integers, source: int, change: int) -> int:
    """Pass on that a gate has come up (+1) or gone down (−1). Gives the number of components that follow."""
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
