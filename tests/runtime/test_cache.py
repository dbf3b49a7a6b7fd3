"""The cache, on real servers."""

from overhaul.runtime import cache as caching
from overhaul.runtime.cache import ENTRY_OVERHEAD, HOT_READS, HotEntries, RedisStore
from overhaul.runtime.keys import ENTRY_PREFIX, LEDGER, TOTAL
from overhaul.settings import Settings
from tests.support.samples import directly, line, plan

HIT, MISS = "overhaul; hit", "overhaul; fwd=miss"


def entries(service):
    return service.redis.keys(ENTRY_PREFIX + "*")


def cleared(service):
    service.redis.delete(*LEDGER, *entries(service))


def cache_of(service, **limits):
    return RedisStore(Settings(**service.settings, **limits), timeout=10)


def status(service, body, **headers):
    response = service.http.post("/v1/plan", json=body, headers=headers)
    assert response.json() == directly("plan", body)
    return response.headers["Cache-Status"]


def test_only_the_structure_decides_a_hit_and_entries_expire(shared):
    cleared(shared)
    assert status(shared, plan(12)) == MISS
    renamed = plan(12, failure=9)
    renamed["system"]["structure"] = dict(reversed(line(12).items()), names=list("abcdefghijkl"))
    assert status(shared, renamed) == HIT
    assert status(shared, plan(13)) == MISS
    assert all(shared.redis.ttl(key) > 0 for key in [*entries(shared), *LEDGER])


def test_an_answer_from_a_worker_tells_of_the_cache_too(shared):
    cleared(shared)
    assert status(shared, plan(14), **{"Idempotency-Key": "cache 1"}) == MISS
    assert status(shared, plan(14), **{"Idempotency-Key": "cache 2"}) == HIT


def test_a_damaged_entry_is_computed_again_and_replaced(shared):
    cleared(shared)
    status(shared, plan(15))
    redis = shared.redis
    for damage in (
        lambda key: redis.setrange(key, redis.strlen(key) - 2, b"7"),
        lambda key: redis.set(key, b""),
        lambda key: (redis.delete(key), redis.lpush(key, b"a list")),
    ):
        for key in entries(shared):
            damage(key)
        assert status(shared, plan(15)) == MISS
        assert status(shared, plan(15)) == HIT


def test_the_cache_drops_its_own_oldest_entries_and_never_a_job(shared):
    path = shared.submit("plan", plan())
    job = shared.ended(path)
    cleared(shared)
    cache = cache_of(shared, max_cache_bytes=3 * (1000 + ENTRY_OVERHEAD))
    for number in (*range(20), 19, 19):
        cache.set(str(number), bytes([number]) * 1000)
    cache.set("too large", bytes(5000))
    assert sorted(entries(shared)) == [f"{ENTRY_PREFIX}{number}".encode() for number in (17, 18, 19)]
    assert int(shared.redis.get(TOTAL)) == 3 * (1000 + ENTRY_OVERHEAD)
    assert cache.get("17") == bytes([17]) * 1000
    assert shared.http.get(path).json() == job
    assert shared.redis.config_get("maxmemory-policy") == {"maxmemory-policy": "noeviction"}


def test_a_burst_of_reads_is_served_from_memory_for_a_while(server, monkeypatch):
    for seconds, expected in ((1000, b"kept"), (0, None)):
        monkeypatch.setattr(caching, "HOT_SECONDS", seconds)
        hot = HotEntries(cache_of(server))
        hot.set("hot", b"kept")
        assert [hot.get("hot") for _ in range(HOT_READS)] == [b"kept"] * HOT_READS
        cleared(server)
        assert hot.get("hot") == expected
