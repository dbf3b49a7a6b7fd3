"""The layered decision diagram, and the passes that turn component probabilities into the system's.

Arrays are components × columns, in the system's order. `up` and `down` come apart so that each keeps its
digits; they sum to 1, and may be complex or slightly negative.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .. import work
from ..arrays import Floats, Numbers
from .failure_counts import CHANGE, FLOWS, MASS, tally
from .guards import check_table_bytes
from .layers import FAILED, ROOT, WORKS, Layer
from .node_pairs import Contrast, contrasts
from .steps import (
    SHORTEST_ROW,
    Descent,
    at_root,
    blend,
    column_chunks,
    descend,
    replay,
    scatter,
)

# Stands for an infinite cumulative hazard, so that sums of it still compare.
CERTAIN_FAILURE = 1e300
# Pairs of nodes that are worth making for the sake of the digits of a tiny importance.
SPARE_PAIRS = 50_000_000
# A difference below this share of its terms has fewer than ten good digits.
CANCELLED = 1e-6
# Numbers in an average layer, when failures are counted.
TALLIED_NUMBERS = 100_000


class Conditionals(NamedTuple):
    """The system's chances by column, and the same given each component's state."""

    reliability: Numbers
    unreliability: Numbers
    works_if_up: Numbers
    # Keeps its digits only in a full pass; otherwise it is a difference.
    fails_if_up: Numbers
    fails_if_down: Numbers
    birnbaum: Numbers


class ByCount(NamedTuple):
    """Figures split by j, the number of failed components. Columns are the last axis."""

    # [j]: P(the system works, j have failed).
    working: Numbers
    # [j]: Σ_i density_i P(i is critical, j of the others have failed).
    fatal: Numbers
    # [k, j]: Σ_i weights[k, i] density_i P(the system works with i up, j of the others have failed).
    flow: Numbers


class Diagram:
    """One layer for each component, in an order of the structure's choosing."""

    def __init__(self, order: Sequence[int], layers: Sequence[Layer], cancels: bool = True) -> None:
        """`cancels` is false if an importance is never tiny beside both R and Q."""
        self.order = np.array(order, np.int64)
        self.layers = layers
        self.widths = [layer.width for layer in layers]
        self.nodes = sum(self.widths) - ROOT * len(layers)
        self._cancels = cancels

    def dual(self) -> "Diagram":
        """The diagram of the structure whose path sets are this one's cut sets."""
        layers = []
        for children, below in self.layers:
            swapped = np.where(children < ROOT, WORKS - children, children)[::-1].copy()
            swapped[:, :ROOT] = FAILED, WORKS
            layers.append(Layer(swapped, below))
        return Diagram(self.order.tolist(), layers, self._cancels)

    def irrelevant(self) -> list[int]:
        """The components that no node asks about."""
        return sorted(
            component
            for component, layer in zip(self.order.tolist(), self.layers, strict=True)
            if layer.children[0].tobytes() == layer.children[1].tobytes()
        )

    def probabilities(self, up: Numbers, down: Numbers) -> tuple[Numbers, Numbers]:
        """Reliability and unreliability, each a sum of products."""
        settled = np.empty((2, up.shape[1]), np.result_type(up, down, float))
        for chunk, chances in self._chunks(up, down, passes=1):
            mass = at_root(chances.shape[-1:], settled.dtype)
            for layer, chance in zip(self.layers, chances, strict=True):
                mass = descend(layer, mass, chance)
            settled[:, chunk] = mass
        return settled[WORKS], settled[FAILED]

    def conditionals(self, up: Numbers, down: Numbers, full: bool = False) -> Conditionals:
        """Every component's importance, from one pass down and one back.

        `full` takes a second pass back for `fails_if_up`, and starts again if an importance has cancelled.
        """
        found = self._conditionals(up, down, self._few_pairs, full)
        if full and self._few_pairs is None:
            terms = np.minimum(abs(found.works_if_up), abs(found.fails_if_down))
            cancelled = np.delete(abs(found.birnbaum) < CANCELLED * terms, self.irrelevant(), axis=0)
            if cancelled.any() and self._many_pairs is not None:
                return self._conditionals(up, down, self._many_pairs, full)
        return found

    def _conditionals(
        self, up: Numbers, down: Numbers, pairs: list[Contrast] | None, full: bool
    ) -> Conditionals:
        dtype = np.result_type(up, down, float)
        settled = np.empty((2, up.shape[1]), dtype)
        birnbaum, fails_if_up = np.empty((2, *up.shape), dtype)
        descent = Descent(self.layers, dtype)
        for chunk, chances in self._chunks(up, down, passes=4 if full else 3, keeps=True):
            masses = descent.masses_upward(chances)
            settled[:, chunk] = next(masses)
            way_back = _WayBack(settled[:, chunk], pairs)
            failing = np.zeros_like(settled[:, chunk])
            failing[FAILED] = 1
            for position, mass in zip(reversed(range(len(chances))), masses, strict=True):
                layer, row = self.layers[position], self.order[position]
                birnbaum[row, chunk] = _total(mass, way_back.step(position, layer, chances[position]))
                if full:
                    branches = failing.take(layer.children, axis=0)
                    fails_if_up[row, chunk] = _total(mass, branches[0])
                    failing = blend(branches, chances[position])
        unreliability, reliability = settled
        gain = down * birnbaum
        return Conditionals(
            reliability,
            unreliability,
            works_if_up=reliability + gain,
            fails_if_up=fails_if_up if full else unreliability - gain,
            fails_if_down=unreliability + up * birnbaum,
            birnbaum=birnbaum,
        )

    def far_tail(self, cumulative_hazard: Floats) -> tuple[Floats, Floats]:
        """log R and each P(a component works and is critical | the system works), where R underflows."""
        log_up = -np.minimum(cumulative_hazard, CERTAIN_FAILURE)
        with np.errstate(divide="ignore"):
            log_down = np.maximum(np.log(-np.expm1(log_up)), -CERTAIN_FAILURE)
        log_reliability, critical = np.empty(log_up.shape[1]), np.empty(log_up.shape)
        for chunk, logs in self._chunks(log_up, log_down, passes=30, keeps=True):
            values = self._log_values(logs)
            log_reliability[chunk] = next(values)[ROOT]
            mass = at_root(logs.shape[-1:])
            for row, layer, log, value in zip(self.order, self.layers, logs, values, strict=True):
                if_up, if_down = value.take(layer.children, axis=0)
                with np.errstate(invalid="ignore"):
                    lead = if_up - if_down
                # Given that the system works, no mass reaches the failed node, whose lead is undefined.
                lead[FAILED] = 0.0
                np.maximum(lead, 0.0, out=lead)
                odds = lead + (log[0] - log[1])
                branches = mass * expit(np.array([odds, -odds]))
                critical[row, chunk] = _total(branches[0], -np.expm1(-lead))
                mass = scatter(layer, branches)
        log_reliability[log_reliability <= -CERTAIN_FAILURE] = -np.inf
        return log_reliability, critical

    def by_count(
        self, up: Numbers, down: Numbers, density: Numbers, weights: Numbers, counts: int
    ) -> ByCount:
        """Carry the number of failures down the diagram, for j below `counts`."""
        channels = FLOWS + len(weights)
        settled = np.zeros((2, channels, counts, up.shape[1]), np.result_type(up, down, density, float))
        density, flows = density[self.order], weights.T[self.order]
        # Enough columns at once to pay for the calls that each layer makes.
        fewest = TALLIED_NUMBERS * len(self.layers) // (channels * counts * sum(self.widths)) + 1
        for chunk, chances in self._chunks(up, down, passes=1, depth=channels * counts, fewest=fewest):
            reached = tally(self.layers, chances[:, :, 0], density[:, chunk], flows, counts)
            settled[..., chunk] = reached.transpose(2, 0, 3, 1)
        failed, works = settled
        fatal = np.where(abs(works[MASS]) < abs(failed[MASS]), works[CHANGE], -failed[CHANGE])
        return ByCount(works[MASS], fatal, works[FLOWS:])

    def works_if_up_below(self, up: Numbers, down: Numbers, count: int) -> Numbers:
        """P(the system works and fewer than `count` of the others have failed | the component is up)."""
        found = np.zeros(up.shape, np.result_type(up, down, float))
        count = min(count, len(self.layers))
        if count < 1:
            return found
        for chunk, chances in self._chunks(up, down, passes=3, depth=count, keeps=True):
            masses = self._counted_masses(chances, count)
            # value[node, j]: the chance of the event from this node, with j failures behind it.
            value = np.zeros_like(next(masses))
            value[WORKS] = 1
            for position, mass in zip(reversed(range(len(chances))), masses, strict=True):
                if_up, if_down = value.take(self.layers[position].children, axis=0)
                if_up, if_down = if_up[:, : mass.shape[1]], if_down[:, 1:]
                found[self.order[position], chunk] = np.einsum("njc,njc->c", mass, if_up)
                value = if_up * chances[position, 0]
                value[:, : if_down.shape[1]] += if_down * chances[position, 1]
        return found

    def _chunks(
        self,
        up: Numbers,
        down: Numbers,
        passes: int,
        depth: int = 1,
        keeps: bool = False,
        fewest: int = SHORTEST_ROW,
    ) -> Iterator[tuple[slice, Numbers]]:
        """Slices of the columns, each with its chances as layers × (up or down) × 1 × columns."""
        numbers = depth * sum(self.widths)
        # One column of the widest layer is held as its mass, its two branches and the layer below.
        widest = depth * max(self.widths)
        check_table_bytes(4 * widest * up.itemsize, "an exact answer")
        work.spend(passes * (2 * numbers * (up.shape[1] + 2) + 5 * work.PYTHON_STEP * len(self.layers)))
        for chunk in column_chunks(up.shape[1], widest, numbers if keeps else 0, fewest):
            work.spend()
            chances = np.empty((len(up), 2, 1, chunk.stop - chunk.start), np.result_type(up, down, float))
            chances[:, 0, 0], chances[:, 1, 0] = up[self.order, chunk], down[self.order, chunk]
            yield chunk, chances

    def _counted_masses(self, chances: Numbers, counts: int) -> Iterator[Numbers]:
        """The chance of reaching each node, by the number of failures on the way, from the last layer up."""
        return replay(
            at_root((1, chances.shape[-1]), chances.dtype),
            lambda at, mass: scatter(self.layers[at], _counted_branches(mass, chances[at], counts)),
            [width * min(at + 1, counts) * chances.shape[-1] for at, width in enumerate(self.widths)],
        )

    def _log_values(self, logs: Floats) -> Iterator[Floats]:
        """Each node's log reliability, from the top layer down to the settled one."""

        def climb(height: int, value: Floats) -> Floats:
            branches = value.take(self.layers[-1 - height].children, axis=0) + logs[-1 - height]
            above: Floats = np.logaddexp(branches[0], branches[1])
            above[WORKS] = 0.0
            return above

        settled = np.zeros((2, logs.shape[-1]))
        settled[FAILED] = -np.inf
        return replay(settled, climb, [width * logs.shape[-1] for width in reversed(self.widths)])

    @cached_property
    def _few_pairs(self) -> list[Contrast] | None:
        return contrasts(self.layers, ratio=1, spare=32) if self._cancels else None

    @cached_property
    def _many_pairs(self) -> list[Contrast] | None:
        spare = SPARE_PAIRS // len(self.layers)
        return contrasts(self.layers, ratio=1, spare=spare) if self._cancels else None


class _WayBack:
    """Climbs the diagram, giving at each layer the lead of each node's up child over its down child."""

    def __init__(self, settled: Numbers, pairs: list[Contrast] | None) -> None:
        self._pairs = pairs
        self._value = np.zeros_like(settled)
        self._value[WORKS] = 1
        if pairs is None:
            # A difference keeps more digits between values of −Q than of R, wherever Q is the smaller.
            self._value -= abs(settled[FAILED]) < abs(settled[WORKS])

    def step(self, position: int, layer: Layer, chances: Numbers) -> Numbers:
        if self._pairs is None:
            branches = self._value.take(layer.children, axis=0)
            lead: Numbers = branches[0] - branches[1]
        else:
            branches = self._value.take(self._pairs[position].children, axis=0)
            lead = self._value.take(self._pairs[position].entries, axis=0)
        self._value = blend(branches, chances)
        return lead


def _total(mass: Numbers, value: Numbers) -> Numbers:
    total: Numbers = np.einsum("nc,nc->c", mass, value)
    return total


def _counted_branches(mass: Numbers, chances: Numbers, counts: int) -> Numbers:
    """What each node sends up and down. `mass` is nodes × number of failures × columns."""
    nodes, known, columns = mass.shape
    reached = min(known + 1, counts)
    branches = np.empty((2, nodes, reached, columns), mass.dtype)
    np.multiply(mass, chances[0], out=branches[0, :, :known])
    np.multiply(mass[:, : reached - 1], chances[1], out=branches[1, :, 1:])
    branches[0, :, known:] = 0
    branches[1, :, 0] = 0
    return branches
