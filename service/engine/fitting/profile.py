"""Maximise a likelihood as two nested searches on a line: the best shift for each shape, and the best shape.

Each search keeps a bracket, so it cannot diverge; and where there is no maximum it ends on a bound or on
a plateau, which tells so.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .likelihood import Family, Sample

SHAPES = (1e-3, 1e12)
# How far the log of the scale may lie from the log of the greatest age.
LOG_SCALE_REACH = 140.0
# The step of the central differences in log shape.
STEP = 2e-4
# A curvature below this leaves a parameter unknown to within a factor of e^100.
FLAT = 1e-4
MOST_STEPS = 200
CONDENSED_CELLS = 500


class NoMaximum(Exception):
    """The likelihood goes on rising, or levels off, as a parameter runs to 0 or to infinity."""


class NotConverged(Exception):
    """The search ran out of steps."""


@dataclass(frozen=True)
class Maximum:
    """The best log shape and log scale. For the gamma family the scale is the mean life."""

    log_likelihood: float
    log_shape: float
    log_scale: float
    shape_variance: float
    # How the best log scale moves with the log shape, and its variance if the shape were known.
    drift: float
    scale_variance: float

    def error(self, per_log_shape: float, per_log_scale: float) -> float:
        """The standard error of a linear combination of the two, from the observed information."""
        through_shape = (per_log_shape + per_log_scale * self.drift) ** 2 * self.shape_variance
        return math.sqrt(through_shape + per_log_scale**2 * self.scale_variance)


class _Ridge(NamedTuple):
    """The best point for one shape."""

    value: float
    log_scale: float
    scale_variance: float


def maximise(family: Family, sample: Sample) -> Maximum:
    """Find the peak on a condensed sample, then polish it on the whole one."""
    if len(sample.failed.logs) == 1 and sample.failed.logs[0] == 0:
        # All failures come at one age that no unit outlives: ever narrower laws fit ever better.
        raise NoMaximum
    profile = _Profile(family, sample.condensed(CONDENSED_CELLS))
    bounds = (math.log(SHAPES[0]), math.log(SHAPES[1]))
    log_shape = _climb(profile.slopes, profile.promising_start(bounds), bounds, 1e-6)
    if profile.sample.size < sample.size:
        profile.sample = sample
        log_shape = _climb(profile.slopes, log_shape, bounds, 1e-6)
    below, peak, above = profile.around(log_shape)
    curvature = (below.value - 2 * peak.value + above.value) / STEP**2
    if log_shape in bounds or curvature > -FLAT or math.isinf(peak.scale_variance):
        raise NoMaximum
    return Maximum(
        log_likelihood=peak.value + sample.log_jacobian,
        log_shape=log_shape,
        log_scale=peak.log_scale + math.log(sample.reference),
        shape_variance=-1 / curvature,
        drift=(above.log_scale - below.log_scale) / (2 * STEP),
        scale_variance=peak.scale_variance,
    )


class _Profile:
    """The likelihood over the log shape, with the shift at its best."""

    def __init__(self, family: Family, sample: Sample) -> None:
        self.family, self.sample = family, sample
        self._shift = 0.0

    def promising_start(self, bounds: tuple[float, float]) -> float:
        """The best of a scan, since late entry can give the profile a second peak."""
        logs, counts = self.sample.failed
        spread = math.sqrt(np.average(logs**2, weights=counts))
        offsets = np.arange(-3.0, 3.5, 0.5) if len(self.sample.entered.logs) else np.array([1.0])
        trials = np.clip(self.family.shape_power * (offsets - math.log(spread)), *bounds)
        return float(max(trials, key=lambda log_shape: self.at(log_shape).value))

    def at(self, log_shape: float) -> _Ridge:
        """Starts from the last shift found, which is near."""
        shape = math.exp(log_shape)
        steepness = self.family.steepness(shape)
        # A tilt above the rounding error leads the search off a plateau, towards any peak.
        likelihood_weight = 1e-12 * self.sample.failures
        tried = value = slope = curvature = math.nan

        def slopes(shift: float) -> tuple[float, float]:
            nonlocal tried, value, slope, curvature
            tried = shift
            value, slope, curvature = self.sample.log_likelihood(self.family, shape, shift)
            return slope + likelihood_weight, curvature

        reach = LOG_SCALE_REACH * steepness
        shift = self._shift = _climb(slopes, self._shift, (-reach, reach), 1e-6)
        step = shift - tried
        is_peak = abs(shift) < reach and curvature < -max(FLAT, 1e3 * likelihood_weight)
        variance = -1 / (curvature * steepness**2) if is_peak else math.inf
        return _Ridge(value + step * (slope + step * curvature / 2), shift / steepness, variance)

    def around(self, log_shape: float) -> list[_Ridge]:
        """The profile a step below, at, and a step above."""
        return [self.at(log_shape + step) for step in (-STEP, 0.0, STEP)]

    def slopes(self, log_shape: float) -> tuple[float, float]:
        """The profile's first two derivatives."""
        below, here, above = (ridge.value for ridge in self.around(log_shape))
        return (above - below) / (2 * STEP), (below - 2 * here + above) / STEP**2


def _climb(
    slopes: Callable[[float], tuple[float, float]],
    start: float,
    bounds: tuple[float, float],
    tolerance: float,
) -> float:
    """The peak uphill of `start`, or the bound that the climb runs into.

    Newton's steps are taken while they shrink fast. Otherwise the stride doubles until the peak is
    bracketed, and the bracket is halved after that.
    """
    place = min(max(start, bounds[0]), bounds[1])
    low, high, last_step = -math.inf, math.inf, 0.0
    for _ in range(MOST_STEPS):
        slope, curvature = slopes(place)
        if math.isnan(slope):
            break
        low, high = (place, high) if slope > 0 else (low, place)
        step = -slope / curvature if curvature < 0 else math.inf
        if not (abs(step) <= (abs(last_step) * 0.7 or 1.0) and low <= place + step <= high):
            bracketed = math.isfinite(high - low)
            step = (low + high) / 2 - place if bracketed else math.copysign(2 * abs(last_step) or 1.0, slope)
        reached = min(max(place + step, bounds[0]), bounds[1])
        if abs(reached - place) <= tolerance:
            return reached
        place, last_step = reached, step
    raise NotConverged
