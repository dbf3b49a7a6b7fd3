"""What is kept of a structure in a real Redis, and what that saves."""

import numpy as np
import pytest

from overhaul.engine import work
from overhaul.engine.cache import Cache
from overhaul.engine.structural.exposure import exposure_of
from overhaul.engine.structures.network import Network
from overhaul.runtime.cache import ENTRY_PREFIX, RedisStore
from overhaul.settings import Settings
from tests.support.calls import ask, codes
from tests.support.oracles import build, enumerate_states, grid, random_structure


@pytest.fixture
def cached(server):
    """Runs a function with the server's cache, and gives its result, its hits and its misses."""
    store = RedisStore(Settings(data_dir=server.data_dir), timeout=10)

    def run(function, *arguments, **keywords):
        with work.running(work.Work(cache=Cache(store))) as done:
            return function(*arguments, **keywords), done.cache.hits, done.cache.misses

    return run


def with_a_dead_end(columns):
    description = grid(3, columns)
    description["edges"].append({"from": "1_1", "to": "dead end"})
    return description


def test_a_cached_structure_is_not_compiled_again(cached, monkeypatch):
    system = {"structure": with_a_dead_end(4)}
    first, *first_use = cached(ask, "signature", system=system)
    exposure, *exposure_use = cached(exposure_of, build(system["structure"]))
    monkeypatch.delattr(Network, "compile")
    second, *second_use = cached(ask, "signature", system=system)
    assert (first_use, exposure_use, second_use) == ([0, 1], [0, 0], [1, 0])
    assert second == first
    assert codes(second) == ["irrelevant_component"]
    assert np.array_equal(cached(exposure_of, build(system["structure"]))[0], exposure)


def test_a_damaged_entry_is_computed_again(cached, server):
    system = {"structure": with_a_dead_end(5)}
    first = cached(ask, "signature", system=system)
    keys = server.redis.keys(f"{ENTRY_PREFIX}*{build(system['structure']).key}")
    for key in keys:
        server.redis.setrange(key, 5, b"damage")
    assert len(keys) == 2
    assert cached(ask, "signature", system=system) == first


def test_renamed_groups_share_a_survival_signature_with_its_axes_turned(cached):
    def table(first, second):
        components = {str(i): {"group": first if i <= 2 else second} for i in range(1, 6)}
        structure = {"type": "weighted", "weights": [9, 7, 4, 3, 2], "threshold": 13}
        answer, hits, _ = cached(
            ask, "survival-signature", system={"structure": structure, "components": components}
        )
        return {tuple(row.working): row.probability for row in answer.table}, hits

    (plain, first_hits), (turned, second_hits) = table("A", "B"), table("Z", "Y")
    assert (first_hits, second_hits) == (0, 1)
    assert turned == {working[::-1]: probability for working, probability in plain.items()}


def test_structures_that_differ_have_different_keys():
    by_key = {}
    for seed in range(600):
        description = random_structure(seed, most=4)
        function = enumerate_states(description)[1].tolist()
        assert by_key.setdefault(build(description).key, function) == function
