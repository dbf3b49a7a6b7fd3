"""A helper process: it reads large bodies and draws charts, so that the API's event loop never does.

Each message either way is two lengths, a JSON head and a body of bytes.
"""

import json
import os
import signal
import struct
import sys
from functools import partial
from typing import Any

from ..settings import Settings
from . import processes
from .cache import RedisStore
from .tasks import Reply, Task, attempt, guarded, render

LENGTHS = struct.Struct("!QQ")


def framed(head: dict[str, Any], body: bytes) -> list[bytes]:
    """The pieces of one message."""
    text = json.dumps(head).encode()
    return [LENGTHS.pack(len(text), len(body)) + text, body]


def main(settings: Settings) -> None:
    """Answer messages from standard input until it closes."""
    processes.lower_priority()
    # A signal to the server's whole group must not cut short a request that the server means to finish.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    requests, replies = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    # Whatever a library prints must not land among the replies.
    os.dup2(2, 1)
    cache = RedisStore(settings)
    while lengths := requests.read(LENGTHS.size):
        head_length, body_length = LENGTHS.unpack(lengths)
        reply = _serve(settings, cache, json.loads(requests.read(head_length)), requests.read(body_length))
        replies.writelines(framed(reply._asdict() | {"body": None}, reply.body))
        replies.flush()


def _serve(settings: Settings, cache: RedisStore, head: dict[str, Any], body: bytes) -> Reply:
    if "export" in head:
        return guarded(settings, partial(render, head["route"], head["export"], body))
    task = Task(head["route"], body, head["content_type"], head["options"])
    return attempt(task, settings, cache, head["budget_seconds"], head["fingerprinted"])
