"""A cycle's totals as a function of one time: the age, or the delay, at which the system is renewed."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from math import acos, inf, log, nextafter
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.optimize import brentq

from ..arrays import Floats
from ..numerics.panels import ORDER, TO_INTEGRAL, TO_SERIES, TOLERANCE
from ..numerics.table import DEGREES, IntegralTable
from .economics import Totals

# Where each panel is scanned. Both ends are included, so a kink at an edge shows as a jump in slope.
SCAN = np.linspace(0.0, 1.0, 9)
_SCAN_INTEGRAL = TO_INTEGRAL @ chebyshev.chebvander(2 * SCAN - 1, ORDER).T
_SCAN_INTEGRAL[:, 0] = 0.0
_SCAN_SLOPE = TO_SERIES @ chebyshev.chebvander(2 * SCAN - 1, ORDER - 1).T
_TO_BOTH_SERIES = np.hstack([TO_INTEGRAL, TO_SERIES, np.zeros((ORDER, 1))])

# From totals and their slopes to a number whose root is wanted.
Equation = Callable[[Totals, Totals], float]


class Point(NamedTuple):
    time: float
    totals: Totals


class Curve(ABC):
    """Totals at rising sample `times` from 0 (totals × samples), and `end`, their limit at infinite time."""

    times: Floats
    totals: Floats
    # Their derivatives, up to a positive factor at each sample; None if the curve is only known at its
    # samples.
    slopes: Floats | None
    end: Totals
    # An uptime below which the totals are mostly rounding. No optimum lies that early.
    resolution = 0.0

    @abstractmethod
    def at(self, times: Floats) -> Floats:
        """The totals at any times."""

    def sample(self, index: int) -> Point:
        return Point(float(self.times[index]), Totals(*self.totals[:, index].tolist()))

    def solve(self, index: int, equation: Equation, earliest: float = 0.0, latest: float = inf) -> Point:
        """Where the equation changes sign between this sample and the next, and within the two times.

        A curve that is known only at its samples returns this sample.
        """
        return self.sample(index)


class SampledCurve(Curve):
    """A curve from simulation, on a grid finer than its noise.

    `at` gives the estimates. The `totals`, which are searched, take each risk two standard errors high:
    otherwise the optimum is drawn to wherever a few failures happen to be missing from the sample.
    """

    def __init__(self, times: Floats, estimates: Floats, end: Totals, samples: int) -> None:
        self.times, self._estimates, self.slopes, self.end = times, estimates, None, end
        risk = estimates[1]
        margin = 2 * np.sqrt(np.maximum(risk * (1 - risk), 0.0) / samples) + 2 / samples
        self.totals = estimates.copy()
        self.totals[1, 1:] = np.minimum(risk + margin, end.risk)[1:]
        if len(estimates) > 3:
            # The added failures take the place of planned stops, at their present value.
            moved = estimates[6] * (self.totals[1] - risk) / np.maximum(1 - risk, 1 / samples)
            self.totals[4] += moved
            self.totals[6] -= moved

    def at(self, times: Floats) -> Floats:
        return np.array([np.interp(times, self.times, row) for row in self._estimates])


class TableCurve(Curve):
    """A curve whose totals are `start` plus the integrals in a table, made for risks from `least_risk` up."""

    def __init__(
        self, table: IntegralTable, least_risk: float, end: Totals, start: Totals | None = None
    ) -> None:
        self._table, self.end, self._rows = table, end, len(table.values)
        self.resolution = 100 * TOLERANCE * least_risk * float(table.totals[0])
        self._before = table.before + np.array(start[: self._rows])[:, None] if start else table.before.copy()
        if self._rows > 3:
            # The present value of a planned stop falls with time, so it is summed from the far end.
            self._before[6] = end.present_planned - table.parts[6, ::-1].cumsum()[::-1]

    @cached_property
    def times(self) -> Floats:  # type: ignore[override]
        return (self._table.panels.origin[:, None] + self._table.panels.points(SCAN)[0]).ravel()

    @cached_property
    def totals(self) -> Floats:  # type: ignore[override]
        return np.reshape(self._before[:, :, None] + self._table.values @ _SCAN_INTEGRAL, (self._rows, -1))

    @cached_property
    def slopes(self) -> Floats:  # type: ignore[override]
        return (self._table.values @ _SCAN_SLOPE).reshape(self._rows, -1)

    def at(self, times: Floats) -> Floats:
        panel, within = self._table.within(times)
        return self._before[:, panel] + within

    def solve(self, index: int, equation: Equation, earliest: float = 0.0, latest: float = inf) -> Point:
        panel, step = divmod(index, SCAN.size)
        if step == SCAN.size - 1:
            return self.sample(index)
        series = (self._table.values[:, panel] @ _TO_BOTH_SERIES).reshape(2 * self._rows, -1)
        series[::2, 0] += self._before[:, panel]

        def values(fraction: float) -> tuple[Totals, Totals]:
            both = (series @ np.cos(acos(2 * fraction - 1) * DEGREES)).tolist()
            return Totals(*both[::2]), Totals(*both[1::2])

        _, origin, low, high = (float(column[panel]) for column in self._table.panels)

        def fraction_at(time: float) -> float:
            share = (time - origin) / high
            return min(max(1 - log(share) / log(low / high) if low else share, 0.0), 1.0)

        left = fraction_at(earliest) if earliest > self.times[index] else float(SCAN[step])
        right = (
            fraction_at(latest)
            if self.times[index] < latest < self.times[index + 1]
            else float(SCAN[step + 1])
        )
        try:
            fraction = brentq(lambda at: equation(*values(at)), left, right, xtol=1e-12)
        except ValueError:
            # Rounding has moved the change of sign onto one of the two ends.
            fraction = min(left, right, key=lambda at: abs(equation(*values(at))))
        offset = high * (low / high) ** (1 - fraction) if low else high * fraction
        # Just past a failure-free period, rounding the time up would add much to a tiny risk.
        time = origin + offset
        return Point(nextafter(time, 0.0) if time - origin > offset else time, values(fraction)[0])
