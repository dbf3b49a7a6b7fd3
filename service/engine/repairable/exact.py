"""The exact figures of a plant whose parts are repaired independently of one another."""

from fractions import Fraction

import numpy as np

from .. import work
from ..arrays import Floats
from ..errors import Location, NoFormula, Refusal, relocated
from ..notices import Notice
from .averaging import CHUNK, average, edges_of
from .calendars import Round, visits
from .courses import Course, Courses, down_at, renewals_by_age
from .cycles import CURE
from .long_run import LongRunSolver
from .plant import Plant
from .policies import Block, Calendar, Durations
from .renewals import RenewalCurve
from .results import Figures, LongRun, OverHorizon, Rates, Solution
from .steady import PartRates
from .system_function import SystemFunction, system_function

# Moves a time past, or short of, any event that differs from it only by rounding.
NUDGE = 4e-15
# An estimated error above this is worth a warning.
NOTABLE_ERROR = 1e-6
# Operations charged for one term on one panel. It is set high, since a simulation of such a plant is quick.
TERM_COST = 50_000
# More failures than this could overflow once they are priced.
MOST_FAILURES = 1e200


def coupling(plant: Plant) -> tuple[str, Location] | None:
    """What ties the parts together, and where it stands in the request; None if they are independent."""
    system = plant.system
    stops = any(part.maintenance.durations != Durations() for part in plant.distinct_parts)
    if plant.takes_opportunities:
        return "renewals at an `opportunity_age`", ("maintenance",)
    if system.standby:
        return "`standby`", ("system", "standby")
    if system.dependence:
        return "load sharing", ("system", "dependence")
    if plant.crews is not None and plant.crews < len(plant.parts) and stops:
        return "a limit on `crews`", ("crews",)
    if not plant.ages_while_down and len(plant.parts) > 1 and any(part.can_be_down for part in plant.parts):
        return "`ages_while_down: false`", ("ages_while_down",)
    return None


def exact_long_run(plant: Plant, function: SystemFunction, courses: Courses) -> LongRun:
    """The long run alone. A search keeps `function` and `courses` while it varies ages and intervals."""
    return LongRun.priced(plant, LongRunSolver(plant, function, courses).rates())


def solve_exactly(plant: Plant, times: Floats | None, horizon: float | None) -> Solution:
    """The long run, and the figures from new that are asked for."""
    if tie := coupling(plant):
        raise NoFormula(f"There is no formula for a plant with {tie[0]}. Use `method: simulation`.", tie[1])
    function, courses = system_function(plant), Courses(plant.distinct_parts)
    share = 1.0 if horizon is None and times is None else 0.3
    with work.stage(0.0, share):
        solver = LongRunSolver(plant, function, courses, cohorts=True)
        figures = Figures(LongRun.priced(plant, solver.rates()))
    used: list[Course] = []

    def from_new(top: float) -> list[Course]:
        found = [courses.from_new(part, top * (1 + 2 * NUDGE) or 1.0) for part in plant.distinct_parts]
        used.extend(found)
        return [found[kind] for kind in plant.kinds]

    if horizon:
        # A course is accurate on average over its whole span, so these must end at the horizon.
        with work.stage(share, 0.8), relocated(("maintenance",), ("horizon",)):
            rates = _over_horizon(plant, function, from_new(horizon), horizon)
        figures = figures._replace(over_horizon=OverHorizon.priced(plant, rates, horizon))
    if times is not None:
        with work.stage(0.8 if horizon else share, 1.0), relocated(("maintenance",), ("times",)):
            points = _at_times(function, from_new(max(float(times.max()), horizon or 0.0)), times)
        figures = figures._replace(point_availability=points)
    error = max([solver.error, *(course.error for course in used)])
    return Solution(figures, (*solver.notices, *accuracy_notices(error)))


def accuracy_notices(error: float) -> list[Notice]:
    """A warning if a part's course has this estimated error, and that is above the aim."""
    if error <= NOTABLE_ERROR:
        return []
    return [
        Notice(
            "reduced_accuracy",
            f"Some stops are so short beside the times asked about that figures which depend on time may "
            f"be off by about {min(error, 1.0):.0e}. Ask about shorter times, or check them with "
            "`method: simulation`.",
        )
    ]


def _at_times(function: SystemFunction, courses: list[Course], times: Floats) -> Floats:
    rows = {course: row for row, course in enumerate(dict.fromkeys(courses))}
    work.limits().check("max_integral_values", len(rows) * times.size, "values", "Ask for fewer.", ("times",))
    distinct = np.empty((len(rows), times.size))
    for course, row in rows.items():
        distinct[row] = np.clip(down_at(course, times * (1 + NUDGE)), 0.0, 1.0)
        work.report(row / len(rows))
    places = [rows[course] for course in courses]
    chunks = np.array_split(distinct, min(len(places) * times.size // CHUNK + 1, times.size), axis=1)
    return np.concatenate([function.availability(1 - down[places], down[places]) for down in chunks]).clip(
        0, 1
    )


def _check_jumps(courses: dict[int, Course], horizon: float) -> None:
    """Constant patches add both panels and terms to each, so their work grows as the horizon squared."""
    curves = (course for course in set(courses.values()) if isinstance(course, RenewalCurve))
    if terms := sum(max(curve.terms_at_once - 1, 0.0) for curve in curves):
        operations = TERM_COST * terms * edges_of(courses, horizon).size
        work.limits().check("max_exact_operations", operations, "operations", CURE, ("horizon",))


def _over_horizon(plant: Plant, function: SystemFunction, courses: list[Course], horizon: float) -> Rates:
    end, policies = Fraction(repr(horizon)), [part.maintenance.policy for part in plant.parts]
    rounds = {policy: Round.of(policy) for policy in set(policies) if isinstance(policy, Calendar)}
    counts = {policy: each.count(end) for policy, each in rounds.items()}
    work.limits().check("max_calendar_tasks", sum(counts.values()), "calendar tasks", CURE, ("horizon",))
    placed = dict(enumerate(courses))
    _check_jumps(placed, horizon)
    for course, place in {course: place for place, course in placed.items()}.items():
        if not course.at(np.array([horizon]))[1, 0] < MOST_FAILURES:
            raise Refusal(
                f"'{plant.part_names[place]}' is patched so far past its life that its failures cannot be "
                "counted. Renew it at a lower `age`, or shorten the horizon.",
                ("horizon",),
            )
    found = average(function, placed, PartRates(*np.zeros((4, len(courses), 1))), horizon)
    by_age = {course: renewals_by_age(course, horizon * (1 - NUDGE)) for course in set(courses)}
    tasks = np.array([counts[policy] if isinstance(policy, Calendar) else 0 for policy in policies])
    blocks = np.array([isinstance(policy, Block) for policy in policies])
    return Rates(
        found.availability,
        found.unavailability,
        visits(rounds.values(), end) / horizon,
        1 - found.part_down,
        found.part_failures,
        (np.array([by_age[course] for course in courses]) + tasks * blocks) / horizon,
        tasks * ~blocks / horizon,
        found.part_stops,
    )
