"""The life of a job in Redis.

The record is the truth, and each change to it is one transaction. RQ carries tickets, each of which asks a
worker to start one job. A ticket may be lost or come twice without harm: only the one that the record names
is honoured, and `recover` issues another for a job that has neither a ticket in the queue nor a live lease.
"""

import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any, NamedTuple

from redis import Redis
from redis.client import Pipeline
from redis.exceptions import RedisError
from rq import Queue
from rq.job import Job as Ticket
from rq.serializers import JSONSerializer
from rq.worker_registration import WORKERS_BY_QUEUE_KEY

from ..schemas.service import JobStatus
from ..settings import Settings
from .errors import KeyReused, QueueFull, Unavailable, UnknownJob, WorkerLost, limit_named
from .logs import event, log
from .records import Record, now
from .tasks import MISS, Reply, Task

QUEUE_NAME = "overhaul"
QUEUED, RUNNING, OUTCOMES = "overhaul:jobs:queued", "overhaul:jobs:running", "overhaul:jobs:outcomes"
# A worker that is silent for this long has lost its job.
LEASE_SECONDS = 10
_UNCLAIMED_SECONDS = 600


class Census(NamedTuple):
    """How the queue stands, and how many jobs have ever ended each way."""

    workers: int
    queued: int
    running: int
    outcomes: dict[str, int]


def key(job_id: str, part: str = "record") -> str:
    """Where a job's `record`, `request`, `answer` or `lease` is kept."""
    return f"overhaul:job:{job_id}:{part}"


@contextmanager
def reachable() -> Iterator[None]:
    """Turn a failure of Redis into a refusal."""
    try:
        yield
    except RedisError as error:
        log.warning("Redis failed: %s", error)
        raise Unavailable("Redis, which holds the jobs, is not answering. Try again shortly.") from None


class Jobs:
    """The jobs on one Redis server. Every method may raise `RedisError`."""

    def __init__(self, settings: Settings, connection: Redis) -> None:
        self._settings = settings
        # The client's annotations cover its asynchronous twin too, which makes every result a union.
        self._redis: Any = connection
        self.queue = Queue(QUEUE_NAME, connection=connection, serializer=JSONSerializer)

    def ping(self) -> None:
        """Fail unless Redis answers."""
        self._redis.ping()

    def submit(self, task: Task, owner: str, idempotency: str, checked: Reply) -> Record:
        """Queue a checked task, or find the job that its Idempotency-Key already has."""
        record = Record(secrets.token_hex(16), task.route, task.content_type, task.options, owner)
        record.idempotency, record.fingerprint = idempotency, checked.fingerprint
        record.cache_status = checked.cache_status
        if earlier := self._admit(self._redis, record):
            return earlier
        if self._redis.info("memory")["used_memory"] + len(task.body) > self._settings.max_stored_bytes:
            limit = limit_named(self._settings, "max_stored_bytes")
            raise QueueFull(f"Stored jobs and results have reached {limit}. Try again later.")
        # The body goes first and alone, so that a transaction that must be repeated stays small.
        self._redis.set(key(record.id, "request"), task.body, ex=_UNCLAIMED_SECONDS)

        def accept(pipe: Pipeline) -> Record:
            if earlier := self._admit(pipe, record):
                return earlier
            pipe.multi()
            pipe.persist(key(record.id, "request"))
            if idempotency:
                pipe.set(_idempotency_key(record), record.id)
            self._enqueue(pipe, record)
            return record

        accepted: Record = self._redis.transaction(
            accept, QUEUED, _idempotency_key(record), value_from_callable=True
        )
        return accepted

    def _admit(self, reader: Any, record: Record) -> Record | None:
        """The job that already has this Idempotency-Key; or else nothing, if there is room for a new one."""
        earlier_id = reader.get(_idempotency_key(record)) if record.idempotency else None
        if earlier_id and (stored := reader.get(key(earlier_id.decode()))):
            earlier = Record.load(stored)
            if earlier.fingerprint != record.fingerprint:
                raise KeyReused("This Idempotency-Key came with another request before. Use a new key.")
            return earlier
        if reader.scard(QUEUED) >= self._settings.max_queued_jobs:
            limit = limit_named(self._settings, "max_queued_jobs")
            raise QueueFull(f"The queue has reached {limit}. Try again shortly.")
        return None

    def find(self, job_id: str, owner: str) -> Record:
        """The owner's job, with its latest progress."""
        stored, lease = self._redis.mget(key(job_id), key(job_id, "lease"))
        if stored is None or (record := Record.load(stored)).owner != owner:
            raise self._unknown()
        if record.status == "running" and lease:
            record.progress = float(lease)
        return record

    def answer(self, record: Record) -> Reply:
        """The answer or the problem of a job that succeeded or failed."""
        body = self._redis.get(key(record.id, "answer"))
        if body is None:
            raise self._unknown()
        return Reply(record.answer_status, body, record.cache_status)

    def cancel(self, job_id: str, owner: str) -> Record:
        """Cancel the job unless it has ended. Its worker sees that when it next renews its lease."""
        progress = self.find(job_id, owner).progress

        def change(pipe: Pipeline, record: Record) -> None:
            if record.status == "queued":
                pipe.lrem(self.queue.key, 1, record.ticket)
                pipe.delete(Ticket.key_for(record.ticket))
            self._end(pipe, record, "cancelled", progress)

        self._change(job_id, lambda record: not record.ended, change)
        return self.find(job_id, owner)

    def forget(self, job_id: str) -> None:
        """Drop an ended job whose id nobody was told."""
        self._redis.unlink(key(job_id), key(job_id, "answer"))

    def claim(self, job_id: str, ticket: str) -> Record | None:
        """Start the job, if this ticket is still the one that may."""

        def change(pipe: Pipeline, record: Record) -> None:
            record.status, record.started_at = "running", now().isoformat()
            record.attempts += 1
            pipe.set(key(job_id), record.dump())
            pipe.set(key(job_id, "lease"), 0.0, ex=LEASE_SECONDS)
            pipe.smove(QUEUED, RUNNING, job_id)

        return self._change(
            job_id, lambda record: (record.status, record.ticket) == ("queued", ticket), change
        )

    def task(self, record: Record) -> Task:
        """What a job is to compute."""
        body = self._redis.get(key(record.id, "request")) or b""
        return Task(record.route, body, record.content_type, record.options)

    def renew(self, held: Record, progress: float) -> bool:
        """Keep hold of a running job. False if it has ended or gone to another worker."""
        stored = self._redis.get(key(held.id))
        if stored is None or not _same_run(held, Record.load(stored)):
            return False
        self._redis.set(key(held.id, "lease"), progress, ex=LEASE_SECONDS)
        return True

    def finish(self, held: Record, reply: Reply, progress: float) -> None:
        """End a running job with its answer or its problem."""
        self._change(
            held.id,
            lambda record: _same_run(held, record),
            lambda pipe, record: self._settle(pipe, record, reply, progress),
        )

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

        if released := self._change(held.id, lambda record: _same_run(held, record), change):
            event("job released", job=held.id, lost=lost, status=released.status)

    def recover(self) -> None:
        """Requeue the jobs whose worker has fallen silent, and those whose ticket was lost on its way."""
        for record in self._records(RUNNING):
            if record.status == "running" and not self._redis.exists(key(record.id, "lease")):
                self.release(record, lost=True)
        waiting = list(self._records(QUEUED))
        tickets = set(self.queue.get_job_ids()) if waiting else set()
        for record in waiting:
            if record.status == "queued" and record.ticket not in tickets:
                self._reissue(record)

    def census(self) -> Census:
        """Count the workers and the jobs."""
        names = self._redis.smembers(WORKERS_BY_QUEUE_KEY % QUEUE_NAME)
        with self._redis.pipeline(transaction=False) as pipe:
            pipe.scard(QUEUED).scard(RUNNING).hgetall(OUTCOMES)
            for name in names:
                pipe.exists(name)
            queued, running, outcomes, *alive = pipe.execute()
        return Census(sum(alive), queued, running, {name.decode(): int(n) for name, n in outcomes.items()})

    def _reissue(self, seen: Record) -> None:
        self._change(
            seen.id,
            lambda record: (record.status, record.ticket) == ("queued", seen.ticket),
            lambda pipe, record: self._enqueue(pipe, record, at_front=True),
        )

    def _records(self, index: str) -> Iterator[Record]:
        job_ids = [job_id.decode() for job_id in self._redis.smembers(index)]
        for job_id, stored in zip(
            job_ids, self._redis.mget(map(key, job_ids)) if job_ids else [], strict=True
        ):
            if stored is None:
                self._redis.srem(index, job_id)
            elif record := _readable(stored):
                yield record

    def _change(
        self, job_id: str, applies: Callable[[Record], bool], change: Callable[[Pipeline, Record], None]
    ) -> Record | None:
        """Make a change as one transaction, if it applies to the record as that then stands."""

        def transaction(pipe: Any) -> Record | None:
            record = _readable(pipe.get(key(job_id)))
            if record is None or not applies(record):
                return None
            pipe.multi()
            change(pipe, record)
            return record

        changed: Record | None = self._redis.transaction(transaction, key(job_id), value_from_callable=True)
        return changed

    def _enqueue(self, pipe: Pipeline, record: Record, at_front: bool = False) -> None:
        record.status, record.ticket = "queued", secrets.token_hex(16)
        pipe.set(key(record.id), record.dump())
        pipe.srem(RUNNING, record.id)
        pipe.sadd(QUEUED, record.id)
        # The worker enforces the time limit from outside, where no long call can delay it.
        ticket = self.queue.create_job(
            "overhaul.runtime.worker.perform",
            (record.id,),
            job_id=record.ticket,
            timeout=-1,
            result_ttl=0,
            failure_ttl=60,
        )
        self.queue.enqueue_job(ticket, pipeline=pipe, at_front=at_front)

    def _settle(self, pipe: Pipeline, record: Record, reply: Reply, progress: float) -> None:
        record.answer_status = reply.status
        # What the API computed and cached before it gave up was no hit for this request.
        if record.cache_status != MISS:
            record.cache_status = reply.cache_status
        pipe.set(key(record.id, "answer"), reply.body, ex=self._settings.result_ttl_seconds + 1)
        if reply.status == 200:
            self._end(pipe, record, "succeeded", 1.0)
        else:
            self._end(pipe, record, "failed", progress)

    def _end(self, pipe: Pipeline, record: Record, status: JobStatus, progress: float) -> None:
        kept, ended = self._settings.result_ttl_seconds, now()
        record.status, record.progress = status, progress
        record.finished_at, record.expires_at = (
            ended.isoformat(),
            (ended + timedelta(seconds=kept)).isoformat(),
        )
        pipe.set(key(record.id), record.dump(), ex=kept)
        pipe.unlink(key(record.id, "request"), key(record.id, "lease"))
        pipe.srem(QUEUED, record.id)
        pipe.srem(RUNNING, record.id)
        pipe.hincrby(OUTCOMES, status, 1)
        if record.idempotency:
            pipe.expire(_idempotency_key(record), kept)

    def _unknown(self) -> UnknownJob:
        kept = self._settings.result_ttl_seconds
        return UnknownJob(f"There is no such job. One is kept for {kept:,} s after it ends; send it again.")


def _idempotency_key(record: Record) -> str:
    return f"overhaul:idempotency:{record.owner}:{record.idempotency}"


def _same_run(held: Record, record: Record) -> bool:
    return (record.status, record.ticket) == ("running", held.ticket)


def _readable(stored: bytes | None) -> Record | None:
    try:
        return None if stored is None else Record.load(stored)
    except UnknownJob:
        return None
