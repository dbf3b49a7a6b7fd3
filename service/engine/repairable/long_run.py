"""The exact long run of independent parts: steady ones by formula, and calendars over their common period."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Floats, product, quiet
from ..errors import NoFormula
from ..notices import Notice
from ..wording import number
from .averaging import CHUNK, Averages, Profile, average, profile
from .calendars import Family, Round, families, visits
from .cohorts import cohort_cycles
from .courses import Course, Courses
from .piecewise import RULE, Rule
from .plant import Plant
from .policies import Block, Calendar
from .results import Rates
from .steady import PartRates, SteadyParts
from .system_function import SinglePart, SystemFunction

# Operations that a common period may take before its calendars are treated as drifting apart.
PERIOD_OPERATIONS = 2e9
# Instants that a task adds to the quadrature, roughly.
INSTANTS_PER_TASK = 50
# Panels that are already fine for the usual rule are ample for this one.
PRODUCT_RULE = Rule(4)


class _Phased(NamedTuple):
    """The parts of one family of calendars."""

    family: Family
    courses: dict[int, Course]

    @property
    def span(self) -> float:
        return float(self.family.period)


class LongRunSolver:
    """Families with no short common period drift through every relative phase, so they are independent."""

    def __init__(
        self, plant: Plant, function: SystemFunction, courses: Courses, cohorts: bool = False
    ) -> None:
        """`cohorts` is quicker for one answer. A search does better to reuse each part's own course."""
        self._plant, self._function = plant, function
        parts = plant.parts
        self._calendars = {
            place: part.maintenance.policy
            for place, part in enumerate(parts)
            if isinstance(part.maintenance.policy, Calendar)
        }
        steady_rounds = {policy: Round.steady(policy) for policy in set(self._calendars.values())}
        most = PERIOD_OPERATIONS / (INSTANTS_PER_TASK * (function.cost + 100 * len(steady_rounds)))
        found = families(steady_rounds.values(), min(max(most, 100), work.limits().max_calendar_tasks))
        self._phased = [_Phased(family, {}) for family in found]
        home = {each: phased for phased in self._phased for each in phased.family.rounds}
        cycles = cohort_cycles(parts) if cohorts and len(found) == 1 else {}
        homes = {policy: home[each] for policy, each in steady_rounds.items()}
        for place, policy in self._calendars.items():
            phased = homes[policy]
            phased.courses[place] = courses.repeating(parts[place], phased.span, cycles.get(place))
        self._shared = [phased for phased in self._phased if len(phased.courses) > 1]

    @property
    def error(self) -> float:
        """The largest error estimate of any part's course."""
        return max(
            (course.error for phased in self._phased for course in phased.courses.values()), default=0.0
        )

    @property
    def notices(self) -> list[Notice]:
        if len(self._phased) < 2:
            return []
        intervals = [number(float(phased.family.rounds[0].interval)) for phased in self._phased[:3]]
        return [
            Notice(
                "no_common_period",
                f"Intervals such as {' and '.join(intervals)} have no short common period. The figures are "
                "averaged over all their relative phases, as if they drifted apart and never shared a visit. "
                "Make them whole multiples of one interval if their tasks are meant to fall together.",
            )
        ]

    @cached_property
    def _means(self) -> PartRates:
        """Each part's own averages, in one column. They are left open for a family that is averaged whole."""
        steady, kinds = SteadyParts(self._plant.distinct_parts), np.array(self._plant.kinds)
        rates = PartRates(*(values[kinds] for values in steady.rates(steady.ages)))
        for place, policy in self._calendars.items():
            rates.renewals[place] = isinstance(policy, Block) / policy.interval
        for phased in self._phased:
            if len(phased.courses) == 1 or len(self._shared) > 1:
                for place, course in phased.courses.items():
                    down, failures = own_means(course, phased.span)
                    rates.up[place], rates.down[place], rates.failures[place] = 1 - down, down, failures
        return rates

    @cached_property
    def _averages(self) -> list[Averages]:
        return [average(self._function, phased.courses, self._means, phased.span) for phased in self._shared]

    def profile(self) -> Profile:
        """The parts at every combination of instants from the families of several parts."""
        means = self._means
        whole = Profile(np.ones(1), *means[:3])
        rule = RULE if len(self._shared) == 1 else PRODUCT_RULE
        instants = math.prod((found.edges.size - 1) * rule.weights.size for found in self._averages)
        if instants * len(means.up) > work.limits().max_curve_points:
            raise NoFormula(
                "The calendars have no short common period, and too many parts share them to average over "
                "all their phases. Make the intervals whole multiples of one, or use `method: simulation`.",
                ("maintenance",),
            )
        for phased, found in zip(self._shared, self._averages, strict=True):
            own = profile(phased.courses, means, found.edges[:-1], found.edges[1:], rule)
            count, places = whole.weights.size, list(phased.courses)
            rows = [values.repeat(own.weights.size, axis=1) for values in whole[1:]]
            for values, changed in zip(rows, own[1:], strict=True):
                values[places] = np.tile(changed[places], count)
            whole = Profile(np.outer(whole.weights, own.weights).ravel(), *rows)
        return whole

    @quiet
    def rates(self) -> Rates:
        """The long-run rates of the system and its parts."""
        up, failures, renewals = (values[:, 0].copy() for values in (self._means.up, *self._means[2:]))
        if len(self._shared) == 1:
            availability, unavailability, down, shared_failures, stops, downtime, _ = self._averages[0]
            places = list(self._shared[0].courses)
            up[places], failures[places] = 1 - down[places], shared_failures[places]
        else:
            availability, unavailability, stops, downtime = self._over_profile()
        tests = np.zeros(up.size)
        for place, policy in self._calendars.items():
            tests[place] = 1 / policy.interval - renewals[place]
        visited = sum(visits(family.rounds, family.period) / family.period for family, _ in self._phased)
        return Rates(
            availability, unavailability, float(visited), up, failures, renewals, tests, stops, downtime
        )

    def _over_profile(self) -> tuple[float, float, Floats, Floats]:
        weights, up, down, failures = self.profile()
        system, (stops, downtime) = np.zeros(2), np.zeros((2, len(up)))
        step = max(CHUNK // len(up), 1)
        for first in range(0, weights.size, step):
            own = slice(first, first + step)
            state = self._function.at(up[:, own], down[:, own], careful=weights.size == 1)
            system += np.array([state.up, state.down]) @ weights[own]
            stops += product(state.birnbaum, failures[:, own]) @ weights[own]
            downtime += (state.birnbaum * down[:, own]) @ weights[own]
        works, stopped = np.minimum(system, 1.0).tolist()
        return works, stopped, np.maximum(stops, 0.0), np.maximum(downtime, 0.0)


def own_means(course: Course, span: float) -> tuple[float, float]:
    """One part's mean probability of being down over the span, and its failures per unit of time."""
    nothing = PartRates(*np.zeros((4, 1, 1)))
    found = average(SinglePart(), {0: course}, nothing, span)
    return float(found.part_down[0]), float(found.part_failures[0])
