"""Fit each family asked for, choose the best, and say how far it can be trusted."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from .. import work
from ..notices import Notice
from . import likelihood
from .kaplan_meier import Z_95
from .profile import Maximum, NoMaximum, NotConverged, maximise
from .records import Records

FamilyName = Literal["exponential", "weibull", "gamma", "lognormal", "loglogistic"]
Status = Literal["converged", "no_maximum", "not_converged", "out_of_range"]

FEW_FAILURES = 10

_SHAPED: dict[FamilyName, likelihood.Family] = {
    "weibull": likelihood.WeibullFamily(),
    "gamma": likelihood.GammaFamily(),
    "lognormal": likelihood.LognormalFamily(),
    "loglogistic": likelihood.LoglogisticFamily(),
}
_WHY_NO_FIT = {
    "no_maximum": "its likelihood has no maximum, but keeps rising as a parameter runs to 0 or to infinity",
    "not_converged": "the search for its maximum did not converge",
    "out_of_range": "its best parameters lie outside the range that a lifetime may have",
}


@dataclass(frozen=True)
class Estimate:
    """A parameter, with its 95% interval."""

    value: float
    low: float
    high: float

    @classmethod
    def from_log(cls, log_value: float, error: float) -> "Estimate":
        """For a positive parameter, whose logarithm is nearer to normal than it is itself."""
        logs = (log_value, log_value - Z_95 * error, log_value + Z_95 * error)
        return cls(*(math.exp(log) if log < 700 else math.inf for log in logs))


@dataclass(frozen=True)
class Candidate:
    """One family's fit. It has estimates only if it converged."""

    family: FamilyName
    status: Status
    estimates: dict[str, Estimate] = field(default_factory=dict)
    log_likelihood: float = math.nan

    @property
    def aic(self) -> float:
        """Akaike's information criterion: lower is better."""
        return 2 * len(self.estimates) - 2 * self.log_likelihood


def fit_families(records: Records, families: Sequence[FamilyName]) -> list[Candidate]:
    """The maximum-likelihood fit of each family. The records hold a failure, and no contradiction."""
    work.spend(300 * len(records.time))
    sample = likelihood.Sample.of(records)
    candidates = []
    for family in families:
        candidates.append(_exponential(records) if family == "exponential" else _shaped(family, sample))
        work.report(len(candidates) / len(families))
    return candidates


def ranked(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Those that converged, the best first."""
    return sorted((each for each in candidates if each.status == "converged"), key=lambda each: each.aic)


def cautions(candidates: Sequence[Candidate], records: Records) -> Iterator[Notice]:
    """What to know before planning on the best fit."""
    for each in candidates:
        if each.status != "converged":
            yield Notice(each.status, f"There is no {each.family} fit: {_WHY_NO_FIT[each.status]}.")
    if records.failures < FEW_FAILURES:
        yield Notice(
            "few_failures",
            f"The number of failures is only {records.failures}. The parameters and the choice of family are"
            " uncertain, and the intervals may be too narrow.",
        )
    yield from _doubts_on_wear_out(ranked(candidates))


def _doubts_on_wear_out(ranking: list[Candidate]) -> Iterator[Notice]:
    """Judge by the best fit, and by the best one whose shape tells a rising hazard from a falling one."""
    monotone = [each for each in ranking if each.family in ("weibull", "gamma")]
    for each in ranking[:1] + monotone[:1]:
        shape = each.estimates.get("shape")
        if shape is None or shape.low > 1:
            continue
        interval = f"The 95% interval of the {each.family} shape, {shape.low:.3g} to {shape.high:.3g},"
        if shape.high >= 1:
            meaning = "includes 1: wear-out is unproven, so preventive renewal may gain nothing."
            yield Notice("wear_out_unproven", f"{interval} {meaning}")
        else:
            meaning = "lies below 1: failures grow rarer with age, so preventive renewal would do harm."
            yield Notice("no_wear_out", f"{interval} {meaning}")
        return


def _exponential(records: Records) -> Candidate:
    failures = records.failures
    log_rate = math.log(failures) - math.log(((records.time - records.entry) * records.count).sum())
    rate = Estimate.from_log(log_rate, 1 / math.sqrt(failures))
    return Candidate("exponential", "converged", {"rate": rate}, failures * (log_rate - 1))


def _shaped(family: FamilyName, sample: likelihood.Sample) -> Candidate:
    try:
        peak = maximise(_SHAPED[family], sample)
    except NoMaximum:
        return Candidate(family, "no_maximum")
    except NotConverged:
        return Candidate(family, "not_converged")
    return Candidate(family, "converged", _estimates(family, peak), peak.log_likelihood)


def _estimates(family: FamilyName, peak: Maximum) -> dict[str, Estimate]:
    if family == "lognormal":
        margin = Z_95 * peak.error(0, 1)
        return {
            "mu": Estimate(peak.log_scale, peak.log_scale - margin, peak.log_scale + margin),
            "sigma": Estimate.from_log(-peak.log_shape, peak.error(1, 0)),
        }
    # The gamma family is fitted by its mean, which is its shape times its scale.
    power = -1 if family == "gamma" else 0
    return {
        "shape": Estimate.from_log(peak.log_shape, peak.error(1, 0)),
        "scale": Estimate.from_log(peak.log_scale + power * peak.log_shape, peak.error(power, 1)),
    }
