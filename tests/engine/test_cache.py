"""The cache saves work, and never changes an answer."""

from overhaul.engine import work
from overhaul.engine.cache import Cache, Memory
from overhaul.engine.limits import Limits
from tests.support.calls import ask
from tests.support.reference import k_out_of_n, weibull


def test_memory_drops_what_was_used_longest_ago():
    memory = Memory(5)
    memory.put("a", 1, weight=2)
    memory.put("b", 2, weight=2)
    memory.get("a")
    memory.put("c", 3, weight=2)
    assert [memory.get(key) for key in "abc"] == [1, None, 3]


def test_tight_limits_give_the_same_answer_warm_as_cold():
    system = {"structure": k_out_of_n(3, 5, "G"), "lifetime": weibull(2, 1)}
    request = {"system": system, "costs": {"preventive": 1, "failure": 5}, "simulation": {"samples": 2000}}

    def answer(limits, lasting):
        with work.running(work.Work(limits, cache=Cache(lasting=lasting))):
            return ask("plan", **request)

    tight, lasting = Limits(max_integral_values=10), Memory(4)
    assert answer(Limits(), lasting).method == "exact"
    assert answer(tight, lasting) == answer(tight, None)
    assert answer(tight, None).method == "simulation"
