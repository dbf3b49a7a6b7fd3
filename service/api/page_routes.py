"""The planner's page at /app: the files of `page/`, served as they are."""

import hashlib
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from .openapi import examples_folder

FOLDER = Path(__file__).with_name("page")
# Stated here, since the operating system's table may call a module plain text, which no browser runs.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".csv": "text/csv",
}
# A chart is fetched with the caller's key, so it is shown from a blob.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self';"
    " base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


class PageRoutes:
    """/, /app and the page's files. None needs a key."""

    def __init__(self) -> None:
        found = (path for path in FOLDER.rglob("*") if path.suffix in _MEDIA_TYPES)
        self._paths = {path.relative_to(FOLDER).as_posix(): path for path in found}
        # The page's addresses are relative to /app, so it has no second address.
        self._paths[""] = self._paths.pop("index.html")
        self._paths["pump-work-orders.csv"] = examples_folder() / "fit" / "pump-work-orders.csv"

    async def home(self, request: Request) -> Response:
        """Lead to the page."""
        return RedirectResponse(f"{request.scope.get('root_path', '')}/app")

    def file(self, request: Request) -> Response:
        """One of the page's files. A browser checks its copy each time, so an upgrade mixes no releases."""
        path = self._paths.get(request.path_params.get("name", ""))
        if path is None:
            raise HTTPException(404)
        content = path.read_bytes()
        headers = {
            "ETag": f'"{hashlib.sha256(content).hexdigest()[:20]}"',
            "Cache-Control": "no-cache",
            "Content-Security-Policy": _POLICY,
        }
        if headers["ETag"] in request.headers.get("if-none-match", ""):
            return Response(status_code=304, headers=headers)
        return Response(content, headers=headers, media_type=_MEDIA_TYPES[path.suffix])
