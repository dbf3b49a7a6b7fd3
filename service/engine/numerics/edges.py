"""Merge the breakpoints of many distributions into one short list of times at which to cut an integral."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats

# The earliest and the latest time that any search or integral reaches.
DAWN, HORIZON = 1e-290, 1e300

# For each smooth piece of a distribution: its origin, and the rising offsets at which it changes.
Breakpoints = list[tuple[float, Floats]]


class Edges(NamedTuple):
    """Rising times `origin + offset`, from 0. A density may be singular just after each new origin."""

    origin: Floats
    offset: Floats

    @property
    def times(self) -> Floats:
        return self.origin + self.offset


def edges_from(breakpoints: Breakpoints) -> Edges:
    """Edges at least as fine as each distribution's breakpoints, and not much more numerous."""
    by_origin: dict[float, list[Floats]] = {0.0: []}
    for origin, offsets in breakpoints:
        by_origin.setdefault(origin, []).append(offsets)
    origins = np.array(sorted(by_origin))
    if origins.size == 1:
        offset = np.concatenate([[0.0], _merged(by_origin[0.0])])
        return Edges(np.zeros(offset.size), offset)
    pieces = [np.concatenate([[0.0], _merged(by_origin[origin])]) for origin in origins]
    own = np.repeat(origins, [piece.size for piece in pieces])
    offset = np.concatenate(pieces)
    latest = origins[np.searchsorted(origins, own + offset, side="right") - 1]
    offset = np.maximum((own - latest) + offset, 0.0)
    pairs = np.unique(np.column_stack([latest, offset]), axis=0)
    return Edges(pairs[:, 0], pairs[:, 1])


def _merged(pieces: list[Floats]) -> Floats:
    """Snap each offset to the coarsest dyadic grid in log time that suits it, so that edges are shared."""
    offsets = np.concatenate(pieces) if pieces else np.empty(0)
    offsets = offsets[(offsets > DAWN) & (offsets <= HORIZON)]
    if len(pieces) < 2 or not offsets.size:
        return offsets
    logs = np.log2(offsets)
    gaps = np.diff(logs, prepend=-np.inf, append=np.inf)
    gaps[gaps <= 0] = np.inf
    grain = np.exp2(np.floor(np.log2(np.minimum(np.minimum(gaps[:-1], gaps[1:]), 4.0))))
    merged: Floats = np.unique(np.minimum(np.exp2(np.round(logs / grain) * grain), HORIZON))
    return merged
