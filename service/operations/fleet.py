"""/v1/fleet: the best renewal age and the due time of every asset."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..engine import work
from ..engine.errors import Fault, Refusal
from ..engine.notices import Notice
from ..files.cells import quoted
from ..files.register import read_register
from ..schemas.base import warnings_from
from ..schemas.file_options import FleetFileOptions
from ..schemas.fleet import (
    AssetPlan,
    FleetAsset,
    FleetDefaults,
    FleetRequest,
    FleetResponse,
)
from ..schemas.problem import Problem
from ..schemas.validation import parse
from .fleet_solving import Asset, Solution, solve_models, solve_units
from .operation import FileInput, Operation

OPERATIONS_PER_ASSET = 20_000


def fleet(request: FleetRequest) -> FleetResponse:
    """Plans every asset under the age policy, and says how soon each is due.

    The answers are those of /v1/plan. A bad asset gets its own `error`, and spoils no other. In place of
    JSON, send a CSV or xlsx register of single units, with the columns `id`, `shape`, `scale`,
    `preventive`, `failure` and `age`.
    """
    work.limits().check("max_assets", len(request.assets), "assets", "Split the fleet.", ("assets",))
    sent: Sequence[Any] = request.assets
    defaults = request.defaults or FleetDefaults()
    assets, solutions = _solve(sent, defaults, {})
    for index, solution in enumerate(solutions):
        if isinstance(solution, Refusal):
            inherited = assets[index].inherited if index in assets else ()
            solutions[index] = solution.of(
                [_in_request(fault, index, inherited) for fault in solution.faults]
            )
    units = {
        asset.system.time_unit for index, asset in assets.items() if isinstance(solutions[index], Solution)
    }
    return _response(sent, solutions, units - {None}, [])


def fleet_file(body: bytes, options: FleetFileOptions) -> FleetResponse:
    """The same, from a register."""
    with work.stage(0.0, 0.3):
        register = read_register(body, options)
    table = register.table
    with work.stage(0.3, 1.0):
        _, solutions = _solve(register.assets, FleetDefaults(), table.problems)
    for index, solution in enumerate(solutions):
        if isinstance(solution, Refusal):
            placed = (register.in_place(index, fault) for fault in solution.faults)
            messages = [table.problems[index]] if index in table.problems else placed
            solutions[index] = solution.of([Fault((), message) for message in messages])
    source = {"columns": table.columns, "file": table.reading()}
    return _response(register.assets, solutions, register.time_units, table.notices, **source)


def _solve(
    sent: Sequence[Any], defaults: FleetDefaults, unreadable: Mapping[int, str]
) -> tuple[dict[int, Asset], list[Solution | Refusal]]:
    """The valid assets by index, and every asset's solution or refusal; pointers are as in a plan."""
    work.spend(OPERATIONS_PER_ASSET * len(sent))
    assets: dict[int, Asset] = {}
    results: dict[int, Solution | Refusal] = {index: Refusal(why) for index, why in unreadable.items()}
    for index, each in enumerate(sent):
        if index not in unreadable:
            try:
                assets[index] = Asset.of(parse(FleetAsset, each), defaults)
            except Refusal as refusal:
                # A copy lets go of the traceback and all that it holds.
                results[index] = refusal.of(refusal.faults)
        if index % 1000 == 0:
            work.report(0.4 * index / len(sent))
    results.update(solve_units(assets))
    with work.stage(0.5, 0.9):
        results.update(
            solve_models({index: asset for index, asset in assets.items() if index not in results})
        )
    return assets, [results[index] for index in range(len(sent))]


def _in_request(fault: Fault, index: int, inherited: Sequence[str]) -> Fault:
    owner = ("defaults",) if fault.location and fault.location[0] in inherited else ("assets", index)
    return Fault((*owner, *fault.location), fault.message)


def _response(
    sent: Sequence[Any],
    solutions: list[Solution | Refusal],
    units: set[str | None],
    notices: list[Notice],
    **source: Any,
) -> FleetResponse:
    plans = [_plan(_id_of(each), solution) for each, solution in zip(sent, solutions, strict=True)]
    rates = [
        plan.cost_rate for plan in plans if plan.cost_rate is not None and not math.isnan(plan.cost_rate)
    ]
    return FleetResponse(
        assets=plans,
        total_cost_rate=math.fsum(rates) if rates and len(units) <= 1 else None,
        time_unit=next(iter(units)) if len(units) == 1 else None,
        warnings=warnings_from([*notices, *_cautions(plans, units)]),
        **source,
    )


def _id_of(sent: Any) -> str | None:
    """Read apart from the schema, so that a bad asset keeps its name."""
    name = sent.get("id") if isinstance(sent, dict) else None
    return str(name).encode(errors="replace").decode() if type(name) in (str, int) else None


def _plan(name: str | None, solution: Solution | Refusal) -> AssetPlan:
    if isinstance(solution, Refusal):
        return AssetPlan(
            id=name,
            age=None,
            cost_rate=None,
            saving=None,
            due_in=None,
            error=Problem.of(solution),
            warnings=[],
        )
    age, cost_rate, saving, due_in, notices = solution
    warnings = warnings_from(notices) if notices else []
    return AssetPlan(
        id=name, age=age, cost_rate=cost_rate, saving=saving, due_in=due_in, error=None, warnings=warnings
    )


def _cautions(plans: list[AssetPlan], units: set[str | None]) -> Iterator[Notice]:
    if errors := [plan.error for plan in plans if plan.error]:
        message = f"Assets with an `error`, which `total_cost_rate` leaves out: {len(errors):,}."
        yield Notice("asset_errors", f"{message} The first: {errors[0].detail}")
    for name, count in Counter(plan.id for plan in plans if plan.id).most_common(1):
        if count > 1:
            yield Notice("repeated_id", f"{count:,} assets have the id {quoted(name)}. Each is counted.")
    if len(units) > 1:
        yield Notice("mixed_time_units", "The assets differ in `time_unit`, so their rates cannot be summed.")
    found = [(warning, index) for index, plan in enumerate(plans) for warning in plan.warnings]
    counts = Counter(code for code, _ in {(warning.code, index) for warning, index in found})
    for warning, index in found:
        if count := counts.pop(warning.code, 0):
            yield Notice(
                warning.code, f"For {count:,} of the assets, first /assets/{index}: {warning.message}"
            )


FLEET = Operation(
    name="fleet",
    operation_id="plan_fleet",
    summary="When each asset of a fleet is due",
    tag="Data",
    request=FleetRequest,
    response=FleetResponse,
    run=fleet,
    file_input=FileInput(FleetFileOptions, fleet_file),
)
