"""Check a system's exact figures against the simulator, which shares none of their formulas."""

from tests.support.calls import ask, codes
from tests.support.reference import within_noise

METHODS = {"method": "exact"}, {"method": "simulation", "simulation": {"samples": 20_000, "seed": 3}}
POLICIES = [
    {"type": "age", "age": 70},
    {"type": "failure_count", "count": 2},
    {"type": "age_or_count", "age": 90, "count": 2},
]


def assert_exact_agrees_with_simulation(system, policies=POLICIES):
    exact, sampled = (ask("reliability", system=system, times=[50, 120], **how) for how in METHODS)
    assert "reduced_accuracy" not in codes(exact)
    for name in ("reliability", "mttf", "std"):
        assert within_noise(*(getattr(each, name) for each in (exact, sampled, sampled.standard_error))), name

    exact, sampled = (ask("failed-components", system=system, time=70, **how) for how in METHODS)
    for name in ("at_failure", "if_working", "if_failed"):
        true, seen = getattr(exact, name), getattr(sampled, name)
        assert within_noise(true.distribution, seen.distribution, seen.standard_error.distribution), name

    costs = {"preventive": 1, "failure": 20, "component": 2}
    exact, sampled = (ask("plan", system=system, costs=costs, policies=policies, **how) for how in METHODS)
    assert "reduced_accuracy" not in codes(exact)
    for true, seen in zip(exact.policies, sampled.policies, strict=True):
        for name in ("cost_rate", "failure_probability", "expected_failed_components"):
            figures = (getattr(each, name) for each in (true, seen, seen.standard_error))
            assert within_noise(*figures), (true.policy, name)
        for part, rate in (true.spares_rate or {}).items():
            assert within_noise(rate, seen.spares_rate[part], 1e-2 / 20_000**0.5), (true.policy, part)
