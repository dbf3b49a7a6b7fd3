"""Ask a server, with the same arguments and answers as the library's functions."""

import secrets
import time
from contextlib import suppress
from http.client import HTTPException, HTTPMessage
from typing import Any, NamedTuple
from urllib.error import HTTPError
from urllib.parse import quote, urlencode, urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

from pydantic import ValidationError
from pydantic_core import from_json, to_json

from ..runtime.tasks import Task
from ..schemas.problem import Problem
from .calls import Calls, Progress
from .errors import OverhaulError, ServiceError, error_of

_RETRIED = {429, 503}
FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.5, 30.0
# The server holds each look at a job for this long, unless the job ends first.
POLL_SECONDS = 1
# Stands for a response where the connection failed.
_NO_RESPONSE = 0


class _Reply(NamedTuple):
    status: int
    body: bytes
    headers: HTTPMessage


class _NoRedirects(HTTPRedirectHandler):
    """A redirect would lose the body, and could carry the key to another host."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


class Client(Calls):
    """A running Overhaul server.

    A call waits for its job, and tells `progress` the share that is done. It is tried again up to `retries`
    times while the server is full (429), unavailable (503) or has lost the connection. Every try carries one
    Idempotency-Key, so the work is done once. Past `timeout` seconds, or on Ctrl-C, the job is cancelled.

        client = overhaul.Client("http://127.0.0.1:8000", key="...")
        client.plan(system=..., costs=...).summary
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        key: str | None = None,
        *,
        progress: Progress | None = None,
        retries: int = 5,
        timeout: float = 3600.0,
    ) -> None:
        address = urlsplit(url)
        if address.scheme not in ("http", "https") or not address.hostname or address.username:
            raise ValueError("Give the server's address as http://HOST:PORT or https://HOST/PREFIX.")
        if key and not (key.isascii() and key.isprintable()):
            raise ValueError("The key must be printable ASCII. Check it for a stray line break.")
        self._url, self._key = url.rstrip("/"), key
        self._progress, self._retries, self._timeout = progress, retries, timeout
        self._opener = build_opener(_NoRedirects)

    def __repr__(self) -> str:
        return f"Client({self._url!r})"

    def respond(self, task: Task) -> bytes:
        deadline = time.monotonic() + self._timeout
        path = f"/v1/{task.route}" + (f"?{urlencode(task.options)}" if task.options else "")
        headers = {"Content-Type": task.content_type, "Idempotency-Key": secrets.token_hex(16)}
        reply = self._send("POST", path, deadline, headers, task.body)
        if reply.status == 200:
            self._report(1.0)
            return reply.body
        job = from_json(reply.body)
        path = f"/v1/jobs/{quote(job['id'], safe='')}"
        try:
            return self._wait(job, path, deadline)
        except BaseException:
            with suppress(OSError, HTTPException):
                self._send_once("DELETE", path, 5.0, {})
            raise

    def _wait(self, job: dict[str, Any], path: str, deadline: float) -> bytes:
        while job["status"] in ("queued", "running"):
            self._report(job["progress"])
            asked = time.monotonic()
            job = from_json(self._send("GET", path, deadline, {}).body)
            if job["status"] in ("queued", "running"):
                # A server that holds no request must not be asked without pause.
                time.sleep(max(asked + 0.2 - time.monotonic(), 0.0))
        if job["status"] == "cancelled":
            raise _failure(409, "job_cancelled", "The job was cancelled on the server.")
        if job["status"] != "succeeded":
            raise error_of(Problem.model_validate(job["error"]))
        self._report(1.0)
        return to_json(job["result"])

    def _report(self, share: float) -> None:
        if self._progress:
            self._progress(share)

    def _send(
        self, method: str, path: str, deadline: float, headers: dict[str, str], body: bytes | None = None
    ) -> _Reply:
        """A 200 or a 202, after as many tries as it takes and is allowed."""
        tries = 0
        while (left := deadline - time.monotonic()) > 0:
            try:
                reply = self._send_once(method, path, left, headers, body)
            except (OSError, HTTPException) as error:
                reason = getattr(error, "reason", error)
                reply = _Reply(_NO_RESPONSE, str(reason).encode(), HTTPMessage())
                # Where nothing has answered yet, a wrong address is likelier than a restart.
                passing = (
                    method == "GET" or tries > 0 or isinstance(reason, ConnectionResetError | TimeoutError)
                )
            else:
                if reply.status in (200, 202) and reply.body.lstrip().startswith(b"{"):
                    return reply
                # A job that lost its worker too often has failed for good.
                passing = reply.status in _RETRIED and b'"worker_lost"' not in reply.body
            if not passing or tries >= self._retries:
                raise self._error(reply)
            time.sleep(max(min(_pause(reply, tries), deadline - time.monotonic()), 0.0))
            tries += 1
        raise _failure(504, "timed_out", f"There was no answer within {self._timeout:g} s. Raise `timeout`.")

    def _send_once(
        self, method: str, path: str, seconds: float, headers: dict[str, str], body: bytes | None = None
    ) -> _Reply:
        headers = headers | {"Accept": "application/json", "Prefer": f"wait={POLL_SECONDS}"}
        if self._key:
            headers["Authorization"] = f"Bearer {self._key}"
        try:
            response = self._opener.open(
                Request(self._url + path, body, headers, method=method), timeout=seconds
            )
        except HTTPError as error:
            response = error
        with response:
            return _Reply(response.status, response.read(), response.headers)

    def _error(self, reply: _Reply) -> OverhaulError:
        if reply.status == _NO_RESPONSE:
            return _failure(503, "unreachable", f"{self._url} gave no answer: {reply.body.decode()}.")
        try:
            return error_of(Problem.model_validate_json(reply.body))
        except ValidationError:
            detail = f"{self._url} answered {reply.status}, and not as Overhaul does. Check the address."
            return _failure(reply.status, "unexpected_response", detail)


def _pause(reply: _Reply, tries: int) -> float:
    """What the server asks for, or else a pause that doubles."""
    asked = reply.headers.get("Retry-After", "")
    return min(float(asked) if asked.isdecimal() else FIRST_PAUSE_SECONDS * 2**tries, LONGEST_PAUSE_SECONDS)


def _failure(status: int, code: str, detail: str) -> ServiceError:
    return ServiceError(
        Problem(type="about:blank", title="", status=status, code=code, detail=detail, errors=[])
    )
