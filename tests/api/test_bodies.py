"""Whatever is sent as a body gets an answer or a problem."""

import json
import select
import time
from contextlib import suppress

import pytest

from tests.support.live import Service, eventually
from tests.support.samples import WEIBULL, directly, plan, problem

JSON = {"Content-Type": "application/json"}
TEXT = json.dumps(plan())
PADDING = " " * 100_000


@pytest.mark.parametrize("padding", ["", PADDING], ids=["small", "large"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_every_unicode_encoding_gives_the_same_answer(client, encoding, padding):
    response = client.post("/v1/plan", content=(TEXT + padding).encode(encoding), headers=JSON)
    assert response.json() == directly("plan", plan())


@pytest.mark.parametrize(
    "content_type",
    ["", "application/x-www-form-urlencoded", "Application/JSON; charset=utf-8", "application/vnd.api+json"],
)
def test_json_is_read_under_any_label_that_tools_give_it(client, content_type):
    headers = {"Content-Type": content_type} if content_type else {}
    assert client.post("/v1/plan", content=TEXT, headers=headers).status_code == 200


@pytest.mark.parametrize(
    ("body", "headers"),
    [
        (TEXT, {"Content-Type": "application/xml"}),
        (TEXT, {"Content-Type": "text/plain"}),
        ("a,b\n1,2", {"Content-Type": "text/csv"}),
        ("a=1", {"Content-Type": "application/x-www-form-urlencoded"}),
        (TEXT, {**JSON, "Content-Encoding": "gzip"}),
    ],
)
def test_a_foreign_body_is_415(client, body, headers):
    problem(client.post("/v1/plan", content=body, headers=headers), 415, "unsupported_media_type")


HOSTILE = {
    "empty": (b"", 400),
    "cut short": (b'{"system": ', 400),
    "NaN": (b'{"costs": {"failure": NaN}}', 400),
    "Infinity": (b'{"costs": {"failure": -Infinity}}', 400),
    "1e999": (b'{"costs": {"failure": 1e999}}', 422),
    "escaped lone surrogate": (b'{"system": {"time_unit": "\\ud800"}}', 400),
    "lone surrogate in a key": (b'{"\\udfff": 1}', 400),
    "raw lone surrogate": (b'{"system": "\xed\xa0\x80"}', 400),
    "code page": ('{"system": "é"}'.encode("cp1252"), 400),
    "deep lists": (b"[" * 100_000 + b"]" * 100_000, 422),
    "deep objects": (b'{"system":' * 100_000 + b"1" + b"}" * 100_000, 422),
    "endless integer": (b'{"costs": {"failure": ' + b"9" * 100_000 + b"}}", 400),
    "huge count": (TEXT.replace('"n": 10', '"n": ' + "9" * 400).encode(), 422),
    "huge cost": (TEXT.replace('"failure": 5', '"failure": ' + "9" * 400).encode(), 422),
    "a list": (b"[]", 422),
    "null": (b"null", 422),
}


@pytest.mark.parametrize(("body", "status"), HOSTILE.values(), ids=HOSTILE)
def test_a_hostile_body_is_a_problem(client, body, status):
    response = client.post("/v1/plan", content=body, headers=JSON)
    assert response.status_code == status
    assert response.headers["Content-Type"] == "application/problem+json"
    assert len(response.content) < 5000


def test_an_overflowing_number_is_pointed_at_but_the_word_is_only_text(client):
    response = client.post("/v1/reliability", content=b'{"times": [1, -1e999]}', headers=JSON)
    assert problem(response, 422, "invalid_request")["errors"][0]["pointer"] == "/times/1"
    body = {"system": {"lifetime": WEIBULL, "time_unit": "Infinity"}}
    assert client.post("/v1/reliability", json=body).status_code == 200


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    limits = {"max_body_bytes": 300_000, "max_held_bytes": 100_000, "max_stored_bytes": 1000}
    with Service(tmp_path_factory.mktemp("strict"), workers=0, upload_seconds=2, **limits) as service:
        yield service.start()


def test_a_body_past_the_limit_is_413_also_when_chunked(strict):
    http, full = strict.http, TEXT.ljust(300_000).encode()
    assert http.post("/v1/plan", content=iter([full[:900], full[900:]]), headers=JSON).status_code == 200
    for content in (full + b" ", iter([full, b" "]), full * 20, iter([full] * 20)):
        response = http.post("/v1/plan", content=content, headers=JSON)
        assert "max_body_bytes" in problem(response, 413, "body_too_large")["detail"]


def test_a_full_store_is_429(strict):
    response = strict.http.post("/v1/plan", json=plan(), headers={"Prefer": "respond-async"})
    assert "max_stored_bytes" in problem(response, 429, "queue_full")["detail"]


def test_a_slow_upload_holds_off_only_large_bodies_and_a_stalled_one_is_408(strict):
    large = TEXT.ljust(200_000).encode()

    def send(content):
        return strict.http.post("/v1/plan", content=content, headers=JSON)

    def refused():
        slow.sendall(b" ")
        response = send(large)
        return response if response.status_code != 200 else None

    assert send(large).status_code == 200
    with strict.connection() as slow:
        slow.sendall(b"POST /v1/plan HTTP/1.1\r\nContent-Length: 290000\r\n\r\n" + b" " * 60_000)
        response = eventually(refused)
        assert "max_held_bytes" in problem(response, 429, "queue_full")["detail"]
        assert response.headers["Retry-After"]
        assert send(TEXT).status_code == 200
        # Reading to the end shows that the connection is closed too.
        answer = slow.makefile("rb").read()
    assert answer.startswith(b"HTTP/1.1 408") and b"upload_seconds" in answer
    assert send(large).status_code == 200


def test_a_trickle_is_408_too_but_an_idle_connection_stays_open(strict):
    with strict.connection() as idle, strict.connection() as slow:
        idle.sendall(b"HEAD /health HTTP/1.1\r\n\r\n")
        eventually(lambda: idle.recv(1000).endswith(b"\r\n\r\n"))
        past_uvicorns_default = time.monotonic() + 5.2

        slow.sendall(b"POST /v1/plan HTTP/1.1\r\nContent-Length: 290000\r\n\r\n")
        with suppress(ConnectionError):
            eventually(lambda: select.select([slow], [], [], 0)[0] or slow.sendall(b" "), pause=0.3)
        assert slow.recv(100).startswith(b"HTTP/1.1 408")

        time.sleep(max(past_uvicorns_default - time.monotonic(), 0))
        idle.sendall(b"HEAD /health HTTP/1.1\r\n\r\n")
        assert idle.recv(1000).startswith(b"HTTP/1.1 200")


@pytest.mark.parametrize(
    ("route", "field", "item", "count", "limit"),
    [
        ("reliability", b"times", b'"soon",', 1_000_000, "max_time_points"),
        ("fit", b"records", b"{},", 40_000_000, "max_records"),
    ],
)
def test_a_vast_list_is_refused_by_its_limit(client, route, field, item, count, limit):
    response = client.post(f"/v1/{route}", content=b'{"%b": [%b0]}' % (field, item * count), headers=JSON)
    assert limit in problem(response, 422, "limit_exceeded")["detail"]


def test_an_unknown_query_parameter_names_the_nearest(client):
    response = client.post("/v1/plan?fromat=csv", json=plan())
    assert "'format'" in problem(response, 422, "invalid_request")["detail"]


def test_a_wrong_path_or_method_is_a_problem(client):
    assert "'/v1/plan'" in problem(client.post("/v1/plans"), 404, "unknown_route")["detail"]
    response = client.get("/v1/plan")
    problem(response, 405, "method_not_allowed")
    assert response.headers["Allow"] == "POST"
