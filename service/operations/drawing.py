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
    sentences = [lay_out(described or {"type": "series"}, structure.names, canvas)]
    shown = [shape.label for shape in canvas.shapes if shape.kind == "component"]
    if len(set(shown)) < structure.size:
        sentences.append(f"{len(set(shown)):,} of its {structure.size:,} components are shown by name.")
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
    values = {each.name: each.criticality or 0.0 for each in ranked}
    if not all(map(math.isfinite, values.values())):
        raise Refusal("The system cannot have failed by this `time`. Choose a later one.")
    return _Shades(values, "criticality", time)


DRAWING = Operation(
    "drawing", "draw_structure", "Draw the structure", "Structure", DrawingRequest, DrawingResponse, drawing
)
