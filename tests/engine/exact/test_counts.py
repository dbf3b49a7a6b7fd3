import numpy as np
import pytest

from overhaul.engine.exact import non_identical
from overhaul.engine.exact.choice import model_of
from overhaul.engine.system.situation import situation_of
from overhaul.operations.plan import plan
from overhaul.schemas.plan import PlanRequest
from overhaul.schemas.system import SystemSchema
from overhaul.schemas.validation import parse
from tests.support.calls import ask, codes
from tests.support.reference import line, own_distributions, weibull

SIZE = 70
RATES = np.linspace(0.5, 3.0, SIZE)
COSTS = np.linspace(5.0, 1.0, SIZE)


def failed_by(rates, time):
    """The distribution of the number failed, by convolution."""
    distribution = np.ones(1)
    for rate in rates:
        distribution = np.convolve(distribution, [np.exp(-rate * time), -np.expm1(-rate * time)])
    return distribution


@pytest.mark.parametrize("fatal_count", [1, 3, 35, SIZE])
def test_counts_keep_their_digits_at_times_when_few_have_failed(fatal_count):
    components = {
        str(place): {"lifetime": {"type": "exponential", "rate": rate}}
        for place, rate in enumerate(RATES.tolist(), start=1)
    }
    structure = {"type": "k_out_of_n", "n": SIZE, "k": fatal_count, "mode": "F"}
    system = parse(SystemSchema, {"structure": structure, "components": components}).build()
    times = np.geomspace(1e-4, 2, 9)
    found = model_of(situation_of(system)).count_rows(times, 0.0, COSTS, SIZE).reshape(3, SIZE, -1)

    for column, time in enumerate(times):
        others = np.array([failed_by(np.delete(RATES, place), time) for place in range(SIZE)])
        density, counts = RATES * np.exp(-RATES * time), np.arange(SIZE)
        expected = [
            failed_by(RATES, time)[:SIZE] * (counts < fatal_count),
            density @ others * (counts == fatal_count - 1),
            (COSTS * density) @ others * (counts < fatal_count),
        ]
        for block, truth in zip(found[..., column], expected, strict=True):
            assert block == pytest.approx(truth, rel=1e-10, abs=1e-13 * truth.sum())


def test_a_long_line_of_identical_components_is_counted_as_if_each_had_its_own_price():
    """Equal prices are counted on the signature, and unequal ones on the diagram."""

    def planned(components):
        structure = {"type": "consecutive", "n": 401, "k": 4, "mode": "F"}
        lifetime = {"type": "weibull", "shape": 2, "scale": 10}
        request = {
            "system": {"structure": structure, "lifetime": lifetime, "components": components},
            "costs": {"preventive": 1, "failure": 3, "component": 0.001},
            "policies": [{"type": "failure_count"}],
        }
        return plan(parse(PlanRequest, request)).policies[0]

    equal, unequal = planned({}), planned({"1": {"cost": 0.001 + 1e-15}})
    count = equal.policy.count
    assert count == unequal.policy.count > 40
    assert equal.curve.objective[:150] == pytest.approx(unequal.curve.objective[:150], rel=1e-9)
    assert equal.cost_rate == pytest.approx(equal.curve.objective[count - 1], rel=1e-9)


@pytest.mark.parametrize("location", [0, 2])
def test_interpolated_counts_match_those_computed_at_every_time(location, monkeypatch):
    lifetimes = [
        weibull(1.5 + place / 30, 8 + place % 5, location=location * (place % 2)) for place in range(45)
    ]
    system = {"structure": line(4, 45), "components": own_distributions(*lifetimes)}
    costs = {"preventive": 1, "failure": 4, "component": 0.01}

    def figures(costly_pass):
        monkeypatch.setattr(non_identical, "COSTLY_PASS", costly_pass)
        counted = ask("failed-components", system=system, time=4)
        planned = ask("plan", system=system, costs=costs, policies=[{"type": "age_or_count"}])
        assert not codes(planned) and not codes(counted)
        best = planned.policies[0]
        shares = [*counted.at_failure.distribution, *counted.if_failed.distribution]
        return [*shares, best.policy.count, best.cost_rate, *best.spares_rate.values()]

    assert figures(0) == pytest.approx(figures(np.inf), rel=1e-8, abs=1e-12)
