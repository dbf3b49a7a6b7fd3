"""The survival curve that the records give by themselves, with no law assumed."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..arrays import Floats
from .records import Records, tally

# Half the width of a 95% interval, in standard errors.
Z_95 = float(ndtri(0.975))


@dataclass(frozen=True)
class KaplanMeier:
    """The curve just after each failure time, for a unit that works at the age `start`."""

    start: float
    times: Floats
    at_risk: Floats
    failures: Floats
    reliability: Floats
    low: Floats
    high: Floats


def kaplan_meier(records: Records) -> KaplanMeier:
    """A unit is at risk on (entry, time]. The 95% band is Greenwood's, on the scale of log(−log R)."""
    times, failures = tally(records.time[records.failed], records.count[records.failed])
    at_risk = _count_before(times, records.entry, records.count) - _count_before(
        times, records.time, records.count
    )
    # Where every unit at risk fails, the curve is 0 and its band is undefined.
    with np.errstate(divide="ignore", invalid="ignore"):
        log_reliability = np.cumsum(np.log1p(-failures / at_risk))
        error = np.sqrt(np.cumsum(failures / (at_risk * (at_risk - failures))))
        spread = np.exp(-Z_95 * error / log_reliability)
    low, high = np.exp(log_reliability * spread), np.exp(log_reliability / spread)
    start = float(records.entry.min())
    return KaplanMeier(start, times, at_risk, failures, np.exp(log_reliability), low, high)


def _count_before(times: Floats, ages: Floats, counts: Floats) -> Floats:
    """For each of the rising `times`, the total count of the ages strictly below it."""
    slots = np.searchsorted(times, ages, side="right")
    return np.cumsum(np.bincount(slots, counts, len(times) + 1), dtype=float)[:-1]
