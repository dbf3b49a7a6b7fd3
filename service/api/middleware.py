"""What happens around every request: its id, its log line, its metrics, its key and its problem."""

import hashlib
import hmac
import re
import secrets
import time
from collections.abc import Awaitable, Callable

from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..engine.errors import Refusal
from ..runtime.errors import Defect, Unauthorized
from ..runtime.logs import event, log
from ..settings import Settings
from . import responses
from .metrics import Metrics

Handler = Callable[[Request], Awaitable[Response]]

_REQUEST_ID = re.compile(r"[\w.:-]{1,128}", re.ASCII)
_JOB_PATH = re.compile(r"^/v1/jobs/[^/]+")


class Observer:
    """Gives a request its id and its path prefix, then logs and counts it. No header or body is logged."""

    def __init__(self, app: ASGIApp, settings: Settings, metrics: Metrics, routes: set[str]) -> None:
        self._app, self._prefix, self._metrics, self._routes = app, settings.root_path, metrics, routes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, status, cache_status = time.perf_counter(), 0, b""
        sent_id = Headers(scope=scope).get("x-request-id", "")
        request_id = sent_id if _REQUEST_ID.fullmatch(sent_id) else secrets.token_hex(8)
        scope.setdefault("state", {})["request_id"] = request_id
        if self._prefix:
            # A proxy may strip the prefix or pass it on; routing expects it.
            passed_on = f"{scope['path']}/".startswith(f"{self._prefix}/")
            rest = scope["path"].removeprefix(self._prefix) if passed_on else scope["path"]
            scope["root_path"], scope["path"] = self._prefix, self._prefix + (rest or "/")

        async def send_marked(message: Message) -> None:
            nonlocal status, cache_status
            if message["type"] == "http.response.start":
                status, cache_status = message["status"], dict(message["headers"]).get(b"cache-status", b"")
                marks = [(b"x-request-id", request_id.encode()), (b"x-content-type-options", b"nosniff")]
                message["headers"] = [*message["headers"], *marks]
            await send(message)

        try:
            await self._app(scope, receive, send_marked)
        finally:
            seconds, method = time.perf_counter() - started, scope["method"]
            self._metrics.observe(self._route(scope["path"]), method, status, seconds, cache_status)
            event(
                "request",
                request_id=request_id,
                method=method,
                path=scope["path"][:200],
                status=status,
                milliseconds=round(seconds * 1000, 2),
            )

    def _route(self, path: str) -> str:
        route = _JOB_PATH.sub("/v1/jobs/{id}", path.removeprefix(self._prefix))
        return route if route in self._routes else "other"


class Shortcut:
    """Hands a POST straight to its computing route, past the framework's router and its layers."""

    def __init__(self, app: ASGIApp, settings: Settings, handlers: dict[str, Handler]) -> None:
        self._app = app
        self._handlers = {settings.root_path + path: handler for path, handler in handlers.items()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "POST" and (handler := self._handlers.get(scope["path"])):
            response = await handler(Request(scope, receive))
            await response(scope, receive, send)
        else:
            await self._app(scope, receive, send)


class Gate:
    """Asks for an API key under /v1, and turns whatever a route raises into a problem."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._guarded = app, f"{settings.root_path}/v1/"
        self._digests = [_digest(key) for key in settings.api_keys]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        try:
            guarded = self._digests and scope["path"].startswith(self._guarded)
            scope["state"]["owner"] = self._owner(scope) if guarded else ""
            await self._app(scope, receive, send)
        except Refusal as refusal:
            await responses.refused(refusal)(scope, receive, send)
        except Exception:
            log.exception("A request failed", extra={"fields": {"request_id": scope["state"]["request_id"]}})
            await responses.refused(Defect())(scope, receive, send)

    def _owner(self, scope: Scope) -> str:
        scheme, _, key = Headers(scope=scope).get("authorization", "").partition(" ")
        sent = _digest(key.strip())
        # Digests have one length and each is compared, so the time taken tells nothing of any key.
        matches = sum(hmac.compare_digest(sent, digest) for digest in self._digests)
        if scheme.lower() != "bearer" or not matches:
            raise Unauthorized("Send a valid API key, in the header `Authorization: Bearer KEY`.")
        return sent


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()
