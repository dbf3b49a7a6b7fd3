"""Whether Redis has room for a request or an answer.

A Redis at its `maxmemory` refuses every write, even those that would start, end or cancel a job. So
requests may fill only a part of it, and answers only a larger part.
"""

from contextlib import suppress
from typing import Any

from redis.exceptions import OutOfMemoryError, ResponseError

from ..settings import Settings
from . import keys
from .connection import Client
from .errors import QueueFull, limit_named

# The shares of `maxmemory` that must stay free once a request is stored, and once an answer is.
FREE_AFTER_REQUEST, FREE_AFTER_ANSWER = 1 / 2, 1 / 8
# The shares are taken of no more than this, so that a large server is not left half empty.
LARGEST_MEMORY = 1_000_000_000
# They are taken of this where INFO is denied, and `maxmemory` is therefore unknown.
ASSUMED_MEMORY = 16_000_000
NO_ROOM = "Redis has too little left of its `maxmemory` to finish another job. Try again later."


def check_request(redis: Client, settings: Settings, size: int) -> None:
    """Raise `QueueFull` unless a request of this many bytes leaves room to finish the jobs."""
    reason = _why_not(redis, settings, size)
    if reason and redis.drop_cache():
        reason = _why_not(redis, settings, size)
    if reason:
        raise QueueFull(reason)


def fits_answer(redis: Client, size: int) -> bool:
    """Whether an answer of this many bytes leaves room to end the other jobs."""

    def fits() -> bool:
        return _fits(redis, _memory(redis), size, FREE_AFTER_ANSWER)

    return fits() or (redis.drop_cache() and fits())


def _why_not(redis: Client, settings: Settings, size: int) -> str | None:
    memory = _memory(redis)
    if memory.get("used_memory", 0) + size > settings.max_stored_bytes:
        limit = limit_named(settings, "max_stored_bytes")
        return f"Stored jobs and results have reached {limit}. Try again later."
    return None if _fits(redis, memory, size, FREE_AFTER_REQUEST) else NO_ROOM


def _memory(redis: Any) -> dict[str, int]:
    """As much of `used_memory` and `maxmemory` as this user may see."""
    with suppress(ResponseError):
        return dict(redis.info("memory"))
    with suppress(ResponseError):
        return {"used_memory": int(redis.memory_stats()["total.allocated"])}
    return {}


def _fits(redis: Client, memory: dict[str, int], size: int, free_share: float) -> bool:
    # Redis holds a value twice while it takes it in.
    if (most := memory.get("maxmemory")) is not None:
        return not most or memory["used_memory"] + 2 * size + free_share * min(most, LARGEST_MEMORY) <= most
    # Take up the room for an instant, and see whether a write is still allowed.
    with redis.pipeline(transaction=False) as pipe:
        pipe.setrange(keys.ROOM_PROBE, min(int(2 * size + free_share * ASSUMED_MEMORY), 500_000_000), b"0")
        pipe.set(keys.WRITE_PROBE, b"", xx=True)
        pipe.delete(keys.ROOM_PROBE)
        return not any(isinstance(each, OutOfMemoryError) for each in pipe.execute(raise_on_error=False))
