"""Components with lifetimes of their own: every figure is a pass over the decision diagram."""

import math
from collections.abc import Callable, Hashable
from functools import cached_property, partial

import numpy as np
from scipy.special import gammaincc, rel_entr

from .. import work
from ..arrays import Floats, Integers, Numbers, product, quiet
from ..diagrams.diagram import Diagram
from ..numerics.edges import Breakpoints
from ..numerics.panels import ORDER
from ..numerics.span import LOG_NEGLIGIBLE
from ..system.description import Copula
from ..system.environment import Conditions, Steady
from .base import FEW_COMPONENTS, Model
from .interpolant import TOLERANCE, LogInterpolant, roughness

# From each component's S, F and density to figures that are linear in each component's three.
Pass = Callable[[Numbers, Numbers, Numbers], Numbers]
# The same, told how many numbers of failures to carry.
CountedPass = Callable[[Numbers, Numbers, Numbers, int], Numbers]

# Small enough that its square is lost in rounding, so that a complex step gives an exact derivative.
STEP = 1e-20
# About how many times one analysis visits.
TIMES_VISITED = 600
# From this many nodes times counts on, a pass that counts failures is worth interpolating.
COSTLY_PASS = 1_000_000
# How far the logarithm of a count's probability may change within one panel of that interpolation.
WIDEST_LOG_RANGE = 1200


class NonIdenticalModel(Model):
    """Components that are independent in each of the `conditions`, or else tied by an FGM copula.

    The copula is a signed mixture of independent systems: 1 − θ of the system itself, θ of the system
    with every S squared, and −θ of the derivative towards that one. Once states are seen, each squared
    distribution takes its likelihood weight.
    """

    def __init__(self, diagram: Diagram, conditions: Conditions, copula: Copula | None = None) -> None:
        self.size = len(conditions.distributions)
        self.diagram, self._conditions, self._theta = diagram, conditions, copula.theta if copula else 0.0
        self._likelihood_weights = np.array((copula and copula.likelihood_weights) or np.ones(self.size))
        self._check_work(passes=3, nodes=diagram.nodes)

    def _check_work(self, passes: float, nodes: int) -> None:
        passes *= (6 if self._theta else 1) * self._conditions.terms
        work.limits().check(
            "max_exact_operations",
            passes * nodes * TIMES_VISITED,
            "operations for an exact answer",
            "Use `method: simulation`.",
            ("method",),
        )

    @cached_property
    def has_density(self) -> bool:
        return all(distribution.has_density for distribution in self._conditions.distributions.distinct)

    def breakpoints(self) -> Breakpoints:
        return self._breakpoints

    @cached_property
    def _breakpoints(self) -> Breakpoints:
        return self._conditions.breakpoints()

    @quiet
    def expect(self, figures: Pass, times: Floats, origin: Floats | float, width: int = 0) -> Floats:
        """The figures at each time. `width` is how many numbers they handle for one, if more than n."""

        def in_conditions(cumulative: Floats, hazard: Floats) -> Floats:
            plain = _states(cumulative, hazard)
            if not self._theta:
                return figures(*plain)
            squared, likelihood_weights = (
                _states(2 * cumulative, 2 * hazard),
                self._likelihood_weights[:, None],
            )
            nudged = (
                own + 1j * STEP * (likelihood_weights * other - likelihood_weights * own)
                for own, other in zip(plain, squared, strict=True)
            )
            base = figures(*nudged)
            stays, turns = (
                1 - self._theta * (1 + (self._likelihood_weights - 1).sum()),
                self._theta * self._likelihood_weights.prod(),
            )
            mixed = stays * base.real + turns * figures(*squared) - self._theta * base.imag / STEP
            return np.asarray(mixed / (stays + turns))

        return self._conditions.expect(in_conditions, times, origin, max(width, self.size))

    def life_rows(self, times: Floats, origin: Floats | float, density: bool) -> Floats:
        def figures(up: Numbers, down: Numbers, failing: Numbers) -> Numbers:
            if not density:
                return np.array(self.diagram.probabilities(up, down))
            given = self.diagram.conditionals(up, down)
            return np.array([given.reliability, given.unreliability, (failing * given.birnbaum).sum(axis=0)])

        return self.expect(figures, times, origin)

    def fatal_by_component(self, times: Floats, origin: Floats | float) -> Floats:
        """The density of the system failing through each component."""
        return self.expect(
            lambda up, down, failing: failing * self.diagram.conditionals(up, down).birnbaum, times, origin
        )

    def cycle_rows(self, times: Floats, origin: Floats | float, limit: int | None) -> Floats:
        if limit is None:
            return self.expect(self._cycle_flows, times, origin)

        def limited(up: Numbers, down: Numbers, failing: Numbers, most: int) -> Numbers:
            if most < limit:
                return self._cycle_flows(up, down, failing)
            split = self.diagram.by_count(up, down, failing, np.empty((0, self.size)), limit)
            exposed = self.diagram.works_if_up_below(up, down, limit)
            return np.vstack([split.working.sum(axis=0), split.fatal.sum(axis=0), failing * exposed])

        if not self._interpolates(limit, passes=3):
            return self.expect(partial(self._counted, limited, limit, False), times, origin)
        reached = work.cached("count reached", (self, limit), lambda: self._surely_reached(limit))
        interpolant = self._interpolant(limited, limit, None, limit, min(reached, self.last_time))
        rows, running = np.zeros((2 + self.size, times.size)), origin + times < reached
        if running.any():
            rows[:, running] = interpolant(times[running], np.broadcast_to(origin, times.shape)[running])
        return rows

    def _cycle_flows(self, up: Numbers, down: Numbers, failing: Numbers) -> Numbers:
        given = self.diagram.conditionals(up, down)
        fatal = (failing * given.birnbaum).sum(axis=0)
        return np.vstack([given.reliability, fatal, failing * given.works_if_up])

    def count_rows(self, times: Floats, origin: Floats | float, costs: Floats, counts: int) -> Floats:
        def figures(up: Numbers, down: Numbers, failing: Numbers, most: int) -> Numbers:
            split = self.diagram.by_count(up, down, failing, costs[None][: int(costs.any())], most)
            blocks = np.array([split.working, split.fatal, split.flow.sum(axis=0)])
            return np.pad(blocks, ((0, 0), (0, counts - most), (0, 0))).reshape(3 * counts, -1)

        if not self._interpolates(counts, passes=1):
            return self.expect(partial(self._counted, figures, counts, False), times, origin)
        return self._interpolant(figures, counts, 3, (counts, costs.tobytes()), self.last_time)(times, origin)

    def owed_rows(self, times: Floats, origin: Floats | float, costs: Floats, counts: int | None) -> Floats:
        def whole(up: Numbers, down: Numbers, _: Numbers) -> Numbers:
            given = self.diagram.conditionals(up, down)
            return np.asarray(costs[None] @ (down * (given.reliability - up * given.birnbaum)))

        if counts is None:
            return self.expect(whole, times, origin)

        def figures(up: Numbers, down: Numbers, _: Numbers, most: int) -> Numbers:
            # The system works without a component if it works with it, and that component is not critical.
            split = self.diagram.by_count(up, down, costs[:, None] * down, np.ones((1, self.size)), most)
            return np.pad(split.flow[0] - split.fatal, ((1, counts - most), (0, 0)))[:counts]

        self._check_work(4 * counts, self.diagram.layered_nodes)
        return self.expect(partial(self._counted, figures, counts, False), times, origin)

    def _interpolates(self, counts: int, passes: int) -> bool:
        """Whether figures that count failures are interpolated between a few times. Refuses too much work."""
        nodes = self.diagram.layered_nodes
        plain = isinstance(self._conditions, Steady) and not self._theta and self.has_density
        plain = plain and self.size > FEW_COMPONENTS
        self._check_work(passes * counts * (1 if plain else 4), nodes)
        return plain and counts * nodes >= COSTLY_PASS and self.last_time < math.inf

    def _interpolant(
        self, figures: CountedPass, counts: int, blocks: int | None, key: Hashable, end: float
    ) -> LogInterpolant:
        def rows(offsets: Floats, start: float) -> Floats:
            return self.expect(partial(self._counted, figures, counts, offsets.size <= ORDER), offsets, start)

        smooth = partial(self._is_smooth, counts, blocks is None)
        return work.cached(
            "interpolant", (self, key), lambda: LogInterpolant(rows, blocks, smooth, self.breakpoints(), end)
        )

    @quiet
    def _is_smooth(self, counts: int, summed: bool, offsets: Floats, origin: float) -> bool:
        """Whether ln P(j failed), about j ln ΣF − ΣH, is smooth over these times and does not underflow.

        If the figures are `summed` over the counts, the logarithm of a Poisson sum must be smooth too.
        """
        cumulative = self._conditions.distributions.at(offsets, origin)[0]
        failed = -np.expm1(-cumulative).sum(axis=0)
        most = min(failed[-1] + 4 * math.sqrt(failed[-1]) + 1, counts)
        logs = np.array([most * np.log(failed), cumulative.sum(axis=0)])
        if summed:
            logs = np.vstack([logs, np.log(gammaincc(counts, failed))])
        return bool(roughness(logs).max() < TOLERANCE and np.ptp(logs[0]) < WIDEST_LOG_RANGE)

    @quiet
    def _surely_reached(self, count: int) -> float:
        """A time after which, by Chernoff's bound, `count` components have all but surely failed."""
        times = self.last_time * np.geomspace(1e-3, 1, 100)
        failed = -np.expm1(-self._conditions.distributions.at(times)[0]).sum(axis=0)
        sure = (failed > count) & (failed - count + rel_entr(count, failed) > -1.2 * LOG_NEGLIGIBLE)
        return float(times[sure].min(initial=math.inf))

    def _counted(
        self, figures: CountedPass, counts: int, together: bool, up: Numbers, down: Numbers, failing: Numbers
    ) -> Numbers:
        """The figures, with only as many counts carried as each time needs, or as all need `together`."""
        needed = self._counts_needed(up, down, failing, counts)
        if together:
            return figures(up, down, failing, int(needed.max()))
        effort, parts = needed / needed.sum(), []
        for most in np.unique(needed).tolist():
            at = needed == most
            with work.stage(effort[needed < most].sum(), effort[needed <= most].sum()):
                parts.append(figures(up[:, at], down[:, at], failing[:, at], most))
        return np.hstack(parts)[:, needed.argsort(kind="stable").argsort()]

    def _counts_needed(self, up: Numbers, down: Numbers, failing: Numbers, counts: int) -> Integers:
        """For each time, a number of failures from which on every flow is lost in rounding.

        Early times see few failures, and most of the times in an integral are early.
        """
        cheap = counts <= FEW_COMPONENTS and counts * self.diagram.layered_nodes < COSTLY_PASS
        if self._theta or cheap or counts <= 4 or up.shape[1] == 1:
            return np.full(up.shape[1], counts)
        # A fatal failure comes at no more than the rate of all failures, and may be a tiny share of them.
        given = self.diagram.conditionals(up, down)
        fatal = (failing * given.birnbaum).sum(axis=0) / failing.sum(axis=0)
        steps = np.unique(np.geomspace(4, counts, 24).round().astype(np.int64))
        # Hoeffding's bound on the chance that at least each share of the components has failed. By Harris's
        # inequality, that and a working system are no likelier than if they were independent.
        share, expected = steps[:, None] / self.size, down.mean(axis=0)
        exponent = self.size * (rel_entr(share, expected) + rel_entr(1 - share, up.mean(axis=0)))
        enough = (share > expected) & (-exponent < LOG_NEGLIGIBLE + np.log(fatal / given.reliability))
        return np.where(enough.any(axis=0), steps[enough.argmax(axis=0)], counts)

    def most_failures(self, time: float) -> int:
        if self._theta or time == math.inf or not isinstance(self._conditions, Steady):
            return self.size
        # By Bernstein's inequality, more failures than this have a probability below 1e-15.
        expected = -np.expm1(-self._conditions.distributions.at(np.array([time]))[0]).sum()
        return min(self.size, math.ceil(expected + 8.4 * math.sqrt(expected) + 24))

    @quiet
    def far_tail(self, times: Floats, origin: Floats) -> tuple[Floats, Floats]:
        if self._theta or not isinstance(self._conditions, Steady):
            return super().far_tail(times, origin)

        def figures(cumulative: Floats, hazard: Floats) -> Floats:
            log_reliability, critical = self.diagram.far_tail(cumulative)
            system_hazard = np.where(log_reliability > -np.inf, product(critical, hazard).sum(axis=0), np.nan)
            return np.array([-log_reliability, system_hazard])

        cumulative, hazard = self._conditions.expect(figures, times, origin, self.size)
        return cumulative, hazard


def _states(cumulative: Floats, hazard: Floats) -> tuple[Floats, Floats, Floats]:
    up = np.exp(-cumulative)
    return up, -np.expm1(-cumulative), product(up, hazard)
