"""Put the application together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from .. import exports
from ..engine.errors import suggestion
from ..operations.registry import OPERATIONS
from ..runtime.errors import UnknownRoute, WrongMethod
from ..settings import Settings
from . import openapi, responses, swagger
from .backend import Backend
from .computing import ComputingRoute
from .jobs import JobRoutes
from .metrics import Metrics
from .middleware import Gate, Handler, Observer, Shortcut
from .page_routes import PageRoutes
from .status import StatusRoutes

_EXPOSED = [
    "Location",
    "Cache-Status",
    "Retry-After",
    "Preference-Applied",
    "Content-Disposition",
    "X-Request-ID",
]


def create_app(settings: Settings) -> FastAPI:
    """The API. It needs neither Redis nor a worker to start."""
    backend, metrics = Backend(settings), Metrics()

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        yield
        await backend.close()

    app = FastAPIOffline(
        title="Overhaul",
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        static_url=swagger.STATIC,
        lifespan=lifespan,
        exception_handlers={HTTPException: _not_routed},
    )
    app.state.backend = backend
    app.openapi = cache(openapi.document)  # type: ignore[method-assign]
    computing = _computing_handlers(backend)
    _add_routes(app, computing, backend, metrics)
    # The last one added is the outermost.
    app.add_middleware(Shortcut, settings=settings, handlers=computing)
    app.add_middleware(Gate, settings=settings)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=[origin.rstrip("/") for origin in settings.cors_origins],
            allow_methods=["GET", "POST", "DELETE"],
            allow_headers=["*"],
            expose_headers=_EXPOSED,
        )
    routes = {route.path for route in app.routes if isinstance(route, Route)}
    app.add_middleware(Observer, settings=settings, metrics=metrics, routes=routes)
    return app


def _computing_handlers(backend: Backend) -> dict[str, Handler]:
    handlers: dict[str, Handler] = {}
    for name, operation in OPERATIONS.items():
        handlers[f"/v1/{name}"] = ComputingRoute(operation, backend).handle
        if name in exports.EXPORTS:
            handlers[f"/v1/{name}/export"] = handlers[f"/v1/{name}"]
    return handlers


def _add_routes(app: FastAPI, computing: dict[str, Handler], backend: Backend, metrics: Metrics) -> None:
    # `Shortcut` serves these. The router knows them so that another method gets 405.
    for path, handler in computing.items():
        app.add_route(path, handler, ["POST"])
    jobs, status = JobRoutes(backend), StatusRoutes(backend, metrics)
    app.add_route("/v1/jobs/{id}", jobs.job, ["GET", "DELETE"])
    app.add_route("/v1/jobs/{id}/result", jobs.result, ["GET"])
    app.add_route("/v1/jobs/{id}/result/export", jobs.result, ["GET"])
    app.add_route("/v1/limits", status.limits, ["GET"])
    app.add_route("/docs", swagger.swagger_page, ["GET"])
    app.add_route("/health", status.health, ["GET"])
    app.add_route("/ready", status.ready, ["GET"])
    app.add_route("/metrics", status.metrics, ["GET"])
    page = PageRoutes()
    app.add_route("/", page.home, ["GET"])
    app.add_route("/app", page.file, ["GET"])
    app.add_route("/app/", page.home, ["GET"])
    app.add_route("/app/{name:path}", page.file, ["GET"])


async def _not_routed(request: Request, error: HTTPException) -> Response:
    path = request.scope["path"].removeprefix(request.app.state.backend.settings.root_path)[:100]
    if error.status_code != 405:
        known = ["/app", "/docs", *request.app.openapi()["paths"]]
        return responses.refused(UnknownRoute(f"There is no route '{path}'. {suggestion(path, known)}"))
    allowed = ", ".join(sorted((error.headers or {}).get("Allow", "GET").split(", ")))
    response = responses.refused(WrongMethod(f"'{path}' takes {allowed}. /docs has examples."))
    response.headers["Allow"] = allowed
    return response
