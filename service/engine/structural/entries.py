"""The cache's keys for what is costly to learn of a structure."""

from .. import work
from ..structures.base import Structure

# Raise this when an entry's bytes change their meaning, or a structure's canonical form does.
FORMAT_VERSION = 2


class Entry:
    """One cached fact about a structure. The store checks its bytes, and takes a damaged entry for a miss."""

    def __init__(self, kind: str, structure: Structure, detail: str = "") -> None:
        self._cache = work.current().cache
        self._key = f"{kind}:v{FORMAT_VERSION}:{structure.key}{detail}"

    def read(self, counted: bool = False) -> bytes | None:
        """The value, if it is there. If `counted`, the cache records a hit or a miss."""
        return self._cache.read(self._key, counted)

    def write(self, value: bytes) -> None:
        self._cache.write(self._key, value)
