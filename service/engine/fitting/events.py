"""An event log, and the lives that lie between its events."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Booleans, Floats, Integers
from .records import LEAST_AGE, Contradiction, Labels, Records, labels_at

Repair = Literal["renews", "minimal"]


class EventType(IntEnum):
    """In the order in which events of one asset at one time take effect."""

    FAILURE = 0
    PREVENTIVE = 1
    END = 2
    START = 3


class Lives(NamedTuple):
    """The records that a log gives, ordered by asset and time."""

    records: Records
    # For each record, the index of the event that closes it.
    closed_by: Integers
    # For each record, the time at its beginning since the asset's latest start, and since its latest start
    # or preventive renewal.
    since_start: Floats
    since_planned: Floats
    # The assets whose last life has no closing event.
    open_assets: int
    # The failures that share their time with an earlier event of the asset, and so close no life.
    merged_failures: int


class _History(NamedTuple):
    """The events, sorted by asset, time and type."""

    order: Integers
    time: Floats
    type: Integers
    is_first: Booleans
    # When the event's asset was first new.
    origin: Floats

    def latest(self, chosen: Booleans) -> Floats:
        """The time of the asset's latest chosen event before each event, or else its origin."""
        follows = np.roll(chosen, 1)
        times = np.where(self.is_first, self.origin, np.roll(self.time, 1))
        return times[np.maximum.accumulate(np.where(follows | self.is_first, np.arange(len(times)), 0))]


@dataclass(frozen=True)
class Events:
    """What happened to which asset and when, in any order. An asset is new at time 0, or at its start."""

    asset: Labels
    time: Floats
    # Values of `EventType`.
    type: Integers
    # An event with no group has that of its asset's other events.
    group: Labels | None = None
    mode: Labels | None = None
    # The time at which observation begins. A life that spans it enters then, and earlier ones are left out.
    since: float = -math.inf

    @cached_property
    def _history(self) -> _History:
        order = np.lexsort((self.type, self.time, self.asset.codes))
        asset, time, types = self.asset.codes[order], self.time[order], self.type[order]
        starts = types == EventType.START
        origins = np.full(len(self.asset.names) + 1, np.inf)
        np.minimum.at(origins, asset[starts], time[starts])
        origins[np.isinf(origins)] = 0.0
        return _History(order, time, types, np.diff(asset, prepend=-2) != 0, origins[asset])

    def contradictions(self) -> Iterator[Contradiction]:
        """Each event that falls outside its asset's time in service."""
        order, time, types, is_first, origin = self._history
        for place in np.flatnonzero(time < origin):
            message = "It comes before the asset's start. Correct either time, or add an earlier start."
            yield int(order[place]), "time", message
        was_ended = ~is_first & (np.roll(types, 1) == EventType.END) & (time > np.roll(time, 1))
        for place in np.flatnonzero(was_ended & (types != EventType.START)):
            message = "It comes after the asset's end. Correct either time, or add a start between them."
            yield int(order[place]), "time", message

    def lives(self, repair: Repair) -> Lives:
        """A record for the time between each event and the one before it.

        Under minimal repair a failure leaves the age as it was, so the next record enters at that age.
        """
        history = self._history
        order, time, types = history.order, history.time, history.type
        failed, started = types == EventType.FAILURE, types == EventType.START
        began = history.latest(np.ones(len(time), dtype=bool))
        last_planned = history.latest(started | (types == EventType.PREVENTIVE))
        born = began if repair == "renews" else last_planned
        entry = np.maximum(began, self.since) - born
        closes = ~started & (time - born - entry >= LEAST_AGE)
        closed_by = order[closes]
        records = Records(
            time=(time - born)[closes],
            failed=failed[closes],
            entry=entry[closes],
            count=np.ones(len(closed_by)),
            group=labels_at(self._groups(), closed_by),
            mode=labels_at(self.mode, closed_by),
        )
        return Lives(
            records,
            closed_by,
            since_start=(began - history.latest(started))[closes],
            since_planned=(began - last_planned)[closes],
            open_assets=int((np.roll(history.is_first, -1) & (types != EventType.END)).sum()),
            merged_failures=int((failed & ~closes & (time > self.since)).sum()),
        )

    def _groups(self) -> Labels | None:
        """Each event's group. A missing one is the asset's latest before it, or else its first."""
        if self.group is None or (self.group.codes >= 0).all():
            return self.group
        order = self._history.order
        codes, asset = self.group.codes[order], self.asset.codes[order]
        named = np.flatnonzero(codes >= 0)
        if not named.size:
            return None
        following = np.searchsorted(named, np.arange(len(codes)), side="right")
        before, after = named[np.maximum(following - 1, 0)], named[np.minimum(following, named.size - 1)]
        source = np.where(asset[before] == asset, before, after)
        filled = np.empty_like(codes)
        filled[order] = np.where(asset[source] == asset, codes[source], codes)
        return Labels(self.group.names, filled)
