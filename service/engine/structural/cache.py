"""Keep what is costly to learn of a structure in the store of the work in hand."""

from .. import work
from ..structures.base import Structure

# Raise this when an entry's bytes change their meaning, or a structure's canonical form does.
FORMAT_VERSION = 2


class Entry:
    """One cached fact about a structure. The store checks its bytes, and takes a damaged entry for a miss."""

    def __init__(self, kind: str, structure: Structure, detail: str = "") -> None:
        self._store = work.current().store
        self._key = "" if self._store is None else f"{kind}:v{FORMAT_VERSION}:{structure.key}{detail}"

    def read(self, counted: bool = False) -> bytes | None:
        """The value, if it is there. If `counted`, the work records a hit or a miss."""
        value = None if self._store is None else self._store.get(self._key)
        if counted:
            work.current().cache_hits += value is not None
            work.current().cache_misses += value is None
        return value

    def write(self, value: bytes) -> None:
        """Store the value, if there is a store."""
        if self._store is not None:
            self._store.set(self._key, value)
