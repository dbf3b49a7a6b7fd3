"""Tests of what a fit assumes: that its family suits, that groups do not differ, that repairs renew."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtr, xlogy

from ..arrays import Floats, Integers, quiet
from .candidates import Candidate
from .condensing import Ages
from .events import Lives
from .guesses import RoughLives
from .likelihood import Distribution, Sample
from .newton import climb

# A test warns below this p-value.
CLEAR = 0.01
# With very many failures a test finds what is too small to matter. So the effect, about the root mean square
# of the relative error in the hazard, must also reach this.
LEAST_EFFECT = 0.1
MOST_BINS, FAILURES_PER_BIN = 8, 5
# A group with fewer failures is compared by their number alone.
FEWEST_FOR_OWN_FIT = 5


class Finding(NamedTuple):
    """The result of a test."""

    statistic: float
    p_value: float
    # The departure is both significant and large enough to matter.
    clear: bool


def goodness_of_fit(distribution: Distribution, sample: Sample) -> Finding | None:
    """A likelihood-ratio test against the same hazard times a free factor in each of several bins of age.

    The distribution is not fitted again, so the test errs towards passing. None if the failures are too few.
    """
    ages, counts = RoughLives.of(sample).failed
    bins = int(min(MOST_BINS, sample.failures // FAILURES_PER_BIN))
    cuts = np.unique(ages[np.searchsorted(np.cumsum(counts), np.arange(1, bins) / bins * sample.failures)])
    if len(sample.intervals.low):
        # The records tell most about the ages at which units were inspected.
        looks = np.union1d(sample.failed.ages, sample.intervals.high)
        cuts = np.unique(looks[np.searchsorted(looks, cuts)])
    cuts = cuts[cuts < max(ages[-1], sample.survived.ages.max(initial=0.0))]
    if len(cuts) < 2:
        return None
    return _chi_square(_gain_from_factors(distribution, sample, cuts), len(cuts), sample.failures)


def groups_differ(pooled: Candidate, groups: Sequence[tuple[Sample, Candidate]]) -> Finding | None:
    """A likelihood-ratio test of one distribution for all against each group's own, in the same family."""
    distribution, statistic, freedoms = pooled.observed, 0.0, []
    if distribution is None or len(groups) < 2:
        return None
    for sample, own in groups:
        if own.maximum and sample.failures >= FEWEST_FOR_OWN_FIT:
            gain = 2 * (own.log_likelihood - float(sample.log_likelihood(distribution)[0]))
            freedoms.append(len(own.estimates))
        else:
            gain = _gain_from_factors(distribution, sample, np.zeros(0))
            freedoms.append(1)
        # Bartlett's correction, roughly: a small group gains more by chance than the chi-square allows.
        statistic += max(gain, 0.0) / (1 + (freedoms[-1] - 0.6) / max(sample.failures, 1.0))
    # One small group that stands apart matters, however large the others are.
    smallest = min(sample.failures for sample, _ in groups)
    return _chi_square(statistic, sum(freedoms) - max(freedoms), smallest)


def trend(lives: Lives) -> Finding | None:
    """Cox's score test of whether lives depend on how long the asset had run when they began.

    That time is counted from the asset's start, and from its last preventive renewal; the stronger result
    stands, with its p-value doubled. A positive statistic means that later lives are shorter.
    """
    records = lives.records
    strata = np.zeros(len(records.time), dtype=np.int64) if records.group is None else records.group.codes
    order = np.lexsort((records.time, strata))
    order = order[records.entry[order] == 0]
    time, strata, failures = records.time[order], strata[order], np.flatnonzero(records.failed[order])
    if len(failures) < FEWEST_FOR_OWN_FIT:
        return None
    # Those at risk at a failure run from the first of its ties to the last of its stratum.
    is_new = (np.diff(time, prepend=-1) != 0) | (np.diff(strata, prepend=-2) != 0)
    first = np.maximum.accumulate(np.where(is_new, np.arange(len(time)), 0))[failures]
    end = np.searchsorted(strata, strata[failures], side="right")
    clocks = [lives.since_start]
    if (lives.since_start != lives.since_planned).any():
        clocks.append(lives.since_planned)
    scores = [_score(np.sqrt(clock[order]), failures, first, end) for clock in clocks]
    score = max(filter(None, scores), key=abs, default=None)
    if score is None:
        return None
    p_value = min(2 * len(clocks) * float(ndtr(-abs(score))), 1.0)
    return Finding(score, p_value, p_value < CLEAR and score**2 > LEAST_EFFECT**2 * len(failures))


def _score(covariate: Floats, failures: Integers, first: Integers, end: Integers) -> float | None:
    centred = covariate - covariate.mean()
    sums, squares = (np.append(0.0, np.cumsum(values)) for values in (centred, centred**2))
    means = (sums[end] - sums[first]) / (end - first)
    variance = ((squares[end] - squares[first]) / (end - first) - means**2).sum()
    return (
        float((centred[failures] - means).sum()) / math.sqrt(variance)
        if variance > 1e-9 * squares[-1]
        else None
    )


def _chi_square(statistic: float, freedom: int, failures: float) -> Finding:
    p_value = float(chdtrc(freedom, statistic))
    return Finding(statistic, p_value, p_value < CLEAR and statistic > LEAST_EFFECT**2 * failures)


@quiet
def _gain_from_factors(distribution: Distribution, sample: Sample, cuts: Floats) -> float:
    """Twice the gain in log-likelihood from the best factor on the hazard in each bin between the cuts."""
    edges = np.concatenate([[0.0], distribution.cumulative_hazard(cuts)[0], [np.inf]])

    def within_bins(ages: Floats) -> Floats:
        """The cumulative hazard up to each age (rows) that lies in each bin (columns)."""
        levels = np.minimum(distribution.cumulative_hazard(ages).T, 1e100)
        return np.asarray(np.maximum(np.minimum(levels, edges[1:]) - edges[:-1], 0.0))

    def exposure(part: Ages) -> Floats:
        """`counts @ within_bins(ages)`, without the matrix."""
        sums = np.append(0.0, np.cumsum(part.counts * distribution.cumulative_hazard(part.ages)[0]))
        places = np.searchsorted(part.ages, cuts, side="right")
        beyond = part.counts.sum() - np.append(0.0, np.cumsum(part.counts))[places]
        return np.diff([0.0, *(sums[places] + beyond * edges[1:-1]), sums[-1]])

    observed = np.bincount(np.searchsorted(cuts, sample.failed.ages), sample.failed.counts, len(cuts) + 1)
    expected = np.maximum(
        exposure(sample.failed) + exposure(sample.survived) - exposure(sample.entered), 1e-300
    )
    if not len(sample.intervals.low):
        return 2 * float((xlogy(observed, observed / expected) - observed + expected).sum())
    low, high, counts = sample.condensed.intervals
    gains = (within_bins(high) - within_bins(low)).T + 1e-300

    def log_likelihood(logs: Floats, _: object = None) -> Floats:
        factors = np.exp(logs)
        return np.asarray(logs @ observed - factors @ expected + np.log(-np.expm1(-factors @ gains)) @ counts)

    start, size = np.zeros((1, len(expected))), len(expected)
    best = climb(log_likelihood, start, np.eye(size), np.full(size, sample.failures / size), tolerance=1e-3)
    return 2 * max(float(best.values[0] - log_likelihood(start)[0]), 0.0)
