"""The schemas of the OpenAPI document, adjusted so that generated clients type them correctly."""

import json
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from ..operations.registry import OPERATIONS
from ..schemas.problem import Problem
from ..schemas.service import Health, Job, Readiness
from ..settings import ServiceLimits

Json = dict[str, Any]

FILE = {"type": "string", "format": "binary", "description": "The file's bytes."}


def reference(name: str) -> Json:
    return {"$ref": f"#/components/schemas/{name}"}


def schemas() -> Json:
    """Every schema, by name."""
    requests = [operation.request for operation in OPERATIONS.values()]
    results = [operation.response for operation in OPERATIONS.values()]
    answers: list[type[BaseModel]] = [Job, Problem, Health, Readiness, ServiceLimits, *results]
    models: list[tuple[type[BaseModel], JsonSchemaMode]] = [(model, "serialization") for model in answers]
    models += [(model, "validation") for model in requests]
    found: Json = models_json_schema(models, ref_template="#/components/schemas/{model}")[1]["$defs"]
    for name in _reached([reference(model.__name__) for model in requests], found, set()):
        _describe_defaults(found[name])
    found["Job"]["properties"]["result"]["anyOf"] = [*any_result(), {"type": "null"}]
    return found | {"FileUpload": {"type": "object", "required": ["file"], "properties": {"file": FILE}}}


def any_result() -> list[Json]:
    """The routes' responses. A generated client takes the first that fits, so the strictest come first."""

    def required(model: type[BaseModel]) -> int:
        return sum(field.is_required() for field in model.model_fields.values())

    models = dict.fromkeys(operation.response for operation in OPERATIONS.values())
    return [reference(model.__name__) for model in sorted(models, key=required, reverse=True)]


def _reached(node: Any, named: Json, seen: set[str]) -> set[str]:
    """The names of the schemas that a node refers to, directly or through others."""
    if isinstance(node, dict) and (name := str(node.get("$ref", "")).rpartition("/")[2]) and name not in seen:
        seen.add(name)
        _reached(named[name], named, seen)
    for part in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        _reached(part, named, seen)
    return seen


def _describe_defaults(schema: Json) -> None:
    """Move each default into its description, since openapi-typescript requires any field that has one."""
    for field in schema.get("properties", {}).values():
        if (default := field.pop("default", None)) is not None:
            shown = json.dumps(
                int(default) if isinstance(default, float) and default.is_integer() else default
            )
            field["description"] = f"{field.get('description', '')} Default: `{shown}`.".lstrip()
