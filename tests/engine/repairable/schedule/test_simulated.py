"""Schedules of coupled parts, against cases in which the coupling has a formula."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize

from tests.support.calls import ask, codes, refused
from tests.support.schedules import weibull

SMALL = {"samples": 150}


def series(policy="age", **more):
    """Five long stops in series. As nothing ages meanwhile, the downtime is that of their sum."""
    return {
        "system": {"structure": {"type": "series", "n": 5}, "lifetime": weibull(3, 100)},
        "maintenance": {
            "policy": {"type": policy},
            "costs": {"preventive": 1, "failure": 20},
            "durations": {"preventive": 10, "failure": 12},
        },
        "costs": {"downtime": 1},
        "ages_while_down": False,
        "simulation": SMALL,
        **more,
    }


def true_figures(ages):
    """The cost rate and the unavailability of that series."""
    ages = np.array([age or 1000 for age in ages])
    kept = np.exp(-((ages / 100) ** 3))
    uptimes = np.array([integrate.quad(lambda age: math.exp(-((age / 100) ** 3)), 0, end)[0] for end in ages])
    stopped, spent = (
        ((10 * kept + 12 * (1 - kept)) / uptimes).sum(),
        ((kept + 20 * (1 - kept)) / uptimes).sum(),
    )
    return (spent + stopped) / (1 + stopped), stopped / (1 + stopped)


def ages_of(answer):
    return [part.policy.age for part in answer.components]


def test_the_search_improves_on_the_independent_optimum_and_is_priced_honestly():
    answer, independent = ask("schedule", **series()), ask("schedule", **series(ages_while_down=True))
    least = optimize.minimize_scalar(lambda age: true_figures([age] * 5)[0], bounds=(20, 200)).fun
    cost, start = true_figures(ages_of(answer))[0], true_figures(ages_of(independent))[0]
    assert cost <= start and cost < 1.002 * least
    assert answer.method == "simulation" and "simulated" in codes(answer) and not answer.proven_optimal
    assert abs(answer.cost_rate - cost) < 4 * answer.standard_error.cost_rate
    baseline = answer.run_to_failure
    assert abs(baseline.cost_rate - true_figures([None] * 5)[0]) < 4 * baseline.standard_error.cost_rate
    worth = answer.components[0].worth
    assert (
        abs(worth.cost_rate - (true_figures([None, *ages_of(answer)[1:]])[0] - cost))
        < 4 * worth.standard_error.cost_rate
    )


def test_a_target_that_the_independent_optimum_misses_is_met():
    independent = ask("schedule", **series(ages_while_down=True))
    answer = ask("schedule", **series(min_availability=0.595))
    assert true_figures(ages_of(independent))[1] > 0.405 >= true_figures(ages_of(answer))[1]
    assert answer.feasible


def test_a_cold_spare_with_one_crew_moves_the_schedule():
    body = series(crews=1, ages_while_down=True, costs={"downtime": 300})
    body["system"]["structure"] = {"type": "parallel", "n": 2}
    independent = ages_of(ask("schedule", **body | {"crews": None}))
    body["system"]["standby"] = [{"members": ["1", "2"], "running": 1}]
    answer = ask("schedule", **body)
    given = {
        name: {"policy": {"type": "age", "age": age}} for name, age in zip("12", independent, strict=True)
    }
    start = ask("availability", **body | {"maintenance": body["maintenance"] | {"components": given}})
    assert answer.cost_rate < start.cost_rate - 4 * start.standard_error.cost_rate


@pytest.mark.parametrize("intervals", [None, [40, 80, 160]])
def test_simulated_calendars_keep_to_their_list_or_their_base(intervals):
    body = series("block", crews=1, intervals=intervals, simulation={"samples": 100})
    body["system"]["structure"]["n"] = 2
    chosen = [part.policy.interval for part in ask("schedule", **body).components]
    assert set(chosen) <= set(intervals or chosen)
    assert (max(chosen) / min(chosen)) % 1 == pytest.approx(0)


def test_a_part_that_is_renewed_only_at_opportunities_is_not_said_to_run_to_failure():
    body = series(ages_while_down=True, simulation={"samples": 100})
    body["system"] = {"structure": {"type": "series", "n": 2}, "lifetime": weibull(1, 100)}
    body["maintenance"]["policy"]["opportunity_age"] = 20
    assert ask("schedule", **body).summary.startswith("Renew '1' and '2' early only at an opportunity")


def test_an_exact_schedule_of_coupled_parts_is_refused():
    assert refused("schedule", **series(method="exact")).pointer == "/ages_while_down"
