"""A planned fleet, as arrays: its classes of identical assets, and the state that each asset is in."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Integers, quiet
from .columns import take
from .lives import Lives


@dataclass(frozen=True)
class Classes:
    """Assets of one class have the same system and prices. A class's number is also that of its lifetime."""

    best_age: Floats
    # What a budget pays for a planned renewal.
    price: Floats
    # What each kind of renewal costs with its downtime, but without its failed components.
    preventive_cost: Floats
    corrective_cost: Floats
    # The next-maintenance objective, cost less g × length, changes by these for each unit of P and of U.
    net_per_risk: Floats
    net_per_uptime: Floats


@dataclass(frozen=True)
class States:
    """Where each asset stands now."""

    asset_class: Integers
    # The lifetime until its next renewal, and its age on that clock. Where more is known of an asset than
    # its age, this is a lifetime of its own, which starts now.
    life: Integers
    age: Floats
    # Infinite if it is left to fail.
    due_in: Floats


@dataclass(frozen=True)
class Fleet:
    lives: Lives
    classes: Classes
    states: States
    discount_rate: float

    @property
    def size(self) -> int:
        return self.states.age.size

    @cached_property
    @quiet
    def spreads(self) -> Floats:
        """Each class's interquartile range of life: the scale on which its failures must be resolved."""
        every = self.lives.of(np.arange(self.classes.price.size))
        lower, upper = every.time_at(-np.log([[0.75], [0.25]]))
        spreads: Floats = upper - lower
        return spreads

    def planned_costs(self, states: States) -> Floats:
        """The expected cost of renewing each of these assets now, with its failed components."""
        return self.classes.preventive_cost[states.asset_class] + self.lives.of(states.life).owed(states.age)

    def only(self, assets: Integers) -> "Fleet":
        return replace(self, states=take(self.states, assets))

    def left_to_fail(self) -> "Fleet":
        """The same fleet with no planned renewals."""
        classes = replace(self.classes, best_age=np.full(self.classes.price.size, np.inf))
        return replace(self, classes=classes, states=replace(self.states, due_in=np.full(self.size, np.inf)))

    def after_renewing(self, assets: Integers) -> "Fleet":
        """The same fleet once these assets are new."""
        states = take(self.states, np.arange(self.size))
        renewed = states.asset_class[assets]
        states.life[assets], states.age[assets] = renewed, 0.0
        states.due_in[assets] = self.classes.best_age[renewed]
        return replace(self, states=states)
