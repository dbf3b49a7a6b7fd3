"""Swagger UI at /docs, from files that the service itself serves."""

from html import escape

from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

# Where fastapi-offline serves Swagger UI's script and style sheet.
STATIC = "/static-offline-docs"

# Swagger UI prints an SVG answer as text. The plugin puts it in an <img>, where no script in it could run.
# With no `validatorUrl`, the specification's address would be sent to an outside validator.
_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Overhaul - Swagger UI</title>
<link rel="stylesheet" href="$static/swagger-ui.css">
<link rel="icon" href="$static/favicon.png">
</head>
<body>
<div id="swagger-ui"></div>
<script src="$static/swagger-ui-bundle.js"></script>
<script>
const chartsAsPictures = () => ({
  wrapComponents: {
    responseBody: (Original, { React }) => (props) => {
      if (!String(props.contentType).startsWith("image/svg+xml") || typeof props.content !== "string") {
        return React.createElement(Original, props);
      }
      const src = "data:image/svg+xml," + encodeURIComponent(props.content);
      const style = { maxWidth: "100%", background: "white" };
      return React.createElement("img", { src, style, alt: "The answer as a chart" });
    },
  },
});
SwaggerUIBundle({
  url: "$root/openapi.json",
  dom_id: "#swagger-ui",
  plugins: [chartsAsPictures],
  deepLinking: true,
  validatorUrl: null,
  displayRequestDuration: true,
  defaultModelsExpandDepth: 0,
});
</script>
</body>
</html>
"""


async def swagger_page(request: Request) -> Response:
    """GET /docs."""
    root = escape(request.scope.get("root_path", ""))
    return HTMLResponse(_PAGE.replace("$static", root + STATIC).replace("$root", root))
