"""Real requests of a known weight."""

import json
from functools import cache

from overhaul.operations.registry import OPERATIONS
from overhaul.schemas.validation import parse

ASYNC = {"Prefer": "respond-async"}
WEIBULL = {"type": "weibull", "shape": 2, "scale": 1000}


def line(n):
    return {"type": "consecutive", "n": n, "k": 3, "mode": "F"}


def plan(n=10, failure=5):
    """A small request that uses a signature."""
    return {
        "system": {"structure": line(n), "lifetime": WEIBULL},
        "costs": {"preventive": 1, "failure": failure},
    }


def simulation(samples):
    """A request for /v1/reliability whose time grows with `samples`, and whose answer is always the same."""
    return {
        "system": {"structure": line(100), "lifetime": WEIBULL},
        "times": [100, 300],
        "method": "simulation",
        "simulation": {"samples": samples, "seed": 7},
    }


# Past the API's own budget; long enough to interrupt; far longer than any test.
MODERATE, SLOW, ENDLESS = 60_000, 200_000, 19_000_000


def directly(route, body):
    """The answer with no server in between."""
    return _directly(route, json.dumps(body))


@cache
def _directly(route, text):
    operation = OPERATIONS[route]
    return json.loads(
        operation.run(parse(operation.request, json.loads(text))).model_dump_json(by_alias=True)
    )


def problem(response, status, code):
    """The body of a response, which must be this problem."""
    assert response.status_code == status, response.text
    assert response.headers["Content-Type"] == "application/problem+json"
    body = response.json()
    assert (body["status"], body["code"]) == (status, code), body
    assert body["detail"] and body["errors"]
    return body
