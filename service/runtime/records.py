"""A job as it is stored. docs/operations.md describes the format, which later releases must still read."""

import json
from dataclasses import asdict, dataclass, field, fields
from datetime import UTC, datetime
from typing import Self

from ..schemas.service import JobStatus
from .errors import UnknownJob

FORMAT_VERSION = 1


def now() -> datetime:
    """The time, as records hold it."""
    return datetime.now(UTC)


@dataclass
class Record:
    """Everything about a job but the bytes of its request and of its answer."""

    id: str
    route: str
    content_type: str
    options: dict[str, str]
    # A hash of the API key that sent it; empty where the service asks for none.
    owner: str = ""
    # A hash of its Idempotency-Key, and one of the request that came with the key.
    idempotency: str = ""
    fingerprint: str = ""
    status: JobStatus = "queued"
    # The RQ job that may start it. A worker that holds any other ticket has lost the job.
    ticket: str = ""
    attempts: int = 0
    progress: float = 0.0
    # The HTTP status and the Cache-Status of the answer.
    answer_status: int = 0
    cache_status: str = ""
    created_at: str = field(default_factory=lambda: now().isoformat())
    started_at: str | None = None
    finished_at: str | None = None
    expires_at: str | None = None

    @property
    def ended(self) -> bool:
        """Whether it has succeeded, failed or been cancelled."""
        return self.status not in ("queued", "running")

    def dump(self) -> str:
        """The JSON text that is stored."""
        return json.dumps({"version": FORMAT_VERSION, **asdict(self)})

    @classmethod
    def load(cls, text: bytes) -> Self:
        """Read a stored record. Fields that a later release added to this version are passed over."""
        try:
            stored = json.loads(text)
            if stored["version"] == FORMAT_VERSION:
                return cls(**{item.name: stored[item.name] for item in fields(cls) if item.name in stored})
        except (ValueError, TypeError, KeyError):
            pass
        raise UnknownJob("This job's record is damaged, or from a later release. Send the request again.")

    @classmethod
    def load_if_readable(cls, text: bytes | None) -> Self | None:
        """The record, or None if it is missing, damaged or from a later release."""
        try:
            return None if text is None else cls.load(text)
        except UnknownJob:
            return None
