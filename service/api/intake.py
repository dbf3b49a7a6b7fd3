"""Reading request bodies, within the limits on each one and on all that are held at once."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from starlette.requests import Request

from ..runtime.errors import BodyTooLarge, QueueFull, UnknownMediaType, UploadTimeout, limit_named
from ..schemas.problem import Unreadable
from ..settings import Settings

# Bodies up to this size are always let in, so that uploads cannot shut out a dashboard.
SMALL_BYTES = 64_000
# A body must keep up this many bytes a second, so that a trickle cannot hold memory for ever either.
LEAST_RATE = 5_000


class Intake:
    """One for each API process."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._held = settings, 0

    @asynccontextmanager
    async def body(self, request: Request) -> AsyncIterator[bytes]:
        """The request's body, counted as held until the block ends."""
        self._check_headers(request)
        chunks: list[bytes] = []
        try:
            await self._receive(request, chunks)
            chunks[:] = [b"".join(chunks)]
            yield chunks[0]
        finally:
            self._held -= sum(map(len, chunks))

    async def _receive(self, request: Request, chunks: list[bytes]) -> None:
        patience, clock = self._settings.upload_seconds, asyncio.get_running_loop().time
        size, started = 0, clock()
        try:
            async with asyncio.timeout(patience) as timeout:
                while (message := await request.receive())["type"] == "http.request":
                    chunks.append(chunk := message.get("body", b""))
                    size += len(chunk)
                    self._held += len(chunk)
                    self._check_size(size)
                    self._check_room(size)
                    if not message.get("more_body"):
                        return
                    timeout.reschedule(min(clock(), started + size / LEAST_RATE) + patience)
        except TimeoutError:
            limit = limit_named(self._settings, "upload_seconds")
            raise UploadTimeout(
                f"The body stalled or fell behind for longer than {limit}. Send it again."
            ) from None
        raise Unreadable("The connection closed before the body was whole.")

    def _check_headers(self, request: Request) -> None:
        if request.headers.get("content-encoding", "identity").lower() != "identity":
            raise UnknownMediaType("A compressed body is not read. Send it without Content-Encoding.")
        declared = request.headers.get("content-length", "")
        if declared.isdecimal():
            self._check_size(float(declared))

    def _check_size(self, size: float) -> None:
        if size > self._settings.max_body_bytes:
            limit = limit_named(self._settings, "max_body_bytes")
            raise BodyTooLarge(f"The body is past {limit}. Send it in parts.")

    def _check_room(self, size: int) -> None:
        # A body that is alone would be refused at every try, so only its own limit counts.
        if self._held > max(self._settings.max_held_bytes, size) and size > SMALL_BYTES:
            limit = limit_named(self._settings, "max_held_bytes")
            raise QueueFull(f"The bodies of the requests in hand are past {limit}. Try again shortly.")
