"""The fit itself, whether its data came as JSON or from a file."""

from collections.abc import Sequence
from typing import Any

from ..engine import work
from ..engine.errors import Location, Refusal, Unsupported, relocated
from ..engine.fitting.checks import trend
from ..engine.fitting.events import Events
from ..engine.fitting.models import MODELS, FamilyName
from ..engine.fitting.records import Exposure, Records
from ..engine.fitting.study import Settings, groups_of, modes_of, study
from ..engine.fitting.verdicts import curve_cautions, event_cautions
from ..engine.fitting.whole_system import WholeSystem
from ..engine.notices import Notice
from ..engine.structural.relevance import irrelevant_notices
from ..engine.structural.signature import signature_of
from ..schemas.fit import DEFAULT_FAMILIES, FitOptions
from ..schemas.fit_answer import FitResponse, GroupFit
from . import fit_answer


def fit_data(
    given: Records | Events | Exposure,
    options: FitOptions,
    notices: Sequence[Notice] = (),
    location: Location = (),
    **source: Any,
) -> FitResponse:
    """Fit data that hold no contradiction.

    `location` is where the request holds them. `source` is the response's `time_unit`, `columns` and `file`.
    """
    work.limits().check(
        "max_records", len(given.time), "records", "Merge equal records, with `count`.", location
    )
    _check_options(given, options)
    lives, assets, notices = None, None, list(notices)
    if isinstance(given, Events):
        lives = given.lives(options.repair or "renews")
        data: Records | Exposure = lives.records
        assets = [given.asset.name(row) for row in lives.closed_by[: fit_answer.FIRST_RECORDS]]
    else:
        data = given
    _check_data(data, options, location)
    system = None
    if options.structure:
        with relocated(("system", "structure"), ("structure",)), work.stage(0.0, 0.1):
            structure = options.structure.build()
            system = WholeSystem(signature_of(structure))
            notices += irrelevant_notices(structure)
    settings = Settings(
        _families(data, options), options.quantiles, options.shape, system, fit_answer.in_range
    )
    with work.stage(0.1, 1.0):
        pooled = study(data, settings)
    minimal = options.repair == "minimal"
    found_trend = trend(lives) if lives and not minimal else None
    notices += event_cautions(lives, found_trend) if lives else ()
    # Under minimal repair an asset enters again as it fails, so a curve that empties is no surprise.
    notices += () if minimal else curve_cautions(pooled)
    unit = source.get("time_unit")
    fields = fit_answer.with_modes(pooled, unit, notices)
    fields["summary"] += _closing_words(options, bool(found_trend and found_trend.clear))
    groups = [
        GroupFit(name=name, **fit_answer.with_modes(each, unit)) for name, each in pooled.groups.items()
    ]
    return FitResponse(
        **fields,
        of_component=system is not None,
        groups=groups or None,
        group_difference=fit_answer.significance(pooled.difference),
        trend=fit_answer.significance(found_trend),
        kaplan_meier=fit_answer.curve(pooled),
        first_records=fit_answer.first_records(data, assets),
        **source,
    )


def _families(data: Records | Exposure, options: FitOptions) -> list[FamilyName]:
    if isinstance(data, Exposure):
        return ["exponential"]
    return options.families or (["weibull"] if options.shape else DEFAULT_FAMILIES)


def _check_options(given: Records | Events | Exposure, options: FitOptions) -> None:
    families = options.families
    if isinstance(given, Exposure):
        sent = {
            "families": families not in (None, ["exponential"]),
            "shape": options.shape,
            "structure": options.structure,
        }
        if name := next((name for name, value in sent.items() if value), None):
            message = "Totals of exposure give a constant failure rate and no more."
            raise Unsupported(f"{message} Leave out `{name}`, or send the units' own lives.", (name,))
    if options.repair == "minimal" and not isinstance(given, Events):
        message = "Minimal repair applies to a log of events. Send `events` (for a file, `layout=events`)"
        raise Unsupported(f"{message}, or leave out `repair`.", ("repair",))
    if options.repair == "minimal" and options.structure:
        message = "A `structure` needs lives that start with every component new, which minimal repair lacks."
        raise Unsupported(f"{message} Leave out `structure`, or `repair`.", ("structure",))
    if (
        options.shape
        and families
        and ("weibull" not in families or any(MODELS[f].unbounded for f in families))
    ):
        message = "`shape` is that of the two-parameter Weibull. List `weibull` in `families`, without"
        raise Unsupported(f"{message} `weibull_3p` or `weibull_mixture`, or leave out `shape`.", ("shape",))


def _check_data(data: Records | Exposure, options: FitOptions, location: Location) -> None:
    if isinstance(data, Records) and not data.failures and not options.shape:
        message = "No record is a failure, so no distribution can be fitted. Include at least one"
        raise Refusal(
            f"{message}, or give a known Weibull `shape` to get a lower bound on the life.", location
        )
    if not (data.watched().time.size if isinstance(data, Records) else data.time.any()):
        raise Refusal("No unit was observed for any time. Include at least one that was.", location)
    groups, modes = groups_of(data), modes_of(data)
    many = ("group",) if len(groups) > len(modes) else ("mode",)
    parts = len(groups) + len(modes) * (1 + len(groups))
    cure = "Use fewer groups or modes, or send them in several requests."
    work.limits().check("max_fit_groups", parts, "groups and modes", cure, location or many)
    if len(modes) > 1 and options.structure:
        message = "A system's failure mode does not say how each of its components failed."
        raise Unsupported(f"{message} Leave out `structure`, or the modes.", ("structure",))


def _closing_words(options: FitOptions, has_trend: bool) -> str:
    sentences = {
        "These figures are for one component of the system.": options.structure,
        "Under minimal repair this is the life to a first failure. Its hazard is the rate of later ones.": (
            options.repair == "minimal"
        ),
        "An asset's lives show a trend, so repairs may not renew it as this fit assumes.": has_trend,
    }
    return "".join(f" {sentence}" for sentence, applies in sentences.items() if applies)
