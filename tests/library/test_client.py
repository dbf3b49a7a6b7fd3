"""The client waits for jobs, and tries again only what is safe to repeat."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import overhaul
from overhaul.library import client as client_module
from tests.support.live import eventually

PAIR = {"structure": {"type": "parallel", "n": 2}}
ENDLESS = {
    "system": {
        "structure": {"type": "series", "n": 100},
        "lifetime": {"type": "gamma", "shape": 2, "scale": 1},
    },
    "method": "simulation",
    "simulation": {"samples": 20_000_000},
}


@contextmanager
def scripted(*replies):
    """A server on loopback that gives these replies in turn, and notes each request's headers."""
    seen, left = [], list(replies)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            seen.append(self.headers)
            self.rfile.read(int(self.headers["Content-Length"]))
            status, body, headers = left.pop(0)
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body.encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", seen
        server.shutdown()


def problem(status, code):
    body = {"type": "about:blank", "title": "", "status": status, "code": code, "detail": code, "errors": []}
    return status, json.dumps(body), {"Retry-After": "0"}


def test_a_full_or_absent_queue_is_tried_again_with_one_key():
    answer = overhaul.signature(system=PAIR)
    replies = problem(429, "queue_full"), problem(503, "unavailable"), (200, answer.to_json(), {})
    with scripted(*replies) as (url, seen):
        assert overhaul.Client(url, key="secret").signature(system=PAIR) == answer
    assert len(seen) == 3 and len({headers["Idempotency-Key"] for headers in seen}) == 1
    assert seen[0]["Authorization"] == "Bearer secret"


@pytest.mark.parametrize(
    ("reply", "tries", "code"),
    [
        (problem(429, "queue_full"), 3, "queue_full"),
        (problem(401, "unauthorized"), 1, "unauthorized"),
        ((302, "", {"Location": "/elsewhere"}), 1, "unexpected_response"),
        ((200, "<html>", {}), 1, "unexpected_response"),
    ],
)
def test_tries_are_bounded(reply, tries, code):
    with scripted(*[reply] * 9) as (url, seen), pytest.raises(overhaul.ServiceError) as caught:
        overhaul.Client(url, retries=2).signature(system=PAIR)
    assert (len(seen), caught.value.code) == (tries, code)


def test_a_wrong_address_is_named():
    with scripted() as (url, _):
        pass
    with pytest.raises(overhaul.ServiceError, match="gave no answer"):
        overhaul.Client(url).signature(system=PAIR)
    with pytest.raises(ValueError, match="http://HOST:PORT"):
        overhaul.Client("localhost")


def test_a_job_is_followed_to_its_answer(server, monkeypatch):
    monkeypatch.setattr(client_module, "POLL_SECONDS", 0)
    request, shares = ENDLESS | {"simulation": {"samples": 50_000}}, []
    assert overhaul.Client(server.url, progress=shares.append).reliability(request).samples == 50_000
    assert shares == sorted(shares) and shares[0] < shares[-1] == 1


def test_an_interrupted_call_cancels_its_job(server, client):
    def interrupt(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        overhaul.Client(server.url, progress=interrupt).reliability(ENDLESS)
    assert eventually(lambda: (ready := client.get("/ready").json())["running"] + ready["queued"] == 0, 20)
