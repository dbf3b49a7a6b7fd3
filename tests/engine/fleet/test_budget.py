"""Forecasts under a budget, against quadrature and a simulation written the slow and plain way."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from tests.support.calls import ask, codes

# Shape, scale, and the prices of a planned renewal and of a failure.
KINDS = [(3.0, 10.0, 4.0, 30.0), (2.0, 14.0, 1.0, 9.0), (4.0, 8.0, 2.5, 8.0)]
FLEET = [(KINDS[at % 3], age) for at, age in enumerate([9.0, 12.0, 7.5, 8.0, 3.0, 6.0, 2.0, 15.0, 0.0])]


def asset(kind, age):
    shape, scale, preventive, failure = kind
    return {
        "system": {"lifetime": {"type": "weibull", "shape": shape, "scale": scale}},
        "costs": {"preventive": preventive, "failure": failure},
        "given": {"age": age},
    }


def forecast(fleet=FLEET, **terms):
    return ask("forecast", assets=[asset(*each) for each in fleet], **({"period": 1.5, "periods": 5} | terms))


def plain_simulation(budget, period, periods, histories, lead_time):
    """Each period's renewals and failures, and the failures within the lead time, in each history."""
    generator = np.random.default_rng(5)
    shape, scale, preventive, failure = np.array([kind for kind, _ in FLEET]).T
    rate = np.array([each.cost_rate for each in ask("fleet", assets=[asset(*each) for each in FLEET]).assets])
    ages = np.tile([age for _, age in FLEET], (histories, 1))
    counts, early = np.zeros((2, periods, histories)), np.zeros(histories)
    for number in range(periods):
        now, later = (ages / scale) ** shape, ((ages + period) / scale) ** shape
        area = special.gammaincc(1 / shape, now) - special.gammaincc(1 / shape, later)
        uptime = scale * special.gamma(1 + 1 / shape) * area * np.exp(now)
        costs = (failure - preventive) * -np.expm1(now - later) - rate * uptime
        left, rows = np.full(histories, float(budget)), np.arange(histories)
        for which in np.argsort(-costs / preventive, axis=1, kind="stable").T:
            buys = (costs[rows, which] > 0) & (preventive[which] <= left)
            ages[rows[buys], which[buys]] = 0.0
            left -= buys * preventive[which]
            counts[0, number] += buys
        remaining = np.full(ages.shape, period)
        while remaining.any():
            lives = (
                scale * ((ages / scale) ** shape + generator.exponential(size=ages.shape)) ** (1 / shape)
                - ages
            )
            fails = lives < remaining
            ages, remaining = np.where(fails, 0.0, ages + remaining), np.where(fails, remaining - lives, 0.0)
            counts[1, number] += fails.sum(axis=1)
            early += (fails & ((number + 1) * period - remaining < lead_time)).sum(axis=1)
    return counts, early


@pytest.mark.parametrize(("budget", "lead_time"), [(5.2, 4.0), (5.2, 1.2), (100, 7.0)])
def test_it_matches_a_plain_simulation(budget, lead_time):
    spares = {"lead_time": lead_time, "service_level": 0.9}
    answer = forecast(budget=budget, spares=spares, simulation={"samples": 10_000})
    counts, early = plain_simulation(budget, 1.5, 5, 20_000, lead_time)
    for name, drawn in zip(("preventive", "failures"), counts, strict=True):
        ours = np.array(
            [(getattr(each, name), getattr(each.standard_error, name)) for each in answer.periods]
        )
        errors = np.hypot(ours[:, 1], drawn.std(axis=1) / np.sqrt(20_000))
        assert (abs(ours[:, 0] - drawn.mean(axis=1)) <= 4 * errors + 1e-3).all()
    assert all(each.planned_spending <= budget for each in answer.periods)
    assert answer.spares.probability == pytest.approx((early <= answer.spares.stock).mean(), abs=0.012)
    assert (early < answer.spares.stock).mean() < 0.912
    assert answer.spares.expected_failures == pytest.approx(early.mean(), rel=0.03)
    low, high = np.quantile(counts[1].sum(axis=0), [0.025, 0.975])
    assert abs(answer.totals.failures_range.low - low) + abs(answer.totals.failures_range.high - high) <= 1


def test_the_standard_errors_are_honest_and_seeded():
    answers = [forecast(budget=5.2, simulation={"samples": 100, "seed": seed}) for seed in range(40)]
    for name in ("failures", "cost"):
        spread = np.std([getattr(each.totals, name) for each in answers], ddof=1)
        claimed = np.mean([getattr(each.totals.standard_error, name) for each in answers])
        assert 0.7 < spread / claimed < 1.35
    assert forecast(budget=5.2, simulation={"samples": 100, "seed": 3}) == answers[3]


def test_with_no_money_the_fleet_runs_to_failure():
    simulated = forecast(budget=0, discount_rate=0.2)
    exact = forecast(policy="run_to_failure", discount_rate=0.2)
    assert simulated.totals.standard_error.failures < 0.01 * simulated.totals.failures
    assert simulated.totals.failures == pytest.approx(exact.totals.failures, rel=0.01)
    assert simulated.present_value == pytest.approx(exact.present_value, rel=0.01)
    assert simulated.budget.extra_failures == pytest.approx(
        simulated.totals.failures - forecast(discount_rate=0.2).totals.failures
    )


@pytest.mark.parametrize("rate", [0.0, 0.08])
@pytest.mark.parametrize("parts", [1, 2])
def test_the_deferral_cost_matches_quadrature(rate, parts):
    system = {"lifetime": {"type": "weibull", "shape": 3, "scale": 10}}
    system |= {"structure": {"type": "series", "n": 2}} if parts == 2 else {}
    shared = {"system": system, "costs": {"preventive": 4, "failure": 30, "component": 2}}
    best = ask("plan", **shared, discount_rate=rate).recommended.cost_rate
    life = stats.weibull_min(3, scale=10 / parts ** (1 / 3))

    def present(function):
        return integrate.quad(lambda time: np.exp(-rate * time) * function(9 + time), 0, 1.5)[0] / life.sf(9)

    renewed_later = np.exp(-rate * 1.5) * life.sf(10.5) / life.sf(9)
    cost = 32 * present(life.pdf) + 4 * renewed_later - best * present(life.sf) - 4
    assets = [{"given": {"age": 9}}]
    answer = ask(
        "forecast", defaults=shared, assets=assets, period=1.5, periods=1, budget=4, discount_rate=rate
    )
    (job,) = answer.renew_first
    assert job.deferral_cost == pytest.approx(cost, rel=1e-9 if parts == 1 else 1e-5)
    assert job.failure_probability == pytest.approx(1 - life.sf(10.5) / life.sf(9), rel=1e-6)


def test_an_asset_that_the_money_does_not_cover_is_skipped():
    fleet = [(KINDS[1], 12.0), (KINDS[0], 30.0), (KINDS[0], 30.0), (KINDS[1], 12.0)]
    answer = forecast(fleet, budget=6)
    assert [job.index for job in answer.renew_first] == [1, 0, 3]
    assert (answer.budget.worth_renewing, answer.budget.to_clear_backlog) == (4, 10)
    assert "A budget of 10 in the first period would clear the backlog" in answer.summary
    assert forecast(fleet, budget=10).periods[0].backlog == 0
    assert "price_above_budget" in codes(forecast(fleet, budget=3))


def test_a_young_asset_with_early_failures_is_not_renewed():
    answer = forecast([((0.5, 10.0, 1.0, 30.0), 0.01)], budget=100)
    assert (answer.totals.preventive, answer.renew_first) == (0, [])


def test_a_period_longer_than_the_best_age_is_flagged():
    assert "period_too_long" in codes(forecast(budget=100, period=20, periods=2))
    assert not codes(forecast(budget=100))


def test_a_budget_of_nothing_pays_for_components_as_running_to_failure_does():
    system = {
        "structure": {"type": "parallel", "n": 3},
        "lifetime": {"type": "weibull", "shape": 2, "scale": 6},
    }
    request = {
        "defaults": {"system": system, "costs": {"preventive": 10, "failure": 60, "component": 30}},
        "assets": [{"given": {"age": 8}}],
        "period": 10,
        "periods": 2,
        "discount_rate": 0.2,
    }
    simulated = ask("forecast", **request, budget=0)
    exact = ask("forecast", **request, policy="run_to_failure")
    assert simulated.present_value == pytest.approx(exact.present_value, rel=0.015)


@pytest.mark.parametrize("terms", [{}, {"budget": 4}])
def test_a_renewal_pays_for_the_components_that_have_already_failed(terms):
    system = {
        "structure": {"type": "parallel", "n": 3},
        "lifetime": {"type": "weibull", "shape": 3, "scale": 10},
    }
    shared = {"system": system, "costs": {"preventive": 4, "failure": 300, "component": 2}}
    assets = [{"given": {"age": 12, "failed": [1, 3]}}]
    (period,) = ask("forecast", defaults=shared, assets=assets, period=0.5, periods=1, **terms).periods
    assert (period.cost, period.planned_spending) == pytest.approx((4 + 2 * 2, 4), rel=1e-6)


@pytest.mark.parametrize(("kind", "age"), [(KINDS[0], 15.0), (KINDS[0], 5.0), ((0.6, 4.0, 1.0, 2.0), 0.0)])
def test_a_class_of_one_asset_gets_its_own_stock_from_few_histories(kind, age):
    spares = {"lead_time": 3, "service_level": 0.94}
    simulated = forecast([(kind, age)], budget=0, spares=spares, simulation={"samples": 70}).spares
    exact = forecast([(kind, age)], policy="run_to_failure", spares=spares).spares
    assert simulated.stock == exact.stock
    assert simulated.probability == pytest.approx(exact.probability, abs=0.03)
