"""Answer in this process, with no server."""

import os
from dataclasses import fields, replace

from ..engine import work
from ..engine.errors import Refusal
from ..engine.limits import Limits
from ..runtime.tasks import Task, prepare
from ..settings import variable
from .calls import Calls, Progress

_VARIABLES = {limit.name: variable(limit.name) for limit in fields(Limits)}


class Local(Calls):
    """Nothing is kept from one call to the next."""

    def __init__(self, progress: Progress | None = None) -> None:
        self._progress = progress

    def respond(self, task: Task) -> bytes:
        with work.running(work.Work(_limits(), on_progress=self._progress)):
            run, _ = prepare(task)
            return run().model_dump_json(by_alias=True).encode()


def _limits() -> Limits:
    """A refusal names its limit's variable, so the variable must work here too."""
    chosen = {name: text for name, key in _VARIABLES.items() if (text := os.environ.get(key))}
    for name, text in chosen.items():
        if not text.isdecimal() or not int(text):
            raise Refusal(f"Set {_VARIABLES[name]} to a whole number above 0, or remove it.")
    return replace(work.DEFAULT_LIMITS, **{name: int(text) for name, text in chosen.items()})


_here = Local()

plan = _here.plan
reliability = _here.reliability
failed_components = _here.failed_components
importance = _here.importance
signature = _here.signature
survival_signature = _here.survival_signature
minimal_sets = _here.minimal_sets
failure_paths = _here.failure_paths
sweep = _here.sweep
arrangement = _here.arrangement
fit = _here.fit
fleet = _here.fleet
drawing = _here.drawing
availability = _here.availability
forecast = _here.forecast
import_model = _here.import_model
schedule = _here.schedule
