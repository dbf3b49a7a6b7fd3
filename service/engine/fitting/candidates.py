"""One family's fit to a sample: its parameters, quantiles and their intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Floats, quiet
from .likelihood import Distribution, Sample
from .maximum import Maximum, NoMaximum, NotConverged, log_likelihoods, lower_bound, maximise
from .models import MODELS, FamilyName, KnownShapeModel, Model
from .profile import Figures, intervals, sensitivities
from .whole_system import WholeSystem

Status = Literal["converged", "no_maximum", "not_converged", "out_of_range"]


class Estimate(NamedTuple):
    """A figure with its 95% interval. An end that does not exist is NaN."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Candidate:
    """One family's fit. It has figures only if a maximum or a bound was found."""

    family: FamilyName
    status: Status
    # The fitted parameters, which leave out a known shape.
    estimates: dict[str, Estimate] = field(default_factory=dict)
    log_likelihood: float = math.nan
    # The age at each probability of failure that was asked for.
    quantiles: dict[float, Estimate] = field(default_factory=dict)
    # Of (ln shape, ln scale), (mu, ln sigma) or (ln rate).
    covariance: Floats | None = None
    known_shape: float | None = None
    # None if there was no failure, so that the figures are one-sided bounds.
    maximum: Maximum | None = None

    @property
    def parameters(self) -> dict[str, float]:
        """The value of every parameter, a known shape too."""
        known = {"shape": self.known_shape} if self.known_shape else {}
        return known | {name: estimate.value for name, estimate in self.estimates.items()}

    @property
    def aic(self) -> float:
        """Akaike's information criterion: lower is better."""
        return 2 * len(self.estimates) - 2 * self.log_likelihood

    @property
    @quiet
    def observed(self) -> Distribution | None:
        """The fitted distribution of the recorded lives, if there is a maximum."""
        return self.maximum.model.observed(self.maximum.point[None]) if self.maximum else None


@quiet
def fit_family(
    family: FamilyName,
    sample: Sample,
    probabilities: Sequence[float] = (),
    known_shape: float | None = None,
    system: WholeSystem | None = None,
) -> Candidate:
    """Fit by maximum likelihood. `known_shape` applies to the Weibull family alone."""
    shape = known_shape if family == "weibull" else None
    model = KnownShapeModel(sample, system, shape) if shape else MODELS[family](sample, system)
    size = len(model.transforms)
    figures = Figures.of(size, -np.log1p(-np.array(probabilities, dtype=float)))
    maximum, covariance = None, None
    try:
        if sample.failures:
            maximum = maximise(model, sample)
            table, log_likelihood = intervals(maximum, figures), maximum.log_likelihood
            covariance = None if model.unbounded else _covariance(maximum, bool(shape))
        else:
            table, log_likelihood = _bounds(model, sample, figures)
    except NoMaximum:
        return Candidate(family, "no_maximum")
    except NotConverged:
        return Candidate(family, "not_converged")
    estimates = {
        name: Estimate(*transform(column).tolist())
        for (name, transform), column in zip(model.transforms.items(), table.T, strict=False)
    }
    ages = np.exp(table[:, size:]).T.tolist()
    quantiles = {probability: Estimate(*age) for probability, age in zip(probabilities, ages, strict=True)}
    return Candidate(family, "converged", estimates, log_likelihood, quantiles, covariance, shape, maximum)


def ranked(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Those that converged, the best first."""
    return sorted((each for each in candidates if each.status == "converged"), key=lambda each: each.aic)


def _covariance(maximum: Maximum, shape_is_known: bool) -> Floats:
    slopes = sensitivities(maximum, Figures.of(len(maximum.point), np.zeros(0)))
    covariance = slopes @ slopes.T
    return np.pad((covariance + covariance.T) / 2, (int(shape_is_known), 0))


def _bounds(model: Model, sample: Sample, figures: Figures) -> tuple[Floats, float]:
    """With no failure, each figure is its own pessimistic end, and has no other."""
    if not isinstance(model, KnownShapeModel):
        raise NoMaximum
    point = lower_bound(model, sample)
    values = figures.at(model, point[None])[:, 0]
    is_upper = values > figures.at(model, point[None] - 1)[:, 0]
    table = np.array([values, np.where(is_upper, np.nan, values), np.where(is_upper, values, np.nan)])
    return table, float(log_likelihoods(model, sample, point))
