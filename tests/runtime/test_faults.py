"""What must hold when processes die, hang or are told to stop."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import cache

import pytest

from overhaul.runtime import keys
from overhaul.runtime.runs import LEASE_SECONDS
from tests.support.live import STORES, Service, alive, end, eventually
from tests.support.samples import ENDLESS, MODERATE, SLOW, directly, plan, problem, simulation


@pytest.fixture(scope="module")
def services(tmp_path_factory):
    """One service on each kind of Redis. It recovers from every fault here, so the tests share it."""
    with ExitStack() as stack:

        @cache
        def on(store):
            settings = {"workers": 1, "max_job_attempts": 2, "fallback_seconds": 1}
            return stack.enter_context(Service(tmp_path_factory.mktemp(store), store, **settings)).start()

        yield on


@pytest.fixture(params=STORES)
def service(request, services):
    return services(request.param)


def assert_right(job):
    assert job["result"] == directly("reliability", simulation(SLOW)), job


def everything(service):
    """All of a service's processes, a helper among them."""
    assert service.http.post("/v1/fit", content="time\n1\n2\n4\n").status_code == 200
    assert service.children("helper")
    return [service.process, *service.process.children(recursive=True)]


def run_out_lease(service, path):
    """Save the wait for the lease of a job whose worker is dead."""
    lease = keys.job(path[-32:], "lease")
    assert service.redis.ttl(lease) != -1 and service.redis.ttl(lease) <= LEASE_SECONDS
    service.redis.delete(lease)


def test_a_killed_worker_is_replaced_and_its_job_is_done_again(services):
    service = services("embedded")
    path = service.submit("reliability", simulation(SLOW))
    horse = service.horse()
    horse.parent().kill()
    eventually(lambda: not alive(horse))
    run_out_lease(service, path)
    assert_right(job := service.ended(path))
    assert job["attempts"] == 2


def test_a_job_that_keeps_killing_its_process_fails_for_good(services):
    service = services("system")
    path = service.submit("reliability", simulation(ENDLESS))
    for attempt in (1, 2):
        service.job_when(path, lambda job, attempt=attempt: job["attempts"] == attempt and job["progress"])
        service.horse().kill()
    assert service.ended(path)["error"]["code"] == "worker_lost"
    problem(result := service.http.get(f"{path}/result"), 503, "worker_lost")
    assert "Retry-After" not in result.headers and "Retry-After" not in service.http.get(path).headers


def test_jobs_outlast_the_killing_of_everything(service):
    earlier = service.submit("plan", plan())
    before, processes = service.ended(earlier), everything(service)
    path = service.submit("reliability", simulation(SLOW))
    # The server alone is killed: whatever it started must die of that.
    service.process.kill()
    if service.redis_server:
        end(service.redis_server.process)
        service.redis_server.start()
    eventually(lambda: not any(map(alive, processes)))
    service.start()
    if service.http.get(path).json()["attempts"] == 1:
        run_out_lease(service, path)
    assert service.http.get(earlier).json() == before
    assert_right(service.ended(path))


def test_a_restart_of_redis_in_mid_job_needs_no_help(service):
    path, horse = service.frozen_job("reliability", simulation(SLOW))
    workers = service.children("worker")
    service.redis_process().kill()
    horse.resume()
    if service.redis_server:
        service.redis_server.process.wait()
        service.redis_server.start()
    assert_right(service.ended(path))
    assert service.ended(service.submit("plan", plan()))["status"] == "succeeded"
    assert service.children("worker") == workers
    eventually(lambda: service.http.post("/v1/plan", json=plan()).headers["Cache-Status"] == "overhaul; hit")


@pytest.mark.parametrize(("store", "fault"), [("system", "down"), ("embedded", "hung")])
def test_without_redis_small_work_is_answered_and_jobs_are_503(services, store, fault):
    service = services(store)
    http, path = service.http, service.submit("plan", plan())
    service.ended(path)
    redis = service.redis_process()
    redis.send_signal(signal.SIGSTOP if fault == "hung" else signal.SIGKILL)

    assert http.post("/v1/plan", json=plan(20)).json() == directly("plan", plan(20))
    with ThreadPoolExecutor(8) as threads:
        moderate = threads.submit(http.post, "/v1/reliability", json=simulation(MODERATE))
        metrics = threads.submit(http.get, "/metrics")
        refused = [
            threads.submit(http.get, "/ready"),
            threads.submit(http.get, path),
            threads.submit(http.delete, path),
            threads.submit(http.post, "/v1/plan", json=plan(), headers={"Prefer": "respond-async"}),
            threads.submit(http.post, "/v1/plan", json=plan(), headers={"Idempotency-Key": "once"}),
            threads.submit(http.post, "/v1/reliability", json=simulation(ENDLESS)),
        ]
    for response in refused:
        problem(response.result(), 503, "redis_unavailable")
    assert moderate.result().json() == directly("reliability", simulation(MODERATE))
    assert "overhaul_redis_up 0.0" in metrics.result().text
    assert http.get("/health").status_code == 200

    redis.resume() if fault == "hung" else service.redis_server.start()
    service.await_ready()
    assert service.ended(service.submit("plan", plan()))["status"] == "succeeded"


@pytest.mark.parametrize(("store", "stop"), [("embedded", signal.SIGINT), ("system", signal.SIGTERM)])
def test_a_stop_answers_requests_in_flight_and_requeues_jobs(services, store, stop):
    service = services(store)
    processes, logged = everything(service), len(service.log.read_text())
    eventually(lambda: not service.children("worker")[0].children())
    with ThreadPoolExecutor() as threads:
        patient = {"Prefer": "wait=100"}
        waiting = threads.submit(
            service.http.post, "/v1/reliability", json=simulation(ENDLESS), headers=patient
        )
        processes.append(service.horse())
        queued = service.submit("reliability", simulation(ENDLESS))
        # To the whole group, as a terminal sends Ctrl-C.
        os.killpg(service.process.pid, stop)
    assert waiting.result().status_code == 202
    assert service.process.wait(60) == 0
    assert not any(map(alive, processes))
    assert "Traceback" not in service.log.read_text()[logged:]

    service.start()
    path = waiting.result().headers["Location"]
    # It is first in the queue again, and the stop has cost it no attempt.
    assert service.under_way(path)["attempts"] == 1
    assert service.http.delete(queued).json()["attempts"] == 0
    service.http.delete(path)
