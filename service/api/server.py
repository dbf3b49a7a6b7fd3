"""Serve the API on a socket, with the workers and the embedded server beside it."""

import errno
import gc
import ipaddress
import signal
import socket
from types import FrameType

import uvicorn

from ..runtime import embedded
from ..runtime.logs import log
from ..runtime.supervisor import supervising
from ..settings import Settings

# Requests in flight get this long to finish after SIGTERM.
GRACE_SECONDS = 20


class _Server(uvicorn.Server):
    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Stop gently, or at once on a second Ctrl-C. Unlike uvicorn's own, this raises no signal again."""
        self.force_exit = self.should_exit and sig == signal.SIGINT
        self.should_exit = True
        self.config.app.state.backend.wind_down()  # type: ignore[union-attr]


def serve(settings: Settings) -> None:
    """Run until SIGTERM or Ctrl-C, and leave no process behind."""
    with _listen(settings) as listener, supervising(settings):
        # Imported only now, so that it loads while the workers do.
        from .app import create_app

        config = uvicorn.Config(
            create_app(settings),
            log_config=None,
            access_log=False,
            server_header=False,
            proxy_headers=False,
            ws="none",
            timeout_keep_alive=settings.keep_alive_seconds,
            timeout_graceful_shutdown=GRACE_SECONDS,
        )
        server = _Server(config)
        # These outlast uvicorn's own, so that a second signal cannot cut the cleaning up short.
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, server.handle_exit)
        announce(settings, *listener.getsockname()[:2])
        # The collector then passes over everything that was imported, which keeps its pauses short.
        gc.freeze()
        server.run([listener])


def _listen(settings: Settings) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
        return socket.create_server((settings.host, settings.port), family=family, backlog=2048)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            reason = f"Port {settings.port} is already in use. Choose another with --port or OVERHAUL_PORT."
        else:
            reason = f"Cannot listen on {settings.host}:{settings.port}: {error.strerror}."
        raise embedded.StartupError(reason) from None


def announce(settings: Settings, host: str, port: int) -> None:
    """Say where the service is, and warn if that is open to strangers."""
    if not settings.api_keys and not ipaddress.ip_address(host).is_loopback:
        log.warning(
            "Serving beyond loopback with no API keys: anyone in reach may use it. Set OVERHAUL_API_KEYS."
        )
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    print(f"Overhaul is serving at {url} (the page; the API is at /docs). Ctrl-C stops it.", flush=True)
