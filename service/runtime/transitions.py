"""The changes of a job's state in Redis, which the API and the workers both make.

The record is the truth, and each change to it is one transaction. RQ carries tickets, each of which asks a
worker to start one job. A ticket may be lost or come twice without harm: only the one that the record names
is honoured, and a worker issues another for a job that has neither a ticket in the queue nor a live lease.
"""

import secrets
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from redis.client import Pipeline
from rq import Queue
from rq.job import Job as Ticket
from rq.serializers import JSONSerializer

from ..schemas.service import JobStatus
from ..settings import Settings
from . import keys
from .connection import Client
from .records import Record, now


class Transitions:
    """The base of `Jobs` and `Runs`. Every method may raise `RedisError`."""

    def __init__(self, settings: Settings, connection: Client) -> None:
        self._settings = settings
        # The client's annotations cover its asynchronous twin too, which makes every result a union.
        self._redis: Any = connection
        self._queue = Queue(keys.QUEUE_NAME, connection=connection, serializer=JSONSerializer)

    def _change(
        self, job_id: str, applies: Callable[[Record], bool], change: Callable[[Pipeline, Record], None]
    ) -> Record | None:
        """Make a change as one transaction, if it applies to the record as that then stands."""

        def transaction(pipe: Any) -> Record | None:
            record = Record.load_if_readable(pipe.get(keys.job(job_id)))
            if record is None or not applies(record):
                return None
            pipe.multi()
            change(pipe, record)
            return record

        changed: Record | None = self._redis.transaction(
            transaction, keys.job(job_id), value_from_callable=True
        )
        return changed

    def _enqueue(self, pipe: Pipeline, record: Record, at_front: bool = False) -> None:
        record.status, record.ticket = "queued", secrets.token_hex(16)
        pipe.set(keys.job(record.id), record.dump())
        pipe.srem(keys.RUNNING, record.id)
        pipe.sadd(keys.QUEUED, record.id)
        # A worker reads only the ticket's id and its argument, so a ticket from any release will do.
        # It enforces the time limit from outside, where no long call can delay it.
        ticket = self._queue.create_job(
            "overhaul.runtime.worker.perform",
            (record.id,),
            job_id=record.ticket,
            timeout=-1,
            result_ttl=0,
            failure_ttl=60,
        )
        self._queue.enqueue_job(ticket, pipeline=pipe, at_front=at_front)

    def _end(self, pipe: Pipeline, record: Record, status: JobStatus, progress: float) -> None:
        self._remove_pending(pipe, record)
        self._mark_ended(record, status, progress)
        kept = self._settings.result_ttl_seconds
        pipe.set(keys.job(record.id), record.dump(), ex=kept)
        pipe.hincrby(keys.OUTCOMES, status, 1)
        if record.idempotency:
            pipe.expire(keys.idempotency(record.owner, record.idempotency), kept)

    def _remove_pending(self, pipe: Pipeline, record: Record) -> None:
        """Delete what only an unfinished job has. A full Redis allows each of these commands."""
        if record.status == "queued":
            pipe.lrem(self._queue.key, 1, record.ticket)
            pipe.delete(Ticket.key_for(record.ticket))
        pipe.delete(keys.job(record.id, "request"), keys.job(record.id, "lease"))
        pipe.srem(keys.QUEUED, record.id)
        pipe.srem(keys.RUNNING, record.id)
        pipe.zrem(keys.UNTRIED, record.id)

    def _mark_ended(self, record: Record, status: JobStatus, progress: float) -> None:
        ended = now()
        record.status, record.progress, record.finished_at = status, progress, ended.isoformat()
        record.expires_at = (ended + timedelta(seconds=self._settings.result_ttl_seconds)).isoformat()
