"""Real processes for tests: the service, its workers and Redis."""

import json
import os
import re
import secrets
import shutil
import socket
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
import pytest
from redis import Redis, RedisError

from overhaul.runtime import child, embedded

PROGRAM = Path(sys.executable).with_name("overhaul")
ROOT = Path(__file__).parents[2]
STORES = ["embedded", "system"]
DURABLE = ("--appendonly", "yes", "--appendfsync", "always")


def eventually(condition, seconds=60, pause=0.05):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s"
        time.sleep(pause)
    return value


def free_port():
    """A port below the range that the system hands out, so that no other socket takes it meanwhile."""
    while True:
        with (
            suppress(OSError),
            socket.create_server(("127.0.0.1", 20_000 + secrets.randbelow(12_000))) as probe,
        ):
            return probe.getsockname()[1]


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def _has_role(process, role):
    with suppress(psutil.NoSuchProcess):
        return alive(process) and role in process.cmdline()
    return False


def _leads_a_group(process):
    with suppress(ProcessLookupError):
        return alive(process) and os.getpgid(process.pid) == process.pid
    return False


def environment(**settings):
    """This process's variables, with these settings and no others."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("OVERHAUL_")}
    # The tests start dozens of processes, each of which would compile the package again.
    inherited.pop("PYTHONDONTWRITEBYTECODE", None)
    return inherited | {f"OVERHAUL_{name.upper()}": str(value) for name, value in settings.items()}


def launch(command, log, **options):
    """Start a process that ends with the test run, however that ends."""
    with log.open("ab") as output:
        tied = child.command("program", *map(str, command))
        return psutil.Popen(tied, stdout=output, stderr=output, process_group=0, **options)


def end(process):
    with suppress(psutil.NoSuchProcess):
        process.kill()
    process.wait()


class RedisServer:
    """The system's redis-server on a loopback port, set up as docker-compose.yml sets it up."""

    def __init__(self, folder, port=None):
        self.program = shutil.which("redis-server") or pytest.skip("redis-server is not installed")
        self.folder, self.port = folder, port or free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def __enter__(self):
        return self

    def __exit__(self, *error):
        end(self.process)

    def start(self, options=DURABLE):
        command = [self.program, *options, "--bind", "127.0.0.1", "--port", self.port, "--dir", self.folder]
        self.process = launch(command, self.folder / "redis-server.log")
        eventually(self._answers)
        return self

    def _answers(self):
        with suppress(RedisError), Redis.from_url(self.url) as redis:
            return redis.ping()


class Service:
    """`overhaul serve` in a folder of its own, on the `embedded` server or the `system` one."""

    def __init__(self, folder, store="embedded", **settings):
        self.folder, self.data_dir, self.log = folder, folder / "data dir", folder / "overhaul.log"
        self.settings = {"port": 0, "data_dir": self.data_dir, **settings}
        self.redis_server = RedisServer(folder).start() if store == "system" else None
        if self.redis_server:
            self.settings["redis_url"] = self.redis_server.url
        self.redis = Redis.from_url(self.settings.get("redis_url") or embedded.url(self.settings["data_dir"]))
        self.http = httpx.Client(timeout=60, trust_env=False)
        self._started = []

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.http.close()
        self.redis.close()
        for process in self._started + ([self.redis_server.process] if self.redis_server else []):
            end(process)

    def run(self, *arguments, **settings):
        """Start an `overhaul` command with this service's settings."""
        variables = environment(**self.settings | settings)
        self._started.append(launch([PROGRAM, *arguments], self.log, env=variables, cwd=self.folder))
        return self._started[-1]

    def start(self, *flags, ready=True):
        self.log.write_bytes(b"")
        self.process = self.run("serve", *flags)
        self.url = self.http.base_url = f"http://127.0.0.1:{eventually(self._port)}"
        if ready and self.settings.get("workers") != 0:
            self.await_ready()
        return self

    def _port(self):
        assert self.process.poll() is None, self.log.read_text()
        found = re.search(r"serving at http://\S+:(\d+) ", self.log.read_text())
        return found and found[1]

    def await_ready(self):
        eventually(lambda: self.http.get("/ready").status_code == 200)

    def connection(self):
        """A bare socket, for what an HTTP client will not do."""
        return socket.create_connection((self.http.base_url.host, self.http.base_url.port), timeout=60)

    def log_lines(self):
        return [json.loads(line) for line in self.log.read_text().splitlines() if line.startswith("{")]

    def children(self, role):
        """The server's own `worker` or `helper` processes."""
        return [process for process in self.process.children() if _has_role(process, role)]

    def horse(self, worker=None):
        """The process that computes the one running job. Unlike the short lane's, it leads a group."""
        worker = worker or self.children("worker")[0]
        return eventually(lambda: next(filter(_leads_a_group, worker.children()), None), pause=0.01)

    def redis_process(self):
        return psutil.Process(self.redis.info("server")["process_id"])

    def frozen_job(self, route, body):
        """A job's path and its process, which is suspended so that the job cannot end before its time."""
        (worker,) = self.children("worker")
        eventually(lambda: not worker.children())
        path = self.submit(route, body)
        (horse := self.horse(worker)).suspend()
        return path, horse

    def submit(self, route, body, **headers):
        """Send a request as a job, and give the job's path."""
        response = self.http.post(f"/v1/{route}", json=body, headers={"Prefer": "respond-async", **headers})
        assert response.status_code == 202, response.text
        return response.headers["Location"]

    def job_when(self, path, condition, seconds=60):
        """The job, once the condition holds for it."""

        def look():
            response = self.http.get(path)
            assert response.status_code in (200, 503), response.text
            return response.status_code == 200 and condition(job := response.json()) and job

        return eventually(look, seconds)

    def ended(self, path):
        return self.job_when(path, lambda job: job["finished_at"])

    def under_way(self, path):
        return self.job_when(path, lambda job: job["status"] == "running" and job["progress"] > 0)
