"""From a call's arguments to the request that the API would be sent."""

import json
import os
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_json

from ..engine.errors import Refusal
from ..operations.operation import Operation
from ..runtime.tasks import Task
from .values import is_data_frame, json_value

# The reader tells a file's kind from its bytes.
ANY_FILE = "application/octet-stream"


def task_of(operation: Operation, source: Any, fields: Mapping[str, Any]) -> Task:
    """`source` is a whole request, a file, or the rows of the first field. A field of None is left out."""
    fields = {name: value for name, value in fields.items() if value is not None}
    if operation.file_input:
        rows = next(iter(operation.request.model_fields))
        if source is None and is_data_frame(fields.get(rows)):
            source = fields.pop(rows)
        if is_data_frame(source):
            return file_task(operation, _csv(source), {"decimal": "point"} | fields)
        if (content := _content(source)) is not None:
            return file_task(operation, content, fields)
        if not (source is None or isinstance(source, Mapping | BaseModel)):
            source = {rows: source}
    request = {} if source is None else json_value(source)
    if not isinstance(request, dict):
        raise Refusal(
            "Pass the request's fields by name, as in `system=...`, or all of them as one dictionary."
        )
    request |= json_value(fields)
    if isinstance(records := request.get("records"), list):
        request["records"] = [{"time": each} if isinstance(each, Real) else each for each in records]
    return Task(operation.name, to_json(request))


def file_task(operation: Operation, content: bytes, options: Mapping[str, Any]) -> Task:
    """A file, with its options written as in a query."""
    values = json_value(options)
    # A query has no nested fields: those of a forecast's spares and simulation stand by themselves.
    for name in ("spares", "simulation"):
        if isinstance(values.get(name), dict):
            values |= values.pop(name)
    query = {name: _as_text(value) for name, value in values.items()}
    return Task(operation.name, content, ANY_FILE, query)


def _content(source: Any) -> bytes | None:
    if isinstance(source, str | os.PathLike):
        return Path(source).read_bytes()
    content = source.read() if hasattr(source, "read") else source
    if isinstance(content, str):
        return content.encode()
    return bytes(content) if isinstance(content, bytes | bytearray) else None


def _csv(frame: Any) -> bytes:
    """A data frame goes through the file reader, so its headers mean what they would in a file."""
    # A pandas index with a name, such as the assets' ids, is a column like any other.
    text: str = frame.to_csv(index=any(frame.index.names)) if hasattr(frame, "to_csv") else frame.write_csv()
    return text.encode()


def _as_text(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_as_text, value))
    return value if isinstance(value, str) else json.dumps(value)
