"""Time calls in turn, in this process, and find the memory that each needs."""

import ctypes
import gc
import math
import re
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from overhaul.engine import work

Call = Callable[[], Any]

# A quick call is repeated for this long in each turn.
TURN_SECONDS = 0.05
# Rounds go on for this long, within these numbers.
ROUNDS_SECONDS, FEWEST_ROUNDS, MOST_ROUNDS = 2.0, 3, 15


class Measured(NamedTuple):
    answer: Any
    # Processor seconds for one call, in each round.
    turns: list[float]
    peak_bytes: float

    @property
    def seconds(self) -> float:
        return median(self.turns)

    def over(self, other: "Measured") -> float:
        """The median, over the rounds, of this call's time divided by the other's."""
        return median(mine / theirs for mine, theirs in zip(self.turns, other.turns, strict=True))


def cold(call: Callable[..., Any], *arguments: Any) -> Call:
    """A call into Overhaul with no store, and nothing kept from any earlier call."""

    def run() -> Any:
        with work.running(work.Work()):
            return call(*arguments)

    return run


def hushed(call: Callable[..., Any], *arguments: Any) -> Call:
    """A call into a peer, whose warnings would break up the tables."""

    def run() -> Any:
        with warnings.catch_warnings(action="ignore"):
            return call(*arguments)

    return run


def in_turn(*calls: Call, rounds_seconds: float = ROUNDS_SECONDS) -> list[Measured]:
    """Each call's answer, times and memory. A first, untimed call pays for imports and compilation."""
    answers = [call() for call in calls]
    peaks = [once(call).peak_bytes for call in calls]
    rounds: list[list[float]] = []
    end = time.process_time() + rounds_seconds
    while len(rounds) < FEWEST_ROUNDS or (len(rounds) < MOST_ROUNDS and time.process_time() < end):
        rounds.append([_turn(call) for call in calls])
    return list(map(Measured, answers, map(list, zip(*rounds, strict=True)), peaks))


def once(call: Call) -> Measured:
    """One call, with how far it raised the resident memory, which counts what native code takes too."""
    before, started = _reset_peak(), time.process_time()
    answer = call()
    seconds = time.process_time() - started
    return Measured(answer, [seconds], before if math.isnan(before) else _peak() - before)


def _turn(call: Call) -> float:
    calls, started = 0, time.process_time()
    while (elapsed := time.process_time() - started) < TURN_SECONDS:
        call()
        calls += 1
    return elapsed / calls


def _reset_peak() -> float:
    """Give back freed memory and start a new high-water mark. NaN where the system cannot."""
    gc.collect()
    # What is left is mostly the peers' modules, which no call should pay to scan.
    gc.freeze()
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
        return _peak()
    return math.nan


def _peak() -> float:
    return 1024.0 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
