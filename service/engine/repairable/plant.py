"""A system whose components are repaired one at a time while it stays in service."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..lifetimes.base import Lifetime
from ..system.common_cause import with_causes_as_components
from ..system.description import System
from .policies import Age, Durations, Inspection, Maintenance


@dataclass(frozen=True)
class SystemPrices:
    """The price of a unit of downtime, of a stop set off by a failure, and of a calendar visit."""

    downtime: float = 0.0
    failure: float = 0.0
    visit: float = 0.0


class Part(NamedTuple):
    """A component, or a common cause, which fails and is maintained like one."""

    lifetime: Lifetime
    maintenance: Maintenance

    @property
    def can_be_down(self) -> bool:
        """Whether it is ever down for any length of time."""
        hidden = isinstance(self.maintenance.policy, Inspection)
        return hidden or self.maintenance.durations != Durations() or not self.lifetime.has_density


@dataclass(frozen=True)
class Plant:
    """`maintenance` is in the structure's order. `crews` is None if no work ever waits."""

    system: System
    maintenance: tuple[Maintenance, ...]
    prices: SystemPrices = field(default_factory=SystemPrices)
    crews: int | None = None
    ages_while_down: bool = True

    @cached_property
    def independent(self) -> System:
        """The equivalent system in which each common cause is one more component."""
        return with_causes_as_components(self.system)

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        """The components, then one part for each common cause. Every array over parts is in this order.

        A part with a fixed lifetime never changes state, so nothing is done to it.
        """
        lifetimes = self.independent.lifetimes
        return tuple(
            Part(lifetime, self.maintenance[owner] if lifetime.has_density else Maintenance())
            for lifetime, owner in zip(lifetimes, self.owners, strict=True)
        )

    @cached_property
    def kinds(self) -> list[int]:
        """Each part's place in `distinct_parts`."""
        places: dict[tuple[int, int], int] = {}
        return [places.setdefault((id(life), id(own)), len(places)) for life, own in self.parts]

    @cached_property
    def distinct_parts(self) -> tuple[Part, ...]:
        """One of each set of parts that share the very same lifetime and maintenance, as defaults do."""
        return tuple(dict(zip(self.kinds, self.parts, strict=True)).values())

    @property
    def part_names(self) -> tuple[str, ...]:
        """The components' names, then "common cause 1" and so on."""
        return self.independent.structure.names

    @property
    def owners(self) -> list[int]:
        """The component whose maintenance each part takes. A common cause takes its first member's."""
        return [*range(self.system.size), *(cause.components[0] for cause in self.system.common_cause)]

    @cached_property
    def part_prices(self) -> Floats:
        """The preventive, failure and inspection prices (3 × parts)."""
        prices = [part.maintenance.prices for part in self.parts]
        return np.array([(price.preventive, price.failure, price.inspection) for price in prices]).T

    @property
    def takes_opportunities(self) -> bool:
        """Whether a stop of the system can bring any renewal forward."""
        policies = (maintenance.policy for maintenance in self.maintenance)
        return any(isinstance(policy, Age) and policy.opportunity_age < policy.age for policy in policies)
