"""The system's cost and downtime for many schedules at once, and how each part bears on them.

With q_i a part's unavailability, w_i its failure rate and B_i = ∂Q/∂q_i, the system's own cost is

    c_downtime Q + c_failure Σ w_i B_i.

That is linear in each (q_i, w_i), with the slopes c_downtime B_i + c_failure Σ_j w_j ∂B_i/∂q_j and
c_failure B_i. The sum is the derivative of B_i along w, which one pass gives for all parts by a complex step.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np

from ... import work
from ...arrays import Floats, Integers, Numbers
from ..averaging import CHUNK, Profile
from ..plant import SystemPrices
from ..system_function import SystemFunction, SystemState

# So small that its square is 0.
COMPLEX_STEP = 1e-170
# Operations that one pass takes for each part, however few its columns.
LAYER_COST = 20 * work.PYTHON_STEP


def unreported() -> AbstractContextManager[None]:
    """Around one of a search's many small steps, whose own progress says nothing of the search's."""
    return work.stage(0.0, 0.0)


class Metered(SystemFunction):
    """Counts the operations spent, so that a search is bounded by its work and not by a clock."""

    def __init__(self, function: SystemFunction) -> None:
        self._function, self.cost, self.spent = function, function.cost, 0.0

    def at(self, up: Numbers, down: Numbers, careful: bool = False) -> SystemState:
        self.spent += self.cost * up.shape[1] * (1 + np.iscomplexobj(up)) + LAYER_COST * (len(up) + 10)
        with unreported():
            return self._function.at(up, down, careful)


class Priced(NamedTuple):
    """The system's own cost rate and its unavailability, for each schedule."""

    cost: Floats
    down: Floats
    # The cost's slopes by q_i and by w_i, and the unavailability's by q_i, each times the instant's weight
    # (3 × rows × schedules × instants). Empty unless they were asked for.
    slopes: Floats


class Pricing:
    """A plant at weighted instants, in which the parts at `rows` are still to be settled."""

    def __init__(self, function: Metered, prices: SystemPrices, held: Profile, rows: Integers) -> None:
        self.function, self._prices, self._held, self._rows = function, prices, held, rows
        # Operations for one schedule.
        self.cost = function.cost * held.weights.size

    def batches(self, schedules: int) -> Iterator[slice]:
        """Schedules in numbers that bound the memory of a pass."""
        size = max(CHUNK // (2 * self._held.down.size), 1)
        return (slice(first, first + size) for first in range(0, schedules, size))

    def at(self, rates: Floats, with_slopes: bool = False) -> Priced:
        """From those parts' unavailabilities and failure rates (2 × rows × schedules × instants or 1)."""
        held, prices, rows = self._held, self._prices, self._rows
        shape = len(held.down), rates.shape[2], held.weights.size
        down, failures = np.empty((2, *shape))
        down[:], failures[:] = held.down[:, None], held.failures[:, None]
        down[rows], failures[rows] = rates
        step = COMPLEX_STEP / (failures.max() or 1.0)
        moved = down + 1j * step * failures if with_slopes and prices.failure else down
        flat = moved.reshape(len(down), -1)
        state = self.function.at(1 - flat, flat)
        birnbaum = state.birnbaum.reshape(shape)
        stopped = np.maximum(state.down.real.reshape(shape[1:]) @ held.weights, 0.0)
        cost = prices.downtime * stopped
        if prices.failure:
            cost += prices.failure * (np.einsum("psi,psi->si", birnbaum.real, failures) @ held.weights)
        if not with_slopes:
            return Priced(cost, stopped, np.empty(0))
        own = birnbaum[rows]
        by_down = prices.downtime * own.real + prices.failure * (own.imag / step)
        return Priced(cost, stopped, np.array([by_down, prices.failure * own.real, own.real]) * held.weights)
