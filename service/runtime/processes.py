"""What workers and helpers share: their environment, their priority, and their limits of time and memory."""

import os
import time

import psutil

from ..engine.errors import LimitExceeded
from ..settings import PREFIX, Settings
from .errors import overrun

# How often running work is checked against its limits.
WATCH_SECONDS = 0.1


def environment(settings: Settings) -> dict[str, str]:
    """The variables of a child process."""
    inherited = {name: value for name, value in os.environ.items() if not name.upper().startswith(PREFIX)}
    return inherited | settings.for_child()


def lower_priority() -> None:
    """Let the API go first, though not so far that other programs on the machine starve the jobs."""
    os.nice(5)


def passed_limit(settings: Settings, pid: int, started: float) -> LimitExceeded | None:
    """The refusal for a process that is past a limit. `started` is when its work began, in monotonic time."""
    if time.monotonic() - started > settings.max_job_seconds:
        return overrun(settings, "max_job_seconds")
    try:
        resident = psutil.Process(pid).memory_info().rss
    except psutil.Error:
        return None
    return overrun(settings, "max_job_memory_bytes") if resident > settings.max_job_memory_bytes else None
