"""A repaired part on a fine grid, with every time rounded to the nearest node: a second-order reference."""

import math

import numpy as np
from scipy import fft, stats

STEP = 0.02


def frozen(distribution):
    """SciPy's version of a request's lifetime."""
    location = distribution.get("location", 0)
    match distribution["type"]:
        case "exponential":
            return stats.expon(location, 1 / distribution["rate"])
        case "lognormal":
            return stats.lognorm(distribution["sigma"], location, math.exp(distribution["mu"]))
    family = {"weibull": stats.weibull_min, "gamma": stats.gamma}[distribution["type"]]
    return family(distribution["shape"], location, distribution["scale"])


def grid_course(lifetime, top, repair=0, age=math.inf, planned=0, delay=0):
    """The probability of being down, and the expected failures, at the times (k + ½) × STEP below `top`.

    The part is first down for `delay`. Constant times must be whole multiples of the step.
    """
    nodes = round(top / STEP)
    edges, damping = STEP * (np.arange(nodes + 1) - 0.5), np.exp(-10 * np.arange(nodes) / nodes)
    length = fft.next_fast_len(3 * nodes)

    def transform(duration, cut=math.inf):
        if isinstance(duration, dict):
            reached = frozen(duration).cdf(np.minimum(edges, cut))
        else:
            reached = 1.0 * (edges > duration)
        return fft.rfft(np.diff(reached) * damping, length)

    fail, mend, renew, start = transform(lifetime, age), *map(transform, (repair, planned, delay))
    end = frozen(lifetime).sf(age) * transform(age)
    lives = start / (1 - fail * mend - end * renew)
    changes = 1 - start + lives * (fail * (1 - mend) + end * (1 - renew)), lives * fail
    return [(fft.irfft(change, length)[:nodes] / damping).cumsum() for change in changes]
