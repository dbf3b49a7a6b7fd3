"""A system that is only known to work at some age."""

import math

import numpy as np

from ..arrays import Floats, quiet
from ..errors import NoFormula, Refusal
from ..lifetimes.residual import Residual
from ..numerics.edges import Breakpoints
from .base import FAR, Model

# The most absolute error that conditioning may blow a model's own up to.
MOST_NOISE = 1e-6


class AgedModel(Model):
    """Every flow of `model` from `age` on, over R(age)."""

    def __init__(self, model: Model, age: float) -> None:
        self.size, self._model, self.distribution = model.size, model, Residual(model, age)
        if self.distribution.noise > MOST_NOISE:
            raise NoFormula(
                "The system is too unlikely to reach this age for the exact method to follow it.",
                ("given", "age"),
            )
        if not math.isfinite(self.distribution.spent):
            raise Refusal(
                "The system has no chance of working at this age. Check the unit of time.", ("given", "age")
            )

    @property
    def noise(self) -> float:
        return self.distribution.noise

    @property
    def splits_components(self) -> bool:
        return self._model.splits_components

    def breakpoints(self) -> Breakpoints:
        return self.distribution.breakpoints()

    def at(self, times: Floats, origin: Floats | float = 0.0) -> tuple[Floats, Floats]:
        return self.distribution.at(times, origin)

    def cumulative_hazard(self, times: Floats, origin: Floats | float = 0.0) -> Floats:
        return self.distribution.cumulative_hazard(times, origin)

    def known_moments(self) -> tuple[float, float] | None:
        return self.distribution.known_moments()

    def known_uptime(self, limit: int | None) -> float | None:
        moments = None if limit else self.known_moments()
        return moments and moments[0]

    @quiet
    def life_rows(self, times: Floats, origin: Floats | float, density: bool) -> Floats:
        if density:
            return np.array(self.distribution.life(times, origin)[:3])
        cumulative = self.distribution.cumulative_hazard(times, origin)
        return np.array([np.exp(-cumulative), -np.expm1(-cumulative)])

    def far_tail(self, times: Floats, origin: Floats) -> tuple[Floats, Floats]:
        return self.distribution.at(times, origin)

    def cycle_rows(self, times: Floats, origin: Floats | float, limit: int | None) -> Floats:
        return self._model.cycle_rows(times, origin + self.distribution.age, limit) / self._survival()

    def count_rows(self, times: Floats, origin: Floats | float, costs: Floats, counts: int) -> Floats:
        return self._model.count_rows(times, origin + self.distribution.age, costs, counts) / self._survival()

    def owed_rows(self, times: Floats, origin: Floats | float, costs: Floats, counts: int | None) -> Floats:
        return self._model.owed_rows(times, origin + self.distribution.age, costs, counts) / self._survival()

    def _survival(self) -> float:
        survival = math.exp(-self.distribution.spent)
        if survival < FAR:
            raise Refusal(
                "The system has almost no chance of working at this age. Check the unit of time, "
                "or list `failed`.",
                ("given", "age"),
            )
        return survival
