"""The states of a standby group over time: by a Markov chain, or by convolutions for one cold queue."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import takewhile

import numpy as np
from scipy import special

from .. import work
from ..arrays import Booleans, Floats, product, quiet
from ..errors import NoFormula
from ..lifetimes.base import BREAKPOINT_LEVELS, Lifetime
from ..lifetimes.composite import Competing
from ..numerics.edges import Breakpoints, edges_from
from ..system.description import StandbyGroup
from .convolution import Convolution, Functions

MOST_CHAIN_STATES, MOST_QUEUE_STATES = 256, 16
# Products of two densities must stay within a float, from far before the first breakpoint to far after.
SHORTEST_LIFE, LONGEST_LIFE = 1e-70, 1e70


def no_formula(reason: str) -> NoFormula:
    return NoFormula(f"{reason}. Use `method: simulation`.", ("method",))


class GroupStates(ABC):
    """Some components whose joint state is independent of all the others."""

    places: list[int]
    # Whether each of them works in each state (places × states).
    up: Booleans

    @abstractmethod
    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """Each state's probability (states × times), and the hazards in it (places × states × times)."""

    @abstractmethod
    def breakpoints(self) -> Breakpoints:
        """The times at which to cut an integral."""


class GroupChain(GroupStates):
    """Exponential lives. A common cause is one of the `rates`' places, and `causes` gives its members.

    The matrix exponential is found by scaling and squaring. It adds positive terms only, and the diagonal is
    set anew after each squaring, so every probability keeps its relative accuracy.
    """

    def __init__(
        self,
        groups: Sequence[StandbyGroup],
        causes: dict[int, tuple[int, ...]],
        rates: dict[int, float],
        start: Booleans,
    ) -> None:
        self.places = list(rates)
        states, hazards, moves = [start], [], []
        numbers = {start.tobytes(): 0}
        for number, state in enumerate(states):
            work.spend(20 * work.PYTHON_STEP * len(rates))
            hazards.append(_paces(groups, causes, state)[self.places] * list(rates.values()))
            for at in np.flatnonzero(hazards[-1]):
                following = state.copy()
                following[self.places[at]] = False
                if (target := numbers.setdefault(following.tobytes(), len(states))) == len(states):
                    states.append(following)
                moves.append((target, number, hazards[-1][at]))
            if len(states) > MOST_CHAIN_STATES:
                raise no_formula(f"A standby group has more than {MOST_CHAIN_STATES} states")
        self.up, self._hazards = np.array(states)[:, self.places].T, np.array(hazards).T
        self._leaving = self._hazards.sum(axis=0)
        self._fastest = float(self._leaving.max()) or 1.0
        self._slowest = float(self._leaving[self._leaving > 0].min(initial=self._fastest))
        step = np.diag(1 - self._leaving / self._fastest)
        for target, source, rate in moves:
            step[target, source] = rate / self._fastest
        self._tabulate(step)

    def _tabulate(self, step: Floats) -> None:
        """Time counts in mean stays of the fastest state. `step` is one move of the uniformised chain."""
        self._end = (760 + 20 * len(self.places)) * self._fastest / self._slowest
        terms, doublings = len(self.places) + 22, math.ceil(math.log2(self._end))
        work.spend((terms + doublings) * len(step) ** 3 / 10)
        power, unit, starts = np.eye(len(step)), np.zeros(step.shape), []
        for term in range(terms):
            starts.append(power[:, 0])
            unit += power / (math.e * math.factorial(term))
            power = step @ power
        self._walked, self._doubled = np.array(starts).T, [unit]
        for doubling in range(1, doublings + 1):
            self._doubled.append(self._doubled[-1] @ self._doubled[-1])
            np.fill_diagonal(self._doubled[-1], np.exp(-self._leaving / self._fastest * 2.0**doubling))

    @quiet
    def at(self, times: Floats) -> tuple[Floats, Floats]:
        whole, rest = np.divmod(np.minimum(times * self._fastest, self._end), 1.0)
        steps = np.arange(self._walked.shape[1])[:, None]
        chances = self._walked @ np.exp(special.xlogy(steps, rest) - rest - special.gammaln(steps + 1))
        for matrix in self._doubled:
            whole, odd = np.divmod(whole, 2.0)
            chances[:, odd == 1] = matrix @ chances[:, odd == 1]
        return chances, np.broadcast_to(self._hazards[..., None], (*self._hazards.shape, times.size))

    def breakpoints(self) -> Breakpoints:
        means = np.geomspace(1 / self._fastest, len(self.places) / self._slowest, 3)
        return [(0.0, BREAKPOINT_LEVELS * mean) for mean in means]


def _paces(groups: Sequence[StandbyGroup], causes: dict[int, tuple[int, ...]], own: Booleans) -> Floats:
    """How fast everything ages in one state, where `own` takes no account of the causes' members."""
    up = own.copy()
    for cause, members in causes.items():
        up[list(members)] &= own[cause]
    paces = up.astype(float)
    for group in groups:
        paces[list(group.components)] *= group.paces(up[:, None])[:, 0]
    return paces


class ColdQueue(GroupStates):
    """One member runs, and the rest do not age, so each starts its own life as the one before it fails.

    A state says which component stopped each member so far. With g the density of entering it and S the
    survival of the member in service, its probability is g ∗ S, and component i ends it at the rate g ∗ hᵢS.
    """

    def __init__(self, group: StandbyGroup, lifetimes: Sequence[Lifetime], start: Booleans) -> None:
        self.places, self._lifetimes = list(group.components), lifetimes
        whole = (member for member in group.members if start[list(member)].all())
        # Only the parts that can fail matter, and the queue stops at a member that has none.
        mortal = (tuple(place for place in member if lifetimes[place].constant_rate != 0) for member in whole)
        self._members = list(takewhile(bool, mortal))
        _check_queue([[lifetimes[place] for place in member] for member in self._members])
        # For each state: the components that have failed, and its probability followed by its rates.
        self._states = list(self._following((), None, ()))
        self.up = start[self.places][:, None] & np.array(
            [[place not in failed for failed, _ in self._states] for place in self.places]
        )

    def _following(
        self, failed: tuple[int, ...], entering: Functions | None, key: tuple[object, ...]
    ) -> Iterator[tuple[tuple[int, ...], list[Functions]]]:
        member = self._in_service(failed)
        train = tuple(self._lifetimes[place] for place in member)
        rows: list[Functions]
        if entering is None:
            rows = [partial(_kernel_row, train, row) for row in range(len(train) + 1)]
        else:
            cuts = edges_from(self._breakpoints_until(len(failed) + 1)).offset[1:]
            convolution = work.cached(
                "convolution", (key, train), lambda: Convolution(entering, partial(_kernel, train), cuts)
            )
            rows = [partial(convolution.row, row) for row in range(len(train) + 1)]
        yield failed, rows
        for place, lifetime, rate in zip(member, train, rows[1:], strict=True):
            yield from self._following((*failed, place), rate, (*key, train, lifetime))

    def _in_service(self, failed: tuple[int, ...]) -> tuple[int, ...]:
        return self._members[len(failed)] if len(failed) < len(self._members) else ()

    @quiet
    def at(self, times: Floats) -> tuple[Floats, Floats]:
        work.spend(200 * times.size * len(self._states))
        chances, hazards = np.empty((len(self._states), times.size)), np.zeros((*self.up.shape, times.size))
        for state, (failed, rows) in enumerate(self._states):
            chances[state] = rows[0](times)
            for place, rate in zip(self._in_service(failed), rows[1:], strict=True):
                hazards[self.places.index(place), state] = rate(times) / chances[state]
        return chances, hazards

    def breakpoints(self) -> Breakpoints:
        return self._breakpoints_until(len(self._members))

    def _breakpoints_until(self, count: int) -> Breakpoints:
        """Those of the first members' lives, and roughly those of their running sums."""
        pieces, total = [], np.zeros(BREAKPOINT_LEVELS.size)
        for member in self._members[:count]:
            life = Competing(tuple(self._lifetimes[place] for place in member)).time_at(BREAKPOINT_LEVELS)
            total = total + life
            pieces += [(0.0, life), (0.0, total)]
        return pieces


def _check_queue(trains: list[list[Lifetime]]) -> None:
    if np.cumprod([1.0, *map(len, trains)]).sum() > MOST_QUEUE_STATES:
        raise no_formula(f"A cold standby group has more than {MOST_QUEUE_STATES} states")
    for lifetime in {lifetime for train in trains for lifetime in train}:
        if not lifetime.has_density or any(origin for origin, _ in lifetime.breakpoints()):
            raise no_formula("Standby has no exact method for a 'fixed' lifetime or one with a `location`")
        first, last = lifetime.time_at(BREAKPOINT_LEVELS[[0, -1]])
        if not SHORTEST_LIFE < first < last < LONGEST_LIFE:
            raise no_formula("Standby has no exact method for lives that spread over so many decades")


@quiet
def _kernel(train: Sequence[Lifetime], times: Floats) -> Floats:
    """A train's survival, and then the density of its failing through each component."""
    figures = [lifetime.at(times) for lifetime in train]
    survival = np.exp(-sum((cumulative for cumulative, _ in figures), np.zeros(times.size)))
    return np.array([survival, *(product(survival, hazard) for _, hazard in figures)])


def _kernel_row(train: Sequence[Lifetime], row: int, times: Floats) -> Floats:
    return np.asarray(_kernel(train, times)[row])
