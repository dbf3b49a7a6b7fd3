"""Keys, CORS, a path prefix, logs, metrics and the Compose file."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

from overhaul.api import server as serving
from overhaul.runtime.connection import connect, warn_if_forgetful
from overhaul.settings import Settings
from tests.support.live import ROOT, RedisServer, Service, end, environment, eventually, free_port
from tests.support.samples import directly, plan, problem

FIRST, SECOND = ({"Authorization": f"Bearer {key}"} for key in ("first-secret", "second-secret"))
ORIGIN = {"Origin": "https://dashboard.example"}


@pytest.fixture(scope="module")
def deployed(tmp_path_factory):
    settings = {
        "workers": 1,
        "api_keys": "first-secret, second-secret",
        "cors_origins": ORIGIN["Origin"],
        "root_path": "plant/overhaul/",
        "max_components": 40,
        "max_componets": 1,
    }
    with Service(tmp_path_factory.mktemp("deployed"), **settings) as service:
        yield service.start()


@pytest.mark.parametrize("prefix", ["", "/plant/overhaul"])
@pytest.mark.parametrize("sent", [None, "Bearer", "Bearer first-secre", "Basic first-secret", b"Bearer \xff"])
def test_v1_asks_for_a_key(deployed, prefix, sent):
    headers = {"Authorization": sent} if sent else {}
    for method, path in (("POST", "/v1/plan"), ("GET", "/v1/limits"), ("GET", "/v1/jobs/1")):
        response = deployed.http.request(method, prefix + path, headers=headers)
        problem(response, 401, "unauthorized")
        assert response.headers["WWW-Authenticate"] == "Bearer"


def test_a_key_sees_only_its_own_jobs(deployed):
    first, second = (
        deployed.submit("plan", plan(), **key, **{"Idempotency-Key": "1"}) for key in (FIRST, SECOND)
    )
    assert first != second
    for method, path in (("GET", first), ("GET", f"{first}/result"), ("DELETE", first)):
        problem(deployed.http.request(method, path, headers=SECOND), 404, "unknown_job")
    result = deployed.http.get(f"{first}/result", headers=FIRST | {"Prefer": "wait=60"})
    assert result.json() == directly("plan", plan())


@pytest.mark.parametrize("prefix", ["", "/plant/overhaul"], ids=["stripped", "passed on"])
def test_every_link_carries_the_prefix(deployed, prefix):
    http = deployed.http
    assert http.get(f"{prefix}/").headers["Location"] == "/plant/overhaul/app"
    assert http.get(prefix or "/").headers["Location"] == "/plant/overhaul/app"
    assert "'/v1/nothing'" in http.get(f"{prefix}/v1/nothing", headers=FIRST).json()["detail"]
    links = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", http.get(f"{prefix}/docs").text)
    assert len(links) >= 4
    for link in links:
        assert link.startswith("/plant/overhaul/")
        assert http.get(prefix + link.removeprefix("/plant/overhaul")).status_code == 200
    assert http.get(f"{prefix}/openapi.json").json()["servers"] == [{"url": "/plant/overhaul"}]
    assert deployed.submit("plan", plan(), **FIRST).startswith("/plant/overhaul/v1/jobs/")


def test_a_listed_origin_may_call_and_read_the_headers(deployed):
    asking = {
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "authorization,prefer",
    }
    assert deployed.http.options("/v1/plan", headers=ORIGIN | asking).status_code == 200
    for key in (FIRST, {}):
        headers = deployed.http.post("/v1/plan", json=plan(), headers=ORIGIN | key).headers
        assert headers["Access-Control-Allow-Origin"] == ORIGIN["Origin"]
        assert {"Location", "Cache-Status"} <= set(headers["Access-Control-Expose-Headers"].split(", "))
    other = deployed.http.get("/health", headers={"Origin": "https://other.example"})
    assert "Access-Control-Allow-Origin" not in other.headers


def test_a_limit_is_a_setting(deployed):
    limits = deployed.http.get("/v1/limits", headers=FIRST)
    assert limits.json()["max_components"] == 40 and "secret" not in limits.text
    problem(deployed.http.post("/v1/plan", json=plan(41), headers=FIRST), 422, "limit_exceeded")
    assert "OVERHAUL_MAX_COMPONETS is no setting" in deployed.log.read_text()


def test_each_request_logs_one_line_with_no_key_or_body(deployed):
    body = plan()
    body["system"]["time_unit"] = "fortnights"
    deployed.http.post("/v1/plan", json=body, headers=FIRST | {"X-Request-ID": "mine-1"})
    forged = deployed.http.get("/%0A%7B%22forged%22:1%7D", headers={"X-Request-ID": "a b"})

    def lines(request_id):
        return [line for line in deployed.log_lines() if line.get("request_id") == request_id]

    assert len(eventually(lambda: lines(forged.headers["X-Request-ID"]))) == 1
    (line,) = eventually(lambda: lines("mine-1"))
    assert (line["method"], line["path"], line["status"]) == ("POST", "/plant/overhaul/v1/plan", 200)
    assert not any("forged" in line for line in deployed.log_lines())
    assert not re.search("secret|fortnights", deployed.log.read_text())


def test_metrics_count_by_route_and_not_by_path(deployed):
    def read():
        families = text_string_to_metric_families(deployed.http.get("/metrics").text)
        return {
            (each.name, *each.labels.values()): each.value for family in families for each in family.samples
        }

    before = read()
    for _ in range(3):
        deployed.http.post("/v1/plan", json=plan(33), headers=FIRST)
    deployed.http.get("/v1/jobs/12345", headers=FIRST)
    deployed.http.get("/12345")
    after = read()
    grown = {name: value - before.get(name, 0) for name, value in after.items()}
    assert grown["overhaul_request_duration_seconds_count", "/v1/plan"] == 3
    assert grown["overhaul_request_duration_seconds_count", "/v1/jobs/{id}"] == 1
    assert (grown["overhaul_cache_misses_total",], grown["overhaul_cache_hits_total",]) == (1, 2)
    assert ("overhaul_queue_depth",) in after and "12345" not in str(list(after))


@pytest.mark.parametrize(
    ("host", "keys", "warned"), [("0.0.0.0", [], True), ("0.0.0.0", ["k"], False), ("::1", [], False)]
)
def test_serving_beyond_loopback_with_no_keys_warns(caplog, host, keys, warned):
    serving.announce(Settings(api_keys=keys), host, 8000)
    assert ("OVERHAUL_API_KEYS" in caplog.text) == warned


def test_a_redis_that_can_lose_jobs_is_warned_of(caplog, server, tmp_path):
    warn_if_forgetful(server.redis)
    assert not caplog.text
    redis = RedisServer(tmp_path).start(["--maxmemory", "50mb", "--maxmemory-policy", "allkeys-lru"])
    try:
        warn_if_forgetful(connect(Settings(redis_url=redis.url), timeout=10))
    finally:
        end(redis.process)
    assert "appendonly yes" in caplog.text and "noeviction" in caplog.text


def test_the_compose_file_is_valid_and_its_commands_work_as_plain_processes(tmp_path):
    program = shutil.which("docker-compose") or pytest.skip("docker-compose is not installed")
    config = subprocess.run([program, "config"], cwd=ROOT, env=environment(), capture_output=True, check=True)
    services = yaml.safe_load(config.stdout)["services"]
    assert "ports" not in services["redis"] and services["redis"]["volumes"]
    assert all("healthcheck" in service for service in services.values())
    assert re.search(r"^USER [1-9]", (ROOT / "Dockerfile").read_text(), re.MULTILINE)

    # The containers' names and ports become loopback ones; nothing else changes.
    redis, port = RedisServer(tmp_path).start(services["redis"]["command"][1:]), str(free_port())
    text = json.dumps(services).replace("redis://redis:6379/0", redis.url).replace("0.0.0.0", "127.0.0.1")
    api, worker = (json.loads(text.replace("8000", port))[name] for name in ("api", "worker"))
    settings = {name.removeprefix("OVERHAUL_").lower(): value for name, value in api["environment"].items()}
    assert worker["environment"] == api["environment"]
    try:
        with Service(tmp_path, **settings) as service:
            service.start(*api["command"][2:], ready=False)
            service.run(*worker["command"][1:])
            service.await_ready()
            assert service.ended(service.submit("plan", plan()))["result"] == directly("plan", plan())
            for _, program, *arguments in (api["healthcheck"]["test"], worker["healthcheck"]["test"]):
                variables = environment(**settings) | {"no_proxy": "*"}
                subprocess.run(
                    [Path(sys.executable).with_name(program), *arguments], env=variables, check=True
                )
            assert not service.data_dir.exists()
    finally:
        end(redis.process)
