"""What every exact model offers: the system's life, and the flows that the policies integrate."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, product, quiet
from ..lifetimes.base import LifePoints, Lifetime
from ..numerics.edges import edges_from
from ..numerics.panels import Panels
from ..numerics.span import panels_until, span_of
from ..numerics.table import IntegralTable, Rows, tabulate
from ..system.environment import cumulative_from

# Below this, a reliability is near underflow, and the figures come from logarithms.
FAR = 1e-270
# Where only whole integrals are read, Gauss's rule is accurate at a looser tolerance.
TOTALS_ONLY = 30.0
# Above this many components, counts of failures are followed only until the system's H is `LAST_LEVEL`.
FEW_COMPONENTS, LAST_LEVEL = 40, 34.0


class FailedCounts(NamedTuple):
    """Weights, up to a factor, of 0, 1, 2... failed components. None where no one failure is fatal."""

    at_failure: Floats | None
    if_working: Floats | None
    if_failed: Floats | None


class Model(Lifetime):
    """A structure with the joint distribution of its components' lives."""

    size: int

    @abstractmethod
    def life_rows(self, times: Floats, origin: Floats | float, density: bool) -> Floats:
        """R and Q, each without subtraction, and then the density if it is wanted."""

    @abstractmethod
    def cycle_rows(self, times: Floats, origin: Floats | float, limit: int | None) -> Floats:
        """Flows in a cycle that is stopped at the `limit`-th component failure, if there is a limit.

        Row 0 is the probability that the cycle is still running, and row 1 the density of its ending in
        failure. The rest are the densities of components failing within it: a row for each component, or
        one for them all where they cannot be told apart.
        """

    @abstractmethod
    def count_rows(self, times: Floats, origin: Floats | float, costs: Floats, counts: int) -> Floats:
        """Three blocks of rows over j = 0..counts−1 failed components.

        They are the probability of working with j failed; the density of a fatal next failure; and the
        density of any next failure, weighted by the component's cost.
        """

    @abstractmethod
    def owed_rows(self, times: Floats, origin: Floats | float, costs: Floats, counts: int | None) -> Floats:
        """W = Σ cᵢ P(component i has failed, and the system works), which the coming renewal will pay.

        There is one row, or one for each j = 0..counts−1 failed components. The `costs` of components that
        are known to be failed must be 0.
        """

    def fatal_by_count(self, times: Floats, origin: Floats | float, counts: int) -> Floats:
        """The density of the system failing with 1, 2... components failed, from states below `counts`."""
        return self.count_rows(times, origin, np.zeros(self.size), counts)[counts : 2 * counts]

    def far_tail(self, times: Floats, origin: Floats) -> tuple[Floats, Floats]:
        """H and the hazard where R underflows; infinite and undefined unless the model can tell."""
        return np.full(times.size, np.inf), np.full(times.size, np.nan)

    def most_failures(self, time: float) -> int:
        """A number of failed components that a working system has no real chance of reaching by `time`."""
        return self.size

    @cached_property
    def last_time(self) -> float:
        """A time by which the system has all but surely failed, where that saves work."""
        if self.size <= FEW_COMPONENTS or self.noise:
            return math.inf
        # R alone is read, since H costs far more where R underflows.
        times = edges_from(self.breakpoints()).times[1:]
        for _ in range(3):
            first = int((self.survival(times) < math.exp(-LAST_LEVEL)).argmax()) if times.size else 0
            if not first:
                return float(self.time_at(np.array([LAST_LEVEL]))[0])
            last, times = float(times[first]), np.geomspace(times[first - 1], times[first], 8)
        return last

    def while_alive(self, panels: Panels) -> Panels:
        """The panels, cut short at `last_time`."""
        alive = panels.take(panels.origin + panels.low < self.last_time)
        return alive._replace(high=np.minimum(alive.high, self.last_time - alive.origin))

    def known_uptime(self, limit: int | None) -> float | None:
        """The mean length of a cycle with no age limit, where a formula beats integrating."""
        return None

    @property
    def splits_components(self) -> bool:
        """False if `cycle_rows` gives one row for components that do not fail equally often."""
        return True

    def survival(self, times: Floats, origin: Floats | float = 0.0) -> Floats:
        return np.asarray(self.life_rows(times, origin, density=False)[0])

    def cumulative_hazard(self, times: Floats, origin: Floats | float = 0.0) -> Floats:
        return self._with_far_tail(self.life_rows(times, origin, density=False), times, origin)[0]

    def at(self, times: Floats, origin: Floats | float = 0.0) -> tuple[Floats, Floats]:
        return self._with_far_tail(self.life_rows(times, origin, density=True), times, origin)

    @quiet
    def life(self, times: Floats, origin: Floats | float = 0.0) -> LifePoints:
        rows = self.life_rows(times, origin, density=True)
        cumulative, hazard = self._with_far_tail(rows, times, origin)
        far = (abs(rows[0]) < FAR) & np.isfinite(hazard)
        survival = np.where(far, np.exp(-cumulative), rows[0])
        return LifePoints(survival, rows[1], np.where(far, product(survival, hazard), rows[2]), hazard)

    @quiet
    def _with_far_tail(self, rows: Floats, times: Floats, origin: Floats | float) -> tuple[Floats, Floats]:
        cumulative, hazard = cumulative_from(rows[0], rows[1]), rows[-1] / rows[0]
        if (far := abs(rows[0]) < FAR).any():
            cumulative[far], hazard[far] = self.far_tail(times[far], (np.zeros(times.size) + origin)[far])
        return cumulative, hazard

    def integrate(
        self,
        rows: Rows,
        panels: Panels,
        durations: int,
        early: Floats | float = 1.0,
        late: Floats | float = 1.0,
    ) -> IntegralTable:
        """Tabulate rows of this model. The first `durations` are probabilities, the rest densities."""
        if not self.noise:
            return tabulate(rows, panels, early, late)
        count = len(rows(panels.high[:1], panels.origin[:1]))

        def noise(current: Panels) -> Floats:
            is_duration = np.arange(count)[:, None] < durations
            return self.noise * np.where(is_duration, current.high - current.low, 30.0 * self.size)

        return tabulate(rows, panels, early, late, noise)

    def failed_counts(self, time: float) -> FailedCounts:
        """The number failed: at the system's failure, if it works at `time`, and if it fails by then."""
        free = np.zeros(self.size)
        counts, seen = self.most_failures(self.last_time), self.most_failures(max(self.last_time, time))
        working = self.count_rows(np.array([time]), 0.0, free, seen)[:seen, 0]
        if not self.has_density:
            return FailedCounts(None, working, None)

        def fatal(offsets: Floats, origins: Floats) -> Floats:
            return self.fatal_by_count(offsets, origins, counts)

        def by_failure(panels: Panels) -> Floats:
            # Rows share one scale: a count that hardly ever is fatal needs no digits of its own.
            def rows(offsets: Floats, origins: Floats) -> Floats:
                flows = fatal(offsets, origins)
                return np.vstack([flows.sum(axis=0), flows + flows.sum(axis=0)])

            totals = self.integrate(rows, panels, 0, early=TOTALS_ONLY, late=TOTALS_ONLY).totals
            weights = totals[1:] - totals[0]
            return np.append(0.0, np.where(abs(weights) < 1e-15 * abs(totals[0]), 0.0, weights))

        span = span_of(self.survival, self.breakpoints(), power=0, detail=1e-3, noise=self.noise)
        return FailedCounts(
            by_failure(self.while_alive(span.panels)),
            working,
            by_failure(self.while_alive(panels_until(self.breakpoints(), time))) if time else np.zeros(1),
        )
