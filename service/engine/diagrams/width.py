"""Tell that a module's diagram is far too wide in some order, without building it.

Each state of the first half of the variables leaves a function of the second half, and each different
function needs a node. Among W functions, two random states leave the same one with a probability of at least
1/W. So if a sample holds few such pairs, W is large. Functions are compared at random states of the second
half, which can only take different ones for the same, and so errs toward trying the order.
"""

import math
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .. import work
from .gates import Gates

# Each bit is one state.
Words = NDArray[np.uint64]

ALL_UP = ~np.uint64(0)
# The second half is tried in this many words of states.
WORDS = 8
# With more operations than this in the gates, or more states to draw, the sample costs more than it saves.
MOST_OPERATIONS, MOST_STATES = 10_000, 10_000
# A variable's chances of being up, among which one is sought that leaves the outcome in doubt.
_CHANCES = 1 / (1 + np.exp(np.linspace(-6, 6, 96)))


def too_wide(gates: Gates, order: Sequence[int], nodes: int) -> bool:
    """Whether the middle of the diagram alone takes more than so many nodes. False where that is unclear."""
    operations = sum(
        len(gate.inputs) * (gate.needed if gate.kind == "vote" else 1) for gate in gates.values()
    )
    states = math.isqrt(16 * nodes)
    if operations > MOST_OPERATIONS or states > MOST_STATES:
        return False
    work.spend(WORDS * operations * (states + work.PYTHON_STEP))
    generator = np.random.default_rng(0)
    trial = _words(generator.random((len(order), len(_CHANCES), 64), np.float32) < _CHANCES[:, None])
    mostly_works = np.bitwise_count(_outcome(gates, order, trial)) > 32
    chance = _CHANCES[np.count_nonzero(mostly_works[:-1])]
    half = len(order) // 2
    first = [ALL_UP * (generator.random(states) < chance) for _ in range(half)]
    seconds = _words(generator.random((WORDS, len(order) - half, 1, 64)) < chance)
    outcomes = np.column_stack([_outcome(gates, order, [*first, *second]) for second in seconds])
    # Functions that are nearly constant look the same in a sample, so only the others are counted.
    undecided = outcomes[abs(np.bitwise_count(outcomes).mean(axis=1) - 32) < 24]
    counts = np.unique(undecided.view(f"V{8 * WORDS}"), return_counts=True)[1]
    return bool(math.comb(len(undecided), 2) > nodes * (1 + (counts * (counts - 1) // 2).sum()))


def _words(up: NDArray[np.bool_]) -> Words:
    """The last axis, of 64 states, as one word."""
    return np.packbits(up, axis=-1).view(np.uint64)[..., 0]


def _outcome(gates: Gates, order: Sequence[int], variables: Iterable[Words]) -> Words:
    """The states in which the top gate works."""
    works = dict(zip(order, variables, strict=True))
    for number, gate in gates.items():
        inputs = [works[source] for source in gate.inputs]
        if gate.kind != "vote":
            works[number] = reduce(np.bitwise_or if gate.needed == 1 else np.bitwise_and, inputs)
            continue
        # enough[j]: at least j of the inputs taken so far work.
        enough = [np.full(1, ALL_UP), *np.zeros((gate.needed, 1), np.uint64)]
        for source in inputs:
            enough[1:] = [more | (fewer & source) for fewer, more in pairwise(enough)]
        works[number] = enough[-1]
    return works[number]
