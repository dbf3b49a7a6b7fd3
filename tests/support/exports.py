"""Read an answer's table and chart."""

import csv
import io
import json
from xml.etree import ElementTree

from overhaul.exports import render
from overhaul.operations.registry import OPERATIONS
from overhaul.schemas.validation import parse

WEAR = {"type": "weibull", "shape": 2.5, "scale": 1000}
UNIT = {"system": {"lifetime": WEAR, "time_unit": "km"}, "costs": {"preventive": 1, "failure": 6}}


def result_of(route, body):
    operation = OPERATIONS[route]
    return json.loads(operation.run(parse(operation.request, body)).model_dump_json())


def table(route, result):
    return list(csv.DictReader(io.StringIO(render(route, "csv", result).decode("utf-8-sig"), newline="")))


def texts(route, result):
    chart = ElementTree.fromstring(render(route, "svg", result))
    return [element.text or "" for element in chart.iter("{http://www.w3.org/2000/svg}text")]


def unit(**lifetime):
    return UNIT | {"system": {"lifetime": WEAR | lifetime}}


def assert_table_and_chart(route, body, rows, said):
    result = result_of(route, body)
    assert len(table(route, result)) == rows
    drawn = " ".join(texts(route, result))
    assert [words for words in said if words not in drawn] == []
