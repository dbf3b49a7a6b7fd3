"""Follow histories of a plant, from new or from a random moment of a long service."""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ... import work
from ...arrays import Booleans, Floats, Integers
from ...errors import Location, Unsupported
from ...structures.signature_only import no_layout
from ...system.description import CommonCause, LoadSharing, StandbyGroup
from ..plant import Plant
from ..policies import Calendar, MinimalRepair
from .assembly import Source, assemble, tabulate, write_policies
from .quantiles import QuantileTable
from .state import HIDDEN, MARK, PATCHED, TALLIES, blank

# Operations for one event of a simple plant, and to load the compiled kernel.
EVENT_COST, LOADING_COST = 40, 5e8
# Gates, duties or parts that the kernel passes over in the time of one such event.
SCANNED_PER_EVENT = 30
# Simple events between two looks at the budget.
EVENTS_PER_CALL = 200_000
# Stands for a time that is never reached.
NEVER = 1e280


class Simulator:
    """One plant, ready to run. Its ages and intervals can be changed cheaply, for a search."""

    def __init__(self, plant: Plant) -> None:
        _check(plant)
        work.spend(LOADING_COST)
        self._sources = tabulate(plant)
        self._state = assemble(plant, self._sources)
        self._repairs, self._renewals = np.array([[*map(_mean, stops)] for _, *stops in self._sources]).T
        self.adopt(plant)

    def adopt(self, plant: Plant) -> None:
        """Go on with this plant, which differs from the last in its ages and intervals alone."""
        self.plant = plant
        write_policies(plant, self._state)
        parts = self._state.parts
        hidden = parts["policy"] == HIDDEN
        limits = np.minimum(parts["age_limit"], np.where(hidden, np.inf, parts["interval"]))
        # Whether each part has planned renewals.
        self.planned = np.minimum(limits, parts["opportunity_age"]) < np.inf
        # Roughly, each part's mean time at work between two stops, and the longer of its mean stops.
        lives = [life for life, _, _ in self._sources]
        self.uptimes = np.array([life.mean(limit) for life, limit in zip(lives, limits, strict=True)])
        unseen = np.where(hidden, parts["interval"] / 2, 0.0)
        self.outages = np.maximum(self._repairs + unseen, self._renewals * self.planned)
        self._calendars: dict[Calendar, list[int]] = defaultdict(list)
        self._twins: dict[tuple[QuantileTable, float, float, bool], list[int]] = defaultdict(list)
        for place, (life, (_, maintenance)) in enumerate(zip(lives, plant.parts, strict=True)):
            if isinstance(maintenance.policy, Calendar):
                self._calendars[maintenance.policy].append(place)
            stop = self._renewals[place] if self.planned[place] else self._repairs[place]
            self._twins[life, limits[place], stop, parts["policy"][place] == PATCHED].append(place)

    @property
    def events(self) -> int:
        """Failures, planned tasks and ends of jobs, so far."""
        return int(self._state.run["events"][0])

    @property
    def event_weight(self) -> float:
        """The work of one event, as a multiple of that in a simple plant."""
        state, size = self._state, len(self._state.parts)
        scanned = len(state.links) / (1 if state.run["has_loops"][0] else size) + len(self._calendars)
        scanned += (state.parts["last_duty"] - state.parts["first_duty"]).mean()
        return max(float(scanned) / SCANNED_PER_EVENT, 1.0)

    @property
    def slowest_cycle(self) -> float:
        """Roughly, the longest time that a part takes from one renewal to the next."""
        limits = np.where(self._state.parts["policy"] == PATCHED, self._state.parts["age_limit"], 0.0)
        cycles = np.append(self.uptimes + self.outages, limits)
        return float(cycles[cycles < NEVER].max(initial=0.0))

    @property
    def common_period(self) -> Fraction | None:
        """The time after which all the calendars repeat together, if there are any."""
        intervals = {calendar.exact_interval for calendar in self._calendars}
        if not intervals:
            return None
        numerators, denominators = zip(*(interval.as_integer_ratio() for interval in intervals), strict=True)
        return Fraction(math.lcm(*numerators), math.gcd(*denominators))

    @property
    def has_heavy_stops(self) -> bool:
        """Whether the length of some stop has no finite variance."""
        stops = {stop for _, *own in self._sources for stop in own if isinstance(stop, QuantileTable)}
        return any(stop.has_infinite_variance for stop in stops)

    def start_new(self, generator: np.random.Generator) -> None:
        """Let the next histories start with everything new."""
        self._seed(generator)
        parts = self._state.parts
        parts["start_age"] = parts["start_level"] = 0.0
        parts["first_task"] = math.inf
        for calendar, places in self._calendars.items():
            parts["first_task"][places] = float(calendar.first_task)

    def start_in_service(self, generator: np.random.Generator) -> None:
        """Let the next history start at a random date of the calendars, with each part at a random age.

        The ages have the density S/∫S that independent parts settle to. A part that would be in a stop is
        given a negative age, which keeps its place in its cycle.
        """
        self._seed(generator)
        parts = self._state.parts
        shares = generator.random(len(parts))
        for (life, limit, stop, patched), places in self._twins.items():
            span = limit if patched else life.mean(limit)
            reached = shares[places] * (span + stop) - stop if span < NEVER else 0 * shares[places]
            times, areas = life.survival_integral
            ages = reached if patched else np.minimum(reached, 0) + np.interp(reached, areas, times)
            parts["start_age"][places], parts["start_level"][places] = ages, life.level_at(ages)
        parts["first_task"] = math.inf
        if period := self.common_period:
            # The share has as many digits as it takes to be uniform within the shortest interval too.
            digits = (
                8 + math.ceil(period / min(each.exact_interval for each in self._calendars)).bit_length() // 8
            )
            date = period * Fraction(int.from_bytes(generator.bytes(digits)), 256**digits)
            for calendar, places in self._calendars.items():
                parts["first_task"][places] = float((calendar.exact_offset - date) % calendar.exact_interval)

    def _seed(self, generator: np.random.Generator) -> None:
        streams = self._state.streams
        streams["counter"] = generator.bit_generator.random_raw(streams.shape).view(np.int64)

    def event_rate(self, generator: np.random.Generator) -> float:
        """Events per unit of time, from a short trial."""
        self.start_in_service(generator)
        self._prepare([NEVER], [True], 1)
        before = self.events
        self._run(5_000 + 20 * len(self._sources))
        return max(self.events - before, 1) / max(float(self._state.run["now"][0]), 1 / NEVER)

    def follow(
        self, times: Sequence[float] | Floats, ends_window: Sequence[bool] | Booleans, histories: int = 1
    ) -> tuple[Floats, Integers]:
        """Run histories up to the last of the rising `times`, which must end a window.

        Gives the tallies (histories × windows × kinds × columns), and how many were down at each time.
        """
        self._prepare(times, ends_window, histories)
        steps = math.ceil(EVENTS_PER_CALL / self.event_weight)
        while not self._run(steps):
            self.check_work(self.events, "Ask for a shorter run, or check the units of time.", ())
        tallies = self._state.tallies
        return tallies.reshape(histories, -1, *tallies.shape[1:]), self._state.marks["downs"]

    def affordable(self, events: float) -> float:
        """The events of this plant that take as long as that many simple ones, well within the limit."""
        return min(events, work.limits().max_simulated_events / 4) / self.event_weight

    def check_work(self, events: float, cure: str, location: Location) -> None:
        """Refuse a run of this many events if it is past the limit."""
        work.limits().check(
            "max_simulated_events", events * self.event_weight, "simulated events", cure, location
        )

    def _prepare(
        self, times: Sequence[float] | Floats, ends_window: Sequence[bool] | Booleans, histories: int
    ) -> None:
        marks = blank(MARK, len(times))
        marks["time"], marks["ends_window"] = times, ends_window
        tallies = np.zeros((histories * marks["ends_window"].sum(), TALLIES, len(self._sources) + 1))
        self._state = self._state._replace(marks=marks, tallies=tallies)
        self._state.run["mark"], self._state.run["window"] = len(marks), 0

    def _run(self, steps: int) -> bool:
        # Imported here, so that only a simulation loads numba.
        from .kernel import run_events

        work.spend(EVENT_COST * EVENTS_PER_CALL)
        return run_events(self._state, steps)


def _mean(source: Source) -> float:
    return source.mean() if isinstance(source, QuantileTable) else source


def _check(plant: Plant) -> None:
    plant.system.allow_only(LoadSharing, StandbyGroup, CommonCause, subject="A simulation of repairs")
    if not plant.system.structure.has_layout:
        raise no_layout()
    for lifetime, maintenance in plant.parts:
        if not lifetime.has_density:
            raise Unsupported(
                "A 'fixed' lifetime is never repaired, so a simulation has no long run for it. Give the "
                "component a lifetime such as 'exponential'.",
                ("system",),
            )
        if maintenance.policy == MinimalRepair(math.inf) and lifetime.constant_rate is None:
            raise Unsupported(
                "A component that is patched for ever does not settle, so it cannot be simulated. Give its "
                "'minimal_repair' policy an `age`.",
                ("maintenance",),
            )
