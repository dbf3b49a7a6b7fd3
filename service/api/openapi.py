"""The OpenAPI document. The routes read their own bodies, so it is written from the operations.

`python -m overhaul.api.openapi` prints it.
"""

import inspect
import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from .. import __version__
from ..operations.operation import Operation
from ..operations.registry import OPERATIONS, STARTING
from ..runtime import bodies
from ..schemas.problem import Problem
from ..schemas.service import Health, Job, Readiness
from ..settings import ServiceLimits
from .headers import LONGEST_IDEMPOTENCY_KEY, MEDIA_TYPES, exports_of
from .openapi_schemas import FILE, Json, any_result, reference, schemas
from .responses import PROBLEM

_INTRODUCTION = """\
When to service a system of many components, what it will cost, and which parts matter.

Start with `POST /v1/plan`: choose an example, then press **Try it out** and **Execute**.
Set `format` to `svg` to see the answer as a chart.

All times share one unit, which you choose. An infinite or undefined number is `null`. An error is an
RFC 9457 problem that points at the field to mend. Work that outlasts the wait is answered with 202 and a job.
"""
_START, _EXPORTS = "Start here", "Exports"
_TAGS = {
    _START: "The questions that most people come with. Each is also listed under its own topic.",
    "Jobs": "Work that outlasts the wait.",
    _EXPORTS: "Tables and charts for generated clients. Elsewhere, `format` does the same.",
}
_PROBLEMS = {
    400: "The body cannot be read.",
    401: "The server asks for an API key, and none or a wrong one was sent.",
    404: "No such job: it never was, has expired, or belongs to another key.",
    408: "The body stalled for `upload_seconds`.",
    409: "The job was cancelled.",
    413: "The body is past `max_body_bytes`.",
    415: "The body's media type is not one that the route reads.",
    422: "The request is invalid, or past a limit.",
    429: "The queue is full; try again after `Retry-After` seconds.",
    503: "Redis or the workers are down, or a job's worker died at every attempt.",
}
_TEXT = {"type": "string"}
# A raw file may also bear its own media type, which client generators do not all understand.
_FILE_BODIES = {
    bodies.UPLOAD: {"schema": reference("FileUpload")},
    bodies.BYTES: {"schema": FILE},
}
_CACHE_STATUS = "`overhaul; hit` or `overhaul; fwd=miss`, if the answer used a signature."


def examples_folder() -> Path:
    """A wheel carries the examples inside the package; a checkout has them beside it."""
    package = Path(__file__).parents[1]
    return package / "examples" if (package / "examples").is_dir() else package.parent / "examples"


def examples(route: str) -> dict[str, Any]:
    """A route's example requests, by the names of their files. The shortest comes first."""
    found = {path.stem: json.loads(path.read_bytes()) for path in (examples_folder() / route).glob("*.json")}
    return dict(sorted(found.items(), key=lambda item: (len(json.dumps(item[1])), item[0])))


def document() -> Json:
    """The whole specification."""
    # Swagger UI lists each tag's routes in the order of the paths.
    names = dict.fromkeys([*(operation.name for operation in STARTING), *OPERATIONS])
    paths = {path: item for name in names for path, item in _computing_paths(OPERATIONS[name]).items()}
    key = {"type": "http", "scheme": "bearer", "description": "Needed only where OVERHAUL_API_KEYS is set."}
    return {
        "openapi": "3.1.0",
        "info": {"title": "Overhaul", "version": __version__, "description": _INTRODUCTION},
        "security": [{"ApiKey": []}, {}],
        "tags": _tags(),
        "paths": paths | _job_paths() | _status_paths(),
        "components": {"schemas": schemas(), "securitySchemes": {"ApiKey": key}},
    }


def text() -> str:
    """The specification as openapi/openapi.json holds it."""
    return json.dumps(document(), indent=1) + "\n"


def _tags() -> list[Json]:
    """In the order that Swagger UI shows them."""
    names = dict.fromkeys([_START, *(each.tag for each in OPERATIONS.values()), "Jobs", "Service", _EXPORTS])
    return [{"name": name} | ({"description": _TAGS[name]} if name in _TAGS else {}) for name in names]


def _computing_paths(operation: Operation) -> Json:
    path, offered = f"/v1/{operation.name}", exports_of(operation.name)
    content: Json = {"application/json": {"schema": _reference(operation.request)}}
    body, parameters = {"required": True, "content": content}, []
    if operation.file_input:
        content |= _FILE_BODIES
        kinds = ", ".join(f"`{media_type}`" for media_type in operation.file_input.media_types)
        body["description"] = f"JSON, or a file ({kinds}) as the raw body or as an upload."
        parameters += _file_options(operation.file_input.options)
    prefer = "`respond-async` for a job at once; `wait=N` to wait N seconds, not 10, before a 202."
    repeat = "Any text of your own. A repeat with the same body gives the same job; with another body, 422."
    parameters += [
        _parameter("Prefer", "header", prefer),
        _parameter("Idempotency-Key", "header", repeat, _TEXT | {"maxLength": LONGEST_IDEMPOTENCY_KEY}),
    ]
    description = inspect.getdoc(operation.run) or ""
    route = _route(operation.operation_id, operation.tag, operation.summary, description) | {
        "parameters": parameters,
        "requestBody": body,
        "responses": _problems(400, 401, 408, 413, 415, 422, 429, 503),
    }
    paths = _with_exports(path, "post", route, _reference(operation.response), offered)
    named = {
        name: {"summary": name.replace("-", " ").capitalize(), "value": body}
        for name, body in examples(operation.name).items()
    }
    with_examples = content | {"application/json": content["application/json"] | {"examples": named}}
    paths[path]["post"]["requestBody"] = body | {"content": with_examples}
    if operation in STARTING:
        # A generated client files a route under its first tag.
        paths[path]["post"]["tags"] = [operation.tag, _START]
    return paths


def _with_exports(path: str, method: str, route: Json, schema: Json, offered: tuple[str, ...]) -> Json:
    """A route with its answers, and its twin under /export if it offers more than JSON.

    A generated client reads every 200 of a route in one way, so text needs a route of its own.
    """

    def offering(exports: tuple[str, ...], formats: list[Json]) -> Json:
        responses = _result(schema, exports) | route["responses"]
        return route | {"parameters": [*formats, *route["parameters"]], "responses": responses}

    if len(offered) == 1:
        return {path: {method: offering(offered, [])}}
    choice = _format(offered, f"JSON, a table or a chart. A generated client uses `{path}/export` for those.")
    twin = offering(offered[1:], [_format(offered[1:], "A table or a chart.")]) | _route(
        f"{route['operationId']}_export", _EXPORTS, route["summary"], f"The answer of `{path}`, as text."
    )
    return {path: {method: offering(offered, [choice])}, f"{path}/export": {method: twin}}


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
    any_answer = {"anyOf": any_result()}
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
    ) | {"parameters": [job_id, wait], "responses": _problems(400, 401, 404, 409, 422, 503)}
    return {
        "/v1/jobs/{id}": {
            "get": get | {"parameters": [job_id, wait], "responses": job},
            "delete": cancel | {"parameters": [job_id], "responses": job},
        },
    } | _with_exports("/v1/jobs/{id}/result", "get", result, any_answer, tuple(MEDIA_TYPES))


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
        "/ready": get(
            "get_readiness", "Can jobs run?", "Redis takes writes, and a worker is there.", ready, 503
        ),
        "/metrics": get("get_metrics", "Metrics", "Latency, cache hits, queue depth and outcomes.", metrics),
    }


def _route(operation_id: str, tag: str, summary: str, description: str) -> Json:
    return {"operationId": operation_id, "tags": [tag], "summary": summary, "description": description}


def _parameter(name: str, place: str, description: str, schema: Json = _TEXT) -> Json:
    return {"name": name, "in": place, "description": description, "schema": schema}


def _format(offered: tuple[str, ...], description: str) -> Json:
    return _parameter(
        "format", "query", f"{description} It overrides `Accept`.", _TEXT | {"enum": list(offered)}
    )


def _reference(model: type[BaseModel]) -> Json:
    return reference(model.__name__)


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
