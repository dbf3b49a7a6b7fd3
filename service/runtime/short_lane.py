"""Lets short jobs pass long ones.

While a worker is busy, it also tries each newly queued job for up to `short_job_seconds`, one at a time and
the newest first. The job stays in the queue meanwhile, so a try that is given up or killed loses nothing.
"""

import os
import signal
import time

from ..settings import Settings
from . import child, processes
from .cache import RedisStore
from .connection import connect
from .logs import event, log
from .records import Record, now
from .runs import Runs
from .tasks import DEFERRED, attempt

# A try that overruns its budget in one long call is killed after this many times the budget, by the clock.
MOST_BUDGETS = 10


class ShortLane:
    """One worker's lane: at most one forked process."""

    def __init__(self, settings: Settings, runs: Runs) -> None:
        self._settings, self._runs = settings, runs
        self._pid, self._started = 0, 0.0

    def advance(self) -> None:
        """Start the next try, if there is one and the last has ended."""
        if self._settings.short_job_seconds and not self.busy() and (record := self._runs.next_untried()):
            parent, self._started = os.getpid(), time.monotonic()
            self._pid = os.fork()
            if not self._pid:
                _try_and_exit(self._settings, record, parent)

    def busy(self) -> bool:
        """Whether a try is under way. One that is past a limit is ended here."""
        if self._pid and os.waitpid(self._pid, os.WNOHANG)[0]:
            self._pid = 0
        overdue = time.monotonic() - self._started > MOST_BUDGETS * self._settings.short_job_seconds
        if self._pid and (overdue or processes.passed_limit(self._settings, self._pid, self._started)):
            self.close()
        return bool(self._pid)

    def close(self) -> None:
        """End the try, if there is one."""
        if self._pid:
            os.kill(self._pid, signal.SIGKILL)
            os.waitpid(self._pid, 0)
            self._pid = 0


def _try_and_exit(settings: Settings, record: Record, parent: int) -> None:
    try:
        child.die_with(parent)
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, signal.SIG_DFL)
        runs, started_at = Runs(settings, connect(settings, timeout=2)), now().isoformat()
        reply = attempt(
            runs.task(record), settings, RedisStore(settings, timeout=2), settings.short_job_seconds
        )
        if reply.status != DEFERRED and runs.finish_unclaimed(record.id, reply, started_at):
            event("job ended", job=record.id, route=record.route, status=reply.status, lane="short")
    except Exception as error:
        log.warning("The short lane left a job in the queue: %s", error)
    finally:
        os._exit(0)
