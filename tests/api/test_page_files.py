"""The page's files are served under a strict policy, and nothing else is."""

import re

import pytest

from overhaul.api.page_routes import FOLDER


@pytest.mark.parametrize("path", ["/", "/app/"])
def test_other_addresses_lead_to_the_page(client, path):
    assert client.get(path).headers["Location"] == "/app"


def test_the_policy_allows_nothing_inline_or_outside(client):
    response = client.get("/app")
    rules = dict(
        rule.strip().split(" ", 1) for rule in response.headers["Content-Security-Policy"].split(";")
    )
    assert response.headers["Content-Type"].startswith("text/html")
    assert (rules["default-src"], rules["script-src"], rules["frame-ancestors"]) == (
        "'none'",
        "'self'",
        "'none'",
    )
    assert set(" ".join(rules.values()).split()) == {"'none'", "'self'", "blob:"}


def test_a_browser_keeps_its_copy_of_a_module_until_that_changes(client):
    response = client.get("/app/main.js")
    assert response.headers["Content-Type"].startswith("text/javascript")
    assert client.get("/app/main.js", headers={"If-None-Match": response.headers["ETag"]}).status_code == 304
    assert client.get("/app/api.js", headers={"If-None-Match": response.headers["ETag"]}).status_code == 200


@pytest.mark.parametrize("name", ["..%2Fapp.py", "types.d.ts", "views", "index.html"])
def test_no_other_file_is_served(client, name):
    assert client.get(f"/app/{name}").json()["code"] == "unknown_route"


def test_no_module_sets_text_as_html():
    sources = [path.read_text(encoding="utf-8") for path in FOLDER.rglob("*.js")]
    assert sources and not any(
        re.search(r"(inner|outer|Adjacent)HTML|document\.write", each) for each in sources
    )
