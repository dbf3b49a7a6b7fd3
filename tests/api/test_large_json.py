"""Large JSON is validated as small JSON is, and bad JSON is refused without a fault for each item."""

import pytest
from pydantic import ValidationError

from overhaul.api.openapi import examples
from overhaul.engine.errors import LimitExceeded, Refusal
from overhaul.operations.registry import OPERATIONS
from overhaul.runtime import bodies
from overhaul.schemas import validation
from tests.support.calls import refused
from tests.support.samples import WEIBULL, plan

MANY = 50_000
SYSTEM = {"lifetime": WEIBULL}
NAMES = list(map(str, range(MANY)))


@pytest.mark.parametrize("route", OPERATIONS)
def test_both_validators_read_every_example_in_the_same_way(route):
    schema = OPERATIONS[route].request
    for body in examples(route).values():
        assert validation._validate_large(schema, body) == schema.model_validate(body)


@pytest.mark.parametrize(
    ("system", "pointer"),
    [
        ({"structure": {"type": "weighted", "threshold": 1, "weights": [1, *NAMES]}}, "/structure/weights/1"),
        ({"structure": {"type": "cut_sets", "sets": [["a"], [None] * MANY]}}, "/structure/sets/1/0"),
        ({"structure": {"type": "blocks", "root": {"series": [{}] * MANY}}}, "/structure/root/series/0"),
        ({"components": dict.fromkeys(NAMES, 1)}, "/components/0"),
        ({"lifetime": dict.fromkeys(NAMES, 1) | WEIBULL}, "/lifetime/0"),
    ],
)
def test_a_great_many_faults_are_not_all_collected(system, pointer):
    with pytest.raises(ValidationError) as caught:
        validation._validate_large(OPERATIONS["reliability"].request, {"system": system})
    assert caught.value.error_count() < 100
    assert refused("reliability", system=system).pointer == f"/system{pointer}"


def test_a_small_request_still_has_all_its_faults_listed():
    with pytest.raises(Refusal) as caught:
        validation.parse(OPERATIONS["reliability"].request, {"system": SYSTEM, "times": ["a", 1, "b"]})
    assert [fault.location for fault in caught.value.faults] == [("times", 0), ("times", 2)]


def test_a_list_past_its_limit_is_refused_before_its_items_are_read():
    pointer, message = refused("reliability", system=SYSTEM, times=["soon"] * 1_000_000)
    assert pointer == "/times" and "max_time_points" in message
    assert "Unknown field" in refused("plan", **plan(), times=NAMES).message


@pytest.mark.parametrize(("item", "count"), [(b"{},", 7_000_000), (b"[],", 7_000_000), (b"0,", 21_000_000)])
def test_a_text_of_too_many_values_is_refused_before_it_is_decoded(item, count):
    # The text is cut short, so decoding it would give another refusal.
    with pytest.raises(LimitExceeded, match="max_records"):
        bodies.decode(b'{"records": [' + item * count)
