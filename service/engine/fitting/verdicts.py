"""A fit in plain words: whether the part wears out, how sure that is, and what to beware of."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from ..lifetimes.families import Family
from ..notices import Notice
from ..wording import counted, number, percent
from .candidates import Candidate, Estimate, ranked
from .checks import Finding
from .events import Lives
from .kaplan_meier import KaplanMeier
from .models import MODELS, FamilyName
from .records import Exposure, Records
from .study import UNLABELLED, Population

WearOut = Literal["yes", "no", "unproven"]

FEW_FAILURES = 10
# Up to so many failures, about this percentage of 95% intervals hold the truth, as the benchmarks show.
COVERAGE = ((2, 70), (3, 80), (5, 85), (FEW_FAILURES, 90))
# Below this, the intervals of the three-parameter Weibull and of the mixture cover too seldom.
FEW_FOR_UNBOUNDED = 50
MOST_NAMED = 5

TITLES: dict[FamilyName, str] = {
    "exponential": "exponential",
    "weibull": "Weibull",
    "gamma": "gamma",
    "lognormal": "lognormal",
    "loglogistic": "log-logistic",
    "weibull_3p": "three-parameter Weibull",
    "weibull_mixture": "Weibull mixture",
}
_WHY_NO_FIT = {
    "no_maximum": "its likelihood has no maximum, but keeps rising as a parameter runs to 0 or to infinity",
    "not_converged": "the search for its maximum did not converge",
}
_WHY_NO_PEAK = {
    "weibull_3p": "its likelihood has no maximum with a location between 0 and the first failure",
    "weibull_mixture": "its likelihood has no maximum at which both parts explain at least three failures",
}
_NO_FAILURE = "There is no failure, so nothing was fitted. A known Weibull `shape` would give a lower bound."
_NO_FAILURE_BOUND = (
    "There is no failure, so this is only a one-sided 95% bound. The true life is probably longer."
)
_MEANINGS: dict[WearOut, str] = {
    "yes": "lies above 1: it wears out, so preventive renewal can pay.",
    "unproven": "includes 1: wear-out is unproven, so preventive renewal may gain nothing.",
    "no": "lies below 1: failures grow rarer with age, so preventive renewal would do harm.",
}

_IN_BRIEF: dict[WearOut, str] = {
    "yes": "It wears out.",
    "unproven": "Its wear-out is unproven.",
    "no": "Its failures grow rarer with age.",
}


class Verdict(NamedTuple):
    """Whether the hazard rises with age, and a sentence with the evidence. None if the fits cannot tell."""

    wear_out: WearOut | None
    sentence: str


def verdict(population: Population) -> Verdict:
    """Judge by the best fit, and by the best one whose shape tells a rising hazard from a falling one."""
    best = population.best
    if best is None:
        return Verdict(None, "")
    if population.difference and population.difference.clear:
        return Verdict(None, "The groups clearly differ, so plan each on its own fit and not on this one.")
    if best.family == "weibull_mixture":
        return Verdict(None, "A mixture's hazard may both fall and rise: see the shape of each part.")
    if best.known_shape:
        return Verdict(None, "The shape was given, so this fit does not test for wear-out.")
    if best.family == "weibull_3p" and not best.estimates["shape"].low > 1:
        return Verdict(None, "Past the failure-free period, the records do not show wear-out.")
    families = ("weibull_3p",) if best.family == "weibull_3p" else ("weibull", "gamma")
    monotone = [
        each for each in ranked(population.candidates) if each.family in families and not each.known_shape
    ]
    doubtful = [
        each for each in [best, *monotone[:1]] if "shape" in each.estimates and _wear_out(each) != "yes"
    ]
    judge = next(iter(doubtful + monotone), None)
    if judge is None:
        return Verdict(None, _why_untested(population))
    wear_out = _wear_out(judge)
    if wear_out != "yes" and any(verdict(mode).wear_out == "yes" for mode in population.modes.values()):
        return Verdict(None, "One fit to all failures hides a mode that wears out.")
    if wear_out == "yes" and (peak := _early_hazard_peak(best)) is not None:
        falls = f"The fitted hazard rises only until age {number(peak)} and then falls"
        return Verdict("unproven", f"{falls}, so preventive renewal may gain nothing.")
    meaning = _MEANINGS[wear_out]
    if population.failures < FEW_FAILURES:
        meaning = meaning.replace("it wears out", "it seems to wear out")
    _, low, high = judge.estimates["shape"]
    ends = f"{_beside_one(low, '0')} to {_beside_one(high, 'infinity')}"
    return Verdict(wear_out, f"The 95% interval of the {TITLES[judge.family]} shape, {ends}, {meaning}")


def cautions(population: Population) -> Iterator[Notice]:
    """What to know before planning on the best fit."""
    best, failures = population.best, population.failures
    if not failures:
        yield Notice("no_failures", _NO_FAILURE_BOUND if best else _NO_FAILURE)
        return
    for each in population.candidates:
        if each.status == "out_of_range":
            better = " It would otherwise be the best." if not best or each.aic < best.aic else ""
            message = f"The {each.family} fit, with {_parameters(each)}, is outside the range of a lifetime."
            yield Notice("out_of_range", f"{message} It cannot be pasted, and is not ranked.{better}")
        elif each.status != "converged":
            why = _WHY_NO_PEAK.get(each.family) if each.status == "no_maximum" else None
            yield Notice(each.status, f"There is no {each.family} fit: {why or _WHY_NO_FIT[each.status]}.")
    yield from _doubts_on_intervals(population)
    wear_out, sentence = verdict(population)
    if wear_out == "unproven":
        yield Notice("wear_out_unproven", sentence)
    elif wear_out == "no":
        yield Notice("no_wear_out", sentence)
    if best and population.goodness and population.goodness.clear:
        yield Notice(
            "poor_fit",
            f"Even the best family, {best.family}, departs clearly from the records"
            f" ({_p(population.goodness)}), so its figures and intervals may mislead. Look at the"
            f" probability plot. {_cure_for_poor_fit(population)}",
        )
    yield from _doubts_on_parts(population)


def curve_cautions(population: Population) -> Iterator[Notice]:
    """What to know before reading the nonparametric curve."""
    if (curve := population.curve) and isinstance(population.data, Records):
        ended = curve.at_risk == curve.failures if isinstance(curve, KaplanMeier) else curve.reliability == 0
        if ended.any() and (age := curve.times[ended][0]) <= population.data.entry.max():
            yield Notice(
                "kaplan_meier_gap",
                f"Every unit under observation at age {age:g} failed, so the Kaplan–Meier curve stays at 0"
                " although other units entered later. The fits are not affected.",
            )


def event_cautions(lives: Lives, trend: Finding | None) -> Iterator[Notice]:
    """What to know of the lives that a log gave."""
    if lives.open_assets:
        yield Notice(
            "open_lives",
            f"The history of {counted(lives.open_assets, 'asset')} has no end, so the running time since"
            " the last event is left out, which makes lives look shorter. Add an `end` event for each asset;"
            " for a file of dates, set `as_of=YYYY-MM-DD`.",
        )
    if lives.merged_failures:
        yield Notice(
            "events_merged",
            f"Left out {counted(lives.merged_failures, 'failure')} with the same time as another failure"
            " or the start of the same asset, since such events count once.",
        )
    if trend and trend.clear:
        cure = "Try `repair` set to `minimal`." if trend.statistic > 0 else "Fit the recent events alone."
        yield Notice(
            "renewal_doubtful",
            f"An asset's later lives are {'shorter' if trend.statistic > 0 else 'longer'} than its earlier"
            f" ones ({_p(trend)}), so a repair does not seem to leave it as new. {cure} If the assets are of"
            " several kinds, give each a `group`.",
        )


def summary(population: Population, time_unit: str | None) -> str:
    """A few sentences for a planner."""
    best, unit = population.best, f" {time_unit}" if time_unit else ""
    if population.difference and population.difference.clear and len(population.groups) <= MOST_NAMED:
        lead = "The groups clearly differ, so plan each on its own fit."
        return " ".join([lead, *(_group_sentences(*each, unit) for each in population.groups.items())])
    if best is None:
        sentences = ["No family could be fitted." if population.failures else _NO_FAILURE]
    else:
        sentences = [_fit_sentence(population, best, unit), _quantile_sentence(best, unit)]
        sentences.append(verdict(population).sentence)
    if 0 < population.failures < FEW_FAILURES:
        sentences.append("So few failures leave all of this uncertain.")
    if population.goodness and population.goodness.clear:
        sentences.append("But this fit follows the records badly, so do not rely on it.")
    if population.difference and not population.difference.clear:
        sentences.append("The groups do not clearly differ.")
    sentences += [
        *_parts_sentences("groups", population.groups),
        *_parts_sentences("modes", population.modes),
    ]
    return " ".join(filter(None, sentences))


def _group_sentences(name: str, group: Population, unit: str) -> str:
    """A group's fit, and what it means, more briefly than in its own summary."""
    if group.best is None:
        return f"For '{name}', {'no family could be fitted' if group.failures else 'there is no failure'}."
    fit, wear_out = _fit_sentence(group, group.best, unit), verdict(group).wear_out
    sentences = [f"For '{name}', {fit[0].lower()}{fit[1:]}", _quantile_sentence(group.best, unit)]
    if group.goodness and group.goodness.clear:
        sentences.append("But that fit follows its records badly.")
    elif 0 < group.failures < FEW_FAILURES:
        sentences.append("So few failures leave that uncertain.")
    elif wear_out:
        sentences.append(_IN_BRIEF[wear_out])
    return " ".join(filter(None, sentences))


def _wear_out(candidate: Candidate) -> WearOut:
    shape = candidate.estimates["shape"]
    return "yes" if shape.low > 1 else "no" if shape.high < 1 else "unproven"


def _why_untested(population: Population) -> str:
    if isinstance(population.data, Exposure):
        return "Totals of running time cannot show wear-out."
    if any(each.family == "weibull" for each in population.candidates):
        return "These fits cannot tell whether it wears out."
    return "To test for wear-out, add `weibull` to `families`."


def _doubts_on_intervals(population: Population) -> Iterator[Notice]:
    fits, failures = ranked(population.candidates), population.failures
    if failures < FEW_FAILURES:
        message = f"With only {counted(failures, 'failure')}, the fit is uncertain."
        if any(len(each.estimates) > 1 for each in fits):
            coverage = next(share for most, share in COVERAGE if failures <= most)
            message += (
                f" Where a shape is fitted, a 95% interval holds the truth only about {coverage}% of the"
                " time, and the shape tends to be too high. If the Weibull shape is known, give `shape`."
            )
        yield Notice("few_failures", message)
    for each in fits:
        if MODELS[each.family].unbounded and failures < FEW_FOR_UNBOUNDED:
            message = f"With under {FEW_FOR_UNBOUNDED} failures, the {each.family} intervals are too narrow."
            yield Notice("intervals_approximate", f"{message} They may miss the truth one time in five.")


def _cure_for_poor_fit(population: Population) -> str:
    if len(population.groups) > 1 or len(population.modes) > 1:
        return f"See whether the fits in `{'groups' if len(population.groups) > 1 else 'modes'}` do better."
    return "Split the records by `group` or `mode`, or try `weibull_mixture` or `weibull_3p` in `families`."


def _early_hazard_peak(best: Candidate) -> float | None:
    """The age at which a hazard that rises and then falls is highest, if most failures come later."""
    if best.family not in ("lognormal", "loglogistic") or not best.maximum:
        return None
    model = best.maximum.model
    fitted = model.component(best.maximum.point[None])
    peak = fitted.hazard_peak().item() if isinstance(fitted, Family) else math.inf
    return peak if peak < model.reference else None


def _doubts_on_parts(population: Population) -> Iterator[Notice]:
    if population.difference and population.difference.clear:
        yield Notice(
            "groups_differ",
            f"The groups clearly differ ({_p(population.difference)}), so the pooled fit describes none of"
            " them. Use each group's own fit, in `groups`.",
        )
    if len(population.modes) > 1 and isinstance(population.data, Records) and population.data.has_intervals:
        yield Notice(
            "modes_approximate",
            "Some failures lie between two inspections. For the other modes' fits, each is a suspension in"
            " the middle of its interval. This is close unless many units fail within one interval.",
        )
    for kind, parts, rows in (
        ("group", population.groups, "records"),
        ("mode", population.modes, "failures"),
    ):
        if UNLABELLED in parts:
            yield Notice("unlabelled", f"Some {rows} have no {kind}. They form the {kind} '{UNLABELLED}'.")


def _fit_sentence(population: Population, best: Candidate, unit: str) -> str:
    fit = f"{TITLES[best.family]}, with {_parameters(best, unit)}."
    if not population.failures:
        return f"With no failure, the one-sided 95% bound on the life is {fit}"
    lead = "The best fit" if len(population.candidates) > 1 else "The fit"
    return f"{lead} to {counted(population.failures, 'failure')} is {fit}"


def _parameters(candidate: Candidate, unit: str = "") -> str:
    values = candidate.parameters
    if "rate" in values:
        return f"rate {number(values['rate'])} (a mean life of {number(1 / values['rate'])}{unit})"
    if "weight" in values:
        return ", and ".join(
            f"{percent(weight)} of shape {number(values[f'shape_{part}'])} and scale"
            f" {number(values[f'scale_{part}'])}{unit}"
            for part, weight in ((1, values["weight"]), (2, 1 - values["weight"]))
        )
    *first, last = (
        f"{name} {number(value)}{unit if name in ('scale', 'location') else ''}"
        for name, value in values.items()
    )
    return f"{', '.join(first)} and {last}"


def _quantile_sentence(best: Candidate, unit: str) -> str:
    if not best.quantiles:
        return ""
    probability = min(best.quantiles, key=lambda each: abs(math.log(each / 0.1)))
    share, age = percent(probability).replace(".0%", "%"), best.quantiles[probability]
    if best.maximum is None:
        return f"At most {share} fail by age {number(age.value)}{unit}."
    return f"By age {number(age.value)}{unit}, {share} have failed (95% interval of that age: {_ends(age)})."


def _parts_sentences(kind: str, parts: dict[str, Population]) -> Iterator[str]:
    found = {name: verdict(part).wear_out for name, part in parts.items()}
    for wear_out, lead in (
        ("yes", "that wear out"),
        ("no", "whose failures grow rarer with age"),
        ("unproven", "with wear-out unproven"),
    ):
        if names := [f"'{name}'" for name, each in found.items() if each == wear_out]:
            more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
            yield f"{kind.capitalize()} {lead}: {', '.join(names[:MOST_NAMED])}{more}."


def _ends(estimate: Estimate) -> str:
    low = number(estimate.low) if estimate.low > 0 else "0"
    return f"{low} to {number(estimate.high)}" if estimate.high < math.inf else f"{low} or more"


def _beside_one(shape: float, missing: str) -> str:
    """A shape with enough digits to show on which side of 1 it lies."""
    if not math.isfinite(shape):
        return missing
    return next((text for digits in range(3, 17) if (text := f"{shape:.{digits}g}") != "1"), "1")


def _p(finding: Finding) -> str:
    return "p < 0.0001" if finding.p_value < 1e-4 else f"p = {finding.p_value:.2g}"
