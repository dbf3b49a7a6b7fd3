"""What the routes share: the cache, the helpers and the jobs, none of which may block the event loop."""

import asyncio
import math
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response

from ..runtime import tasks
from ..runtime.cache import HotEntries, RedisStore
from ..runtime.connection import connect, reachable
from ..runtime.errors import JobCancelled, Unavailable
from ..runtime.jobs import Jobs
from ..runtime.pool import Pool
from ..runtime.records import Record
from ..runtime.tasks import Reply, Task
from ..settings import Settings
from . import responses
from .intake import Intake

Result = TypeVar("Result")

# Checking this much JSON takes a few milliseconds; anything larger goes to a helper.
INLINE_BYTES = 64_000
LIGHT_BYTES = 1_000_000
HELPERS = 2
QUICK_SECONDS, TRANSFER_SECONDS = 1.5, 30
# Once the server is stopping, a request waits this much longer for its job and then gets a 202.
LAST_WAIT_SECONDS = 3


class Backend:
    """One for each API process."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.intake = Intake(settings)
        self._cache = HotEntries(RedisStore(settings))
        self._quick = Jobs(settings, connect(settings, QUICK_SECONDS))
        self._bulky = Jobs(settings, connect(settings, TRANSFER_SECONDS))
        # Two pools, so that a small file or chart never waits behind a bulky one.
        self._light, self._heavy = Pool(settings, HELPERS), Pool(settings, HELPERS)
        self._last_moment = math.inf

    def wind_down(self) -> None:
        """Cut short the waits of the requests in flight."""
        self._last_moment = min(self._last_moment, time.monotonic() + LAST_WAIT_SECONDS)

    async def close(self) -> None:
        """End the helpers."""
        await self._light.close()
        await self._heavy.close()

    def _pool(self, body: bytes) -> Pool:
        return self._light if len(body) <= LIGHT_BYTES else self._heavy

    async def attempt(self, task: Task, maybe_file: bool, for_job: bool, fingerprinted: bool) -> Reply:
        """Try a task within a small budget: here if it is small JSON, else in a helper.

        A task that is to be a job in any case gets no budget, and so is only checked. A file is the
        exception: it cannot be checked without being read.
        """
        settings = self.settings
        # However small a file is, it may unpack to a great deal.
        if maybe_file or len(task.body) > INLINE_BYTES:
            budget = 0 if for_job and not maybe_file else settings.helper_seconds
            return await self._pool(task.body).attempt(task, budget, fingerprinted)
        budget = 0 if for_job else settings.inline_seconds
        return tasks.attempt(task, settings, self._cache, budget, fingerprinted)

    async def without_redis(self, task: Task, fault: Unavailable) -> Reply:
        """Answer what would have been a job, if that takes no more than the fallback budget."""
        reply = await self._heavy.attempt(task, self.settings.fallback_seconds)
        if reply.status == tasks.DEFERRED:
            raise Unavailable(f"This needs a job. {fault}")
        return reply

    async def jobs(self, action: Callable[[Jobs], Result], bulky: bool = False) -> Result:
        """Do something with the jobs, in a thread. Raises `Unavailable` soon if Redis is down or hangs."""

        def act() -> Result:
            with reachable():
                return action(self._bulky if bulky else self._quick)

        return await run_in_threadpool(act)

    async def submit(self, task: Task, owner: str, idempotency: str, checked: Reply) -> Record:
        """`Jobs.submit`. A quick call comes first, because sending a large body needs a long timeout."""
        await self.jobs(Jobs.ping)
        return await self.jobs(lambda jobs: jobs.submit(task, owner, idempotency, checked), bulky=True)

    async def wait(self, request: Request, record: Record, seconds: float) -> Record:
        """The job once it has ended, the time is up or the caller has gone."""
        started = time.monotonic()
        while not record.ended and not await request.is_disconnected():
            now = time.monotonic()
            left = min(started + seconds, self._last_moment) - now
            if left <= 0:
                break
            await asyncio.sleep(min(0.004 + (now - started) / 20, 0.1, left))
            try:
                record = await self.jobs(partial(Jobs.find, job_id=record.id, owner=record.owner))
            except Unavailable:
                # The job is on disk, and Redis may be back before the wait is over.
                await asyncio.sleep(min(0.5, left))
        return record

    async def reply(self, record: Record) -> Reply | None:
        """The answer or problem of a job, if it has one."""
        if record.status not in ("succeeded", "failed"):
            return None
        return await self.jobs(lambda jobs: jobs.answer(record), bulky=True)

    async def result(self, request: Request, record: Record, export: str) -> Response:
        """What the job's request would have been answered with; 202 while it has not ended."""
        if record.status == "cancelled":
            raise JobCancelled("The job was cancelled, so it has no result. Send the request again.")
        reply = await self.reply(record)
        if reply is None:
            return responses.job(request, record, None, 202)
        if reply.status != 200:
            return responses.job_problem(reply)
        return await self.present(reply, record.route, export)

    async def present(self, reply: Reply, route: str, export: str) -> Response:
        """A reply, rendered as the export that was asked for."""
        if export != "json" and reply.status == 200:
            if export == "csv" and len(reply.body) <= INLINE_BYTES:
                rendered = tasks.render(route, export, reply.body)
            else:
                rendered = await self._pool(reply.body).render(route, export, reply.body)
            reply = rendered._replace(cache_status=reply.cache_status)
        return responses.answered(reply, route, export)
