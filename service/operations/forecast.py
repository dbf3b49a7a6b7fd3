"""`POST /v1/forecast`: a fleet's renewals, failures and spending in each period."""

from ..engine import work
from ..engine.errors import relocated
from ..engine.fleet import budget
from ..engine.fleet import forecast as engine
from ..schemas.forecast import (
    ForecastFileOptions,
    ForecastRequest,
    ForecastResponse,
    ForecastTerms,
)
from ..schemas.validation import parse
from .fleet_assets import FleetAssets
from .forecast_answer import answer
from .forecast_assets import ForecastAssets
from .operation import FileInput, Operation

_NESTED = {"spares": ("lead_time", "service_level"), "simulation": ("samples", "seed")}


def forecast(request: ForecastRequest) -> ForecastResponse:
    """Forecasts a fleet's planned renewals, failures and spending in each period, from today's ages.

    Under a `budget` it also says which assets to renew first, and what the budget costs in extra failures.
    It takes the assets, or the CSV or xlsx register, of /v1/fleet.
    """
    _check_size(request, len(request.assets))
    with work.stage(0.0, 0.2):
        assets = FleetAssets.of_request(request)
    return _response(assets, request)


def forecast_file(body: bytes, options: ForecastFileOptions) -> ForecastResponse:
    """The same, from a register. The query has no nested fields, so neither have its pointers."""
    sent = options.model_dump(include={"period", "periods", "policy", "budget"}, exclude_none=True)
    for name, fields in _NESTED.items():
        if nested := options.model_dump(include=set(fields), exclude_none=True):
            sent[name] = nested
    with relocated(("spares",), ()), relocated(("simulation",), ()):
        terms = parse(ForecastTerms, sent)
        _check_size(terms, 1)
        with work.stage(0.0, 0.2):
            assets = FleetAssets.of_register(body, options)
        _check_size(terms, len(assets.sent))
        return _response(assets, terms)


def _check_size(terms: ForecastTerms, assets: int) -> None:
    work.limits().check("max_periods", terms.periods, "periods", "Use fewer and longer ones.", ("periods",))
    if terms.budget is not None:
        lead_time = terms.spares.lead_time if terms.spares else 0.0
        budget.check_request(assets, terms.period, terms.periods, lead_time, terms.sampling.samples)


def _response(assets: FleetAssets, terms: ForecastTerms) -> ForecastResponse:
    followed, spares = ForecastAssets.of(assets, terms), None
    if terms.spares:
        spares = engine.SparesWanted(
            terms.spares.lead_time, terms.spares.service_level, followed.spare_groups
        )
    question = (followed.fleet, terms.period, terms.periods, spares)
    with work.stage(0.2, 1.0):
        if terms.budget is None:
            made = engine.forecast(*question)
        else:
            made = engine.forecast_under_budget(*question, terms.budget, terms.sampling)
    return answer(followed, terms, spares, made)


FORECAST = Operation(
    name="forecast",
    operation_id="forecast_fleet",
    summary="A fleet's renewals, failures and spending, period by period",
    tag="Data",
    request=ForecastRequest,
    response=ForecastResponse,
    run=forecast,
    file_input=FileInput(ForecastFileOptions, forecast_file),
)
