"""Long-run figures, from independent histories that start in service and are watched after a warm-up."""

from typing import NamedTuple

import numpy as np

from ... import work
from ...arrays import Floats, quiet
from ...notices import Notice
from ..results import CostRates, LongRun
from .estimates import (
    DEFAULT_EVENTS,
    FAILURE_COUNT,
    TARGET,
    Running,
    one_event,
    priced,
    relative_error,
    shortfalls,
    total_errors,
    totals,
)
from .simulator import Simulator
from .state import DOWNTIME, FAILURES, RENEWALS, STOPS

EVENTS_PER_SAMPLE = 1_000
# Enough histories for their spread to be known; and how many are run between two looks at it.
FEWEST_HISTORIES, BATCH = 32, 8
# The warm-up, as a share of the time watched.
WARM_UP = 0.1
# A history is watched for this many cycles of its slowest part, within these numbers of events.
CYCLES, FEWEST_EVENTS, MOST_EVENTS = 100, 50_000, 500_000
# Halves of the histories that differ by this many standard errors show that the start still tells.
DRIFT = 4.0
LENGTHENING = 4

UNSETTLED = Notice(
    "simulation_unsettled",
    "The simulated histories were still drifting, so the long-run figures may be further off than their "
    "standard errors say. Set `simulation.samples` for a longer run.",
)


class Estimate(NamedTuple):
    figures: LongRun
    errors: LongRun
    notices: list[Notice]


def history_events(simulator: Simulator, rate: float) -> float:
    """The events that a history should have, at this many to a unit of time."""
    most = max(MOST_EVENTS, 2 * CYCLES * len(simulator.uptimes))
    return min(max(CYCLES * simulator.slowest_cycle * rate, FEWEST_EVENTS), most)


def watch(
    simulator: Simulator, generator: np.random.Generator, length: float, warm_up: float = WARM_UP
) -> Floats:
    """One history's tallies per unit of time, in each of the two halves of the time watched."""
    period = simulator.common_period
    # Whole periods of the calendars take the planned work out of the spread.
    half = float(round(length / 2 / period) * period) if period and period < length / 8 else length / 2
    simulator.start_in_service(generator)
    tallies, _ = simulator.follow(warm_up * length + half * np.arange(3), [True] * 3)
    rates: Floats = tallies[0, 1:] / half
    return rates


class _Histories:
    """What histories of one length have shown."""

    def __init__(self, simulator: Simulator, length: float) -> None:
        self._simulator, self.length = simulator, length
        self._rates, self._totals, self._drift, self._costs, self._other_stops = (Running() for _ in range(5))
        self._part_costs = Running()

    @property
    def count(self) -> int:
        return self._rates.count

    def add(self, generator: np.random.Generator, count: int) -> None:
        plant = self._simulator.plant
        halves = np.array([watch(self._simulator, generator, self.length) for _ in range(count)])
        rates, system = halves.mean(axis=1), totals(plant, halves)
        figures = [priced(plant, own) for own in rates]
        self._rates.add(rates)
        self._totals.add(system.mean(axis=1))
        self._drift.add(system[:, 1] - system[:, 0])
        self._costs.add(np.array([each.cost_rates for each in figures]))
        self._part_costs.add(np.array([each.part_cost_rate for each in figures]))
        self._other_stops.add(rates[:, STOPS].sum(axis=1, keepdims=True) - rates[:, STOPS, :-1])

    @property
    def _errors(self) -> Floats:
        return total_errors(self._simulator, self._totals, self.length)

    @property
    def relative_error(self) -> float:
        return relative_error(self._totals.mean, self._errors)

    @property
    def drifts(self) -> bool:
        # A difference of halves has twice the error of their mean, or more if their noises are opposed.
        return bool((abs(self._drift.mean) > DRIFT * np.maximum(self._drift.error, 2 * self._errors)).any())

    @quiet
    def estimate(self, aims_at_target: bool) -> Estimate:
        time = self.count * self.length
        figures, floor = priced(self._simulator.plant, self._rates.mean), one_event(self._simulator, time)
        down, failures, cost = self._errors.tolist()
        own = self._rates.error[:, :-1]
        errors = LongRun(
            availability=down,
            unavailability=down,
            failure_rate=failures,
            cost_rate=cost,
            cost_rates=CostRates(*np.hypot(self._costs.error, floor.cost_rates).tolist()),
            part_availability=np.hypot(own[DOWNTIME], floor.part_availability),
            part_failure_rate=np.hypot(own[FAILURES], floor.part_failure_rate),
            part_preventive_rate=np.hypot(own[RENEWALS], floor.part_preventive_rate),
            part_cost_rate=np.hypot(self._part_costs.error, floor.part_cost_rate),
            part_failure_share=self._share_errors(figures, floor.failure_rate),
        )
        error = self.relative_error if aims_at_target else None
        notices = shortfalls("of the long run", figures.failure_rate * time, time, error)
        return Estimate(figures, errors, notices + [UNSETTLED] * self.drifts)

    def _share_errors(self, figures: LongRun, floor: float) -> Floats:
        """By the delta method. For a share r = a/(a + b), Var(a − r(a + b)) follows from three variances."""
        share = figures.part_failure_share
        own, whole = self._rates.variance[STOPS, :-1], self._totals.variance[FAILURE_COUNT]
        variance = (1 - share) * own + share * self._other_stops.variance - share * (1 - share) * whole
        errors: Floats = np.sqrt(np.maximum(variance, 0.0) + floor**2) / figures.failure_rate
        return errors


def long_run(
    simulator: Simulator, rate: float, samples: int | None, generator: np.random.Generator
) -> Estimate:
    """Add histories until the errors are small or the events are spent. If they drift, use longer ones."""
    budget = samples * EVENTS_PER_SAMPLE if samples else simulator.affordable(DEFAULT_EVENTS)
    events = min(history_events(simulator, rate), budget / FEWEST_HISTORIES / (1 + WARM_UP))
    seen, spent = _Histories(simulator, events / rate), 0.0
    while True:
        before = simulator.events
        seen.add(generator, BATCH)
        # Histories with far fewer events than the trial promised still bring the run to an end.
        spent += max(simulator.events - before, BATCH * events / 2)
        if seen.count < FEWEST_HISTORIES:
            work.report(spent / budget)
        elif seen.drifts and spent + LENGTHENING * events * FEWEST_HISTORIES < budget:
            events *= LENGTHENING
            seen = _Histories(simulator, events / rate)
        elif spent + BATCH * events / 2 >= budget or (not samples and seen.relative_error <= TARGET):
            return seen.estimate(aims_at_target=not samples)
        else:
            work.report(max(spent / budget, 0.0 if samples else (TARGET / seen.relative_error) ** 2))
