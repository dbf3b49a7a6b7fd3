"""Orders of a module's variables that may give a small decision diagram. None is best for every module."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np

from .. import work
from ..arrays import Booleans
from .gates import Gates, count_inputs, depth_first, variables_of
from .ordering import candidate_orders

# With more gates than this for each variable, as in a list of a network's paths, all is near all else.
DENSE_GATES, MOST_DENSE_VARIABLES = 3, 500
# In a dense graph with more links than this, a search for further orders costs more than it gives.
MOST_DENSE_INPUTS = 20_000
# Correlations are taken over at most this many entries.
MOST_SAMPLED = 10_000_000


def variable_orders(gates: Gates, first_component: Mapping[int, int]) -> Iterator[list[int]]:
    """The order of appearance, and others that keep related variables together.

    `first_component` gives, for a variable that is a module, the first component in it.
    """
    variables = sorted(variables_of(gates), key=lambda variable: first_component.get(variable, variable))
    size, inner = len(variables), list(gates)[:-1]
    place = {number: at for at, number in enumerate([*variables, *inner])}
    # The top gate joins everything, so it says nothing of what lies near what.
    feeds = [[place[source] for source in dict.fromkeys(gates[number].inputs)] for number in inner]
    dense = len(gates) > DENSE_GATES * size and size <= MOST_DENSE_VARIABLES
    if dense:
        membership = np.zeros((len(inner), size), bool)
        for row, sources in zip(membership, feeds, strict=True):
            row[[source for source in sources if source < size]] = True
        yield from ([variables[at] for at in order] for order in _correlated_orders(membership))
    yield variables
    if dense and count_inputs(gates) > MOST_DENSE_INPUTS:
        return
    graph: list[list[int]] = [[] for _ in place]
    for gate, sources in enumerate(feeds, start=size):
        graph[gate] += sources
        for source in sources:
            graph[source].append(gate)
    for order in islice(candidate_orders(graph, 0), 2 if dense else None):
        yield [variables[at] for at in order if at < size]
    if not dense:
        yield _depth_first_order(gates, variables)


def _depth_first_order(gates: Gates, variables: list[int]) -> list[int]:
    """Each gate's own variables first, the most shared leading; then its gates, the largest leading."""
    work.spend(3 * work.PYTHON_STEP * count_inputs(gates))
    uses = Counter(source for gate in gates.values() for source in gate.inputs)
    # The variables under each input, as bits.
    support = {variable: 1 << at for at, variable in enumerate(variables)}
    for number, gate in gates.items():
        support[number] = 0
        for source in gate.inputs:
            support[number] |= support[source]

    def ranked_inputs(number: int) -> list[int]:
        inputs = gates[number].inputs if number in gates else ()
        return sorted(inputs, key=lambda at: (at in gates, -support[at].bit_count(), -uses[at]))

    return [number for number in depth_first(next(reversed(gates)), ranked_inputs) if number not in gates]


def _correlated_orders(membership: Booleans) -> Iterator[list[int]]:
    """Orders of the columns that keep together those which are correlated, either way, over the rows.

    The first two take next the column whose squared correlations lie most with the columns already placed.
    """
    rows, size = membership.shape
    work.spend(rows * size * size / 8 + 20 * work.PYTHON_STEP * size)
    sample = membership[:: 1 + rows * size // MOST_SAMPLED]
    centred = sample - sample.mean(axis=0)
    centred /= np.linalg.norm(centred, axis=0).clip(1e-9)
    ties = (centred.T @ centred) ** 2
    np.fill_diagonal(ties, 0.0)
    strength = ties.sum(axis=1).clip(1e-9)
    # The second eigenvector of the ties' Laplacian lays the columns out from one end to the other.
    layout = np.linalg.eigh(np.diag(strength) - ties)[1][:, min(1, size - 1)].round(9).argsort(kind="stable")
    for start in (layout[0], layout[-1]):
        order, pull = [int(start)], np.zeros(size)
        while len(order) < size:
            pull += ties[order[-1]] / strength
            pull[order[-1]] = -np.inf
            order.append(int(pull.argmax()))
        yield order
    yield layout.tolist()
