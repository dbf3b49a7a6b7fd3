"""`POST /v1/drawing`: a picture of the structure, with its components shaded by importance."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..engine import work
from ..engine.errors import Refusal, suggestion
from ..engine.notices import Notice
from ..engine.structures.base import Structure
from ..layouts import lay_out
from ..layouts.canvas import Canvas
from ..schemas.base import warnings_from
from ..schemas.drawing import DrawingRequest, DrawingResponse, Shading
from ..schemas.importance import ImportanceRequest
from ..schemas.reliability import ReliabilityRequest
from ..schemas.system import SystemSchema
from .importance import importance
from .operation import Operation
from .reliability import reliability

_EVEN_CHANCE = {"type": "fixed", "reliability": 0.5}
_MOST_NAMED = 3
# Simulation alone can leave a criticality a little under 0.
_LEAST_CRITICALITY = -0.01


class _Shades(NamedTuple):
    values: dict[str, float]
    measure: Shading | None = None
    time: float | None = None


def drawing(request: DrawingRequest) -> DrawingResponse:
    """Draws the structure, and shades each component by how much it matters.

    Ask for `?format=svg` to get the picture. In a large structure the least important components are
    folded together.
    """
    system = request.system
    structure = system.build_structure()
    works = _works(structure, request.failed)
    notices: list[Notice] = []
    shades = _shades(request, structure, notices)
    canvas = Canvas(shades.values, set(request.failed))
    described = system.structure.model_dump(by_alias=True, exclude_none=True) if system.structure else None
    groups = _note_groups(system, canvas)
    sentences = [lay_out(described or {"type": "series"}, structure.names, canvas), *groups]
    shown = [shape.label for shape in canvas.shapes if shape.kind == "component"]
    if len(set(shown)) < structure.size:
        sentences.append(f"{len(set(shown)):,} of its {structure.size:,} components are shown by name.")
        sentences += _foremost(shades.values)
    if len(set(shown)) < len(shown):
        sentences.append("A name that repeats is one component.")
    if request.failed and works is not None:
        sentences.append(f"With the marked failures it {'still works' if works else 'is down'}.")
    width, height = canvas.frame()
    return DrawingResponse(
        summary=" ".join(sentences),
        works=works,
        shading=shades.measure,
        time=shades.time,
        time_unit=system.time_unit,
        width=width,
        height=height,
        shapes=canvas.shapes,
        lines=canvas.lines,
        warnings=warnings_from(notices),
    )


def _note_groups(system: SystemSchema, canvas: Canvas) -> list[str]:
    """Mark the members of standby and common-cause groups, which the connections do not show."""
    for group in system.standby or ():
        for place, train in enumerate(group.trains):
            for name in train:
                canvas.note(name, "duty" if place < group.running else "standby")
    for number, cause in enumerate(system.common_cause or (), 1):
        for name in cause.components:
            canvas.note(name, f"cause {number}")
    standby = ["A standby part takes over when one on duty fails."] if system.standby else []
    return standby + (["Parts with the same cause can fail together."] if system.common_cause else [])


def _foremost(values: dict[str, float]) -> list[str]:
    """Name the few components that stand out, since a fold may hide them."""
    ranked = sorted(values, key=lambda name: -values[name])[: _MOST_NAMED + 1]
    named = [f"'{name}'" for name in ranked[:-1] if values[name] > 1.001 * max(values[ranked[-1]], 0.0)]
    return [f"The most important: {', '.join(named)}."] if named else []


def _works(structure: Structure, failed: Sequence[str]) -> bool | None:
    known = set(structure.names)
    for place, name in enumerate(failed):
        if name not in known:
            message = f"The structure has no component '{name}'. {suggestion(name, structure.names)}"
            raise Refusal(message, ("failed", place))
    if not structure.has_layout:
        return None if failed else True
    down = set(failed)
    return bool(structure.works(np.array([[name not in down] for name in structure.names]))[0])


def _shades(request: DrawingRequest, structure: Structure, notices: list[Notice]) -> _Shades:
    """The best measure that can be had. The picture is worth drawing without one."""
    system = request.system
    if system.lifetime or any(part.lifetime for part in system.components.values()):
        # Faults in the description are the caller's to mend; only the ranking may be given up.
        system.build()
        try:
            with work.stage(0.0, 0.8):
                return _criticality(system, request.time)
        except Refusal as refusal:
            message = f"The shading leaves out the lifetimes. {refusal.faults[0].message}"
            notices.append(Notice("shading_reduced", message))
    if not structure.has_layout:
        return _Shades({})
    even = SystemSchema.model_validate({"structure": system.structure, "lifetime": _EVEN_CHANCE})
    try:
        ranked = importance(ImportanceRequest(system=even)).components
    except Refusal as refusal:
        notices.append(Notice("shading_reduced", f"Nothing is shaded. {refusal.faults[0].message}"))
        return _Shades({})
    return _Shades({each.name: each.structural or 0.0 for each in ranked}, "structural")


def _criticality(system: SystemSchema, time: float | None) -> _Shades:
    if time is None and any(each.has_density for each in set(system.build().lifetimes)):
        (median,) = reliability(ReliabilityRequest(system=system, times=[], quantiles=[0.5])).quantiles
        if not (median.time and median.time < math.inf):
            raise Refusal("The system has no median life. Give `time`.")
        time = median.time
    ranked = importance(ImportanceRequest.model_construct(system=system, time=time)).components
    given = ((each.name, each.criticality) for each in ranked)
    values = {name: value for name, value in given if value is not None and math.isfinite(value)}
    if not values:
        raise Refusal("No criticality is defined at this `time`. The system may be unable to fail so soon.")
    if min(values.values()) < _LEAST_CRITICALITY:
        raise Refusal("The parts depend on each other so much that criticality does not rank them.")
    return _Shades(values, "criticality", time)


DRAWING = Operation(
    "drawing", "draw_structure", "Draw the structure", "Structure", DrawingRequest, DrawingResponse, drawing
)
