"""The manual's figures, tables and links are true."""

import json
import re
import shlex

import pytest
from pytest import approx

from overhaul.schemas.pointers import value_at
from tests.support.calls import ask
from tests.support.manual import PAGES, ROOT, cells, page


def holds(answer, shown):
    if isinstance(shown, dict):
        return all(holds(answer[name], part) for name, part in shown.items())
    return answer == (approx(shown, rel=1e-5) if isinstance(shown, float) else shown)


def test_the_readme_request_gets_the_answer_shown(client):
    command, shown = re.search(
        r"```sh\n(curl .*?)```.*?```json\n(.*?)```", page("README.md"), re.DOTALL
    ).groups()
    _, address, _, header, _, body = shlex.split(command)
    answer = client.post(
        address.removeprefix("http://127.0.0.1:8000"), content=body, headers=[header.split(": ")]
    )
    assert holds(answer.json(), json.loads(shown))
    assert json.loads(body) == json.loads(page("examples/plan/pump-stations.json"))


VALIDATIONS = re.findall(
    r"\((validation/\S+)\) to `/v1/(\S+)`\.\n\n.*\n.*\n((?:\|.*\n)+)", page("docs/validation.md")
)


def test_every_validation_request_is_on_the_page():
    assert {name for name, _, _ in VALIDATIONS} == {
        f"validation/{path.name}" for path in (ROOT / "docs/validation").iterdir()
    }


@pytest.mark.parametrize(("name", "route", "table"), VALIDATIONS, ids=[name for name, _, _ in VALIDATIONS])
def test_validation_figures(name, route, table):
    answer = ask(route, **json.loads(page(f"docs/{name}")))
    assert not getattr(answer, "errors", None)
    for _, _, shown, pointer in map(cells, table.splitlines()):
        value = value_at(answer, pointer.split("/")[1:])
        assert (f"{value:.{len(shown.split('.')[1])}f}" if "." in shown else str(value)) == shown


def test_every_warning_is_explained():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "service").rglob("*.py"))
    manual = "".join(page(path) for path in PAGES)
    codes = set(re.findall(r'Notice\(\s*"(\w+)"', source))
    assert codes and not {code for code in codes if f"`{code}`" not in manual}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    broken = []
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page(path)):
        linked = path.parent / target if target else path
        headings = re.findall(r"^#+ (.*)", page(linked), re.MULTILINE) if anchor and linked.exists() else []
        anchors = {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}
        broken += [] if linked.exists() and (not anchor or anchor in anchors) else [f"{target}#{anchor}"]
    assert not broken
