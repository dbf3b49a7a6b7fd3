"""A system's life: reliability, hazard and mean residual life over time, with its mean and quantiles."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import work
from ..arrays import Floats, quiet
from ..exact.base import Model
from ..exact.choice import model_of
from ..lifetimes.moments import Moments
from ..notices import Notice
from ..numerics.edges import edges_from
from ..simulation.estimates import SimulatedLives
from ..simulation.histories import Sampling, Simulator
from ..system.situation import Situation
from .cautions import INFINITE_MEAN, UNCONVERGED, cautions
from .method import Method, by_method

# The probabilities of failure that a grid of times is made from.
GRID_PROBABILITIES = np.array([0.005, 0.5, 0.995])
GRID_POINTS = 60
# A ratio is given only where its denominator is this many times the model's absolute error.
CLEAR_OF_NOISE = 2e4

_UNRESOLVED = Notice(
    "beyond_precision",
    "At some times or quantiles survival or failure is too unlikely to resolve; those figures are null.",
)


class LifeFigures(NamedTuple):
    """Arrays over the times, but for the last three."""

    reliability: Floats
    unreliability: Floats
    density: Floats
    hazard: Floats
    mean_residual_life: Floats
    mttf: float
    std: float
    quantiles: Floats


@dataclass
class LifeReport:
    """`errors` and `samples` are given if the figures are simulated."""

    times: Floats
    figures: LifeFigures
    notices: list[Notice]
    errors: LifeFigures | None = None
    samples: int | None = None


def life_report(
    situation: Situation, times: Floats | None, probabilities: Floats, method: Method, sampling: Sampling
) -> LifeReport:
    """Without `times`, a grid that covers the bulk of the life."""
    notices: list[Notice] = []
    report = by_method(
        method,
        lambda: _exact(situation, times, probabilities),
        lambda: _simulated(Simulator(situation, sampling), times, probabilities),
        notices,
    )
    figures = report.figures
    if figures.mttf == math.inf:
        notices.append(INFINITE_MEAN)
    elif figures.std == math.inf:
        notices.append(
            Notice("infinite_std", "The standard deviation of the system's life is infinite, so it is null.")
        )
    if np.isnan(np.concatenate([figures.hazard, figures.mean_residual_life, figures.quantiles])).any():
        notices.append(_UNRESOLVED)
    report.notices = [*cautions(situation, report.times), *notices, *report.notices]
    return report


@quiet
def _exact(situation: Situation, times: Floats | None, probabilities: Floats) -> LifeReport:
    with work.stage(0.0, 0.3):
        model = model_of(situation)
    with work.stage(0.3, 0.65):
        moments = Moments(model, spread=True, tail=True)
    with work.stage(0.65, 0.75):
        wanted = probabilities if times is not None else np.append(probabilities, GRID_PROBABILITIES)
        quantiles = moments.time_at(-np.log1p(-wanted))
    times = _grid(quantiles[-3:]) if times is None else times
    with work.stage(0.75, 0.95):
        reliability, unreliability, density, hazard = model.life(times)
    _fill_singular_limits(model, times, reliability, density, hazard)
    residual, quantiles = moments.residual_means(times, reliability), quantiles[: probabilities.size]
    if model.noise:
        least = CLEAR_OF_NOISE * model.noise
        hazard[reliability < least] = np.nan
        residual[(reliability < least) & (residual < np.inf)] = np.nan
        quantiles[np.minimum(probabilities, 1 - probabilities) < least / 100] = np.nan
        density, hazard = np.maximum(density, 0.0), np.maximum(hazard, 0.0)
    if not situation.improper:
        reliability, unreliability = np.clip(reliability, 0.0, 1.0), np.clip(unreliability, 0.0, 1.0)
    figures = LifeFigures(
        reliability, unreliability, density, hazard, residual, moments.mean, moments.std, quantiles
    )
    return LifeReport(times, figures, [] if moments.converged else [UNCONVERGED])


def _fill_singular_limits(
    model: Model, times: Floats, reliability: Floats, density: Floats, hazard: Floats
) -> None:
    """Where a component's hazard starts infinite, the system's is a limit: 0, infinite, or a number."""
    singular = np.flatnonzero(~np.isfinite(density) & (reliability > 0))
    if not singular.size:
        return
    edges = edges_from(model.breakpoints())
    step = max(float(edges.offset[edges.offset > 0].min()), 1e-240)
    for time in np.unique(times[singular]):
        nearer, near = model.at(np.array([1e-40, 1e-20]) * step, time)[1]
        limit = nearer if math.isclose(nearer, near, rel_tol=1e-6) else math.inf if nearer > near else 0.0
        hazard[times == time] = limit
    density[singular] = hazard[singular] * reliability[singular]


def _grid(quantiles: Floats) -> Floats:
    """Round, even steps; or even in log time, if the life spreads over decades."""
    known = quantiles[np.isfinite(quantiles) & (quantiles > 0)]
    if not known.size:
        return np.linspace(0.0, 1.0, 11)
    if known.size == 3 and known[2] > 30 * known[1]:
        return np.array(
            [0.0, *(float(f"{time:.3g}") for time in np.geomspace(known[0], known[2], GRID_POINTS))]
        )
    decade = 10.0 ** math.floor(math.log10(known[-1] / GRID_POINTS))
    step = next(size * decade for size in (1, 2, 2.5, 5, 10, 20) if size * decade * GRID_POINTS >= known[-1])
    return np.array([float(f"{count * step:.6g}") for count in range(math.ceil(known[-1] / step) + 1)])


@quiet
def _simulated(simulator: Simulator, times: Floats | None, probabilities: Floats) -> LifeReport:
    with work.stage(0.0, 0.97):
        lives = SimulatedLives(simulator)
    times = _grid(lives.quantiles(GRID_PROBABILITIES)[0]) if times is None else times
    (failed, failed_error), (density, density_error) = lives.unreliability(times), lives.density(times)
    (residual, residual_error), (moments, moment_errors) = lives.residual_means(times), lives.moments()
    quantiles, quantile_errors = lives.quantiles(probabilities)
    alive = 1 - failed
    figures = LifeFigures(
        alive, failed, density, density / alive, residual, moments[0], moments[1], quantiles
    )
    errors = LifeFigures(
        failed_error,
        failed_error,
        density_error,
        density_error / alive,
        residual_error,
        moment_errors[0],
        moment_errors[1],
        quantile_errors,
    )
    return LifeReport(times, figures, [*lives.notices, *lives.spread_notices], errors, simulator.samples)
