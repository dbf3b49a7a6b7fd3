"""What the exact solver and the simulator both return, and the one formula from rates to costs."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..arrays import Floats, product, quiet
from ..notices import Notice
from .plant import Plant


class Rates(NamedTuple):
    """Shares of time, and events per unit of time. The arrays are over `Plant.parts`."""

    availability: float
    unavailability: float
    # Instants at which any calendar task is due.
    visits: float
    part_availability: Floats
    # Counted, and paid for, as the part fails, even if that is found only later.
    part_failures: Floats
    # Planned renewals: by age, by calendar or by opportunity.
    part_renewals: Floats
    part_inspections: Floats
    # Those of a part's failures that stop the system, even for no time.
    part_stops: Floats
    # The system's unavailability that would go if the part were never down. A simulation does not find it.
    part_downtime: Floats | None = None


class CostRates(NamedTuple):
    """Cost per unit of time, by kind. The first three are the parts' own; the rest are the system's."""

    preventive: float
    repair: float
    inspection: float
    downtime: float
    system_failure: float
    visit: float


class LongRun(NamedTuple):
    """Every long-run figure of an answer, or the standard error of each."""

    availability: float
    unavailability: float
    failure_rate: float
    cost_rate: float
    cost_rates: CostRates
    part_availability: Floats
    part_failure_rate: Floats
    part_preventive_rate: Floats
    part_cost_rate: Floats
    # Each part's share of the system's failures; NaN if there are none.
    part_failure_share: Floats
    part_downtime_share: Floats | None = None

    @classmethod
    @quiet
    def priced(cls, plant: Plant, rates: Rates) -> Self:
        """The figures that follow from these rates. Each cost is a price times a rate."""
        own = product(
            plant.part_prices, np.array([rates.part_renewals, rates.part_failures, rates.part_inspections])
        )
        failure_rate = float(rates.part_stops.sum())
        prices = plant.prices
        shared = product(
            np.array([prices.downtime, prices.failure, prices.visit]),
            np.array([rates.unavailability, failure_rate, rates.visits]),
        )
        costs = CostRates(*own.sum(axis=1).tolist(), *shared.tolist())
        return cls(
            rates.availability,
            rates.unavailability,
            failure_rate,
            sum(costs),
            costs,
            rates.part_availability,
            rates.part_failures,
            rates.part_renewals,
            own.sum(axis=0),
            rates.part_stops / failure_rate,
            None if rates.part_downtime is None else rates.part_downtime / rates.unavailability,
        )


class OverHorizon(NamedTuple):
    """From new up to a horizon, which is itself left out: the share of time up, the stops and the cost."""

    availability: float
    failures: float
    cost: float

    @classmethod
    def priced(cls, plant: Plant, rates: Rates, horizon: float) -> Self:
        """The totals that follow from the mean rates over the horizon."""
        mean = LongRun.priced(plant, rates)
        return cls(mean.availability, mean.failure_rate * horizon, mean.cost_rate * horizon)


class Figures(NamedTuple):
    """The figures of an answer, or the standard error of each. One that was not asked for is None."""

    long_run: LongRun
    # At each time asked for, just after any event at that very time.
    point_availability: Floats | None = None
    over_horizon: OverHorizon | None = None


@dataclass(frozen=True)
class Solution:
    """A solver's answer. Only a simulation has the fields after `notices`."""

    figures: Figures
    notices: tuple[Notice, ...] = ()
    standard_error: Figures | None = None
    # The 10th, 50th and 90th percentiles of each figure over the horizon.
    percentiles: tuple[OverHorizon, OverHorizon, OverHorizon] | None = None
    events: int | None = None
