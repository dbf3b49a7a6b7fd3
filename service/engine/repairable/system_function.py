"""The system's availability, and each part's Birnbaum importance, from those of independent parts."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import special

from .. import work
from ..arrays import Numbers, quiet
from ..errors import Unsupported
from ..numerics.binomials import log_binomials
from ..structural.signature import signature_of
from ..structures.base import Structure
from .plant import Plant

# Operations to handle one part in one column.
PART_COST = 30


class SystemState(NamedTuple):
    """By column. Each of the first two keeps its digits when it is tiny."""

    up: Numbers
    down: Numbers
    # Parts × columns: the probability that the part's failure would stop the system.
    birnbaum: Numbers


class SystemFunction(ABC):
    """Takes each part's probabilities of being up and down (parts × columns)."""

    # Operations for one column.
    cost: int

    @abstractmethod
    def at(self, up: Numbers, down: Numbers, careful: bool = False) -> SystemState:
        """`careful` keeps the digits of an importance that is tiny beside the others."""

    def availability(self, up: Numbers, down: Numbers) -> Numbers:
        """The first field of `at` alone, which may be cheaper."""
        return self.at(up, down).up


class SinglePart(SystemFunction):
    """A system of one part."""

    cost = PART_COST

    def at(self, up: Numbers, down: Numbers, careful: bool = False) -> SystemState:
        return SystemState(up[0], down[0], np.ones(up.shape))


class ByDiagram(SystemFunction):
    """Any structure, through its decision diagram."""

    def __init__(self, structure: Structure) -> None:
        self._diagram = structure.diagram
        self.cost = 6 * self._diagram.nodes + PART_COST * structure.size

    def at(self, up: Numbers, down: Numbers, careful: bool = False) -> SystemState:
        found = self._diagram.conditionals(up, down, full=careful)
        return SystemState(found.reliability, found.unreliability, found.birnbaum)

    def availability(self, up: Numbers, down: Numbers) -> Numbers:
        return self._diagram.probabilities(up, down)[0]


class BySignature(SystemFunction):
    """Parts that all fare the same, so that the number that are down is binomial."""

    def __init__(self, structure: Structure) -> None:
        self._signature = signature_of(structure)
        self.cost = 3 * PART_COST * structure.size

    @quiet
    def at(self, up: Numbers, down: Numbers, careful: bool = False) -> SystemState:
        signature = self._signature
        work.spend(self.cost * up.shape[1])

        def expected(log_values: Numbers) -> Numbers:
            count = len(log_values) - 1
            failed = np.flatnonzero(np.isfinite(log_values))
            logs = special.xlogy(failed[:, None], down[0]) + special.xlogy(count - failed[:, None], up[0])
            total: Numbers = np.exp(logs + (log_values + log_binomials(count))[failed, None]).sum(axis=0)
            return total

        birnbaum = np.tile(expected(signature.log_mass), (len(up), 1))
        return SystemState(expected(signature.log_survival), expected(signature.log_failure), birnbaum)


def system_function(plant: Plant, may_differ: bool = False) -> SystemFunction:
    """The cheapest that serves. With `may_differ`, it also serves once the parts' policies are changed."""
    system, structure = plant.system, plant.system.structure
    if structure.by_count_alone and not (system.common_cause or may_differ):
        kinds = {(lifetime, each.policy, each.durations) for lifetime, each in plant.parts}
        if len(kinds) == 1:
            return BySignature(structure)
    if not structure.has_layout:
        raise Unsupported(
            "A signature holds only while all components have one policy and the same durations, with no "
            "stagger or common cause. Give them one maintenance, or describe the layout.",
            ("system", "common_cause") if system.common_cause else ("maintenance",),
        )
    return ByDiagram(plant.independent.structure)
