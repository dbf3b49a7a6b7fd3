"""The maximum of one model's likelihood: found on the condensed sample, then corrected on the whole one."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from .. import work
from ..arrays import Floats, Integers, quiet
from .likelihood import Sample
from .models import KnownShapeModel, Model
from .newton import Peaks, climb

# Trials are evaluated in batches of about this many values, which stay in the processor's cache.
BATCH = 16_000
# A correction of more standard errors than this is no longer linear.
LARGEST_CORRECTION = 0.02


class NoMaximum(Exception):
    """The likelihood goes on rising, or levels off, as a parameter runs to the end of its range."""


class NotConverged(Exception):
    """The search ran out of steps."""


@dataclass(frozen=True)
class Maximum:
    """A model at its best point."""

    model: Model
    point: Floats
    log_likelihood: float
    # The condensed sample and the one peak of its likelihood, about which the intervals are found.
    condensed: Sample
    peak: Peaks

    @property
    def root_covariance(self) -> Floats:
        """B, for which B Bᵀ is the inverse of the observed information in the model's coordinates."""
        return _root_covariance(self.peak)


@quiet
def log_likelihoods(model: Model, sample: Sample, points: Floats) -> Floats:
    """The log-likelihood at each point, whose coordinates lie along the last axis; −∞ out of reach."""
    rows = points.reshape(-1, points.shape[-1])
    size = max(BATCH // sample.size, 1)
    values = np.empty(len(rows))
    for start in range(0, len(rows), size):
        batch = rows[start : start + size]
        work.spend(len(batch) * sample.size * model.operations_per_age)
        values[start : start + size] = sample.log_likelihood(model.observed(batch))
    return np.where((abs(rows) < model.reach).all(axis=1), values, -np.inf).reshape(points.shape[:-1])


def maximise(model: Model, sample: Sample) -> Maximum:
    """The maximum-likelihood estimate from a sample that holds a failure."""
    size, condensed = len(model.reach), sample.condensed
    if size > 1 and sample.fits_one_age:
        raise NoMaximum
    starts = model.starts()
    peak = _best(model, condensed, starts)
    if isinstance(model, KnownShapeModel) and model.starts_at_maximum:
        return Maximum(
            model, starts[0], float(log_likelihoods(model, sample.fine, starts[0])), condensed, peak
        )
    if condensed is sample:
        return Maximum(model, peak.points[0], float(peak.values[0]), sample, peak)
    return _corrected(model, sample, peak)


def lower_bound(model: KnownShapeModel, sample: Sample) -> Floats:
    """With no failure: the point under which that outcome has a probability of 5%."""

    def excess(log_level: float) -> float:
        return max(float(log_likelihoods(model, sample, np.array([log_level]))), -1e300) - math.log(0.05)

    reach = min(100.0, 600 * model.shape)
    if not excess(-reach) > 0 > excess(reach):
        raise NoMaximum
    return np.array([brentq(excess, -reach, reach, xtol=1e-14, maxiter=500)])


def _climb(model: Model, sample: Sample, starts: Floats, axes: Floats, curvatures: Floats) -> Peaks:
    def objective(points: Floats, _: Integers) -> Floats:
        return log_likelihoods(model, sample, points)

    return climb(objective, starts, axes, curvatures)


def _root_covariance(peak: Peaks) -> Floats:
    root: Floats = peak.axes[0] / np.sqrt(peak.curvatures[0])
    return root


def _best(model: Model, sample: Sample, starts: Floats) -> Peaks:
    """The highest peak. Unless the likelihood is unbounded, no search may have passed it."""
    guess = np.eye(len(model.reach)), np.full(len(model.reach), sample.failures)
    ends = _climb(model, sample, starts, *guess)
    for row in np.argsort(-ends.values):
        peak = ends.take(row[None])
        point = model.accepted(peak.points[0]) if peak.is_peak[0] else None
        if point is None:
            continue
        if not model.unbounded and ends.values.max() > peak.values[0] + 1e-3:
            break
        return peak if (point == peak.points[0]).all() else _climb(model, sample, point[None], *guess)
    raise NotConverged if ends.unfinished[ends.values.argmax()] and not model.unbounded else NoMaximum


def _corrected(model: Model, sample: Sample, peak: Peaks) -> Maximum:
    """One Newton step on the whole sample. What condensing left out is smooth, so few values are needed."""
    root, spacing = _root_covariance(peak), 0.01
    trials = peak.points + spacing * np.vstack([np.zeros(len(root)), root.T])
    whole = log_likelihoods(model, sample.fine, trials)
    left_out = whole - log_likelihoods(model, sample.condensed, trials)
    slope = (left_out[1:] - left_out[0]) / spacing
    if abs(slope).max() < LARGEST_CORRECTION:
        point, value = peak.points[0] + root @ slope, whole[0] + slope @ slope / 2
        return Maximum(model, point, float(value), sample.condensed, peak)
    end = _climb(model, sample.fine, peak.points, peak.axes, peak.curvatures)
    if not end.is_peak[0]:
        raise NotConverged if end.unfinished[0] else NoMaximum
    return Maximum(model, end.points[0], float(end.values[0]), sample.condensed, peak)
