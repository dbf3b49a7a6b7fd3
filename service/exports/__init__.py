"""An answer as a table for a spreadsheet, or as a chart for a dashboard."""

from collections.abc import Iterator, Sequence
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from . import charts, tables
from .answer import Result
from .csv_text import write_csv
from .table import AnswerTable


def _offered() -> dict[str, tuple[str, ...]]:
    offered: dict[str, tuple[str, ...]] = {}
    for export, package in (("csv", tables), ("svg", charts)):
        for module in iter_modules(package.__path__):
            route = module.name.replace("_", "-")
            offered[route] = (*offered.get(route, ()), export)
    return offered


# What each route offers besides JSON.
EXPORTS = _offered()


def table_of(route: str, result: Result) -> Iterator[Sequence[Any]]:
    """A route's table: the header, then the rows."""
    table: AnswerTable = import_module(f"{tables.__name__}.{route.replace('-', '_')}").table(result)
    return table.lines(result)


def render(route: str, export: str, result: Result) -> bytes:
    """A route's table or chart, from its JSON result alone."""
    if export == "csv":
        return write_csv(table_of(route, result))
    module = import_module(f"{charts.__name__}.{route.replace('-', '_')}")
    if hasattr(module, "svg"):
        document: bytes = module.svg(result)
        return document
    # Loading matplotlib takes half a second, so only a process that draws does it.
    from .plotting import draw_svg

    return draw_svg(module.chart, result)
