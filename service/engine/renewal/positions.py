"""How often each position fails, in a system of independent, identical components.

With N(t) the number of components failed by t, component i fails within a cycle that is stopped at t with the
probability Σ exposure[i, j] P(N(t) > j). N(t) is binomial, so this needs no integral.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..lifetimes.base import Lifetime
from ..numerics.binomials import log_binomials
from ..structural.exposure import exposure_of
from ..structures.base import Structure


@dataclass(frozen=True)
class Positions:
    # [i, j]: the sum of exposure[i] up to and including j.
    within: Floats
    # For N = 1..n: log C(n, N), N and n − N.
    exponents: Floats

    def failed(self, lifetime: Lifetime, time: float, count: int | None) -> Floats:
        """For a cycle that is stopped at `time` or at the `count`-th failure."""
        within = self.within if count is None else np.minimum(self.within, self.within[:, count - 1 : count])
        level = lifetime.cumulative_hazard(np.array([time])).item() if time < math.inf else math.inf
        if not 0 < level < 1e3:
            return within[:, -1] * (level > 0)
        failed: Floats = within.dot(np.exp(self.exponents.dot([1.0, math.log(-math.expm1(-level)), -level])))
        return failed


def positions_of(structure: Structure) -> Positions | None:
    """None if all positions are equivalent, or if the structure is too large to tell them apart."""
    if structure.by_count_alone or structure.transitive or (exposure := exposure_of(structure)) is None:
        return None
    failed = np.arange(1.0, structure.size + 1)
    exponents = np.column_stack([log_binomials(structure.size)[1:], failed, structure.size - failed])
    return Positions(exposure.cumsum(axis=1), exponents)
