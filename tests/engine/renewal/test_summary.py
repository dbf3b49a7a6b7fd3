"""The summary says only what is true."""

import re
from decimal import Decimal

import numpy as np
import pytest

from tests.support.calls import ask, codes
from tests.support.reference import exponential, k_out_of_n, weibull

FANS = {"structure": k_out_of_n(3, 5), "lifetime": weibull(2, 100)}
COSTS = {"preventive": 1, "failure": 10}
FREE_STOPS = {"preventive": 0, "failure": 1}


def stated(pattern, summary):
    """A figure of the summary, and half a unit of its last digit."""
    text = re.search(pattern.replace("#", r"(\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?)"), summary)[1].replace(",", "")
    return float(text), 0.5001 * 10.0 ** Decimal(text).as_tuple().exponent


@pytest.mark.parametrize("seed", range(60))
def test_every_figure_as_rounded_keeps_the_sentence_true(seed):
    generator = np.random.default_rng(seed)
    scale = 10 ** generator.uniform(-6, 7)
    location = scale * 10 ** generator.uniform(0, 3) * (seed % 2)
    bound = 10 ** generator.uniform(-6, -0.5) if seed % 3 == 0 else None
    request = {
        "system": {
            "lifetime": weibull(
                10 ** generator.uniform(-0.3 if location else 0.3, 2), scale, location=location
            )
        },
        "costs": {"preventive": 1, "failure": 10 ** generator.uniform(0.5, 3)},
        "max_failure_probability": bound,
    }
    answer = ask("plan", **request, given={"age": (present := scale * 1e-7)})
    summary, (age, _) = answer.summary, stated("at age #", answer.summary)
    followed = ask("plan", **request, policies=[{"type": "age", "age": age}]).policies[0]
    assert followed.feasible
    figures = {"costs #": followed.cost_rate}
    if "less than" in summary and "over 99.9% less" not in summary:
        figures["#% less"] = 100 * followed.saving
    if "no cycle ends in failure" in summary:
        assert followed.failure_probability == 0
    else:
        figures["#% of cycles"] = 100 * followed.failure_probability
        assert stated("#% of cycles", summary)[0] <= 100 * (bound or 1) * (1 + 1e-9)
    for pattern, value in figures.items():
        shown, half_unit = stated(pattern, summary)
        assert abs(shown - value) <= half_unit, summary
    assert 0.999 < (stated("due in #", summary)[0] + present) / answer.recommended.policy.age <= 1 + 1e-12


def test_an_age_is_not_rounded_past_the_failure_free_period():
    summary = ask("plan", system={"lifetime": weibull(0.5, 500, location=1200.6)}, costs=COSTS).summary
    assert "age 1,200.6:" in summary and "no cycle ends in failure" in summary


def test_the_callers_own_numbers_are_repeated_in_full():
    request = {"system": FANS, "costs": COSTS, "policies": [{"type": "age", "age": 40.125}]}
    assert "age 40.125:" in ask("plan", **request).summary
    assert "within 0.0499%" in ask("plan", **request, max_failure_probability=0.000499).summary


@pytest.mark.parametrize(("failure", "worth"), [(1.5, False), (3, True)])
def test_a_saving_under_a_thousandth_is_not_worth_having(failure, worth):
    answer = ask("plan", system={"lifetime": weibull(1.8, 100)}, costs={"preventive": 1, "failure": failure})
    assert answer.recommended.saving > 0 and (answer.recommended.saving > 0.001) == worth
    assert ("not worth having" not in answer.summary) == worth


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
