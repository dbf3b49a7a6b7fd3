"""A plant's figures: exact where its parts are independent, and simulated otherwise."""

from dataclasses import replace

from ..analyses.method import Method, by_method
from ..arrays import Floats
from ..notices import Notice
from ..simulation.histories import Sampling
from .events import simulate
from .exact import solve_exactly
from .plant import Plant
from .results import Solution


def solve(
    plant: Plant,
    times: Floats | None,
    horizon: float | None,
    method: Method,
    sampling: Sampling,
    stream: int = 0,
) -> Solution:
    """The long run, and the figures from new that `times` and `horizon` ask for.

    Simulations with one seed are independent if they differ in `stream`.
    """
    notices: list[Notice] = []
    solution = by_method(
        method,
        lambda: solve_exactly(plant, times, horizon),
        lambda: simulate(plant, times, horizon, sampling, stream),
        notices,
    )
    return replace(solution, notices=(*notices, *solution.notices))
