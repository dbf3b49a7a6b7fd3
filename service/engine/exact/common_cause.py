"""Common causes by the beta-factor model. When one strikes, all its working members count as failed."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from .. import work
from ..arrays import Booleans, Floats, Integers, Numbers, product, quiet
from ..errors import NoFormula
from ..numerics.edges import Breakpoints
from ..structures.base import Structure
from ..system.dependence import Cause
from .base import Model
from .non_identical import NonIdenticalModel

# Failures are counted by listing every state of this many components and causes, at most.
MOST_LISTED = 16


class CommonCauseModel(Model):
    """`extended` has each cause as one more component, listed after the structure's own."""

    def __init__(self, structure: Structure, causes: Sequence[Cause], extended: NonIdenticalModel) -> None:
        self.size, self._structure, self._extended = structure.size, structure, extended
        self._members = np.array([place for cause in causes for place in cause.components], np.int64)
        # The place of each member's cause.
        self._causes = self.size + np.arange(len(causes)).repeat([len(each.components) for each in causes])

    @property
    def has_density(self) -> bool:
        return self._extended.has_density

    def breakpoints(self) -> Breakpoints:
        return self._extended.breakpoints()

    def life_rows(self, times: Floats, origin: Floats | float, density: bool) -> Floats:
        return self._extended.life_rows(times, origin, density)

    def far_tail(self, times: Floats, origin: Floats) -> tuple[Floats, Floats]:
        return self._extended.far_tail(times, origin)

    def fatal_by_component(self, times: Floats, origin: Floats | float) -> Floats:
        """The density of the system failing at a moment when each component does."""

        def figures(up: Numbers, down: Numbers, failing: Numbers) -> Numbers:
            members, causes = self._members, self._causes
            birnbaum = self._extended.diagram.conditionals(up, down).birnbaum
            # P(the cause has not struck, and would be fatal | the member's own life goes on).
            critical = up[causes] * birnbaum[causes] + down[members] * birnbaum[members]
            flows = (failing * birnbaum)[: self.size]
            flows[members] += _hazards(up, failing)[causes] * up[members] * critical
            return flows

        return self._extended.expect(figures, times, origin)

    def cycle_rows(self, times: Floats, origin: Floats | float, limit: int | None) -> Floats:
        def figures(up: Numbers, down: Numbers, failing: Numbers) -> Numbers:
            members, causes = self._members, self._causes
            given = self._extended.diagram.conditionals(up, down)
            # P(the cause has not struck, and the system works | the member's own life goes on).
            exposed = up[causes] * given.works_if_up[causes] + down[members] * given.birnbaum[members]
            flows = (failing * given.works_if_up)[: self.size]
            flows[members] = (failing[members] + _hazards(up, failing)[causes] * up[members]) * exposed
            return np.vstack([given.reliability, (failing * given.birnbaum).sum(axis=0), flows])

        if limit is None:
            return self._extended.expect(figures, times, origin)
        running = self._listed.counts < limit
        return self._over_states(
            running[None], lambda fatal, lost: np.vstack([fatal, lost]) & running, times, origin
        )

    def count_rows(self, times: Floats, origin: Floats | float, costs: Floats, counts: int) -> Floats:
        split = self._listed.counts == np.arange(counts)[:, None]
        return self._over_states(
            split, lambda fatal, lost: np.vstack([split & fatal, split * (costs @ lost)]), times, origin
        )

    def owed_rows(self, times: Floats, origin: Floats | float, costs: Floats, counts: int | None) -> Floats:
        def figures(up: Numbers, down: Numbers, _: Numbers) -> Numbers:
            members, causes = self._members, self._causes
            given = self._extended.diagram.conditionals(up, down)
            lost = down * (given.reliability - up * given.birnbaum)
            # P(the cause has not struck, and the system works | the member's own life has ended).
            spared = up[causes] * given.works_if_up[causes] - up[members] * given.birnbaum[members]
            lost[members] = lost[causes] + down[members] * spared
            return np.asarray(costs[None] @ lost[: self.size])

        if counts is None:
            return self._extended.expect(figures, times, origin)
        owed = (self._listed.counts == np.arange(counts)[:, None]) * (costs @ self._listed.failed)
        return self._over_states(owed, lambda _, lost: lost[:0], times, origin)

    def fatal_by_count(self, times: Floats, origin: Floats | float, counts: int) -> Floats:
        before, after = self._listed.counts, np.arange(1, self.size + 1)[:, None]
        nothing = np.empty((0, before.size), bool)
        return self._over_states(
            nothing, lambda fatal, lost: fatal & (before + lost.sum(axis=0) == after), times, origin
        )

    @cached_property
    def _listed(self) -> "_ListedStates":
        if self._extended.size > MOST_LISTED:
            raise NoFormula(
                f"Failures are counted exactly for at most {MOST_LISTED} components and common causes, "
                "unless one cause acts on all. Use `method: simulation`.",
                ("method",),
            )
        return _ListedStates(self._structure, self._extended.size, self._members, self._causes)

    def _over_states(
        self,
        stays: Booleans | Floats,
        flows: Callable[[Booleans, Booleans], Booleans | Floats],
        times: Floats,
        origin: Floats | float,
    ) -> Floats:
        """Sums over the working states: of probabilities by the weights `stays`, then of rates by `flows`.

        `flows` is told, of one component or cause, in which states it is fatal and what it fails in each.
        """
        listed = self._listed
        work.spend(10 * self._extended.size * self.size * listed.counts.size)
        weights = [sparse.csr_matrix(flows(*shock).astype(float)) for shock in listed.shocks]

        def figures(up: Numbers, down: Numbers, failing: Numbers) -> Numbers:
            work.spend(up.shape[1] * (2 ** len(up) + sum(each.nnz for each in weights)))
            chances = np.ones((1, up.shape[1]))
            for place in range(len(up)):
                chances = np.concatenate([chances * up[place], chances * down[place]])
            chances = chances[listed.numbers]
            pairs = zip(weights, _hazards(up, failing), strict=True)
            return np.vstack([stays @ chances, sum(product(each @ chances, rate) for each, rate in pairs)])

        return self._extended.expect(figures, times, origin, width=2**self._extended.size)


@quiet
def _hazards(up: Numbers, failing: Numbers) -> Numbers:
    return np.where(up > 0, failing / up, 0.0)


class _ListedStates:
    """The working states of the components and causes. Each that is down sets a bit of the number."""

    def __init__(self, structure: Structure, size: int, members: Integers, causes: Integers) -> None:
        work.spend(20 * size * 2**size)
        bits = 1 << np.arange(size)
        up = (np.arange(2**size) & bits[:, None]) == 0
        up[members] &= up[causes]
        up = up[: structure.size]
        works = structure.works(up)
        self.numbers = np.flatnonzero(works)
        self.failed = ~up[:, self.numbers]
        self.counts = self.failed.sum(axis=0)
        # For each component and cause: where its failure is fatal, and the components that it fails.
        self.shocks = [
            (~works[self.numbers | bit], up[:, self.numbers] & ~up[:, self.numbers | bit]) for bit in bits
        ]


class WholeCauseModel(Model):
    """One cause acts on every component, so it stands in series with the system of their own lives, `own`.

    While the cause has not struck, each component's whole hazard is its own over 1 − β.
    """

    def __init__(self, own: Model, cause: Cause) -> None:
        self.size, self._own, self._cause = own.size, own, cause

    @property
    def has_density(self) -> bool:
        return self._own.has_density

    @property
    def splits_components(self) -> bool:
        return self._own.splits_components

    def breakpoints(self) -> Breakpoints:
        return self._own.breakpoints() + self._cause.lifetime.breakpoints()

    def most_failures(self, time: float) -> int:
        return self._own.most_failures(time)

    @quiet
    def life_rows(self, times: Floats, origin: Floats | float, density: bool) -> Floats:
        own, cause = self._own.life_rows(times, origin, density), self._cause.lifetime.life(times, origin)
        rows = own * cause.reliability
        rows[1] += cause.unreliability
        rows[2:] += own[0] * cause.density
        return rows

    def far_tail(self, times: Floats, origin: Floats) -> tuple[Floats, Floats]:
        own, cause = self._own.at(times, origin), self._cause.lifetime.at(times, origin)
        return own[0] + cause[0], own[1] + cause[1]

    def cycle_rows(self, times: Floats, origin: Floats | float, limit: int | None) -> Floats:
        return self._with_cause(self._own.cycle_rows(times, origin, limit), 1, times, origin)

    def count_rows(self, times: Floats, origin: Floats | float, costs: Floats, counts: int) -> Floats:
        return self._with_cause(self._own.count_rows(times, origin, costs, counts), counts, times, origin)

    def owed_rows(self, times: Floats, origin: Floats | float, costs: Floats, counts: int | None) -> Floats:
        unstruck = self._cause.lifetime.survival(times, origin)
        return self._own.owed_rows(times, origin, costs, counts) * unstruck

    @quiet
    def _with_cause(self, own: Floats, block: int, times: Floats, origin: Floats | float) -> Floats:
        """`own` has a `block` of rows for working, one for fatal failures, and then the components' flows."""
        if self._cause.beta == 1:
            raise NoFormula(
                "With a beta of 1, a signature gives no exact counts. Use `method: simulation`.", ("method",)
            )
        cause = self._cause.lifetime.life(times, origin)
        rows = own * cause.reliability
        rows[block : 2 * block] += own[:block] * cause.density
        rows[2 * block :] /= 1 - self._cause.beta
        return rows

    def fatal_by_count(self, times: Floats, origin: Floats | float, counts: int) -> Floats:
        cause, rows = self._cause.lifetime.life(times, origin), np.zeros((self.size, times.size))
        rows[:counts] = self._own.fatal_by_count(times, origin, counts) * cause.reliability
        rows[-1] += self._own.survival(times, origin) * cause.density
        return rows
