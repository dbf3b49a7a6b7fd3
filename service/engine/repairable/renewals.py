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
from .lives import mean_of, origins_of, outlasts, shortest_scale

RATIO, FEWEST_CELLS, MOST_CELLS = 16, 512, 2**19
# A lattice must have this many nodes in a mean cycle, or it could smooth a lasting oscillation away. Past
# this many cycles, it does so only if the next shorter lattice ends while the curve still oscillates.
NODES_PER_CYCLE, MOST_RESOLVED_CYCLES = 8, 8192
DEEPEST_LEVEL = 7
# What two lattices may differ by at one time. The finer one is some tens of times closer.
POINT_TOLERANCE = 3e-7
# At a kink the error only halves with the step. Once it is within this many tolerances, the step is so
# short that nothing else can hide beside the kink, and extrapolation takes over.
KINK_EXCESS = 30
# A value near a kink is extrapolated from these many steps away, with these weights.
_STEPS_AWAY, _FROM_AWAY = np.array([8.0, 12.0, 16.0, 20.0]), np.array([10.0, -20.0, 15.0, -4.0])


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

    def last_swing(self, span: float) -> float:
        """The range of the probability of being down over the last `span` of time."""
        first = max(self.cells - math.ceil(span / self.step), 0)
        return float(np.ptp(self.fine[DOWN, first + 2 : self.cells + 3]))

    def interpolated(self, times: Floats, row: int) -> tuple[Floats, Floats]:
        """One row at these times, and how far the lattices differ there.

        The nodes on each side count too, since at one time the two may agree by chance.
        """
        steps = times / self.step
        fine, coarse = (
            interpolate(self.fine[row, None], steps)[0],
            interpolate(self.coarse[row, None], steps / 2)[0],
        )
        nodes = (steps // 2).astype(np.int64) + np.array([[2], [3]])
        around = abs(self.fine[row, 2 * nodes - 2] - self.coarse[row, nodes]).max(axis=0)
        return fine, np.maximum(abs(fine - coarse), around)

    def extrapolated(self, times: Floats, row: int, sides: Floats) -> tuple[Floats, Floats]:
        """The same from nodes on one side (−1 before, +1 after), which a kink close by does not disturb.

        It is checked from three further distances, since one check may agree by chance.
        """

        def from_afar(values: Floats, step: float, stretch: float) -> Floats:
            steps = times[:, None] / step + np.outer(sides, stretch * _STEPS_AWAY)
            found: Floats = interpolate(values[row, None], steps.ravel()).reshape(steps.shape) @ _FROM_AWAY
            return found

        best, *others = (from_afar(self.fine, self.step, stretch) for stretch in (1.0, 1.4, 1.7))
        others.append(from_afar(self.coarse, 2 * self.step, 1.0))
        return best, abs(np.array(others) - best).max(axis=0)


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

    @property
    def terms_at_once(self) -> float:
        """How many terms of the closed form one time takes, on average."""
        return self._sharp.terms_at_once if self._sharp else 0.0

    def _level(self, depth: int) -> _Level:
        if depth not in self._levels:
            assert self._remainder
            top = self._top / RATIO**depth
            wanted = NODES_PER_CYCLE * top / self._mean_cycle
            ample = min(NODES_PER_CYCLE * MOST_RESOLVED_CYCLES, self._most_cells)
            if wanted > ample:
                swing = self._level(depth + 1).last_swing(2 * self._mean_cycle)
                if swing <= POINT_TOLERANCE:
                    wanted = ample
                elif wanted > 2 * self._most_cells:
                    self.error = max(self.error, swing)
            fewest = FEWEST_CELLS if self._has_bumps else FEWEST_CELLS // 2
            cells = 2 ** math.ceil(math.log2(max(min(wanted, self._most_cells), fewest)))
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
            # Two lattices that both smooth the first cycles away would agree, and be wrong.
            if early <= self._tolerance / 3 and NODES_PER_CYCLE * level.step <= self._mean_cycle:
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
        """The remainder at each time, from the first lattice on which it has converged."""
        found, pending = np.empty(times.size), np.arange(times.size)
        while True:
            values, errors = level.interpolated(times[pending], row)
            # A bump narrower than a step shows only by its area, so it is that much higher than it looks.
            if row == DOWN and self._has_bumps:
                errors *= min(max(level.step / self._shortest_stop, 1.0), 1e3)
            allowed = POINT_TOLERANCE * np.maximum(closed[pending] + values, 1.0)
            rough = np.flatnonzero((errors > allowed) & (errors < KINK_EXCESS * allowed))
            if rough.size and (sides := self._smooth_sides(times[pending[rough]], level)).any():
                rough, sides = rough[sides != 0], sides[sides != 0]
                other, doubt = level.extrapolated(times[pending[rough]], row, sides)
                better = doubt < allowed[rough]
                values[rough[better]], errors[rough[better]] = other[better], 0.0
            excess = errors / allowed
            found[pending], pending = values, pending[excess > 1]
            if pending.size and level.cells >= self._most_cells:
                self.error = max(self.error, POINT_TOLERANCE * float(excess.max()))
            if not pending.size or level.cells >= self._most_cells:
                return found
            level.refine()

    def _smooth_sides(self, times: Floats, level: _Level) -> Floats:
        """For each time near a kink, the side that has no other kink within reach; else 0."""
        kinks = np.concatenate([[-np.inf], self._kinks, [np.inf]])
        following = kinks.searchsorted(times * (1 - 1e-12))
        behind, ahead = (times - kinks[following - 1]) / level.step, (kinks[following] - times) / level.step
        near, reach = 2 * _STEPS_AWAY[0], 3 * _STEPS_AWAY[-1]
        after = (behind < near) & (np.minimum(ahead, (level.top - times) / level.step) > reach)
        before = (ahead < near) & (behind > reach)
        # Beside a kink the curve changes as fast as a stop ends, so no stop may fit in the steps passed over.
        sides: Floats = (1.0 * after - before) * (_STEPS_AWAY[0] * level.step < self._shortest_stop)
        return sides

    @cached_property
    def _kinks(self) -> Floats:
        return np.unique(np.append(0.0, self._sharp.edges() if self._sharp else []))

    @cached_property
    def _has_bumps(self) -> bool:
        """Stops begin at sharply defined times only with a planned age or a failure-free period."""
        return self._cycle.age <= self._top or any(origins_of(self._cycle.lifetime))

    @cached_property
    def _shortest_stop(self) -> float:
        """Half the typical length of the shortest kind of stop."""
        stops = (self._cycle.repair, self._cycle.planned, self._delay or 0.0)
        return min(filter(None, map(shortest_scale, stops)), default=math.inf) / 2

    def edges(self) -> Floats:
        """Times at which to cut an integral."""
        found: list[Floats] = [self._kinks]
        if self._remainder and self._cycle.age < self._top:
            # Planned stops of random length leave narrow bumps, which only the lattices have located.
            for level in map(self._level, range(self._deepest + 1)):
                found.append(level.step * np.arange(level.cells // RATIO, level.cells, 32, dtype=float))
        return np.concatenate(found)
