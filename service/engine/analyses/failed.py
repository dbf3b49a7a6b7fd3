"""How many components are failed: when the system fails, and at a given time."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..exact.base import FAR, FailedCounts
from ..exact.choice import model_of
from ..notices import Notice
from ..simulation.estimates import FEW, share_error
from ..simulation.histories import Sampling, Simulator
from ..system.situation import Situation
from .cautions import NEGATIVE, cautions
from .method import Method, by_method


class Distribution(NamedTuple):
    """Probabilities of 0..n failed components. `samples` is the number of simulated systems behind them."""

    probabilities: Floats
    samples: float | None

    @property
    def mean(self) -> float:
        return float(self.probabilities @ np.arange(self.probabilities.size))

    @property
    def errors(self) -> tuple[Floats, float] | None:
        """The standard errors of the probabilities and of the mean, if they are simulated."""
        if self.samples is None:
            return None
        variance = self.probabilities @ (np.arange(self.probabilities.size) - self.mean) ** 2
        return share_error(self.probabilities * self.samples, self.samples), float(
            np.sqrt(variance / self.samples)
        )


@dataclass
class FailedReport:
    """The distributions by the names of `FailedCounts`; None where the event is impossible or unresolved."""

    distributions: dict[str, Distribution | None]
    notices: list[Notice]
    samples: int | None


class _Weights(NamedTuple):
    counts: FailedCounts
    # Weights that sum to less than this say nothing.
    least: float
    samples: int | None


def failed_report(situation: Situation, time: float, method: Method, sampling: Sampling) -> FailedReport:
    notices: list[Notice] = []
    counts, least, samples = by_method(
        method,
        lambda: _exact(situation, time),
        lambda: _simulated(Simulator(situation, sampling), time),
        notices,
    )
    distributions: dict[str, Distribution | None] = dict.fromkeys(counts._fields)
    for name, weights in counts._asdict().items():
        if weights is None:
            message = (
                f"`{name}` is null: 'fixed' components fail together at time 0, so no one failure is fatal."
            )
            notices.append(Notice("undefined_distribution", message))
        elif not abs(weights.sum()) >= least:
            message = (
                f"`{name}` is null: its condition is impossible, or too unlikely to resolve, at this time."
            )
            notices.append(Notice("undefined_distribution", message))
        else:
            shares = np.zeros(situation.structure.size + 1)
            shares[: weights.size] = (
                weights if situation.improper else np.maximum(weights, 0.0)
            ) / weights.sum()
            distributions[name] = Distribution(shares, samples and float(weights.sum()))
            notices += [NEGATIVE] * bool((shares < -1e-15).any())
    return FailedReport(distributions, [*cautions(situation), *notices], samples)


def _exact(situation: Situation, time: float) -> _Weights:
    model = model_of(situation)
    return _Weights(model.failed_counts(time), max(FAR, 1e4 * model.noise), None)


def _simulated(simulator: Simulator, time: float) -> _Weights:
    counts = np.zeros((3, simulator.size + 1))
    for histories in simulator:
        works = histories.life > time
        seen = histories.fatal, (histories.times[works] <= time).sum(axis=1), histories.fatal[~works]
        counts += [np.bincount(failures, minlength=simulator.size + 1) for failures in seen]
    ordered = all(distribution.has_density for distribution in simulator.situation.lifetimes)
    return _Weights(
        FailedCounts(*counts) if ordered else FailedCounts(None, counts[1], None), FEW, simulator.samples
    )
