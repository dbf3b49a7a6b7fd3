"""The OpenAPI document is whole, current and true, and so are the tables in the manual."""

import re

import jsonschema_rs
import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from overhaul.api import openapi
from overhaul.api.app import create_app
from overhaul.engine.errors import Refusal
from overhaul.operations.registry import OPERATIONS, STARTING
from overhaul.schemas.problem import StatusRefusal, status_of
from overhaul.settings import Settings, variable
from tests.support.live import ROOT, Service

DOCUMENT = openapi.document()
ROUTES = [(path, method) for path, methods in DOCUMENT["paths"].items() for method in methods]
EXAMPLES = [(route, name) for route in OPERATIONS for name in openapi.examples(route)]
CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]


def conforms(value, model):
    schema = {"$ref": f"#/components/schemas/{model.__name__}", "components": DOCUMENT["components"]}
    jsonschema_rs.validate(schema, value)


def test_the_committed_document_is_current(client):
    current = (ROOT / "openapi/openapi.json").read_text() == openapi.text()
    assert current, "Run `make openapi`."
    assert client.get("/openapi.json").json() == DOCUMENT


def test_every_route_is_in_the_document():
    served = {route.path for route in create_app(Settings()).routes}
    assert {path for path in served if not re.match("/$|/app|/docs|/static|/openapi", path)} == set(
        DOCUMENT["paths"]
    )


def test_every_field_and_parameter_has_a_description():
    schemas = DOCUMENT["components"]["schemas"]
    described = {
        f"{name}.{field}": details
        for name, schema in schemas.items()
        for field, details in schema.get("properties", {}).items()
    }
    for path, method in ROUTES:
        route = described[f"{method} {path}"] = DOCUMENT["paths"][path][method]
        described |= {f"{path}?{parameter['name']}": parameter for parameter in route.get("parameters", [])}
    assert [name for name, details in described.items() if not details.get("description")] == []


def test_names_read_well_in_a_generated_client():
    assert [name for name in DOCUMENT["components"]["schemas"] if not name.isalnum()] == []
    names = [DOCUMENT["paths"][path][method]["operationId"] for path, method in ROUTES]
    assert len(set(names)) == len(names)
    assert all(re.fullmatch("[a-z]+(_[a-z]+)+", name) for name in names)


def test_defaults_of_requests_are_described_so_that_typescript_keeps_them_optional():
    schemas = DOCUMENT["components"]["schemas"]
    for name in ("PlanRequest", "Costs", "WeibullLifetime", "FailureRecord"):
        assert not any("default" in field for field in schemas[name]["properties"].values())
    assert schemas["PlanRequest"]["properties"]["objective"]["description"].endswith('Default: `"cost"`.')


@pytest.mark.parametrize("route", OPERATIONS)
def test_a_generated_client_takes_a_job_result_for_the_type_of_its_route(route):
    schemas, own = DOCUMENT["components"]["schemas"], OPERATIONS[route].response.__name__
    names = [each["$ref"].rpartition("/")[2] for each in schemas["Job"]["properties"]["result"]["anyOf"][:-1]]
    assert (
        next(name for name in names if {*schemas[name]["required"]} <= {*schemas[own]["properties"]}) == own
    )


def test_swagger_ui_leads_with_the_starting_routes():
    first = DOCUMENT["tags"][0]["name"]
    leading = [path for path, method in ROUTES if first in DOCUMENT["paths"][path][method]["tags"]]
    assert leading == [f"/v1/{operation.name}" for operation in STARTING]


def test_every_route_has_two_examples():
    assert [route for route in OPERATIONS if len(openapi.examples(route)) < 2] == []


@pytest.mark.parametrize(("route", "name"), EXAMPLES)
def test_every_example_runs_and_matches_the_document(client, route, name):
    body = openapi.examples(route)[name]
    response = client.post(f"/v1/{route}", json=body)
    assert response.status_code == 200, response.text
    conforms(body, OPERATIONS[route].request)
    conforms(response.json(), OPERATIONS[route].response)


def test_swagger_ui_needs_no_other_host(client):
    page = client.get("/docs")
    assert "swagger-ui" in page.text and "//" not in re.sub(r"<!--.*?-->", "", page.text)


@pytest.fixture(scope="module")
def fuzzed(tmp_path_factory):
    """A service that cuts heavy work short."""
    limits = {"workers": 1, "max_job_seconds": 1, "max_wait_seconds": 2, "wait_seconds": 2}
    with Service(tmp_path_factory.mktemp("fuzzed"), **limits) as service:
        yield service.start()


@pytest.fixture(scope="module")
def loaded():
    return schemathesis.openapi.from_dict(DOCUMENT)


@pytest.mark.parametrize(("path", "method"), [route for route in ROUTES if "/export" not in route[0]])
def test_generated_requests_get_documented_answers(fuzzed, loaded, path, method):
    operation = loaded[path][method]

    @seed(1)
    @settings(
        max_examples=8,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate],
    )
    @given(operation.as_strategy())
    def check(case):
        case.call_and_validate(base_url=fuzzed.url, checks=CHECKS)

    check()
    assert "traceback" not in fuzzed.log.read_text()


def test_the_manual_gives_every_setting_with_its_default():
    manual = "".join((ROOT / "docs" / name).read_text() for name in ("operations.md", "limits.md"))
    rows = dict(re.findall(r"^\| `(OVERHAUL_\w+)` \| (.*?) \|", manual, re.M))
    assert rows == {variable(name): shown(field.default) for name, field in Settings.model_fields.items()}


def shown(default):
    if isinstance(default, int | float):
        return f"{default:,}" if default > 9999 else str(default)
    return f"`{default}`" if default else "none"


def test_the_manual_gives_every_problem_code():
    def kinds(kind):
        return (set() if kind is StatusRefusal else {(str(status_of(kind)), kind.code)}).union(
            *map(kinds, kind.__subclasses__())
        )

    assert set(re.findall(r"^\| (\d{3}) \| `(\w+)` \|", (ROOT / "docs/api.md").read_text(), re.M)) == kinds(
        Refusal
    )
