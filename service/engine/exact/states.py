"""The working states of a system of exponential components, level by level in the number failed."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, assert_never

import numpy as np
from scipy import sparse, special

from .. import work
from ..arrays import Booleans, Floats, Integers
from ..errors import NoFormula
from ..structural.signature import signature_of
from ..system.dependence import CommonCauses, Independent, SharedOnset, Standby
from ..system.description import KNOWN_FAILED, Copula, LoadSharing
from ..system.situation import Situation

# A state is a bit mask of its failed components.
MOST_COMPONENTS = 62
# Cold standby never reaches most working states, so its own are counted as they are found, up to this many.
MOST_COLD_STATES = 50_000


class Level(NamedTuple):
    """The working states with one number of failed components. Rates are those of an unloaded system."""

    time_scale: float
    # Each component's failure rate in each state (components × states); 0 once it has failed.
    exposed: sparse.csr_array
    total_rate: Floats
    fatal_rate: Floats
    # Rates into the next level's states (next × these).
    onward: sparse.csr_array
    # From the components' costs to the cost of those that are failed in each state.
    owed: Callable[[Floats], Floats]


def constant_rates(situation: Situation) -> Floats | None:
    """Each component's failure rate, if the system is a Markov chain with one failure at a time."""
    match situation.dependence:
        case Independent() | LoadSharing() | Standby(causes=()):
            rates = [0.0 if each is KNOWN_FAILED else each.constant_rate for each in situation.lifetimes]
            return None if None in rates else np.array(rates)
        case Copula() | SharedOnset() | CommonCauses() | Standby():
            return None
        case _:
            assert_never(situation.dependence)


def levels_of(situation: Situation) -> list[Level]:
    """Every working state that can follow the present one, where `constant_rates` exist."""
    return work.cached("levels", situation.key, lambda: _working_levels(situation))


def _working_levels(situation: Situation) -> list[Level]:
    structure, time_scales = situation.structure, situation.time_scales[len(situation.failed) :]
    _check_size(situation)
    bits = (1 << np.arange(structure.size))[:, None]
    states, found = np.array([sum(1 << place for place in situation.failed)]), 1
    levels: list[Level] = []
    while states.size:
        work.spend(100 * states.size * structure.size + 200 * work.PYTHON_STEP)
        rates = _rates_in(situation, (states & bits) == 0)
        component, source = np.nonzero(rates)
        following, target = np.unique(states[source] | bits[component, 0], return_inverse=True)
        parts = np.array_split(following, following.size // 100_000 + 1)
        works = np.concatenate([structure.works((part & bits) == 0) for part in parts])
        if (found := found + int(works.sum())) > MOST_COLD_STATES and _has_cold_standby(situation):
            raise NoFormula(
                f"Cold standby gives this system more than {MOST_COLD_STATES:,} working states. "
                "Use `method: simulation`.",
                ("method",),
            )
        rate, survived = rates[component, source], works[target]
        place = np.cumsum(works)[target[survived]] - 1
        levels.append(
            Level(
                time_scales[len(levels)],
                sparse.csr_array((rate, (component, source)), shape=(structure.size, states.size)),
                np.bincount(source, rate, states.size).astype(float),
                np.bincount(source[~survived], rate[~survived], states.size).astype(float),
                sparse.csr_array(
                    (rate[survived], (place, source[survived])), shape=(works.sum(), states.size)
                ),
                partial(_owed_in, states),
            )
        )
        states = following[works]
    return levels


def _owed_in(states: Integers, costs: Floats) -> Floats:
    owed = np.zeros(states.size)
    for place, cost in enumerate(costs.tolist()):
        owed += cost * (states >> place & 1)
    return owed


def _rates_in(situation: Situation, up: Booleans) -> Floats:
    """Each component's unloaded failure rate in each state (components × states)."""
    rates: Floats = np.asarray(constant_rates(situation))[:, None] * up
    if isinstance(situation.dependence, Standby):
        for group in situation.dependence.groups:
            rates[list(group.components)] *= group.paces(up)
    if not rates.any(axis=0).all():
        raise NoFormula(
            "The system can reach a working state in which nothing ages, which the exact Markov chain cannot "
            "follow. Use `method: simulation`.",
            ("method",),
        )
    return rates


def _check_size(situation: Situation) -> None:
    size = situation.structure.size
    if size > MOST_COMPONENTS:
        raise NoFormula(
            f"The exact Markov chain takes at most {MOST_COMPONENTS} components. Use `method: simulation`.",
            ("method",),
        )
    if not _has_cold_standby(situation):
        ways = special.binom(size, np.arange(size + 1))
        working = round(float(ways @ np.exp(signature_of(situation.structure).log_survival)))
        work.limits().check(
            "max_chain_states", working, "working states", "Use `method: simulation`.", ("method",)
        )


def _has_cold_standby(situation: Situation) -> bool:
    standby = situation.dependence
    return isinstance(standby, Standby) and not all(group.idle_rate for group in standby.groups)
