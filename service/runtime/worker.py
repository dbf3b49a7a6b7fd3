"""A job worker. RQ hands it tickets and forks a child for each; the parent watches the child from outside."""

import ctypes
import gc
import math
import mmap
import os
import select
import signal
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from types import FrameType
from typing import Any, TypeVar

from redis.exceptions import RedisError
from rq import Queue, Worker, worker_registration
from rq.job import Job as Ticket
from rq.serializers import JSONSerializer

from ..settings import Settings
from . import child, keys, processes
from .cache import RedisStore
from .connection import cause, connect, warn_if_forgetful
from .logs import event, log
from .records import Record
from .runs import LEASE_SECONDS, Runs
from .short_lane import ShortLane
from .tasks import Reply, attempt

Result = TypeVar("Result")

# How often progress is published, and a cancellation noticed.
RENEW_SECONDS = 0.25
BEAT_SECONDS = 2
RETRY_SECONDS = 0.5
# Long enough to move the largest request or answer.
TRANSFER_SECONDS = 30


@dataclass
class _Run:
    """The job in hand. The forked child inherits it, and shares `progress` with its parent."""

    settings: Settings
    record: Record
    progress: ctypes.c_double


_run: _Run | None = None


def perform(job_id: str) -> None:
    """Compute the job in hand and store what came of it. RQ calls this in the forked child."""
    assert _run is not None and _run.record.id == job_id
    settings, record, progress = _run.settings, _run.record, _run.progress
    runs, started = Runs(settings, connect(settings, TRANSFER_SECONDS)), time.monotonic()
    task = _patiently(lambda: runs.task(record))
    cache = RedisStore(settings, timeout=2)
    reply = attempt(task, settings, cache, on_progress=lambda done: setattr(progress, "value", done))
    _patiently(lambda: runs.finish(record, reply, progress.value))
    seconds = round(time.monotonic() - started, 3)
    event("job ended", job=job_id, route=record.route, status=reply.status, seconds=seconds)


def _patiently(action: Callable[[], Result]) -> Result:
    """Repeat the action until Redis is back."""
    warned = False
    while True:
        try:
            return action()
        except RedisError as error:
            if not warned:
                log.warning("A job is waiting, because Redis %s (%s)", cause(error), error)
            warned = True
        time.sleep(RETRY_SECONDS)


class JobWorker(Worker):
    """Takes tickets until it is told to stop, or until Redis fails it."""

    max_connection_wait_time = 1.0
    stopping = False

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._runs = Runs(settings, connect(settings, timeout=2))
        self._lane = ShortLane(settings, self._runs)
        # RQ waits on this connection for the next ticket, for up to BEAT_SECONDS.
        connection = connect(settings, timeout=BEAT_SECONDS + 10)
        connection.check_writable()
        super().__init__(
            [keys.QUEUE_NAME],
            connection=connection,
            serializer=JSONSerializer,
            maintenance_interval=60,
            # RQ would ask for CLIENT INFO, which an older redis-py misreads if a socket's path has a space.
            prepare_for_work=False,
        )
        self.hostname, self.pid = socket.gethostname(), os.getpid()
        self._last_beat = -math.inf

    @property
    def dequeue_timeout(self) -> int:
        return BEAT_SECONDS

    def subscribe(self) -> None:
        """Skip RQ's command channel. A cancellation is read from the record, where it cannot be missed."""

    def heartbeat(self, timeout: int | None = None, pipeline: Any = None) -> None:
        """Register as alive for one more lease, and requeue lost jobs."""
        # RQ calls this around every job, and each write costs Redis a trip to the disk.
        if time.monotonic() - self._last_beat < BEAT_SECONDS:
            return
        self._lane.busy()
        self.connection.transaction(self._beat)
        self._runs.recover()
        self._last_beat = time.monotonic()

    def _beat(self, pipe: Any) -> None:
        super().heartbeat(LEASE_SECONDS, pipe)
        # A Redis that has lost its data has lost this too, and the health check looks for it.
        pipe.hset(self.key, "hostname", self.hostname)
        worker_registration.register(self, pipe)

    def teardown(self) -> None:
        self._lane.close()
        super().teardown()  # type: ignore[no-untyped-call]

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        """Stop at once; a job in hand goes back to the queue first."""
        JobWorker.stopping = True
        if _run is None:
            raise SystemExit

    def execute_job(self, job: Ticket, queue: Queue) -> None:
        global _run
        record = self._runs.claim(job.args[0], job.id)
        queue.intermediate_queue.remove(job.id)
        # RQ's own `delete` raises if a cancellation has removed the ticket meanwhile.
        self.connection.delete(job.key)
        if record is not None:
            _run = _Run(self._settings, record, ctypes.c_double.from_buffer(mmap.mmap(-1, 8)))
            try:
                self._oversee(job, queue, _run)
            finally:
                _run = None
        if self.stopping:
            raise SystemExit

    def main_work_horse(self, job: Ticket, queue: Queue) -> None:
        """Run the job in the forked child, which RQ calls a work horse, without RQ's own bookkeeping."""
        try:
            child.die_with(self.pid or 0)
            self.setup_work_horse_signals()  # type: ignore[no-untyped-call]
            perform(*job.args)
        except BaseException:
            log.exception("A job's process failed")
            os._exit(1)
        os._exit(0)

    def _oversee(self, ticket: Ticket, queue: Queue, run: _Run) -> None:
        # The child holds the pipe's writing end, so its exit wakes the parent at once.
        exited, alive = os.pipe()
        try:
            self.fork_work_horse(ticket, queue)
        finally:
            os.close(alive)
        try:
            verdict = self._watch(run, exited)
        finally:
            os.close(exited)
            os.kill(self.horse_pid, signal.SIGKILL)
            self.wait_for_horse()
        if verdict is not None:
            event("job stopped at a limit", job=run.record.id, route=run.record.route)
            _patiently(lambda: self._runs.finish(run.record, verdict, run.progress.value))
        else:
            # This does nothing to a job that has ended.
            self._runs.release(run.record, lost=not self.stopping)

    def _watch(self, run: _Run, exited: int) -> Reply | None:
        """Wait until the child exits or must be stopped. Gives the problem if it passed a limit."""
        started = renewed = time.monotonic()
        while not select.select([exited], [], [], processes.WATCH_SECONDS)[0] and not self.stopping:
            if refusal := processes.passed_limit(self._settings, self.horse_pid, started):
                return Reply.of(refusal)
            if time.monotonic() - renewed >= RENEW_SECONDS:
                renewed = time.monotonic()
                with suppress(RedisError):
                    if not self._runs.renew(run.record, run.progress.value):
                        break
                    self.heartbeat()
            with suppress(RedisError):
                self._lane.advance()
        return None


def main(settings: Settings) -> None:
    """Work until SIGTERM or Ctrl-C, outlasting any failure of Redis."""
    processes.lower_priority()
    # A forked child then leaves the pages of the preloaded engine shared.
    gc.freeze()
    last_cause = ""
    while not JobWorker.stopping:
        try:
            worker = JobWorker(settings)
            warn_if_forgetful(worker.connection)
            last_cause = ""
            event("worker started", pid=os.getpid())
            worker.work(logging_level="WARNING")
        except RedisError as error:
            if cause(error) != last_cause and not JobWorker.stopping:
                log.warning("The worker is waiting, because Redis %s (%s)", cause(error), error)
            last_cause = cause(error)
        time.sleep(0 if JobWorker.stopping else RETRY_SECONDS)
