"""Jobs, on real servers with real work."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path

import pytest

from overhaul.runtime import keys
from overhaul.runtime.embedded import StartupError
from overhaul.runtime.health import check_worker
from overhaul.runtime.worker import JobWorker
from overhaul.settings import Settings
from tests.support.live import Service, alive, eventually
from tests.support.samples import ASYNC, ENDLESS, MODERATE, directly, plan, problem, simulation


def succeeded(service):
    return int(re.search(r'outcome="succeeded"} (\d+)', service.http.get("/metrics").text)[1])


def test_a_job_has_the_answer_that_a_200_would_have_had(shared):
    response = shared.http.post("/v1/plan", json=plan(), headers=ASYNC)
    assert (response.status_code, response.headers["Preference-Applied"]) == (202, "respond-async")
    path = response.headers["Location"]
    assert re.fullmatch("/v1/jobs/[0-9a-f]{32}", path) and path.endswith(response.json()["id"])
    job = shared.http.get(path, headers={"Prefer": "wait=60"}).json()
    assert (job["status"], job["progress"], job["error"]) == ("succeeded", 1, None)
    assert job["result"] == shared.http.get(f"{path}/result").json() == directly("plan", plan())
    moments = [
        datetime.fromisoformat(job[f"{name}_at"]) for name in ("created", "started", "finished", "expires")
    ]
    assert moments == sorted(moments)
    assert 86_000 < shared.redis.ttl(keys.job(job["id"])) <= 86_400
    assert shared.http.delete(path).json() == job


def test_a_job_cancelled_just_as_a_worker_takes_it_does_the_worker_no_harm(tmp_path):
    with Service(tmp_path, "system", workers=0) as service:
        service.start(ready=False)
        path = service.submit("reliability", simulation(MODERATE))
        worker = JobWorker(Settings(redis_url=service.redis_server.url))
        ticket, queue = worker.dequeue_job_and_maintain_ttl(1)
        assert service.http.delete(path).json()["status"] == "cancelled"
        worker.execute_job(ticket, queue)
        assert service.http.get(path).json()["status"] == "cancelled"
        assert not service.redis.exists(ticket.key)


def test_an_integer_past_64_bits_stays_exact(server):
    root = {"series": [{"parallel": [f"a{stage}", f"b{stage}", f"c{stage}"]} for stage in range(60)]}
    body = {"system": {"structure": {"type": "blocks", "root": root}}, "kind": "path", "limit": 1}
    assert server.ended(server.submit("minimal-sets", body))["result"]["count"] == 3**60


def test_heavy_work_moves_to_a_worker_unasked_and_leaves_nothing_behind(shared):
    eventually(lambda: not shared.redis.sunion(keys.QUEUED, keys.RUNNING))
    before, stored = succeeded(shared), set(shared.redis.keys("overhaul:job:*"))
    response = shared.http.post("/v1/reliability", json=simulation(MODERATE), headers={"Prefer": "wait=60"})
    assert response.json() == directly("reliability", simulation(MODERATE))
    assert succeeded(shared) == before + 1
    assert set(shared.redis.keys("overhaul:job:*")) <= stored
    assert not shared.redis.keys("rq:job:*")


def test_work_that_outlasts_the_wait_goes_on_with_progress(server):
    response = server.http.post("/v1/reliability", json=simulation(ENDLESS), headers={"Prefer": "wait=0"})
    assert response.status_code == 202
    path = response.headers["Location"]
    assert server.http.get(f"{path}/result").status_code == 202
    first = server.under_way(path)["progress"]
    assert first < server.job_when(path, lambda job: job["progress"] != first)["progress"] < 1
    server.http.delete(path)


def test_short_work_passes_long_jobs_which_keep_their_places(shared):
    running, horse = shared.frozen_job("reliability", simulation(ENDLESS))
    before, short, after = (
        shared.submit("reliability", simulation(samples)) for samples in (ENDLESS, MODERATE, ENDLESS)
    )
    job = shared.ended(short)
    assert (job["result"], job["attempts"]) == (directly("reliability", simulation(MODERATE)), 1)
    unasked = shared.http.post("/v1/reliability", json=simulation(MODERATE), headers={"Prefer": "wait=60"})
    assert unasked.json() == job["result"]
    assert alive(horse) and shared.redis.llen("rq:queue:overhaul") == 2
    shared.http.delete(running)
    assert shared.under_way(before)["attempts"] == 1
    assert shared.http.get(after).json()["status"] == "queued"
    for path in (after, before):
        shared.http.delete(path)


def test_an_invalid_request_is_refused_before_it_is_queued(server):
    body = plan()
    body["system"]["components"] = {"99": {"cost": 1}}
    for headers in (ASYNC, {"Idempotency-Key": "invalid"}):
        response = server.http.post("/v1/plan", json=body, headers=headers)
        problem(response, 422, "invalid_request")
        assert "Location" not in response.headers


def test_cancelling_frees_the_queue_and_the_processor(shared):
    running, queued = (shared.submit("reliability", simulation(ENDLESS)) for _ in range(2))
    shared.under_way(running)
    horse = shared.horse()
    assert shared.http.post("/v1/plan", json=plan()).status_code == 200
    assert [shared.http.delete(path).json()["status"] for path in (queued, running)] == ["cancelled"] * 2
    eventually(lambda: not alive(horse))
    assert shared.ended(shared.submit("plan", plan()))["status"] == "succeeded"
    assert [shared.http.get(path).json()["attempts"] for path in (queued, running)] == [0, 1]
    problem(shared.http.get(f"{running}/result"), 409, "job_cancelled")


def test_a_caller_who_hangs_up_frees_the_worker(server):
    eventually(lambda: not server.children("worker")[0].children())
    body = json.dumps(simulation(ENDLESS))
    with server.connection() as caller:
        caller.sendall(f"POST /v1/reliability HTTP/1.1\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode())
        horse = server.horse()
    eventually(lambda: not alive(horse))
    assert server.http.get("/ready").json()["running"] == 0


def test_an_idempotency_key_names_one_job(shared):
    once = {"Idempotency-Key": "order 66"}
    with ThreadPoolExecutor(6) as threads:
        (path,) = set(threads.map(lambda _: shared.submit("plan", plan(), **once), range(6)))
    respelt = json.dumps(dict(reversed(plan().items())), indent=2)
    response = shared.http.post("/v1/plan", content=respelt, headers=once)
    assert (response.json(), response.headers["Location"]) == (directly("plan", plan()), path)
    problem(shared.http.post("/v1/plan", json=plan(11), headers=once), 422, "idempotency_key_reused")


@pytest.mark.parametrize("job_id", ["0" * 32, "x", "%00", "a:record", "%F0%9F%94%A7"])
def test_an_unknown_job_is_404(server, job_id):
    for method, tail in (("GET", ""), ("GET", "/result"), ("DELETE", "")):
        problem(server.http.request(method, f"/v1/jobs/{job_id}{tail}"), 404, "unknown_job")


def test_a_record_of_format_1_still_opens(server):
    stored = json.loads(Path(__file__).with_name("job-format-1.json").read_text())
    server.redis.mset(stored["keys"])
    path = f"/v1/jobs/{stored['job']['id']}"
    assert server.http.get(path).json() == stored["job"]
    assert server.http.get(f"{path}/result").json() == stored["job"]["result"]


@pytest.fixture(scope="module")
def workerless(tmp_path_factory):
    """A service whose tests each bring a worker of their own, and stop it."""
    with Service(tmp_path_factory.mktemp("workerless"), workers=0, max_queued_jobs=2) as service:
        yield service.start()


def test_a_full_queue_is_429_and_a_worker_may_join_later(workerless):
    service = workerless
    eventually(lambda: service.http.get("/ready").json()["code"] == "no_workers")
    first = service.submit("plan", plan(), **{"Idempotency-Key": "first"})
    second = service.submit("plan", plan())
    response = service.http.post("/v1/plan", json=plan(), headers=ASYNC)
    assert "max_queued_jobs" in problem(response, 429, "queue_full")["detail"]
    assert int(response.headers["Retry-After"]) > 0
    assert service.submit("plan", plan(), **{"Idempotency-Key": "first"}) == first
    assert service.http.post("/v1/plan", json=plan()).status_code == 200
    service.http.delete(second)
    service.submit("plan", plan())
    # As if a worker had died with the tickets in its hand.
    service.redis.delete("rq:queue:overhaul")

    with pytest.raises(StartupError, match="No worker"):
        check_worker(settings := Settings(**service.settings))
    # Kubernetes sets this variable for a Service named overhaul.
    worker = service.run("worker", port="tcp://127.0.0.1:80")
    assert service.ended(first)["result"] == directly("plan", plan())
    stored = service.redis.keys(f"*{first[-32:]}*") + service.redis.keys("overhaul:idempotency:*")
    assert len(stored) == 3 and all(86_000 < service.redis.ttl(key) <= 86_401 for key in stored)
    # As if their day had passed.
    service.redis.delete(*stored)
    problem(service.http.get(first), 404, "unknown_job")
    again = service.submit("plan", plan(11), **{"Idempotency-Key": "first"})
    assert again != first and service.ended(again)["status"] == "succeeded"
    check_worker(settings)
    worker.terminate()
    assert worker.wait(60) == 0
    with pytest.raises(StartupError, match="No worker"):
        check_worker(settings)
    problem(service.http.get("/ready"), 503, "no_workers")


@pytest.mark.parametrize(("limit", "value"), [("max_job_seconds", 0.5), ("max_job_memory_bytes", 10_000_000)])
def test_a_limit_ends_a_job_with_its_name_and_no_retry(workerless, limit, value):
    service, worker = workerless, workerless.run("worker", **{limit: value})
    path = service.submit("reliability", simulation(ENDLESS))
    job = service.ended(path)
    assert (job["status"], job["attempts"], job["result"]) == ("failed", 1, None)
    assert limit in job["error"]["detail"]
    assert problem(service.http.get(f"{path}/result"), 422, "limit_exceeded") == job["error"]
    eventually(lambda: not worker.children())
    worker.terminate()
    assert worker.wait(60) == 0
