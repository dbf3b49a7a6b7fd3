"""Every figure of an availability answer, by simulation."""

import numpy as np

from ... import work
from ...arrays import Floats
from ...notices import Notice
from ...simulation.histories import Sampling
from ..plant import Plant
from ..results import Figures, Solution
from .from_new import Estimate, FromNew
from .long_run import EVENTS_PER_SAMPLE, long_run
from .simulator import Simulator

HEAVY_STOPS = Notice(
    "heavy_tail", "A few very long stops carry the downtime, so the standard errors are too small."
)


def simulate(
    plant: Plant, times: Floats | None, horizon: float | None, sampling: Sampling, stream: int = 0
) -> Solution:
    """The long run, and figures from new if `times` or `horizon` ask for them.

    `sampling.samples` is the number of histories from new, and of thousands of events in the long run.
    Runs with one seed are independent if they differ in `stream`.
    """
    simulator, samples = Simulator(plant), sampling.samples
    if samples:
        simulator.check_work(
            samples * EVENTS_PER_SAMPLE, "Lower `simulation.samples`.", ("simulation", "samples")
        )
    trial, lasting, early = np.random.default_rng(
        np.random.SeedSequence(sampling.seed, spawn_key=[0, stream])
    ).spawn(3)
    rate = simulator.event_rate(trial)
    starts_new = bool(horizon) or (times is not None and times.size > 0)
    from_new = FromNew(simulator, rate, times, horizon, samples) if starts_new else None
    with work.stage(0.0, 0.5 if from_new else 1.0):
        steady = long_run(simulator, rate, samples, lasting)
    with work.stage(0.5, 1.0):
        transient = from_new.estimate(early) if from_new else Estimate()
    return Solution(
        Figures(steady.figures, *transient.figures),
        (*steady.notices, *transient.notices, *[HEAVY_STOPS] * simulator.has_heavy_stops),
        Figures(steady.errors, *transient.errors),
        transient.percentiles,
        simulator.events,
    )
