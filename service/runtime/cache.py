"""The signature cache. It keeps itself within its own bound, so Redis never has to evict anything."""

import threading
import time
import zlib
from contextlib import suppress
from typing import cast

from redis.exceptions import RedisError, ResponseError

from ..settings import Settings
from .connection import connect
from .logs import log

ENTRY_PREFIX = "overhaul:cache:"
# The entries by age, their sizes, and the sum of the sizes.
LEDGER = ["overhaul:ledger:order", "overhaul:ledger:sizes", "overhaul:ledger:total"]
# What Redis spends on an entry besides its value.
ENTRY_OVERHEAD = 400
# The API waits for the cache on its event loop, so both the wait and the entries are kept small.
TIMEOUT_SECONDS = 0.25
LARGEST_ENTRY = 16_000_000

_STORE = """
local order, sizes, total, entry = unpack(KEYS)
local value, size, lifetime, bound = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3]), tonumber(ARGV[4])
local clock = redis.call('TIME')
local now = clock[1] + clock[2] / 1e6
local used = redis.call('INCRBY', total, size - (redis.call('HGET', sizes, entry) or 0))
redis.call('SET', entry, value, 'EX', lifetime)
redis.call('HSET', sizes, entry, size)
redis.call('ZADD', order, now + lifetime, entry)
while true do
    local oldest, expiry = unpack(redis.call('ZRANGE', order, 0, 0, 'WITHSCORES'))
    if not oldest or (used <= bound and tonumber(expiry) > now) then break end
    used = redis.call('DECRBY', total, redis.call('HGET', sizes, oldest) or 0)
    redis.call('DEL', oldest)
    redis.call('HDEL', sizes, oldest)
    redis.call('ZREM', order, oldest)
end
for _, key in ipairs({order, sizes, total}) do
    redis.call('EXPIRE', key, math.max(lifetime, redis.call('TTL', key)))
end
"""


class RedisStore:
    """A `Store` in Redis. After one failure it misses at once, until a probe finds the server again."""

    def __init__(self, settings: Settings, timeout: float = TIMEOUT_SECONDS) -> None:
        self._settings = settings
        self._redis = connect(settings, timeout)
        self._store = self._redis.register_script(_STORE)
        self._down = False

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
        size, bound = len(value) + ENTRY_OVERHEAD, self._settings.max_cache_bytes
        if self._down or size > min(bound, LARGEST_ENTRY):
            return
        try:
            self._store(
                keys=[*LEDGER, ENTRY_PREFIX + key],
                args=[_checksum(key, value) + value, size, self._settings.cache_ttl_seconds, bound],
            )
        except RedisError as error:
            self._failed(error)

    def _failed(self, error: RedisError) -> None:
        # A server that refuses one command is still there.
        if not isinstance(error, ResponseError):
            log.warning("The cache is out of reach, so answers are computed without it: %s", error)
            self._down = True
            threading.Thread(target=self._probe, daemon=True).start()

    def _probe(self) -> None:
        while self._down:
            with suppress(RedisError):
                self._down = not self._redis.ping()
            time.sleep(0.1)


def _checksum(key: str, value: bytes) -> bytes:
    return zlib.crc32(value, zlib.crc32(key.encode())).to_bytes(4)
