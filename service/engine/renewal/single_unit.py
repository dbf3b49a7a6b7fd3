"""The exact model of one component, whose flows are those of its lifetime and need no signature."""

import numpy as np

from .. import work
from ..arrays import Floats
from ..exact.base import Model
from ..lifetimes.base import Lifetime
from ..lifetimes.several import DISTRIBUTION_COST
from ..numerics.edges import Breakpoints


class UnitModel(Model):
    size = 1

    def __init__(self, lifetime: Lifetime) -> None:
        self._lifetime = lifetime

    def breakpoints(self) -> Breakpoints:
        return self._lifetime.breakpoints()

    def survival(self, times: Floats, origin: Floats | float = 0.0) -> Floats:
        return self._lifetime.survival(times, origin)

    def life_rows(self, times: Floats, origin: Floats | float, density: bool) -> Floats:
        return np.array(self._lifetime.life(times, origin)[: 2 + density])

    def cycle_rows(self, times: Floats, origin: Floats | float, limit: int | None) -> Floats:
        work.spend(DISTRIBUTION_COST * times.size)
        cumulative, hazard = self._lifetime.at(times, origin)
        survival = np.exp(-cumulative)
        density = np.where(cumulative > 1e3, 0.0, survival * hazard)
        return np.array([survival, density, density])

    def count_rows(self, times: Floats, origin: Floats | float, costs: Floats, counts: int) -> Floats:
        rows = self.cycle_rows(times, origin, None)
        rows[2] *= costs[0]
        return rows

    def owed_rows(self, times: Floats, origin: Floats | float, costs: Floats, counts: int | None) -> Floats:
        return np.zeros((1, times.size))
