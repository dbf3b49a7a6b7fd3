"""The pass that carries the number of failed components through a diagram's layers.

Each node holds a polynomial, whose j-th coefficient belongs to j failures: an up edge multiplies it by `up`,
and a down edge by `down` × z. Arrays are (channels ×) columns × nodes × coefficients. The coefficients lie
side by side, so a sparse kernel does the multiplying, the shifting and the adding at once.
A large diagram takes the same steps in compiled loops, which `count_kernels` holds.

`chances` is layers × (up or down) × columns.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from .. import work
from ..arrays import Floats, Numbers
from .guards import check_table_bytes
from .layers import ROOT, WORKS, Indices, Layer
from .steps import add_rows, column_chunks, replay

# The mass, and its change as one component turns from down to up. The flows come after these.
MASS, CHANGE, FLOWS = range(3)
# Numbers in an average layer: enough to pay for the calls that a layer makes.
NUMBERS_AT_ONCE = 50_000
# A pass of this many operations takes the compiled loops. An integral over time makes dozens of passes.
COMPILED_OPERATIONS, LOADING_OPERATIONS = 50_000_000, 500_000_000


def at_terminals(
    layers: Sequence[Layer], chances: Numbers, density: Numbers, flows: Numbers, counts: int
) -> Numbers:
    """What reaches each terminal node: terminals × channels × numbers of failures below `counts` × columns.

    `density` is layers × columns, and `flows` has its weights in each flow: layers × flows.
    """
    channels = FLOWS + flows.shape[1]
    reached = np.zeros((2, channels, counts, chances.shape[-1]), np.result_type(chances, density, flows))
    if _is_heavy(layers, chances, depth=channels * counts):
        _descend_compiled(layers, chances, density, flows, reached)
        return reached
    for chunk in _chunks(layers, chances, passes=1, depth=channels * counts):
        mass = np.zeros((channels, chunk.stop - chunk.start, ROOT + 1, 1), reached.dtype)
        mass[MASS, :, ROOT] = 1
        for position, layer in enumerate(layers):
            mass = _with_room(mass, position, counts)
            below = _carry(layer, mass, chances[position, :, chunk], counts)
            if_up, if_down = _links(layer, mass[MASS])
            rate = density[position, chunk, None]
            turning = rate * (layer.children[0] != layer.children[1])
            add_rows(below[CHANGE].ravel(), if_up, turning, mass[MASS])
            add_rows(below[CHANGE].ravel(), if_down, -turning, mass[MASS])
            for flow, weight in enumerate(flows[position], start=FLOWS):
                add_rows(below[flow].ravel(), if_up, weight * rate, mass[MASS])
            mass = below
        reached[:, :, : mass.shape[-1], chunk] = mass[..., :counts].transpose(2, 0, 3, 1)
    return reached


def works_if_up_below(layers: Sequence[Layer], chances: Numbers, count: int) -> Numbers:
    """By layer: P(the system works and fewer than `count` others have failed | the component is up)."""
    found = np.zeros_like(chances[:, 0])
    if _is_heavy(layers, chances, depth=3 * count) and _both_ways_compiled(layers, chances, count, found):
        return found
    for chunk in _chunks(layers, chances, passes=3, depth=count, keeps=True):
        # Ending with 1 + z + z² + ... makes each coefficient the chance of at most so many failures.
        for position, before, after in _both_ways(layers, chances[..., chunk], count, ending=count):
            left = after[..., count - 1 :: -1][..., : before.shape[-1]]
            found[position, chunk] = np.einsum("cnj,cnj->c", before, left)
    return found


def working_states_if_up(layers: Sequence[Layer]) -> Floats:
    """Layers × numbers failed: how many states work with the layer's component up."""
    n = len(layers)
    work.spend(n * (4 * sum(layer.width for layer in layers) + 30 * work.PYTHON_STEP + n * n))
    found, failures = np.empty((n, n)), np.add.outer(np.arange(n), np.arange(n))
    for position, before, after in _both_ways(layers, np.ones((n, 2, 1)), n, ending=1):
        joint = before[0, :, : position + 1].T @ after[0, :, : n - position]
        found[position] = np.bincount(failures[: position + 1, : n - position].ravel(), joint.ravel())
        work.report(1 - position / n)
    return found


def _is_heavy(layers: Sequence[Layer], chances: Numbers, depth: int) -> bool:
    """Whether the pass is worth the second that loading the compiled loops takes. If so, it is announced."""
    operations = 2 * depth * sum(layer.width for layer in layers) * chances.shape[-1]
    if operations + 50 * work.PYTHON_STEP * len(layers) < COMPILED_OPERATIONS:
        return False
    work.spend(operations / 4 + LOADING_OPERATIONS)
    return True


def _descend_compiled(
    layers: Sequence[Layer], chances: Numbers, density: Numbers, flows: Numbers, reached: Numbers
) -> None:
    from .count_kernels import Bands, descend

    _, channels, counts, columns = reached.shape
    bands = Bands.of(layers, counts)
    check_table_bytes(2 * channels * bands.widest * reached.itemsize, "an exact answer")
    room, weights = np.empty((2, channels, bands.widest), reached.dtype), flows.astype(reached.dtype, "C")
    ends = bands.starts[-3:] - bands.starts[-3]
    for column in range(columns):
        own, rates = (array[..., column].astype(reached.dtype, "C") for array in (chances, density))
        descend(bands, own, rates, weights, room)
        for terminal, fewest in enumerate(bands.fewest[-2:]):
            band = room[len(layers) % 2, :, ends[terminal] : ends[terminal + 1]]
            reached[terminal, :, fewest : fewest + band.shape[1], column] = band
        work.spend()
        work.report(column / columns)


def _both_ways_compiled(layers: Sequence[Layer], chances: Numbers, count: int, found: Numbers) -> bool:
    """Fill `found`, unless the masses of one column are too many to keep."""
    from .count_kernels import Bands, working_if_up

    bands = Bands.of(layers, count)
    if bands.starts[-1] * chances.itemsize > work.limits().max_layer_bytes:
        return False
    mass = np.empty(bands.starts[-1], chances.dtype)
    for column in range(found.shape[1]):
        working_if_up(bands, np.ascontiguousarray(chances[..., column]), mass, found[:, column])
        work.spend()
        work.report(column / found.shape[1])
    return True


def _chunks(
    layers: Sequence[Layer], chances: Numbers, passes: int, depth: int, keeps: bool = False
) -> Iterator[slice]:
    fewest = NUMBERS_AT_ONCE * len(layers) // (depth * sum(layer.width for layer in layers)) + 1
    return column_chunks(layers, chances, passes, depth, keeps, fewest)


def _both_ways(
    layers: Sequence[Layer], chances: Numbers, counts: int, ending: int
) -> Iterator[tuple[int, Numbers, Numbers]]:
    """From the last layer up: the polynomials of reaching its nodes, and of working on from their up edges.

    The working terminal's polynomial is `ending` ones.
    """
    columns = chances.shape[-1]
    start = np.zeros((columns, ROOT + 1, 1), chances.dtype)
    start[:, ROOT] = 1
    masses = replay(
        start,
        lambda at, mass: _carry(layers[at], _with_room(mass, at, counts), chances[at], counts),
        [layer.width * min(at + 1, counts) * columns for at, layer in enumerate(layers[:-1])],
    )
    value = np.zeros((columns, ROOT, ending), chances.dtype)
    value[:, WORKS] = 1
    for height, mass in enumerate(masses):
        position = len(layers) - 1 - height
        value = _with_room(value, ending - 1 + height, counts)
        yield position, mass[..., :counts], value.take(layers[position].children[0], axis=1)
        value = _carry(layers[position], value, chances[position], counts, upward=True)


def _with_room(polynomials: Numbers, degree: int, counts: int) -> Numbers:
    """The same with an empty last coefficient, which the shift would otherwise carry into the next node."""
    if polynomials.shape[-1] >= min(degree + 2, counts + 1):
        return polynomials
    # Some more than are needed, so that most layers need no copy.
    wider = np.zeros((*polynomials.shape[:-1], min(degree + degree // 16 + 4, counts + 1)), polynomials.dtype)
    wider[..., : polynomials.shape[-1]] = polynomials
    return wider


def _links(layer: Layer, polynomials: Numbers) -> Indices:
    """(Up or down) × the leading axes × nodes: each child's row in the next layer's flat array."""
    leading = polynomials.shape[:-2]
    firsts = np.arange(0, layer.below * np.prod(leading), layer.below, dtype=np.int32)
    links: Indices = (firsts[:, None] + layer.children[:, None]).reshape(2, *leading, -1)
    return links


def _carry(layer: Layer, polynomials: Numbers, chance: Numbers, counts: int, upward: bool = False) -> Numbers:
    """Take a layer's polynomials to the next layer, or with `upward` those of the next to this one."""
    *leading, nodes, places = polynomials.shape
    reached = layer.width if upward else layer.below
    total = np.zeros(polynomials.size // nodes * reached + 1, polynomials.dtype)
    if_up, if_down = _links(layer, polynomials)
    add_rows(total, if_up, chance[0, :, None], polynomials, upward)
    add_rows(total[1:], if_down, chance[1, :, None], polynomials, upward)
    carried = total[:-1].reshape(*leading, reached, places)
    carried[..., counts:] = 0
    return carried
