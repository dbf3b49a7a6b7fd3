"""Files on their way in, and tables and charts on their way out."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from overhaul import exports
from overhaul.api.openapi import examples
from overhaul.operations.registry import OPERATIONS
from tests.support.live import alive, eventually
from tests.support.samples import directly, plan, problem

TIMES = [105, 212, 340, 415, 520, 610]
CSV = ("time,failed\n" + "".join(f"{time},1\n" for time in TIMES)).encode()
RECORDS = {"records": [{"time": time} for time in TIMES]}
BROWSER = "text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,*/*;q=0.8"


@pytest.mark.parametrize(
    "content_type",
    [
        "",
        "text/csv",
        "application/x-www-form-urlencoded",
        "application/vnd.ms-excel",
        "application/octet-stream",
    ],
)
def test_a_raw_file_gives_what_its_records_give(client, content_type):
    response = client.post(
        "/v1/fit", content=CSV, headers={"Content-Type": content_type} if content_type else {}
    )
    assert response.json()["best"] == directly("fit", RECORDS)["best"]


@pytest.mark.parametrize("content", [CSV, json.dumps(RECORDS).encode()], ids=["csv", "json"])
def test_an_upload_gives_the_same(client, content):
    response = client.post("/v1/fit", files={"file": ("../my records.csv", content)})
    assert response.json()["best"] == directly("fit", RECORDS)["best"]


@pytest.mark.parametrize(
    ("stored_as", "charset", "query"),
    [
        ("cp1251", "windows-1251", ""),
        ("cp1251", "koi8-r", "?encoding=cp1251"),
        ("utf-8", "ISO-8859-1", ""),
        ("utf-8", "no-such-thing", ""),
    ],
)
def test_a_charset_acts_as_the_encoding_unless_something_better_is_known(client, stored_as, charset, query):
    content = "\n".join(["time,цех", *(f"{time},1" for time in TIMES)]).encode(stored_as)
    label = f"text/csv; charset={charset}"
    raw = client.post(f"/v1/fit{query}", content=content, headers={"Content-Type": label})
    upload = client.post(f"/v1/fit{query}", files={"file": ("a.csv", content, label)})
    assert raw.json()["file"]["unused_columns"] == upload.json()["file"]["unused_columns"] == ["цех"]


def test_unlabelled_json_is_not_taken_for_a_file(client):
    assert client.post("/v1/fit", content=json.dumps(RECORDS)).json() == directly("fit", RECORDS)


def test_options_reach_the_file_also_through_a_job(server):
    response = server.http.post(
        "/v1/fit?time=km&families=gamma&families=weibull",
        files={"file": CSV.replace(b"time", b"km")},
        headers={"Prefer": "respond-async"},
    )
    result = server.ended(response.headers["Location"])["result"]
    assert [candidate["family"] for candidate in result["candidates"]] == ["gamma", "weibull"]


def test_bad_files_and_options_are_refused_before_they_are_queued(client):
    def send(query="", **arguments):
        return client.post(f"/v1/fit{query}", **arguments, headers={"Prefer": "respond-async"})

    assert send(content=CSV + b"soon,1\n").status_code == 422
    assert (
        problem(send("?decimal=x", content=CSV), 422, "invalid_request")["errors"][0]["pointer"] == "/decimal"
    )
    assert "for files" in problem(send("?families=gamma", json=RECORDS), 422, "invalid_request")["detail"]
    assert (
        "query" in problem(send(files={"file": CSV}, data={"time": "km"}), 422, "invalid_request")["detail"]
    )


@pytest.mark.parametrize("label", ["multipart/form-data", "multipart/form-data; boundary=x"])
@pytest.mark.parametrize("body", [b"", CSV, b"--x\r\nContent-Disposition: form-data; name=f\r\n\r\n" + CSV])
def test_a_broken_upload_is_400(client, label, body):
    problem(client.post("/v1/fit", content=body, headers={"Content-Type": label}), 400, "unreadable_body")


@pytest.mark.parametrize(
    ("query", "accept", "expected"),
    [
        ("", BROWSER, "application/json"),
        ("", "application/json, text/plain, */*", "application/json"),
        ("", "application/xml", "application/json"),
        ("", "text/csv", "text/csv"),
        ("", "TEXT/*", "text/csv"),
        ("", "text/csv, */*", "text/csv"),
        ("", "text/csv;q=0", "application/json"),
        ("", "text/csv;q=0.5, application/json;q=0.6", "application/json"),
        ("", "application/json;q=0.1, image/svg+xml;q=0.9", "image/svg+xml"),
        ("", "image/avif,image/svg+xml,image/*,*/*;q=0.8", "image/svg+xml"),
        ("?format=CSV", "application/json", "text/csv"),
        ("?format=json", "text/csv", "application/json"),
    ],
)
def test_the_export_follows_the_query_and_then_accept(client, query, accept, expected):
    response = client.post(f"/v1/plan{query}", json=plan(), headers={"Accept": accept})
    assert response.headers["Content-Type"].partition(";")[0] == expected
    assert response.headers["Vary"] == "Accept"


def test_the_export_routes_give_only_text(server, client):
    table = client.post("/v1/plan?format=csv", json=plan()).content
    assert (
        client.post("/v1/plan/export", json=plan(), headers={"Accept": "application/json"}).content == table
    )
    assert client.get(server.submit("plan", plan()) + "/result/export?format=csv").content == table
    assert_safe_chart(client.post("/v1/plan/export?format=svg", json=plan()))
    problem(client.post("/v1/plan/export?format=json", json=plan()), 422, "invalid_request")
    signature = server.submit("signature", {"system": plan()["system"]})
    problem(client.get(f"{signature}/result/export"), 422, "invalid_request")


def test_an_export_that_the_route_lacks_is_refused_and_a_problem_stays_json(client):
    problem(client.post("/v1/plan?format=pdf", json=plan()), 422, "invalid_request")
    problem(
        client.post("/v1/signature?format=csv", json={"system": plan()["system"]}), 422, "invalid_request"
    )
    problem(client.post("/v1/plan?format=svg", json={}), 422, "invalid_request")


@pytest.mark.parametrize("route", exports.EXPORTS)
def test_a_job_has_the_exports_of_its_route(server, client, route):
    body = next(iter(examples(route).values()))
    path = server.submit(route, body)
    if "csv" in exports.EXPORTS[route]:
        table = client.get(f"{path}/result?format=csv")
        assert table.content == client.post(f"/v1/{route}?format=csv", json=body).content
        assert table.headers["Content-Disposition"] == f'attachment; filename="{route}.csv"'
    if "svg" in exports.EXPORTS[route]:
        assert_safe_chart(client.get(f"{path}/result?format=svg"))


def assert_safe_chart(chart):
    assert ElementTree.fromstring(chart.content).tag.endswith("svg")
    assert "default-src 'none'" in chart.headers["Content-Security-Policy"]
    assert chart.headers["X-Content-Type-Options"] == "nosniff"


def test_charts_are_drawn_outside_the_api_and_outlast_a_dead_helper(server, client):
    assert client.post("/v1/plan?format=svg", json=plan()).status_code == 200
    for helper in server.children("helper"):
        helper.kill()
        eventually(lambda helper=helper: not alive(helper))
    assert client.post("/v1/plan?format=svg", json=plan()).status_code == 200
    if (maps := Path(f"/proc/{server.process.pid}/maps")).exists():
        assert "matplotlib" not in maps.read_text()


def test_a_misspelt_format_of_a_result_is_refused(server):
    response = server.http.get(server.submit("plan", plan()) + "/result?fromat=csv")
    assert "'format'" in problem(response, 422, "invalid_request")["detail"]


@pytest.mark.parametrize("route", [name for name, operation in OPERATIONS.items() if operation.file_input])
def test_a_file_reaches_its_reader_under_each_documented_type(client, route):
    for media_type in OPERATIONS[route].file_input.media_types:
        response = client.post(f"/v1/{route}", content=b"<nothing/>", headers={"Content-Type": media_type})
        assert response.status_code in (400, 422) and "not valid JSON" not in response.text
