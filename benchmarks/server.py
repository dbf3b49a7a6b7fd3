"""A private server on loopback, and a client that costs far less than the server does."""

import json
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from benchmarks.report import require
from benchmarks.systems import Json
from overhaul.settings import PREFIX

HOST = "127.0.0.1"
ROOT = Path(__file__).parent.parent
PATIENCE_SECONDS = 300
_LENGTH = re.compile(rb"content-length: (\d+)", re.IGNORECASE)


class Reply(NamedTuple):
    head: bytes
    body: bytes

    @property
    def status(self) -> int:
        return int(self.head[9:12])

    @property
    def cache_hit(self) -> bool:
        return b"overhaul; hit" in self.head

    def json(self) -> Any:
        return json.loads(self.body)


def message(method: str, path: str, body: Json | None = None, prefer: str = "") -> bytes:
    """A request's bytes, so that a load can be made ready before it is timed."""
    content = b"" if body is None else json.dumps(body).encode()
    lines = [f"{method} {path} HTTP/1.1", f"Host: {HOST}", "Content-Type: application/json"]
    lines += [f"Content-Length: {len(content)}", *([f"Prefer: {prefer}"] if prefer else []), "", ""]
    return "\r\n".join(lines).encode() + content


class Connection:
    """One kept-alive connection."""

    def __init__(self, port: int) -> None:
        self._socket = socket.create_connection((HOST, port), timeout=PATIENCE_SECONDS)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.send, self.close = self._socket.sendall, self._socket.close

    def receive(self) -> Reply:
        """The next reply, which must be a success."""
        received = b""
        while b"\r\n\r\n" not in received:
            received += self._more()
        head, _, body = received.partition(b"\r\n\r\n")
        length = int(found[1]) if (found := _LENGTH.search(head)) else 0
        while len(body) < length:
            body += self._more()
        reply = Reply(head, body)
        require(reply.status < 300, f"the server answered {reply.status}: {body[:300]!r}")
        return reply

    def _more(self) -> bytes:
        if not (chunk := self._socket.recv(65536)):
            raise ConnectionError("The server closed the connection.")
        return chunk


class Server(NamedTuple):
    process: psutil.Process
    port: int

    def connect(self) -> closing[Connection]:
        return closing(Connection(self.port))

    def ask(self, method: str, path: str, body: Json | None = None, prefer: str = "") -> Reply:
        with self.connect() as connection:
            connection.send(message(method, path, body, prefer))
            return connection.receive()

    def submit(self, route: str, request: Json) -> str:
        """The path of a new job."""
        return "/v1/jobs/" + self.ask("POST", f"/v1/{route}", request, "respond-async").json()["id"]

    def unfinished(self, job: str) -> bool:
        state = self.ask("GET", job).json()
        require(state["status"] != "failed", f"a job failed: {state.get('error')}")
        return state["status"] != "succeeded"

    def largest_child(self) -> int:
        """The resident bytes of the largest process under the server."""
        sizes = [0]
        for child in self.process.children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                sizes.append(child.memory_info().rss)
        return max(sizes)


@contextmanager
def serving(workers: int) -> Iterator[Server]:
    """With default settings, whatever the environment says, and an empty data folder."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith(PREFIX)}
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w") as log:
        command = [sys.executable, "-m", "benchmarks.launcher", "serve", "--host", HOST, "--port", "0"]
        command += ["--workers", str(workers), "--data-dir", str(Path(folder, "data"))]
        with subprocess.Popen(command, cwd=ROOT, env=environment, stdout=log, stderr=log) as process:
            try:
                server = Server(psutil.Process(process.pid), _announced_port(process, Path(log.name)))
                _await_workers(server, workers)
                yield server
            finally:
                process.terminate()


def _announced_port(process: subprocess.Popen[bytes], log: Path) -> int:
    while not (announced := re.search(rf"serving at http://{HOST}:(\d+) ", log.read_text())):
        if process.poll() is not None:
            sys.exit(f"The server did not start:\n{log.read_text()}")
        time.sleep(0.05)
    return int(announced[1])


def _await_workers(server: Server, workers: int) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while f"overhaul_workers {workers}".encode() not in server.ask("GET", "/metrics").body:
        if time.monotonic() > deadline:
            sys.exit("The workers did not start.")
        time.sleep(0.1)
