"""What the service says of its jobs and of itself."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from .base import Answer
from .problem import Problem

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class Job(Answer):
    """A computation that runs in the background."""

    id: str
    """The job's name in `/v1/jobs/{id}`. It cannot be guessed."""
    route: str
    """The route that was asked, such as `/v1/plan`."""
    status: JobStatus
    """Where the job stands. A job whose worker is lost goes back to `queued`."""
    progress: float = Field(ge=0, le=1)
    """The share of the work that is done."""
    attempts: int
    """How many times a worker has started it."""
    created_at: datetime
    """When it was accepted."""
    started_at: datetime | None
    """When a worker last started it."""
    finished_at: datetime | None
    """When it ended."""
    expires_at: datetime | None
    """When it will be forgotten, with its result."""
    error: Problem | None
    """Why it failed, if it did."""
    result: dict[str, Any] | None
    """Once it has succeeded, the body that a 200 would have had."""


class Health(Answer):
    """The process is alive."""

    status: Literal["ok"]
    """Always `ok`."""
    version: str
    """The release of Overhaul."""


class Readiness(Answer):
    """Redis answers, and a worker is there to take jobs."""

    status: Literal["ready"]
    """Always `ready`; otherwise the answer is a 503 problem."""
    workers: int
    """Workers heard from in the last few seconds."""
    queued: int
    """Jobs waiting for a worker."""
    running: int
    """Jobs that a worker has in hand."""
