"""The signature cache. It keeps itself within its own bound, so Redis never has to evict anything."""

import math
import threading
import time
import zlib
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

from redis.exceptions import RedisError, ResponseError

from ..engine.cache import Memory, Store
from ..settings import Settings
from .connection import cause, connect
from .keys import ENTRY_PREFIX, LEDGER, ORDER, SIZES, TOTAL
from .logs import log

# What Redis spends on an entry besides its value.
ENTRY_OVERHEAD = 400
# The API waits for the cache on its event loop, so both the wait and the entries are kept small.
TIMEOUT_SECONDS = 0.25
LARGEST_ENTRY = 16_000_000
# Entries that are looked at in one trip to Redis, to make room.
_BATCH = 64
# An entry that is read this often within this time is served from memory for the rest of that time.
HOT_READS, HOT_SECONDS, HOT_BYTES = 8, 1.0, 32_000_000


class RedisStore:
    """A `Store` in Redis. Once the server is out of reach it misses at once, until a probe finds it again."""

    def __init__(self, settings: Settings, timeout: float = TIMEOUT_SECONDS) -> None:
        self._settings = settings
        self._redis = connect(settings, timeout)
        self._down, self._last_warning = False, -math.inf

    def get(self, key: str) -> bytes | None:
        """The entry, unless it is missing, damaged or out of reach."""
        if self._down:
            return None
        try:
            entry = cast(bytes | None, self._redis.get(ENTRY_PREFIX + key))
        except RedisError as error:
            self._failed(error)
            return None
        return entry[4:] if entry and entry[:4] == _checksum(key, entry[4:]) else None

    def set(self, key: str, value: bytes) -> None:
        """Keep the entry if there is room, dropping the oldest ones."""
        size = len(value) + ENTRY_OVERHEAD
        if self._down or size > min(self._settings.max_cache_bytes, LARGEST_ENTRY):
            return
        write = partial(self._write, (ENTRY_PREFIX + key).encode(), _checksum(key, value) + value, size)
        try:
            # A transaction and not a script, because some servers allow no Lua.
            self._redis.transaction(write, TOTAL)
        except RedisError as error:
            self._failed(error)

    def _write(self, name: bytes, entry: bytes, size: int, pipe: Any) -> None:
        lifetime, now = self._settings.cache_ttl_seconds, time.time()
        total = int(pipe.get(TOTAL) or 0) + size - int(pipe.hget(SIZES, name) or 0)
        dropped, total = self._to_drop(pipe, name, total, now)
        pipe.multi()
        if dropped:
            pipe.delete(*dropped).hdel(SIZES, *dropped).zrem(ORDER, *dropped)
        pipe.set(name, entry, ex=lifetime).hset(SIZES, name, size).zadd(ORDER, {name: now + lifetime})
        pipe.set(TOTAL, max(total, size))
        for key in LEDGER:
            pipe.expire(key, lifetime)

    def _to_drop(self, pipe: Any, kept: bytes, total: int, now: float) -> tuple[list[bytes], int]:
        """The entries that have expired or must make room, oldest first, and the total size without them."""
        dropped: list[bytes] = []
        start = 0
        while oldest := pipe.zrange(ORDER, start, start + _BATCH - 1, withscores=True):
            sizes = pipe.hmget(SIZES, [name for name, _ in oldest])
            for (name, expiry), size in zip(oldest, sizes, strict=True):
                if total <= self._settings.max_cache_bytes and expiry > now:
                    return dropped, total
                if name != kept:
                    dropped.append(name)
                    total -= int(size or 0)
            start += _BATCH
        # Every other entry goes, so any sum that is left is an error in the ledger.
        return dropped, 0

    def _failed(self, error: RedisError) -> None:
        if time.monotonic() - self._last_warning > 60:
            self._last_warning = time.monotonic()
            log.warning("Answers are computed without the cache, because Redis %s (%s)", cause(error), error)
        # A server that refuses one command is still there.
        if not isinstance(error, ResponseError):
            self._down = True
            threading.Thread(target=self._probe, daemon=True).start()

    def _probe(self) -> None:
        while self._down:
            with suppress(RedisError):
                self._down = not self._redis.ping()
            time.sleep(0.1)


@dataclass
class _Copy:
    value: bytes
    expiry: float
    reads: int = 1


class HotEntries:
    """A `Store` that spares another the reads of a burst, such as a dashboard's slider makes."""

    def __init__(self, store: Store) -> None:
        self._store, self._copies = store, Memory(HOT_BYTES)

    def get(self, key: str) -> bytes | None:
        copy: _Copy | None = self._copies.get(key)
        if copy is not None and time.monotonic() < copy.expiry:
            copy.reads += 1
            return copy.value if copy.reads > HOT_READS else self._store.get(key)
        if (value := self._store.get(key)) is not None:
            self._copies.put(key, _Copy(value, time.monotonic() + HOT_SECONDS), len(value) + ENTRY_OVERHEAD)
        return value

    def set(self, key: str, value: bytes) -> None:
        self._store.set(key, value)


def _checksum(key: str, value: bytes) -> bytes:
    return zlib.crc32(value, zlib.crc32(key.encode())).to_bytes(4)
