"""The Kaplan–Meier estimate: reliability from exact and right-censored lives, with no family assumed."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..arrays import Floats, quiet
from .condensing import Ages
from .likelihood import Sample

# Half the width of a 95% interval, in standard errors.
Z_95 = float(ndtri(0.975))


@dataclass(frozen=True)
class KaplanMeier:
    """The curve just after each failure time, for a unit that works at the earliest entry."""

    times: Floats
    at_risk: Floats
    failures: Floats
    reliability: Floats
    low: Floats
    high: Floats


@quiet
def kaplan_meier(sample: Sample) -> KaplanMeier:
    """A unit is at risk on (entry, time]. The 95% band is Greenwood's, on the scale of ln(−ln R)."""
    times, failures = sample.failed
    at_risk = survivors(sample, times) + failures
    # Where every unit at risk fails, the curve is 0 and its band is undefined.
    log_reliability = np.cumsum(np.log1p(-failures / at_risk))
    error = np.sqrt(np.cumsum(failures / (at_risk * (at_risk - failures))))
    spread = np.exp(-Z_95 * error / log_reliability)
    low, high = np.exp(log_reliability * spread), np.exp(log_reliability / spread)
    return KaplanMeier(times, at_risk, failures, np.exp(log_reliability), low, high)


def survivors(sample: Sample, times: Floats) -> Floats:
    """For each time, the units that entered before it and are known to have worked just after it."""

    def reaching(part: Ages, ages: Floats) -> Floats:
        totals = np.append(np.cumsum(part.counts[::-1])[::-1], 0.0)
        return totals[np.searchsorted(part.ages, ages)]

    failing_later = reaching(sample.failed, np.nextafter(times, np.inf))
    return failing_later + reaching(sample.survived, times) - reaching(sample.entered, times)
