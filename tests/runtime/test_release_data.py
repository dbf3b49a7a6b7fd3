"""A data folder that the first release wrote, with synthetic jobs, opens whole.

Its jobs were given a lifetime of a century. expected.json holds what that release answered for them.
"""

import csv
import hashlib
import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.support.live import Service
from tests.support.samples import directly

RELEASE = Path(__file__).with_name("release-1")
EXPECTED = json.loads((RELEASE / "expected.json").read_text())


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("upgraded"), workers=1) as service:
        shutil.copytree(RELEASE / "data", service.data_dir)
        yield service.start()


@pytest.mark.parametrize("route", EXPECTED["finished"])
def test_a_finished_job_gives_its_result_its_table_and_its_chart(upgraded, route):
    expected = EXPECTED["finished"][route]
    path = f"/v1/jobs/{expected['job']['id']}"
    result = upgraded.http.get(f"{path}/result")
    assert hashlib.sha256(result.content).hexdigest() == expected["result_sha256"]
    assert upgraded.http.get(path).json() == expected["job"] | {"result": result.json()}

    table, chart = (upgraded.http.get(f"{path}/result?format={export}") for export in ("csv", "svg"))
    released, present = (list(csv.reader(text.splitlines())) for text in (expected["csv"], table.text))
    # New columns may follow the released ones.
    assert [row[: len(released[0])] for row in present] == released
    assert ElementTree.fromstring(chart.content).tag.endswith("svg")


def test_queued_jobs_run_on_tickets_that_name_the_old_package(upgraded):
    plan, fit = (EXPECTED["queued"][route] for route in ("plan", "fit"))
    assert upgraded.ended(f"/v1/jobs/{plan['id']}")["result"] == directly("plan", plan["request"])
    assert upgraded.ended(f"/v1/jobs/{fit['id']}")["result"]["best"]["family"] == "gamma"
    repeated = upgraded.submit("plan", plan["request"], **{"Idempotency-Key": plan["idempotency_key"]})
    assert repeated.endswith(plan["id"])
    assert "traceback" not in upgraded.log.read_text()
