"""What the formulas need of lifetimes and durations: means, uptimes, and where a distribution changes."""

import math
from collections.abc import Sequence

import numpy as np

from .. import work
from ..arrays import Floats, quiet
from ..lifetimes.base import BREAKPOINT_LEVELS, Lifetime
from ..lifetimes.composite import ProportionalHazards
from ..lifetimes.families import Exponential, Family, Weibull
from ..lifetimes.moments import Moments
from ..lifetimes.several import stacked
from ..numerics.edges import edges_from
from ..numerics.panels import Panels
from ..numerics.table import tabulate
from .policies import Duration

# Operations for the cumulative hazard and the uptime of one part at one age.
UPTIME_COST = 100


def simplified(lifetime: Lifetime) -> Lifetime:
    """The same distribution as a standard family, if it is one, since those have closed forms."""
    if isinstance(lifetime, Family):
        return lifetime
    if lifetime.constant_rate:
        return Exponential(lifetime.constant_rate)
    if isinstance(lifetime, ProportionalHazards) and lifetime.factor:
        inner = lifetime.distribution
        if isinstance(inner, Weibull):
            scale = inner.scale * lifetime.factor ** (-1 / inner.shape)
            return Weibull(inner.shape, scale, location=inner.location)
    return lifetime


def mean_of(duration: Duration) -> float:
    """The mean of a duration or a lifetime, which may be infinite."""
    if not isinstance(duration, Lifetime):
        return duration
    distribution = simplified(duration)

    if isinstance(distribution, Family):
        return float(distribution.partial_mean(np.array([math.inf]))[0])
    if distribution.constant_rate == 0:
        return math.inf
    return work.cached("mean", distribution, lambda: Moments(distribution).mean, small=True)


def failed_by(lifetime: Lifetime, times: Floats) -> Floats:
    """F, which is 0 before time 0."""
    return -np.expm1(-lifetime.cumulative_hazard(np.maximum(times, 0.0)))


@quiet
def outlasts(duration: Duration, times: Floats) -> Floats:
    """The probability that a stop which begins at time 0 is under way at each time."""
    if isinstance(duration, Lifetime):
        return np.where(times < 0, 0.0, duration.survival(np.maximum(times, 0.0)))
    return ((times >= 0) & (times < duration)).astype(float)


def origins_of(duration: Duration) -> list[float]:
    """The times at which a distribution may have a jump, a kink or a singular density."""
    if isinstance(duration, Lifetime):
        return sorted({float(origin) for origin, _ in duration.breakpoints()})
    return [duration]


def shortest_scale(duration: Duration) -> float:
    """A constant duration, or the least time in which any part of a distribution gathers a hazard of 1."""
    if not isinstance(duration, Lifetime):
        return duration
    return min(float(offsets[BREAKPOINT_LEVELS.searchsorted(1.0)]) for _, offsets in duration.breakpoints())


@quiet
def marks_of(duration: Duration, span: float) -> Floats:
    """Times at which to cut an integral over `span`, lest it miss a change that is narrow beside that.

    They are rounded in log time, so that distributions of about the same size share them.
    """
    marks = [np.array(origins_of(duration))]
    for origin, offsets in duration.breakpoints() if isinstance(duration, Lifetime) else ():
        # The breakpoints from a cumulative hazard of 1e-5 to one of 22.
        logs = np.log2(offsets[3:-2])
        gaps = np.gradient(logs)
        grain = np.exp2(np.floor(np.log2(np.minimum(gaps, 2.0))))
        narrow = (offsets[3:-2] * np.minimum(gaps, 1.0) < span / 50) & (offsets[3:-2] > 1e-7 * span)
        marks.append(origin + np.exp2(np.round(logs / grain) * grain)[narrow])
    found = np.concatenate(marks)
    return np.unique(found[found < span])


class Lives:
    """Many lifetimes, each taken at ages of its own. Those of one family are evaluated as one array."""

    def __init__(self, lifetimes: Sequence[Lifetime]) -> None:
        plain = [simplified(lifetime) for lifetime in lifetimes]
        batches: dict[object, list[int]] = {}
        for row, lifetime in enumerate(plain):
            batches.setdefault(type(lifetime) if isinstance(lifetime, Family) else lifetime, []).append(row)
        self._batches = [(rows, stacked([plain[row] for row in rows])) for rows in batches.values()]

    @quiet
    def at(self, ages: Floats) -> tuple[Floats, Floats]:
        """The cumulative hazard and the uptime ∫S up to each age (lifetimes × ages), finite or not."""
        work.spend(UPTIME_COST * ages.size)
        cumulative, uptime = np.empty((2, *ages.shape))
        for rows, lifetime in self._batches:
            own = ages[rows]
            finite = np.isfinite(own)
            cumulative[rows] = np.where(
                finite, lifetime.cumulative_hazard(np.where(finite, own, 1.0)), np.inf
            )
            uptime[rows] = (
                lifetime.partial_mean(own) if isinstance(lifetime, Family) else _uptime(lifetime, own)
            )
        return cumulative, uptime


def _uptime(lifetime: Lifetime, ages: Floats) -> Floats:
    """∫S by quadrature, from a table that reaches a power of 1,000 past the last age."""
    finite = np.isfinite(ages)
    uptime = np.full(ages.shape, mean_of(lifetime))
    if finite.any():
        reach = 1e3 ** math.ceil(math.log(ages[finite].max(), 1e3) + 0.01)
        edges = edges_from([*lifetime.breakpoints(), (0.0, reach * np.geomspace(1e-15, 1, 11))])
        table = work.cached(
            "uptime",
            (lifetime, reach),
            lambda: tabulate(
                lambda *time: lifetime.survival(*time)[None], Panels.between(edges), early=1e-15
            ),
        )
        uptime[finite] = table.up_to(ages[finite])[0]
    return uptime


def sums_of(starts: Floats, offsets: Floats) -> Floats:
    """Every start plus every offset."""
    sums: Floats = np.add.outer(starts, offsets).ravel()
    return sums
