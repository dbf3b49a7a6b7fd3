"""Connections to Redis that give up quickly, mend what they can, and name the cause of what they cannot."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from redis import Redis, exceptions
from redis.backoff import NoBackoff
from redis.exceptions import OutOfMemoryError, ReadOnlyError, RedisError, ResponseError
from redis.retry import Retry

from ..settings import Settings
from . import embedded, keys
from .errors import Unavailable
from .logs import log


class Client(Redis):
    """Repeats a command or a transaction once, after a failover or after making room."""

    def execute_command(self, *arguments: Any, **options: Any) -> Any:
        return self._mended(partial(super().execute_command, *arguments, **options))

    def transaction(self, *arguments: Any, **options: Any) -> Any:
        return self._mended(partial(super().transaction, *arguments, **options))

    def check_writable(self) -> None:
        """Raise unless Redis takes writes. A replica or a full server would still answer a PING."""
        # XX sets only a key that exists, so nothing is written.
        self.set(keys.WRITE_PROBE, b"", xx=True)

    def drop_cache(self) -> bool:
        """Delete the cache, which even a full server allows. False if it was empty."""
        entries: Any = self.zrange(keys.ORDER, 0, -1)
        return bool(entries and self.delete(*entries, *keys.LEDGER))

    def _mended(self, action: Callable[[], Any]) -> Any:
        try:
            return action()
        except ReadOnlyError:
            # These connections lead to a demoted server. New ones look its name up again.
            self.connection_pool.disconnect(inuse_connections=False)
        except OutOfMemoryError:
            if not self.drop_cache():
                raise
        return action()


def connect(settings: Settings, timeout: float) -> Client:
    """A client for the configured server, or else the embedded one. It connects when first used."""
    client = Client.from_url(
        settings.redis_url or embedded.url(settings.data_dir),
        socket_timeout=timeout,
        socket_connect_timeout=min(timeout, 2),
        # One more try replaces a connection that a restart of the server has closed.
        retry=Retry(NoBackoff(), 1, supported_errors=(exceptions.ConnectionError,)),
        protocol=2,
    )
    assert isinstance(client, Client)
    return client


def cause(error: RedisError) -> str:
    """What is wrong with Redis, to follow "Redis". It is shown to callers, so it names no host or user."""
    match error:
        case exceptions.AuthenticationError():
            return "refuses the user name or the password. Check OVERHAUL_REDIS_URL."
        case exceptions.NoPermissionError():
            command = re.search(r"run the '([\w|]+)' command", str(error))
            denied = f"the command {command[1].upper()}" if command else "a key"
            return f"denies {denied} to this user. Allow `+@all -@dangerous ~overhaul:* ~rq:*`."
        case ReadOnlyError():
            return (
                "is a read-only replica. Wait for the failover, or point OVERHAUL_REDIS_URL at the primary."
            )
        case OutOfMemoryError():
            return "is full. Raise its `maxmemory`, or cancel some jobs."
        case exceptions.BusyLoadingError():
            return "is still loading its data. Try again shortly."
        case ResponseError() if str(error).startswith("MISCONF"):
            return "cannot write to its disk. See its log."
        case ResponseError():
            return "refused a command. The service's log has its reason."
        case _ if re.search(r"SSL|handshake", str(error)):
            return "failed the TLS handshake. Check its certificate, and that its port takes rediss://."
    return "is not answering. Try again shortly."


@contextmanager
def reachable() -> Iterator[None]:
    """Turn a failure of Redis into a refusal that names its cause."""
    try:
        yield
    except RedisError as error:
        log.warning("Redis failed: %s", error)
        raise Unavailable(f"Redis, which holds the jobs, {cause(error)}") from None


def warn_if_forgetful(redis: Redis) -> None:
    """Warn of a server that is set up so that it can lose an accepted job."""
    try:
        server: Any = redis.info()
    except ResponseError:
        log.warning("Redis denies INFO, so check yourself that it has `appendonly yes` and `noeviction`.")
        return
    if not server.get("aof_enabled", True):
        log.warning("Redis has no append-only file, so its restart can lose jobs. Set `appendonly yes`.")
    if server.get("maxmemory") and server.get("maxmemory_policy") != "noeviction":
        log.warning("Redis may evict jobs when it is full. Set `maxmemory-policy noeviction`.")
