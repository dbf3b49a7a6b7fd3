"""The transient distribution of an acyclic Markov chain with one absorbing state."""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse, special

from .. import work
from ..arrays import Floats, Numbers, quiet
from .laplace import Inversion

# How many of its fastest moves a chain is followed for step by step: a small one, and a large one.
SMALL_REACH, LARGE_REACH = 1200, 200
SMALL_MOVES = 50_000


class Transient:
    """Linear figures of the chain's state distribution over time; row 0 is the probability of absorption.

    State 0 absorbs. Each other state is left at `rates / time_scales`, along `moves` (to × from, also
    before scaling); a time scale of 0 makes the stay instant. `projection` acts on each state's
    probability over its time scale, which stays finite. `transform` gives the figures' Laplace transforms.

    Uniformisation adds positive terms only, so it keeps a relative accuracy and has no trouble where
    rates meet. A stiff chain would need too many steps, so at late times the transforms are inverted.
    """

    @quiet
    def __init__(
        self,
        chain: tuple[Floats, Floats, sparse.csr_array],
        start: Floats,
        projection: sparse.csr_array,
        transform: Callable[[Numbers], Numbers],
        depth: int,
        probabilities: slice,
    ) -> None:
        rates, time_scales, moves = chain
        speeds = rates[1:] / time_scales[1:]
        self._fastest, self._depth = float(speeds.max()), depth
        self.slowest = float(speeds.min())
        self._reach = (SMALL_REACH if moves.nnz < SMALL_MOVES else LARGE_REACH) / self._fastest
        # No path is slower than `depth` stays at the slowest rate.
        stiff = special.gammainccinv(depth, 1e-30) / self.slowest > self._reach
        self.noise = 1e-11 if stiff else 0.0
        self.end = float(special.gammainccinv(depth, 1e-30 if stiff else 1e-300)) / self.slowest
        self._reach = self._reach if stiff else self.end
        self._rows = projection.shape[0]
        self._inversion = Inversion(
            lambda s, _: transform(s), probabilities, 4.0, 28.0, 1e-11, most_terms=12_000
        )
        if self._reach:
            per_scale = sparse.diags_array(1 / time_scales)
            staying = sparse.diags_array(1 - rates / time_scales / self._fastest)
            self._step = sparse.csr_array(staying + moves @ per_scale / self._fastest)
            self._projection = sparse.csr_array(projection @ per_scale)
            self._walked = (start, np.empty((self._rows, 0)))

    def __call__(self, times: Floats) -> Floats:
        """The figures (rows × times)."""
        figures = np.zeros((self._rows, times.size))
        figures[0, times > self.end] = 1.0
        early = times <= self._reach if self._reach else np.zeros(times.size, dtype=bool)
        if early.any():
            figures[:, early] = self._uniformised(times[early] * self._fastest)
        if (late := ~early & (times <= self.end)).any():
            figures[:, late] = self._inversion(np.maximum(times[late], 1e-30 * self.end))
        return figures

    @quiet
    def _uniformised(self, expected_steps: Floats) -> Floats:
        most = float(expected_steps.max())
        steps = np.arange(math.ceil(most + 9 * math.sqrt(most)) + min(self._depth, 300) + 25)[:, None]
        walked = self._walk(steps.size)
        work.spend(steps.size * expected_steps.size * (10 + self._rows / 10))
        return walked @ np.exp(
            special.xlogy(steps, expected_steps) - expected_steps - special.gammaln(steps + 1)
        )

    def _walk(self, steps: int) -> Floats:
        """The figures after each of the first steps."""
        state, walked = self._walked
        more = steps - walked.shape[1]
        if more > 0:
            work.spend(more * (self._step.nnz + self._projection.nnz + 10 * work.PYTHON_STEP))
            fresh = np.empty((more, self._rows))
            for step in range(more):
                fresh[step] = self._projection @ state
                state = self._step @ state
                work.report(step / more)
            walked = np.hstack([walked, fresh.T])
            self._walked = (state, walked)
        return walked[:, :steps]
