"""Each part's course: its probability of being down, and its expected failures so far, over time."""

import math
from collections.abc import Callable
from typing import Protocol, TypeVar, cast

import numpy as np

from .. import work
from ..arrays import Floats
from ..lifetimes.base import Lifetime
from ..lifetimes.composite import Fixed
from .cycles import DOWN, RENEWALS, Cycle
from .inspections import TestedCycle, TestedFromNew
from .lives import marks_of, simplified, sums_of
from .plant import Part
from .policies import Block, Calendar, Duration, Inspection, MinimalRepair, parameter_of
from .renewals import RenewalCurve

Made = TypeVar("Made")

# The average error allowed in a curve, as a share of its size: within a calendar's interval, and from new.
CALENDAR_TOLERANCE, HORIZON_TOLERANCE = 3e-6, 3e-5


class Course(Protocol):
    """A part over some span of time."""

    @property
    def error(self) -> float:
        """An estimate of its error if that is above the aim; else 0."""

    def at(self, times: Floats) -> Floats:
        """Two rows: the probability that it is down just after each time, and its failures by then."""

    def edges(self) -> Floats:
        """The times of its jumps, and enough others that no narrow change can hide between two."""


class Constant:
    """A part in a steady state."""

    error = 0.0

    def __init__(self, down: float, failure_rate: float) -> None:
        self._down, self._failure_rate = down, failure_rate

    def at(self, times: Floats) -> Floats:
        return np.array([np.full(times.size, self._down), self._failure_rate * times])

    def edges(self) -> Floats:
        return np.empty(0)


class BlockCycle:
    """From a block renewal on: down for the planned stop, and then run to failure from new."""

    def __init__(self, cycle: Cycle, planned: Duration, interval: float, most_cells: int) -> None:
        self._shift, delay = (0.0, planned) if isinstance(planned, Lifetime) else (planned, None)
        self._curve = RenewalCurve(cycle, interval - self._shift, CALENDAR_TOLERANCE, most_cells, delay)
        self._marks = marks_of(planned, interval)
        if delay:
            ages = np.append(marks_of(cycle.lifetime, interval), marks_of(cycle.repair, interval))
            self._marks = np.append(self._marks, ages + self._marks[0])

    @property
    def error(self) -> float:
        return self._curve.error

    def at(self, times: Floats) -> Floats:
        rows = self._curve.at(np.maximum(times - self._shift, 0.0))
        rows[DOWN, times < self._shift] = 1.0
        return rows

    def down_at(self, times: Floats) -> Floats:
        """The first row of `at`, accurate at each time."""
        return np.where(
            times < self._shift, 1.0, self._curve.precisely(np.maximum(times - self._shift, 0.0), DOWN)
        )

    def edges(self) -> Floats:
        return np.append(self._marks, self._shift + self._curve.edges())


class Repeating:
    """A cycle that starts at `first` + k × `interval` for every whole k, seen from time 0 to `span`."""

    def __init__(self, cycle: Course, interval: float, first: float, span: float) -> None:
        self.cycle, self._interval, self._first, self._span = cycle, interval, first, span
        self._failures = cycle.at(np.array([interval]))[1]

    @property
    def error(self) -> float:
        return self.cycle.error

    def phases(self, times: Floats) -> tuple[Floats, Floats]:
        """The whole cycles since `first`, and the time since the latest task."""
        turns = np.floor((times - self._first) / self._interval)
        return turns, np.clip(times - self._first - turns * self._interval, 0.0, self._interval)

    def at(self, times: Floats) -> Floats:
        turns, since = self.phases(times)
        rows = self.cycle.at(since)
        rows[1] += turns * self._failures
        return rows

    def edges(self) -> Floats:
        own = self.cycle.edges()
        tasks = self._first % self._interval + self._interval * np.arange(-1, self._span / self._interval)
        return sums_of(tasks, np.append(0.0, own[own < self._interval]))


class BlockFromNew:
    """Run to failure up to the first task, which wipes out the past."""

    def __init__(
        self, early: RenewalCurve, cycle: BlockCycle, interval: float, first: float, top: float
    ) -> None:
        self._early, self._cycle, self._first = early, cycle, first
        self._later = Repeating(cycle, interval, first, top)

    @property
    def error(self) -> float:
        return max(self._early.error, self._cycle.error)

    def at(self, times: Floats) -> Floats:
        rows, later = self._early.at(np.minimum(times, self._first)), times >= self._first
        rows[DOWN, later] = 0.0
        rows[:, later] += self._later.at(times[later])
        return rows

    def down_at(self, times: Floats) -> Floats:
        """The first row of `at`, accurate at each time."""
        down, later = np.empty(times.size), times >= self._first
        down[~later] = self._early.precisely(times[~later], DOWN)
        down[later] = self._cycle.down_at(self._later.phases(times[later])[1])
        return down

    def edges(self) -> Floats:
        later = self._later.edges()
        return np.append(self._early.edges(), later[later >= self._first * (1 - 1e-13)])


def down_at(course: Course, times: Floats) -> Floats:
    """The probability that a part is down, accurate at each of these times."""
    if isinstance(course, RenewalCurve):
        return course.precisely(times, DOWN)
    return course.down_at(times) if isinstance(course, BlockFromNew) else course.at(times)[DOWN]


def renewals_by_age(course: Course, time: float) -> float:
    """The expected number of renewals that a part's planned age has called for by this time."""
    return float(course.precisely(np.array([time]), RENEWALS)[0]) if isinstance(course, RenewalCurve) else 0.0


class Courses:
    """Makes the courses of a plant's parts. Parts that fare the same share one, whatever they cost."""

    def __init__(self, parts: tuple[Part, ...]) -> None:
        kinds = len({(lifetime, maintenance.durations) for lifetime, maintenance in parts})
        self._most_cells = work.limits().max_curve_points // (4 * kinds)
        self._made: dict[object, object] = {}

    def _shared(self, key: object, make: Callable[[], Made]) -> Made:
        if (made := self._made.get(key)) is None:
            made = self._made[key] = make()
        return cast(Made, made)

    def cycle(self, part: Part, reach: float | None = None) -> Course:
        """The long run of a part with a calendar, from one task to the next.

        A block cycle does not depend on its interval, so one that covers a longer `reach` serves too.
        """
        lifetime, (policy, stops) = (
            simplified(part.lifetime),
            (part.maintenance.policy, part.maintenance.durations),
        )
        assert isinstance(policy, Calendar)
        if isinstance(policy, Block):
            top, cycle = reach or policy.interval, Cycle(lifetime, stops.failure)
            return self._shared(
                (Block, lifetime, stops, top),
                lambda: BlockCycle(cycle, stops.preventive, top, self._most_cells),
            )
        if lifetime.constant_rate == 0:
            return Constant(0.0, 0.0)
        key = (Inspection, lifetime, stops.failure, policy.interval)
        return self._shared(key, lambda: TestedCycle(*key[1:]))

    def repeating(self, part: Part, span: float, cycle: Course | None = None) -> Course:
        """The long run of a part with a calendar, over `span` from its time 0. Its `cycle` may be known."""
        policy = part.maintenance.policy
        assert isinstance(policy, Calendar)
        own = cycle or self.cycle(part)
        return self._shared(
            (own, policy, span),
            lambda: Repeating(own, policy.interval, float(policy.exact_offset % policy.exact_interval), span),
        )

    def from_new(self, part: Part, top: float) -> Course:
        """A part that is new at time 0, up to the time `top`."""
        maintenance = part.maintenance
        key = (part.lifetime, maintenance.policy, maintenance.durations, top)
        return self._shared(key, lambda: self._from_new(part, top))

    def _from_new(self, part: Part, top: float) -> Course:
        lifetime, (policy, stops) = (
            simplified(part.lifetime),
            (part.maintenance.policy, part.maintenance.durations),
        )
        if isinstance(lifetime, Fixed):
            return Constant(lifetime.unreliability, 0.0)
        if not isinstance(policy, Calendar):
            age, patched = parameter_of(policy) or math.inf, isinstance(policy, MinimalRepair)
            cycle = Cycle(lifetime, stops.failure, age, stops.preventive if age < math.inf else 0.0, patched)
            return RenewalCurve(cycle, top, HORIZON_TOLERANCE, self._most_cells)
        first = float(policy.first_task)
        if isinstance(policy, Block):
            early = RenewalCurve(
                Cycle(lifetime, stops.failure), min(first, top), HORIZON_TOLERANCE, self._most_cells
            )
            if first > top:
                return early
            # A cycle is accurate on average over its interval, so one that outlasts the span is cut short.
            interval = min(policy.interval, 2 * (top + part.maintenance.longest_constant_stop))
            return BlockFromNew(early, cast(BlockCycle, self.cycle(part, interval)), interval, first, top)
        tested = self.cycle(part)
        if not isinstance(tested, TestedCycle):
            return tested
        return TestedFromNew(tested, lifetime, stops.failure, policy.interval, first, top)
