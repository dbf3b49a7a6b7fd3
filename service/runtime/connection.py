"""Connections to Redis that give up quickly, so that a server that hangs holds nobody up."""

from typing import Any

from redis import Redis
from redis.backoff import NoBackoff
from redis.exceptions import ConnectionError as ConnectionLost
from redis.retry import Retry

from ..settings import Settings
from . import embedded
from .logs import log


def connect(settings: Settings, timeout: float) -> Redis:
    """A client for the configured server, or else the embedded one. It connects when first used."""
    return Redis.from_url(
        settings.redis_url or embedded.url(settings.data_dir),
        socket_timeout=timeout,
        socket_connect_timeout=min(timeout, 2),
        # One more try replaces a connection that a restart of the server has closed.
        retry=Retry(NoBackoff(), 1, supported_errors=(ConnectionLost,)),
        protocol=2,
    )


def warn_if_forgetful(redis: Redis) -> None:
    """Warn of a server that is set up so that it can lose an accepted job."""
    server: Any = redis.info()
    if not server.get("aof_enabled", True):
        log.warning("Redis has no append-only file, so its restart can lose jobs. Set `appendonly yes`.")
    if server.get("maxmemory") and server.get("maxmemory_policy") != "noeviction":
        log.warning("Redis may evict jobs when it is full. Set `maxmemory-policy noeviction`.")
