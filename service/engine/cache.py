"""The one cache. A computation reaches it through `work`, and its caller decides how long it lives.

It has three levels: the computation's own memory, a memory that the caller keeps between computations,
and a store of bytes that several processes share. The last two are optional. A hit never changes an answer.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Protocol, TypeVar

Made = TypeVar("Made")

# Bytes from the store that one computation keeps at hand, as for the cells of a sweep.
MOST_HELD_BYTES = 100_000_000


class Store(Protocol):
    """Bytes that processes share. It never raises: a store that is down misses."""

    def get(self, key: str) -> bytes | None: ...

    def set(self, key: str, value: bytes) -> None: ...


class Memory:
    """The values used most recently, up to a total weight. Threads may share it."""

    def __init__(self, capacity: int) -> None:
        self._capacity, self._weight = capacity, 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Any:
        """The value, or None."""
        with self._lock:
            if (entry := self._entries.get(key)) is None:
                return None
            self._entries.move_to_end(key)
            return entry[0]

    def put(self, key: Hashable, value: Any, weight: int = 1) -> None:
        with self._lock:
            self._weight += weight - self._entries.pop(key, (None, 0))[1]
            self._entries[key] = (value, weight)
            self._shrink(self._capacity)

    def fetch(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """The value, made if it is missing. Room is made first, so that two large ones never coexist."""
        value: Made | None = self.get(key)
        if value is None:
            with self._lock:
                self._shrink(self._capacity - 1)
            value = make()
            self.put(key, value)
        return value

    def _shrink(self, weight: int) -> None:
        while self._weight > weight:
            self._weight -= self._entries.popitem(last=False)[1][1]


class Cache:
    """What one computation can reuse."""

    def __init__(self, store: Store | None = None, lasting: Memory | None = None) -> None:
        self._store, self._lasting = store, lasting
        self._own: dict[str, Memory] = {}
        self.hits = self.misses = 0

    def fetch(self, kind: str, key: Hashable, make: Callable[[], Made], small: bool = False) -> Made:
        """A value in memory. A `small` one may outlive the computation; else the last of each kind stays."""
        if small and self._lasting:
            return self._lasting.fetch((kind, key), make)
        return self._memory(kind, 1).fetch(key, make)

    def read(self, key: str, counted: bool = False) -> bytes | None:
        """Bytes written earlier, by any process. If `counted`, this counts among the hits or the misses."""
        held = self._memory("bytes", MOST_HELD_BYTES)
        value: bytes | None = held.get(key)
        if value is None and self._store and (value := self._store.get(key)) is not None:
            held.put(key, value, len(value))
        if counted:
            self.hits += value is not None
            self.misses += value is None
        return value

    def write(self, key: str, value: bytes) -> None:
        self._memory("bytes", MOST_HELD_BYTES).put(key, value, len(value))
        if self._store:
            self._store.set(key, value)

    def _memory(self, kind: str, capacity: int) -> Memory:
        if kind not in self._own:
            self._own[kind] = Memory(capacity)
        return self._own[kind]
