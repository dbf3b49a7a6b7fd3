"""Draw the failure histories of many systems at once, a bounded chunk at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Floats, Integers
from ..errors import Location
from ..lifetimes.base import Lifetime
from ..structures.base import Structure
from ..system.situation import Situation
from .sampler import Draws, Sampler
from .survivors import NO_TILT, best_tilt

# Component lives in one chunk, and in all the chunks that are kept for a second look.
CHUNK_LIVES, KEPT_LIVES = 1_000_000, 20_000_000
# Unless a size is asked for: the extra lives drawn to find systems that reach an age, and the fewest kept.
SIFTED_LIVES, FEWEST_SURVIVORS = 3_000_000, 1_000
# Operations to draw, sort and follow one life.
LIFE_COST = 60
_TOO_OLD = "Few systems reach this age: check the unit of time, or lower `simulation.samples`."


@dataclass(frozen=True)
class Sampling:
    """How many systems to simulate (by default, more for a small system), and from which seed."""

    samples: int | None = None
    seed: int = 0


class Histories(NamedTuple):
    """Each row is one system, left to run until every component has failed."""

    # The times of its first, second... failure, and the component that fails at each.
    times: Floats
    order: Integers
    # How many components are failed once the system is.
    fatal: Integers
    # Where a common cause can fail several components at once: how many failed before each failure's moment.
    failed_before: Integers | None = None

    def together_with(self, failure: Integers) -> Integers:
        """How many have failed at the moment of each system's `failure`-th failure, that moment included."""
        if self.failed_before is None:
            return failure
        counts: Integers = (self.failed_before < failure[:, None]).sum(axis=1)
        return counts

    def of_systems(self, rows: Integers | slice) -> "Histories":
        before = None if self.failed_before is None else self.failed_before[rows]
        return Histories(self.times[rows], self.order[rows], self.fatal[rows], before)

    def time_of(self, failure: Integers) -> Floats:
        """The time of each system's `failure`-th failure; 0 for the zeroth."""
        return np.where(failure > 0, self.times[np.arange(failure.size), failure - 1], 0.0)

    @property
    def life(self) -> Floats:
        return self.time_of(self.fatal)


class Simulator:
    """Every pass gives the same histories, so policies are compared on common random numbers."""

    def __init__(self, situation: Situation, sampling: Sampling) -> None:
        self.situation, self.size, self._seed = situation, situation.structure.size, sampling.seed
        self.samples = sampling.samples or min(max(KEPT_LIVES // self.size, 5_000), 200_000)
        self._sampler = Sampler(situation)
        self._tilt, self._log_times = NO_TILT, dict[Lifetime, Floats]()
        if situation.survived is not None:
            self._tilt = best_tilt(partial(self._trial, np.random.default_rng([self._seed, 1])), self.size)
            if not sampling.samples:
                affordable = int((self.samples + SIFTED_LIVES / self.size) * self._tilt.kept_share)
                self.samples = min(self.samples, max(affordable, FEWEST_SURVIVORS))
            if self._tilt.most_share < 1:
                self._check_work(self.samples / max(self._tilt.most_share, 1e-30), _TOO_OLD, ("given", "age"))
        self._check_work(self.samples, "Lower `simulation.samples`.", ("simulation", "samples"))
        self._kept: list[Histories] | None = None

    def _trial(self, generator: np.random.Generator, count: int, tilt: float) -> Floats:
        """`Draws.levels` of the systems that reach the given age."""
        work.spend(LIFE_COST * count * self.size)
        draws = Draws(generator, count, tilt, self._log_times)
        lives = self._draw(draws).life
        return draws.levels[lives > (self.situation.survived or 0.0)]

    def _check_work(self, samples: float, cure: str, location: Location) -> None:
        work.limits().check("max_simulated_lives", samples * self.size, "simulated lives", cure, location)

    def __iter__(self) -> Iterator[Histories]:
        if self._kept:
            yield from self._kept
            return
        work.spend(LIFE_COST * self.samples * self.size)
        generator, kept = np.random.default_rng(self._seed), []
        accepted = drawn = 0
        while accepted < self.samples:
            count = min(CHUNK_LIVES // self.size, math.ceil(self.samples / max(self._tilt.kept_share, 1e-6)))
            chunk = self._survivors(Draws(generator, count, self._tilt.factor, self._log_times)).of_systems(
                slice(self.samples - accepted)
            )
            accepted, drawn = accepted + chunk.fatal.size, drawn + count
            if self.situation.survived is not None and accepted < self.samples:
                self._check_work(self.samples * drawn / (accepted + 3), _TOO_OLD, ("given", "age"))
            work.spend()
            work.report(accepted / self.samples)
            if chunk.fatal.size:
                kept += [chunk] if self.samples * self.size <= KEPT_LIVES else []
                yield chunk
        self._kept = kept

    def _survivors(self, draws: Draws) -> Histories:
        """The systems that reach the given age, with their times counted from it."""
        histories = self._draw(draws)
        if (age := self.situation.survived) is None:
            return histories
        survivors = histories.of_systems(np.flatnonzero((histories.life > age) & self._tilt.keeps(draws)))
        return survivors._replace(times=survivors.times - age)

    def _draw(self, draws: Draws) -> Histories:
        situation, generator, count = self.situation, draws.generator, draws.count
        times, order = self._sampler.failures(draws)
        if situation.structure.by_count_alone:
            fatal = (
                len(situation.failed) + 1 + generator.choice(self._signature.size, count, p=self._signature)
            )
        else:
            fatal = _first_down(situation.structure, _ranks(order), np.full(count, self.size))
        histories = Histories(times, order.astype(np.min_scalar_type(self.size)), fatal)
        if not situation.causes:
            return histories
        histories = histories._replace(failed_before=_failed_before(times))
        return histories._replace(fatal=histories.together_with(fatal))

    @cached_property
    def _signature(self) -> Floats:
        mass: Floats = np.exp(self.situation.signature().fatal)
        return mass / float(mass.sum())

    def critical_steps(self, histories: Histories) -> Integers:
        """How many components have failed when one more could first stop each system.

        It is the fatal failure itself where a weight of 0, or a common cause, leaves no time in such a state.
        """
        steps, collapse = histories.together_with(self._first_critical(histories)), self.situation.collapse
        return steps if collapse is None else np.where(steps < collapse, steps, histories.fatal)

    def _first_critical(self, histories: Histories) -> Integers:
        structure, steps = self.situation.structure, histories.fatal - 1
        if structure.by_count_alone:
            return steps
        ranks = _ranks(histories.order)
        work.spend(5 * self.size * ranks.size)
        up = ranks >= steps - 1
        # A critical system stays so, so each component need only be tried one step before the earliest found.
        for component in range(self.size):
            was_up, up[component] = up[component].copy(), False
            sooner = np.flatnonzero(~structure.works(up) & (steps > 0))
            up[component] = was_up
            if sooner.size:
                without = ranks[:, sooner]
                without[component] = -1
                steps[sooner] = _first_down(structure, without, steps[sooner] - 1, least=0)
                up[:, sooner] = ranks[:, sooner] >= steps[sooner] - 1
        return steps


def _failed_before(times: Floats) -> Integers:
    """For sorted times (systems × failures), the rank of the first that equals each."""
    first = np.zeros(times.shape, np.int32)
    first[:, 1:] = np.where(times[:, 1:] > times[:, :-1], np.arange(1, times.shape[1]), 0)
    return np.maximum.accumulate(first, axis=1)


def _ranks(order: Integers) -> Integers:
    """How many fail before each component (components × systems)."""
    ranks = np.empty(order.shape, dtype=np.int32)
    np.put_along_axis(ranks, order, np.arange(order.shape[1])[None], axis=1)
    return np.ascontiguousarray(ranks.T)


def _first_down(structure: Structure, ranks: Integers, high: Integers, least: int = 1) -> Integers:
    """By bisection, the fewest failures, from `least` to `high`, at which each system is down."""
    low = np.full(high.size, least)
    while (low < high).any():
        middle = (low + high) // 2
        works = structure.works(ranks >= middle.astype(ranks.dtype))
        low, high = np.where(works, middle + 1, low), np.where(works, high, middle)
    return high
