"""The compiled gates follow every structure through any sequence of changes."""

import numpy as np
import pytest

from overhaul.engine.lifetimes.families import Exponential
from overhaul.engine.repairable.events.simulator import Simulator
from overhaul.engine.repairable.events.state import DOWNTIME
from overhaul.engine.repairable.plant import Plant
from overhaul.engine.repairable.policies import Durations, Maintenance
from overhaul.engine.system.description import System
from tests.support.oracles import KINDS, build, random_structure

# Windows so short that most hold no event, and so show one state of the parts beside the system's.
WINDOWS, WIDTH = 20_000, 1 / 64


def check(structure):
    maintenance = Maintenance(durations=Durations(failure=Exponential(1.0)))
    size = structure.size
    simulator = Simulator(Plant(System(structure, (Exponential(0.7),) * size), (maintenance,) * size))
    simulator.start_new(np.random.default_rng(0))
    tallies, _ = simulator.follow(WIDTH * np.arange(1, WINDOWS + 1), [True] * WINDOWS)
    down = np.round(tallies[0, :, DOWNTIME] / WIDTH, 9)
    still = down[np.isin(down[:, :-1], [0, 1]).all(axis=1)].T
    assert still.shape[1] > WINDOWS / 2
    assert (structure.works(still[:-1] == 0) == (still[-1] == 0)).all()


@pytest.mark.parametrize("kind", KINDS)
def test_the_system_is_down_exactly_when_its_structure_says(kind):
    for seed in range(8):
        check(build(random_structure(seed, kind)))


def test_weights_too_fine_for_whole_numbers_go_through_the_diagram():
    check(build({"type": "weighted", "weights": [1e-30, 1, 2, 3e12, 0.5], "threshold": 2.5}))
