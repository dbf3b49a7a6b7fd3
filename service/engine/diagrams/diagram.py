"""A structure's decision diagram, and what follows from it and the components' probabilities.

Arrays are components × columns, in the system's order. `up` and `down` are both given so that each keeps
its digits; they sum to 1, and may be complex or slightly negative.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Floats, Numbers
from . import failure_counts, layer_passes, table_passes
from .failure_counts import CHANGE, FLOWS, MASS
from .layers import FAILED, ROOT, WORKS, Layer
from .node_pairs import PairLayer, pair_layers
from .node_table import NodeTable, table_of_layers
from .steps import ImportancePass

# The calls that one layer makes take as long as the table's slower arithmetic on this many numbers.
NUMBERS_PER_LAYER = 1500
# Layers with more nodes than this are not worth turning into a table for speed.
MOST_CONVERTED = 500_000
# A difference below this share of its terms has fewer than eleven good digits.
CANCELLED = 1e-5
# For the digits of a tiny importance, a full pass may make this many pairs of nodes.
SPARE_PAIRS = 50_000_000
# A table is spread into layers for those digits only up to this many nodes.
MOST_SPREAD = 1_000_000


class Conditionals(NamedTuple):
    """The system's probabilities by column, and the same given each component's state."""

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
    """One level for each component, in an order of the structure's choosing.

    It has two forms, each made from the other when it is first needed. In the `table`, edges skip the levels
    that do not matter. In the `layers` they never do, as counting failures needs, at the cost of more nodes.
    """

    def __init__(self, order: Sequence[int], form: Sequence[Layer] | NodeTable, cancels: bool = True) -> None:
        """`cancels` is false if an importance is never tiny beside both R and Q."""
        self.order = np.array(order, np.int64)
        self._form, self._cancels = form, cancels
        # The nodes that a pass for probabilities or importances visits.
        self.nodes = (
            len(form) - ROOT if isinstance(form, NodeTable) else sum(layer.width - ROOT for layer in form)
        )

    @cached_property
    def table(self) -> NodeTable:
        return self._form if isinstance(self._form, NodeTable) else table_of_layers(self._form)

    @cached_property
    def layers(self) -> Sequence[Layer]:
        """Raises `LimitExceeded` if `layered_nodes` is past the node limit."""
        return self._form.as_layers() if isinstance(self._form, NodeTable) else self._form

    @property
    def layered_nodes(self) -> int:
        """The nodes that a pass which counts failures visits."""
        return self._form.layered_nodes if isinstance(self._form, NodeTable) else self.nodes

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
        irrelevant: list[int] = np.flatnonzero(~self._by_component(self._asked)).tolist()
        return irrelevant

    def probabilities(self, up: Numbers, down: Numbers) -> tuple[Numbers, Numbers]:
        """Reliability and unreliability, each a sum of products."""
        chances = self._by_level(up, down)
        if self._table_is_faster(up.shape[1]):
            reached = table_passes.probabilities(self.table, chances)
        else:
            reached = layer_passes.probabilities(self.layers, chances)
        return reached[WORKS], reached[FAILED]

    def conditionals(self, up: Numbers, down: Numbers, full: bool = False) -> Conditionals:
        """Every component's importance, from one pass down and one back.

        `full` takes a second pass back for `fails_if_up`, and spends more on the digits of tiny importances.
        """
        found = self._importances(self._by_level(up, down), full)
        unreliability, reliability = found.terminals
        birnbaum = self._by_component(found.birnbaum)
        gain = down * birnbaum
        return Conditionals(
            reliability,
            unreliability,
            works_if_up=reliability + gain,
            fails_if_up=(
                unreliability - gain if found.fails_if_up is None else self._by_component(found.fails_if_up)
            ),
            fails_if_down=unreliability + up * birnbaum,
            birnbaum=birnbaum,
        )

    def far_tail(self, cumulative_hazard: Floats) -> tuple[Floats, Floats]:
        """log R and each P(a component works and is critical | the system works), where R underflows."""
        log_reliability, critical = table_passes.far_tail(self.table, cumulative_hazard[self.order])
        return log_reliability, self._by_component(critical)

    def by_count(
        self, up: Numbers, down: Numbers, density: Numbers, weights: Numbers, counts: int
    ) -> ByCount:
        """Split the figures by the number of failures, for j below `counts`."""
        failed, works = failure_counts.at_terminals(
            self.layers, self._by_level(up, down), density[self.order], weights.T[self.order], counts
        )
        # The two changes are equal and opposite, and that of the smaller mass has more good digits.
        fatal = np.where(abs(works[MASS]) < abs(failed[MASS]), works[CHANGE], -failed[CHANGE])
        return ByCount(works[MASS], fatal, works[FLOWS:])

    def works_if_up_below(self, up: Numbers, down: Numbers, count: int) -> Numbers:
        """P(the system works and fewer than `count` of the others have failed | the component is up)."""
        chances = self._by_level(up, down)
        if count < 1:
            return np.zeros_like(chances[:, 0])
        return self._by_component(failure_counts.works_if_up_below(self.layers, chances, min(count, len(up))))

    def working_states_if_up(self) -> Floats:
        """[i, j]: the number of states that work with component i up and j others failed."""
        return self._by_component(failure_counts.working_states_if_up(self.layers))

    def _by_level(self, up: Numbers, down: Numbers) -> Numbers:
        """Levels × (up or down) × columns."""
        chances = np.empty((len(up), 2, up.shape[1]), np.result_type(up, down, float))
        chances[:, 0], chances[:, 1] = up[self.order], down[self.order]
        return chances

    def _by_component(self, by_level: Numbers) -> Numbers:
        rows = np.empty_like(by_level)
        rows[self.order] = by_level
        return rows

    @cached_property
    def _asked(self) -> Numbers:
        """Whether each level's component matters."""
        if isinstance(self._form, NodeTable) or "table" in vars(self):
            return np.diff(self.table.starts) > 0
        return np.array([layer.children[0].tobytes() != layer.children[1].tobytes() for layer in self._form])

    def _table_is_faster(self, columns: int) -> bool:
        if isinstance(self._form, NodeTable):
            return True
        return self.nodes <= MOST_CONVERTED and self.nodes * columns < NUMBERS_PER_LAYER * len(self.order)

    def _importances(self, chances: Numbers, full: bool) -> ImportancePass:
        """By differences; then again by pairs of nodes, if they are affordable, where digits were lost."""
        if self._table_is_faster(chances.shape[-1]):
            found = table_passes.importances(self.table, chances, full)
        else:
            found = layer_passes.importances(self.layers, chances, full, self._few_pairs)
            if self._few_pairs is not None:
                return found
        if not self._cancels:
            return found
        size = abs(found.birnbaum)
        lost = ((size < CANCELLED * abs(found.terminals).min(axis=0)) & self._asked[:, None]).any(axis=0)
        if lost.any() and (pairs := self._few_pairs or (self._many_pairs if full else None)):
            mended = layer_passes.importances(self.layers, chances[..., lost], False, pairs)
            found.birnbaum[:, lost] = mended.birnbaum
        return found

    @cached_property
    def _few_pairs(self) -> list[PairLayer] | None:
        return self._pairs(spare=32)

    @cached_property
    def _many_pairs(self) -> list[PairLayer] | None:
        return self._pairs(spare=SPARE_PAIRS // len(self.order))

    def _pairs(self, spare: int) -> list[PairLayer] | None:
        spread = self.layered_nodes if isinstance(self._form, NodeTable) else 0
        if not self._cancels or spread > min(MOST_SPREAD, work.limits().max_diagram_nodes):
            return None
        return pair_layers(self.layers, spare)
