"""One part's unavailability and expected failures over time, from new, with the error under control.

Early times need a finer step, so there are several lattices, each a sixteenth as long as the one before.
A lattice is compared with one of twice its step, and its step is halved until the two agree.
"""

import math
from functools import cached_property

import numpy as np

from .. import work
from ..arrays import Floats, quiet
from ..lifetimes.base import Lifetime
from .cycles import CURE, DOWN, FAILURES, Cycle, Remainder, SharpTerms
from .lattice import Lattice, interpolate
from .lives import mean_of, outlasts

RATIO, FEWEST_CELLS, MOST_CELLS = 16, 512, 2**19
# A lattice must have this many nodes in a mean cycle, or it could smooth a lasting oscillation away. After
# the most cycles that it resolves so, any oscillation has died out.
NODES_PER_CYCLE, MOST_RESOLVED_CYCLES = 8, 8192
DEEPEST_LEVEL = 7
# What two lattices may differ by at one time. The finer one is some tens of times closer.
POINT_TOLERANCE = 3e-7
# A value at a kink is extrapolated from these many steps before it, with these weights.
_STEPS_BEFORE, _FROM_BEFORE = np.array([8.0, 12.0, 16.0, 20.0]), np.array([10.0, -20.0, 15.0, -4.0])


class _Level:
    """The remainder up to `top`, on the finest lattice so far and on one of twice its step."""

    def __init__(self, remainder: Remainder, top: float, cells: int) -> None:
        self._remainder, self.top, self.cells = remainder, top, cells // 2
        self.refine()

    def refine(self) -> None:
        self.cells *= 2
        self.fine, self.coarse = self._remainder.on(Lattice(self.top, self.cells))

    @property
    def step(self) -> float:
        return self.top / self.cells

    def differences(self) -> Floats:
        """How far the two lattices differ at the coarse one's nodes."""
        return abs(self.fine[:, 2 : self.cells + 3 : 2] - self.coarse[:, 2 : self.cells // 2 + 3])

    def compared(self, times: Floats) -> tuple[Floats, Floats]:
        """The rows at these times, by the fine lattice and by the coarse one."""
        steps = times / self.step
        return interpolate(self.fine, steps), interpolate(self.coarse, steps / 2)

    def compared_from_before(self, times: Floats) -> tuple[Floats, Floats]:
        """The same by extrapolation, which a kink at the time itself does not disturb."""
        fine, coarse = (
            interpolate(values, np.subtract.outer(steps, _STEPS_BEFORE).ravel()).reshape(3, times.size, -1)
            for values, steps in ((self.fine, times / self.step), (self.coarse, times / self.step / 2))
        )
        return fine @ _FROM_BEFORE, coarse @ _FROM_BEFORE


class RenewalCurve:
    """A part up to the time `top`. With a `delay` it is down for that long first.

    `at` is accurate on average, to `tolerance` of the curve's own size; `precisely` is so at each time.
    """

    def __init__(
        self, cycle: Cycle, top: float, tolerance: float, most_cells: int, delay: Lifetime | None = None
    ) -> None:
        self._cycle, self._top, self._tolerance, self._delay = cycle, top, tolerance, delay
        self._most_cells = max(min(most_cells, MOST_CELLS), 4 * FEWEST_CELLS)
        uptime = cycle.age if cycle.patched else min(mean_of(cycle.lifetime), cycle.age)
        self._mean_cycle = uptime
        work.limits().check("max_curve_points", top / uptime, "lives of one part", CURE, ("maintenance",))
        self._sharp = SharpTerms(cycle, top) if delay is None else None
        self._remainder = None if cycle.is_sharp else Remainder(cycle, delay)
        self._levels: dict[int, _Level] = {}
        # An estimate of the error left where the finest lattice allowed was not enough; else 0.
        self.error = 0.0

    def _level(self, depth: int) -> _Level:
        if depth not in self._levels:
            assert self._remainder
            top = self._top / RATIO**depth
            wanted = NODES_PER_CYCLE * min(top / self._mean_cycle, MOST_RESOLVED_CYCLES)
            cells = 2 ** math.ceil(math.log2(max(min(wanted, self._most_cells), FEWEST_CELLS)))
            self._levels[depth] = _Level(self._remainder, top, cells)
        return self._levels[depth]

    @quiet
    def _depths(self, times: Floats) -> Floats:
        return np.floor(np.maximum(np.log(self._top / times), 0.0) / math.log(RATIO))

    def _closed_form(self, times: Floats) -> Floats:
        if self._sharp:
            return self._sharp.at(times)
        rows = np.zeros((3, times.size))
        rows[DOWN] = outlasts(self._delay or 0.0, times)
        return rows

    @cached_property
    def _deepest(self) -> int:
        """Refine each level until its average error is small. Stop at one that serves all earlier times."""
        times = self._top * np.linspace(1 / 64, 1, 64)
        closed = self._closed_form(times)
        planned = closed[-1, -1] * mean_of(self._cycle.planned) / self._top
        for depth in range(DEEPEST_LEVEL + 1):
            level = self._level(depth)
            while True:
                if depth == 0:
                    rows = closed + interpolate(level.fine, times / level.step)
                    sizes = np.array([abs(rows[DOWN]).mean() + planned, rows[FAILURES, -1] / 10]) + 1e-300
                down, failures, _ = level.differences()
                shares = np.array([down * 2 * level.step / self._top, failures]) / sizes[:, None]
                early, late = (
                    max(part[DOWN].sum(), part[FAILURES].max())
                    for part in np.split(shares, [level.cells // (2 * RATIO)], axis=1)
                )
                if late <= self._tolerance or level.cells >= self._most_cells:
                    break
                level.refine()
            if late > self._tolerance:
                self.error = max(self.error, late / 10)
            if early <= self._tolerance / 3:
                break
        return depth

    def at(self, times: Floats) -> Floats:
        """The probability of being down, and the expected failures so far."""
        rows = self._closed_form(times)[:2]
        if self._remainder:
            depths = np.minimum(self._depths(times), self._deepest)
            for depth in range(self._deepest + 1):
                level, own = self._level(depth), np.flatnonzero((depths == depth) & (times > 0))
                rows[:, own] += interpolate(level.fine[:2], times[own] / level.step)
        return rows

    def precisely(self, times: Floats, row: int) -> Floats:
        """One of the three rows of `cycles`, refined at each of these times."""
        found: Floats = self._closed_form(times)[row]
        # So early, the remainder is beyond a float's reach.
        depths = np.where(times > 1e-100 * self._top, self._depths(times), -1.0)
        for depth in np.unique(depths[depths >= 0]) if self._remainder else ():
            own = np.flatnonzero(depths == depth)
            found[own] += self._settled(self._level(int(depth)), times[own], row, found[own])
        return found

    def _settled(self, level: _Level, times: Floats, row: int, closed: Floats) -> Floats:
        found, open_ = np.empty(times.size), np.arange(times.size)
        while True:
            fine, coarse = (values[row] for values in level.compared(times[open_]))
            # A bump narrower than a step shows only by its area, so it is that much higher than it looks.
            unresolved = min(max(level.step / self._narrowest, 1.0), 1e3) if row == DOWN else 1.0
            allowed = POINT_TOLERANCE * np.maximum(closed[open_] + fine, 1.0)
            excess = abs(fine - coarse) * unresolved / allowed
            if (excess > 1).any() and (
                at := np.flatnonzero((excess > 1) & self._on_kink(times[open_], level))
            ).size:
                before, rough = (values[row] for values in level.compared_from_before(times[open_[at]]))
                better = abs(before - rough) < allowed[at]
                fine[at[better]], excess[at[better]] = before[better], 0.0
            found[open_], open_ = fine, open_[excess > 1]
            if open_.size and level.cells >= self._most_cells:
                self.error = max(self.error, POINT_TOLERANCE * float(excess.max()))
            if not open_.size or level.cells >= self._most_cells:
                return found
            level.refine()

    def _on_kink(self, times: Floats, level: _Level) -> Floats:
        """Whether each time is an edge, with no other among the nodes that it would be extrapolated from."""
        edges = self._kinks
        first, last = edges.searchsorted(times * (1 - 1e-12)), edges.searchsorted(times * (1 + 1e-12))
        return (last > first) & (times - edges[first - 1] > 3 * _STEPS_BEFORE[-1] * level.step)

    @cached_property
    def _kinks(self) -> Floats:
        return np.unique(np.append(0.0, self._sharp.edges() if self._sharp else []))

    @cached_property
    def _narrowest(self) -> float:
        """The shortest stop that can make a bump. With no planned age or failure-free period, none can."""
        cycle = self._cycle
        if cycle.age > self._top and not any(origin for origin, _ in cycle.lifetime.breakpoints()):
            return math.inf
        return min(filter(None, (mean_of(cycle.repair) / 2, mean_of(cycle.planned) / 2)), default=math.inf)

    def edges(self) -> Floats:
        """Times at which to cut an integral."""
        found = [self._kinks]
        if self._remainder and self._cycle.age < self._top:
            # Planned stops of random length leave narrow bumps, which only the lattices have located.
            for level in map(self._level, range(self._deepest + 1)):
                found.append(level.step * np.arange(level.cells // RATIO, level.cells, 32))
        return np.concatenate(found)
