"""What a request's headers and query ask for: which export, and how long to wait for it."""

import hashlib
import re
from typing import NamedTuple

from starlette.requests import Request

from .. import exports
from ..engine.errors import Refusal, suggestion
from ..settings import Settings

MEDIA_TYPES = {"json": "application/json", "csv": "text/csv", "svg": "image/svg+xml"}
LONGEST_IDEMPOTENCY_KEY = 255


class Preference(NamedTuple):
    """The `Prefer` header of RFC 7240."""

    respond_async: bool
    wait_seconds: float


def preference(request: Request, settings: Settings, default_wait: float) -> Preference:
    """What the caller prefers. A preference that cannot be read is passed over, as the RFC asks."""
    respond_async, wait = False, None
    for item in ",".join(request.headers.getlist("prefer")).lower().split(","):
        name, _, value = (part.strip(' \t"') for part in item.partition(";")[0].partition("="))
        respond_async |= name == "respond-async"
        if name == "wait" and wait is None and re.fullmatch(r"[0-9]+(\.[0-9]+)?", value):
            wait = min(float(value), settings.max_wait_seconds)
    if wait is None:
        wait = 0.0 if respond_async else default_wait
    return Preference(respond_async, wait)


def idempotency(request: Request) -> str:
    """A hash of the Idempotency-Key, or nothing."""
    sent = request.headers.get("idempotency-key", "").strip('"')
    if len(sent) > LONGEST_IDEMPOTENCY_KEY:
        raise Refusal(f"Send an Idempotency-Key of at most {LONGEST_IDEMPOTENCY_KEY} characters.")
    return hashlib.sha256(sent.encode()).hexdigest() if sent else ""


def exports_of(route: str) -> tuple[str, ...]:
    """The exports that a route offers, JSON first."""
    return ("json", *exports.EXPORTS.get(route, ()))


def export(request: Request, route: str) -> str:
    """The export that `?format=` names, or else the one that `Accept` likes best."""
    offered = exports_of(route)
    if request.scope["path"].endswith("/export"):
        offered = offered[1:]
        if not offered:
            raise Refusal(f"/v1/{route} has no table or chart. Ask for the result without /export.")
    named = request.query_params.get("format", "").lower() if request.scope["query_string"] else ""
    if named and named not in offered:
        raise Refusal(f"This route has no format '{named[:50]}'. Use {' or '.join(offered)}.", ("format",))
    accept = request.headers.get("accept", "*/*")
    if named or accept in ("*/*", "application/json"):
        return named or offered[0]
    qualities = dict(map(_media_range, accept.lower().split(",")))
    return max(offered, key=lambda name: _liking(qualities, MEDIA_TYPES[name]))


def _media_range(item: str) -> tuple[str, float]:
    quality = re.search(r";\s*q\s*=\s*([01](\.[0-9]*)?)", item)
    return item.partition(";")[0].strip(), float(quality[1]) if quality else 1.0


def _liking(qualities: dict[str, float], media_type: str) -> tuple[float, int]:
    """The quality of the closest range that matches, then how close that is."""
    ranges = (media_type, media_type.partition("/")[0] + "/*", "*/*")
    for distance, media_range in enumerate(ranges):
        if media_range in qualities:
            return (qualities[media_range], -distance) if qualities[media_range] else (0.0, 0)
    return 0.0, 0


def options(request: Request, known: list[str]) -> dict[str, str]:
    """The query parameters besides `format`. The values of a repeated one are joined by commas."""
    if not request.scope["query_string"]:
        return {}
    query, known = request.query_params, [*known, "format"]
    for name in query:
        if name not in known:
            raise Refusal(f"Unknown query parameter '{name[:100]}'. {suggestion(name, known)}", (name[:100],))
    return {name: ",".join(query.getlist(name)) for name in query if name != "format"}
