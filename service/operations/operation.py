"""What the API and the workers need to know of a computing route."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from ..schemas.base import Response, Schema


@dataclass(frozen=True)
class FileInput:
    """How a route takes a file in place of JSON."""

    # Its fields are the route's query parameters, and arrive as text.
    options: type[BaseModel]
    # From the file's bytes, whose kind it detects itself, and the options.
    run: Callable[[bytes, Any], Response]
    # The kinds of file that it is documented to take.
    media_types: tuple[str, ...] = (
        "text/csv",
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    )


@dataclass(frozen=True)
class Operation:
    """`POST /v1/{name}`. The docstring of `run` is the route's description in Swagger UI."""

    name: str
    # A verb phrase in snake case: the method's name in a generated client.
    operation_id: str
    summary: str
    tag: str
    request: type[Schema]
    response: type[Response]
    run: Callable[[Any], Response]
    file_input: FileInput | None = None
