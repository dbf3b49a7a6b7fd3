"""The OpenAPI document. The routes read their own bodies, so it is written from the operations.

`python -m overhaul.api.openapi` prints it.
"""

import inspect
import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from .. import __version__
from ..operations.operation import Operation
from ..operations.registry import OPERATIONS
from ..runtime import bodies
from ..schemas.problem import Problem
from ..schemas.service import Health, Job, Readiness
from ..settings import ServiceLimits
from .headers import LONGEST_IDEMPOTENCY_KEY, MEDIA_TYPES, exports_of
from .responses import PROBLEM

Json = dict[str, Any]

_INTRODUCTION = """\
When to service a system of many components, what it will cost, and which parts matter.

Start with `POST /v1/plan`: choose an example, then press **Try it out** and **Execute**.

All times share one unit, which you choose. An infinite or undefined number is `null`. An error is an
RFC 9457 problem that points at the field to mend. Work that outlasts the wait is answered with 202 and a job.
"""
_PROBLEMS = {
    400: "The body cannot be read.",
    401: "The server asks for an API key, and none or a wrong one was sent.",
    404: "No such job: it never was, has expired, or belongs to another key.",
    409: "The job was cancelled.",
    413: "The body is past `max_body_bytes`.",
    415: "The body's media type is not one that the route reads.",
    422: "The request is invalid, or past a limit.",
    429: "The queue is full; try again after `Retry-After` seconds.",
    503: "Redis or the workers are down.",
}
_TEXT = {"type": "string"}
_FILE = {"type": "string", "format": "binary", "description": "A CSV or xlsx file."}
_UPLOAD = {"type": "object", "required": ["file"], "properties": {"file": _FILE}}
# A raw file may also bear its own media type, which client generators do not all understand.
_FILE_BODIES = {
    bodies.UPLOAD: {"schema": {"$ref": "#/components/schemas/FileUpload"}},
    "application/octet-stream": {"schema": _FILE},
}
_CACHE_STATUS = "`overhaul; hit` or `overhaul; fwd=miss`, if the answer used a signature."


def examples(route: str) -> dict[str, Any]:
    """A route's example requests, by the names of their files. The shortest comes first."""
    package = Path(__file__).parents[1]
    # A wheel carries them inside the package; a checkout has them beside it.
    folder = package / "examples" if (package / "examples").is_dir() else package.parent / "examples"
    found = {path.stem: json.loads(path.read_bytes()) for path in (folder / route).glob("*.json")}
    return dict(sorted(found.items(), key=lambda item: (len(json.dumps(item[1])), item[0])))


def document() -> Json:
    """The whole specification."""
    paths = {f"/v1/{name}": {"post": _computing(operation)} for name, operation in OPERATIONS.items()}
    key = {"type": "http", "scheme": "bearer", "description": "Needed only where OVERHAUL_API_KEYS is set."}
    return {
        "openapi": "3.1.0",
        "info": {"title": "Overhaul", "version": __version__, "description": _INTRODUCTION},
        "security": [{"ApiKey": []}, {}],
        "paths": paths | _job_paths() | _status_paths(),
        "components": {"schemas": _schemas(), "securitySchemes": {"ApiKey": key}},
    }


def text() -> str:
    """The specification as openapi/openapi.json holds it."""
    return json.dumps(document(), indent=1) + "\n"


def _schemas() -> Json:
    answers: list[type[BaseModel]] = [
        Job,
        Problem,
        Health,
        Readiness,
        ServiceLimits,
        *(item.response for item in OPERATIONS.values()),
    ]
    models: list[tuple[type[BaseModel], JsonSchemaMode]] = [(model, "serialization") for model in answers]
    models += [(operation.request, "validation") for operation in OPERATIONS.values()]
    schemas: Json = models_json_schema(models, ref_template="#/components/schemas/{model}")[1]["$defs"]
    return schemas | {"FileUpload": _UPLOAD}


def _computing(operation: Operation) -> Json:
    named = {
        name: {"summary": name.replace("-", " ").capitalize(), "value": body}
        for name, body in examples(operation.name).items()
    }
    content: Json = {"application/json": {"schema": _reference(operation.request), "examples": named}}
    offered = exports_of(operation.name)
    parameters = [_format(offered)] if len(offered) > 1 else []
    if operation.file_input:
        content |= _FILE_BODIES
        parameters += _file_options(operation.file_input.options)
    prefer = "`respond-async` for a job at once; `wait=N` to wait N seconds, not 10, before a 202."
    repeat = "Any text of your own. A repeat with the same body gives the same job; with another body, 422."
    parameters += [
        _parameter("Prefer", "header", prefer),
        _parameter("Idempotency-Key", "header", repeat, _TEXT | {"maxLength": LONGEST_IDEMPOTENCY_KEY}),
    ]
    return {
        **_route(
            operation.operation_id, operation.tag, operation.summary, inspect.getdoc(operation.run) or ""
        ),
        "parameters": parameters,
        "requestBody": {"required": True, "content": content},
        "responses": _result(_reference(operation.response), offered)
        | _problems(400, 401, 413, 415, 422, 429, 503),
    }


def _file_options(options: type[BaseModel]) -> list[Json]:
    parameters = []
    for name, field in options.model_json_schema()["properties"].items():
        choices = next((kind["enum"] for kind in field.get("anyOf", [field]) if "enum" in kind), None)
        # No default is shown, because Swagger UI would send it with a JSON body too.
        schema = _TEXT | {"enum": choices} if choices else _TEXT
        parameters.append(_parameter(name, "query", field["description"], schema))
    return parameters


def _job_paths() -> Json:
    job_id = _parameter("id", "path", "The `id` of a job, from the 202 that accepted it.") | {
        "required": True
    }
    wait = _parameter(
        "Prefer", "header", "`wait=N` holds the answer for up to N seconds, until the job ends."
    )
    job = {"200": _answer("The job.", Job)} | _problems(401, 404, 503)
    any_answer = {"title": "Answer", "type": "object", "additionalProperties": True}
    get = _route("get_job", "Jobs", "Look at a job", "Its status and progress, then its result or error.")
    cancel = _route(
        "cancel_job",
        "Jobs",
        "Cancel a job",
        "Stops it, queued or running. One that has ended stays as it is.",
    )
    result = _route(
        "get_job_result",
        "Jobs",
        "Fetch a job's result",
        "The answer alone, or the problem of a job that failed.",
    )
    return {
        "/v1/jobs/{id}": {
            "get": get | {"parameters": [job_id, wait], "responses": job},
            "delete": cancel | {"parameters": [job_id], "responses": job},
        },
        "/v1/jobs/{id}/result": {
            "get": result
            | {
                "parameters": [job_id, _format(tuple(MEDIA_TYPES)), wait],
                "responses": _result(any_answer, tuple(MEDIA_TYPES))
                | _problems(400, 401, 404, 409, 422, 503),
            }
        },
    }


def _status_paths() -> Json:
    def get(operation_id: str, summary: str, description: str, answer: Json, *problems: int) -> Json:
        route = _route(operation_id, "Service", summary, description)
        security: Json = {} if 401 in problems else {"security": []}
        return {"get": route | security | {"responses": {"200": answer} | _problems(*problems)}}

    limits, health = _answer("The limits.", ServiceLimits), _answer("It is alive.", Health)
    ready = _answer("It is ready.", Readiness)
    metrics = {"description": "Prometheus text.", "content": {"text/plain": {"schema": _TEXT}}}
    return {
        "/v1/limits": get(
            "get_limits", "The limits in force", "Each is a setting of the server.", limits, 401
        ),
        "/health": get("get_health", "Is the process alive?", "It asks nothing of Redis.", health),
        "/ready": get("get_readiness", "Can jobs run?", "Redis answers, and a worker is there.", ready, 503),
        "/metrics": get("get_metrics", "Metrics", "Latency, cache hits, queue depth and outcomes.", metrics),
    }


def _route(operation_id: str, tag: str, summary: str, description: str) -> Json:
    return {"operationId": operation_id, "tags": [tag], "summary": summary, "description": description}


def _parameter(name: str, place: str, description: str, schema: Json = _TEXT) -> Json:
    return {"name": name, "in": place, "description": description, "schema": schema}


def _format(offered: tuple[str, ...]) -> Json:
    description = "The answer as JSON, a table or a chart. It overrides `Accept`."
    return _parameter("format", "query", description, _TEXT | {"enum": list(offered)})


def _reference(model: type[BaseModel]) -> Json:
    return {"$ref": f"#/components/schemas/{model.__name__}"}


def _answer(description: str, model: type[BaseModel], media_type: str = "application/json") -> Json:
    return {"description": description, "content": {media_type: {"schema": _reference(model)}}}


def _header(name: str, description: str) -> Json:
    return {"headers": {name: {"description": description, "schema": _TEXT}}}


def _result(schema: Json, offered: tuple[str, ...]) -> Json:
    content = {MEDIA_TYPES[export]: {"schema": schema if export == "json" else _TEXT} for export in offered}
    return {
        "200": {"description": "The answer.", "content": content} | _header("Cache-Status", _CACHE_STATUS),
        "202": _answer("The work goes on as a job.", Job) | _header("Location", "The job's path."),
    }


def _problems(*statuses: int) -> Json:
    return {str(status): _answer(_PROBLEMS[status], Problem, PROBLEM) for status in statuses}


if __name__ == "__main__":
    print(text(), end="")
