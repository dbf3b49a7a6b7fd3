"""The surroundings of one computation: its limits, its time budget, its cache and its progress.

The API runs each request under a small budget. Code that is about to do heavy work says so with
`spend`, which raises `OverBudget` if that would pass the budget; the request then moves to a worker.
Checks on a request therefore come before its first `spend`, so that nothing invalid is queued.
"""

import math
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

from .cache import Cache
from .limits import Limits

Made = TypeVar("Made")

DEFAULT_LIMITS = Limits()
# One operation is about one element of a NumPy expression.
SECONDS_PER_OPERATION = 2e-9
# A turn of a Python loop, or one call into NumPy, in operations.
PYTHON_STEP = 500


class OverBudget(BaseException):
    """The work is too heavy for where it runs. It is no `Exception`, so that no handler swallows it."""


@dataclass
class Work:
    """What one computation may use, and what it has used."""

    limits: Limits = DEFAULT_LIMITS
    budget_seconds: float = math.inf
    cache: Cache = field(default_factory=Cache)
    on_progress: Callable[[float], None] | None = None
    started: float = field(default_factory=time.thread_time)
    progress: float = 0.0
    span: tuple[float, float] = (0.0, 1.0)


_current: ContextVar[Work | None] = ContextVar("work", default=None)
_UNWATCHED = nullcontext()


@contextmanager
def running(work: Work) -> Iterator[Work]:
    """Run the block within `work`."""
    token = _current.set(work)
    try:
        yield work
    finally:
        _current.reset(token)


def current() -> Work:
    """The work in hand; outside `running`, one with default limits, no budget and an empty cache."""
    return _current.get() or Work()


def limits() -> Limits:
    """The limits in force."""
    return current().limits


def cached(kind: str, key: Hashable, make: Callable[[], Made], small: bool = False) -> Made:
    """`Cache.fetch` in the work in hand. The limits join the key, since they decide what can be made."""
    work = current()
    return work.cache.fetch(kind, (key, work.limits), make, small)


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


def stage(start: float, end: float) -> AbstractContextManager[None]:
    """Let the block's own progress fill this part of the present stage."""
    work = _current.get()
    return _UNWATCHED if work is None or work.on_progress is None else _stage(work, start, end)


@contextmanager
def _stage(work: Work, start: float, end: float) -> Iterator[None]:
    low, high = outer = work.span
    work.span = (low + (high - low) * start, low + (high - low) * end)
    try:
        yield
        report(1.0)
    finally:
        work.span = outer
