"""Structures that work while enough components, or enough weight, work."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from math import ceil, gcd, lcm

import numpy as np

from .. import work
from ..arrays import Booleans, Floats
from ..diagrams.diagram import Diagram
from ..diagrams.guards import check_nodes
from ..diagrams.layers import FAILED, ROOT, WORKS, Layer, Machine, States, build
from .base import Structure
from .counting import binomials

# The most subset sums of the lightest components that are listed.
MOST_SUMS = 2**20
# Layers past this width, each this many times as wide as the last, may soon pass the node limit.
DOUBLING_WIDTH, DOUBLING = 4096, 1.5


class KOutOfN(Structure):
    """Works while `needed` of its components work."""

    symmetric = transitive = regular = True

    def __init__(self, names: Sequence[str], needed: int) -> None:
        super().__init__(names)
        self.needed = needed

    def canonical(self) -> object:
        return self.needed

    def works(self, up: Booleans) -> Booleans:
        works: Booleans = up.sum(axis=0, dtype=np.int32) >= self.needed
        return works

    def working_counts(self) -> list[int]:
        return binomials(self.size)[: self.size - self.needed + 1] + [0] * self.needed

    def compile(self) -> Diagram:
        """A layer's nodes are the numbers of failures so far that leave the outcome open."""
        spare = self.size - self.needed
        nodes = self.needed * (spare + 1)
        check_nodes(nodes)
        work.spend(4 * nodes + 4 * work.PYTHON_STEP * self.size)
        numbers = np.arange(ROOT + min(self.needed, spare + 1) + 1, dtype=np.int32)
        plain = np.array([numbers, numbers + 1])
        layers, width = [], ROOT + 1
        for seen in range(1, self.size + 1):
            # Once enough components are seen, the fewest failures mean success and the most mean failure.
            can_work, can_fail = seen >= self.needed, seen > spare
            children = plain[:, :width] - np.int32(can_work)
            children[:, :ROOT] = FAILED, WORKS
            if can_fail:
                children[1, -1] = FAILED
            width += 1 - can_work - can_fail
            layers.append(Layer(children, width))
        return Diagram(range(self.size), layers, cancels=False)


class Weighted(Structure):
    """Works while the weights of the working components reach the threshold. Both are whole numbers."""

    regular = True

    def __init__(self, names: Sequence[str], weights: Sequence[int], threshold: int) -> None:
        super().__init__(names)
        self.weights = np.array(weights, np.int64 if sum(weights) < 2**62 else object)
        self.threshold = threshold

    def canonical(self) -> object:
        return self.weights.tolist(), self.threshold

    def works(self, up: Booleans) -> Booleans:
        total = np.zeros(up.shape[1], self.weights.dtype)
        for weight, rows in self._rows_by_weight.items():
            total += up[rows].sum(axis=0, dtype=np.int32).astype(total.dtype) * weight
        return total >= self.threshold

    @cached_property
    def _rows_by_weight(self) -> dict[int, list[int]]:
        rows: dict[int, list[int]] = {}
        for row, weight in enumerate(self.weights.tolist()):
            rows.setdefault(weight, []).append(row)
        return rows

    def compile(self) -> Diagram:
        order = np.argsort(-self.weights, kind="stable")
        return Diagram(order.tolist(), build(_Shortfall(self.weights[order], self.threshold)))


def weighted(names: Sequence[str], weights: Sequence[Fraction], threshold: Fraction) -> Structure:
    """The structure in its lowest whole terms, which is k-out-of-n if the weights are equal."""
    capped = [min(weight, threshold) for weight in weights]
    scale = lcm(*(weight.denominator for weight in capped))
    whole = [weight.numerator * (scale // weight.denominator) for weight in capped]
    unit = gcd(*whole)
    needed = ceil(threshold * scale / unit)
    if len(set(whole)) == 1:
        return KOutOfN(names, needed)
    return Weighted(names, [weight // unit for weight in whole], needed)


class _Shortfall(Machine[int]):
    """The state is the weight still needed. The weights come heaviest first."""

    def __init__(self, weights: States, threshold: int) -> None:
        self.start = np.array([[threshold]], weights.dtype)
        self.steps = range(len(weights))
        self._weights = weights
        self._threshold = threshold
        self._left = weights.sum() - weights.cumsum()
        self._sums = self._sparse_sums()

    def advance(self, step: int, states: States) -> tuple[States, Booleans, Booleans]:
        needs = np.concatenate([states[0] - self._weights[step], states[0]])
        failed, works = needs > self._left[step], needs <= 0
        if step in self._sums:
            # Needs with no reachable sum between them are one state.
            needs = self._sums[step].take(self._sums[step].searchsorted(needs), mode="clip")
        return needs[None], failed, works

    def forecast(self, widths: Sequence[int]) -> float:
        """Later layers fill at least the same share of their range of needs.

        Where nearly every sum is new, the layers may or may not go on widening, so their states are counted.
        """
        layer, width = len(widths) - 1, widths[-1]
        expected = self._ranges[layer + 1 :] * (width / self._ranges[layer])
        nodes = float(np.minimum(expected, 2.0 ** np.arange(len(expected))[::-1].clip(max=60)).sum())
        if width > DOUBLING_WIDTH and min(np.divide(widths[-6:], widths[-7:-1])) > DOUBLING:
            return max(nodes, sum(self._counted_widths[layer + 1 :]))
        return nodes

    @cached_property
    def _counted_widths(self) -> list[int]:
        """The states after each step, until the lightest weights merge them or they pass the node limit.

        Counting them is many times quicker than linking them. Weights too long for a machine word lose
        their last bits.
        """
        shift = max(int(self._weights.sum()).bit_length() - 62, 0)
        weights, left = ((numbers >> shift).tolist() for numbers in (self._weights, self._left))
        needs, widths = np.array([self._threshold >> shift]), list[int]()
        for step in range(min(self._sums, default=len(weights))):
            work.spend(20 * len(needs))
            if_up = needs[needs.searchsorted(weights[step], "right") :]
            needs = np.concatenate([if_up, needs[: needs.searchsorted(left[step], "right")]])
            needs[: len(if_up)] -= weights[step]
            needs.sort(kind="stable")
            if (repeated := needs[1:] == needs[:-1]).any():
                needs = needs[np.append(True, ~repeated)]
            widths.append(len(needs))
            if sum(widths) > work.limits().max_diagram_nodes:
                break
        return widths

    @cached_property
    def _ranges(self) -> Floats:
        passed = self._weights.cumsum()
        lowest, highest = np.maximum(self._threshold - passed, 1), np.minimum(self._left, self._threshold)
        ranges: Floats = np.maximum(highest - lowest + 1, 1).astype(float)
        return ranges

    def _sparse_sums(self) -> dict[int, States]:
        """The sums that the weights after each late step can make, while they are few and far between."""
        found = {}
        sums = np.zeros(1, self._weights.dtype)
        for step in reversed(self.steps[1:]):
            if len(sums) > min(MOST_SUMS, 2 ** min(step, 60), self._left[step] // 2 + 1):
                break
            work.spend(100 * len(sums))
            found[step] = sums
            if sum(map(len, found.values())) > 2 * MOST_SUMS:
                break
            merged = np.sort(np.concatenate([sums, sums + self._weights[step]]), kind="stable")
            sums = merged[np.append(True, merged[1:] != merged[:-1])]
        return found
