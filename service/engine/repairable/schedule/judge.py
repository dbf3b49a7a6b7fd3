"""Exact figures for the schedules that a search puts forward."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ...arrays import Floats
from ...errors import LimitExceeded, NoFormula
from ..courses import Course, Courses
from ..exact import exact_long_run
from ..plant import Part
from ..policies import parameter_of
from .pricing import Metered, unreported
from .problem import MISSED, Problem

# Operations for one part's share of a judgement, beyond the passes over the structure.
PART_COST = 500_000


class SharedCourses(Courses):
    """A block cycle is solved once for many intervals: up to the `reach` of the one asked for."""

    def __init__(self, parts: tuple[Part, ...], reach: Callable[[float], float]) -> None:
        super().__init__(parts)
        self._reach = reach

    def cycle(self, part: Part, reach: float | None = None) -> Course:
        return super().cycle(part, self._reach(parameter_of(part.maintenance.policy) or math.inf))


class Judge:
    """Remembers each schedule's cost rate and unavailability. One that has no formula ranks last."""

    def __init__(self, problem: Problem, function: Metered, courses: Courses) -> None:
        self.problem, self.function, self.courses = problem, function, courses
        self._figures: dict[tuple[float, ...], Floats] = {}
        # The operations that the latest judgement took.
        self.cost = 0.0

    def figures(self, values: Floats) -> Floats:
        key = tuple(values.tolist())
        if key not in self._figures:
            before = self.function.spent
            self.function.spent += PART_COST * (2 + int(self.problem.is_calendar.sum()))
            try:
                with unreported():
                    found = exact_long_run(self.problem.plant_with(values), self.function, self.courses)
                self._figures[key] = np.array([found.cost_rate, found.unavailability])
            except (NoFormula, LimitExceeded):
                self._figures[key] = np.full(2, MISSED)
            self.cost = self.function.spent - before
        return self._figures[key]

    def rank(self, values: Floats) -> float:
        return float(self.problem.goal.rank(*self.figures(values)[:, None])[0])

    def best(self, among: Sequence[Floats] = ()) -> Floats:
        """The best of these, or of all so far. Of those that tie, it has the longest intervals."""
        keys = [tuple(values.tolist()) for values in among] or self._figures
        ranks = {key: self.rank(np.array(key)) for key in keys}
        least = min(ranks.values())
        best = max(key for key, rank in ranks.items() if rank <= least * (1 + 1e-11))
        return np.array(best)

    def moved(self, values: Floats, others: Floats) -> Floats:
        """The figures (2 × choices × columns) when one choice alone takes another value; NaN for NaN."""
        figures = np.full((2, *others.shape), np.nan)
        for choice, column in zip(*np.nonzero(~np.isnan(others)), strict=True):
            tried = values.copy()
            tried[choice] = others[choice, column]
            figures[:, choice, column] = self.figures(tried)
        return figures
