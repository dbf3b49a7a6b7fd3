"""The conditions that components live in: steady, or turning severe at a random onset.

Given the onset, components are independent. Any figure that is linear in the probabilities of their
states is therefore the average, over the onset, of that figure for independent components.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from .. import work
from ..arrays import Floats, Integers, product, quiet
from ..lifetimes.base import Lifetime
from ..lifetimes.onset import Onset
from ..lifetimes.several import Distributions
from ..numerics.edges import Breakpoints, Edges, edges_from
from ..numerics.panels import Panels, integrate_each

# From each component's H and hazard (components × times) to some figures (rows × times).
StateFunction = Callable[[Floats, Floats], Floats]

# Elements in one of the arrays that figures are computed from.
CHUNK = 2_000_000
# About how many onsets one average visits.
ONSETS = 400
# Where the severe hazard times the age is past the first of these, this last share of the age is integrated
# over the lag since the onset. Such a panel is marked by the origin `LAG`.
STEEP, SHORT_LAG, LAG = 4e3, 1e-3, -1.0
# Stands for a hazard that overflows: the component fails at once either way.
HIGHEST_HAZARD = 1e200
_ROOTS, _WEIGHTS = legendre.leggauss(5)


def in_chunks(
    compute: Callable[[Floats, Floats], Floats], times: Floats, origin: Floats | float, size: int
) -> Floats:
    """Apply `compute` to at most `size` times at once, to bound memory."""
    origins = np.zeros(times.size) + origin
    if times.size <= size:
        return compute(times, origins)
    parts = []
    for start in range(0, times.size, size):
        with work.stage(start / times.size, min((start + size) / times.size, 1.0)):
            parts.append(compute(times[start : start + size], origins[start : start + size]))
    return np.concatenate(parts, axis=1)


class Conditions(ABC):
    """The components' states at each time, as a mixture of systems of independent components."""

    distributions: Distributions

    @property
    @abstractmethod
    def terms(self) -> int:
        """About how many systems the mixture holds."""

    @abstractmethod
    def breakpoints(self) -> Breakpoints:
        """The times at which to cut an integral."""

    @abstractmethod
    def expect(self, figures: StateFunction, times: Floats, origin: Floats | float, width: int) -> Floats:
        """The mean of the figures at each time. `width` is how many numbers they handle for one time."""


@dataclass(frozen=True)
class Steady(Conditions):
    """Each component keeps its distribution."""

    terms = 1

    distributions: Distributions

    def breakpoints(self) -> Breakpoints:
        return self.distributions.breakpoints()

    def expect(self, figures: StateFunction, times: Floats, origin: Floats | float, width: int) -> Floats:
        if times.size * width <= CHUNK:
            return figures(*self.distributions.at(times, origin))
        return in_chunks(
            lambda part, start: figures(*self.distributions.at(part, start)),
            times,
            origin,
            CHUNK // width + 1,
        )


@dataclass(frozen=True)
class SharedEnvironment(Conditions):
    """All components pass from their `distributions` to their `severe` hazards at one onset."""

    terms = ONSETS

    distributions: Distributions
    severe: Distributions
    onset: Onset

    def breakpoints(self) -> Breakpoints:
        return self._breakpoints

    @cached_property
    def _breakpoints(self) -> Breakpoints:
        return self.onset.breakpoints() + self.distributions.breakpoints() + self.severe.breakpoints()

    @cached_property
    def _edges(self) -> Edges:
        return edges_from(self._breakpoints)

    def expect(self, figures: StateFunction, times: Floats, origin: Floats | float, width: int) -> Floats:
        size = CHUNK // (width * ONSETS) + 1
        return in_chunks(lambda part, start: self._average(figures, part, start), times, origin, size)

    @quiet
    def _average(self, figures: StateFunction, times: Floats, origins: Floats) -> Floats:
        severe_now, hazard = self.severe.at(times, origins)
        hazard = np.where(severe_now > 1, np.minimum(hazard, HIGHEST_HAZARD), hazard)

        def after_onset(offsets: Floats, starts: Floats, owner: Integers) -> Floats:
            recent = starts == LAG
            lags, asker = offsets[recent], owner[recent]
            offsets = np.where(recent, times[owner] - offsets, offsets)
            starts = np.where(recent, origins[owner], starts)
            since = np.fmax(severe_now[:, owner] - self.severe.at(offsets, starts)[0], 0.0)
            since[severe_now[:, owner] == np.inf] = np.inf
            if lags.size:
                since[:, recent] = self._severe_over(lags, times[asker], origins[asker])
            cumulative = self.distributions.at(offsets, starts)[0] + since
            return product(self.onset.density(offsets, starts), figures(cumulative, hazard[:, owner]))

        average = product(
            self.onset.still_normal(times, origins), figures(*self.distributions.at(times, origins))
        )
        if self.onset.already:
            average += self.onset.already * figures(severe_now, hazard)
        panels = self._panels(times, origins, np.where(np.isfinite(hazard), hazard, 0.0).sum(axis=0))
        return average + integrate_each(after_onset, panels, times.size) if panels.low.size else average

    def _severe_over(self, lags: Floats, times: Floats, origins: Floats) -> Floats:
        """The severe hazard's integral over a short lag before each time, where H would cancel."""
        hazards = (self.severe.at(times - lags * (1 + root) / 2, origins)[1] for root in _ROOTS)
        terms = [
            weight * np.minimum(each, HIGHEST_HAZARD) for weight, each in zip(_WEIGHTS, hazards, strict=True)
        ]
        return np.asarray(sum(terms) * lags / 2)

    def _panels(self, times: Floats, origins: Floats, total_hazard: Floats) -> Panels:
        """For each time, panels over the onsets before it.

        Under a high severe hazard only the latest onsets leave anything alive, so edges close in on the end.
        Where those onsets are too near the end to be told from it, they are measured by their lag.
        """
        edges, owners = self._edges, np.arange(times.size)
        latest = edges.origin[np.searchsorted(edges.origin, origins + times, side="right") - 1]
        ends = np.maximum((origins - latest) + times, 0.0)
        steep = (ends * total_hazard > STEEP) & self.onset.may_fall_in(latest)
        longest_lags = np.where(steep, SHORT_LAG * ends, 0.0)
        early = (edges.origin < latest[:, None]) | (
            (edges.origin == latest[:, None]) & (edges.offset < (ends - longest_lags)[:, None])
        )
        owner, edge = np.nonzero(early)
        gaps = ends[:, None] / 16.0 ** np.arange(1, 4)
        closing, step = np.nonzero((gaps * total_hazard[:, None] > 2) & (gaps > longest_lags[:, None]))
        owner = np.concatenate([owner, closing, owners])
        origin = np.concatenate([edges.origin[edge], latest[closing], latest])
        offset = np.concatenate(
            [edges.offset[edge], ends[closing] - gaps[closing, step], ends - longest_lags]
        )
        order = np.lexsort((offset, origin, owner))
        panels = Panels.between(Edges(origin[order], offset[order]), owner[order])
        panels = panels.take(self.onset.may_fall_in(panels.origin))
        if not steep.any():
            return panels
        recent = _lag_panels(owners[steep], longest_lags[steep], total_hazard[steep])
        both = Panels._make(np.concatenate(pair) for pair in zip(panels, recent, strict=True))
        return both.take(both.owner.argsort(kind="stable"))


def _lag_panels(owners: Integers, longest: Floats, total_hazard: Floats) -> Panels:
    """From a lag of 0 to the longest, cut finely where survival falls and evenly in log time after that."""
    falling = np.minimum(np.array([0, 1, 4, 16, 64]) / total_hazard[:, None], longest[:, None])
    lags = np.hstack([falling, np.geomspace(falling[:, -1], longest, 8, axis=1)[:, 1:]])
    lags = np.minimum(lags, longest[:, None])
    return Panels.between(Edges(np.full(lags.size, LAG), lags.ravel()), owners.repeat(lags.shape[1]))


@dataclass(frozen=True)
class PerComponentEnvironment(Lifetime):
    """The lifetime of a component with an onset of its own: S(t) is the mean of S(t | u) over onsets u."""

    normal: Lifetime
    severe: Lifetime
    onset: Onset

    @cached_property
    def _conditions(self) -> SharedEnvironment:
        return SharedEnvironment(Distributions([self.normal]), Distributions([self.severe]), self.onset)

    def breakpoints(self) -> Breakpoints:
        return self._conditions.breakpoints()

    @property
    def has_light_tail(self) -> bool:
        return self.normal.has_light_tail and self.severe.has_light_tail

    @quiet
    def at(self, times: Floats, origin: Floats | float = 0.0) -> tuple[Floats, Floats]:
        def figures(cumulative: Floats, hazard: Floats) -> Floats:
            survival = np.exp(-cumulative)
            return np.concatenate([survival, -np.expm1(-cumulative), product(survival, hazard)])

        survival, failed, density = self._conditions.expect(figures, times, origin, 3)
        return cumulative_from(survival, failed), np.where(survival > 0, density / survival, math.inf)

    def draw(self, generator: np.random.Generator, count: int, ages: Floats | None = None) -> Floats:
        if ages is not None:
            return super().draw(generator, count, ages)
        return draw_with_onsets(self.normal, self.severe, self.onset.draw(generator, count), generator)


def draw_with_onsets(
    normal: Lifetime, severe: Lifetime, onsets: Floats, generator: np.random.Generator
) -> Floats:
    """One life for each onset."""
    lives = normal.draw(generator, onsets.size)
    caught = lives > onsets
    lives[caught] = np.maximum(severe.draw(generator, int(caught.sum()), onsets[caught]), onsets[caught])
    return lives


def cumulative_from(survival: Floats, failed: Floats) -> Floats:
    """H, from whichever of S and F holds its digits."""
    return np.where(failed < 0.5, -np.log1p(-failed), -np.log(np.maximum(survival, 0.0)))
