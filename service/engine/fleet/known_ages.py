"""The waits of many identical systems of which only the age is known, read off one curve.

Such a system's future is that of a new one from that age on. Where the net cost of waiting clearly rises
from there, or falls to the end, the wait needs no search of its own.
"""

import numpy as np

from ..arrays import Floats, quiet
from ..renewal.curves import Curve
from ..renewal.economics import Economics

# Shares that stand well clear of the planner's margin and of the curve's error.
CLEAR_GAIN = 1e-7
LEAST_SURVIVAL = 1e-3


@quiet
def plain_waits(curve: Curve, economics: Economics, best_age: float, rate: float, ages: Floats) -> Floats:
    """Each wait, infinite to run to failure; NaN where it takes a search. `rate` is the best cost rate."""
    waits = np.where((ages <= best_age) & (best_age < np.inf), best_age - ages, np.nan)
    if curve.slopes is None or not (rate > 0 and economics.loss.denominator.of(curve.end) < np.inf):
        return waits
    cost, length = economics.loss
    net_cost = cost.plus(-rate, length)
    net, net_at_end, slope = net_cost.of(curve.totals), net_cost.of(curve.end), net_cost.change(curve.slopes)
    least_from_here = np.minimum.accumulate(net[::-1])[::-1]
    act_now = (slope > 0) & (net <= least_from_here) & (net_at_end - net > CLEAR_GAIN * cost.of(curve.end))
    never = np.logical_and.accumulate((slope <= 0)[::-1])[::-1] & (1 - curve.totals[1] > LEAST_SURVIVAL)
    after = np.clip(curve.times.searchsorted(ages), 1, len(net) - 1)
    undecided = np.isnan(waits) & (ages <= curve.times[-1])
    just_past_best = curve.times[after - 1] <= best_age
    waits[undecided & act_now[after] & (act_now[after - 1] | just_past_best)] = 0.0
    waits[undecided & never[after] & never[after - 1]] = np.inf
    return waits
