"""/v1/fit: lifetime laws from failure records."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from pydantic import ValidationError

from ..engine.errors import Location, Refusal, Unsupported
from ..engine.fitting.candidates import Candidate, FamilyName, cautions, fit_families, ranked
from ..engine.fitting.events import Events
from ..engine.fitting.kaplan_meier import KaplanMeier, kaplan_meier
from ..engine.fitting.records import Exposure, Records
from ..engine.notices import Notice
from ..schemas.base import warnings_from
from ..schemas.fit import (
    ALL_FAMILIES,
    FitCandidate,
    FitOptions,
    FitResponse,
    KaplanMeierCurve,
    RecordCounts,
)
from ..schemas.lifetimes import LIFETIMES

MOST_CURVE_POINTS = 2000


def fit_data(
    data: Records | Events | Exposure, options: FitOptions, notices: Sequence[Notice] = (), **source: Any
) -> FitResponse:
    """Fit data that hold no contradiction. `source` is the response's `time_unit`, `columns` and `file`."""
    records = data.lives(options.repair or "renews").records if isinstance(data, Events) else data
    if (
        isinstance(records, Exposure)
        or records.has_intervals
        or records.group
        or records.mode
        or options.shape
    ):
        raise Unsupported("Only exact and right-censored lives of one population can be fitted.")
    _need_a_failure(records, ())
    return _fit(records, options.families or ALL_FAMILIES, list(notices), **source)


def _need_a_failure(records: Records, location: Location) -> None:
    if not records.failures:
        raise Refusal("No record is a failure, so no law can be fitted. Include at least one.", location)


def _fit(
    records: Records, families: Sequence[FamilyName], notices: list[Notice], **source: Any
) -> FitResponse:
    watched = records.watched()
    candidates = [_within_range(candidate) for candidate in fit_families(watched, families)]
    ranks = {candidate.family: rank for rank, candidate in enumerate(ranked(candidates), start=1)}
    answers = [_answer(candidate, ranks.get(candidate.family)) for candidate in candidates]
    curve, end = kaplan_meier(watched), float(watched.time.max())
    total, failures = records.total, records.failures
    return FitResponse(
        best=next((answer for answer in answers if answer.rank == 1), None),
        candidates=answers,
        records=RecordCounts(total=total, failures=failures, censored=total - failures),
        kaplan_meier=_curve(curve, end),
        warnings=warnings_from([*notices, *cautions(candidates, records), *_curve_cautions(curve, end)]),
        **source,
    )


def _lifetime(candidate: Candidate) -> dict[str, Any]:
    return {"type": candidate.family} | {name: each.value for name, each in candidate.estimates.items()}


def _within_range(candidate: Candidate) -> Candidate:
    """A law that a system would refuse is no fit."""
    if candidate.status == "converged":
        try:
            LIFETIMES.validate_python(_lifetime(candidate))
        except ValidationError:
            return Candidate(candidate.family, "out_of_range")
    return candidate


def _answer(candidate: Candidate, rank: int | None) -> FitCandidate:
    if rank is None:
        return FitCandidate(family=candidate.family, status=candidate.status)
    return FitCandidate(
        family=candidate.family,
        status=candidate.status,
        lifetime=_lifetime(candidate),
        log_likelihood=candidate.log_likelihood,
        aic=candidate.aic,
        rank=rank,
        intervals={name: {"low": each.low, "high": each.high} for name, each in candidate.estimates.items()},
    )


def _curve(curve: KaplanMeier, end: float) -> KaplanMeierCurve:
    size = len(curve.times)
    shown = np.linspace(0, size - 1, min(size, MOST_CURVE_POINTS)).round().astype(int)
    return KaplanMeierCurve(
        start=curve.start,
        end=end,
        times=curve.times[shown].tolist(),
        reliability=curve.reliability[shown].tolist(),
        low=curve.low[shown].tolist(),
        high=curve.high[shown].tolist(),
        at_risk=curve.at_risk[shown].astype(int).tolist(),
        failures=curve.failures[shown].astype(int).tolist(),
        thinned=len(shown) < size,
    )


def _curve_cautions(curve: KaplanMeier, end: float) -> Iterator[Notice]:
    emptied = curve.times[curve.at_risk == curve.failures]
    if emptied.size and emptied[0] < end:
        yield Notice(
            "kaplan_meier_gap",
            f"Every unit under observation at age {emptied[0]:g} failed, so the Kaplan–Meier curve stays at 0"
            " although other units entered later. The fits are not affected.",
        )
