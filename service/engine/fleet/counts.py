"""How far a count of failures may stray from its mean.

Wear makes failures more regular than a Poisson process, so each count's variance is computed too. The count
is then given the binomial, Poisson or negative binomial distribution that has its mean and its variance.
"""

import math
from bisect import bisect_left

import numpy as np
from scipy import special

from ..arrays import Floats, quiet
from .columns import take
from .description import Fleet
from .expected import first_steps
from .first_failure import FromNew, FromNow
from .lattice import DistinctStates, Lattice, batches, convolved

# A sample's own quantile is used once it has this many values beyond it.
FEWEST_BEYOND = 20
# With fewer failures than this in all, a sample says too little of their variance.
FEWEST_COUNTED = 100


@quiet
def dispersions(fleet: Fleet, period: float, periods: int) -> Floats:
    """The variance over the mean of the failures in each period, and then in all of them.

    An asset's count N in a span has E[N(N − 1)] = 2 ∫ M(end − t) dν(t), where ν gives its expected failures
    and M is the renewal function. Assets are independent, so their variances add.
    """
    states = DistinctStates.of(fleet)
    means, variances = np.zeros((2, periods + 1))
    for steps, batch in batches(first_steps(fleet, states.classes, period, periods)):
        classes = states.classes[batch]
        lattice = Lattice(FromNew(fleet, classes), period * periods / steps, steps)
        to_come = lattice.renewal_sequence.cumsum(axis=0)[::-1] - 1
        for rows, places in states.chunks(classes, steps):
            first = np.diff(FromNow(fleet, take(states.states, rows)).failures(lattice.times), axis=0)
            own = places if classes.size > 1 else places[:1]
            failures = convolved(first, lattice.renewal_sequence[:, own], steps)
            by_period = failures.reshape(periods, -1, rows.size)
            mean = np.vstack([by_period.sum(axis=1), failures.sum(axis=0)])
            pairs = np.vstack(
                [
                    (by_period * to_come[-steps // periods :, own]).sum(axis=1),
                    (failures * to_come[:, own]).sum(axis=0),
                ]
            )
            means += mean @ states.counts[rows]
            variances += (2 * pairs + mean - mean**2) @ states.counts[rows]
    return np.where(means > 1e-9, np.maximum(variances / means, 0.0), 1.0)


def quantile_by_moments(mean: float, dispersion: float, probability: float) -> tuple[int, float]:
    """The least count that is not exceeded with this probability, and the probability that it is not."""
    if mean <= 0:
        return 0, 1.0
    # Cantelli's inequality bounds the count.
    bound = math.ceil(mean + math.sqrt(mean * dispersion * probability / (1 - probability))) + 1
    count = bisect_left(range(bound), probability, key=lambda count: _at_most(count, mean, dispersion))
    return count, _at_most(count, mean, dispersion)


def _at_most(count: int, mean: float, dispersion: float) -> float:
    if abs(dispersion - 1) < 1e-6:
        return float(special.gammaincc(count + 1, mean))
    if dispersion > 1:
        return float(special.betainc(mean / (dispersion - 1), count + 1, 1 / dispersion))
    trials_left = mean / (1 - dispersion) - count
    return float(special.betainc(trials_left, count + 1, dispersion)) if trials_left > 0 else 1.0


def quantile_of_sample(
    counts: Floats, mean: float, probability: float, dispersion: float = 1.0
) -> tuple[int, float]:
    """The same from simulated counts, whose mean is known better than they show it.

    `dispersion` serves if they are too few to show their own.
    """
    if counts.size * min(probability, 1 - probability) >= FEWEST_BEYOND:
        count = np.quantile(counts, probability, method="inverted_cdf")
        return int(count), float((counts <= count).mean())
    if counts.sum() >= FEWEST_COUNTED:
        dispersion = float(counts.var(ddof=1) / counts.mean())
    return quantile_by_moments(mean, dispersion, probability)
