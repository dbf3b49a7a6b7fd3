"""Observed lives, some of them cut short at either end."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Booleans, Floats

LEAST_AGE = 1e-30


@dataclass(frozen=True)
class Records:
    """Record i stands for `count[i]` units, watched from the age `entry[i]` to the age `time[i]`."""

    time: Floats
    failed: Booleans
    entry: Floats
    count: Floats

    @property
    def total(self) -> int:
        """The number of units."""
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        """The number of units that failed."""
        return int(self.count[self.failed].sum())

    def contradictions(self) -> Iterator[tuple[int, str, str]]:
        """Each record that cannot be true: its index, the field to mend, and how."""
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

    def watched(self) -> "Records":
        """Without the units watched for no time at all, which tell nothing."""
        keep = self.time > self.entry
        return Records(self.time[keep], self.failed[keep], self.entry[keep], self.count[keep])


def tally(times: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """The distinct times, rising, and the count at each."""
    distinct, positions = np.unique(times, return_inverse=True)
    return distinct, np.bincount(positions, counts, len(distinct)).astype(float)
