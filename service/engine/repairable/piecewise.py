"""Functions of time held as polynomials on panels, and Gauss's rule for an integral ∫ g dW."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from .. import work
from ..arrays import Booleans, Floats, Integers

FIT_ORDER, FIT_TOLERANCE, MOST_ROUNDS = 10, 1e-9, 14
_fit_nodes = legendre.leggauss(FIT_ORDER)[0]
FIT_FRACTIONS = (_fit_nodes + 1) / 2
_TO_POWERS = np.linalg.inv(np.vander(_fit_nodes, increasing=True)).T
_TO_LAST_TERMS = np.linalg.inv(legendre.legvander(_fit_nodes, FIT_ORDER - 1)).T[:, -2:]
# Points at a time in a convolution, which bounds its memory.
CHUNK = 200_000

Function = Callable[[Floats], Floats]


class Rule:
    """Gauss's rule on a panel. W is taken at the nodes and both ends, and its interpolant differentiated.

    The weights of ∫ g dW then add up to the exact rise of W, even where its density is singular.
    """

    def __init__(self, order: int) -> None:
        nodes, weights = legendre.leggauss(order)
        points = np.concatenate([[-1.0], nodes, [1.0]])
        # Shares of a panel: its start, the nodes and its end.
        self.fractions: Floats = (points + 1) / 2
        self.weights: Floats = weights / 2
        series = np.linalg.inv(legendre.legvander(points, order + 1))
        self._to_rises = legendre.legval(nodes, legendre.legder(series)) * weights
        self._to_last_terms = np.linalg.inv(legendre.legvander(nodes, order - 1)).T[:, -2:]

    def points(self, low: Floats, high: Floats) -> Floats:
        """The times at which to evaluate each panel, along a new last axis."""
        return low[..., None] + (high - low)[..., None] * self.fractions

    def rises(self, cumulative: Floats) -> Floats:
        """The weight of each node in ∫ g dW, from W at the points."""
        return (cumulative - cumulative[..., :1]) @ self._to_rises

    def roughness(self, values: Floats) -> Floats:
        """The size of the last terms of the series through values at the nodes: a bound on the error."""
        size: Floats = abs(values @ self._to_last_terms).sum(axis=-1)
        return size


RULE = Rule(8)


class Piecewise:
    """`values` is rows × layers × panels × nodes, at `FIT_FRACTIONS` of the panels between `edges`."""

    def __init__(self, edges: Floats, values: Floats) -> None:
        self.edges = edges
        powers = (values @ _TO_POWERS).reshape(len(values), -1, FIT_ORDER)
        self._powers = np.ascontiguousarray(powers.transpose(2, 0, 1))

    def __call__(self, times: Floats, layer: Integers | int = 0) -> Floats:
        """Each row at each time. At an edge, the panel that starts there is used."""
        edges = self.edges
        panel = edges[1:-1].searchsorted(times, side="right")
        low = edges.take(panel)
        position = np.clip(2 * (times - low) / (edges.take(panel + 1) - low) - 1, -1.0, 1.0)
        panel += layer * (edges.size - 1)
        total: Floats = self._powers[-1].take(panel, axis=1)
        for power in self._powers[-2::-1]:
            total *= position
            total += power.take(panel, axis=1)
        return total


def fit(function: Function, edges: Floats) -> Piecewise:
    """Split panels until each row is matched to `FIT_TOLERANCE` of its largest value.

    `function` takes flat times and gives rows × times. Every jump must be among the `edges`.
    """
    low, high = edges[:-1], edges[1:]
    starts, kept, scale = [], [], 0.0
    for done in range(MOST_ROUNDS + 1):
        values = function(fit_points(low, high).ravel()).reshape(-1, low.size, FIT_ORDER)
        scale = np.maximum(scale, abs(values).max(axis=(1, 2)))
        error = abs(values @ _TO_LAST_TERMS).sum(axis=-1)
        # A narrow panel matters little to an integral, and its times have few digits left.
        allowed = FIT_TOLERANCE * np.outer(scale, np.maximum(1.0, 1e-3 * edges[-1] / (high - low)))
        rough = (error > allowed).any(axis=0) & (done < MOST_ROUNDS)
        starts.append(low[~rough])
        kept.append(values[:, ~rough])
        if not rough.any():
            break
        low, high = split(low[rough], high[rough], np.isin(low[rough], edges))
    order = np.concatenate(starts).argsort()
    found = np.append(np.concatenate(starts)[order], edges[-1])
    return Piecewise(found, np.concatenate(kept, axis=1)[:, None, order])


def fit_points(low: Floats, high: Floats) -> Floats:
    """The times at which a `Piecewise` takes its values (panels × nodes)."""
    return low[:, None] + (high - low)[:, None] * FIT_FRACTIONS


def split(low: Floats, high: Floats, graded: Booleans) -> tuple[Floats, Floats]:
    """Halve panels. A `graded` one, which may start at a singularity, is also cut twice nearer its start."""
    cuts = low[:, None] + np.outer(high - low, [0.0, 1 / 16, 3 / 16, 0.5, 1.0])
    cuts[:, 1:3] = np.where(graded[:, None], cuts[:, 1:3], low[:, None])
    cuts[:, -1] = high
    starts, ends = cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
    return starts[ends > starts], ends[ends > starts]


def distinct(times: Floats, end: float) -> Floats:
    """Rising edges from 0 to `end`. Times that differ only by rounding become one."""
    inside = np.sort(times[(times > 1e-14 * end) & (times < end * (1 - 1e-13))])
    return np.concatenate([[0.0], inside[np.diff(inside, prepend=0.0) > 1e-13 * inside], [end]])


def convolve(outer: Function, inner: Function, inner_edges: Floats, times: Floats, cuts: Floats) -> Floats:
    """∫ outer(t − x) d inner(x) over the span of `inner_edges`, at each time t.

    `cuts` (times × any) are the values of x at which `outer` is not smooth.
    """
    found = np.empty(times.size)
    size = max(CHUNK // (RULE.fractions.size * (inner_edges.size + cuts.shape[1])), 1)
    for start in range(0, times.size, size):
        own = np.clip(cuts[start : start + size], inner_edges[0], inner_edges[-1])
        edges = np.sort(np.concatenate([own, np.tile(inner_edges, (len(own), 1))], axis=1))
        row, panel = np.nonzero(edges[:, 1:] > edges[:, :-1])
        points = RULE.points(edges[row, panel], edges[row, panel + 1])
        work.spend(60 * points.size)
        parts = outer(times[start + row, None] - points[:, 1:-1]) * RULE.rises(inner(points))
        found[start : start + size] = np.bincount(row, parts.sum(axis=1), len(own))
    return found
