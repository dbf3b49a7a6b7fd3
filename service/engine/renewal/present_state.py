"""What a system's known state says by itself, with no model of its remaining life."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .. import work
from ..arrays import Booleans
from ..structural.signature import signature_of
from ..structural.smallest_cut import smallest_cut
from ..structures.base import Structure
from ..system.description import Given, System
from .cycles import ReplacementRule

STATES_AT_ONCE = 256


def simplified(system: System, given: Given) -> Given:
    """The same knowledge without what adds nothing, so that equivalent descriptions get one answer.

    In a series system, `failed: []` adds nothing to knowing that it works.
    """
    # A component on standby is younger than the system, unless its age is given.
    if not system.standby and all(age == given.age for age in given.ages.values()):
        given = replace(given, ages={})
    if given.failed != frozenset() or given.ages or given.environment:
        return given
    no_news = given.age == 0 or all(fatal.all() for fatal in _fatal_next(system.structure, frozenset()))
    return Given(given.age) if no_news else given


def due_by_rule(rule: ReplacementRule, structure: Structure, given: Given) -> float:
    """The time from now by which the rule renews the system, as far as is known; 0 if it is due."""
    if rule.count and len(given.failed or ()) >= rule.count:
        return 0.0
    if not rule.from_critical or _is_critical(structure, frozenset()):
        return max(rule.time - given.age, 0.0)
    # It may have become critical only just now.
    return rule.time if given.failed and _is_critical(structure, given.failed) else math.inf


def wears_at(system: System, age: float) -> bool:
    """Whether some component's hazard is still rising at this age, or has overflowed."""
    hazards = (lifetime.at(np.array([age / 2, age]))[1] for lifetime in set(system.lifetimes))
    return any(not later <= earlier * (1 + 1e-9) < math.inf for earlier, later in hazards)


def _is_critical(structure: Structure, failed: frozenset[int]) -> bool:
    return any(fatal.any() for fatal in _fatal_next(structure, failed))


def _fatal_next(structure: Structure, failed: frozenset[int]) -> Iterator[Booleans]:
    """Whether each further failure would stop the system, a batch at a time."""
    if structure.symmetric:
        yield np.array([len(failed) + 1 >= smallest_cut(structure)])
    elif not structure.has_layout:
        survival = np.exp(signature_of(structure).log_survival)
        yield np.array([survival[len(failed) + 1] < survival[len(failed)], survival[len(failed) + 1] == 0])
    else:
        for start in range(0, structure.size, STATES_AT_ONCE):
            places = np.arange(start, min(start + STATES_AT_ONCE, structure.size))
            work.spend(10 * structure.size * places.size)
            up = np.arange(structure.size)[:, None] != places
            up[list(failed)] = False
            yield ~structure.works(up)
