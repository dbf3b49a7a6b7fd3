"""The summary says only what is true."""

import pytest

from overhaul.engine.wording import percent
from tests.support.calls import ask, codes
from tests.support.reference import exponential, k_out_of_n, weibull

FANS = {"structure": k_out_of_n(3, 5), "lifetime": weibull(2, 100)}
COSTS = {"preventive": 1, "failure": 10}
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


def test_an_improper_copula_is_judged_from_the_present_state_too():
    system = FANS | {"dependence": {"type": "fgm", "theta": 5, "allow_improper": True}}
    answer = ask("plan", system=system, costs=COSTS, given={"age": 30, "failed": [1]})
    assert answer.next_maintenance.failure_probability < 0
    assert "negative_probability" in codes(answer) and "do not act" in answer.summary


@pytest.mark.parametrize(("preventive", "warned"), [(0, True), (2, False)])
def test_a_count_that_wins_by_having_no_listed_duration_is_flagged(preventive, warned):
    answer = ask(
        "plan",
        system=FANS | {"structure": k_out_of_n(4, 5)},
        objective="availability",
        durations={"preventive": preventive, "failure": 10},
        policies=[{"type": "failure_count", "durations": [1.5, 2]}],
    )
    assert answer.recommended.policy.count == 3 and ("duration_not_listed" in codes(answer)) == warned
