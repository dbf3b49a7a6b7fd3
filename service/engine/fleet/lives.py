"""The lifetimes of a whole fleet, evaluated together: standard families as arrays, and the rest as tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from .. import work
from ..arrays import Floats, Integers, quiet
from ..lifetimes.families import Family
from ..renewal.cycles import Cycles, ReplacementRule
from ..renewal.economics import Economics
from .columns import take

# An exact curve is read this many times between its samples, so that a cubic gives its hazard to 1e-5.
REFINEMENT = 16
# A table ends where an exact survival falls to the first, or where a simulation has the second left.
LEAST_SURVIVAL, FEWEST_SURVIVORS = 1e-8, 100
# What a table and its cubics store for each of its times.
VALUES_PER_TIME = 23


class LifeTable(NamedTuple):
    """A system's life, at rising times from 0. Past the last, its hazard is taken as constant."""

    times: Floats
    cumulative_hazard: Floats
    # For a system that works at that time, the expected cost of its failed components: by the time that it
    # fails, and so far.
    parts_at_failure: Floats
    parts_owed: Floats
    # The size of the simulation that it comes from, if any.
    samples: int | None

    @classmethod
    @quiet
    def of(cls, cycles: Cycles, economics: Economics) -> "LifeTable":
        """`economics` gives the component costs. Its discount rate is not used."""
        economics = replace(economics, discount_rate=0.0)
        samples = None if cycles.is_exact else cycles.means(economics, ReplacementRule()).samples
        curve = cycles.by_age(economics)
        times = np.unique(curve.times)
        if not samples:
            places = np.arange(REFINEMENT * (times.size - 1) + 1) / REFINEMENT
            times = np.interp(places, np.arange(times.size), times)
        # A cubic's coefficients would overflow on steps that are too short to matter.
        times = times[np.diff(times, prepend=-np.inf) > 1e-11 * times + 1e-60]
        times = times if times.size > 1 else np.array([0.0, 1e-60])
        _, failed, parts = curve.at(times)[:3]
        failed = np.maximum.accumulate(np.clip(np.where(times > 0, failed, 0.0), 0.0, 1 - 1e-15))
        kept = max(int((1 - failed >= (FEWEST_SURVIVORS / samples if samples else LEAST_SURVIVAL)).sum()), 2)
        times, failed, to_come = times[:kept], failed[:kept], np.maximum(curve.end.parts - parts[:kept], 0.0)
        owed = np.maximum(cycles.owed(economics, times), 0.0)
        return cls(times, -np.log1p(-failed), (to_come + owed) / (1 - failed), owed / (1 - failed), samples)

    def age_with(self, reserve: float) -> float:
        """The last age from which the table covers this much more cumulative hazard."""
        return float(self.times[self.cumulative_hazard.searchsorted(self.cumulative_hazard[-1] - reserve)])

    @property
    def last_hazard(self) -> float:
        """The mean hazard over the last unit of H."""
        levels = self.cumulative_hazard
        start = max(int(levels.searchsorted(levels[-1] - 1)) - 1, 0)
        return float(max(levels[-1] - levels[start], 1e-300) / (self.times[-1] - self.times[start]))


def check_tables(tables: Sequence[LifeTable]) -> None:
    """Refuse more tables than may be held at once."""
    values = VALUES_PER_TIME * sum(table.times.size for table in tables)
    cure = "There are too many different systems, or states of them. Split the fleet."
    work.limits().check("max_integral_values", values, "values", cure, ("assets",))


class _Tables:
    """Monotone cubics through many tables. Complex keys sort by table and then by value, so one search
    serves them all."""

    def __init__(self, tables: Sequence[LifeTable]) -> None:
        pieces = []
        for table in tables:
            values = np.array([table.cumulative_hazard, table.parts_at_failure, table.parts_owed]).T
            tail = np.zeros((4, 1, 3))
            tail[2, 0, 0], tail[3, 0] = table.last_hazard, values[-1]
            pieces.append(np.concatenate([PchipInterpolator(table.times, values).c, tail], axis=1))
        self._hazard, self._parts, self._owed = np.ascontiguousarray(
            np.concatenate(pieces, axis=1).transpose(2, 0, 1)
        )
        owners = np.repeat(np.arange(len(tables)), [table.times.size for table in tables])
        self._times = np.concatenate([table.times for table in tables])
        self._by_time, self._by_level = _keys(owners, self._times), _keys(owners, self._hazard[3])
        is_last = np.diff(owners, append=-1) != 0
        rises = np.diff(self._hazard[3], append=0.0) / np.diff(self._times, append=-1.0)
        self._chords = np.where(is_last, self._hazard[2], rises)
        self._widths = np.where(is_last, np.inf, np.diff(self._times, append=0.0))

    def cumulative_hazard(self, rows: Integers, times: Floats) -> Floats:
        return self._at(self._hazard, rows, times)

    def parts_at_failure(self, rows: Integers, times: Floats) -> Floats:
        return self._at(self._parts, rows, times)

    def parts_owed(self, rows: Integers, times: Floats) -> Floats:
        return self._at(self._owed, rows, times)

    def time_at(self, rows: Integers, levels: Floats) -> Floats:
        piece = self._by_level.searchsorted(_keys(rows, levels), side="right") - 1
        start, chord = self._hazard[3, piece], self._chords[piece]
        step = (levels - start) / chord
        for _ in range(3):
            step = np.clip(
                step + (levels - _cubic(self._hazard, piece, step)) / chord, 0, self._widths[piece]
            )
        return np.where(levels < np.inf, self._times[piece] + step, np.inf)

    def _at(self, coefficients: Floats, rows: Integers, times: Floats) -> Floats:
        piece = self._by_time.searchsorted(_keys(rows, times), side="right") - 1
        return _cubic(coefficients, piece, np.minimum(times - self._times[piece], 1e300))


def _keys(rows: Integers, values: Floats) -> np.ndarray:
    keys = np.empty(np.broadcast_shapes(rows.shape, values.shape), dtype=complex)
    keys.real, keys.imag = rows, values
    return keys


def _cubic(coefficients: Floats, piece: Integers, step: Floats) -> Floats:
    third, second, first, constant = (row[piece] for row in coefficients)
    values: Floats = ((third * step + second) * step + first) * step + constant
    return values


class _Units:
    """Single units of one family. Their components cost nothing beyond the price of a failure."""

    def __init__(self, family: Family) -> None:
        values = {field.name: getattr(family, field.name) for field in fields(family)}
        self._family = replace(
            family, **{name: float(each[0]) for name, each in values.items() if not np.ptp(each)}
        )

    def cumulative_hazard(self, rows: Integers, times: Floats) -> Floats:
        return take(self._family, rows).cumulative_hazard(times)

    def parts_at_failure(self, rows: Integers, times: Floats) -> Floats:
        return np.zeros(times.shape)

    parts_owed = parts_at_failure

    def time_at(self, rows: Integers, levels: Floats) -> Floats:
        return take(self._family, rows).time_at(levels)


class Lives:
    """Numbered lifetimes: the units of each family in turn, and then the tables."""

    @quiet
    def __init__(self, families: Sequence[Family], tables: Sequence[LifeTable]) -> None:
        self._blocks = [*map(_Units, families), *([_Tables(tables)] if tables else [])]
        self._starts = np.cumsum([0, *(len(family.location) for family in families)])[: len(self._blocks)]
        units = sum(len(family.location) for family in families)
        # The size of the simulation behind each lifetime; infinite for an exact one.
        self.samples = np.array([*[np.inf] * units, *(table.samples or np.inf for table in tables)])
        self.has_parts = any(table.parts_at_failure.any() for table in tables)

    def of(self, rows: Integers) -> "SomeLives":
        return SomeLives(self, rows)

    @quiet
    def evaluate(self, function: str, rows: Integers, values: Floats) -> Floats:
        """One of the blocks' functions. The last axis of `values` runs over `rows`."""
        values = np.broadcast_to(values, np.broadcast_shapes(values.shape, rows.shape))
        owners = self._starts.searchsorted(rows, side="right") - 1 if len(self._blocks) > 1 else None
        results = np.empty(values.shape)
        for number, (block, start) in enumerate(zip(self._blocks, self._starts, strict=True)):
            method: Callable[[Integers, Floats], Floats] = getattr(block, function)
            if owners is None:
                return method(rows, values)
            own = np.flatnonzero(owners == number)
            results[..., own] = method(rows[own] - start, values[..., own])
        return results


@dataclass(frozen=True)
class SomeLives:
    """A selection of the lifetimes. The last axis of each argument runs over it."""

    lives: Lives
    rows: Integers

    def cumulative_hazard(self, times: Floats) -> Floats:
        return self.lives.evaluate("cumulative_hazard", self.rows, times)

    def time_at(self, cumulative_hazard: Floats) -> Floats:
        return self.lives.evaluate("time_at", self.rows, cumulative_hazard)

    @quiet
    def gained(self, ages: Floats, lengths: Floats | float, spent: Floats | None = None) -> Floats:
        """H(age + length) − H(age). An asset so old that H overflows fails at once."""
        spent = self.cumulative_hazard(ages) if spent is None else spent
        gained = np.maximum(self.cumulative_hazard(ages + lengths) - spent, 0.0)
        if np.isfinite(spent).all():
            return gained
        return np.where(np.isfinite(spent), gained, np.where(np.asarray(lengths) > 0, np.inf, 0.0))

    def parts(self, ages: Floats, lengths: Floats | float, gained: Floats) -> Floats:
        """What a system's failure within the lengths is expected to pay for components. H gains `gained`."""
        if not self.lives.has_parts:
            return np.zeros(gained.shape)
        now, later = (
            self.lives.evaluate("parts_at_failure", self.rows, each) for each in (ages, ages + lengths)
        )
        return np.maximum(now - later * np.exp(-gained), 0.0)

    def owed(self, ages: Floats) -> Floats:
        """What a planned renewal at these ages is expected to pay for failed components."""
        return (
            self.lives.evaluate("parts_owed", self.rows, ages)
            if self.lives.has_parts
            else np.zeros(ages.shape)
        )
