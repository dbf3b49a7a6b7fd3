"""The summary says only what is true."""

import pytest

from service.engine.policies.wording import percent
from tests.models.reference import exponential, k_out_of_n, weibull
from tests.structures.calls import ask

FANS = {"structure": k_out_of_n(3, 5), "lifetime": weibull(2, 100)}
FREE_STOPS = {"preventive": 0, "failure": 1}


@pytest.mark.parametrize(
    ("share", "text"),
    [
        (0, "0%"),
        (2.003e-8, "0.000002%"),
        (0.00567, "0.57%"),
        (0.423, "42.3%"),
        (0.99997, "over 99.9%"),
        (1, "100.0%"),
    ],
)
def test_shares_read_plainly(share, text):
    assert percent(share) == text


def test_running_to_failure_is_not_called_best_where_every_early_age_beats_it():
    assert "does better" not in ask("plan", system=FANS, costs=FREE_STOPS).summary
    at_once = [{"type": "age", "age": 0}]
    assert "does better" in ask("plan", system=FANS, costs=FREE_STOPS, policies=at_once).summary


def test_a_system_is_due_now_where_a_planned_stop_is_free_and_a_failure_is_not():
    answer = ask(
        "plan", system=FANS, costs=FREE_STOPS, policies=[{"type": "failure_count"}], given={"age": 30}
    )
    assert (answer.recommended.cost_rate, answer.next_maintenance.due_in) == (0, 0)


def test_a_wait_beside_a_rule_that_watches_says_that_it_does_not_watch():
    answer = ask(
        "plan",
        system=FANS | {"lifetime": exponential(0.01)},
        costs={"preventive": 1, "failure": 2},
        policies=[{"type": "failure_count"}],
        given={"age": 30, "failed": []},
    )
    assert "2nd component failure" in answer.summary and "if left unwatched" in answer.summary
