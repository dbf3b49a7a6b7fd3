"""What the API does with jobs: accept, find, cancel and count them."""

import secrets
import time
from contextlib import suppress
from typing import Any, NamedTuple

from redis.client import Pipeline
from redis.exceptions import OutOfMemoryError
from rq.worker_registration import WORKERS_BY_QUEUE_KEY

from . import keys, room
from .errors import KeyReused, QueueFull, UnknownJob, limit_named
from .records import Record
from .tasks import Reply, Task
from .transitions import Transitions

# A request is stored before its job. If the API dies between the two, the request expires after this.
_UNCLAIMED_SECONDS = 600
# A larger request takes too long to read for the short lane.
SMALL_REQUEST_BYTES = 1_000_000


class Census(NamedTuple):
    """How the queue stands, and how many jobs have ever ended each way."""

    workers: int
    queued: int
    running: int
    outcomes: dict[str, int]


class Jobs(Transitions):
    """The jobs on one Redis server, as the API sees them."""

    def ping(self) -> None:
        """Raise unless Redis answers."""
        self._redis.ping()

    def check_writable(self) -> None:
        """Raise unless Redis takes writes."""
        self._redis.check_writable()

    def submit(self, task: Task, owner: str, idempotency: str, checked: Reply) -> Record:
        """Queue a checked task, or find the job that its Idempotency-Key already has."""
        record = Record(secrets.token_hex(16), task.route, task.content_type, task.options, owner)
        record.idempotency, record.fingerprint = idempotency, checked.fingerprint
        record.cache_status = checked.cache_status
        if earlier := self._admit(self._redis, record):
            return earlier
        room.check_request(self._redis, self._settings, len(task.body))
        try:
            accepted = self._store(record, task.body)
        except (QueueFull, KeyReused, OutOfMemoryError) as error:
            self._redis.delete(keys.job(record.id, "request"))
            raise QueueFull(room.NO_ROOM) if isinstance(error, OutOfMemoryError) else error from None
        if accepted.id != record.id:
            self._redis.delete(keys.job(record.id, "request"))
        return accepted

    def _store(self, record: Record, body: bytes) -> Record:
        # The body goes first and alone, so that a transaction that must be repeated stays small.
        self._redis.set(keys.job(record.id, "request"), body, ex=_UNCLAIMED_SECONDS)
        # Requests that came together may all have counted on the same room.
        room.check_request(self._redis, self._settings, 0)
        idempotency_key = keys.idempotency(record.owner, record.idempotency)

        def accept(pipe: Pipeline) -> Record:
            if earlier := self._admit(pipe, record):
                return earlier
            pipe.multi()
            pipe.persist(keys.job(record.id, "request"))
            if record.idempotency:
                pipe.set(idempotency_key, record.id)
            if len(body) <= SMALL_REQUEST_BYTES:
                pipe.zadd(keys.UNTRIED, {record.id: time.time()})
            self._enqueue(pipe, record)
            return record

        accepted: Record = self._redis.transaction(
            accept, keys.QUEUED, idempotency_key, value_from_callable=True
        )
        return accepted

    def _admit(self, reader: Any, record: Record) -> Record | None:
        """The job that already has this Idempotency-Key; or else nothing, if the queue has a place."""
        earlier_id = record.idempotency and reader.get(keys.idempotency(record.owner, record.idempotency))
        if earlier_id and (stored := reader.get(keys.job(earlier_id.decode()))):
            earlier = Record.load(stored)
            if earlier.fingerprint != record.fingerprint:
                raise KeyReused("This Idempotency-Key came with another request before. Use a new key.")
            return earlier
        if reader.scard(keys.QUEUED) >= self._settings.max_queued_jobs:
            limit = limit_named(self._settings, "max_queued_jobs")
            raise QueueFull(f"The queue has reached {limit}. Try again shortly.")
        return None

    def find(self, job_id: str, owner: str) -> Record:
        """The owner's job, with its latest progress."""
        stored, lease = self._read(keys.job(job_id), keys.job(job_id, "lease"))
        if stored is None or (record := Record.load(stored)).owner != owner:
            raise self._unknown()
        if record.status == "running" and lease:
            record.progress = float(lease)
        return record

    def answer(self, record: Record) -> Reply:
        """The answer or the problem of a job that succeeded or failed."""
        (body,) = self._read(keys.job(record.id, "answer"))
        if body is None:
            raise self._unknown()
        return Reply(record.answer_status, body, record.cache_status)

    def cancel(self, job_id: str, owner: str) -> Record:
        """Cancel the job unless it has ended. Its worker sees that when it next renews its lease."""
        found = self.find(job_id, owner)
        try:
            self._change(
                job_id,
                lambda record: not record.ended,
                lambda pipe, record: self._end(pipe, record, "cancelled", found.progress),
            )
        except OutOfMemoryError:
            return self._cancel_while_full(found)
        return self.find(job_id, owner)

    def _cancel_while_full(self, record: Record) -> Record:
        """A full Redis allows no transaction. Delete the job, then store its end if that has made room."""
        with self._redis.pipeline(transaction=False) as pipe:
            pipe.delete(keys.job(record.id), keys.idempotency(record.owner, record.idempotency))
            self._remove_pending(pipe, record)
            pipe.execute()
        self._mark_ended(record, "cancelled", record.progress)
        with suppress(OutOfMemoryError):
            self._redis.transaction(lambda pipe: self._end(pipe, record, "cancelled", record.progress))
        return record

    def forget(self, job_id: str) -> None:
        """Drop an ended job whose id nobody was told."""
        self._redis.unlink(keys.job(job_id), keys.job(job_id, "answer"))

    def census(self) -> Census:
        """Count the workers and the jobs."""
        names = self._redis.smembers(WORKERS_BY_QUEUE_KEY % keys.QUEUE_NAME)
        with self._redis.pipeline(transaction=False) as pipe:
            pipe.scard(keys.QUEUED).scard(keys.RUNNING).hgetall(keys.OUTCOMES)
            for name in names:
                pipe.exists(name)
            queued, running, outcomes, *alive = pipe.execute()
        return Census(sum(alive), queued, running, {name.decode(): int(n) for name, n in outcomes.items()})

    def _read(self, needed: str, *others: str) -> list[bytes | None]:
        """The values of these keys. Only the primary is believed when it says that the first is missing."""
        values: list[bytes | None] = self._redis.mget(needed, *others)
        if values[0] is None:
            # A demoted server still answers reads, and may be behind. Only a write reveals it.
            with suppress(OutOfMemoryError):
                self._redis.check_writable()
            values = self._redis.mget(needed, *others)
        return values

    def _unknown(self) -> UnknownJob:
        kept = self._settings.result_ttl_seconds
        return UnknownJob(f"There is no such job. One is kept for {kept:,} s after it ends; send it again.")
