"""Point availability and totals over a horizon, from histories that start with everything new."""

from typing import NamedTuple

import numpy as np

from ... import work
from ...arrays import Floats
from ...errors import Location
from ...notices import Notice
from ...simulation.estimates import share_error
from ..results import OverHorizon
from .estimates import (
    DEFAULT_EVENTS,
    FAILURE_COUNT,
    TARGET,
    Running,
    relative_error,
    shortfalls,
    total_errors,
    totals,
)
from .simulator import Simulator

# Unless a size is asked for: the histories that are always run, and those wanted for percentiles and for
# point availability if the default number of events allows.
FEWEST_HISTORIES, FOR_PERCENTILES, FOR_POINTS = 100, 10_000, 200_000
# Percentiles come from the first of the histories, so that memory is bounded.
KEPT_HISTORIES = 200_000
PERCENTILES = (10, 50, 90)
EVENTS_PER_BATCH = 400_000
# Far more than the rounding of an event's time, and far less than any time that matters.
NUDGE = 1e-12


class Transient(NamedTuple):
    """Figures from new, or the standard error of each. One that was not asked for is None."""

    point_availability: Floats | None = None
    over_horizon: OverHorizon | None = None


class Estimate(NamedTuple):
    figures: Transient = Transient()
    errors: Transient = Transient()
    percentiles: tuple[OverHorizon, OverHorizon, OverHorizon] | None = None
    notices: tuple[Notice, ...] = ()


class FromNew:
    """Making one checks the size of the run, so that a refusal comes before the work."""

    def __init__(
        self,
        simulator: Simulator,
        rate: float,
        times: Floats | None,
        horizon: float | None,
        samples: int | None,
    ) -> None:
        self._simulator, self._times, self._horizon, self._samples = simulator, times, horizon, samples
        # A time is looked at just after the events that fall on it, and the horizon ends just before them.
        marks = np.append(
            [] if times is None else times * (1 + NUDGE), [horizon * (1 - NUDGE)] if horizon else []
        )
        self._order = marks.argsort(kind="stable")
        self._marks = marks[self._order]
        self._ends_window = (self._order == marks.size - 1) & bool(horizon)
        self._ends_window[-1] = True
        # A start costs about an event for each part, and a mark a quarter of one.
        self._events = rate * self._marks[-1] + len(simulator.uptimes) + marks.size / 4
        latest = "horizon" if horizon and self._order[-1] == marks.size - 1 else "times"
        simulator.check_work(
            FEWEST_HISTORIES * self._events, f"Shorten `{latest}`, or check its unit.", (latest,)
        )
        self._most = samples or max(
            int(simulator.affordable(DEFAULT_EVENTS) / self._events), FEWEST_HISTORIES
        )
        location: Location = ("simulation", "samples")
        simulator.check_work(self._most * self._events, "Lower `simulation.samples`.", location)

    def estimate(self, generator: np.random.Generator) -> Estimate:
        """Run the histories."""
        simulator, horizon = self._simulator, self._horizon
        simulator.start_new(generator)
        wanted = self._samples or min(FOR_PERCENTILES if self._times is None else FOR_POINTS, self._most)
        seen, kept, downs = Running(), [], np.zeros(self._marks.size)
        error = np.inf
        while seen.count < wanted or (seen.count < self._most and horizon and error > TARGET):
            count = min(
                int(EVENTS_PER_BATCH / (self._events + 10 * len(simulator.uptimes))) + 2,
                self._most - seen.count,
            )
            tallies, found_down = simulator.follow(self._marks, self._ends_window, count)
            downs[self._order] += found_down
            rates = totals(simulator.plant, tallies[:, 0]) / (horizon or 1.0)
            if seen.count < KEPT_HISTORIES:
                kept.append(rates)
            seen.add(rates)
            error = relative_error(seen.mean, total_errors(simulator, seen, horizon)) if horizon else 0.0
            work.report(seen.count / min(max(wanted, seen.count * min(error / TARGET, 1e9) ** 2), self._most))
        points, point_errors = self._points(downs, seen.count)
        if not horizon:
            return Estimate(Transient(points), Transient(point_errors))
        down, failures, cost = total_errors(simulator, seen, horizon).tolist()
        errors = Transient(point_errors, OverHorizon(down, failures * horizon, cost * horizon))
        each = _over(horizon, np.concatenate(kept))
        low, middle, high = (
            OverHorizon(*row)
            for row in np.percentile(each, PERCENTILES, axis=0, method="inverted_cdf").tolist()
        )
        time = seen.count * horizon
        notices = shortfalls(
            "from new", seen.mean[FAILURE_COUNT] * time, time, None if self._samples else error
        )
        figures = Transient(points, OverHorizon(*_over(horizon, seen.mean).tolist()))
        return Estimate(figures, errors, (low, middle, high), tuple(notices))

    def _points(self, downs: Floats, histories: int) -> tuple[Floats, Floats] | tuple[None, None]:
        if self._times is None:
            return None, None
        downs = downs[: self._times.size]
        can_be_down = (self._times > 0) & self._simulator.outages.any()
        return 1 - downs / histories, share_error(downs, histories) * can_be_down


def _over(horizon: float, rates: Floats) -> Floats:
    """The availability, failures and cost, from `totals` per unit of time."""
    figures: Floats = [1.0, 0.0, 0.0] + rates * [-1.0, horizon, horizon]
    return figures
