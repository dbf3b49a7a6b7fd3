"""Refusals that come from the service, not from the mathematics."""

from ..engine.errors import LimitExceeded, Refusal
from ..schemas.problem import StatusRefusal
from ..settings import Settings, variable


class Unauthorized(StatusRefusal):
    """No API key, or a wrong one."""

    code = "unauthorized"
    status = 401


class UnknownRoute(StatusRefusal):
    """A path that the service does not have."""

    code = "unknown_route"
    status = 404


class UnknownJob(StatusRefusal):
    """A job that never was, has expired, or belongs to another key."""

    code = "unknown_job"
    status = 404


class WrongMethod(StatusRefusal):
    """A path that takes other methods."""

    code = "method_not_allowed"
    status = 405


class JobCancelled(StatusRefusal):
    """The result of a job that was cancelled."""

    code = "job_cancelled"
    status = 409


class UploadTimeout(StatusRefusal):
    """A body that stalled on its way in."""

    code = "upload_timeout"
    status = 408


class BodyTooLarge(StatusRefusal):
    """A body past max_body_bytes."""

    code = "body_too_large"
    status = 413


class UnknownMediaType(StatusRefusal):
    """A body of a kind that the route does not read."""

    code = "unsupported_media_type"
    status = 415


class KeyReused(Refusal):
    """An Idempotency-Key that came with another request before."""

    code = "idempotency_key_reused"


class QueueFull(StatusRefusal):
    """No room for another job, or another large body, just now."""

    code = "queue_full"
    status = 429


class Defect(StatusRefusal):
    """A fault of the service itself."""

    code = "internal_error"
    status = 500

    def __init__(self) -> None:
        super().__init__("The service failed on this request, and has logged why. Please report it.")


class Unavailable(StatusRefusal):
    """Redis is down, hangs, or refuses what a job needs."""

    code = "redis_unavailable"
    status = 503


class NoWorkers(StatusRefusal):
    """No worker is there to take jobs."""

    code = "no_workers"
    status = 503


class WorkerLost(StatusRefusal):
    """The process that had the work in hand died."""

    code = "worker_lost"
    status = 503


def limit_named(settings: Settings, name: str) -> str:
    """A limit as a message names it: with its value and its variable."""
    return f"the limit {name} of {getattr(settings, name):,.12g} ({variable(name)})"


def overrun(settings: Settings, name: str) -> LimitExceeded:
    """The refusal of work that was stopped at its limit of time or memory."""
    return LimitExceeded(
        f"The work was stopped at {limit_named(settings, name)}. Ask for less, or raise the limit."
    )
