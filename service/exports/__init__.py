"""An answer as a table for a spreadsheet, or as a chart for a dashboard."""

from typing import Any

from .tables import TABLES, table_of, write_csv

# The forms that each route offers besides JSON.
EXPORTS: dict[str, tuple[str, ...]] = dict.fromkeys(TABLES, ("csv", "svg"))


def render(route: str, form: str, result: dict[str, Any]) -> bytes:
    """One of a route's forms, from its JSON result alone."""
    if form == "csv":
        return write_csv(table_of(route, result))
    # Loading matplotlib takes half a second, so only a process that draws does it.
    from .charts import CHARTS
    from .drawing import draw_svg

    return draw_svg(CHARTS[route], result)
