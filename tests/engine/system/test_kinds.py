"""A kind of dependence that a solver does not know is never taken for independence."""

from dataclasses import dataclass, fields, replace

import pytest

from overhaul.engine.analyses.importance import importance_report
from overhaul.engine.exact.choice import model_of
from overhaul.engine.exact.critical import critical_start
from overhaul.engine.lifetimes.families import Exponential
from overhaul.engine.renewal.exact import exact_cycles
from overhaul.engine.simulation.histories import Sampling, Simulator
from overhaul.engine.system.description import LoadSharing
from overhaul.engine.system.situation import Situation, situation_of
from overhaul.schemas.system import SystemSchema
from overhaul.schemas.validation import parse
from tests.support.reference import exponential, k_out_of_n, line


def situation(structure):
    return situation_of(parse(SystemSchema, {"structure": structure, "lifetime": exponential(1)}).build())


PLAIN = situation(k_out_of_n(2, 3))


@dataclass(frozen=True)
class Frailty:
    variance: float


@pytest.mark.parametrize(
    "solve",
    [
        model_of,
        critical_start,
        exact_cycles,
        lambda situation: importance_report(situation, 1.0),
        lambda situation: list(Simulator(situation, Sampling(100))),
    ],
)
def test_every_solver_stops_at_a_new_kind(solve):
    solve(PLAIN)
    with pytest.raises(AssertionError, match="Frailty"):
        solve(replace(PLAIN, dependence=Frailty(0.5)))


def test_a_new_kind_and_its_parameters_change_the_cache_key():
    keys = {PLAIN.key, *(replace(PLAIN, dependence=Frailty(variance)).key for variance in (0.5, 0.6))}
    assert len(keys) == 3


def test_every_field_changes_the_cache_key():
    others = {
        "structure": situation(line(2, 3)).structure,
        "lifetimes": (*PLAIN.lifetimes[:2], Exponential(2.0)),
        "dependence": LoadSharing((0.5,)),
        "failed": frozenset({0}),
        "survived": 1.0,
    }
    assert set(others) == {field.name for field in fields(Situation)}
    assert all(replace(PLAIN, **{name: value}).key != PLAIN.key for name, value in others.items())
    assert situation(k_out_of_n(2, 3)).key == PLAIN.key
