"""Listed and free intervals, against brute force on the exact figures."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize

from overhaul.engine import work
from overhaul.engine.repairable.schedule import packing
from tests.support.calls import ask
from tests.support.schedules import every_combination, exact_figures, problem_of, random_plant, weibull

POLICIES = ("block", "block", "inspection", "age")


def intervals_of(answer):
    return [part.policy.interval for part in answer.components]


@pytest.mark.parametrize(
    ("seed", "intervals"), [(0, [200, 600]), (5, [300, 450]), (8, [400, 1200]), (11, [168, 672])]
)
def test_enumeration_and_local_search_both_find_the_best_combination(seed, intervals, monkeypatch):
    body = random_plant(seed, POLICIES, 4) | {"intervals": intervals}
    costs, downs = every_combination(problem_of(body)).T
    most = 1.001 * math.sqrt(downs.min() * downs[costs.argmin()])
    for enumerates in (True, False):
        if not enumerates:
            monkeypatch.setattr(packing, "MOST_COMBINATIONS", 0)
        cheapest, bound = ask("schedule", **body), ask("schedule", **body, min_availability=1 - most)
        assert cheapest.cost_rate == pytest.approx(costs.min(), rel=1e-6)
        assert bound.cost_rate == pytest.approx(costs[downs <= most].min(), rel=1e-6)
        assert cheapest.proven_optimal == bound.proven_optimal == enumerates
    assert ask("schedule", **body, objective="availability").unavailability == pytest.approx(
        downs.min(), rel=1e-6
    )


def line(scales, visit, **more):
    lives = {str(place + 1): {"lifetime": weibull(3, scale)} for place, scale in enumerate(scales)}
    return {
        "system": {"structure": {"type": "series", "n": len(scales)}, "components": lives},
        "maintenance": {
            "policy": {"type": "block"},
            "costs": {"preventive": 40, "failure": 250},
            "durations": {"preventive": 3, "failure": 10},
        },
        "costs": {"downtime": 15, "visit": visit},
        **more,
    }


def test_a_dear_visit_draws_tasks_into_one_package():
    apart, together = (
        ask("schedule", **line([900, 2000, 4000], visit, intervals=[500, 1000, 2000])) for visit in (0, 250)
    )
    assert [(each.interval, each.components) for each in apart.packages] == [
        (500, ["1"]),
        (1000, ["2"]),
        (2000, ["3"]),
    ]
    assert len(together.packages) < 3
    assert together.cost_rates.visit == pytest.approx(250 / together.packages[0].interval)


def test_the_range_and_the_worth_of_a_listed_interval():
    body = line([900, 2000], 20, intervals=[400, 450, 500, 550, 1000])
    answer, figures = ask("schedule", **body), exact_figures(problem_of(body))
    first, (_, held) = answer.components[0], intervals_of(answer)
    assert first.worth.cost_rate == pytest.approx(figures([math.inf, held])[0] - answer.cost_rate, rel=1e-5)
    near = [each for each in body["intervals"] if figures([each, held])[0] <= 1.01 * answer.cost_rate]
    assert first.near_optimal.low in near and first.near_optimal.high in near


def test_a_large_search_reports_progress_and_no_single_change_helps(monkeypatch):
    monkeypatch.setattr(packing, "OPERATIONS", 5e8)
    body, reports = line(np.geomspace(600, 9000, 10).round().tolist(), 60, intervals=[400, 800, 1600]), []
    with work.running(work.Work(on_progress=reports.append)):
        answer = ask("schedule", **body)
    assert not answer.proven_optimal and "not proven best" in answer.summary
    assert len(reports) > 10 and reports == sorted(reports)
    figures, chosen = exact_figures(problem_of(body)), [each or math.inf for each in intervals_of(answer)]
    for place, other in itertools.product(range(10), [400, 800, 1600, math.inf]):
        assert figures([*chosen[:place], other, *chosen[place + 1 :]])[0] >= answer.cost_rate * (1 - 1e-6)


def test_rounds_with_a_long_common_period_are_compared_on_some_of_their_visits():
    body = line([500, 1100], 30, intervals=[7, 180, 365, 730])
    body["maintenance"]["durations"] = {"preventive": 0.5, "failure": 2}
    figures = exact_figures(problem_of(body))
    least = min(figures(values)[0] for values in itertools.product([180, 365, 730, math.inf], repeat=2))
    assert ask("schedule", **body).cost_rate == pytest.approx(least, rel=1e-6)


def test_one_block_interval_has_its_closed_form():
    def cost(interval):
        # The renewal function of an Erlang life of two stages.
        return (2 + 30 * (interval / 100 + math.expm1(-interval / 25) / 4)) / interval

    best = optimize.minimize_scalar(cost, bounds=(1, 200))
    answer = ask(
        "schedule",
        system={"lifetime": {"type": "gamma", "shape": 2, "scale": 50}},
        maintenance={"policy": {"type": "block"}, "costs": {"preventive": 2, "failure": 30}},
    )
    assert intervals_of(answer) == [pytest.approx(best.x, rel=1e-3)]
    assert answer.cost_rate == pytest.approx(best.fun, rel=1e-6)
    assert cost(answer.components[0].near_optimal.high) == pytest.approx(1.01 * best.fun, rel=1e-5)


def test_the_longest_test_interval_that_meets_a_target():
    answer = ask(
        "schedule",
        system={"lifetime": {"type": "exponential", "rate": 1e-6}},
        maintenance={"policy": {"type": "inspection"}, "costs": {"inspection": 100}},
        min_availability=0.999,
    )
    longest = optimize.brentq(lambda time: 0.999 + math.expm1(-1e-6 * time) / (1e-6 * time), 100, 1e5)
    assert answer.availability >= 0.999 and intervals_of(answer) == [pytest.approx(longest, rel=1e-5)]


def test_free_intervals_are_the_best_multiples_of_a_base():
    body = line([800, 2700], 30)
    answer, figures = ask("schedule", **body), exact_figures(problem_of(body))
    short, long = (Fraction(repr(each)) for each in intervals_of(answer))
    assert (long / short).denominator == 1 and not answer.proven_optimal
    bases = range(350, 800, 50)
    assert answer.cost_rate <= min(figures([base, times * base])[0] for base in bases for times in (2, 3, 4))


def test_a_free_interval_joins_the_visits_of_one_that_is_given():
    body = line([800, 800], 30)
    body["maintenance"]["components"] = {"1": {"policy": {"type": "block", "interval": 438}}}
    answer = ask("schedule", **body)
    assert intervals_of(answer) == [438, 438] and [part.optimised for part in answer.components] == [
        False,
        True,
    ]


@pytest.mark.parametrize("most", [None, 0.024])
def test_an_age_and_a_test_interval_are_chosen_together(most):
    body = line([800, 800], 0) | ({"min_availability": 1 - most} if most else {})
    body["system"]["components"]["2"]["lifetime"] = {"type": "exponential", "rate": 1e-4}
    tested = {"policy": {"type": "inspection"}, "costs": {"inspection": 60}}
    body["maintenance"] |= {"policy": {"type": "age"}, "components": {"2": tested}}
    answer, figures = ask("schedule", **body), exact_figures(problem_of(body))
    target = most and {"type": "ineq", "fun": lambda logs: 1 - figures(np.exp(logs))[1] / most}
    best = optimize.minimize(
        lambda logs: figures(np.exp(logs))[0], [6, 5.5], method="SLSQP", constraints=target or (), tol=1e-9
    )
    assert answer.feasible and answer.cost_rate == pytest.approx(best.fun, rel=1e-4)


def test_intervals_that_are_worlds_apart_are_each_near_their_own_best():
    rates = {"1": 1e-2, "2": 1e-9}
    lives = {name: {"lifetime": {"type": "exponential", "rate": rate}} for name, rate in rates.items()}
    answer = ask(
        "schedule",
        system={"structure": {"type": "series", "n": 2}, "components": lives},
        maintenance={"policy": {"type": "inspection"}, "costs": {"inspection": 1}},
        costs={"downtime": 1e4},
    )
    # Each costs 1/τ + 10,000 λτ/2, to first order.
    assert answer.cost_rate == pytest.approx(sum(math.sqrt(2e4 * rate) for rate in rates.values()), rel=1e-3)
    assert intervals_of(answer)[1] > 1000 * intervals_of(answer)[0]
