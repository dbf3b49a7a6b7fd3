"""Load sharing among identical exponential components: the count of failures is a Markov chain."""

import numpy as np
from scipy import sparse

from .. import work
from ..arrays import Floats, Numbers
from ..lifetimes.base import BREAKPOINT_LEVELS
from ..numerics.edges import Breakpoints
from ..numerics.transient import Transient
from ..system.environment import CHUNK, in_chunks
from .counts import CountDistribution, CountFigures


class DeathChain(CountDistribution):
    """With j below `depth` failed, the next failure comes at (n − j) × rate / time_scales[j]."""

    def __init__(self, rate: float, time_scales: Floats, depth: int) -> None:
        self._rates = rate * (time_scales.size - np.arange(depth))
        self._time_scales = time_scales[:depth]
        states = np.arange(1, depth + 1)
        moves = sparse.csr_array(
            (self._rates, ((states + 1) % (depth + 1), states)), shape=(depth + 1, depth + 1)
        )
        start = np.zeros(depth + 1)
        start[1] = 1.0
        chain = (np.append(0.0, self._rates), np.append(1.0, self._time_scales), moves)
        identity = sparse.eye_array(depth + 1, format="csr")
        self._transient = Transient(chain, start, identity, self._transform, depth, slice(None))
        self.noise = self._transient.noise

    def _transform(self, s: Numbers) -> Numbers:
        work.spend(20 * s.size * self._rates.size)
        rates = self._rates[:, None]
        passed = np.cumprod(rates / (s * self._time_scales[:, None] + rates), axis=0)
        return np.vstack([passed[-1] / s, passed / rates])

    def breakpoints(self) -> Breakpoints:
        mean = (self._time_scales / self._rates).sum()
        return [(0.0, BREAKPOINT_LEVELS / self._rates[0]), (0.0, BREAKPOINT_LEVELS * mean)]

    def expect(self, figures: CountFigures, times: Floats, origin: Floats | float) -> Floats:
        def part(offsets: Floats, origins: Floats) -> Floats:
            rows = self._transient(origins + offsets)
            mass = np.vstack([rows[1:] * self._time_scales[:, None], rows[0]])
            return figures(mass, rows[1:] * self._rates[:, None])

        return in_chunks(part, times, origin, CHUNK // (self._rates.size + 2000))

    def mean_time(self, weights: Floats) -> float:
        return float(weights @ (self._time_scales / self._rates)[: weights.size])

    def mean_square(self, signature: Floats) -> float:
        stays = self._time_scales / self._rates
        return float(signature @ (np.cumsum(stays) ** 2 + np.cumsum(stays**2)))
