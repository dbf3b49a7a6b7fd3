"""Pointwise 95% bands on a system's life, from its figures under each draw of the lifetimes."""

from typing import NamedTuple

import numpy as np

from .. import work
from ..analyses.life import LifeFigures, LifeReport, life_report
from ..analyses.method import Method
from ..arrays import Floats, quiet
from ..errors import Refusal
from ..lifetimes.families import Family
from ..system.description import Given, System
from ..system.situation import situation_of
from .draws import Band, UncertainSystem, band_of, recentred


class LifeBands(NamedTuple):
    """The first three run over the report's times, and `quantiles` over the probabilities."""

    reliability: Band
    unreliability: Band
    hazard: Band
    mttf: Band
    quantiles: Band
    draws: int


def life_bands(
    report: LifeReport, uncertain: UncertainSystem, given: Given | None, probabilities: Floats, method: Method
) -> LifeBands:
    """The bands around a report that was made by `method`."""
    times, as_arrays = report.times, uncertain.is_unit and given is None
    draws = uncertain.draw(as_arrays, simulated=bool(report.samples))
    work.limits().check(
        "max_band_values",
        draws.size * (times.size + probabilities.size),
        "values for its bands",
        "Lower `draws`, or ask for fewer times.",
        ("draws",),
    )
    sampling = uncertain.sampling(report.samples)

    def figures_of(system: System) -> Floats:
        situation, how = situation_of(system, given), "simulation" if report.samples else method
        with work.stage(0.0, 0.0):
            return _flat(life_report(situation, times, probabilities, how, sampling).figures)

    if as_arrays:
        figures = _of_units(draws.lifetimes[0], draws.size, times, probabilities)
    else:
        rows = []
        for _, system in draws.systems(range(draws.size)):
            try:
                rows.append(figures_of(system))
            except Refusal as refusal:
                # Lifetimes under which the system could not have come to its present state are ruled out.
                if refusal.faults[0].location[:1] != ("given",):
                    raise
        if not rows:
            raise Refusal("No draw of the lifetimes lets the system come to this state.", ("given",))
        figures = np.array(rows)
        if report.samples:
            figures = recentred(figures, figures_of(uncertain.system), _flat(report.figures))
    chances = slice(2 * times.size)
    figures[:, chances] = np.minimum(figures[:, chances], 1.0)
    cuts = np.cumsum([times.size] * 3 + [1])
    reliability, unreliability, hazard, mttf, quantiles = map(band_of, np.split(figures, cuts, axis=1))
    return LifeBands(reliability, unreliability, hazard, mttf, quantiles, len(figures))


def _flat(figures: LifeFigures) -> Floats:
    over_times = (figures.reliability, figures.unreliability, figures.hazard)
    return np.concatenate([*over_times, np.append(figures.mttf, figures.quantiles)])


@quiet
def _of_units(lifetimes: Family, count: int, times: Floats, probabilities: Floats) -> Floats:
    """The same figures for all draws of a single unit at once (draws × figures)."""
    work.spend(100 * count * (times.size + probabilities.size))
    cumulative, hazard = lifetimes.at(times[:, None] + np.zeros(count))
    mean = lifetimes.partial_mean(np.full(count, np.inf))
    quantiles = lifetimes.time_at(-np.log1p(-probabilities)[:, None] + np.zeros(count))
    return np.vstack([np.exp(-cumulative), -np.expm1(-cumulative), hazard, mean, quantiles]).T
