"""Outcomes, refusals and jobs as HTTP responses."""

from pydantic import BaseModel
from starlette.requests import Request
from starlette.responses import Response

from ..engine.errors import Refusal
from ..runtime.records import Record
from ..runtime.tasks import Outcome
from ..schemas.service import Job
from .headers import MEDIA_TYPES

PROBLEM = "application/problem+json"
_PROBLEM_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    429: {"Retry-After": "5"},
    503: {"Retry-After": "2"},
}
# A chart holds callers' names, so a browser that opens it must run and fetch nothing.
_CHART_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"


def refused(refusal: Refusal) -> Response:
    """The problem response for a refusal."""
    return answered(Outcome.of(refusal))


def answered(outcome: Outcome, route: str = "", form: str = "json") -> Response:
    """An outcome's answer, already in the given form, or its problem."""
    if outcome.status != 200:
        return Response(outcome.body, outcome.status, _PROBLEM_HEADERS.get(outcome.status), PROBLEM)
    headers = {"Vary": "Accept"}
    if outcome.cache_status:
        headers["Cache-Status"] = f"overhaul; {outcome.cache_status}"
    if form == "csv":
        headers["Content-Disposition"] = f'attachment; filename="{route}.csv"'
    elif form == "svg":
        headers["Content-Security-Policy"] = _CHART_POLICY
    return Response(outcome.body, 200, headers, MEDIA_TYPES[form])


def shown(answer: BaseModel) -> Response:
    """A small answer of the service's own."""
    return Response(answer.model_dump_json(), media_type="application/json")


def location(request: Request, record: Record) -> str:
    """The path of a job, as the caller must write it."""
    return f"{request.scope.get('root_path', '')}/v1/jobs/{record.id}"


def job(request: Request, record: Record, outcome: Outcome | None, status: int = 200) -> Response:
    """A job. Its stored answer is set into the JSON as it is: never parsed, so never rounded or slow."""
    head = Job.model_validate(vars(record) | {"route": f"/v1/{record.route}", "error": None, "result": None})
    error = outcome.body if outcome and outcome.status != 200 else b"null"
    result = outcome.body if outcome and outcome.status == 200 else b"null"
    opening = head.model_dump_json(exclude={"error", "result"}).encode().removesuffix(b"}")
    headers = {"Cache-Control": "no-store"}
    if status == 202:
        headers["Location"] = location(request, record)
    if not record.ended:
        headers["Retry-After"] = "1"
    if outcome and outcome.cache_status:
        headers["Cache-Status"] = f"overhaul; {outcome.cache_status}"
    body = b"".join([opening, b',"error":', error, b',"result":', result, b"}"])
    return Response(body, status, headers, "application/json")
