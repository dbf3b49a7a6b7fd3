"""The numerator of Fussell–Vesely importance, exactly: P(some minimal cut set that holds i has failed).

That event is a Boolean function of its own, whose decision diagram is built from the family of minimal cut
sets. The cut sets of a module combine freely with those of the rest, so the probability is a product:
that of i's failure, and at each module around i, that of the rest of some cut set through it.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager

from .. import work
from ..arrays import Numbers
from ..diagrams import table_passes
from ..diagrams.compiler import Module, Modules
from ..diagrams.diagram import Diagram
from ..diagrams.layers import FAILED, ROOT, WORKS
from ..diagrams.managers import check_room, export, growing, most_nodes, within
from ..diagrams.node_table import NodeTable
from ..errors import LimitExceeded
from ..structures.base import Structure
from ..structures.block_diagram import BlockDiagram
from .minimal_sets import minimal_family

# From `up` and `down` to a probability for each component. All are components × columns.
CutSetUnions = Callable[[Numbers, Numbers], Numbers]
# From the chances of a module's levels to P(the rest of some minimal cut set through it has failed).
_Completion = Callable[[Numbers], Numbers]

# The nodes that all the modules together may make, unless the measure is wanted in full. Importance has other
# measures to give, and should not wait long for this one.
QUICK_NODES = 225_000
# Finding a diagram's minimal cut sets makes about this many nodes for each of its own.
FAMILY_GROWTH = 4
# Layers seldom hold more than this many nodes for each that asks about a component.
LAYER_GROWTH = 16


def cut_set_unions(structure: Structure, full: bool = False) -> CutSetUnions | None:
    """The function that gives the probabilities, or None if the structure has too many cut sets for it.

    With `full`, the work is bounded only by the node limit.
    """
    room = most_nodes() if full else min(QUICK_NODES, most_nodes())
    return work.cached("cut set unions", (structure.key, room), lambda: [_unions(structure, room)])[0]


def _unions(structure: Structure, room: int) -> CutSetUnions | None:
    try:
        diagram = structure.diagram
    except LimitExceeded:
        return None
    if structure.symmetric:
        return lambda up, down: down * diagram.conditionals(up, down).fails_if_down
    # Any other structure is one module, whose table would be slow to make and then too large.
    if not isinstance(structure, BlockDiagram) and FAMILY_GROWTH * diagram.nodes > LAYER_GROWTH * room:
        return None
    completions = {}
    for number, module in structure.modules.items():
        if (found := _completion(module, room)) is None:
            return None
        completions[number], made = found
        room -= made
    return partial(_probabilities, structure.modules, completions)


def _probabilities(
    modules: Modules, completions: dict[int, _Completion], up: Numbers, down: Numbers
) -> Numbers:
    dtype = np.result_type(up, down, float)
    state = dict(enumerate(np.stack([up, down], axis=1, dtype=dtype)))
    chances = {}
    for number, (variables, table, _) in modules.items():
        chances[number] = np.array([state[variable] for variable in variables])
        state[number] = table_passes.probabilities(table, chances[number])[[WORKS, FAILED]]
    *_, top = modules
    around = {top: np.ones(up.shape[1], dtype)}
    for number, module in reversed(list(modules.items())):
        around.update(
            zip(module.variables, around[number] * completions[number](chances[number]), strict=True)
        )
    nothing = np.zeros(up.shape[1], dtype)
    found: Numbers = down * np.array([around.get(component, nothing) for component in range(len(up))])
    return found


def _completion(module: Module, room: int) -> tuple[_Completion, int] | None:
    """The module's function and the nodes made for it, or None if it needs more than `room`."""
    table = module.table
    if module.symmetric:
        # Any failed set that is large enough holds a minimal cut set through each of its members.
        vote = Diagram(range(table.depth), table, cancels=False)
        return lambda chances: vote.conditionals(chances[:, 0], chances[:, 1]).fails_if_down, 0
    if FAMILY_GROWTH * len(table) > room or (family := minimal_family(table.dual(), room)) is None:
        return None
    if (steps := _count_steps(family)) > room:
        return None
    for allowance in growing(4 * steps, room):
        work.spend(work.PYTHON_STEP * steps)
        if (roots := within(allowance, BDDManager, table.depth, partial(_build_unions, family))) is not None:
            break
    else:
        return None
    manager = roots[0].manager
    made = max(steps, manager.num_inner_nodes())
    unions, nodes = export(table.depth, [manager.false(), manager.true()], roots)
    # In these diagrams a variable is true if it has failed, and so is the outcome.
    return lambda chances: table_passes.chances_to_work(unions, chances[:, ::-1], nodes), made


def _count_steps(family: NodeTable) -> int:
    """The steps that `_build_unions` takes: one for each level that occurs under a node's first edge."""
    work.spend(work.PYTHON_STEP * len(family))
    levels_under, steps = [0] * len(family), len(family)
    for level, nodes in family.levels_upward():
        pairs = family.children[nodes].tolist()
        levels_under[nodes] = [1 << level | levels_under[high] | levels_under[low] for high, low in pairs]
        steps += sum(levels_under[high].bit_count() for high, _ in pairs)
    return steps


def _build_unions(family: NodeTable, manager: BDDManager) -> list[BDDFunction]:
    """For each level, the function: the other members of some set that holds it have all failed."""
    never, everything = manager.false(), -1
    # For each node, that function by level over the node's own sets. The key −1 takes all its sets whole.
    unions: dict[int, dict[int, BDDFunction]] = {FAILED: {}, WORKS: {everything: manager.true()}}
    parents = np.bincount(family.children.ravel()).tolist()
    for level, nodes in family.levels_upward():
        failed = manager.var(level)
        for node, (high, low) in enumerate(family.children[nodes].tolist(), start=nodes.start):
            own = unions[node] = unions[low].copy()
            for member, union in unions[high].items():
                own[member] = own.get(member, never) | (failed & union)
            own[level] = unions[high][everything]
            for child in (high, low):
                parents[child] -= 1
                if not parents[child]:
                    del unions[child]
            check_room(manager)
    return [unions[ROOT].get(level, never) for level in range(family.depth)]
