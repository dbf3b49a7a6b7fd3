"""What a worker does with jobs: claim, hold, finish and recover them. A run is one attempt at a job."""

from collections.abc import Iterator
from functools import partial

from redis.client import Pipeline

from ..engine.errors import LimitExceeded
from . import keys, room
from .errors import WorkerLost, limit_named
from .logs import event
from .records import Record, now
from .tasks import MISS, Reply, Task
from .transitions import Transitions

# A worker that is silent for this long has lost its job.
LEASE_SECONDS = 10
# An answer this small takes no more room than the problem that would replace it.
_TINY_BYTES = 1000


class Runs(Transitions):
    """The jobs on one Redis server, as a worker sees them."""

    def claim(self, job_id: str, ticket: str) -> Record | None:
        """Start the job, if this ticket is still the one that may."""

        def change(pipe: Pipeline, record: Record) -> None:
            record.status, record.started_at = "running", now().isoformat()
            record.attempts += 1
            pipe.set(keys.job(job_id), record.dump())
            pipe.set(keys.job(job_id, "lease"), 0.0, ex=LEASE_SECONDS)
            pipe.smove(keys.QUEUED, keys.RUNNING, job_id)
            pipe.zrem(keys.UNTRIED, job_id)

        return self._change(job_id, partial(_waits_for, ticket), change)

    def next_untried(self) -> Record | None:
        """The newest queued job that the short lane has not tried. It stays queued, and is given once."""
        while newest := self._redis.zpopmax(keys.UNTRIED):
            record = Record.load_if_readable(self._redis.get(keys.job(newest[0][0].decode())))
            if record and record.status == "queued":
                return record
        return None

    def task(self, record: Record) -> Task:
        """What a job is to compute."""
        body = self._redis.get(keys.job(record.id, "request")) or b""
        return Task(record.route, body, record.content_type, record.options)

    def renew(self, held: Record, progress: float) -> bool:
        """Keep hold of a running job. False if it has ended or gone to another worker."""
        stored = self._redis.get(keys.job(held.id))
        if stored is None or not _same_run(held, Record.load(stored)):
            return False
        self._redis.set(keys.job(held.id, "lease"), progress, ex=LEASE_SECONDS)
        return True

    def finish(self, held: Record, reply: Reply, progress: float) -> None:
        """End a running job with its answer or its problem."""
        if not self._fits(reply):
            reply = Reply.of(
                LimitExceeded(
                    f"The result of {len(reply.body):,} bytes does not fit in what is left of Redis's "
                    "`maxmemory`. Ask for less, or raise that limit."
                )
            )
        self._change(held.id, partial(_same_run, held), partial(self._settle, reply=reply, progress=progress))

    def finish_unclaimed(self, job_id: str, reply: Reply, started_at: str) -> bool:
        """End a job that the short lane has done. False if it has already ended, or must wait for room."""

        def change(pipe: Pipeline, record: Record) -> None:
            record.started_at, record.attempts = started_at, max(record.attempts, 1)
            self._settle(pipe, record, reply, 0.0)

        return self._fits(reply) and bool(self._change(job_id, lambda record: not record.ended, change))

    def release(self, held: Record, lost: bool) -> None:
        """Put an unfinished job back at the head of the queue. Only a `lost` run counts as an attempt."""

        def change(pipe: Pipeline, record: Record) -> None:
            if not lost:
                record.attempts -= 1
            if record.attempts < self._settings.max_job_attempts:
                self._enqueue(pipe, record, at_front=True)
                return
            limit = limit_named(self._settings, "max_job_attempts")
            refusal = WorkerLost(f"The job's worker died each time, up to {limit}. It may lack memory.")
            self._settle(pipe, record, Reply.of(refusal), 0.0)

        if released := self._change(held.id, partial(_same_run, held), change):
            event("job released", job=held.id, lost=lost, status=released.status)

    def recover(self) -> None:
        """Requeue the jobs whose worker has fallen silent, and those whose ticket was lost on its way."""
        for record in self._records(keys.RUNNING):
            if record.status == "running" and not self._redis.exists(keys.job(record.id, "lease")):
                self.release(record, lost=True)
        waiting = list(self._records(keys.QUEUED))
        tickets = set(self._queue.get_job_ids()) if waiting else set()
        for record in waiting:
            if record.status == "queued" and record.ticket not in tickets:
                self._change(
                    record.id, partial(_waits_for, record.ticket), partial(self._enqueue, at_front=True)
                )

    def _records(self, index: str) -> Iterator[Record]:
        job_ids = [job_id.decode() for job_id in self._redis.smembers(index)]
        texts = self._redis.mget(map(keys.job, job_ids)) if job_ids else []
        for job_id, text in zip(job_ids, texts, strict=True):
            if text is None:
                self._redis.srem(index, job_id)
            elif record := Record.load_if_readable(text):
                yield record

    def _fits(self, reply: Reply) -> bool:
        return len(reply.body) <= _TINY_BYTES or room.fits_answer(self._redis, len(reply.body))

    def _settle(self, pipe: Pipeline, record: Record, reply: Reply, progress: float) -> None:
        record.answer_status = reply.status
        # What the API computed and cached before it gave up was no hit for this request.
        if record.cache_status != MISS:
            record.cache_status = reply.cache_status
        pipe.set(keys.job(record.id, "answer"), reply.body, ex=self._settings.result_ttl_seconds + 1)
        if reply.status == 200:
            self._end(pipe, record, "succeeded", 1.0)
        else:
            self._end(pipe, record, "failed", progress)


def _waits_for(ticket: str, record: Record) -> bool:
    return (record.status, record.ticket) == ("queued", ticket)


def _same_run(held: Record, record: Record) -> bool:
    return (record.status, record.ticket) == ("running", held.ticket)
