"""Build one module's diagram by racing several orders of its variables.

No estimate of an order's cost is as good as trying it. Each order first gets a small allowance of nodes.
Those that came furthest then get four times as many, and so on up to the limit. Progress early on can
mislead, so if the favourite fails at the limit, the other orders race again before the module is refused.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from itertools import islice
from operator import and_, or_

from oxidd.bdd import BDDFunction, BDDManager

from .. import work
from .gates import Gates, count_inputs
from .guards import too_many_nodes
from .managers import GROWTH, check_room, export, growing, most_nodes, within
from .node_table import NodeTable
from .width import too_wide

# Nodes that an order may make for each input of a gate, in the first round.
NODES_PER_INPUT = 4
# How many orders may run in each of the last rounds, which cost the most.
LAST_ENTRANTS = (5, 3, 1, 1)
# With this many rounds left, an order is dropped if its diagram can be shown to be too wide.
COSTLY_ROUNDS = 2
# How many of the other orders may run to the limit once the favourite has failed.
RUNNERS_UP = 2


def race(gates: Gates, orders: Iterable[list[int]]) -> tuple[list[int], NodeTable]:
    """The first order to finish, and its diagram."""
    for builder, allowance in _attempts(gates, orders):
        depth = len(builder.order)
        if (root := within(allowance, BDDManager, depth, builder.build)) is not None:
            terminals = root.manager.false(), root.manager.true()
            return builder.order, export(depth, terminals, [root])[0]
    raise too_many_nodes()


def _attempts(gates: Gates, orders: Iterable[list[int]]) -> Iterator[tuple["_Builder", int]]:
    """Each order to try next, with its allowance, given that all attempts so far have failed."""
    most = most_nodes()
    first, *later = growing(min(NODES_PER_INPUT * count_inputs(gates), most // GROWTH**3), most)
    everyone = []
    for order in orders:
        everyone.append(_Builder(gates, order))
        yield everyone[-1], first

    def may_fit(builder: _Builder) -> bool:
        return not too_wide(gates, builder.order, most)

    entrants = everyone
    for rounds_left, allowance in zip(range(len(later), 0, -1), later, strict=True):
        places = LAST_ENTRANTS[-rounds_left] if rounds_left <= len(LAST_ENTRANTS) else None
        ranked = _furthest_first(entrants)
        entrants = list(islice(filter(may_fit, ranked) if rounds_left == COSTLY_ROUNDS else ranked, places))
        yield from ((builder, allowance) for builder in entrants)
    if not entrants:
        return
    distinct = {tuple(builder.order): builder for builder in _furthest_first(everyone)}
    others = [
        builder for builder in distinct.values() if builder.order != entrants[0].order and may_fit(builder)
    ]
    yield from ((builder, most // GROWTH) for builder in others)
    yield from ((builder, most) for builder in _furthest_first(others)[:RUNNERS_UP])


def _furthest_first(builders: list["_Builder"]) -> list["_Builder"]:
    return sorted(builders, key=lambda builder: -builder.steps)


class _Builder:
    """Builds a module's diagram in one order of its variables."""

    def __init__(self, gates: Gates, order: list[int]) -> None:
        self._gates, self.order = gates, order
        # How far the last attempt came. A step joins two diagrams, or takes one input into a vote.
        self.steps = 0

    def build(self, manager: BDDManager) -> BDDFunction:
        self.steps = 0
        work.spend(2 * work.PYTHON_STEP * count_inputs(self._gates))
        level = {variable: at for at, variable in enumerate(self.order)}
        function = {variable: manager.var(at) for variable, at in level.items()}
        # Inputs are joined in the order of these keys, so that those with the same variables meet first.
        key = {variable: [at] for variable, at in level.items()}
        # Were anything let go, a full manager would collect it and struggle on, for many times as long.
        made: list[BDDFunction] = []

        def step(*functions: BDDFunction) -> None:
            made.extend(functions)
            check_room(manager)
            self.steps += 1

        for number, gate in self._gates.items():
            sources = sorted(gate.inputs, key=key.__getitem__, reverse=True)
            key[number] = [key[source][0] for source in reversed(sources)]
            if gate.kind == "vote":
                function[number] = _at_least(gate.needed, [function[at] for at in sources], step)
                continue
            operation = or_ if gate.needed == 1 else and_
            parts = [function[source] for source in sources if source not in level]
            if variables := [function[source] for source in sources if source in level]:
                parts.append(reduce(operation, variables))
            function[number] = _join(operation, parts, step)
        return function[number]


def _join(
    operation: Callable[[BDDFunction, BDDFunction], BDDFunction],
    parts: list[BDDFunction],
    step: Callable[..., None],
) -> BDDFunction:
    """Join neighbours in pairs, round after round, so that no large diagram is rebuilt often."""
    while len(parts) > 1:
        joined = []
        for first, second in zip(parts[::2], parts[1::2], strict=False):
            joined.append(operation(first, second))
            step(joined[-1])
        parts = joined + parts[2 * len(joined) :]
    return parts[0]


def _at_least(needed: int, inputs: list[BDDFunction], step: Callable[..., None]) -> BDDFunction:
    spare, manager = len(inputs) - needed, inputs[0].manager
    if needed * (spare + 1) > most_nodes():
        raise too_many_nodes()
    work.spend(work.PYTHON_STEP * needed * (spare + 1))
    # enough[j]: at least j of the inputs taken so far work.
    enough = [manager.true()] + [manager.false()] * needed
    for taken, source in enumerate(inputs, start=1):
        most, fewest = min(needed, taken), max(taken - spare, 1)
        for j in range(most, fewest - 1, -1):
            enough[j] = source.ite(enough[j - 1], enough[j])
        step(*enough[fewest : most + 1])
    return enough[needed]
