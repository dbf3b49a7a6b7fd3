"""What a fit takes: observed lives, which may be censored and truncated, or totals of exposure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..arrays import Booleans, Floats, Integers, Numbers

LEAST_AGE = 1e-30
NO_LABEL = -1

# A row that cannot be true: its index, the field to mend, and how.
Contradiction = tuple[int, str, str]


@dataclass(frozen=True)
class Labels:
    """A name for each row, such as its group. Row i has `names[codes[i]]`, or none if its code is -1."""

    names: Sequence[str]
    codes: Integers

    @classmethod
    def of(cls, texts: Sequence[str | None]) -> Self:
        """From each row's name. None and the empty text are no name."""
        names = sorted(filter(None, set(texts)))
        numbers = {None: NO_LABEL, "": NO_LABEL} | {name: code for code, name in enumerate(names)}
        return cls(names, np.fromiter(map(numbers.__getitem__, texts), np.int64, len(texts)))

    def name(self, row: int) -> str | None:
        """The name of one row."""
        return None if self.codes[row] == NO_LABEL else self.names[self.codes[row]]

    def split(self) -> list[tuple[str, Integers]]:
        """Each name in use, in sorted order, with its rows."""
        order = np.argsort(self.codes, kind="stable")
        codes, starts = np.unique(self.codes[order], return_index=True)
        parts = zip(codes.tolist(), np.split(order, starts[1:]), strict=False)
        named = [(self.names[code], rows) for code, rows in parts if code != NO_LABEL]
        return sorted(named, key=lambda part: part[0])


def labels_at(labels: Labels | None, rows: Integers | Booleans) -> Labels | None:
    """The labels of some rows, if there are labels."""
    return labels and Labels(labels.names, labels.codes[rows])


@dataclass(frozen=True)
class Records:
    """Record i stands for `count[i]` units, watched from the age `entry[i]` to the age `time[i]`."""

    time: Floats
    failed: Booleans
    entry: Floats
    count: Floats
    # For a failure found at `time`, the age at which the unit last worked. NaN for any other record.
    # It is 0 if the unit had failed before the first look.
    after: Floats | None = None
    group: Labels | None = None
    # Read for failures only.
    mode: Labels | None = None

    @property
    def total(self) -> int:
        """The number of units."""
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        """The number of units that failed."""
        return int(self.count[self.failed].sum())

    @property
    def last_working(self) -> Floats:
        """The last age at which each unit is known to have worked. A unit works as it enters."""
        if self.after is None:
            return self.time
        return np.where(self.failed & (self.after < self.time), np.maximum(self.after, self.entry), self.time)

    @property
    def has_intervals(self) -> bool:
        """Whether any failure is known only to lie between two ages."""
        return bool((self.last_working < self.time).any())

    def take(self, rows: Integers | Booleans) -> Self:
        """Some of the records."""
        return replace(
            self,
            time=self.time[rows],
            failed=self.failed[rows],
            entry=self.entry[rows],
            count=self.count[rows],
            after=None if self.after is None else self.after[rows],
            group=labels_at(self.group, rows),
            mode=labels_at(self.mode, rows),
        )

    def failing_only(self, rows: Integers) -> Self:
        """With every other failure as a suspension. One found at an inspection ends mid-interval."""
        failed = np.zeros(len(self.time), dtype=bool)
        failed[rows] = True
        return replace(
            self, failed=failed, time=np.where(failed, self.time, (self.last_working + self.time) / 2)
        )

    def watched(self) -> Self:
        """Without the records of no unit or of no time under observation, which tell nothing."""
        telling = (self.time > self.entry) & (self.count > 0)
        return self if telling.all() else self.take(telling)

    def contradictions(self) -> Iterator[Contradiction]:
        """Each record that cannot be true."""
        watched = self.time - self.entry
        for index in np.flatnonzero((watched < LEAST_AGE) & (self.failed | (watched != 0))):
            time, entry = self.time[index], self.entry[index]
            if entry == 0 and time > 0:
                yield int(index), "time", f"An age above 0 is at least {LEAST_AGE:g}. Use a smaller unit."
            elif entry == 0:
                message = "A failure needs an age above 0. Leave out units that never worked."
                yield int(index), "time", message
            else:
                message = f"Observation began at age {entry:g}, so it must end later than at {time:g}."
                yield int(index), "entry", f"{message} Both are ages, counted from new."
        if self.after is not None:
            yield from self._impossible_intervals(self.after)

    def _impossible_intervals(self, after: Floats) -> Iterator[Contradiction]:
        for index in np.flatnonzero(after > self.time):
            message = f"It still worked at age {after[index]:g}, which is past {self.time[index]:g}."
            yield int(index), "after", f"{message} Give the last age at which it worked before `time`."
        for index in np.flatnonzero(~self.failed & (after < self.time)):
            message = "`after` is for a unit that was found failed. Leave it out, or mark the unit as failed."
            yield int(index), "after", message


@dataclass(frozen=True)
class Exposure:
    """Row i is a population that had `failures[i]` failures in a total running time of `time[i]`."""

    time: Floats
    failures: Floats
    group: Labels | None = None

    def take(self, rows: Integers | Booleans) -> "Exposure":
        """Some of the rows."""
        return Exposure(self.time[rows], self.failures[rows], labels_at(self.group, rows))

    def equivalent_records(self) -> Records:
        """One record with the same exponential likelihood, r ln(rate) − rate × T."""
        failures = self.failures.sum(keepdims=True)
        count = np.maximum(failures, 1.0)
        return Records(self.time.sum() / count, failures > 0, np.zeros(1), count)

    def contradictions(self) -> Iterator[Contradiction]:
        """Each row that cannot be true."""
        for index in np.flatnonzero((self.time < LEAST_AGE) & (self.failures > 0)):
            yield int(index), "time", "Failures need a running time above 0. Give the population's total."


def tally(times: Numbers, counts: Floats) -> tuple[Numbers, Floats]:
    """The distinct times, rising, and the count at each."""
    if (counts == 1).all():
        distinct, repeats = np.unique(times, return_counts=True)
        return distinct, repeats.astype(float)
    distinct, positions = np.unique(times, return_inverse=True)
    return distinct, np.bincount(positions, counts, len(distinct)).astype(float)
