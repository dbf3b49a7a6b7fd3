"""The distribution of N(t), the number of identical components failed by t if nothing stops the process."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from .. import work
from ..arrays import Floats, quiet
from ..numerics.binomials import log_binomials
from ..numerics.edges import Breakpoints
from ..system.environment import Conditions, Steady

# From P(N = j) and the density of passing from j to j + 1 (counts × times) to figures (rows × times).
CountFigures = Callable[[Floats, Floats], Floats]


class CountDistribution(ABC):
    """Counts run from 0. They may stop short of n: the last count then stands for that many or more."""

    noise = 0.0
    has_density = True

    @abstractmethod
    def expect(self, figures: CountFigures, times: Floats, origin: Floats | float) -> Floats:
        """Figures that are linear in the distribution, at each time."""

    @abstractmethod
    def breakpoints(self) -> Breakpoints:
        """The times at which to cut an integral."""

    def far_tail(self, times: Floats, origin: Floats | float) -> tuple[Floats, Floats] | None:
        """log P(N = j) and the rate of leaving j, where they are known to a relative accuracy."""
        return None

    def mean_time(self, weights: Floats) -> float | None:
        """The integral over all time of Σ weights[j] P(N = j), where a formula gives it."""
        return None

    def mean_square(self, signature: Floats) -> float | None:
        """The mean square of the life of a system with this signature, where a formula gives it."""
        return None


class Binomial(CountDistribution):
    """Independent components, or those of an FGM copula with parameter `theta`.

    Under the copula P(N = j) is the binomial probability times 1 − θ + θ((n − j)F − jS), plus θ times
    that for S². Written so, it does not overflow at large n.
    """

    def __init__(self, size: int, conditions: Conditions, theta: float = 0.0) -> None:
        self._conditions, self._theta = conditions, theta
        failed = np.arange(size + 1.0)
        self._exponents: Floats = np.column_stack([log_binomials(size), failed, failed - size])
        self._failed, self._working = failed[:, None], size - failed[:, None]
        self.has_density = conditions.distributions.distinct[0].has_density

    def breakpoints(self) -> Breakpoints:
        return self._conditions.breakpoints()

    @quiet
    def expect(self, figures: CountFigures, times: Floats, origin: Floats | float) -> Floats:
        def given_onset(cumulative: Floats, hazard: Floats) -> Floats:
            return figures(*self._distribution(cumulative[0], np.where(cumulative[0] > 1e3, 0.0, hazard[0])))

        return self._conditions.expect(given_onset, times, origin, self._failed.size)

    def _log_mass(self, cumulative: Floats) -> Floats:
        work.spend(4 * self._failed.size * cumulative.size)
        log_failed = np.where(cumulative > 1, np.log1p(-np.exp(-cumulative)), np.log(-np.expm1(-cumulative)))
        factors = np.array(
            [np.ones(cumulative.size), np.maximum(log_failed, -1e290), np.minimum(cumulative, 1e290)]
        )
        return np.asarray(self._exponents @ factors)

    def _distribution(self, cumulative: Floats, hazard: Floats) -> tuple[Floats, Floats]:
        mass = np.exp(self._log_mass(cumulative))
        leaving = mass
        if self._theta:
            squared = self._theta * np.exp(self._log_mass(2 * cumulative))
            staying, moving = self._copula_factors(cumulative)
            mass, leaving = mass * staying + squared, mass * moving + 2 * squared
        return mass, leaving * self._working * hazard

    def _copula_factors(self, cumulative: Floats) -> tuple[Floats, Floats]:
        survival = np.exp(-cumulative)
        staying = 1 - self._theta * (1 + self._working * np.expm1(-cumulative) + self._failed * survival)
        return staying, staying - self._theta * survival

    @quiet
    def far_tail(self, times: Floats, origin: Floats | float) -> tuple[Floats, Floats] | None:
        if not isinstance(self._conditions, Steady):
            return None
        (cumulative,), (hazard,) = self._conditions.distributions.at(times, origin)
        log_mass, rate = self._log_mass(cumulative), self._working * hazard
        if self._theta:
            log_ratio = self._failed * np.log1p(np.exp(-cumulative)) - self._working * cumulative
            scale = np.maximum(log_ratio, 0.0)
            squared = self._theta * np.exp(log_ratio - scale)
            staying, moving = (factor * np.exp(-scale) for factor in self._copula_factors(cumulative))
            log_mass += scale + np.log(staying + squared)
            rate = rate * (moving + 2 * squared) / (staying + squared)
        return log_mass, rate
