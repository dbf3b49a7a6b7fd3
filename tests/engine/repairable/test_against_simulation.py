"""The exact solver and the event simulator agree on every policy, within the simulation's errors."""

import numpy as np
import pytest

from tests.support.calls import ask
from tests.support.reference import gamma, k_out_of_n, lognormal, own_distributions, weibull

SYSTEM = {
    "structure": k_out_of_n(2, 3),
    "lifetime": weibull(2.5, 1000),
    "components": own_distributions(gamma(2, 300)),
}
POLICIES = [
    {"type": "run_to_failure"},
    {"type": "age", "age": 500},
    {"type": "minimal_repair", "age": 803.7},
    {"type": "block", "interval": 600, "stagger": True},
    {"type": "inspection", "interval": 200, "offset": 50},
]
DURATIONS = {
    "constant": {"failure": 60, "preventive": 20},
    "random": {"failure": lognormal(4, 0.6), "preventive": gamma(3, 7)},
}


def figures(source, parts):
    """Every simulated figure of an answer, or of its standard errors."""
    horizon = source.over_horizon
    own = ("availability", "failure_rate", "preventive_rate", "cost_rate", "failure_share")
    return np.array(
        [
            *(source.unavailability, source.failure_rate, source.cost_rate),
            *source.cost_rates.model_dump().values(),
            *source.point_availability,
            *(horizon.availability, horizon.failures, horizon.cost),
            *(getattr(part, name) for part in parts for name in own),
        ]
    )


def assert_agree(system, maintenance):
    body = {
        "system": system,
        "maintenance": maintenance | {"costs": {"preventive": 10, "failure": 50, "inspection": 2}},
        "costs": {"downtime": 5, "failure": 100, "visit": 7},
        "times": [250, 510, 810, 1210, 2900],
        "horizon": 3000,
    }
    exact = ask("availability", **body, method="exact")
    simulated = ask("availability", **body, method="simulation", simulation={"samples": 3000})
    parts = [*simulated.components, *simulated.common_causes]
    errors = figures(simulated.standard_error, [part.standard_error for part in parts])
    gaps = figures(simulated, parts) - figures(exact, [*exact.components, *exact.common_causes])
    assert errors[0] < 0.02 * exact.unavailability
    assert np.flatnonzero(abs(gaps) > 4.5 * errors + 1e-9).tolist() == []


@pytest.mark.parametrize("durations", DURATIONS)
@pytest.mark.parametrize("policy", POLICIES, ids=lambda policy: policy["type"])
def test_each_policy(policy, durations):
    assert_agree(SYSTEM, {"policy": policy, "durations": DURATIONS[durations]})


def test_all_policies_together_with_a_common_cause():
    system = SYSTEM | {"structure": k_out_of_n(3, 5), "common_cause": [{"components": [5, 2], "beta": 0.2}]}
    components = {str(place): {"policy": policy} for place, policy in enumerate(POLICIES, 1)}
    components["4"] = {"policy": {"type": "block", "interval": 600, "offset": 250}}
    assert_agree(system, {"durations": DURATIONS["random"], "components": components})
