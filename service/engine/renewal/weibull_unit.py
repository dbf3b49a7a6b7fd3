"""The cycle of a single Weibull unit in closed form, since that is the question asked most often.

With H = (t/scale)^shape, P = 1 − e^(−H) and U = mean × γ(1/shape, H), where γ is the regularised lower
incomplete gamma function.
"""

import math

import numpy as np
from scipy import special

from ..arrays import Floats, quiet
from ..lifetimes.families import Weibull
from ..numerics.roots import newton_rising
from .curves import Curve, Point, Samples
from .economics import CycleRatio, LinearForm, Totals

# The values of H at which the curve is scanned, and the risk at each.
_LEVELS = np.append(0.0, np.geomspace(1e-13, 60.0, 90))
_RISKS = -np.expm1(-_LEVELS)
# Below this H the uptime is the time itself. With a large shape, H underflows long before the time does.
_NEGLIGIBLE = 1e-17


class WeibullUnitCurve(Curve):
    """For a shape of 1 or more, with no failure-free period. `price` is that of the failed component."""

    def __init__(self, lifetime: Weibull, price: float) -> None:
        self._shape, self._scale, self._price = float(lifetime.shape), float(lifetime.scale), price
        self._power = power = 1 / self._shape
        self.end = Totals(self._scale * math.gamma(1 + power), 1.0, price)
        # The slopes are taken over S, which leaves 1 and the hazard.
        totals, slopes = np.empty((3, _LEVELS.size)), np.empty((3, _LEVELS.size))
        totals[0], slopes[0] = self.end.uptime * special.gammainc(power, _LEVELS), 1.0
        totals[1], slopes[1] = _RISKS, self._shape / self._scale * _LEVELS ** (1 - power)
        totals[2], slopes[2] = price * _RISKS, price * slopes[1]
        self._samples = Samples(self._scale * _LEVELS**power, totals, slopes)

    @property
    def samples(self) -> Samples:
        return self._samples

    @quiet
    def at(self, times: Floats) -> Floats:
        levels = (times / self._scale) ** self._shape
        uptimes, risks = self.end.uptime * special.gammainc(self._power, levels), -np.expm1(-levels)
        return np.array([np.where(levels < _NEGLIGIBLE, times, uptimes), risks, self._price * risks])

    def totals_at(self, time: float) -> Totals:
        uptime, risk, _ = self._figures(time)
        return Totals(uptime, risk, self._price * risk)

    def crossing(
        self, index: int, form: LinearForm, earliest: float = 0.0, latest: float = math.inf
    ) -> float:
        start, end = self.times[index : index + 2].tolist()
        start, end = min(max(start, earliest), end), max(min(end, latest), start)
        per_uptime, per_risk, constant = self._weights(form)

        def value_and_slope(share: float) -> tuple[float, float]:
            uptime, risk, hazard = self._figures(start + share * (end - start))
            slope = (per_uptime + per_risk * hazard) * (1 - risk) * (end - start)
            return per_uptime * uptime + per_risk * risk + constant, slope

        return float(start + newton_rising(value_and_slope, 0.0, 1.0) * (end - start))

    def minimum(self, index: int, loss: CycleRatio) -> Point:
        start, end = self.times[index : index + 2].tolist()
        (top_uptime, top_risk, top), (bottom_uptime, bottom_risk, bottom) = map(self._weights, loss)

        def condition(share: float) -> tuple[float, float]:
            """(A′ − (A/B) B′) / S for the loss A/B, and what its slope is at a root."""
            time = start + share * (end - start)
            uptime, risk, hazard = self._figures(time)
            length = bottom_uptime * uptime + bottom_risk * risk + bottom
            ratio = (top_uptime * uptime + top_risk * risk + top) / length if length else math.inf
            by_hazard = (top_risk - ratio * bottom_risk) * hazard
            slope = by_hazard * (self._shape - 1) * (end - start) / time if time else 0.0
            return top_uptime - ratio * bottom_uptime + by_hazard, slope

        time = start + newton_rising(condition, 0.0, 1.0) * (end - start)
        return Point(time, self.totals_at(time))

    def _figures(self, time: float) -> tuple[float, float, float]:
        """U, P and the hazard."""
        if not time:
            return 0.0, 0.0, 0.0
        level = math.exp(min(self._shape * math.log(time / self._scale or math.ulp(0.0)), 700.0))
        uptime = (
            time if level < _NEGLIGIBLE else self.end.uptime * float(special.gammainc(self._power, level))
        )
        return uptime, -math.expm1(-level), self._shape * level / time

    def _weights(self, form: LinearForm) -> tuple[float, float, float]:
        """The factors of U and of P, and the constant."""
        uptime, risk, parts, constant = map(float, form.weights(3))
        return uptime, risk + parts * self._price, constant
