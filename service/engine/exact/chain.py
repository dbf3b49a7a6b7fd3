"""Exponential components, with or without load sharing or standby: a Markov chain on their states."""

import math

import numpy as np
from scipy import sparse

from .. import work
from ..arrays import Floats, Numbers
from ..lifetimes.base import BREAKPOINT_LEVELS
from ..numerics.edges import Breakpoints
from ..numerics.transient import Transient
from ..system.environment import in_chunks
from .base import Model
from .states import Level

# States times transform points that one sweep holds.
SWEEP_CHUNK = 2_000_000


class ChainModel(Model):
    """The chain over `levels`, where `start` holds the initial probabilities of each level's states."""

    def __init__(self, levels: list[Level], start: list[Floats], size: int) -> None:
        self.size, self._levels, self._start = size, levels, start
        # For each level: the rows for working, for a fatal failure, and for each component's failure.
        self._readouts = [
            sparse.vstack(
                [
                    sparse.csr_array(
                        np.array([np.full(level.total_rate.size, level.time_scale), level.fatal_rate])
                    ),
                    level.exposed,
                ],
                format="csr",
            )
            for level in levels
        ]
        self._width = self._readouts[0].shape[0]
        projection = sparse.csr_array(sparse.block_diag([sparse.eye_array(1), *self._readouts]))
        self._transient = Transient(
            self._whole_chain(),
            np.concatenate([[0.0], *start]),
            projection,
            self._transform,
            len(levels),
            slice(1),
        )

    @staticmethod
    def from_first_state(levels: list[Level], size: int) -> "ChainModel":
        """The chain that starts in the one state of the first level."""
        start = [np.full(level.total_rate.size, float(depth == 0)) for depth, level in enumerate(levels)]
        return ChainModel(levels, start, size)

    def _whole_chain(self) -> tuple[Floats, Floats, sparse.csr_array]:
        rates = np.concatenate([[0.0], *(level.total_rate for level in self._levels)])
        time_scales = np.concatenate(
            [[1.0], *(np.full(level.total_rate.size, level.time_scale) for level in self._levels)]
        )
        fatal = sparse.csr_array(np.concatenate([[0.0], *(level.fatal_rate for level in self._levels)])[None])
        first = sparse.csr_array((self._start[0].size, 1))
        onward = sparse.block_diag([first, *(level.onward for level in self._levels)], format="csr")
        return rates, time_scales, sparse.vstack([fatal, onward], format="csr")

    def _transform(self, s: Numbers) -> Numbers:
        size = SWEEP_CHUNK // max(level.total_rate.size for level in self._levels) + 1
        rows = np.concatenate(
            [self._sweep(s[start : start + size]) for start in range(0, s.size, size)], axis=2
        )
        return np.vstack([rows[:, 1].sum(axis=0) / s, rows.reshape(-1, s.size)])

    def _sweep(self, s: Numbers) -> Numbers:
        """The transforms of each level's rows (levels × rows × s)."""
        inflow: Numbers = np.zeros((1, s.size), dtype=complex)
        rows = []
        for level, start, readout in zip(self._levels, self._start, self._readouts, strict=True):
            work.spend(2 * s.size * (readout.nnz + level.onward.nnz))
            stay = (inflow + start[:, None]) / (s * level.time_scale + level.total_rate[:, None])
            # Real matrices act on the real and imaginary parts side by side, at half the cost.
            rows.append((readout @ stay.view(float)).view(complex))
            inflow = (level.onward @ stay.view(float)).view(complex)
        return np.array(rows)

    @property
    def noise(self) -> float:
        return self._transient.noise

    def breakpoints(self) -> Breakpoints:
        first = max(
            level.total_rate[start > 0].max(initial=0.0) / level.time_scale
            for level, start in zip(self._levels, self._start, strict=True)
            if start.any()
        )
        slowest = self._transient.slowest
        middle = np.geomspace(
            1 / first, len(self._levels) / slowest, math.ceil(math.log(first / slowest) / 2) + 2
        )
        return [(0.0, BREAKPOINT_LEVELS / first), (0.0, middle), (0.0, middle[-1] * BREAKPOINT_LEVELS[-5:])]

    def _by_level(self, times: Floats, origin: Floats | float) -> tuple[Floats, Floats]:
        """Q, and each level's rows (levels × rows × times)."""
        rows = in_chunks(lambda offsets, origins: self._transient(origins + offsets), times, origin, 1000)
        return rows[0], rows[1:].reshape(len(self._levels), self._width, times.size)

    def life_rows(self, times: Floats, origin: Floats | float, density: bool) -> Floats:
        failed, rows = self._by_level(times, origin)
        working, fatal = rows[:, :2].sum(axis=0)
        return np.array([working, failed, fatal][: 2 + density])

    def cycle_rows(self, times: Floats, origin: Floats | float, limit: int | None) -> Floats:
        flows: Floats = self._by_level(times, origin)[1][:limit].sum(axis=0)
        return flows

    def count_rows(self, times: Floats, origin: Floats | float, costs: Floats, counts: int) -> Floats:
        rows = self._by_level(times, origin)[1][:counts]
        return np.concatenate([rows[:, 0], rows[:, 1], costs @ rows[:, 2:]])

    def owed_rows(self, times: Floats, origin: Floats | float, costs: Floats, counts: int | None) -> Floats:
        chain = work.cached("owed", (self, costs.tobytes()), lambda: self._reading_owed(costs))
        rows = chain._by_level(times, origin)[1][:counts, 2]
        return rows if counts else rows.sum(axis=0, keepdims=True)

    def _reading_owed(self, costs: Floats) -> "ChainModel":
        """The same chain, with one row for what each state owes in place of the components' rows."""
        levels = [
            level._replace(exposed=sparse.csr_array(level.time_scale * level.owed(costs)[None]))
            for level in self._levels
        ]
        return ChainModel(levels, self._start, self.size)

    def most_failures(self, time: float) -> int:
        return len(self._levels)

    def known_uptime(self, limit: int | None) -> float:
        return float(self._sweep(np.zeros(1, dtype=complex))[:limit, 0].sum().real)

    def known_moments(self) -> tuple[float, float]:
        # The transform of R at 0 is the mean; its slope there, by a complex step, is half the mean square.
        step = 1e-20 * self._transient.slowest
        transform = self._sweep(np.array([1j * step]))[:, 0].sum()
        return transform.real, math.sqrt(max(-2 * transform.imag / step - transform.real**2, 0.0))
