"""Redis servers that are full, demoted or locked down."""

import json

import pytest
from redis import Redis, RedisError
from redis.exceptions import OutOfMemoryError

from overhaul.runtime import keys
from overhaul.runtime.cache import RedisStore
from overhaul.runtime.connection import cause, connect
from overhaul.runtime.errors import QueueFull
from overhaul.runtime.jobs import Jobs
from overhaul.runtime.runs import Runs
from overhaul.runtime.tasks import Reply, Task
from overhaul.settings import Settings
from tests.support.live import RedisServer, Service, eventually, free_port
from tests.support.samples import ASYNC, directly, plan, problem

SMALL = ("--maxmemory", "20mb", "--maxmemory-policy", "noeviction", "--save", "")
# No INFO, no CONFIG and no Lua.
LIMITED = ("--user", "app", "on", ">secret", "~overhaul:*", "~rq:*", "+@all", "-@dangerous", "-@scripting")
BULKY = Task("plan", b" " * 250_000)


@pytest.fixture
def small(tmp_path):
    with RedisServer(tmp_path).start([*SMALL, *LIMITED]) as redis:
        yield redis


def limited(redis):
    return redis.url.replace("//", "//app:secret@")


def jobs_and_runs(url):
    settings = Settings(redis_url=url)
    return Jobs(settings, connect(settings, 30)), Runs(settings, connect(settings, 30))


def fill(jobs):
    accepted = []
    with pytest.raises(QueueFull, match="maxmemory"):
        while True:
            accepted.append(jobs.submit(BULKY, "", "", Reply(202)))
    return accepted


@pytest.mark.parametrize("url_of", [lambda redis: redis.url, limited], ids=["with INFO", "without"])
def test_every_job_that_a_small_server_accepts_can_end(small, url_of):
    jobs, runs = jobs_and_runs(url_of(small))
    cancelled, too_large, *others = fill(jobs)
    assert len(others) > 20
    assert jobs.cancel(cancelled.id, "").status == "cancelled"
    for record, size in [(too_large, 15_000_000), *((record, 300_000) for record in others)]:
        runs.finish(runs.claim(record.id, record.ticket), Reply(200, b" " * size), 1.0)
    assert {jobs.find(record.id, "").status for record in others} == {"succeeded"}
    refusal = jobs.answer(jobs.find(too_large.id, ""))
    assert refusal.status == 422 and b"maxmemory" in refusal.body
    assert not Redis.from_url(small.url).keys("*:request")


def test_the_cache_gives_way_to_jobs(small):
    cache = RedisStore(Settings(redis_url=small.url), timeout=30)
    for number in range(30):
        cache.set(str(number), bytes(1_000_000))
    assert cache.get("29")
    assert len(fill(jobs_and_runs(small.url)[0])) > 20


def test_jobs_can_be_cancelled_on_a_server_that_something_else_has_filled(small):
    jobs, _ = jobs_and_runs(small.url)
    accepted = fill(jobs)
    Redis.from_url(small.url).config_set("maxmemory", "5mb")
    with pytest.raises(OutOfMemoryError):
        jobs.check_writable()
    assert {jobs.cancel(record.id, "").status for record in accepted} == {"cancelled"}
    assert jobs.census().queued == 0 and jobs.find(accepted[-1].id, "").status == "cancelled"
    jobs.submit(BULKY, "", "", Reply(202))


def test_a_limited_user_runs_jobs_caches_fills_the_server_and_follows_a_failover(small, tmp_path):
    with Service(tmp_path, redis_url=limited(small), workers=1) as service:
        assert service.start().ended(service.submit("plan", plan()))["result"] == directly("plan", plan())
        assert service.http.post("/v1/plan", json=plan()).headers["Cache-Status"] == "overhaul; hit"

        old = Redis.from_url(small.url)
        old.config_set("maxmemory", "11mb")
        (worker,) = service.children("worker")
        worker.suspend()
        paths, body = [], json.dumps(plan()).ljust(60_000)
        while (response := service.http.post("/v1/plan", content=body, headers=ASYNC)).status_code == 202:
            paths.append(response.headers["Location"])
        assert "maxmemory" in problem(response, 429, "queue_full")["detail"]
        worker.resume()
        assert {service.ended(path)["status"] for path in paths} == {"succeeded"}

        # With a wrong password for its primary, the replica never learns of a later job.
        old.config_set("masterauth", "wrong")
        old.config_set("masteruser", "app")
        old.replicaof("127.0.0.1", small.port)
        assert "read-only replica" in problem(service.http.get("/ready"), 503, "redis_unavailable")["detail"]
        # The address passes to a new primary, while the open connections stay with the demoted server.
        old.config_set("port", free_port())
        (folder := tmp_path / "new").mkdir()
        with RedisServer(folder, small.port).start([*SMALL, *LIMITED]):
            assert service.ended(service.submit("plan", plan()))["status"] == "succeeded"
            service.await_ready()
            service.http.post("/v1/plan", json=plan(17))
            assert eventually(lambda: service.redis.exists(keys.TOTAL))


def test_each_fault_is_named_by_its_cause(small):
    def named(url):
        with pytest.raises(RedisError) as caught:
            connect(Settings(redis_url=url), 1).check_writable()
        return cause(caught.value)

    admin = Redis.from_url(small.url)
    assert "password" in named(limited(small).replace("secret", "wrong"))
    admin.execute_command("ACL", "SETUSER", "app", "-set")
    assert "denies the command SET" in named(limited(small))
    admin.config_set("maxmemory", 1000)
    assert "is full" in named(small.url)
    assert "not answering" in named(f"unix://{small.folder}/none")
