"""Invert Laplace transforms by a damped, filtered Fourier series, one octave of time at once.

The series converges fast wherever the function is smooth, whatever it does at 0. Its error is absolute:
exp(−damping) from aliasing, and rounding times exp(damping / period).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from .. import work
from ..arrays import Floats, Numbers
from ..errors import NoFormula

# The error that an answer may carry when more terms no longer help.
ACCEPTABLE_ERROR = 1e-6


@dataclass
class Inversion:
    """`transform(s, top)` gives the transforms (rows × s) of functions wanted at times from top/2 to top.

    Convergence is judged on the rows `probabilities`.
    """

    transform: Callable[[Numbers, float], Numbers]
    probabilities: slice
    # The series' period, as a multiple of the octave's top.
    period: float
    damping: float
    tolerance: float
    most_terms: int
    _octaves: dict[int, Numbers] = field(default_factory=dict)

    def __call__(self, times: Floats) -> Floats:
        """The functions at positive times (rows × times)."""
        fractions, exponents = np.frexp(times)
        octaves = np.unique(exponents).tolist()
        values = np.empty((0, 0))
        for done, octave in enumerate(octaves):
            if octave not in self._octaves:
                self._octaves[octave] = self._series(math.ldexp(1.0, octave))
            within = exponents == octave
            part = self._sum(self._octaves[octave], fractions[within])
            values = values if done else np.empty((len(part), times.size))
            values[:, within] = part
            work.report((done + 1) / len(octaves))
        return values

    def _sum(self, series: Numbers, fractions: Floats) -> Floats:
        work.spend(series.shape[1] * fractions.size * (20 + len(series) / 10))
        waves = np.exp(np.outer(self._exponents(series.shape[1]), fractions / self.period))
        return np.ascontiguousarray((series @ waves).real)

    def _exponents(self, terms: int) -> Numbers:
        return self.damping + 2j * math.pi * np.arange(terms)

    def _series(self, top: float) -> Numbers:
        """Filtered coefficients, with terms added until a shorter filter gives the same answer."""
        period = self.period * top
        # The filter falls over this many terms, which keeps the singularity at 0 out of the octave.
        fall = round(34 * self.period)
        terms = fall + fall // 8
        while True:
            # The last factor cancels the aliasing of a function that has levelled off.
            series = self.transform(self._exponents(terms) / period, top) * (
                2 / period * -math.expm1(-self.damping)
            )
            series[:, 0] /= 2
            long, short = _filter(terms, terms, fall), _filter(terms, terms - fall // 8, fall)
            gap = self._sum(series[self.probabilities] * (long - short), np.linspace(0.5, 1.0, 24))
            error = abs(gap).max()
            if error <= self.tolerance or (2 * terms > self.most_terms and error <= ACCEPTABLE_ERROR / 10):
                return series * long
            # A function with a kink converges slowly, so one more doubling is spent where it would be enough.
            if 2 * terms > self.most_terms and (terms > self.most_terms or error > ACCEPTABLE_ERROR):
                raise NoFormula(
                    "The exact method does not reach its accuracy for lives this sharp or kinked. "
                    "Use `method: simulation`.",
                    ("method",),
                )
            terms *= 2


def _filter(terms: int, end: int, fall: int) -> Floats:
    weights: Floats = special.erfc(10.4 * ((np.arange(terms) - end) / fall + 0.5)) / 2
    return weights
