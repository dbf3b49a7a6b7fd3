"""Requests and responses of /v1/drawing."""

from typing import Literal

from pydantic import Field

from .base import Answer, Name, NonNegative, Response, Schema
from .system import SystemSchema

ShapeKind = Literal["component", "terminal", "junction", "gate", "folded"]
Shading = Literal["criticality", "structural"]


class DrawingRequest(Schema):
    """What does the system look like, and where is it weak?"""

    system: SystemSchema
    """The system. Its parts are shaded by criticality, or by structural importance with no lifetimes."""
    time: NonNegative | None = None
    """The age at which to rank the parts. By default, the system's median life."""
    failed: list[Name] = Field(default_factory=list)
    """Components to mark as failed. They do not change the shading."""


class DrawnShape(Answer):
    """One box of a drawing. Lengths are in pixels, from the top left corner."""

    kind: ShapeKind
    """A component; a terminal or a junction, which cannot fail; a gate; or components folded into one."""
    label: str
    """Its text. For a component, that is its name."""
    note: str = ""
    """A second line, such as a weight."""
    x: float
    """Its centre, from the left."""
    y: float
    """Its centre, from the top."""
    width: float
    """Its width."""
    height: float
    """Its height."""
    importance: float | None = None
    """The component's importance, or the highest among those folded into it."""
    failed: bool = False
    """Whether it is, or holds, one of the components in `failed`."""


class DrawnLine(Answer):
    """A connection."""

    points: list[tuple[float, float]]
    """Its corners, as x and y."""
    arrow: bool = False
    """Whether it runs one way, toward its last point."""


class DrawingResponse(Response):
    """A picture of the structure, as shapes and lines. `?format=svg` draws it."""

    summary: str
    """When the system works, in words, and how much of it is shown."""
    works: bool | None
    """Whether the system works with the components in `failed` down; null if a signature cannot tell."""
    shading: Shading | None
    """The measure in each shape's `importance`; null if there is none."""
    time: float | None
    """The age at which the parts were ranked, if it matters."""
    time_unit: str | None
    """The system's `time_unit`."""
    width: float
    """The picture's width, in pixels."""
    height: float
    """The picture's height, in pixels."""
    shapes: list[DrawnShape]
    """The boxes. A shared component appears once for each place that it has."""
    lines: list[DrawnLine]
    """The connections."""
