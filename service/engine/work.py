"""The surroundings of one computation: its limits, its time budget, its cache and its progress.

The API runs each request under a small budget. Code that is about to do heavy work says so with
`spend`, which raises `OverBudget` if that would pass the budget; the request then moves to a worker.
Checks on a request therefore come before its first `spend`, so that nothing invalid is queued.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from .limits import Limits

Made = TypeVar("Made")

DEFAULT_LIMITS = Limits()
# One operation is about one element of a NumPy expression.
SECONDS_PER_OPERATION = 2e-9
# A turn of a Python loop, or one call into NumPy, in operations.
PYTHON_STEP = 500


class OverBudget(BaseException):
    """The work is too heavy for where it runs. It is no `Exception`, so that no handler swallows it."""


class Store(Protocol):
    """A cache of bytes. It never raises: a store that is down misses."""

    def get(self, key: str) -> bytes | None: ...

    def set(self, key: str, value: bytes) -> None: ...


@dataclass
class Work:
    """What one computation may use, and what it has used."""

    limits: Limits = DEFAULT_LIMITS
    budget_seconds: float = math.inf
    store: Store | None = None
    on_progress: Callable[[float], None] | None = None
    cache_hits: int = 0
    cache_misses: int = 0
    started: float = field(default_factory=time.thread_time)
    progress: float = 0.0
    span: tuple[float, float] = (0.0, 1.0)
    remembered: dict[str, tuple[object, Any]] = field(default_factory=dict)


_current: ContextVar[Work | None] = ContextVar("work", default=None)


@contextmanager
def running(work: Work) -> Iterator[Work]:
    """Run the block within `work`."""
    token = _current.set(work)
    try:
        yield work
    finally:
        _current.reset(token)


def current() -> Work:
    """The work in hand; outside `running`, one with default limits, no budget and no cache."""
    return _current.get() or Work()


def limits() -> Limits:
    """The limits in force."""
    return current().limits


def remember(kind: str, key: object, make: Callable[[], Made]) -> Made:
    """Reuse the last thing of this kind if its key is the same, as across a sweep's cells."""
    remembered = current().remembered
    if kind not in remembered or remembered[kind][0] != key:
        remembered.pop(kind, None)
        remembered[kind] = (key, make())
    made: Made = remembered[kind][1]
    return made


def spend(operations: float = 0.0) -> None:
    """Announce the work that comes next. Call it at least every few milliseconds."""
    work = _current.get()
    if work is None or work.budget_seconds == math.inf:
        return
    if time.thread_time() - work.started + operations * SECONDS_PER_OPERATION >= work.budget_seconds:
        raise OverBudget


def report(fraction: float) -> None:
    """Say how much of the present stage is done. Progress never goes back."""
    work = _current.get()
    if work is None or work.on_progress is None:
        return
    start, end = work.span
    reached = start + (end - start) * min(fraction, 1.0)
    if reached > work.progress:
        work.progress = reached
        work.on_progress(reached)


@contextmanager
def stage(start: float, end: float) -> Iterator[None]:
    """Let the block's own progress fill this part of the present stage."""
    work = current()
    low, high = outer = work.span
    work.span = (low + (high - low) * start, low + (high - low) * end)
    try:
        yield
        report(1.0)
    finally:
        work.span = outer
