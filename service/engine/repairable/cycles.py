"""The renewal equation of one part from new, split into a closed form and a smoother remainder.

Let `fail` be the measure of the failures in the first cycle and `end` that of its planned end, and g and p
the distributions of a repair and a planned stop. Cycles then start with the measure

    M = 1 / (1 − fail∗g − end∗p)        or, under minimal repair,  M = 1 / (1 − end∗p),

and the part is down with probability M ∗ (fail∗Ḡ + end∗P̄). Histories with no random stop and no renewal
by failure put all the jumps into that sum. `SharpTerms` adds them up exactly; `Remainder` takes the rest
on a lattice. Both give three rows: the probability of being down, and the expected numbers of failures and
of planned renewals so far.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from .. import work
from ..arrays import Floats, Integers, Numbers, quiet
from ..lifetimes.base import Lifetime
from .lattice import Cells, Graded, Lattice
from .lives import marks_of, outlasts, sums_of
from .policies import Duration

DOWN, FAILURES, RENEWALS = range(3)
# Histories less likely than exp(−NEGLIGIBLE) are left out of the closed form.
NEGLIGIBLE = 25.0
# Pairs of a time and a term that are evaluated at once.
CHUNK = 500_000
CURE = "Ask about a shorter time, or use `method: simulation`."


class Cycle(NamedTuple):
    """A part that is renewed at `age`, and after a failure either renewed or `patched`."""

    lifetime: Lifetime
    repair: Duration
    age: float = math.inf
    planned: Duration = 0.0
    patched: bool = False

    def hazard_by(self, age: float) -> float:
        """The cumulative hazard at this age, or at the planned one if that is less."""
        return float(self.lifetime.cumulative_hazard(np.array([min(age, self.age)]))[0])

    @property
    def is_sharp(self) -> bool:
        """Whether the closed form leaves no remainder."""
        random = isinstance(self.planned, Lifetime) and self.age < math.inf
        return self.patched and not (random or isinstance(self.repair, Lifetime))


def _spread_of_poisson(mean: Floats | float) -> Floats:
    """How far from its mean a Poisson count can lie, but for a negligible chance."""
    spread: Floats = np.sqrt(2 * NEGLIGIBLE * np.asarray(mean)) + NEGLIGIBLE / 2
    return spread


class SharpTerms:
    """Term (k, n) is the history of k planned stops and n patches, all of constant length.

    Its cycle has reached the age x at the time start + x, where start = k (age + d_p) + n d_f. Failures by
    then are Poisson with the mean k H(age) + H(x).
    """

    @quiet
    def __init__(self, cycle: Cycle, top: float) -> None:
        self._cycle, self._top = cycle, top
        self._instant = cycle.patched and cycle.repair == 0
        self._hazard = hazard = cycle.hazard_by(top)
        self._width = min(cycle.age, 2 * top)
        period, cycles = 0.0, 0.0
        if cycle.age <= top and not isinstance(cycle.planned, Lifetime):
            period = cycle.age + cycle.planned
            cycles = top // period
        patch = cycle.repair if cycle.patched and not isinstance(cycle.repair, Lifetime) else None
        if patch is None and hazard:
            cycles = min(cycles, NEGLIGIBLE // hazard)
        work.limits().check(
            "max_calendar_tasks", cycles, "planned renewals of one part", CURE, ("maintenance",)
        )
        rounds = np.arange(cycles + 1)
        patches: Numbers = np.zeros(rounds.size)
        if patch:
            before, after = np.where(rounds > 0, rounds * hazard, 0.0), (rounds + 1) * hazard
            least = np.floor(np.maximum(before - _spread_of_poisson(before), 0.0))
            most = np.floor(np.minimum(after + _spread_of_poisson(after), (top - rounds * period) / patch))
            counts = np.maximum(most - least + 1, 0)
            work.limits().check(
                "max_calendar_tasks", counts.sum(), "patches of one part", CURE, ("maintenance",)
            )
            row, patches = _ranges(least.astype(np.int64), counts.astype(np.int64))
            reached = np.minimum(special.pdtr(patches, before[row]), special.gammainc(patches, after[row]))
            likely = (reached > math.exp(-NEGLIGIBLE)) | (row + patches == 0)
            rounds, patches = rounds[row[likely]], patches[likely]
        starts = rounds * period + patches * (patch or 0.0)
        order = starts.argsort()
        self._starts, self._patches = starts[order], patches[order]
        self._before = np.where(rounds > 0, rounds * hazard, 0.0)[order]
        after = self._before + hazard
        # With patches: the probability that each term's next failure comes in an earlier cycle.
        self._passed = special.gammainc(self._patches + 1, self._before) if self._patches.any() else None
        logs = special.xlogy(self._patches, after) - after - special.gammaln(self._patches + 1)
        reached = np.ones(after.size) if self._instant else np.nan_to_num(np.exp(logs))
        # The probability that each term ends in a planned stop.
        self._ends = reached if cycle.age <= top else 0 * reached
        self._totals = np.append(0.0, self._failures(np.arange(starts.size), np.full(1, hazard)).cumsum())

    @property
    def terms_at_once(self) -> float:
        """How many terms are under way at one time, on average."""
        return float(np.minimum(self._top - self._starts, self._width).sum() / self._top)

    def _failures(self, term: Integers, hazard: Floats) -> Floats:
        """The probability that a term's next failure has come by the cumulative hazard of its cycle."""
        before: Floats = self._before[term]
        if self._instant:
            return hazard + 0 * before
        if self._passed is None:
            return np.exp(-before) * -np.expm1(-hazard)
        rise: Floats = special.gammainc(self._patches[term] + 1, before + hazard) - self._passed[term]
        return rise

    def _failures_by(self, times: Floats) -> Floats:
        lifetime = self._cycle.lifetime
        under_way = _sum_terms(
            self._starts,
            self._width,
            times,
            lambda term, age: self._failures(term, lifetime.cumulative_hazard(age)),
        )
        ended: Floats = self._totals[self._starts.searchsorted(times - self._width, side="right")]
        return under_way + ended

    @quiet
    def at(self, times: Floats) -> Floats:
        """The three rows at these times."""
        cycle, rows = self._cycle, np.zeros((3, times.size))
        rows[FAILURES] = self._failures_by(times)
        if cycle.repair and not isinstance(cycle.repair, Lifetime):
            rows[DOWN] = rows[FAILURES] - self._failures_by(times - cycle.repair)
        if cycle.age <= self._top:
            stops, planned = self._starts + cycle.age, cycle.planned
            rows[RENEWALS] = np.append(0.0, self._ends.cumsum())[stops.searchsorted(times, side="right")]
            longest = math.inf if isinstance(planned, Lifetime) else planned
            rows[DOWN] += _sum_terms(
                stops, longest, times, lambda term, since: self._ends[term] * outlasts(planned, since)
            )
        return rows

    def edges(self) -> Floats:
        """The times of every jump, and of the sharpest kinks."""
        cycle, top = self._cycle, self._top
        repair = np.append(0.0, marks_of(cycle.repair, top))
        origins = np.add.outer([origin for origin, _ in cycle.lifetime.breakpoints()], repair)
        offsets = [np.zeros(1), repair, origins.ravel(), marks_of(cycle.lifetime, min(cycle.age, top))]
        starts = self._starts
        if cycle.age <= top:
            ends = np.add.outer(repair, np.append(0.0, marks_of(cycle.planned, top)))
            offsets.append(cycle.age + ends.ravel())
            if isinstance(cycle.planned, Lifetime):
                starts = np.add.outer(starts, cycle.age * np.arange(3)).ravel()
        return sums_of(starts, np.unique(np.concatenate(offsets)))


def _ranges(firsts: Integers, counts: Integers) -> tuple[Integers, Integers]:
    """The whole numbers of several ranges one after another, each with the row of its range."""
    rows = np.repeat(np.arange(counts.size), counts)
    return rows, np.arange(rows.size) + (firsts - counts.cumsum() + counts)[rows]


def _sum_terms(
    starts: Floats, width: float, times: Floats, term: Callable[[Integers, Floats], Floats]
) -> Floats:
    """Σ term(j, t − starts[j]) over the terms that began less than `width` before each time t."""
    if starts.size == 1:
        since = times - starts[0]
        active = (starts[0] <= times) & (starts[0] > times - width)
        return np.where(active, term(np.zeros(1, np.int64), np.maximum(since, 0.0)), 0.0)
    firsts = starts.searchsorted(times - width, side="right")
    counts = starts.searchsorted(times, side="right") - firsts
    work.limits().check("max_exact_operations", 500.0 * counts.sum(), "operations", CURE, ("maintenance",))
    sums = np.empty(times.size)
    size = max(CHUNK // max(int(counts.max(initial=0)), 1), 1)
    for low in range(0, times.size, size):
        part = slice(low, low + size)
        work.spend(100 * counts[part].sum())
        rows, terms = _ranges(firsts[part], counts[part])
        sums[part] = np.bincount(rows, term(terms, times[part][rows] - starts[terms]), counts[part].size)
    return sums


class Remainder:
    """What `SharpTerms` leaves out. After a random `delay`, which smooths every jump, it is the whole."""

    def __init__(self, cycle: Cycle, delay: Lifetime | None) -> None:
        self._cycle = cycle
        self._life = Graded.of(cycle.lifetime)
        self._repair, self._planned, self._delay = (
            Graded.of(length) if isinstance(length, Lifetime) else length
            for length in (cycle.repair, cycle.planned, delay)
        )

    def on(self, lattice: Lattice) -> tuple[Floats, Floats]:
        """The three rows at the lattice's nodes, and at every second node."""
        cycle = self._cycle
        assert self._repair is not None and self._planned is not None
        repair, repairing = lattice.stop(self._repair)
        constant_repair = not isinstance(self._repair, Graded)
        fail, sharp_fail, end, sharp_end = self._first_cycle(lattice, repair, constant_repair)
        planned, stopped = lattice.stop(self._planned) if cycle.age < lattice.end else (0.0, 0.0)
        starts = 1 / (1 - end * planned - (0.0 if cycle.patched else fail * repair))
        sharp_starts = 1.0 if isinstance(self._planned, Graded) else 1 / (1 - sharp_end * planned)
        if self._delay is not None:
            starts, sharp_starts = starts * lattice.stop(self._delay)[0], 0.0
        failures, renewals = starts * fail, starts * end - sharp_starts * sharp_end
        later = failures - sharp_starts * sharp_fail
        down = (later if constant_repair else failures) * repairing + renewals * stopped
        total = lattice.running_total
        return lattice.densities(np.array([down, later * total, renewals * total]))

    @quiet
    def _first_cycle(
        self, lattice: Lattice, repair: Numbers | float, constant_repair: bool
    ) -> tuple[Numbers, Numbers, Numbers | float, Numbers | float]:
        """The measures of the first cycle's failures and of its planned end, each with its sharp share."""
        cycle = self._cycle
        cells = Cells(lattice, self._life, cycle.age if cycle.patched else min(cycle.age, self._life.last))
        hazard, reached = cycle.hazard_by(lattice.end), lattice.atom(cycle.age)
        if not cycle.patched:
            fail, end = cells.distribution(), math.exp(-hazard) * reached
            return fail, fail, end, end
        if cycle.repair == 0:
            fail = cells.scaled(cells.hazard, np.diff(cells.at_edges))
            return fail, fail, reached, reached
        # The (n + 1)-th failure comes after n patches, at the age where a gamma variate reaches H.
        orders = float(hazard + _spread_of_poisson(hazard))
        operations = 300 * orders * cells.hazard.size
        work.limits().check("max_exact_operations", 100 * operations, "operations", CURE, ("maintenance",))
        work.spend(operations)
        fail = first = cells.distribution()
        delayed, logs = repair, np.log(cells.cumulative)
        for patches in range(1, int(orders)):
            totals = np.diff(special.gammainc(patches + 1, cells.at_edges))
            if totals.sum() < 1e-14 * min(hazard, 1.0):
                break
            density = cells.hazard * np.exp(patches * logs - cells.cumulative - math.lgamma(patches + 1))
            fail, delayed = fail + delayed * cells.scaled(density, totals), delayed * repair
        end = reached * np.exp(-hazard * (1 - repair))
        return (fail, fail, end, end) if constant_repair else (fail, first, end, math.exp(-hazard) * reached)
