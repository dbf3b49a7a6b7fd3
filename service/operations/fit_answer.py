"""Write a fit's findings as the parts of its response."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic import ValidationError

from ..engine.fitting.candidates import Candidate, ranked
from ..engine.fitting.checks import Finding
from ..engine.fitting.kaplan_meier import KaplanMeier
from ..engine.fitting.plot import Plot
from ..engine.fitting.records import Exposure, Records
from ..engine.fitting.study import Population
from ..engine.fitting.verdicts import cautions, summary, verdict
from ..engine.notices import Notice
from ..schemas.base import warnings_from
from ..schemas.fit_answer import (
    FitCandidate,
    FittedQuantile,
    KaplanMeierCurve,
    ModeFit,
    ProbabilityPlot,
    RecordCounts,
    SignificanceTest,
    UnderstoodRecord,
)
from ..schemas.lifetimes import LIFETIMES, MOST_PARTS

MOST_CURVE_POINTS = 2000
FIRST_RECORDS = 5


def in_range(candidate: Candidate) -> bool:
    """Whether a system would take this fit as a lifetime."""
    return _is_lifetime(_lifetime(candidate))


def with_modes(population: Population, unit: str | None, notices: Sequence[Notice] = ()) -> dict[str, Any]:
    """The fields of `FitWithModes`."""
    modes = [ModeFit(name=name, **_fit(each, unit)) for name, each in population.modes.items()]
    lifetimes = [mode.best.lifetime for mode in modes if mode.best]
    competing = (
        {"type": "competing", "modes": lifetimes} if 0 < len(lifetimes) == len(modes) <= MOST_PARTS else None
    )
    if modes and not competing:
        message = f"`competing` is null, since it needs a fit for every mode, and at most {MOST_PARTS} modes."
        notices = [*notices, Notice("no_competing_fit", f"{message} Merge the rare modes.")]
    fields = _fit(population, unit, notices)
    if competing and len(modes) > 1 and not (population.difference and population.difference.clear):
        fields["summary"] += " Plan on `competing`, which joins the modes' own fits."
    return fields | {"modes": modes or None, "competing": competing}


def significance(finding: Finding | None) -> SignificanceTest | None:
    """A test's result, if it could be made."""
    return SignificanceTest(**finding._asdict()) if finding else None


def curve(population: Population) -> KaplanMeierCurve | None:
    """The nonparametric estimate, thinned if it is long."""
    found = population.curve
    if found is None:
        return None
    size = len(found.times)
    shown = np.linspace(0, size - 1, min(size, MOST_CURVE_POINTS)).round().astype(int)
    fields: dict[str, Any] = {
        "times": found.times[shown].tolist(),
        "reliability": found.reliability[shown].tolist(),
    }
    if isinstance(found, KaplanMeier):
        fields |= {
            name: getattr(found, name)[shown].tolist() for name in ("low", "high", "at_risk", "failures")
        }
    else:
        blanks = [None] * len(shown)
        fields |= {"method": "turnbull", "after": found.after[shown].tolist(), "low": blanks, "high": blanks}
    thinned = len(shown) < size or (not isinstance(found, KaplanMeier) and found.rounded)
    return KaplanMeierCurve(start=population.span[0], end=population.span[1], thinned=thinned, **fields)


def first_records(data: Records | Exposure, assets: Sequence[str | None] | None) -> list[UnderstoodRecord]:
    """The first few records. `assets` names their assets, if they came from events."""
    first, shown = data.take(np.arange(min(FIRST_RECORDS, len(data.time)))), []
    for row, time in enumerate(first.time.tolist()):
        fields: dict[str, Any] = {"time": time, "group": first.group and first.group.name(row)}
        if isinstance(first, Exposure):
            fields |= {"failed": bool(first.failures[row]), "count": int(first.failures[row])}
        else:
            failed, after = bool(first.failed[row]), float(first.last_working[row])
            fields |= {
                "failed": failed,
                "entry": float(first.entry[row]),
                "count": int(first.count[row]),
                "after": after if after < time else None,
                "mode": first.mode.name(row) if first.mode and failed else None,
                "asset": assets[row] if assets else None,
            }
        shown.append(UnderstoodRecord(**fields))
    return shown


def _fit(population: Population, unit: str | None, notices: Sequence[Notice] = ()) -> dict[str, Any]:
    ranks = {each.family: rank for rank, each in enumerate(ranked(population.candidates), start=1)}
    candidates = [_candidate(each, ranks.get(each.family)) for each in population.candidates]
    failures = population.failures
    total = population.data.total if isinstance(population.data, Records) else None
    return {
        "summary": summary(population, unit),
        "wear_out": verdict(population).wear_out,
        "best": next((each for each in candidates if each.rank == 1), None),
        "candidates": candidates,
        "records": RecordCounts(
            total=total, failures=failures, censored=None if total is None else total - failures
        ),
        "goodness_of_fit": significance(population.goodness),
        "probability_plot": population.plot and _plot(population.plot),
        "warnings": warnings_from([*notices, *cautions(population)]),
    }


def _lifetime(candidate: Candidate) -> dict[str, Any]:
    values = candidate.parameters
    if candidate.family != "weibull_mixture":
        return {"type": candidate.family.removesuffix("_3p"), **values}
    parts = [
        {
            "weight": weight,
            "lifetime": {
                "type": "weibull",
                "shape": values[f"shape_{part}"],
                "scale": values[f"scale_{part}"],
            },
        }
        for part, weight in ((1, values["weight"]), (2, 1 - values["weight"]))
    ]
    return {"type": "mixture", "parts": parts}


def _is_lifetime(fields: dict[str, Any]) -> bool:
    with suppress(ValidationError):
        return bool(LIFETIMES.validate_python(fields))
    return False


def _candidate(candidate: Candidate, rank: int | None) -> FitCandidate:
    if not candidate.estimates:
        return FitCandidate(family=candidate.family, status=candidate.status)
    covariance = candidate.covariance
    known = covariance is not None and np.isfinite(covariance).all()
    matrix = covariance.tolist() if covariance is not None and known else None
    return FitCandidate(
        family=candidate.family,
        status=candidate.status,
        lifetime=_lifetime(candidate) | ({"covariance": matrix} if matrix else {}) if rank else None,
        log_likelihood=candidate.log_likelihood,
        aic=candidate.aic,
        rank=rank,
        intervals={
            name: {"low": _finite(each.low), "high": _finite(each.high)}
            for name, each in candidate.estimates.items()
        },
        quantiles=[_quantile(probability, *ages) for probability, ages in candidate.quantiles.items()],
        covariance=matrix,
    )


def _plot(plot: Plot) -> ProbabilityPlot:
    line = [_quantile(*row) for row in plot.line.tolist()]
    return ProbabilityPlot(times=plot.times.tolist(), probabilities=plot.probabilities.tolist(), line=line)


def _quantile(probability: float, time: float, low: float, high: float) -> FittedQuantile:
    return FittedQuantile(probability=probability, time=_finite(time), low=_finite(low), high=_finite(high))


def _finite(value: float) -> float | None:
    return value if np.isfinite(value) else None
