"""Each view's journey in a real browser, with its figures checked against the mathematics."""

import io
import json
import math
from datetime import date, timedelta
from urllib.parse import parse_qs, urlsplit

import numpy as np
import openpyxl
from playwright.sync_api import expect
from pytest import approx
from scipy import stats
from scipy.integrate import cumulative_trapezoid

from tests.support.live import ROOT

EXAMPLES = ROOT / "examples"


def best_age(life, preventive, failure):
    """The least of the renewal-reward cost rate, on a fine grid."""
    ages = np.linspace(0, life.ppf(0.999), 200_001)
    uptime = cumulative_trapezoid(life.sf(ages), ages)
    return ages[1 + np.argmin((preventive + (failure - preventive) * life.cdf(ages[1:])) / uptime)]


def query_of(request):
    return {name: value for name, (value,) in parse_qs(urlsplit(request.url).query).items()}


def workbook(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


def test_from_two_spreadsheets_to_a_dated_ranked_work_list(visit):
    planner = visit()
    planner.provokes = {422}
    assert planner.page.url.endswith("/app")
    expect(planner.headline).to_contain_text("Both groups clearly wear out")

    planner.drop("seals.csv", (EXAMPLES / "fit/seal-history.csv").read_bytes())
    assert "day of the export" in planner.fault("Records end on")
    planner.enter({"Records end on": "2025-12-31"})
    expect(planner.headline).to_contain_text("fails more often as it ages")
    assert planner.view.locator(".chart img").evaluate("image => image.naturalWidth") > 0
    planner.press("Use this lifetime: seals")
    planner.page.get_by_role("button", name="Rank a fleet of them").click()
    planner.settled()

    today = date(2026, 1, 1)
    ages = {"young": 30, "old": 500, "middle": 200, "oldest": 900}
    rows = [["Tag", "Installed"], *([name, today - timedelta(age)] for name, age in ages.items())]
    planner.give("register.xlsx", workbook(rows))
    # The example's price must not pass for the user's own.
    assert "Enter the price" in planner.fault("Planned price")
    planner.enter({"Planned price": "1,800", "Failure price": 9000, "Count from": today})
    best = best_age(stats.gamma(6.475, scale=90.535), 1800, 9000)
    work = planner.table("Due list")
    assert [row["Asset"] for row in work] == ["oldest", "old", "middle", "young"]
    waits = [(date.fromisoformat(row["Due"]) - today).days for row in work]
    assert waits == approx([0, 0, best - 200, best - 30], abs=1)

    planner.press("Asset")
    assert [row["Asset"] for row in planner.table("Due list")] == sorted(ages)
    planner.enter({"Budget for each year": 2000})
    assert [row["Asset"] for row in planner.table("This year's work")] == ["oldest"]
    assert len(planner.table("Forecast by year")) == 5


def test_columns_and_the_layout_are_corrected_from_menus(visit):
    planner = visit()
    planner.provokes = {422}
    cells = "Foo\tBar\n" + "".join(f"{100 * place}\t{place % 3}\n" for place in range(1, 9))
    planner.paste(planner.page.locator("body"), cells)
    assert "No column was found" in planner.fault("Age")
    planner.choose("Age", "Foo")
    assert [row["Age"] for row in planner.table("How your rows were understood")][:2] == ["100", "200"]

    planner.choose("Each row is", "A population's totals")
    planner.choose("Failures", "Bar")
    (fit,) = planner.table("Families compared")
    assert (fit["Family"], fit["Parameters"]) == ("exponential", f"rate {9 / 3600}")


def test_a_lifetime_goes_on_with_its_uncertainty_and_in_the_unit_of_its_register(visit):
    planner = visit()
    planner.provokes = {422}
    planner.press("Use this lifetime: seal")
    planner.page.get_by_role("button", name="Plan one of them").click()
    planner.settled().enter({"Planned price": 100, "Failure price": 900})
    seal = planner.sent("plan")["system"]["components"]["seal"]["lifetime"]
    best = best_age(stats.gamma(seal["shape"], scale=seal["scale"]), 100, 900)
    expect(planner.headline).to_contain_text(f"age {best:.1f} days")
    low, high = map(float, planner.figure("Best renewal age").split(" to "))
    assert "covariance" in seal and low < best < high

    planner.page.get_by_role("link", name="Apply this to a fleet").click()
    planner.settled().give("hours.csv", "Tag,Age (h)\nP1,2400\n")
    assert "Choose that unit" in planner.fault("Ages are in")
    planner.choose("Ages are in", "hours")
    assert float(planner.table("Due list")[0]["Best age"]) == approx(24 * best, rel=1e-3)
    assert "covariance" not in json.loads(query_of(planner.posted("fleet")[-1])["lifetime"])


def test_a_system_is_built_filled_from_excel_marked_and_planned(visit):
    planner = visit("system")
    planner.press("One part")
    planner.press("Blocks")
    planner.press("Add a group")
    planner.view.get_by_label("Kind of group").nth(1).select_option(label="k of n")
    planner.settled().button("Add a part").nth(1).click()
    planner.settled().enter({"Number that must work": 2})
    sheet = ["Name\tFailure cost\tShape\tScale\tPM cost", "inlet\t€ 500\t1\t9,000\t100"]
    sheet += [f"fan {number}\t900\t3\t1000,5\t200" for number in (1, 2, 3)]
    planner.paste(planner.field("strainer: name"), "\r\n".join(sheet) + "\r\n")
    system = planner.sent("drawing")["system"]
    assert system["structure"]["root"] == {
        "series": ["inlet", {"at_least": 2, "of": ["fan 1", "fan 2", "fan 3"]}]
    }
    assert [system["components"][name]["lifetime"]["scale"] for name in ("inlet", "fan 3")] == [9000, 1000.5]

    planner.unfold("Which parts matter most")
    planner.enter({"Rank them at the age": 800})
    fan = math.exp(-((800 / 1000.5) ** 3))
    birnbaum = {row["Part"]: float(row["Birnbaum"]) for row in planner.table("Importance")}
    assert birnbaum["inlet"] == approx(3 * fan**2 - 2 * fan**3)

    planner.press("fan 1")
    planner.press("fan 2")
    expect(planner.view).to_contain_text("Down with 2 parts failed")
    planner.button("fan 2").press("Enter")
    expect(planner.view).to_contain_text("Still works with 1 part failed")
    expect(planner.button("fan 2")).to_be_focused()

    planner.go("Plan")
    assert planner.sent("plan")["given"] == {"age": 200, "failed": ["fan 1"]}
    assert planner.figure("This one can wait")
    planner.press("Service each part")
    tasks = {row["Part"]: row for row in planner.table("Task list")}
    assert tasks["inlet"]["Task"] == "Run to failure"
    assert (tasks["fan 1"]["Task"], tasks["fan 1"]["Price"]) == ("Renew by age", "200")
    assert tasks["fan 1"]["Every (days)"] == tasks["fan 3"]["Every (days)"]


def test_every_kind_of_structure_and_dependence_is_drawn(visit):
    planner = visit("system")
    as_blocks = planner.view.locator("[data-component] title").all_text_contents()
    planner.press("Fault tree")
    # The same logic in another form ranks the parts alike.
    assert sorted(planner.view.locator("[data-component] title").all_text_contents()) == sorted(as_blocks)
    planner.press("Blocks")
    assert planner.view.locator("[data-component] title").all_text_contents() == as_blocks
    for kind in ("Series", "Parallel", "k of n", "Neighbours", "Capacity", "Cut sets", "Network"):
        planner.press(kind)
        expect(planner.button("seal A").first).to_be_visible()
    planner.press("Undo")
    assert planner.sent("drawing")["system"]["structure"]["type"] == "cut_sets"

    planner.press("Parallel")
    planner.unfold("More")
    for label, key in {
        "Survivors take the load": "dependence",
        "Conditions can turn severe": "environment",
    }.items():
        planner.field(label).check()
        assert key in planner.settled().sent("drawing")["system"]
        planner.field(label).uncheck()
    planner.settled().press("Add a common cause group")
    expect(planner.button("seal B")).to_contain_text("cause 1")


def test_a_fault_tree_file_is_opened_and_its_faults_are_found_from_the_plan(visit):
    planner = visit("system")
    planner.provokes = {422}
    planner.drop("cooling.xml", (EXAMPLES / "import/cooling-water.xml").read_bytes())
    expect(planner.button("diesel")).to_be_visible()
    expect(planner.view).to_contain_text("Criticality at 720 h")
    planner.go("Plan")
    planner.page.get_by_role("link", name="Mend it in System").click()
    assert planner.settled().fault("diesel: lifetime")
    planner.choose("diesel: lifetime", "Weibull")
    planner.enter({"diesel: shape": -1})
    assert planner.fault("diesel: shape")
    expect(planner.view.locator("[data-component]")).to_have_count(0)
