"""Replies, refusals and jobs as HTTP responses."""

from pydantic import BaseModel
from starlette.requests import Request
from starlette.responses import Response

from ..engine.errors import Refusal
from ..runtime.records import Record
from ..runtime.tasks import Reply
from ..schemas.service import Job
from .headers import MEDIA_TYPES

PROBLEM = "application/problem+json"
_PROBLEM_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    408: {"Connection": "close"},
    429: {"Retry-After": "5"},
    503: {"Retry-After": "2"},
}
# A chart holds callers' names, so a browser that opens it must run and fetch nothing.
_CHART_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"


def refused(refusal: Refusal) -> Response:
    """The problem response for a refusal."""
    return answered(Reply.of(refusal))


def answered(reply: Reply, route: str = "", export: str = "json") -> Response:
    """A reply as a response. Its body is a problem, or is already rendered as `export`."""
    if reply.status != 200:
        return Response(reply.body, reply.status, _PROBLEM_HEADERS.get(reply.status), PROBLEM)
    headers = {"Vary": "Accept"}
    if reply.cache_status:
        headers["Cache-Status"] = f"overhaul; {reply.cache_status}"
    if export == "csv":
        headers["Content-Disposition"] = f'attachment; filename="{route}.csv"'
    elif export == "svg":
        headers["Content-Security-Policy"] = _CHART_POLICY
    return Response(reply.body, 200, headers, MEDIA_TYPES[export])


def job_problem(reply: Reply) -> Response:
    """The problem of a failed job. It will never change, so it has no Retry-After."""
    return Response(reply.body, reply.status, media_type=PROBLEM)


def shown(answer: BaseModel) -> Response:
    """A small answer of the service's own."""
    return Response(answer.model_dump_json(), media_type="application/json")


def location(request: Request, record: Record) -> str:
    """The path of a job, as the caller must write it."""
    return f"{request.scope.get('root_path', '')}/v1/jobs/{record.id}"


def job(request: Request, record: Record, reply: Reply | None, status: int = 200) -> Response:
    """A job. Its stored answer is spliced into the JSON unparsed, which is quick and rounds nothing."""
    head = Job.model_validate(vars(record) | {"route": f"/v1/{record.route}", "error": None, "result": None})
    error = reply.body if reply and reply.status != 200 else b"null"
    result = reply.body if reply and reply.status == 200 else b"null"
    opening = head.model_dump_json(exclude={"error", "result"}).encode().removesuffix(b"}")
    headers = {"Cache-Control": "no-store"}
    if status == 202:
        headers["Location"] = location(request, record)
    if not record.ended:
        headers["Retry-After"] = "1"
    if reply and reply.cache_status:
        headers["Cache-Status"] = f"overhaul; {reply.cache_status}"
    body = b"".join([opening, b',"error":', error, b',"result":', result, b"}"])
    return Response(body, status, headers, "application/json")
