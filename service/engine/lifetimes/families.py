"""The standard lifetime families. Their parameters may be arrays, which broadcast against the times."""

import math
from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special
from scipy.optimize import brentq

from ..arrays import Floats, quiet
from ..numerics.edges import Breakpoints
from .base import BREAKPOINT_LEVELS, Lifetime

# A float, or an array of floats.
Parameter = Any
# On more values than this, the arithmetic costs more than the calls into NumPy.
MANY_VALUES = 1000


@dataclass(frozen=True)
class Family(Lifetime):
    """A smooth distribution after a failure-free period `location`. Private methods count from its end."""

    location: Parameter = field(default=0.0, kw_only=True)

    @abstractmethod
    def _at(self, elapsed: Floats) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def _log_density(self, elapsed: Floats) -> Floats: ...

    @abstractmethod
    def _time_at(self, level: Floats) -> Floats: ...

    @abstractmethod
    def _partial_mean(self, elapsed: Floats) -> Floats: ...

    @abstractmethod
    def hazard_slope(self, elapsed: Floats, hazard: Floats) -> Parameter:
        """d ln h / d ln t, where the hazard is `hazard` at the time `elapsed` after the location."""

    @abstractmethod
    def hazard_peak(self) -> Parameter:
        """The time after the location up to which the hazard rises, and after which it does not."""

    def _cumulative(self, elapsed: Floats) -> Floats:
        return self._at(elapsed)[0]

    @property
    def _starts_at_zero(self) -> bool:
        return isinstance(self.location, float) and self.location == 0

    def _elapsed(self, times: Floats, origin: Floats | float) -> Floats:
        lead = origin - self.location
        # An origin made by sums of times can miss the location by a rounding.
        return np.where(abs(lead) < 1e-15 * self.location, 0.0, lead) + times

    @quiet
    def cumulative_hazard(self, times: Floats, origin: Floats | float = 0.0) -> Floats:
        if self._starts_at_zero:
            return self._cumulative(origin + times)
        return self._cumulative(np.maximum(self._elapsed(times, origin), 0.0))

    @quiet
    def at(self, times: Floats, origin: Floats | float = 0.0) -> tuple[Floats, Floats]:
        if self._starts_at_zero:
            return self._at(origin + times)
        elapsed = self._elapsed(times, origin)
        cumulative, hazard = self._at(np.maximum(elapsed, 0.0))
        return cumulative, np.where(elapsed < 0, 0.0, hazard)

    @quiet
    def log_density(self, times: Floats) -> Floats:
        """ln f past the location, which keeps its digits where f itself underflows."""
        return self._log_density(times - self.location if np.any(self.location) else times)

    @quiet
    def time_at(self, cumulative_hazard: Floats) -> Floats:
        times: Floats = self.location + self._time_at(cumulative_hazard)
        return times

    @quiet
    def breakpoints(self) -> Breakpoints:
        return [(self.location, self._time_at(BREAKPOINT_LEVELS))]

    @quiet
    def partial_mean(self, times: Floats) -> Floats:
        """The integral of S from 0 to each time; the mean at infinity."""
        free: Floats = np.minimum(times, self.location)
        return free + self._partial_mean(times - free)


def _tail_area(elapsed: Floats, survival: Floats) -> Floats:
    return np.where(survival == 0, 0.0, elapsed * survival)


@dataclass(frozen=True)
class Exponential(Family):
    """H = rate × t."""

    rate: Parameter

    def _at(self, elapsed: Floats) -> tuple[Floats, Floats]:
        cumulative = self.rate * elapsed
        return cumulative, self.rate + np.zeros(cumulative.shape)

    def _log_density(self, elapsed: Floats) -> Floats:
        logs: Floats = np.log(self.rate) - self.rate * elapsed
        return logs

    def _time_at(self, level: Floats) -> Floats:
        times: Floats = level / self.rate
        return times

    def _partial_mean(self, elapsed: Floats) -> Floats:
        area: Floats = -np.expm1(-self.rate * elapsed) / self.rate
        return area

    def hazard_slope(self, elapsed: Floats, hazard: Floats) -> Parameter:
        return 0.0

    def hazard_peak(self) -> Parameter:
        return 0.0

    @property
    def constant_rate(self) -> float | None:
        return None if self.location else float(self.rate)


@dataclass(frozen=True)
class ShapeScaleFamily(Family):
    """A family with a shape and a scale."""

    shape: Parameter
    scale: Parameter


@dataclass(frozen=True)
class Weibull(ShapeScaleFamily):
    """H = (t/scale)^shape."""

    @staticmethod
    def shape_and_scale(mean: float, cv: float) -> tuple[float, float]:
        """The parameters that give this mean and coefficient of variation."""

        def excess(inverse_shape: float) -> float:
            return math.lgamma(1 + 2 * inverse_shape) - 2 * math.lgamma(1 + inverse_shape) - math.log1p(cv**2)

        inverse_shape = 1.0 if cv == 1 else brentq(excess, 1e-6, 100.0, xtol=1e-300)
        return 1 / inverse_shape, mean / math.gamma(1 + inverse_shape)

    def _at(self, elapsed: Floats) -> tuple[Floats, Floats]:
        scaled = elapsed / self.scale
        cumulative = scaled**self.shape
        # A quotient is quicker than a second power, and as accurate unless H underflows or overflows.
        if np.size(cumulative) > MANY_VALUES and cumulative.min() > 1e-290 and cumulative.max() < 1e290:
            return cumulative, self.shape / self.scale * (cumulative / scaled)
        return cumulative, self.shape / self.scale * scaled ** (self.shape - 1)

    def _cumulative(self, elapsed: Floats) -> Floats:
        cumulative: Floats = (elapsed / self.scale) ** self.shape
        return cumulative

    def _log_density(self, elapsed: Floats) -> Floats:
        log_time = np.log(elapsed)
        log_cumulative = self.shape * (log_time - np.log(self.scale))
        logs: Floats = np.log(self.shape) - log_time + log_cumulative - np.exp(log_cumulative)
        return logs

    def _time_at(self, level: Floats) -> Floats:
        times: Floats = self.scale * level ** (1 / self.shape)
        return times

    def _partial_mean(self, elapsed: Floats) -> Floats:
        inverse, cumulative = 1 / self.shape, (elapsed / self.scale) ** self.shape
        area = self.scale * special.gamma(1 + inverse) * special.gammainc(inverse, cumulative)
        # With a large shape H underflows long before the time does.
        return np.where(cumulative < 1e-17, elapsed, area)

    def hazard_slope(self, elapsed: Floats, hazard: Floats) -> Parameter:
        return self.shape - 1

    def hazard_peak(self) -> Parameter:
        return np.where(self.shape > 1, np.inf, 0.0)

    @property
    def constant_rate(self) -> float | None:
        return 1 / self.scale if self.shape == 1 and not self.location else None


@dataclass(frozen=True)
class Gamma(ShapeScaleFamily):
    """Density proportional to t^(shape − 1) exp(−t/scale)."""

    def _at(self, elapsed: Floats) -> tuple[Floats, Floats]:
        shape, scaled = np.broadcast_arrays(self.shape, np.minimum(elapsed / self.scale, 1e305))
        early = scaled < shape
        cumulative = np.empty(scaled.shape)
        cumulative[early] = -np.log1p(-special.gammainc(shape[early], scaled[early]))
        cumulative[~early] = -np.log(special.gammaincc(shape[~early], scaled[~early]))
        log_density = special.xlogy(shape - 1, scaled) - scaled - special.gammaln(self.shape)
        hazard = np.exp(log_density + cumulative)
        far = cumulative > 500
        if far.any():
            hazard[far] = _far_gamma_hazard(shape[far], scaled[far])
            cumulative[far] = np.log(hazard[far]) - log_density[far]
        return cumulative, hazard / self.scale

    def _log_density(self, elapsed: Floats) -> Floats:
        # Written about the mean, with Stirling's series, so that a large shape cancels no digits.
        shape, log_time = self.shape, np.log(elapsed)
        log_ratio = log_time - np.log(shape * self.scale)
        series = np.log(shape / (2 * math.pi)) / 2 - (1 - (1 - 2 / (7 * shape**2)) / (30 * shape**2)) / (
            12 * shape
        )
        constant = np.where(shape < 100, shape * np.log(shape) - shape - special.gammaln(shape), series)
        logs: Floats = shape * (log_ratio - np.expm1(log_ratio)) + constant - log_time
        return logs

    def _time_at(self, level: Floats) -> Floats:
        shape, level = np.broadcast_arrays(self.shape, level)
        early = level < 0.7
        scaled = np.empty(level.shape)
        scaled[early] = special.gammaincinv(shape[early], -np.expm1(-level[early]))
        scaled[~early] = special.gammainccinv(shape[~early], np.exp(-np.minimum(level[~early], 600)))
        times: Floats = scaled * self.scale
        if (far := (level > 600) & (level < np.inf)).any():
            # S underflows here, but H is nearly straight, so Newton's steps are safe.
            for _ in range(8):
                cumulative, hazard = self._at(times)
                times = np.where(far, times + (level - cumulative) / hazard, times)
        return np.where(level == np.inf, np.inf, times)

    def _partial_mean(self, elapsed: Floats) -> Floats:
        scaled = elapsed / self.scale
        below: Floats = self.shape * self.scale * special.gammainc(self.shape + 1, scaled)
        return below + _tail_area(elapsed, special.gammaincc(self.shape, scaled))

    def draw(self, generator: np.random.Generator, count: int, ages: Floats | None = None) -> Floats:
        # Inverting the gamma function is slow, so it serves only the lives that fall short of their ages.
        lives: Floats = self.location + generator.gamma(self.shape, self.scale, count)
        if ages is not None:
            short = lives <= ages
            lives[short] = super().draw(generator, int(short.sum()), ages[short])
        return lives

    def hazard_slope(self, elapsed: Floats, hazard: Floats) -> Parameter:
        return self.shape - 1 + elapsed * (hazard - 1 / self.scale)

    def hazard_peak(self) -> Parameter:
        return np.where(self.shape > 1, np.inf, 0.0)

    @property
    def constant_rate(self) -> float | None:
        return 1 / self.scale if self.shape == 1 and not self.location else None


def _far_gamma_hazard(shape: Floats, scaled: Floats) -> Floats:
    """Legendre's continued fraction for the upper incomplete gamma function, quick this far out."""
    rest = np.zeros(scaled.shape)
    for term in range(30, 0, -1):
        rest = term * (term - shape) / (scaled + 2 * term + 1 - shape - rest)
    return (scaled + 1 - shape - rest) / scaled


def normal_hazard(score: Floats) -> Floats:
    """The standard normal distribution's hazard, in a form that holds far into the upper tail."""
    return math.sqrt(2 / math.pi) / special.erfcx(score / math.sqrt(2))


@dataclass(frozen=True)
class Lognormal(Family):
    """log t is normal, with mean `mu` and standard deviation `sigma`."""

    mu: Parameter
    sigma: Parameter

    def _at(self, elapsed: Floats) -> tuple[Floats, Floats]:
        score = (np.log(elapsed) - self.mu) / self.sigma
        per_score = normal_hazard(score)
        hazard = np.where(per_score == 0, 0.0, per_score / (self.sigma * elapsed))
        return 0.0 - special.log_ndtr(-score), hazard

    def _cumulative(self, elapsed: Floats) -> Floats:
        return np.asarray(0.0 - special.log_ndtr((self.mu - np.log(elapsed)) / self.sigma))

    def _log_density(self, elapsed: Floats) -> Floats:
        log_time = np.log(elapsed)
        score = (log_time - self.mu) / self.sigma
        logs: Floats = -(score**2) / 2 - log_time - np.log(self.sigma * math.sqrt(2 * math.pi))
        return logs

    def _time_at(self, level: Floats) -> Floats:
        times: Floats = np.exp(self.mu - self.sigma * special.ndtri_exp(-level))
        return times

    def _partial_mean(self, elapsed: Floats) -> Floats:
        score = (np.log(elapsed) - self.mu) / self.sigma
        below: Floats = np.exp(self.mu + self.sigma**2 / 2 + special.log_ndtr(score - self.sigma))
        return below + _tail_area(elapsed, special.ndtr(-score))

    def hazard_slope(self, elapsed: Floats, hazard: Floats) -> Parameter:
        return elapsed * hazard - 1 - (np.log(elapsed) - self.mu) / self.sigma**2

    def hazard_peak(self) -> Parameter:
        # The peak is at the score z where the normal hazard is z + sigma, capped at 20. The excess over z is
        # convex and falling, so Newton's steps from the left never overshoot.
        score = -self.sigma
        for _ in range(12):
            hazard = normal_hazard(score)
            score = np.minimum(score + (hazard - score - self.sigma) / (1 - hazard * (hazard - score)), 20.0)
        return np.exp(self.mu + self.sigma * score)


@dataclass(frozen=True)
class Loglogistic(ShapeScaleFamily):
    """S = 1/(1 + (t/scale)^shape). The mean is infinite unless the shape is above 1."""

    def _log_odds(self, elapsed: Floats) -> Floats:
        log_odds: Floats = self.shape * (np.log(elapsed) - np.log(self.scale))
        return log_odds

    def _at(self, elapsed: Floats) -> tuple[Floats, Floats]:
        log_odds = self._log_odds(elapsed)
        at_start = self.shape / self.scale * np.power(0.0, self.shape - 1)
        hazard = np.where(elapsed > 0, self.shape / elapsed * special.expit(log_odds), at_start)
        return np.logaddexp(0.0, log_odds), hazard

    def _log_density(self, elapsed: Floats) -> Floats:
        distance = abs(self._log_odds(elapsed))
        logs: Floats = np.log(self.shape) - np.log(elapsed) - distance - 2 * np.log1p(np.exp(-distance))
        return logs

    def _time_at(self, level: Floats) -> Floats:
        times: Floats = self.scale * np.exp((level + np.log(-np.expm1(-level))) / self.shape)
        return times

    def _partial_mean(self, elapsed: Floats) -> Floats:
        inverse, log_odds = 1 / self.shape, self._log_odds(elapsed)
        share = np.where(
            log_odds < 0,
            special.betainc(inverse, 1 - inverse, special.expit(log_odds)),
            special.betaincc(1 - inverse, inverse, special.expit(-log_odds)),
        )
        unbounded = elapsed * special.hyp2f1(1, inverse, 1 + inverse, -np.exp(log_odds))
        area = np.where(inverse < 1, self.scale / np.sinc(inverse) * share, unbounded)
        return np.where((log_odds < -40) | ((elapsed == np.inf) & (inverse >= 1)), elapsed, area)

    def hazard_slope(self, elapsed: Floats, hazard: Floats) -> Parameter:
        return self.shape - 1 - elapsed * hazard

    def hazard_peak(self) -> Parameter:
        return self.scale * np.maximum(self.shape - 1, 0) ** (1 / self.shape)

    @property
    def has_light_tail(self) -> bool:
        return False
