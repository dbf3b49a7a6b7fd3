"""Fit the families to a population, and to each of its groups and failure modes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .. import work
from ..arrays import Integers
from . import checks
from .candidates import Candidate, fit_family, ranked
from .kaplan_meier import KaplanMeier, kaplan_meier
from .likelihood import Sample
from .models import MODELS, FamilyName
from .plot import Plot, probability_plot
from .records import NO_LABEL, Exposure, Labels, Records
from .turnbull import Turnbull, turnbull
from .whole_system import WholeSystem

# The name of the group or the mode of the records that give none.
UNLABELLED = "(none)"
# With more groups or modes than a chart shows, their plots have no band.
MOST_BANDS = 6


@dataclass(frozen=True)
class Settings:
    """What to fit."""

    families: Sequence[FamilyName]
    probabilities: Sequence[float] = ()
    known_shape: float | None = None
    system: WholeSystem | None = None
    # Whether a fit's parameters are in the range that a lifetime may have.
    in_range: Callable[[Candidate], bool] = lambda _: True


@dataclass
class Population:
    """The fits to one set of records, and what judges them."""

    data: Records | Exposure
    candidates: list[Candidate]
    # The ages that were observed. Totals of exposure give none, and no curve.
    span: tuple[float, float] = (0.0, 0.0)
    curve: KaplanMeier | Turnbull | None = None
    plot: Plot | None = None
    goodness: checks.Finding | None = None
    groups: dict[str, "Population"] = field(default_factory=dict)
    difference: checks.Finding | None = None
    modes: dict[str, "Population"] = field(default_factory=dict)

    @property
    def best(self) -> Candidate | None:
        """The candidate with the lowest AIC."""
        return next(iter(ranked(self.candidates)), None)

    @property
    def failures(self) -> int:
        """The number of failures."""
        return self.data.failures if isinstance(self.data, Records) else int(self.data.failures.sum())


def groups_of(data: Records | Exposure) -> list[tuple[str, Integers]]:
    """The name and the rows of each group; none if no row names one."""
    return _split(data.group) if data.group else []


def modes_of(data: Records | Exposure) -> list[tuple[str, Integers]]:
    """The name and the failed rows of each mode; none if no failure names one."""
    if isinstance(data, Exposure) or data.mode is None:
        return []
    failed = np.flatnonzero(data.failed & (data.count > 0))
    return [(name, failed[rows]) for name, rows in _split(Labels(data.mode.names, data.mode.codes[failed]))]


def study(data: Records | Exposure, settings: Settings) -> Population:
    """The pooled fit, with those of the groups and the modes. Each group is split by mode too."""
    groups = groups_of(data)
    share = 0.5 if groups else 1.0
    with work.stage(0.0, share):
        pooled, _ = _with_modes(data, settings, band=True)
    samples = []
    for place, (name, rows) in enumerate(groups):
        with work.stage(share + place / len(groups) / 2, share + (place + 1) / len(groups) / 2):
            pooled.groups[name], sample = _with_modes(data.take(rows), settings, len(groups) <= MOST_BANDS)
        samples.append(sample)
    if groups:
        pooled.difference = _difference(pooled, samples)
    return pooled


def _split(labels: Labels) -> list[tuple[str, Integers]]:
    missing = labels.codes == NO_LABEL
    if missing.any() and not missing.all():
        names = list(dict.fromkeys([*labels.names, UNLABELLED]))
        labels = Labels(names, np.where(missing, names.index(UNLABELLED), labels.codes))
    return labels.split()


def _with_modes(data: Records | Exposure, settings: Settings, band: bool) -> tuple[Population, Sample]:
    modes = modes_of(data)
    share = 1 / (len(modes) + 1)
    with work.stage(0.0, share):
        whole, sample = _fit(data, settings, band)
    if isinstance(data, Records):
        for place, (name, rows) in enumerate(modes, start=1):
            with work.stage(place * share, (place + 1) * share):
                alone = data.failing_only(rows)
                whole.modes[name], _ = _fit(alone, settings, band and len(modes) <= MOST_BANDS)
    return whole, sample


def _fit(data: Records | Exposure, settings: Settings, band: bool) -> tuple[Population, Sample]:
    records = (data if isinstance(data, Records) else data.equivalent_records()).watched()
    work.spend(300 * len(records.time))
    sample, candidates = Sample.of(records), []
    for place, family in enumerate(settings.families, start=1):
        # Records of lives give a bound with no failure only if the caller states the shape.
        if sample.size and (sample.failures or family == "weibull" or isinstance(data, Exposure)):
            found = fit_family(family, sample, settings.probabilities, settings.known_shape, settings.system)
        else:
            found = Candidate(family, "no_maximum")
        in_range = found.status != "converged" or settings.in_range(found)
        candidates.append(found if in_range else replace(found, status="out_of_range"))
        work.report(place / (len(settings.families) + 1))
    population = Population(data, candidates)
    if isinstance(data, Records) and sample.size:
        population.span = float(records.entry.min()), float(records.time.max())
        population.curve = turnbull(records, sample) if len(sample.intervals.low) else kaplan_meier(sample)
        if (best := population.best) and best.maximum and (observed := best.observed):
            population.plot = probability_plot(population.curve, population.span[0], best.maximum, band)
            population.goodness = checks.goodness_of_fit(observed, sample)
    return population, sample


def _difference(pooled: Population, samples: list[Sample]) -> checks.Finding | None:
    """Compare the groups in the best pooled family that is not exponential, if there is one.

    A mixture would absorb the difference, and a constant rate would miss a difference in shape.
    """
    regular = [each for each in ranked(pooled.candidates) if not MODELS[each.family].unbounded]
    if not regular:
        return None
    chosen = max(regular, key=lambda each: len(each.estimates))
    place = [each.family for each in pooled.candidates].index(chosen.family)
    own = [group.candidates[place] for group in pooled.groups.values()]
    return checks.groups_differ(chosen, [pair for pair in zip(samples, own, strict=True) if pair[0].size])
