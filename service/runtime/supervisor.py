"""Keep the embedded server and the workers running, and stop them in order."""

import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field

from ..settings import Settings
from . import child, embedded, processes
from .logs import log

# A process that keeps dying is started no more often than this.
RESTART_SECONDS = 1.0
STOP_SECONDS = 2.5


@dataclass
class _Supervised:
    name: str
    command: list[str]
    environment: dict[str, str]
    process: subprocess.Popen[bytes] = field(init=False)
    started: float = field(init=False)

    def start(self) -> None:
        # In a group of its own it does not hear Ctrl-C, and so is stopped in its turn.
        self.process = subprocess.Popen(
            self.command, env=self.environment, stdin=subprocess.DEVNULL, process_group=0
        )
        self.started = time.monotonic()

    def revive(self) -> None:
        if self.process.poll() is None or time.monotonic() - self.started < RESTART_SECONDS:
            return
        log.warning("The %s ended with status %d; starting it again", self.name, self.process.returncode)
        try:
            self.start()
        except OSError as error:
            log.error("The %s could not be started: %s", self.name, error)
            self.started = time.monotonic()


@contextmanager
def supervising(settings: Settings) -> Iterator[None]:
    """Run the block with the workers up, and the embedded server if there is no other."""
    environment = processes.environment(settings)
    servers: list[_Supervised] = []
    workers = [_Supervised("worker", child.command("worker"), environment) for _ in range(settings.workers)]
    with ExitStack() as stack:
        if settings.redis_url is None:
            stack.enter_context(embedded.claimed(settings.data_dir))
            command = child.command("program", *embedded.command(settings.data_dir))
            servers.append(_Supervised(f"embedded server (see {embedded.LOG_NAME})", command, environment))
            servers[0].start()
            stack.callback(_stop, servers)
            _await_server(servers[0], settings)
        for worker in workers:
            worker.start()
        stack.callback(_stop, workers)
        reviving = threading.Lock()
        threading.Thread(target=_watch, args=(servers + workers, reviving), daemon=True).start()
        # Never released: the thread parks rather than ends, because its children would die with it.
        stack.callback(reviving.acquire)
        yield


def _watch(supervised: list[_Supervised], reviving: threading.Lock) -> None:
    while True:
        time.sleep(0.2)
        with reviving:
            for each in supervised:
                each.revive()


def _await_server(server: _Supervised, settings: Settings) -> None:
    while not embedded.listening(settings.data_dir):
        if server.process.poll() is not None:
            raise embedded.StartupError(
                f"The embedded server did not start: see {settings.data_dir / embedded.LOG_NAME}."
            )
        time.sleep(0.01)


def _stop(supervised: list[_Supervised]) -> None:
    for each in supervised:
        each.process.terminate()
    deadline = time.monotonic() + STOP_SECONDS
    for each in supervised:
        with suppress(subprocess.TimeoutExpired):
            each.process.wait(max(deadline - time.monotonic(), 0))
        each.process.kill()
        each.process.wait()
