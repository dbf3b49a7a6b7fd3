"""Renewal processes on an even grid of times, with a column for each class or asset.

Each probability is shared between the two grid points beside it so that the mean is kept. The long-run rate
of failures is then right at any step, and the error falls as the square of the step.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from .. import work
from ..arrays import Floats, Integers
from .columns import distinct, in_chunks, take
from .description import Fleet, States
from .first_failure import FromNew

# Arrays of about this size stay in the processor's cache.
VALUES_AT_ONCE = 60_000


def convolved(first: Floats, second: Floats, length: int) -> Floats:
    """The first terms of the convolution down each column."""
    size = fft.next_fast_len(min(len(first), length) + min(len(second), length) - 1, real=True)
    spectrum = fft.rfft(first[:length], size, axis=0) * fft.rfft(second[:length], size, axis=0)
    result: Floats = fft.irfft(spectrum, size, axis=0)[:length]
    return result


def masses(means: Floats) -> Floats:
    """A distribution on the grid points, from the means of its distribution function over each step."""
    return np.concatenate([means[:1], means[1:] - means[:-1]])


@dataclass(frozen=True)
class Lattice:
    """The gaps between the failures of some classes."""

    new: FromNew
    step: float
    steps: int

    @cached_property
    def times(self) -> Floats:
        return self.step * np.arange(self.steps + 1, dtype=float)[:, None]

    @cached_property
    def failed(self) -> Floats:
        """The distribution function at the grid points."""
        return self.new.failures(self.times)

    @cached_property
    def gaps(self) -> Floats:
        """The distribution on the grid points. The means come from Simpson's rule."""
        middle = self.new.failures(self.times[1:] - self.step / 2)
        return masses((self.failed[:-1] + 4 * middle + self.failed[1:]) / 6)

    @cached_property
    def renewal_sequence(self) -> Floats:
        """The expected failures at each point, counting one at time 0: the power series 1 / (1 − gaps).

        Each step of Newton's iteration doubles the terms that are known.
        """
        known = 1 / (1 - self.gaps[:1])
        while (count := len(known)) < self.steps:
            length = min(2 * count, self.steps)
            residual = convolved(self.gaps, known, length)[count:]
            known = np.concatenate([known, convolved(known, residual, length - count)])
        return known


@dataclass(frozen=True)
class DistinctStates:
    """The distinct states of a fleet's assets, sorted by class, and how many assets are in each."""

    states: States
    counts: Integers
    # Each asset's state.
    numbers: Integers

    @classmethod
    def of(cls, fleet: Fleet) -> "DistinctStates":
        states = fleet.states
        first, numbers = distinct([states.asset_class, states.life, states.age, states.due_in])
        return cls(take(states, first), np.bincount(numbers), numbers)

    @cached_property
    def classes(self) -> Integers:
        return np.unique(self.states.asset_class)

    def of_classes(self, classes: Integers) -> tuple[Integers, Integers]:
        """The states of these classes, and the place of each one's class among them."""
        starts, ends = (self.states.asset_class.searchsorted(classes, side) for side in ("left", "right"))
        places = np.repeat(np.arange(classes.size), ends - starts)
        return np.arange(places.size) + (ends - (ends - starts).cumsum())[places], places

    def chunks(self, classes: Integers, steps: int) -> Iterator[tuple[Integers, Integers]]:
        """`of_classes`, a bounded number of values at a time."""
        rows, places = self.of_classes(classes)
        for chunk in in_chunks(np.arange(rows.size), VALUES_AT_ONCE // steps):
            work.spend(40 * chunk.size * steps)
            yield rows[chunk], places[chunk]

    def check_work(self, steps: Integers, cure: str, field: str) -> None:
        """Refuse if the states, each at the steps of its class, are past the limit."""
        total = steps[self.classes.searchsorted(self.states.asset_class)].sum(dtype=float)
        work.limits().check("max_forecast_steps", total, "steps", cure, (field,))
        work.spend(40 * total)


def batches(steps: Integers) -> Iterator[tuple[int, Integers]]:
    """The places of classes with equal numbers of steps, a bounded number of values at a time."""
    for count in np.unique(steps).tolist():
        for places in in_chunks(np.flatnonzero(steps == count), VALUES_AT_ONCE // count):
            yield count, places


def steps_to_resolve(spreads: Floats, length: float, per_spread: int, unit: int) -> Integers:
    """`unit` times a power of 2 that puts at least `per_spread` steps within each spread of life."""
    needed = np.maximum(per_spread * length / spreads / unit, 1.0)
    steps: Integers = unit * 2 ** np.ceil(np.log2(np.minimum(needed, 1e12))).astype(np.int64)
    return steps
