"""Likelihood-ratio intervals: each ends where the profile log-likelihood lies 1.9207 below its peak.

A point on the profile of any figure ψ is the maximum of ln L − k (ψ − c)² / 2, and the profile's slope there
is k (ψ − c). Newton's method on the square root of the drop then moves c. All ends are sought together.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, quiet
from .kaplan_meier import Z_95
from .maximum import Maximum, log_likelihoods
from .models import Model
from .newton import climb

MOST_ROUNDS = 30
# How near the root of twice the drop must come to Z_95. A last Newton step then squares the error.
CLOSE = 3e-3
# How near it must come if the bracket closes first.
NEAR = 0.05
# An end with a larger logarithm is 0 or infinity to any user, and near the end of what a float holds.
LARGEST_LOG = 300.0
# The penalty's curvature k, over that of the profile.
STIFFNESS = 4.0


class Figures(NamedTuple):
    """Some figures of a model: columns of its `parameters`, or ln quantiles where the column is −1."""

    columns: Integers
    # The cumulative hazard at each quantile.
    levels: Floats

    @classmethod
    def of(cls, parameters: int, levels: Floats) -> "Figures":
        """The first few parameters, then the quantiles."""
        columns = np.concatenate([np.arange(parameters), np.full(len(levels), -1)])
        return cls(columns, np.concatenate([np.ones(parameters), levels]))

    def take(self, rows: Integers) -> "Figures":
        """Some of the figures."""
        return Figures(self.columns[rows], self.levels[rows])

    @quiet
    def at(self, model: Model, points: Floats) -> Floats:
        """Figure i at each point of `points[i]`. One set of points may serve all figures."""
        points = np.broadcast_to(points, (len(self.columns), *points.shape[-2:]))
        rows = points.reshape(-1, points.shape[-1])
        columns, levels = self.columns.repeat(points.shape[1]), self.levels.repeat(points.shape[1])
        values, named = np.empty(len(rows)), columns >= 0
        if named.any():
            values[named] = model.parameters(rows[named])[np.arange(named.sum()), columns[named]]
        if not named.all():
            values[~named] = model.log_quantiles(rows[~named], levels[~named])
        return values.reshape(points.shape[:2])


def sensitivities(maximum: Maximum, figures: Figures) -> Floats:
    """A matrix J with a row for each figure, for which J Jᵀ is their covariance by the delta method."""
    steps = 1e-4 * maximum.root_covariance.T
    above, below = (figures.at(maximum.model, maximum.peak.points + step) for step in (steps, -steps))
    return (above - below) / 2e-4


@quiet
def intervals(maximum: Maximum, figures: Figures) -> Floats:
    """Rows of the figures' estimates, lower ends and upper ends. An end that is never reached is NaN."""
    estimates = figures.at(maximum.model, maximum.point[None])[:, 0]
    slopes = sensitivities(maximum, figures)
    errors = np.linalg.norm(slopes, axis=1)
    directions = (slopes / errors[:, None]) @ maximum.root_covariance.T
    both = figures.take(np.tile(np.arange(len(errors)), 2))
    units = np.concatenate([-errors, errors])
    ends = _distances(maximum, both, units, np.vstack([-directions, directions])) * units
    return np.vstack([estimates, estimates + ends.reshape(2, -1)])


def _distances(maximum: Maximum, figures: Figures, units: Floats, directions: Floats) -> Floats:
    """How many `units` each figure can move. `directions` move it by one, if the likelihood is quadratic."""
    model, peak, count = maximum.model, maximum.peak, len(units)
    origins = figures.at(model, peak.points)[:, 0]
    # The farthest point known to be within each interval, and the one from which its next search starts.
    anchors, starts = (peak.take(np.zeros(count, dtype=np.int64)) for _ in range(2))
    aims, slopes = np.full(count, Z_95), np.full(count, Z_95)
    inside, outside, inside_root = np.zeros(count), np.full(count, np.inf), np.zeros(count)
    ends, rows = np.full(count, np.nan), np.flatnonzero(np.isfinite(directions).all(axis=1))
    stiffness, centres = np.empty(count), np.empty(count)

    def distance(trials: Floats, which: Integers) -> Floats:
        return (figures.take(which).at(model, trials) - origins[which, None]) / units[which, None]

    def penalised(trials: Floats, searches: Integers) -> Floats:
        which = rows[searches]
        penalty = stiffness[which, None] * (distance(trials, which) - centres[which, None]) ** 2 / 2
        return log_likelihoods(model, maximum.condensed, trials) - penalty

    # Start towards the ends of Wald's interval, unless they are far off.
    wald = peak.points + directions * np.minimum(Z_95, 1 / abs(directions).max(axis=1, keepdims=True))
    near = log_likelihoods(model, maximum.condensed, wald) > peak.values[0] - 5
    starts.points[near] = wald[near]
    for _ in range(MOST_ROUNDS):
        if not rows.size:
            break
        # A profile that bends upwards needs a stiffer penalty as its bracket closes.
        stiffness[rows] = STIFFNESS * (Z_95 / np.minimum(aims, 2 * (outside - inside))[rows]) ** 2
        centres[rows] = aims[rows] + slopes[rows] / stiffness[rows]
        found = climb(penalised, starts.points[rows], starts.axes[rows], starts.curvatures[rows], 1e-4)
        reached = distance(found.points[:, None], rows)[:, 0]
        slope = stiffness[rows] * (centres[rows] - reached)
        drop = peak.values[0] - found.values - slope**2 / (2 * stiffness[rows])
        root = np.sqrt(2 * np.maximum(drop, 0.0))
        newton = reached + (Z_95 - root) * root / slope
        within = root < Z_95
        gained = within & (reached > inside[rows])
        anchors.put(rows[gained], found.take(gained))
        inside[rows[gained]], inside_root[rows[gained]] = reached[gained], root[gained]
        beyond = np.where(np.isfinite(drop) & (reached > inside[rows]), reached, aims[rows])
        outside[rows] = np.where(within, outside[rows], np.minimum(beyond, outside[rows]))
        # A search can stop on a lesser peak, so only a point that was found within is certain.
        outside[outside <= inside] = np.inf
        low, high = inside[rows], outside[rows]
        solved = found.level & (abs(root - Z_95) < CLOSE) & (abs(newton - reached) < 0.02 * reached)
        closed = high - low < 1e-4 * high
        # A profile is continuous. If it seems to jump, the search has failed, and gives no end.
        confirmed = np.minimum(Z_95 - inside_root[rows], abs(root - Z_95)) < NEAR
        ends[rows] = np.where(solved, newton, np.where(confirmed, high, np.nan))
        # It met the edge of the family, passed the peak or levelled off, all before it had dropped enough.
        stopped = (
            (~found.level & (reached < 0.9 * aims[rows])) | (drop < -1e-3) | (abs(slope * reached) < 1e-4)
        )
        endless = within & np.isinf(high) & stopped
        usable = (slope > 0) & (newton > low) & (newton < np.minimum(high, 4 * reached))
        aims[rows] = np.where(usable, newton, np.where(np.isfinite(high), (low + high) / 2, 4 * aims[rows]))
        slopes[rows] = np.where(usable, slope * Z_95 / root, 0.0)
        starts.put(rows, anchors.take(rows))
        starts.put(rows[usable], found.take(usable))
        rows = rows[~(solved | closed | endless)]
    return np.where(abs(origins + ends * units) < LARGEST_LOG, ends, np.nan)
