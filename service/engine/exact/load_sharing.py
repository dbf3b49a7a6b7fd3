"""Load sharing among identical components of any distribution, without simulation.

With c_j the time-scale factor while j − 1 are failed and X_j the order statistics of the unloaded lives, the
l-th failure comes at Y_l = Σ_{j<l} (c_j − c_{j+1}) X_j + c_l X_l. Its Laplace transform is l chained
cumulative integrals, and one chain serves every l, so the cost is linear in the number of failures.
"""

import math
from functools import cached_property

import numpy as np
from scipy import special

from .. import work
from ..arrays import Floats, Numbers, quiet
from ..errors import NoFormula
from ..lifetimes.base import Lifetime
from ..lifetimes.several import Distributions
from ..numerics.edges import Breakpoints
from ..numerics.laplace import Inversion
from ..numerics.panels import WEIGHTS
from ..numerics.span import span_of
from ..numerics.table import tabulate
from ..system.environment import Steady, in_chunks
from .counts import Binomial, CountDistribution, CountFigures
from .order_grid import Nodes, OrderGrid, running_integral

# The chained integrals grow like a binomial coefficient, which must fit in a float.
MOST_COMPONENTS = 1000
# A failure whose time is this unlikely to lie in an octave is left out of it.
NEGLIGIBLE = 1e-15
# Times past this multiple of an octave's top do not reach it through the inversion's filter.
REACH = 1.45
# Transform points times nodes that one chain holds, to bound memory.
WAVE_CHUNK = 2_000_000


class LoadedCounts(CountDistribution):
    """The first `depth` failures of `time_scales.size` components."""

    noise = 2e-9

    def __init__(self, distribution: Lifetime, time_scales: Floats, depth: int) -> None:
        if time_scales.size > MOST_COMPONENTS:
            raise NoFormula(
                f"Exact load sharing takes at most {MOST_COMPONENTS} components unless they are exponential. "
                "Use `method: simulation`.",
                ("method",),
            )
        self._distribution, self._size, self._time_scales = (
            distribution,
            time_scales.size,
            time_scales[:depth],
        )
        self._ranks = np.arange(1, depth + 1)
        self._unloaded = Binomial(self._size, Steady(Distributions([distribution])))
        self._grid = OrderGrid(distribution, self._size, depth)
        self._inversion = Inversion(self._transforms, slice(depth), 2.0, 22.0, 1e-9, most_terms=700)

    def breakpoints(self) -> Breakpoints:
        return self._distribution.breakpoints()

    @quiet
    def expect(self, figures: CountFigures, times: Floats, origin: Floats | float) -> Floats:
        def part(offsets: Floats, origins: Floats) -> Floats:
            reached, flow = self._failure_times(offsets, origins)
            return figures(-np.diff(reached, axis=0, prepend=1.0, append=0.0), flow)

        return in_chunks(part, times, origin, 4000)

    def _failure_times(self, offsets: Floats, origins: Floats) -> tuple[Floats, Floats]:
        """The cdf and the density of each Y_l."""
        depth = self._ranks.size
        reached_unloaded = self._order_cdf(self._distribution.cumulative_hazard(offsets, origins))
        # Every life starts with the same failure-free period, which only shifts each Y_l.
        elapsed = np.maximum((origins - self._grid.start) + offsets, 0.0)
        # Y_l ≤ X_l, so a failure that would have come even unloaded has come.
        settled = reached_unloaded >= 1 - NEGLIGIBLE
        unsettled = (self._bounds(elapsed) > NEGLIGIBLE) & ~settled
        # Failures before any weight below 1 are plain order statistics, and keep their relative accuracy.
        unloaded = self._time_scales == 1
        unsettled[unloaded] = False
        rows: Floats = np.vstack([settled, np.zeros(settled.shape)], dtype=float)
        if (wanted := unsettled.any(axis=0)).any():
            inverted = self._inversion(elapsed[wanted])
            rows[:, wanted] = np.where(np.tile(unsettled[:, wanted], (2, 1)), inverted, rows[:, wanted])
        reached, flow = rows[:depth], rows[depth:]
        reached[unloaded] = reached_unloaded[unloaded]
        plain = self._unloaded.expect(lambda _, flow: flow, offsets, origins)
        flow[unloaded] = plain[:depth][unloaded]
        return reached, flow

    def _order_cdf(self, cumulative: Floats) -> Floats:
        """P(X_l ≤ x) for each l, from H(x)."""
        ranks = self._ranks[:, None]
        return np.asarray(special.betainc(ranks, self._size - ranks + 1, -np.expm1(-cumulative)))

    def _bounds(self, elapsed: Floats) -> Floats:
        """An upper bound on P(Y_l ≤ t), since Y_l ≥ c_j X_j for every j ≤ l."""
        unloaded = np.where(elapsed > 0, np.minimum(elapsed / self._time_scales[:, None], 1e300), 0.0)
        cumulative = self._distribution.cumulative_hazard(unloaded.ravel(), self._grid.start).reshape(
            unloaded.shape
        )
        return np.minimum.accumulate(self._order_cdf(cumulative), axis=0)

    @quiet
    def _transforms(self, s: Numbers, top: float) -> Numbers:
        """The transforms of each Y_l's cdf, and then of its density."""
        depth = int((self._bounds(np.array([top]))[:, 0] > NEGLIGIBLE).sum())
        time_scales = np.append(self._time_scales[:depth], 0.0)
        nodes = self._grid.for_waves(top, REACH * top / time_scales[:-1], time_scales[:-1] * s[-1].imag)
        work.spend(40 * depth * s.size * nodes.elapsed.size)
        parts = np.array_split(s, min(s.size * nodes.elapsed.size // WAVE_CHUNK + 1, s.size))
        transforms = np.hstack([self._chain(part, nodes, time_scales, top) for part in parts])
        return np.vstack([transforms / s, transforms])

    def _chain(self, s: Numbers, nodes: Nodes, time_scales: Floats, top: float) -> Numbers:
        """The transforms of the densities, for as many failures as `time_scales` has before its closing 0."""
        depth = time_scales.size - 1
        transforms = np.zeros((self._ranks.size, s.size), dtype=complex)
        chained: Numbers = np.ones((s.size, *nodes.elapsed.shape), dtype=complex)
        for stage in range(depth):
            used = int(np.searchsorted(nodes.starts, REACH * top / time_scales[stage]))
            elapsed, survivors = nodes.elapsed[:used], self._size - stage
            inner = chained[:, :used] * (survivors * nodes.density[:used])
            last = inner * _waves(s, time_scales[stage] * elapsed)
            weights = np.exp(-(survivors - 1) * np.minimum(nodes.cumulative[:used], 1e3)) * WEIGHTS
            transforms[stage] = last.reshape(s.size, -1) @ weights.ravel()
            if stage + 1 < depth:
                inner *= _waves(s, (time_scales[stage] - time_scales[stage + 1]) * elapsed)
                chained[:, :used], total = running_integral(inner)
                chained[:, used:] = total[:, None, None]
        return transforms

    @quiet
    def mean_time(self, weights: Floats) -> float:
        """Each count lasts its unloaded time times its time-scale factor, so one integral serves."""
        scaled = weights * self._time_scales[: weights.size]

        def rows(offsets: Floats, origins: Floats) -> Floats:
            return self._unloaded.expect(
                lambda mass, _: scaled[None] @ mass[: weights.size], offsets, origins
            )

        span = span_of(lambda offsets, origins: rows(offsets, origins)[0], self.breakpoints(), 1, 1e-3)
        return (
            float(tabulate(rows, span.panels).totals[0]) + span.remainder(1)
            if span.is_finite(1)
            else math.inf
        )

    def mean_square(self, signature: Floats) -> float:
        first, second = self._powers
        squares = second + self._grid.start * (2 * first + self._grid.start)
        return float(signature[signature > 0] @ squares[signature > 0])

    @cached_property
    @quiet
    def _powers(self) -> Floats:
        """E[Y_l] and E[Y_l²] after the failure-free period, by the same chain with powers for waves."""
        nodes, time_scales = self._grid.whole(), np.append(self._time_scales, 0.0)
        work.spend(30 * self._ranks.size * nodes.elapsed.size)
        chained = np.zeros((3, *nodes.elapsed.shape))
        chained[0] = 1.0
        powers = np.empty((2, self._ranks.size))
        for stage, survivors in enumerate(self._size + 1 - self._ranks):
            inner = chained * (survivors * nodes.density)
            parts = (
                _added(inner, time_scales[stage] * nodes.elapsed)
                * np.exp(-(survivors - 1) * nodes.cumulative)
                @ WEIGHTS
            )
            totals = parts.sum(axis=1)
            powers[:, stage] = np.where(parts[:, -1] <= 1e-9 * totals, totals, np.inf)[1:]
            chained = running_integral(
                _added(inner, (time_scales[stage] - time_scales[stage + 1]) * nodes.elapsed)
            )[0]
        return powers


def _waves(s: Numbers, times: Floats) -> Numbers:
    """exp(−s t) for evenly spaced s, by doubling the rows in hand: far cheaper than an exponential each."""
    waves = np.empty((s.size, *times.shape), dtype=complex)
    waves[0] = np.exp(-s[0] * times)
    done = 1
    while done < s.size:
        more = min(done, s.size - done)
        np.multiply(waves[:more], np.exp((s[0] - s[done]) * times), out=waves[done : done + more])
        done += more
    return waves


def _added(powers: Floats, shift: Floats) -> Floats:
    """Weighted powers 0, 1 and 2 of a quantity, once `shift` is added to it."""
    zeroth, first, second = powers
    return np.array([zeroth, first + shift * zeroth, second + shift * (2 * first + shift * zeroth)])
