"""The manual's table of what is exact, simulated or refused is true."""

import json
import re

import pytest

from overhaul.engine.errors import Refusal
from tests.support.calls import ask
from tests.support.manual import cells, page
from tests.support.reference import exponential, line, own_distributions, weibull

HEADER, _, *COMBINATIONS = map(
    cells, re.search(r"\| Dependence \| Components.*\n(\|.*\n)+", page("docs/systems.md"))[0].splitlines()
)
COMPONENTS = {
    "exponential": [
        {"lifetime": exponential(1)},
        {"lifetime": exponential(1), "components": own_distributions(exponential(2))},
    ],
    "identical": [{"lifetime": weibull(2, 1)}],
    "non-identical": [{"lifetime": weibull(2, 1), "components": own_distributions(exponential(2))}],
}
ENVIRONMENT = {"onset": exponential(1), "hazard_factor": 2}
DEPENDENCE = {
    "independent": {},
    "copula": {"dependence": {"type": "fgm", "theta": 0.2}},
    "shared environment": {"environment": ENVIRONMENT},
    "per-component environment": {"environment": ENVIRONMENT | {"scope": "per_component"}},
    "common cause": {"common_cause": [{"components": [2, 3], "beta": 0.1}]},
    "cold standby": {"standby": [{"members": [1, 2], "running": 1}]},
    "other standby": {"standby": [{"members": [1, 2], "running": 1, "idle_rate": 0.3}]},
    "standby": {"standby": [{"members": [1, 2], "running": 1}]},
    "load sharing": {"dependence": {"type": "load_sharing", "weights": 0.8}},
}


def treatment(column, system):
    few = {"simulation": {"samples": 500}}
    times = {} if "environment" in system else {"failed_at": {"1": 0.2}}
    route, more = {
        "reliability": ("reliability", few),
        "failed-components": ("failed-components", {"time": 1, **few}),
        "importance": ("importance", {"time": 1, **few}),
        "failure-paths": ("failure-paths", {}),
        "given.failed": ("reliability", {"given": {"age": 0.3, "failed": [1], **times}, **few}),
    }.get(
        column, ("plan", {"costs": {"preventive": 1, "failure": 50}, "policies": [{"type": column}], **few})
    )
    try:
        answer = ask(route, system=system, **more)
    except Refusal as refusal:
        assert refusal.code == "unsupported_combination"
        return "refused"
    return "simulated" if getattr(answer, "method", None) == "simulation" else "exact"


@pytest.mark.parametrize("row", COMBINATIONS, ids=lambda row: f"{row[0]}, {row[1]}")
def test_what_is_exact_simulated_or_refused(row):
    dependence, components, *shown = row
    ties = {name: value for part in dependence.split(" and ") for name, value in DEPENDENCE[part].items()}
    for distributions in COMPONENTS.get(components) or COMPONENTS["identical"] + COMPONENTS["non-identical"]:
        system = {"structure": line(2, 3), **distributions, **ties}
        assert [treatment(column, system) for column in HEADER[2:]] == shown


def test_the_first_example_gives_the_figures_shown():
    text = page("docs/systems.md")
    request = json.loads(re.search(r"```json\n(.*?)```", text, re.DOTALL)[1])
    spared = ask("reliability", **request)
    del request["system"]["standby"]
    for answer in (spared, ask("reliability", **request)):
        assert f"{answer.reliability[0]:.3f}" in text and f"{answer.mttf:,.0f} h" in text
