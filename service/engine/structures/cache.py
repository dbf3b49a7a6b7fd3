"""Keep what is costly to learn of a structure in the store of the work in hand."""

from zlib import crc32

from service.engine import work
from service.engine.structures.base import Structure

# Raise this when an entry's bytes change their meaning, or a structure's canonical form does.
FORMAT_VERSION = 1
CHECKSUM_BYTES = 4


class Entry:
    """One cached fact about a structure. Its checksum covers the key, so a misplaced value is a miss too."""

    def __init__(self, kind: str, structure: Structure, detail: str = "") -> None:
        self._store = work.current().store
        self._key = "" if self._store is None else f"{kind}:v{FORMAT_VERSION}:{structure.key}{detail}"

    def read(self, counted: bool = False) -> bytes | None:
        """The value, unless it is missing or corrupt. If `counted`, the work records a hit or a miss."""
        stored = None if self._store is None else self._store.get(self._key)
        value = None
        if stored is not None and stored[:CHECKSUM_BYTES] == self._checksum(stored[CHECKSUM_BYTES:]):
            value = stored[CHECKSUM_BYTES:]
        if counted:
            work.current().cache_hits += value is not None
            work.current().cache_misses += value is None
        return value

    def write(self, value: bytes) -> None:
        """Store the value, if there is a store."""
        if self._store is not None:
            self._store.set(self._key, self._checksum(value) + value)

    def _checksum(self, value: bytes) -> bytes:
        return crc32(value, crc32(self._key.encode())).to_bytes(CHECKSUM_BYTES, "little")
