"""`overhaul worker --check`: whether a worker on this host is alive. It loads no engine, so it is quick."""

import socket
from typing import Any

from redis.exceptions import RedisError
from rq.worker_registration import WORKERS_BY_QUEUE_KEY

from ..settings import Settings
from . import keys
from .connection import cause, connect
from .embedded import StartupError


def check_worker(settings: Settings) -> None:
    """Raise unless a worker on this host, or in this container, has a live heartbeat in Redis."""
    redis: Any = connect(settings, timeout=3)
    try:
        # A worker's key expires one lease after its last heartbeat.
        workers = redis.smembers(WORKERS_BY_QUEUE_KEY % keys.QUEUE_NAME)
        hosts = {redis.hget(worker, "hostname") for worker in workers}
    except RedisError as error:
        raise StartupError(f"Redis {cause(error)}") from None
    if socket.gethostname().encode() not in hosts:
        raise StartupError("No worker on this host has been heard from lately.")
