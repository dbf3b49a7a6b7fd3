"""Adaptive Gauss–Legendre quadrature of many functions at once, on panels in log time.

Lifetime distributions are powers of time near their origin, and so are smooth in log time over hundreds of
decades. Only a panel that starts at an origin is linear in time.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from .. import work
from ..arrays import Booleans, Floats, Integers, quiet
from .edges import DAWN, Edges

ORDER = 16
_roots, _weights = legendre.leggauss(ORDER)
# Nodes and weights for a fraction of a panel, from 0 to 1.
NODES, WEIGHTS = (_roots + 1) / 2, _weights / 2
# Values at the nodes times these give Chebyshev coefficients: of the function, and of its integral.
TO_SERIES = np.linalg.inv(chebyshev.chebvander(_roots, ORDER - 1)).T
TO_INTEGRAL = chebyshev.chebint(TO_SERIES, lbnd=-1, scl=0.5, axis=1)
_TO_LAST_TERMS, _BOTH = np.ascontiguousarray(TO_SERIES[:, -2:]), np.ones(2)

# The last terms of a panel's series bound its interpolation error; its integral is far better than that.
TOLERANCE = 1e-9
# However well its series fits, a value read inside a panel is off by this share of the panel's integral.
ROUNDING = 1e-14
MOST_ROUNDS = 40


class Panels(NamedTuple):
    """Intervals from `origin + low` to `origin + high`, in order. `owner` tells separate integrals apart."""

    owner: Integers
    origin: Floats
    low: Floats
    high: Floats

    @staticmethod
    def between(edges: Edges, owner: Integers | None = None) -> "Panels":
        """The panels between neighbouring edges of the same owner."""
        origin, offset = edges
        owner = np.zeros(origin.size, dtype=np.int64) if owner is None else owner
        high = (origin[1:] - origin[:-1]) + offset[1:]
        panels = Panels(owner[:-1], origin[:-1], offset[:-1], high)
        return panels.take((owner[1:] == owner[:-1]) & (high > offset[:-1]))

    def take(self, which: Booleans | Integers) -> "Panels":
        return Panels(self.owner[which], self.origin[which], self.low[which], self.high[which])

    def points(self, fractions: Floats) -> tuple[Floats, Floats]:
        """Offsets at these fractions of each panel (panels × fractions), and their derivatives."""
        low, high = self.low[:, None], self.high[:, None]
        linear = low == 0
        width = np.log(high / np.where(linear, high, low))
        offsets = high * np.where(linear, fractions, np.exp(width * (fractions - 1)))
        return offsets, np.where(linear, high, offsets * width)

    def fraction(self, panel: int, time: float) -> float:
        """How far across one panel a time lies, from 0 to 1."""
        low, high = self.low.item(panel), self.high.item(panel)
        share = (time - self.origin.item(panel)) / high
        if not 0 < share < 1:
            return float(share >= 1)
        return max(1 - math.log(share) / math.log(low / high), 0.0) if low else share

    def time(self, panel: int, fraction: float) -> float:
        """The inverse of `fraction`. Just past an origin, rounding up would add much to a tiny risk."""
        origin, low, high = self.origin.item(panel), self.low.item(panel), self.high.item(panel)
        offset: float = high * (low / high) ** (1 - fraction) if low else high * fraction
        time = origin + offset
        return math.nextafter(time, 0.0) if time - origin > offset else time

    def split(self, pieces: Integers, stride: float = 3.0) -> tuple["Panels", Integers]:
        """Cut each panel into equal parts in log time; a linear one sheds parts `stride` wide from its top.

        Also gives each new panel's parent.
        """
        parent = np.repeat(np.arange(pieces.size), pieces)
        above = np.cumsum(pieces)[parent] - np.arange(parent.size) - 1
        owner, origin, low, top = self.take(parent)
        linear = low == 0
        step = np.where(linear, stride, np.log(top / np.where(linear, top, low)) / pieces[parent])
        high = top * np.exp(-step * above)
        low = np.where(above == pieces[parent] - 1, low, np.concatenate([[0.0], high[:-1]]))
        return Panels(owner, origin, low, high), parent


# From offsets, origins and owners, all flat, to values (rows × points).
Integrand = Callable[[Floats, Floats, Integers], Floats]
# From panels and the size of their integrals (rows × panels) to the error allowed in each.
Allowance = Callable[[Panels, Floats], Floats]


class Refined(NamedTuple):
    """`values` (rows × panels × nodes) is the integrand with respect to each panel's fraction."""

    panels: Panels
    values: Floats
    # The largest error left, over what was allowed. Up to 1 means converged.
    excess: float


@quiet
def refine(integrand: Integrand, panels: Panels, allowance: Allowance) -> Refined:
    """Split panels until every row is resolved on each of them."""
    with work.stage(0.0, 0.6):
        values = _evaluate(integrand, panels)
    most_panels = 30 * panels.low.size + 2000
    for done in range(MOST_ROUNDS + 1):
        sizes = abs(values) @ WEIGHTS
        error = np.maximum(abs(values @ _TO_LAST_TERMS) @ _BOTH, ROUNDING * sizes)
        excess = (error / (allowance(panels, sizes) + 1e-300)).max(axis=0)
        if (worst := float(excess.max())) <= 1:
            break
        coarse = (excess > 1) & (panels.high > 1e3 * DAWN) & (panels.high > panels.low * (1 + 1e-13))
        if done == MOST_ROUNDS or not coarse.any() or panels.low.size > most_panels:
            break
        pieces = np.where(coarse, 2 + (excess > 3e3) + (excess > 1e6), 1)
        lowest = panels.high[coarse & (panels.low == 0)].min(initial=np.inf)
        panels, parent = panels.split(pieces, stride=min(3.0 * 1.5**done, np.log(lowest / DAWN) / 3))
        _check_size(values.shape[0] * parent.size * ORDER)
        values, fresh = values[:, parent], coarse[parent]
        with work.stage(1 - 0.4 / 2**done, 1 - 0.2 / 2**done):
            values[:, fresh] = _evaluate(integrand, panels.take(fresh))
    return Refined(panels, values, worst)


def _evaluate(integrand: Integrand, panels: Panels) -> Floats:
    work.spend()
    offsets, slopes = panels.points(NODES)
    values = integrand(offsets.ravel(), panels.origin.repeat(ORDER), panels.owner.repeat(ORDER))
    return values.reshape(len(values), -1, ORDER) * slopes


def _check_size(values: int) -> None:
    work.limits().check(
        "max_integral_values",
        values,
        "stored values to integrate",
        "Use fewer distinct lifetimes or components, or `method: simulation`.",
        ("system",),
    )


def integrate_each(integrand: Integrand, panels: Panels, owners: int) -> Floats:
    """Each owner's integral (rows × owners), to a relative accuracy. An owner with no panel gets 0."""

    def totals(owner: Integers, parts: Floats) -> Floats:
        starts = np.flatnonzero(np.diff(owner, prepend=-1))
        sums = np.zeros((len(parts), owners))
        sums[:, owner[starts]] = np.add.reduceat(parts, starts, axis=1)
        return sums

    def allowance(current: Panels, sizes: Floats) -> Floats:
        # Gauss's rule squares the interpolation error, except against a singular origin.
        slack = np.where(current.low == 0, 0.01, 30.0)
        return TOLERANCE * slack * totals(current.owner, sizes)[:, current.owner]

    panels, values, _ = refine(integrand, panels, allowance)
    return totals(panels.owner, values @ WEIGHTS)
