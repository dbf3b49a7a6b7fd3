"""The best schedule of a plant whose parts are repaired independently, from its exact figures."""

import math

import numpy as np

from ... import work
from ...arrays import Floats
from ..courses import Courses
from ..long_run import LongRunSolver
from ..policies import Calendar
from ..results import LongRun
from ..system_function import system_function
from .ages import AgeSearch
from .appraisal import over_range
from .base_interval import BaseSearch
from .judge import Judge, SharedCourses
from .menu import Menu, offers
from .packing import OPERATIONS, appraise, pack
from .pricing import Metered, unreported
from .problem import Appraisal, Found, Problem
from .steady_model import SteadyModel
from .target import best_values


def best_schedule(problem: Problem) -> Found:
    """Listed values come from a menu. Free ones start from a model in which every part is steady."""
    plant, choices = problem.plant, len(problem.choices)
    if not choices:
        return Found(np.empty(0), Appraisal.unknown(0), proven=True)
    with unreported():
        function = Metered(system_function(plant, may_differ=choices > 1))
    if problem.allowed:
        return _from_list(problem, function, problem.allowed)
    has_calendars = any(isinstance(part.maintenance.policy, Calendar) for part in plant.parts)
    with work.stage(0.0, 0.15 if has_calendars else 0.95):
        search = AgeSearch(SteadyModel.approximate(problem, function))
        guesses = best_values(search)
    if not has_calendars:
        return _appraised(search, guesses)
    with work.stage(0.15, 1.0):
        return _Mixed(problem, function, guesses).run()


def _from_list(problem: Problem, function: Metered, allowed: tuple[float, ...]) -> Found:
    judge = Judge(
        problem, function, SharedCourses(problem.plant.parts, lambda interval: max(interval, allowed[-1]))
    )
    options = np.append(allowed, math.inf)
    with work.stage(0.0, 0.25):
        menu = Menu(judge, options, offers(problem, options))
    with work.stage(0.25, 0.95):
        values, proven = pack(menu)
    return Found(values, appraise(menu, values), proven)


def _appraised(search: AgeSearch, values: Floats) -> Found:
    model = search.model
    now = model.standing(model.rates(values[:, None]))
    figures = np.append(now.cost, now.down)
    return Found(
        values,
        over_range(model.problem, values, search.bounds, figures, lambda others: model.moved(now, others)),
    )


class _Mixed:
    """A plant with calendars. Its free intervals are searched first, and then its free ages around them."""

    def __init__(self, problem: Problem, function: Metered, guesses: Floats) -> None:
        self._problem, self._function, self._values = problem, function, guesses
        self._calendars = problem.is_calendar
        # A schedule that just meets a target must be judged by the very curves that the answer will use.
        parts = problem.plant.parts
        shared = SharedCourses(parts, lambda interval: 2.0 ** math.ceil(math.log2(interval)))
        self._courses = Courses(parts) if problem.goal.min_availability else shared

    def run(self) -> Found:
        calendars, values = self._calendars, self._values
        if not calendars.any():
            return self._with_ages(explores=True)
        with work.stage(0.0, 0.9 if calendars.all() else 0.6):
            search = BaseSearch(self._judge(), values[calendars])
            values[calendars] = search.run()
        if calendars.all():
            return Found(values, search.appraise(search.judge, values))
        with work.stage(0.6, 0.7):
            values[~calendars] = best_values(self._age_search(values), values[~calendars])
        with work.stage(0.7, 0.9):
            self._rescale(search)
        ages = self._with_ages(explores=False)
        values[~calendars] = ages.values
        intervals = Found(values[calendars], search.appraise(self._judge(), values[calendars]))
        return intervals.joined(calendars, ages)

    def _judge(self) -> Judge:
        return Judge(self._problem.only(self._calendars, self._values), self._function, self._courses)

    def _age_search(self, values: Floats) -> AgeSearch:
        """The search for the ages, among calendars that are followed instant by instant."""
        problem = self._problem.only(~self._calendars, values)
        plant = problem.plant_with(values[~self._calendars])
        solver = LongRunSolver(plant, self._function, self._courses)
        with unreported():
            figures = LongRun.priced(plant, solver.rates())
        held_cost = float(np.delete(figures.part_cost_rate, problem.rows).sum()) + figures.cost_rates.visit
        return AgeSearch(SteadyModel(problem, self._function, solver.profile(), held_cost))

    def _with_ages(self, explores: bool) -> Found:
        search = self._age_search(self._values)
        return _appraised(search, best_values(search, self._values[~self._calendars], explores))

    def _rescale(self, search: BaseSearch) -> None:
        """Refit the base interval, with the best ages at each. Under a target they trade with it."""
        calendars, goal = self._calendars, self._problem.goal
        ranks: dict[tuple[float, ...], float] = {}

        def rank(intervals: Floats) -> float:
            if (key := tuple(intervals.tolist())) not in ranks:
                values = self._values.copy()
                values[calendars] = intervals
                ages = self._age_search(values)
                with unreported():
                    found = best_values(ages, values[~calendars], explores=False)
                ranks[key] = float(goal.rank(*ages.standing(ages.positions(found))[:2])[0])
            return ranks[key]

        rank(self._values[calendars])
        search.rescale(self._values[calendars], rank, OPERATIONS / 4, digits=3)
        self._values[calendars] = min(ranks, key=ranks.__getitem__)
