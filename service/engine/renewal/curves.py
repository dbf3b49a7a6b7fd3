"""A cycle's totals as a function of one time: the age, or the delay, at which the system is renewed."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Floats
from ..numerics.panels import ORDER, TO_INTEGRAL, TO_SERIES, TOLERANCE
from ..numerics.roots import newton_rising
from ..numerics.table import DEGREES, IntegralTable
from .economics import CycleRatio, LinearForm, Totals

# A panel is scanned in this many steps. Both ends are sampled, so a kink at an edge shows as a jump in slope.
STEPS = 8
SCAN = np.linspace(0.0, 1.0, STEPS + 1)
_SCAN_INTEGRAL = TO_INTEGRAL @ chebyshev.chebvander(2 * SCAN - 1, ORDER).T
_SCAN_INTEGRAL[:, 0] = 0.0
_SCAN_SLOPE = TO_SERIES @ chebyshev.chebvander(2 * SCAN - 1, ORDER - 1).T


def _to_polynomials() -> Floats:
    """From a panel's values to the Taylor series of their integral about the middle of each step.

    The series' variable runs from −1 to 1 across the step, and its highest power comes first.
    """
    middles, series, terms = SCAN[:-1] + SCAN[1:] - 1, TO_INTEGRAL.T, []
    for power in range(1, ORDER + 2):
        terms.append(chebyshev.chebval(middles, series))
        series = chebyshev.chebder(series) / (STEPS * power)
    return np.ascontiguousarray(np.transpose(terms[::-1]))


_TO_POLYNOMIALS, _POWERS = _to_polynomials(), DEGREES[::-1].copy()


class Point(NamedTuple):
    time: float
    totals: Totals


class Samples(NamedTuple):
    """Totals (totals × samples) at rising times from 0."""

    times: Floats
    totals: Floats
    # Their derivatives, up to a positive factor at each sample; None if the curve is only known here.
    slopes: Floats | None


class Curve(ABC):
    """Totals over time, with some samples of them to scan, and `end`, their limit at infinite time."""

    end: Totals
    # An uptime below which the totals are mostly rounding. No optimum lies that early.
    resolution = 0.0

    @property
    @abstractmethod
    def samples(self) -> Samples: ...

    @property
    def times(self) -> Floats:
        return self.samples.times

    @property
    def totals(self) -> Floats:
        return self.samples.totals

    @property
    def slopes(self) -> Floats | None:
        return self.samples.slopes

    @abstractmethod
    def at(self, times: Floats) -> Floats:
        """The totals at any times."""

    def totals_at(self, time: float) -> Totals:
        """The totals at one time."""
        return Totals(*self.at(np.array([time]))[:, 0].tolist())

    def sample(self, index: int) -> Point:
        times, totals, _ = self.samples
        return Point(times.item(index), Totals(*totals[:, index].tolist()))

    def crossing(
        self, index: int, form: LinearForm, earliest: float = 0.0, latest: float = math.inf
    ) -> float:
        """The time at which a form rises through 0 between this sample and the next, within the two times.

        A curve that is known only at its samples stays at this sample, here and in `minimum`.
        """
        return float(self.times.item(index))

    def minimum(self, index: int, loss: CycleRatio) -> Point:
        """Where the loss turns from falling to rising between this sample and the next."""
        return self.sample(index)


class SampledCurve(Curve):
    """A curve from simulation, on a grid finer than its noise.

    `at` gives the estimates. The `totals`, which are searched, take each risk two standard errors high:
    otherwise the optimum is drawn to wherever a few failures happen to be missing from the sample.
    """

    def __init__(self, times: Floats, estimates: Floats, end: Totals, samples: int) -> None:
        self._estimates, self.end = estimates, end
        risk, totals = estimates[1], estimates.copy()
        margin = 2 * np.sqrt(np.maximum(risk * (1 - risk), 0.0) / samples) + 2 / samples
        totals[1, 1:] = np.minimum(risk + margin, end.risk)[1:]
        if len(estimates) > 3:
            # The added failures take the place of planned stops, at their present value.
            moved = estimates[6] * (totals[1] - risk) / np.maximum(1 - risk, 1 / samples)
            totals[4] += moved
            totals[6] -= moved
        self._samples = Samples(times, totals, None)

    @property
    def samples(self) -> Samples:
        return self._samples

    def at(self, times: Floats) -> Floats:
        return np.array([np.interp(times, self.times, row) for row in self._estimates])


class TableCurve(Curve):
    """A curve whose totals are `start` plus the integrals in a table, made for risks from `least_risk` up."""

    def __init__(
        self, table: IntegralTable, least_risk: float, end: Totals, start: Totals | None = None
    ) -> None:
        self._table, self.end, self._rows = table, end, len(table.values)
        self.resolution = 100 * TOLERANCE * least_risk * table.totals.item(0)
        self._samples: Samples | None = None
        self._before = table.before + np.array(start[: self._rows])[:, None] if start else table.before.copy()
        if self._rows > 3:
            # The present value of a planned stop falls with time, so it is summed from the far end.
            self._before[6] = end.present_planned - table.parts[6, ::-1].cumsum()[::-1]

    @property
    def samples(self) -> Samples:
        # They are made on first use, since a count policy reads only the end of most curves.
        if self._samples is None:
            panels, values = self._table.panels, self._table.values.reshape(-1, ORDER)
            self._samples = Samples(
                (panels.origin[:, None] + panels.points(SCAN)[0]).ravel(),
                (self._before.reshape(-1, 1) + values.dot(_SCAN_INTEGRAL)).reshape(self._rows, -1),
                values.dot(_SCAN_SLOPE).reshape(self._rows, -1),
            )
        return self._samples

    def at(self, times: Floats) -> Floats:
        panel, within = self._table.within(times)
        return self._before.take(panel, axis=1) + within

    def totals_at(self, time: float) -> Totals:
        panel, weights = self._table.locate(time)
        return Totals(*(self._before[:, panel] + self._table.values[:, panel].dot(weights)).tolist())

    def crossing(
        self, index: int, form: LinearForm, earliest: float = 0.0, latest: float = math.inf
    ) -> float:
        panel, step = divmod(index, SCAN.size)
        if step == STEPS:
            return super().crossing(index, form)
        terms = self._terms(form, self._polynomials(panel, step))

        def place(time: float) -> float:
            return min(max(2 * (STEPS * self._table.panels.fraction(panel, time) - step) - 1, -1.0), 1.0)

        def value_and_slope(at: float) -> tuple[float, float]:
            value = slope = 0.0
            for term in terms:
                slope = slope * at + value
                value = value * at + term
            return value, slope

        low, high = place(earliest) if earliest else -1.0, place(latest) if latest < math.inf else 1.0
        return self._time(panel, step, newton_rising(value_and_slope, low, high))

    def minimum(self, index: int, loss: CycleRatio) -> Point:
        panel, step = divmod(index, SCAN.size)
        if step == STEPS:
            return self.sample(index)
        polynomials = self._polynomials(panel, step)
        numerator, denominator = (self._terms(form, polynomials) for form in loss)

        def condition(at: float) -> tuple[float, float]:
            """A′ − (A/B) B′ for the loss A/B, and what its slope is at a root."""
            top, top_slope, top_bend = _horner(numerator, at)
            bottom, bottom_slope, bottom_bend = _horner(denominator, at)
            ratio = top / bottom if bottom else math.inf
            return top_slope - ratio * bottom_slope, top_bend - ratio * bottom_bend

        root = newton_rising(condition, -1.0, 1.0)
        return Point(self._time(panel, step, root), Totals(*polynomials.dot(root**_POWERS).tolist()))

    def _polynomials(self, panel: int, step: int) -> Floats:
        """Each total across one step of the scan (totals × powers)."""
        polynomials: Floats = self._table.values[:, panel].dot(_TO_POLYNOMIALS[step])
        polynomials[:, -1] += self._before[:, panel]
        return polynomials

    def _terms(self, form: LinearForm, polynomials: Floats) -> list[float]:
        *weights, constant = form.weights(self._rows)
        terms: list[float] = np.array(weights).dot(polynomials).tolist()
        terms[-1] += float(constant)
        return terms

    def _time(self, panel: int, step: int, at: float) -> float:
        return self._table.panels.time(panel, (step + (at + 1) / 2) / STEPS)


def _horner(terms: list[float], at: float) -> tuple[float, float, float]:
    """A polynomial's value and its first two derivatives."""
    value = slope = half_bend = 0.0
    for term in terms:
        half_bend = half_bend * at + slope
        slope = slope * at + value
        value = value * at + term
    return value, slope, 2 * half_bend
