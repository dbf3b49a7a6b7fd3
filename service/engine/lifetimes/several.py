"""Evaluate the distributions of many components together."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from .. import work
from ..arrays import Floats
from ..numerics.edges import Breakpoints
from .base import Lifetime
from .families import Family

# Operations for one distribution at one time.
DISTRIBUTION_COST = 20


class Distributions:
    """Equal distributions are evaluated once, and the members of one family as one array."""

    def __init__(self, distributions: Sequence[Lifetime]) -> None:
        places: dict[Lifetime, int] = {}
        self._place = np.array(
            [places.setdefault(distribution, len(places)) for distribution in distributions]
        )
        self.distinct = list(places)
        batches: dict[object, list[int]] = {}
        for distribution, place in places.items():
            batches.setdefault(type(distribution) if isinstance(distribution, Family) else place, []).append(
                place
            )
        self._batches = [(rows, stacked([self.distinct[row] for row in rows])) for rows in batches.values()]

    def __len__(self) -> int:
        return self._place.size

    def at(self, times: Floats, origin: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """H and the hazard (components × times)."""
        work.spend(times.size * (DISTRIBUTION_COST * len(self.distinct) + len(self)))
        if len(self) == 1:
            cumulative, hazard = self.distinct[0].at(times, origin)
            return cumulative[None], hazard[None]
        if len(self._batches) == 1 and len(self.distinct) == len(self):
            return self._batches[0][1].at(times, origin)
        cumulative, hazard = np.empty((2, len(self.distinct), times.size))
        for rows, distribution in self._batches:
            cumulative[rows], hazard[rows] = distribution.at(times, origin)
        return cumulative[self._place], hazard[self._place]

    def breakpoints(self) -> Breakpoints:
        pieces: Breakpoints = []
        for rows, distribution in self._batches:
            if len(rows) == 1:
                pieces += distribution.breakpoints()
            else:
                ((origins, offsets),) = distribution.breakpoints()
                pieces += zip(np.broadcast_to(origins, (len(rows), 1))[:, 0].tolist(), offsets, strict=True)
        return pieces


def stacked(distributions: list[Lifetime]) -> Lifetime:
    """Members of one family as one distribution, with a row for each. A lone distribution may be any."""
    first = distributions[0]
    if len(distributions) == 1 or not isinstance(first, Family):
        return first
    columns = {
        field.name: np.array([[getattr(distribution, field.name)] for distribution in distributions])
        for field in fields(first)
    }
    if not columns["location"].any():
        del columns["location"]
    return type(first)(**columns)
