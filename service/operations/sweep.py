"""`POST /v1/sweep`: one request, answered over a grid of values for any of its fields."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import product, repeat
from typing import Any

from ..engine import work
from ..engine.errors import Refusal, relocated
from ..engine.notices import Notice
from ..schemas.base import Response, warnings_from
from ..schemas.labels import label_of
from ..schemas.plan import PlanRequest
from ..schemas.pointers import checked_steps, pointer_to, value_at, with_value
from ..schemas.problem import detail_of
from ..schemas.sweep import SweepError, SweepRequest, SweepResponse
from ..schemas.validation import parse
from .availability import AVAILABILITY
from .forecast import FORECAST
from .importance import IMPORTANCE
from .operation import Operation
from .plan import PLAN
from .reliability import RELIABILITY
from .schedule import SCHEDULE
from .sweep_columns import default_columns, item_names

ROUTES = {
    operation.name: operation
    for operation in (PLAN, AVAILABILITY, SCHEDULE, FORECAST, RELIABILITY, IMPORTANCE)
}


def sweep(request: SweepRequest) -> SweepResponse:
    """Answers a request to another route over a grid of values for any of its fields.

    A bad cell is null and spoils no other.
    """
    operation, cells = ROUTES[request.route], math.prod(len(axis.values) for axis in request.vary)
    work.limits().check("max_sweep_cells", cells, "cells", "Use fewer values, or several sweeps.", ("vary",))
    paths = _varied_paths(request, operation)
    for place, pointer in enumerate(request.select or []):
        checked_steps(pointer, operation.response, ("select", place))
    grid = list(product(*(axis.values for axis in request.vary)))
    first = _first_valid(request, operation, paths, grid)
    selected = request.select or default_columns(first, _variants(request, operation, paths, grid))
    reads = [checked_steps(pointer, operation.response, ("select",)) for pointer in selected]
    work.spend(cells * 400 * work.PYTHON_STEP)
    rows: list[list[Any]] = []
    refusals: dict[int, Refusal] = {}
    warned: dict[str, list[tuple[int, str]]] = {}
    # An index is named only if it stands for the same thing in every cell.
    items: list[dict[int, str]] | None = None
    time_unit = first.system.time_unit if hasattr(first, "system") else None
    with work.running(work.current()):
        for row, values in enumerate(grid):
            try:
                with work.stage(row / cells, (row + 1) / cells):
                    answer = operation.run(_cell(request, operation, paths, values))
                rows.append([*values, *_read(answer, reads, selected)])
            except Refusal as refusal:
                rows.append([*values, *[None] * len(reads)])
                refusals[row] = refusal.with_traceback(None)
            else:
                time_unit = time_unit or getattr(answer, "time_unit", None)
                found = [item_names(answer, steps) for steps in reads]
                items = [
                    dict(new.items() & old.items()) for new, old in zip(found, items or found, strict=True)
                ]
                for code, message in {warning.code: warning.message for warning in answer.warnings}.items():
                    warned.setdefault(code, []).append((row, message))
            work.spend()
    if len(refusals) == cells and all(
        each.faults[0].location[:1] == ("select",) for each in refusals.values()
    ):
        raise refusals[0]
    return SweepResponse(
        columns=[*(axis.pointer for axis in request.vary), *selected],
        labels=[
            *(label_of(axis.pointer) for axis in request.vary),
            *map(label_of, selected, items or repeat(None)),
        ],
        varied=len(paths),
        rows=rows,
        errors=[SweepError(row=row, detail=detail_of(refusal)) for row, refusal in refusals.items()],
        time_unit=time_unit,
        warnings=warnings_from(
            Notice(code, f"In {len(seen)} of {cells} cells, first in row {seen[0][0]}: {seen[0][1]}")
            for code, seen in warned.items()
        ),
    )


def _varied_paths(request: SweepRequest, operation: Operation) -> list[list[str]]:
    paths: list[list[str]] = []
    for place, axis in enumerate(request.vary):
        path = checked_steps(axis.pointer, operation.request, ("vary", place, "pointer"))
        if any(earlier[: len(path)] == path for earlier in paths):
            raise Refusal(
                f"'{axis.pointer}' would overwrite an earlier axis. Remove one, or put this one first.",
                ("vary", place, "pointer"),
            )
        paths.append(path)
    return paths


def _cell(
    request: SweepRequest, operation: Operation, paths: list[list[str]], values: tuple[Any, ...]
) -> Any:
    body = request.request
    if "policies" not in body and any(path[:1] == ["policies"] for path in paths):
        body = {**body, "policies": [{"type": "age"}]}
    # Draws of uncertain lifetimes are dear, and a table shows them only if they are selected.
    if "draws" in operation.request.model_fields and not any(map(_is_drawn, request.select or ())):
        body = {"draws": 0, **body}
    for place, (path, value) in enumerate(zip(paths, values, strict=True)):
        try:
            body = with_value(body, path, value)
        except LookupError:
            message = f"'{request.vary[place].pointer}' leads nowhere in this request. Add what it points at."
            raise Refusal(message, ("vary", place, "pointer")) from None
    with relocated((), ("request",)):
        return parse(operation.request, body)


def _is_drawn(pointer: str) -> bool:
    return not pointer or pointer.startswith("/uncertainty")


def _first_valid(
    request: SweepRequest, operation: Operation, paths: list[list[str]], grid: list[tuple[Any, ...]]
) -> Any:
    """The first cell that is a valid request. If none is, the fault is the sweep's own, and it is refused."""
    refusals: list[Refusal] = []
    for values in grid:
        try:
            cell = _cell(request, operation, paths, values)
            with relocated((), ("request",)):
                if hasattr(cell, "system"):
                    cell.system.build_structure()
            return cell
        except Refusal as refusal:
            refusals = refusals or [refusal]
        work.spend()
    first = refusals[0]
    at = pointer_to(*first.faults[0].location)
    for place, axis in enumerate(request.vary):
        if f"{at}/".startswith(f"/request{axis.pointer}/") or axis.pointer.startswith(
            at.removeprefix("/request") + "/"
        ):
            raise Refusal(
                f"No value of '{axis.pointer}' gives a valid request. {detail_of(first)}",
                ("vary", place),
                first.faults,
            )
    raise first


def _variants(
    request: SweepRequest, operation: Operation, paths: list[list[str]], grid: list[tuple[Any, ...]]
) -> Iterator[PlanRequest]:
    """A valid plan request for each choice of objective and policies in the grid."""
    axes = [place for place, path in enumerate(paths) if path[:1] in ([], ["objective"], ["policies"])]
    seen: set[str] = set()
    for values in grid if axes else ():
        if (choice := repr([values[place] for place in axes])) not in seen:
            with suppress(Refusal):
                yield _cell(request, operation, paths, values)
                seen.add(choice)
        work.spend()


def _read(answer: Response, reads: list[list[str]], selected: list[str]) -> list[Any]:
    values = []
    for place, steps in enumerate(reads):
        try:
            values.append(value_at(answer, steps))
        except LookupError:
            raise Refusal(f"'{selected[place]}' leads nowhere in this answer.", ("select", place)) from None
    return values


SWEEP = Operation(
    "sweep", "sweep_inputs", "A what-if table over any inputs", "Studies", SweepRequest, SweepResponse, sweep
)
