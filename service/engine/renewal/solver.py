"""Choose between exact and simulated cycles."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from ..analyses.method import Method, by_method
from ..notices import Notice
from ..simulation.histories import Sampling
from ..system.situation import Situation
from .cycles import Cycles
from .exact import exact_cycles
from .simulated import SimulatedCycles

Result = TypeVar("Result")


@dataclass
class Solver:
    """Answers questions about one situation's cycles by the method asked for, and gathers the notices."""

    situation: Situation
    method: Method
    sampling: Sampling
    notices: list[Notice]
    by_component: bool = True

    @cached_property
    def _exact(self) -> Cycles:
        return exact_cycles(self.situation, self.by_component)

    @cached_property
    def _simulated(self) -> Cycles:
        return SimulatedCycles(self.situation, self.sampling)

    def answer(self, question: Callable[[Cycles], Result]) -> Result:
        return by_method(
            self.method, lambda: question(self._exact), lambda: question(self._simulated), self.notices
        )
