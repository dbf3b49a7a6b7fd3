"""What happens to assets under age replacement up to their first failure, in closed form.

A new asset that is renewed at the age τ has gained the cumulative hazard ⌊t/τ⌋ H(τ) + H(t mod τ) by the time
t. Planned renewals thus add no randomness, and the failures alone are a renewal process whose gaps have a
continuous distribution. An asset in service first waits until it is due, and then goes on as a new one.

Times come as a column, and each result has a column for each asset.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Integers, product, quiet
from .description import Fleet, States
from .lives import SomeLives

# A renewal that misses a period's start only by this share of its cycle belongs to that period.
ROUNDING = 1e-9


@dataclass(frozen=True)
class FromNew:
    """New assets of these classes."""

    fleet: Fleet
    classes: Integers

    @cached_property
    def best_age(self) -> Floats:
        return self.fleet.classes.best_age[self.classes]

    @cached_property
    def _lives(self) -> SomeLives:
        return self.fleet.lives.of(self.classes)

    @cached_property
    def per_cycle(self) -> Floats:
        """H(τ); 0 where there is no τ, since no cycle is then completed."""
        return self._lives.cumulative_hazard(np.where(self.best_age < np.inf, self.best_age, 0.0))

    @cached_property
    def owed(self) -> Floats:
        """What each planned renewal is expected to pay for failed components."""
        return self._lives.owed(np.where(self.best_age < np.inf, self.best_age, 0.0))

    @quiet
    def cumulative_hazard(self, times: Floats) -> Floats:
        if not (self.best_age <= times.max()).any():
            return self._lives.cumulative_hazard(times)
        cycles, age = self._cycles_and_age(times)
        return cycles * self.per_cycle + self._lives.cumulative_hazard(age)

    def failures(self, times: Floats) -> Floats:
        return -np.expm1(-self.cumulative_hazard(times))

    @quiet
    def parts(self, times: Floats) -> Floats:
        """The expected cost of failed components, if it is paid at a failure of the system."""
        cycles, age = self._cycles_and_age(times)
        new = np.zeros(self.classes.size)
        whole = self._lives.parts(new, np.where(self.best_age < np.inf, self.best_age, 0.0), self.per_cycle)
        last = self._lives.parts(new, age, self._lives.cumulative_hazard(age))
        return whole * geometric_sum(self.per_cycle, cycles) + np.exp(-cycles * self.per_cycle) * last

    @quiet
    def renewals(self, times: Floats, step: float) -> Floats:
        """The expected planned renewals, averaged over a step about each time to smooth their jumps."""

        def area(until: Floats) -> Floats:
            cycles = np.floor(np.maximum(until, 0.0) / self.best_age)
            return cycles * until - product(cycles * (cycles + 1) / 2, self.best_age)

        cycles = (area(times + step / 2) - area(times - step / 2)) / step
        whole = np.floor(cycles)
        reached = geometric_sum(self.per_cycle, whole) + (cycles - whole) * np.exp(-whole * self.per_cycle)
        renewals: Floats = np.exp(-self.per_cycle) * reached
        return renewals

    def _cycles_and_age(self, times: Floats) -> tuple[Floats, Floats]:
        cycles = np.floor(times / self.best_age)
        return cycles, np.maximum(times - product(cycles, self.best_age), 0.0)


@dataclass(frozen=True)
class FromNow:
    """Assets in these states."""

    fleet: Fleet
    states: States

    @cached_property
    def _lives(self) -> SomeLives:
        return self.fleet.lives.of(self.states.life)

    @cached_property
    def _later(self) -> FromNew:
        return FromNew(self.fleet, self.states.asset_class)

    @cached_property
    def _reaches_due_date(self) -> Floats:
        due_in = self.states.due_in
        gained = self._lives.gained(self.states.age, np.where(due_in < np.inf, due_in, 0.0))
        return np.where(due_in < np.inf, np.exp(-gained), 0.0)

    @quiet
    def cumulative_hazard(self, times: Floats) -> Floats:
        due_in = self.states.due_in
        if not (due_in < times.max()).any():
            return self._lives.gained(self.states.age, times)
        first = self._lives.gained(self.states.age, np.minimum(times, due_in))
        return first + self._later.cumulative_hazard(np.maximum(times - due_in, 0.0))

    def failures(self, times: Floats) -> Floats:
        return -np.expm1(-self.cumulative_hazard(times))

    @quiet
    def mean_failures(self, step: float, steps: int) -> Floats:
        """The mean of `failures` over each step, by the midpoint rule."""
        gained = self.cumulative_hazard(step * (np.arange(steps)[:, None] + 0.5))
        means = -np.expm1(-gained)
        # A far overdue asset fails early within the first step, which its midpoint would not show.
        whole = np.maximum(2 * gained[0], 1e-300)
        means[0] = 1 + np.expm1(-whole) / whole
        return means

    @quiet
    def parts(self, times: Floats) -> Floats:
        """The expected cost of failed components, if it is paid at a failure of the system."""
        age, due_in = self.states.age, self.states.due_in
        wait = np.minimum(times, due_in)
        first = self._lives.parts(age, wait, self._lives.gained(age, wait))
        return first + self._reaches_due_date * self._later.parts(np.maximum(times - due_in, 0.0))

    @quiet
    def renewals(self, times: Floats, discount_rate: float = 0.0) -> Floats:
        """The expected planned renewals before each time, each weighted by its discount factor."""
        due_in, best_age, rate = self.states.due_in, self._later.best_age, np.asarray(discount_rate)
        since = np.maximum(times - due_in, 0.0)
        count = np.where(since > ROUNDING * times, np.maximum(np.ceil(since / best_age - ROUNDING), 1.0), 0.0)
        decay = self._later.per_cycle + product(rate, best_age)
        renewals: Floats = (
            self._reaches_due_date * np.exp(-product(rate, due_in)) * geometric_sum(decay, count)
        )
        return renewals

    @quiet
    def planned_parts(self, times: Floats, discount_rate: float = 0.0) -> Floats:
        """What those renewals are expected to pay for failed components. The first has its own state."""
        due_in = self.states.due_in
        reached = self._reaches_due_date * np.exp(-product(np.asarray(discount_rate), due_in))
        first = np.where(times - due_in > ROUNDING * times, reached, 0.0)
        owed = self._lives.owed(self.states.age + np.where(due_in < np.inf, due_in, 0.0))
        return first * owed + (self.renewals(times, discount_rate) - first) * self._later.owed


@quiet
def geometric_sum(decay: Floats, count: Floats) -> Floats:
    """1 + e^(−decay) + e^(−2 decay) + ..., to `count` terms."""
    return np.where(decay > 0, np.expm1(-product(count, decay)) / np.expm1(-decay), count)
