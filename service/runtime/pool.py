"""Helper processes, as the API sees them: started on first need, and held to the limits of a job."""

import asyncio
import json
import time
from asyncio.subprocess import PIPE, Process
from contextlib import suppress
from typing import Any

from ..settings import Settings
from . import child, processes
from .errors import WorkerLost
from .helper import LENGTHS, framed
from .tasks import Reply, Task

# Python hands little memory back, so a helper that has read this much is replaced.
RETIRING_BYTES = 20_000_000
_CHUNK = 1 << 20


class Pool:
    """At most `size` helpers; further callers wait their turn."""

    def __init__(self, settings: Settings, size: int) -> None:
        self._settings = settings
        self._turns = asyncio.Semaphore(size)
        self._idle: list[Process] = []

    async def attempt(self, task: Task, budget_seconds: float, fingerprinted: bool = False) -> Reply:
        """`tasks.attempt`, in a helper."""
        head = {"route": task.route, "content_type": task.content_type, "options": task.options}
        return await self._ask(
            head | {"budget_seconds": budget_seconds, "fingerprinted": fingerprinted}, task.body
        )

    async def render(self, route: str, export: str, result: bytes) -> Reply:
        """`tasks.render`, in a helper."""
        return await self._ask({"route": route, "export": export}, result)

    async def close(self) -> None:
        """End the idle helpers."""
        while self._idle:
            await _end(self._idle.pop())

    async def _ask(self, head: dict[str, Any], body: bytes) -> Reply:
        async with self._turns:
            # The work is pure, so a helper that died, even while idle, costs only a second try.
            for _ in range(2):
                helper = self._idle.pop() if self._idle else await self._start()
                with suppress(OSError, EOFError):
                    return await self._watched(helper, head, body)
                await self.close()
        raise WorkerLost("The process that had this request died twice. It may lack memory.")

    async def _start(self) -> Process:
        return await asyncio.create_subprocess_exec(
            *child.command("helper"),
            stdin=PIPE,
            stdout=PIPE,
            env=processes.environment(self._settings),
            limit=_CHUNK,
        )

    async def _watched(self, helper: Process, head: dict[str, Any], body: bytes) -> Reply:
        exchange, started, reusable = (
            asyncio.create_task(_exchange(helper, head, body)),
            time.monotonic(),
            False,
        )
        try:
            while not (await asyncio.wait([exchange], timeout=processes.WATCH_SECONDS))[0]:
                if refusal := processes.passed_limit(self._settings, helper.pid, started):
                    raise refusal
            reply = exchange.result()
            reusable = len(body) < RETIRING_BYTES
            return reply
        finally:
            exchange.cancel()
            if reusable:
                self._idle.append(helper)
            else:
                await _end(helper)


async def _exchange(helper: Process, head: dict[str, Any], body: bytes) -> Reply:
    assert helper.stdin is not None and helper.stdout is not None
    for piece in framed(head, body):
        for start in range(0, len(piece), _CHUNK):
            if helper.stdin.is_closing():
                raise EOFError
            helper.stdin.write(piece[start : start + _CHUNK])
            await helper.stdin.drain()
    head_length, body_length = LENGTHS.unpack(await helper.stdout.readexactly(LENGTHS.size))
    reply = json.loads(await helper.stdout.readexactly(head_length))
    return Reply(**reply | {"body": await helper.stdout.readexactly(body_length)})


async def _end(helper: Process) -> None:
    with suppress(ProcessLookupError):
        helper.kill()
    await helper.wait()
