"""What holds in every view: keys, late answers, jobs, saved work, hostile names and access."""

import json
import re
import subprocess

import pytest
from playwright.sync_api import expect

from tests.support.live import Service, eventually

HOSTILE = "<img src=x onerror=alert(1)>'\"/~"
UNLABELLED = """() => [...document.querySelectorAll("input, select, textarea, button")]
  .filter((each) => !(each.labels?.[0]?.textContent || each.ariaLabel))
  .filter((each) => !(each.matches("button") && each.textContent))
  .map((each) => each.outerHTML)"""
# WCAG's contrast ratio of each piece of text against the nearest background.
FAINT = """() => {
  const luminance = (colour) => colour.match(/[\\d.]+/g).slice(0, 3).map((value) => value / 255)
    .map((value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4))
    .reduce((sum, value, place) => sum + value * [0.2126, 0.7152, 0.0722][place], 0.05);
  const ground = (element) => {
    const colour = getComputedStyle(element).backgroundColor;
    return colour.startsWith("rgba") ? ground(element.parentElement) : colour;
  };
  return [...document.querySelectorAll("body *:not(svg *)")]
    .filter((each) => each.checkVisibility() && [...each.childNodes].some((node) => node.nodeValue?.trim()))
    .filter((each) => {
      const ratio = luminance(getComputedStyle(each).color) / luminance(ground(each));
      return Math.max(ratio, 1 / ratio) < 4.5;
    })
    .map((each) => each.textContent);
}"""


def test_a_late_answer_never_replaces_a_newer_one(visit):
    planner, held = visit("plan"), []
    planner.page.route("**/v1/plan", lambda route: held.append(route), times=1)
    planner.field("Failure price").fill("900000")
    eventually(lambda: planner.page.wait_for_timeout(20) or held)
    planner.enter({"Failure price": 30000})
    newer = planner.headline.inner_text()
    with planner.page.expect_request_finished(lambda request: request == held[0].request):
        held[0].continue_()
    planner.page.wait_for_timeout(500)
    assert planner.settled().headline.inner_text() == newer
    planner.enter({"Failure price": 900000})
    assert planner.headline.inner_text() != newer


def test_an_error_stands_at_its_field_and_takes_the_old_advice_away(visit):
    planner = visit("plan", locale="de-DE")
    planner.provokes = {422}
    planner.enter({"Failure stop": "soon"})
    assert "number" in planner.fault("Failure stop")
    expect(planner.headline).to_have_count(0)
    planner.enter({"Failure stop": "2,500", "Failure price": "20.000"})
    sent = planner.sent("plan")
    assert (sent["durations"]["failure"], sent["costs"]["failure"]) == (2.5, 20000)
    expect(planner.view.locator("[aria-invalid], .fault")).to_have_count(0)
    planner.enter({"Cost of downtime": "", "Planned stop": 300})
    expect(planner.view.get_by_role("list", name="Warnings")).to_contain_text("Cost of downtime")


def test_work_survives_a_reload_and_is_saved_and_opened(visit):
    planner = visit("fleet")
    planner.give("mine.csv", "Tag,Shape,Scale,Preventive,Failure,Age (days)\nPümpe,3,1000,100,1000,450\n")
    planner.reload()
    expect(planner.view.get_by_role("table", name="Due list")).to_contain_text("Pümpe")
    saved = planner.download("Save")

    other = visit("fleet")
    other.give("notes.json", '{"format": "other"}', button="Open")
    expect(other.page.locator("#toast")).to_contain_text("not work that this page saved")
    other.give("work.json", saved, button="Open")
    assert other.table("Due list") == planner.table("Due list")
    other.button("Reset").click()
    expect(other.headline).to_contain_text("24 assets")


def test_a_hostile_name_stays_text(visit):
    planner = visit("system")
    planner.enter({"valve: name": HOSTILE, "strainer: name": "__proto__"})
    planner.press(HOSTILE)
    expect(planner.button(HOSTILE)).to_have_attribute("aria-pressed", "true")
    planner.press("Clear marks")
    planner.go("Plan")
    planner.press("Service each part")
    assert {HOSTILE, "__proto__"} < {row["Part"] for row in planner.table("Task list")}

    planner.button("Copy as curl").first.click()
    command = planner.page.get_by_label("The curl command").input_value()
    # A function stands in for curl, and prints the body as the shell hands it over.
    echoed = subprocess.run(
        ["sh", "-c", f'curl() {{ printf %s "$7"; }}; {command}'], capture_output=True, check=True
    )
    assert json.loads(echoed.stdout) == planner.sent("schedule")
    planner.page.keyboard.press("Escape")

    planner.go("Fleet")
    rows = "".join(f"{name}\t3\t9\t1\t9\t5\n" for name in ("<img src=x onerror=alert(1)>", "=1+1"))
    planner.give("<b>.csv", f"Tag\tShape\tScale\tPreventive\tFailure\tAge\n{rows}")
    assert [row["Asset"] for row in planner.table("Due list")] == ["<img src=x onerror=alert(1)>", "'=1+1"]
    expect(planner.page.locator("img[onerror], main b")).to_have_count(0)


def test_every_view_fits_a_tablet_is_labelled_and_legible_and_prints(visit):
    planner = visit(viewport={"width": 768, "height": 1024}, has_touch=True)
    page = planner.page
    for view in ("Records", "System", "Plan", "Fleet"):
        page.get_by_role("navigation").get_by_role("link", name=view).press("Enter")
        planner.settled()
        expect(planner.view.locator(".problem")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") <= 768
        assert (page.evaluate(UNLABELLED), page.evaluate(FAINT)) == ([], [])
        for mark in planner.view.locator(".explain:visible").all():
            mark.focus()
            assert len(page.get_by_role("tooltip").inner_text()) > 20

    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    expect(page.get_by_role("navigation")).to_be_hidden()
    expect(page.get_by_text("Overhaul maintenance report")).to_be_visible()
    expect(page.get_by_role("table", name="Due list").get_by_role("row")).to_have_count(25)


@pytest.fixture
def guarded(tmp_path):
    """A server with a key and a root path. All work becomes a job, and waits until a worker is started."""
    settings = {"api_keys": "sesame", "root_path": "/tools/overhaul", "inline_seconds": 0, "workers": 0}
    with Service(tmp_path, **settings) as service:
        yield service.start()


def test_a_key_a_root_path_and_long_work(guarded, visit):
    planner = visit("plan", url=f"{guarded.url}/tools/overhaul", wait=False)
    page, planner.provokes = planner.page, {401}
    for key in ("wrong", "sesame"):
        if key == "sesame":
            expect(page.get_by_text("That key was not accepted")).to_be_visible()
        page.get_by_label("API key").fill(key)
        page.keyboard.press("Enter")

    expect(page.get_by_text("Waiting for a worker")).to_be_visible()
    expect(page.get_by_role("progressbar")).to_be_visible()
    with page.expect_response(lambda response: response.request.method == "DELETE") as deleted:
        planner.button("Cancel").click()
    job = guarded.http.get(deleted.value.url, headers={"Authorization": "Bearer sesame"})
    assert job.json()["status"] == "cancelled"

    guarded.run("worker")
    before = len(planner.requests)
    planner.press("Run again")
    expect(planner.headline).to_contain_text("Renew the system at age")
    expect(planner.view.locator(".chart img")).to_be_visible()
    # The chart came from the job's result, so the work was done once.
    assert [each.method for each in planner.requests[before:]].count("POST") == 1
    assert re.search(r"/jobs/\w+/result\?format=svg", " ".join(each.url for each in planner.requests))

    planner.enter({"Its age now": 10})
    planner.reload()
    expect(planner.headline).to_be_visible()
    assert b"sesame" not in planner.download("Save")
    planner.button("Copy as curl").click()
    command = page.get_by_label("The curl command").input_value()
    assert "/tools/overhaul/v1/plan" in command and "$OVERHAUL_API_KEY" in command and "sesame" not in command
