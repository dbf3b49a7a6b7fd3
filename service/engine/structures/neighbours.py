"""Structures in a line or a ring, in which it matters how close together the failures are."""

from collections.abc import Sequence
from math import perm

import numpy as np

from .. import work
from ..arrays import Booleans
from ..diagrams.diagram import Diagram
from ..diagrams.layers import Machine, States, build
from .base import Structure
from .counting import binomials, short_run_counts


class TwoCriteria(Structure):
    """The criteria are that `total` have failed, and that `run` neighbours have. Either or both stop it."""

    def __init__(self, names: Sequence[str], total: int, run: int, both: bool, circular: bool) -> None:
        super().__init__(names)
        self.total, self.run, self.both, self.circular = total, run, both, circular
        self.transitive = circular

    def canonical(self) -> object:
        return self.total, self.run, self.both, self.circular

    def works(self, up: Booleans) -> Booleans:
        down = ~up
        many = down.sum(axis=0, dtype=np.int32) >= self.total
        if self.circular:
            down = np.concatenate([down, down[: self.run - 1]])
        close = _whole_windows(down, self.run).any(axis=0)
        works: Booleans = ~(many & close if self.both else many | close)
        return works

    def working_counts(self) -> list[int]:
        n = self.size
        if self.circular:
            # Cut the ring at a working component: there are n − j of them, in n places.
            line = short_run_counts(n - 1, self.run)
            apart = [count * n // (n - j) for j, count in enumerate(line)] + [0]
        else:
            apart = short_run_counts(n, self.run)
        if self.both:
            return binomials(n)[: self.total] + apart[self.total :]
        return apart[: self.total] + [0] * (n + 1 - self.total)

    def plainly_irrelevant(self) -> list[int]:
        return []

    def compile(self) -> Diagram:
        return Diagram(range(self.size), build(_Runs(self)))


def consecutive_failures(names: Sequence[str], run: int, circular: bool) -> TwoCriteria:
    """Fails once `run` neighbours have failed."""
    return TwoCriteria(names, 0, run, both=True, circular=circular)


class ConsecutiveWorking(Structure):
    """Works while `run` neighbours work: the dual of the structure that fails once they have failed."""

    def __init__(self, names: Sequence[str], run: int, circular: bool) -> None:
        super().__init__(names)
        self.run, self.circular = run, circular
        self._dual = consecutive_failures(names, run, circular)
        self.transitive = circular

    def canonical(self) -> object:
        return self._dual.canonical()

    def works(self, up: Booleans) -> Booleans:
        return ~self._dual.works(~up)

    def working_counts(self) -> list[int]:
        failing = reversed(self._dual.working_counts())
        return [states - count for states, count in zip(binomials(self.size), failing, strict=True)]

    def plainly_irrelevant(self) -> list[int]:
        return []

    def compile(self) -> Diagram:
        return self._dual.compile().dual()


class Constrained(Structure):
    """Fails once `total` have failed, or two failed ones have fewer than `gap` working between them."""

    def __init__(self, names: Sequence[str], total: int, gap: int) -> None:
        super().__init__(names)
        self.total, self.gap = total, min(gap, self.size)

    def canonical(self) -> object:
        return self.total, self.gap

    def works(self, up: Booleans) -> Booleans:
        works: Booleans = self.size - up.sum(axis=0, dtype=np.int32) < self.total
        if self.gap:
            padded = np.concatenate([up[1:], np.ones((self.gap, up.shape[1]), bool)])
            works &= (up | _whole_windows(padded, self.gap)).all(axis=0)
        return works

    def working_counts(self) -> list[int]:
        counts = [1] + [0] * self.size
        for j in range(1, min(self.total, (self.size + self.gap) // (self.gap + 1) + 1)):
            # C(n − (j − 1)·gap, j), from the one before.
            work.spend(work.PYTHON_STEP + self.size / 4)
            places = self.size - (j - 2) * self.gap
            counts[j] = counts[j - 1] * perm(places - j + 1, self.gap + 1) // (perm(places, self.gap) * j)
        return counts

    def plainly_irrelevant(self) -> list[int]:
        return []

    def compile(self) -> Diagram:
        return Diagram(range(self.size), build(_Gaps(self)))


def _whole_windows(flags: Booleans, length: int) -> Booleans:
    """Row i says whether rows i to i + length − 1 are all set."""
    covered = 1
    while covered < length:
        shift = min(covered, length - covered)
        flags = flags[:-shift] & flags[shift:]
        covered += shift
    return flags


class _Countdown(Machine[int]):
    """A step is the number of components after it, which stops mattering beyond `horizon`."""

    def __init__(self, size: int, horizon: int) -> None:
        self.steps = [min(left, horizon) for left in reversed(range(size))]
        self._steady_layers = size - horizon

    def forecast(self, widths: Sequence[int]) -> float:
        return widths[-1] * max(self._steady_layers + 1 - len(widths), 0)


class _Runs(_Countdown):
    """The state is the failures still needed, the present run, and on a ring the run that it began with.

    A finished run stays at its full length. The opening run is −1 until a working component ends it.
    """

    def __init__(self, structure: TwoCriteria) -> None:
        super().__init__(structure.size, max(structure.total, structure.run))
        self.start = np.array([[structure.total], [0], [-1 if structure.circular else 0]], np.int32)
        self._length, self._both = structure.run, structure.both

    def advance(self, step: int, states: States) -> tuple[States, Booleans, Booleans]:
        count = states.shape[1]
        successors = np.concatenate([states, states], axis=1)
        needed, run, opening = successors
        opening[:count] = np.where(states[2] < 0, states[1], states[2])
        run[:count] *= states[1] == self._length
        run[count:] += states[1] < self._length
        needed[count:] -= states[0] > 0
        joined = run + np.maximum(opening, 0)
        close = (joined if step == 0 else run) >= self._length
        never_close = joined + step < self._length
        many, never_many = needed == 0, needed > step
        opening[close] = 0
        if self._both:
            return successors, many & close, never_many | never_close
        np.minimum(needed, step + 1, out=needed)
        return successors, many | close, never_many & never_close


class _Gaps(_Countdown):
    """The state is the failures still needed, and the working components owed since the last failure."""

    def __init__(self, structure: Constrained) -> None:
        # No more failures than this fit in the line, so a larger total needs no counting.
        self._counts = structure.total <= (structure.size + structure.gap) // (structure.gap + 1)
        needed = structure.total if self._counts else 1
        super().__init__(structure.size, max(needed * (structure.gap + 1), 1))
        self.start = np.array([[needed], [0]], np.int32)
        self._gap = structure.gap

    def advance(self, step: int, states: States) -> tuple[States, Booleans, Booleans]:
        count = states.shape[1]
        successors = np.concatenate([states, states], axis=1)
        needed, owed = successors
        owed[:count] -= states[1] > 0
        owed[count:] = self._gap
        needed[count:] -= self._counts
        failed = needed == 0
        failed[count:] |= states[1] > 0
        np.minimum(needed, (step + self._gap) // (self._gap + 1) + 1, out=needed)
        return successors, failed, ~failed & (step == 0)
