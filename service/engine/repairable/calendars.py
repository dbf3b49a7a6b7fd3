"""When calendars fall together. Intervals and offsets are exact decimals, so this is exact arithmetic."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .policies import Calendar


def common_period(intervals: Iterable[Fraction]) -> Fraction:
    """The least common multiple."""
    lengths = list(intervals)
    return Fraction(
        math.lcm(*(length.numerator for length in lengths)),
        math.gcd(*(length.denominator for length in lengths)),
    )


class Round(NamedTuple):
    """Tasks that are always due together."""

    interval: Fraction
    first: Fraction

    @classmethod
    def of(cls, calendar: Calendar) -> "Round":
        """A calendar from new."""
        return cls(calendar.exact_interval, calendar.first_task)

    @classmethod
    def steady(cls, calendar: Calendar) -> "Round":
        """A calendar in the long run, where only its phase matters."""
        interval = calendar.exact_interval
        return cls(interval, calendar.exact_offset % interval)

    def meets(self, other: "Round") -> bool:
        """Whether their tasks ever fall together: the offsets differ by a multiple of the intervals' gcd."""
        divisor = self.interval * other.interval / common_period([self.interval, other.interval])
        return (self.first - other.first) % divisor == 0

    def count(self, end: Fraction) -> int:
        """The number of its tasks before `end`."""
        return max(math.ceil((end - self.first) / self.interval), 0)


def task_times(rounds: Sequence[Round], end: Fraction) -> list[np.ndarray]:
    """Each round's tasks before `end`, as whole numbers of one small unit of time."""
    scale = math.lcm(*(time.denominator for each in rounds for time in each))
    largest = max([end, *(time for each in rounds for time in each)])
    kind = np.int64 if largest * scale < 2**61 else object
    return [
        int(each.first * scale) + int(each.interval * scale) * np.arange(each.count(end)).astype(kind)
        for each in rounds
    ]


def visits(rounds: Iterable[Round], end: Fraction) -> int:
    """The number of instants before `end` at which any task is due."""
    times = task_times(list(set(rounds)), end)
    return np.unique(np.concatenate(times)).size if times else 0


class Family(NamedTuple):
    """Rounds that repeat together after `period`."""

    rounds: tuple[Round, ...]
    period: Fraction

    @property
    def tasks(self) -> int:
        return sum(int(self.period / each.interval) for each in self.rounds)


def families(rounds: Iterable[Round], most_tasks: float) -> list[Family]:
    """The fewest families whose periods each hold at most so many tasks. Simple ratios join first."""
    by_interval: dict[Fraction, list[Round]] = {}
    for each in sorted(set(rounds)):
        by_interval.setdefault(each.interval, []).append(each)
    if not by_interval:
        return []
    whole = Family(tuple(each for same in by_interval.values() for each in same), common_period(by_interval))
    if whole.tasks <= most_tasks:
        return [whole]
    found = [Family(tuple(same), interval) for interval, same in by_interval.items()]
    for turns in (4, 30, 1000, most_tasks):
        joined: list[Family] = []
        for family in found:
            for place, other in enumerate(joined):
                # A cheap test first, since there may be thousands of intervals.
                longer, shorter = sorted((family.period, other.period), reverse=True)
                if (longer / shorter).denominator > turns:
                    continue
                both = Family(other.rounds + family.rounds, common_period([longer, shorter]))
                if both.tasks <= most_tasks:
                    joined[place] = both
                    break
            else:
                joined.append(family)
        found = joined
    return found
