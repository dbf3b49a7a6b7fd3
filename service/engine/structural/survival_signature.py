"""The survival signature: the chance that the system works, given how many work in each group."""

import math
from collections.abc import Sequence
from hashlib import sha256

import numpy as np

from .. import work
from ..arrays import Floats
from ..diagrams.diagram import Diagram
from ..diagrams.guards import check_operations, check_table_bytes
from ..diagrams.layers import ROOT, WORKS
from ..structures.base import Structure
from ..structures.signature_only import no_layout
from ..structures.threshold import KOutOfN
from .entries import Entry
from .signature import signature_of

# Nodes are combined in batches of about this many numbers, which stay in the processor's cache.
BATCH_NUMBERS = 65_536


def survival_signature(structure: Structure, groups: Sequence[int]) -> Floats:
    """An array with an axis for each group, by its number working. `groups` gives each component's group."""
    shape = [size + 1 for size in np.bincount(groups).tolist()]
    work.limits().check(
        "max_table_rows",
        math.prod(shape),
        "rows in the survival signature",
        "Put the components into fewer groups, with `group`.",
        ("system", "components"),
    )
    if len(shape) == 1:
        return signature_of(structure).survival[::-1]
    if not structure.has_layout:
        raise no_layout()
    # The cached table has its groups in order of first appearance, so that their names do not matter.
    numbers = {group: number for number, group in enumerate(dict.fromkeys(groups))}
    canonical = [numbers[group] for group in groups]
    entry = Entry("survival", structure, ":" + sha256(repr(canonical).encode()).hexdigest()[:24])
    canonical_shape = [shape[group] for group in numbers]
    if (stored := entry.read(counted=True)) is not None:
        table = np.frombuffer(stored, "<f8").reshape(canonical_shape)
    else:
        table = _compute(structure, canonical, canonical_shape)
        entry.write(table.astype("<f8").tobytes())
    return table.transpose([numbers[group] for group in range(len(shape))])


def _compute(structure: Structure, groups: Sequence[int], shape: Sequence[int]) -> Floats:
    if isinstance(structure, KOutOfN):
        enough: Floats = (np.indices(shape).sum(axis=0) >= structure.needed).astype(float)
        return enough
    with work.stage(0.0, 0.3):
        diagram = structure.diagram
    with work.stage(0.3, 1.0):
        return _from_diagram(diagram, groups, len(shape)).reshape(shape)


def _from_diagram(diagram: Diagram, groups: Sequence[int], group_count: int) -> Floats:
    """Climb the diagram with a table at each node, over the components below it."""
    lengths, splits = [1] * group_count, []
    for component in diagram.order[::-1]:
        group = groups[component]
        splits.append((math.prod(lengths[:group]), lengths[group], math.prod(lengths[group + 1 :])))
        lengths[group] += 1
    sizes = [
        layer.width * before * (length + 1) * after
        for layer, (before, length, after) in zip(reversed(diagram.layers), splits, strict=True)
    ]
    check_table_bytes(2 * 8 * max(sizes), "the survival signature")
    check_operations(3 * sum(sizes), "the survival signature")
    tables = np.array([0.0, 1.0])
    for done, (layer, (before, length, after)) in enumerate(zip(diagram.layers[::-1], splits, strict=True)):
        below = tables.reshape(layer.below, before, length * after)
        # With w of the group's m working, this one works w times in m. Scaling by a power of two in place
        # of dividing by m keeps small tables exact.
        share = (
            np.repeat(np.arange(1.0, length + 1), after) / 2.0 ** math.frexp(length * below[WORKS, 0, 0])[1]
        )
        tables = np.zeros((layer.width, before, (length + 1) * after))
        batch = max(BATCH_NUMBERS // below[0].size, 1)
        for start in range(0, layer.width, batch):
            if_up, if_down = below.take(layer.children[:, start : start + batch], axis=0)
            np.multiply(if_up, share, out=tables[start : start + batch, :, after:])
            if_down *= share[::-1]
            tables[start : start + batch, :, :-after] += if_down
        work.report(done / len(splits))
    table: Floats = tables[ROOT] / tables[WORKS]
    return table
