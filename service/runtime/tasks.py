"""From a request's bytes to its answer's bytes, for the library, the API, its helpers and the workers.

The library imports this module, so it must import no FastAPI, Redis or RQ.
"""

import hashlib
import json
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from .. import exports
from ..engine import work
from ..engine.cache import Cache, Memory, Store
from ..engine.errors import Refusal
from ..operations.registry import OPERATIONS
from ..schemas.base import Response
from ..schemas.problem import Problem
from ..schemas.validation import parse
from ..settings import Settings
from . import bodies
from .errors import Defect, UnknownRoute, overrun
from .logs import log

# The status of an attempt that was too heavy for its budget.
DEFERRED = 202
HIT, MISS = "hit", "fwd=miss"
# The integrals of the last few small systems, which a request with new prices can reuse.
_BETWEEN_REQUESTS = Memory(32)


@dataclass(frozen=True)
class Task:
    """A request to a computing route, as it was sent."""

    route: str
    body: bytes
    content_type: str = "application/json"
    # The query parameters that say how to read a file.
    options: dict[str, str] = field(default_factory=dict)


class Reply(NamedTuple):
    """An HTTP status with its body: an answer, a problem, or `DEFERRED` and no body."""

    status: int
    body: bytes = b""
    cache_status: str = ""
    # Equal for requests that say the same thing; made only when asked for.
    fingerprint: str = ""

    @classmethod
    def of(cls, refusal: Refusal) -> "Reply":
        """The reply that tells the caller of a refusal."""
        problem = Problem.of(refusal)
        return cls(problem.status, problem.model_dump_json().encode())


def guarded(settings: Settings, action: Callable[[], Reply]) -> Reply:
    """The action's reply, or the problem for whatever it raised."""
    try:
        return action()
    except Refusal as refusal:
        return Reply.of(refusal)
    except MemoryError:
        return Reply.of(overrun(settings, "max_job_memory_bytes"))
    except Exception:
        log.exception("A computation failed")
        return Reply.of(Defect())


def attempt(
    task: Task,
    settings: Settings,
    store: Store,
    budget_seconds: float = math.inf,
    fingerprinted: bool = False,
    on_progress: Callable[[float], None] | None = None,
) -> Reply:
    """Check the request, and answer it if the budget allows. The budget starts once it is checked."""

    def action() -> Reply:
        with work.running(work.Work(settings.limits)):
            run, content = prepare(task)
        fingerprint = _fingerprint(task, content) if fingerprinted else ""
        del content
        cache = Cache(store, _BETWEEN_REQUESTS)
        with work.running(work.Work(settings.limits, budget_seconds, cache, on_progress)):
            try:
                status, body = 200, run().model_dump_json(by_alias=True).encode()
            except work.OverBudget:
                status, body = DEFERRED, b""
        return Reply(status, body, MISS if cache.misses else HIT if cache.hits else "", fingerprint)

    return guarded(settings, action)


def render(route: str, export: str, result: bytes) -> Reply:
    """An answer as a table or a chart."""
    return Reply(200, exports.render(route, export, json.loads(result)))


def prepare(task: Task) -> tuple[Callable[[], Response], Any]:
    """The call that answers a task, and the task's content: decoded JSON, or a file's bytes."""
    operation = OPERATIONS.get(task.route)
    if operation is None:
        raise UnknownRoute(f"This worker's release has no route /v1/{task.route}. Upgrade the workers.")
    files = operation.file_input
    content, is_file, encoding = bodies.unwrap(task.body, task.content_type, files)
    if files is not None and is_file:
        labelled = {"encoding": encoding} if encoding and "encoding" in files.options.model_fields else {}
        return partial(files.run, content, parse(files.options, labelled | task.options)), content
    for name in task.options:
        raise Refusal(
            f"The query parameter '{name}' is for files. With JSON, say everything in the body.",
            (name,),
        )
    data = bodies.decode(content)
    return partial(operation.run, parse(operation.request, data)), data


def _fingerprint(task: Task, content: Any) -> str:
    if isinstance(content, bytes):
        content = hashlib.sha256(content).hexdigest()
    return hashlib.sha256(
        json.dumps([task.route, task.options, content], sort_keys=True).encode()
    ).hexdigest()
