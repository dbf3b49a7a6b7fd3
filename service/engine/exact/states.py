"""The working states of a system of exponential components, level by level in the number failed."""

from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from .. import work
from ..arrays import Floats
from ..errors import NoFormula
from ..structural.signature import signature_of
from ..structures.base import Structure

# A state is a bit mask of its failed components.
MOST_COMPONENTS = 62


class Level(NamedTuple):
    """The working states with one number of failed components. Rates are those of an unloaded system."""

    stretch: float
    # Each component's failure rate in each state (components × states); 0 once it has failed.
    exposed: sparse.csr_array
    total_rate: Floats
    fatal_rate: Floats
    # Rates into the next level's states (next × these).
    onward: sparse.csr_array


def working_levels(
    structure: Structure, rates: Floats, time_scales: Floats, failed: frozenset[int]
) -> list[Level]:
    """Every working state that can follow the one in which `failed` are down."""
    if structure.size > MOST_COMPONENTS:
        raise NoFormula(
            f"The exact Markov chain takes at most {MOST_COMPONENTS} components. Use `method: simulation`.",
            ("method",),
        )
    ways = special.binom(structure.size, np.arange(structure.size + 1))
    working = float(ways @ np.exp(signature_of(structure).log_survival))
    work.limits().check(
        "max_chain_states", round(working), "working states", "Use `method: simulation`.", ("method",)
    )
    bits = (1 << np.arange(structure.size))[:, None]
    states = np.array([sum(1 << place for place in failed)])
    levels: list[Level] = []
    while states.size:
        work.spend(100 * states.size * structure.size + 200 * work.PYTHON_STEP)
        component, source = np.nonzero((states & bits) == 0)
        following, target = np.unique(states[source] | bits[component, 0], return_inverse=True)
        works = np.concatenate(
            [
                structure.works((part & bits) == 0)
                for part in np.array_split(following, following.size // 100_000 + 1)
            ]
        )
        rate, survived = rates[component], works[target]
        place = np.cumsum(works)[target[survived]] - 1
        levels.append(
            Level(
                time_scales[len(failed) + len(levels)],
                sparse.csr_array((rate, (component, source)), shape=(structure.size, states.size)),
                np.bincount(source, rate, states.size).astype(float),
                np.bincount(source[~survived], rate[~survived], states.size).astype(float),
                sparse.csr_array(
                    (rate[survived], (place, source[survived])), shape=(works.sum(), states.size)
                ),
            )
        )
        states = following[works]
    return levels
