"""The long run of many different parts that share a calendar, solved as one array.

A cohort's lifetimes are of one family, and its stops have the same constant lengths. A part's first failure
is in closed form. The later ones add a smooth curve, which one coarse grid holds for all. A part for which
that grid is not accurate enough is left out, and gets a course of its own.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.polynomial import legendre

from .. import work
from ..arrays import Booleans, Floats, quiet
from ..lifetimes.base import Lifetime
from ..lifetimes.families import Family
from ..lifetimes.several import stacked
from .courses import CALENDAR_TOLERANCE, Course
from .inspections import WrappedSum
from .lattice import Lattice, interpolate
from .lives import failed_by, simplified
from .plant import Part
from .policies import Block, Calendar, Durations

# Fewer different lifetimes are as quick one by one, and more than the most would need large arrays.
FEWEST, MOST = 8, 256
CELLS = 128
# The order of the series for an inspected part, what its last terms may reach, and the most tests summed.
ORDER, SERIES_TOLERANCE, MOST_TERMS = 12, 1e-7, 1000
# Operations for one part at one time.
POINT_COST = 30
_ROOTS = legendre.leggauss(ORDER)[0]
_TO_SERIES = np.linalg.inv(legendre.legvander(_ROOTS, ORDER - 1)).T


def _family(lifetimes: Sequence[Lifetime]) -> Family:
    family = stacked(list(lifetimes))
    assert isinstance(family, Family)
    return family


class _Cohort:
    """A course with a row for each part: `at` gives 2 × parts × times."""

    error = 0.0

    def __init__(self, lifetimes: Sequence[Lifetime], smooth: Floats, interval: float, repair: float) -> None:
        self._life, self._smooth, self._interval, self._repair = _family(lifetimes), smooth, interval, repair


class BlockCohort(_Cohort):
    """From a block renewal on. The failures after the first are f∗g∗f / (1 − f∗g), as in `cycles`."""

    def __init__(
        self, lifetimes: Sequence[Lifetime], smooth: Floats, interval: float, repair: float, planned: float
    ) -> None:
        super().__init__(lifetimes, smooth, interval, repair)
        self._planned = planned

    @staticmethod
    @quiet
    def solve(life: Family, top: float, repair: float) -> tuple[Floats, Booleans]:
        """The later failures' share of both rows (parts × 2 × nodes), and whether each part's is accurate."""
        lattice = Lattice(top, CELLS)
        fail = lattice.distributions(life)
        mended, repairing = lattice.stop(repair)
        later = fail * fail * mended / (1 - fail * mended)
        fine, coarse = (
            rows.reshape(len(later), 2, -1)
            for rows in lattice.densities(
                np.stack([later * repairing, later * lattice.running_total], axis=1).reshape(
                    2 * len(later), -1
                )
            )
        )
        errors = abs(fine[..., 2 : CELLS + 3 : 2] - coarse[..., 2 : CELLS // 2 + 3])
        first = failed_by(life, np.array([top - repair, top]))
        allowed = CALENDAR_TOLERANCE / 3 * (first + fine[:, 1, CELLS + 2, None])
        return fine, (errors[:, 0].mean(axis=1) <= allowed[:, 0] * repair / top) & (
            errors[:, 1].max(axis=1) <= allowed[:, 1] / 10
        )

    def at(self, times: Floats) -> Floats:
        count, _, nodes = self._smooth.shape
        work.spend(POINT_COST * count * times.size)
        ages = np.maximum(times - self._planned, 0.0)
        weights = interpolate(np.eye(nodes), ages * (CELLS / (self._interval - self._planned)))
        rows: Floats = (self._smooth.transpose(1, 0, 2) @ weights) * (ages > 0)
        failed = failed_by(self._life, ages)
        rows[0] += failed - failed_by(self._life, ages - self._repair)
        rows[1] += failed
        rows[0][:, times < self._planned] = 1.0
        return rows

    def edges(self) -> Floats:
        return np.array([self._planned, self._planned + self._repair])


class InspectedCohort(_Cohort):
    """From a test on, by the formulas of `inspections`. Φ − F is a Legendre series over the interval."""

    def __init__(self, lifetimes: Sequence[Lifetime], smooth: Floats, interval: float, repair: float) -> None:
        super().__init__(lifetimes, smooth, interval, repair)
        self._at_test = self._wrapped(np.array([-repair]))
        within, mean = (self._life.partial_mean(np.array([end])) for end in (interval, np.inf))
        self._count = 1 + (mean - within) / interval + smooth[:, :1] - self._at_test

    @staticmethod
    @quiet
    def solve(life: Family, interval: float) -> tuple[Floats, Booleans]:
        """Each part's series, and whether it is accurate."""
        wrapped, times = WrappedSum(life, interval), interval * (_ROOTS + 1) / 2
        if wrapped.terms.size > MOST_TERMS:
            return np.empty((len(life.location), ORDER)), np.zeros(len(life.location), bool)
        series = (wrapped(times) - failed_by(life, times)) @ _TO_SERIES
        finite = np.isfinite(life.partial_mean(np.array([np.inf])))[:, 0]
        return series, finite & (abs(series[:, -2:]).sum(axis=1) <= SERIES_TOLERANCE)

    def _wrapped(self, times: Floats) -> Floats:
        turns = np.floor(times / self._interval)
        since = times - turns * self._interval
        terms = legendre.legvander(2 * since / self._interval - 1, ORDER - 1).T
        wrapped: Floats = turns + failed_by(self._life, since) + self._smooth @ (terms * (since > 0))
        return wrapped

    def at(self, times: Floats) -> Floats:
        work.spend(POINT_COST * len(self._smooth) * times.size)
        failures = self._wrapped(times - self._repair) - self._at_test
        rows: Floats = np.array([failures + (times < self._repair), failures]) / self._count
        return rows

    def edges(self) -> Floats:
        return np.array([self._repair])


def cohort_cycles(parts: Sequence[Part]) -> dict[int, Course]:
    """The cycle of each part that is in a cohort, by its place. A cohort's rows are in the parts' order."""
    sharing: dict[tuple[type, Calendar, Durations], dict[int, Lifetime]] = {}
    for place, (lifetime, own) in enumerate(parts):
        if isinstance(own.policy, Calendar):
            plain = simplified(lifetime)
            if isinstance(plain, Family) and not plain.location:
                sharing.setdefault((type(plain), own.policy, own.durations), {})[place] = plain
    return {
        place: cycle
        for (_, policy, stops), lifetimes in sharing.items()
        if len(set(lifetimes.values())) >= FEWEST
        for places, cycle in _cohorts(lifetimes, policy, stops)
        for place in places
    }


def _cohorts(
    lifetimes: dict[int, Lifetime], policy: Calendar, stops: Durations
) -> Iterator[tuple[list[int], Course]]:
    interval, repair = policy.interval, stops.failure
    planned = stops.preventive if isinstance(policy, Block) else 0.0
    if isinstance(repair, Lifetime) or isinstance(planned, Lifetime):
        return
    # A narrow distribution could hide between the nodes, and pass the tests of accuracy.
    early, late = _family(list(lifetimes.values())).time_at(np.array([0.02, 3.0])).T
    broad = np.array(list(lifetimes))[late - early > interval / 2]
    if broad.size < FEWEST:
        return
    for places in np.array_split(broad, broad.size // MOST + 1):
        life = _family([lifetimes[place] for place in places.tolist()])
        if isinstance(policy, Block):
            smooth, accurate = BlockCohort.solve(life, interval - planned, repair)
        else:
            smooth, accurate = InspectedCohort.solve(life, interval)
        kept = places[accurate].tolist()
        if len(kept) >= FEWEST:
            shared = [lifetimes[place] for place in kept], smooth[accurate], interval, repair
            yield (
                kept,
                BlockCohort(*shared, planned) if isinstance(policy, Block) else InspectedCohort(*shared),
            )
