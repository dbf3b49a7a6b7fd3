"""Find the sets of failures that stop a system of exponential components, the most promising first.

Components are known here by rank, 0 being the highest failure rate. A set is likeliest to fail in order of
rank, since each step's chance is its rate over the total rate left. So the search runs over sets, not orders.
"""

from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Booleans, Floats
from ..diagrams.guards import check_operations, check_table_bytes
from ..diagrams.layers import FAILED, ROOT
from ..structures.base import Structure
from ..structures.threshold import KOutOfN

# One step of the search tries this many ranks as the next to fail.
BREADTH = 8
# Bounds closer than this, in the logarithm, differ by rounding alone: the larger set then goes first.
TIE = 1e-12
# The share of max_exact_operations that may go into a proof; after that the search goes depth first.
PROOF_SHARE = 0.025


class _Branch(NamedTuple):
    """The sets that hold `members` and otherwise only ranks from `start` on."""

    priority: float
    members: tuple[int, ...]
    start: int
    # No order of any such cut set has a larger log probability.
    bound: float


class CutSearch:
    """Best-first search, bounded by the largest product of rates that can complete a cut."""

    def __init__(self, structure: Structure, rates: Floats) -> None:
        self.components = np.argsort(-rates, kind="stable")
        self.rates = rates[self.components]
        # False once the search has stopped taking the sets strictly in order.
        self.proven = True
        self._structure, self._size = structure, structure.size
        self._ranks = self.components.argsort()
        self._log_rates = np.log(self.rates)
        self._longest = min(BREADTH, self._size)
        self._tie = TIE * max(1, self._size / 50)
        self._operations = 0.0
        self._queue = [_Branch(0.0, (), 0, 0.0)]

    def can_beat(self, log_probability: float) -> bool:
        """Whether a set that is yet to come may have a likelier order than this."""
        if not self.proven:
            return bool(self._queue) and log_probability == -np.inf
        return bool(self._queue) and -self._queue[0].priority > log_probability + self._tie * (self._size + 1)

    def step(self) -> tuple[tuple[int, ...], list[int]]:
        """Open the best branch. Gives its members, and if they are a new cut, those that can be its last."""
        _, members, start, _ = heappop(self._queue)
        failed = np.zeros((self._size, len(members) + 1), bool)
        failed[list(members)] = True
        failed[list(members), range(len(members))] = False
        *restored, working = self.works(failed).tolist()
        lasts = [] if working else [rank for rank, works in zip(members, restored, strict=True) if works]
        # A cut with no critical member cannot gain one by growing.
        if working or lasts:
            self._branch(members, start)
        return members, lasts if members and start == members[-1] + 1 else []

    def works(self, failed: Booleans) -> Booleans:
        """Whether the system works in each column, given by rank."""
        self._spend(failed.size * 5 + work.PYTHON_STEP * (100 + self._size))
        return self._structure.works(~failed[self._ranks])

    def _branch(self, members: tuple[int, ...], start: int) -> None:
        end = min(start + BREADTH, self._size)
        branches = [((*members, rank), rank + 1) for rank in range(start, end)]
        if end < self._size:
            branches.append((members, end))
        if not branches:
            return
        for (grown, following), bound in zip(branches, self._bounds(branches).tolist(), strict=True):
            if bound > -np.inf:
                heappush(self._queue, _Branch(self._priority(grown, bound), grown, following, bound))
        limits = work.limits()
        exhausted = self._operations > PROOF_SHARE * limits.max_exact_operations
        if self.proven and (exhausted or len(self._queue) > limits.max_chain_states):
            self.proven, self._tie = False, 1e6
            self._queue = [
                old._replace(priority=self._priority(old.members, old.bound)) for old in self._queue
            ]
            heapify(self._queue)

    def _priority(self, members: tuple[int, ...], bound: float) -> float:
        return -bound - self._tie * len(members)

    def _bounds(self, branches: Sequence[tuple[tuple[int, ...], int]]) -> Floats:
        """Bound each branch's log probability: the largest product of rates over the least total rates."""
        numerators = np.full((len(branches), self._size + 1), -np.inf)
        denominators = np.zeros_like(numerators)
        required, allowed = np.zeros((2, self._size, len(branches)), bool)
        for column, (members, start) in enumerate(branches):
            required[list(members), column] = allowed[list(members), column] = allowed[start:, column] = True
            rates = self.rates[allowed[:, column]]
            left = rates[::-1].cumsum()[::-1] + self.rates[~allowed[:, column]].sum()
            numerators[column, 1 : len(rates) + 1] = np.log(rates).cumsum()
            denominators[column, 1 : len(rates) + 1] = np.log(left).cumsum()
            # A branch that has passed ranks over stands only for sets that gain a member.
            numerators[column, : len(members) + (not members or start > members[-1] + 1)] = -np.inf
        unconstrained = numerators - denominators
        if isinstance(self._structure, KOutOfN):
            exact: Floats = unconstrained[:, self._size - self._structure.needed + 1]
            return exact
        while True:
            sizes = slice(self._longest + 1)
            best = np.minimum(
                self._best_cuts(required, allowed) - denominators[:, sizes], unconstrained[:, sizes]
            )
            bounds: Floats = best.max(axis=1)
            longer = unconstrained[:, self._longest + 1 :].max(axis=1, initial=-np.inf)
            # Longer cuts need no closer look while they are far less likely than the best of these.
            if longer.max() <= bounds.max():
                return bounds.clip(min=longer)
            self._longest = min(2 * self._longest, self._size)

    def _best_cuts(self, required: Booleans, allowed: Booleans) -> Floats:
        """By branch and by size, the largest sum of log rates of a cut set."""
        diagram = self._structure.diagram
        ranks, widths = self._ranks[diagram.order], [layer.width for layer in diagram.layers]
        if_up = np.where(required, -np.inf, 0.0)[ranks, :, None]
        if_down = np.where(allowed, self._log_rates[:, None], -np.inf)[ranks, :, None]
        best = np.full((ROOT, required.shape[1], self._longest + 1), -np.inf)
        best[FAILED, :, 0] = 0.0
        check_table_bytes(3 * best[0].nbytes * max(widths), "the failure paths")
        self._spend(2 * best[0].size * sum(widths) + 8 * work.PYTHON_STEP * self._size)
        for position in reversed(range(self._size)):
            best, fallen = best.take(diagram.layers[position].children, axis=0)
            best += if_up[position]
            fallen += if_down[position]
            np.maximum(best[:, :, 1:], fallen[:, :, :-1], out=best[:, :, 1:])
        root: Floats = best[ROOT]
        return root

    def _spend(self, operations: float) -> None:
        check_operations(operations, "the failure paths", self._operations)
        self._operations += operations
