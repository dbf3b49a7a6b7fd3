"""Parts that are solved as one array, against the same parts solved one by one."""

import numpy as np
import pytest

from overhaul.engine.repairable.cohorts import cohort_cycles
from overhaul.engine.repairable.courses import Courses
from overhaul.engine.repairable.long_run import LongRunSolver
from overhaul.engine.repairable.system_function import system_function
from overhaul.schemas.availability import AvailabilityRequest
from tests.support.reference import exponential, gamma, loglogistic, lognormal, weibull

NAMES = [f"part {place}" for place in range(16)]
LIVES = {
    "wear": lambda place: weibull(1.2 + place / 4, 400 + 300 * place),
    "some narrow or short": lambda place: weibull((300, 2, 2, 2)[place % 4], 1000 * place + 5),
    "some early": lambda place: weibull(0.5 + place / 8, 1e4),
    "rare": lambda place: exponential(1e-9 * (1 + place)),
    "gamma": lambda place: gamma(1 + place / 4, 900),
    "lognormal": lambda place: lognormal(7 + place / 8, 0.8),
    "heavy": lambda place: loglogistic(1.5 + place / 4, 2000),
}


@pytest.mark.parametrize("repair", [0, 7])
@pytest.mark.parametrize("policy", ["block", "inspection"])
@pytest.mark.parametrize("lives", LIVES)
def test_a_cohort_gives_the_figures_of_its_parts(lives, policy, repair):
    root = {"series": [{"parallel": NAMES[first : first + 2]} for first in range(0, len(NAMES), 2)]}
    plant = AvailabilityRequest.model_validate(
        {
            "system": {
                "structure": {"type": "blocks", "root": root},
                "components": {name: {"lifetime": LIVES[lives](place)} for place, name in enumerate(NAMES)},
            },
            "maintenance": {
                "policy": {"type": policy, "interval": 100, "offset": 30},
                "durations": {"failure": repair},
                "components": {
                    NAMES[3]: {"policy": {"type": "block", "interval": 200}, "durations": {"preventive": 3}}
                },
                **({"durations": {"failure": repair, "preventive": 2}} if lives == "wear" else {}),
            },
        }
    ).build()
    assert len(cohort_cycles(plant.parts)) >= 8
    together, alone = (
        LongRunSolver(plant, system_function(plant), Courses(plant.parts), cohorts).rates()
        for cohorts in (True, False)
    )
    for found, expected in zip(together, alone, strict=True):
        assert found == pytest.approx(expected, rel=2e-6, abs=1e-7 * np.max(expected))
