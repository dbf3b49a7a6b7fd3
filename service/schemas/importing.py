"""Requests and responses of /v1/import."""

from typing import Annotated, Any

from pydantic import Field

from .base import Name, Response, Schema

TopGate = Annotated[
    Name | None,
    Field(description="The gate that stands for the system's failure, if the model has several top gates."),
]


class ImportOptions(Schema):
    """Query parameters for an Open-PSA file."""

    top: TopGate = None


class ImportRequest(Schema):
    """A fault tree in the Open-PSA Model Exchange Format. The file itself may be sent in place of this."""

    xml: str
    """The text of the model, with its basic events in the same document."""
    top: TopGate = None


class ImportResponse(Response):
    """The model in the terms of the other routes."""

    system: dict[str, Any]
    """The `system` of any other request: a `fault_tree`, with a lifetime for each basic event."""
    maintenance: dict[str, Any] | None
    """The `maintenance` of /v1/availability, if the model repairs or tests any component."""
    mission_time: float | None
    """The time at which the model asks for its probabilities, if it states one."""
    labels: dict[str, str]
    """The descriptions that the model gives of its gates and basic events, by name."""
