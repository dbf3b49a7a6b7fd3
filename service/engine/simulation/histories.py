"""Draw the failure histories of many systems at once, a bounded chunk at a time."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Booleans, Floats, Integers, product, quiet
from ..errors import Location, Unsupported
from ..numerics.binomials import log_binomials
from ..structures.base import Structure
from ..system.conditions import draw_with_onsets
from ..system.description import Copula
from ..system.situation import Situation

# Component lives in one chunk, and in all the chunks that are kept for a second look.
CHUNK_LIVES, KEPT_LIVES = 1_000_000, 20_000_000
# Unless a size is asked for: the lives drawn to find systems that reach a given age, and the fewest kept.
SIFTED_LIVES, FEWEST_SURVIVORS = 50_000_000, 1_000
# Operations to draw, sort and follow one life.
LIFE_COST = 60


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
        if not Copula(situation.theta).is_proper(self.size):
            raise Unsupported(
                "A theta outside the copula's range is no probability law, so it cannot be simulated. "
                "Use a theta within the range, or ask only for what has an exact method.",
                ("system", "dependence", "theta"),
            )
        if situation.likelihood_weights:
            raise Unsupported(
                "`failed` under an FGM copula cannot be simulated. Give the age alone, or let the method be "
                "exact if the size allows.",
                ("given", "failed"),
            )
        if situation.survived is not None and not sampling.samples:
            self.samples = min(self.samples, max(self._affordable_survivors(), FEWEST_SURVIVORS))
        self._check_work(self.samples, "Lower `simulation.samples`.", ("simulation", "samples"))
        self._kept: list[Histories] | None = None

    def _affordable_survivors(self) -> int:
        """How many systems would reach the given age among the default number of lives, by a trial chunk."""
        count = max(CHUNK_LIVES // (4 * self.size), 1)
        trial = self._survivors(self._draw(np.random.default_rng([self._seed, 1]), count), count)
        return SIFTED_LIVES * trial.fatal.size // (count * self.size)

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
            count = min(CHUNK_LIVES // self.size, self.samples)
            chunk = self._survivors(self._draw(generator, count), self.samples - accepted)
            accepted, drawn = accepted + chunk.fatal.size, drawn + count
            if self.situation.survived is not None and accepted < self.samples:
                cure = "Few systems reach this age: check the unit of time, or lower `simulation.samples`."
                self._check_work(self.samples * drawn / (accepted + 3), cure, ("given", "age"))
            work.spend()
            work.report(accepted / self.samples)
            if chunk.fatal.size:
                kept += [chunk] if self.samples * self.size <= KEPT_LIVES else []
                yield chunk
        self._kept = kept

    def _survivors(self, histories: Histories, most: int) -> Histories:
        """At most `most` of the systems that reach the given age, with their times counted from it."""
        if (age := self.situation.survived) is None:
            return Histories(histories.times[:most], histories.order[:most], histories.fatal[:most])
        rows = np.flatnonzero(histories.life > age)[:most]
        return Histories(histories.times[rows] - age, histories.order[rows], histories.fatal[rows])

    @quiet
    def _draw(self, generator: np.random.Generator, count: int) -> Histories:
        situation = self.situation
        onsets = situation.onset.draw(generator, count) if situation.onset else None
        lives = self._lives(generator, count, onsets)
        if situation.theta:
            earlier = _copula_signs(generator, count, self.size, situation.theta)
            others = self._lives(generator, count, onsets)
            lives = np.where(earlier, np.minimum(lives, others), np.maximum(lives, others))
        order = lives.argsort(axis=1)
        times = np.take_along_axis(lives, order, axis=1)
        if situation.sharing:
            # Stretching the gaps between failures keeps their order. A life without end stays so.
            gaps = np.diff(times, axis=1, prepend=0.0)
            times = np.where(times == np.inf, np.inf, np.cumsum(product(situation.time_scales, gaps), axis=1))
        if situation.structure.by_count_alone:
            fatal = (
                len(situation.failed) + 1 + generator.choice(self._signature.size, count, p=self._signature)
            )
        else:
            fatal = _first_down(situation.structure, _ranks(order), np.full(count, self.size))
        return Histories(times, order.astype(np.min_scalar_type(self.size)), fatal)

    @cached_property
    def _signature(self) -> Floats:
        mass: Floats = np.exp(self.situation.signature().fatal)
        return mass / float(mass.sum())

    @cached_property
    def _members(self) -> list[Integers]:
        """The groups of components that have one law, both before an onset and after it."""
        normal, groups = self.situation.lifetimes, defaultdict(list)
        for place, distributions in enumerate(zip(normal, self.situation.severe or normal, strict=True)):
            groups[distributions].append(place)
        return [np.array(places) for places in groups.values()]

    def _lives(self, generator: np.random.Generator, count: int, onsets: Floats | None) -> Floats:
        situation, lives = self.situation, np.empty((self.size, count))
        for places in self._members:
            distribution = situation.lifetimes[places[0]]
            if onsets is None or situation.severe is None:
                drawn = distribution.draw(generator, places.size * count)
            else:
                drawn = draw_with_onsets(
                    distribution, situation.severe[places[0]], np.tile(onsets, places.size), generator
                )
            lives[places] = drawn.reshape(places.size, count)
        return np.ascontiguousarray(lives.T)

    def critical_steps(self, histories: Histories) -> Integers:
        """How many components have failed when one more could first stop each system.

        It is the fatal failure itself where a weight of 0 leaves no time in a critical state.
        """
        steps, collapse = self._first_critical(histories), self.situation.collapse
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


def _copula_signs(generator: np.random.Generator, count: int, size: int, theta: float) -> Booleans:
    """Under the FGM copula each life is the earlier or the later of two independent ones. This draws which.

    The number of earlier ones is binomial, times 1 − θ(1 + 2k − n), with θ more on all being earlier.
    """
    earlier = np.arange(size + 1)
    chances = np.exp(log_binomials(size) - size * np.log(2)) * (1 - theta * (1 + 2 * earlier - size))
    chances[-1] += theta
    chances = np.maximum(chances, 0.0)
    drawn = generator.choice(size + 1, count, p=chances / chances.sum())
    return generator.permuted(np.arange(size) < drawn[:, None], axis=1)
