"""Evaluate the laws of many components together."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from .. import work
from ..arrays import Floats
from ..numerics.edges import Landmarks
from .base import Lifetime
from .families import Family

# Operations for one law at one time.
LAW_COST = 20


class Laws:
    """Equal laws are evaluated once, and the members of one family as one array."""

    def __init__(self, laws: Sequence[Lifetime]) -> None:
        places: dict[Lifetime, int] = {}
        self._place = np.array([places.setdefault(law, len(places)) for law in laws])
        self.distinct = list(places)
        batches: dict[object, list[int]] = {}
        for law, place in places.items():
            batches.setdefault(type(law) if isinstance(law, Family) else place, []).append(place)
        self._batches = [(rows, _stacked([self.distinct[row] for row in rows])) for rows in batches.values()]

    def __len__(self) -> int:
        return self._place.size

    def at(self, times: Floats, origin: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """H and the hazard (components × times)."""
        work.spend(times.size * (LAW_COST * len(self.distinct) + len(self)))
        if len(self) == 1:
            cumulative, hazard = self.distinct[0].at(times, origin)
            return cumulative[None], hazard[None]
        cumulative, hazard = np.empty((2, len(self.distinct), times.size))
        for rows, law in self._batches:
            cumulative[rows], hazard[rows] = law.at(times, origin)
        return cumulative[self._place], hazard[self._place]

    def landmarks(self) -> Landmarks:
        return [piece for law in self.distinct for piece in law.landmarks()]


def _stacked(laws: list[Lifetime]) -> Lifetime:
    first = laws[0]
    if len(laws) == 1 or not isinstance(first, Family):
        return first
    columns = {field.name: np.array([[getattr(law, field.name)] for law in laws]) for field in fields(first)}
    return type(first)(**columns)
