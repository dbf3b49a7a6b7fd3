"""The discounted uptime and risk of many assets over a span of their lives, by quadrature.

The cumulative hazard u that an asset gains before it fails is a standard exponential variable. With x(u) the
time that this takes, r the gain over the whole span of length Δ, and ℓ(x) = (1 − e^(−δx)) / δ:

    U = ∫₀^r e^(−u) ℓ(x(u)) du + e^(−r) ℓ(Δ)        P = ∫₀^r e^(−u) e^(−δx(u)) du

In u, a sharp life is as smooth as any other. The tanh-sinh rule copes with the power of u at 0.
"""

from typing import NamedTuple, Protocol

import numpy as np
from scipy import special

from .. import work
from ..arrays import Floats, product, quiet
from ..renewal.economics import present_length

_STEPS = np.arange(-52, 53) / 16
_NODES = special.expit(np.pi * np.sinh(_STEPS))
# The weights of the rule, and of the one with every other node, which tells the error.
_WEIGHTS = np.pi / 16 * np.cosh(_STEPS) * _NODES * _NODES[::-1] * np.ones((2, 1))
_WEIGHTS[1] *= 2 * (np.arange(_STEPS.size) % 2 == 0)
# No unit lives to gain more than this.
MOST_GAINED = 45.0
VALUES_AT_ONCE = 200_000


class Hazards(Protocol):
    """Lifetimes side by side. The last axis of each argument runs over them."""

    def cumulative_hazard(self, times: Floats, /) -> Floats: ...

    def time_at(self, cumulative_hazard: Floats, /) -> Floats: ...


class SpanTotals(NamedTuple):
    """U and P, and the relative error of a rule half as fine. The true error is about its square."""

    uptime: Floats
    risk: Floats
    error: Floats


@quiet
def span_totals(
    lifetimes: Hazards, ages: Floats, lengths: Floats | float, discount_rate: float
) -> SpanTotals:
    """For assets that work at `ages`, until they fail or `lengths` have passed."""
    work.spend(40 * _NODES.size * ages.size)
    spent = lifetimes.cumulative_hazard(ages)
    gained = np.maximum(lifetimes.cumulative_hazard(ages + lengths) - spent, 0.0)
    gained = np.where(np.isnan(gained), np.inf, gained)
    top, sums = np.minimum(gained, MOST_GAINED), np.zeros((2, 2, ages.size))
    step = max(VALUES_AT_ONCE // max(ages.size, 1), 1)
    for start in range(0, _NODES.size, step):
        levels, weights = _NODES[start : start + step, None] * top, _WEIGHTS[:, start : start + step]
        times = np.where(spent < np.inf, np.clip(lifetimes.time_at(spent + levels) - ages, 0.0, lengths), 0.0)
        density = top * np.exp(-levels)
        sums[0] += weights @ product(density, present_length(times, discount_rate))
        sums[1] += weights @ (density * np.exp(-product(np.asarray(discount_rate), times)))
    sums[0] += product(np.exp(-gained), present_length(lengths + np.zeros(ages.size), discount_rate))
    errors = np.where(sums[:, 0] > 0, abs(sums[:, 1] / sums[:, 0] - 1), 0.0)
    return SpanTotals(sums[0, 0], sums[1, 0], errors.max(axis=0))
