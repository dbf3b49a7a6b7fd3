"""Work orders and meter readings."""

import contextlib
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

from overhaul import exports
from overhaul.engine.errors import Refusal
from overhaul.operations.fit_file import fit_file
from overhaul.schemas.file_options import FitFileOptions
from overhaul.schemas.validation import parse
from tests.files.reading import Life, hint, lives, notices, opened
from tests.files.saving import text, workbook

AS_OF = {"as_of": "2020-04-10"}
# On days 10, 40 and 70 of the year for A, and on day 20 for B. The records end on day 100.
JOBS = [
    ("A", "2020-01-11", "Corrective"),
    ("B", "2020-01-21", "Corrective"),
    ("A", "2020-02-10", "Preventive"),
    ("A", "2020-03-11", "Corrective"),
]
LOG = text([("Asset", "Date", "Type"), *JOBS])
FROM_FIRST_JOB = [Life(30, False), Life(30), Life(30, False), Life(80, False)]
FROM_NEW = [Life(10), Life(30, False), Life(30), Life(30, False), Life(20), Life(80, False)]
INSTALLED = text([("Asset", "Date", "Type", "Install date"), *((*job, "2020-01-01") for job in JOBS)])
READINGS = "A,10,{0}\nA,40,{1}\nA,70,{0}\nA,100,{2}\nB,20,{0}\nB,100,{2}\n"


def fitted(body, **options):
    return fit_file(body.encode(), parse(FitFileOptions, {"families": "weibull"} | options))


@pytest.mark.parametrize(
    ("body", "options", "expected"),
    [
        (LOG, AS_OF, FROM_FIRST_JOB),
        (text([("Asset", "Date", "Type"), *JOBS[::-1]]), AS_OF, FROM_FIRST_JOB),
        (LOG.replace("A,2020-02", "a ,2020-02"), AS_OF, FROM_FIRST_JOB),
        (LOG.replace("Corrective", "CM - Repair").replace("Preventive", "PM"), AS_OF, FROM_FIRST_JOB),
        (LOG + "A,2020-01-11,Corrective\n", AS_OF, FROM_FIRST_JOB),
        (
            LOG.replace("Asset,Date,Type", "Anlage,Datum,Auftragsart").replace("Corrective", "Störung"),
            AS_OF,
            FROM_FIRST_JOB,
        ),
        (
            workbook(Log=[("Tag", "Date", "Type"), *((a, date.fromisoformat(d), k) for a, d, k in JOBS)]),
            AS_OF,
            FROM_FIRST_JOB,
        ),
        (
            text(
                [
                    ("WO", "Asset", "Date", "Work type", "Status", "Labour hours"),
                    *((7 * n, *job, "Closed", n + 2) for n, job in enumerate(JOBS)),
                ]
            ),
            AS_OF,
            FROM_FIRST_JOB,
        ),
        (LOG.replace("Date", "time"), AS_OF, FROM_FIRST_JOB),
        (INSTALLED, AS_OF, FROM_NEW),
        (INSTALLED + "C,,,2020-01-01\n", AS_OF, [*FROM_NEW, Life(100, False)]),
        (INSTALLED, AS_OF | {"start": "first_job"}, FROM_FIRST_JOB),
        (LOG + "A,2020-01-01,Installed\nB,2020-01-01,Installed\n", AS_OF, FROM_NEW),
        (INSTALLED + "B,2020-01-31,Retired,2020-01-01\n", AS_OF, [*FROM_NEW[:-1], Life(10, False)]),
        (
            INSTALLED,
            AS_OF | {"since": "2020-02-15"},
            [Life(30, entry=5), Life(30, False), Life(80, False, entry=25)],
        ),
        ("Engine,Days,Event\n" + READINGS.format("Repair", "PM", "End"), {}, FROM_NEW),
        ("Truck,Odometer,Status\n" + READINGS.format("F", "S", "S"), {}, FROM_NEW),
        ("id,time,status\n" + READINGS.format(1, 0, 0), {"layout": "events"}, FROM_NEW),
        ("id,time,status\nA,10,1\nA,40,0\nA,70,1\nB,20,1\n", {"layout": "events", "as_of": 100}, FROM_NEW),
        ("Unit,Days,Event\nA,10,replacement\nA,40,end\n", {}, [Life(10), Life(30, False)]),
        (
            "Unit,Days,Event\nA,10,Repair\nA,40,Repair\nA,50,End\n",
            {"repair": "minimal"},
            [Life(10), Life(40, entry=10), Life(50, False, entry=40)],
        ),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_clean_log_gives_its_lives_with_no_warning(body, options, expected):
    assert lives(body, **options) == expected
    assert (opened(body, **options).layout, notices(body, **options)) == ("events", {})


def test_the_hours_of_a_job_are_no_life():
    body = text(
        [("Work order", "Asset", "Date", "Type", "Hours"), *((n, *job, 3 + n) for n, job in enumerate(JOBS))]
    )
    assert lives(body, **AS_OF) == FROM_FIRST_JOB
    as_lives = hint(notices(body, **AS_OF)["column_not_read"], "life of that length")
    assert [life.time for life in lives(body, **as_lives)] == [3, 4, 5, 6]


@pytest.mark.parametrize("order", [None, "Work order"])
def test_the_start_and_end_of_a_job_are_no_life(order):
    rows = [
        (n, asset, day, date.fromisoformat(day) + timedelta(1), kind)
        for n, (asset, day, kind) in enumerate(JOBS)
    ]
    body = text([(order or "Row", "Asset", "Start date", "End date", "Type"), *rows])
    assert "layout_doubtful" in notices(body, **AS_OF)
    assert lives(body, **AS_OF, **({} if order else {"layout": "events"})) == FROM_FIRST_JOB


def test_failure_dates_beside_one_install_date_are_a_log():
    body = "Asset,Installed,Failure date\nA,2020-01-01,2020-01-11\nA,2020-01-01,2020-02-10\nB,2020-01-01,\n"
    assert lives(body, **AS_OF) == [Life(10), Life(30), Life(60, False), Life(100, False)]
    separate = hint(notices(body, **AS_OF)["layout_doubtful"], "its own")
    assert lives(body, **AS_OF, **separate) == [Life(10), Life(40), Life(100, False)]


def test_work_orders_that_name_no_asset_are_warned_of():
    body = "Date,Type,Hours\n2020-01-11,CM,3\n2020-02-10,PM,5\n"
    assert lives(body, **hint(notices(body)["layout_doubtful"].replace(", and", "."), "If it is one")) == [
        Life(30, False)
    ]


def test_successive_lives_at_one_place_are_no_log():
    body = "Pump,Installed,Ended,Status\nA,2020-01-01,2020-01-11,F\nA,2020-01-11,,running\n"
    assert (lives(body, **AS_OF), notices(body, **AS_OF)) == ([Life(10), Life(90, False)], {})


def test_an_id_that_repeats_is_warned_of():
    body = "id,time,status\n" + READINGS.format(1, 0, 0)
    assert lives(body, **hint(notices(body)["layout_doubtful"], "meter's readings")) == FROM_NEW
    assert notices(body, layout="lives") == {}


def test_many_assets_with_rising_readings_are_a_log():
    body = "id,time,status\n" + "".join(f"{asset},10,1\n{asset},40,0\n" for asset in "ABCDE")
    assert lives(body) == [Life(10), Life(30, False)] * 5
    assert "`layout=lives`" in notices(body)["layout_doubtful"]


@pytest.mark.parametrize(
    ("body", "code", "said"),
    [
        (LOG + "B,2020-02-01,Inspection\n", "jobs_left_out", "'Inspection'"),
        (LOG + "B,2020-06-01,Preventive\n", "ended_after_as_of", "row 6"),
        (
            text(
                [
                    ("Asset", "Date", "Type", "Status"),
                    *((*job, "Done") for job in JOBS),
                    ("B", "", "PM", "Cancelled"),
                ]
            ),
            "jobs_left_out",
            "`ignore=Status`",
        ),
    ],
)
def test_a_job_that_renewed_nothing_is_left_out_and_named(body, code, said):
    assert lives(body, **AS_OF) == FROM_FIRST_JOB
    assert said in notices(body, **AS_OF)[code]


def test_one_asset_under_two_spellings_is_warned_of():
    body = LOG.replace("A,", "P-01,").replace("B,", "P-10,")
    assert notices(body, **AS_OF) == {}
    assert "'P-01' and 'P1'" in notices(body + "P1,2020-02-02,CM\n", **AS_OF)["similar_names"]


def test_readings_that_only_say_that_an_asset_works():
    body = "id,time,failed\n" + "".join(f"A,{day},{int(day == 30)}\n" for day in range(10, 80, 10))
    options = hint(notices(body, layout="events")["many_renewals"], "readings")
    assert lives(body, layout="events", **options) == [Life(30), Life(40, False)]


def test_assets_under_an_unknown_header():
    body = "Crate,Days,Event\n" + READINGS.format("Repair", "PM", "End")
    assert lives(body) == FROM_NEW
    assert "`asset=Crate`" in notices(body)["assumed_column"]


def test_units_that_share_a_name_and_outlive_its_end_are_lives():
    body = "Station,Years,Status\nA,20,Retired\nA,35,Failed\n"
    assert (lives(body), set(notices(body))) == ([Life(20, False), Life(35)], {"layout_doubtful"})


def test_kinds_of_work_of_one_s_own():
    body = LOG.replace("Corrective", "ZM01").replace("Preventive", "ZM02") + "B,2020-02-01,ZM03\n"
    assert "'Type'" in notices(body)["no_status_column"]
    body = body.replace("Type", "Order type")
    with pytest.raises(Refusal, match=r"'ZM01', 'ZM02', 'ZM03'.*failed_values.*preventive_values"):
        lives(body, **AS_OF)
    assert "'ZM02', 'ZM03'" in notices(body, failed_values="ZM01")["assumed_status"]
    options = AS_OF | {"failed_values": "ZM01", "preventive_values": "ZM02"}
    assert (lives(body, **options), notices(body, **options)) == (FROM_FIRST_JOB, {})


PARTS = "Asset,Meter,Type,{}\nA,10,F,seal\nA,25,F,bearing\nA,40,F,seal\nA,60,Overhaul,\nA,70,End,\n"
OF_PARTS = [
    *(Life(time, time == 25, group="bearing") for time in (25, 35, 10)),
    *(
        Life(time, failed, group="seal")
        for time, failed in ((10, True), (30, True), (20, False), (10, False))
    ),
]


def test_each_part_has_its_own_lives():
    for options in ({}, {"group": "Component"}):
        assert lives(PARTS.format("Component"), **options) == OF_PARTS
        assert notices(PARTS.format("Component"), **options) == {}


def test_a_group_that_changes_within_an_asset_may_be_its_parts():
    body = PARTS.format("What")
    assert lives(body, **hint(notices(body, group="What")["group_changes"], "was renewed")) == OF_PARTS


def test_a_part_with_no_job_is_missed():
    body = PARTS.format("Part") + "B,50,F,seal\nB,70,End,\n"
    assert "'B' has none for 'bearing'" in notices(body)["parts_without_jobs"]
    mended = body + "B,70,running,bearing\n"
    assert Life(70, False, group="bearing") in lives(mended)
    assert notices(mended) == {}


def test_a_log_that_begins_long_after_its_assets_were_new():
    rows = [(asset, 50_000 + 100 * job, "F") for asset in "ABC" for job in range(4)]
    body = text([("Asset", "Meter", "Status"), *rows])
    options = hint(notices(body)["first_lives_too_long"], "began after")
    assert (lives(body, **options), notices(body, **options)) == ([Life(100)] * 9, {})


@pytest.mark.parametrize(
    ("body", "options", "said"),
    [
        (LOG + ",2020-02-01,PM\n", {}, "Row 6, column 'Asset'"),
        (LOG + "B,,PM\n", {}, "Row 6, column 'Date'"),
        (LOG + "B,2020-02-01,\n", {}, "Row 6, column 'Type'"),
        (LOG + "A,2020-02-20,Retired\n", {}, "Row 5, column 'Date'.*after the asset's end"),
        ("Asset,Date,Type\nA,2020-01-01,CM\nB,2020-01-05,PM\n", {}, "gives no life"),
        (PARTS.format("Part"), AS_OF, "`as_of` is a reading too"),
    ],
)
def test_a_log_that_cannot_be_true_is_refused(body, options, said):
    with pytest.raises(Refusal, match=said):
        lives(body, **options)


@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M:%S", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p"])
def test_a_long_log_gives_back_the_distribution_that_made_it(spelling):
    random = np.random.default_rng(5)
    days = np.cumsum(400 * random.weibull(2.5, (150, 20)), axis=1)
    moments = np.datetime64("2010-01-01T00:00") + (days * 1440).astype(int)
    rows = [
        (f"P{at}", each.strftime(spelling), "CM")
        for at, row in enumerate(moments.tolist())
        for each in row
        if each.year < 2020
    ]
    lifetime = fitted(text([("Asset", "Date", "Type"), *rows]), as_of="2020-01-01").best.lifetime
    assert (lifetime.shape, lifetime.scale) == pytest.approx((2.5, 400), rel=0.05)


def test_the_example_log_has_two_parts_that_wear_out():
    body = (Path(__file__).parents[2] / "examples/fit/pump-work-orders.csv").read_text()
    bearing, seal = fitted(body, as_of="2025-12-31").groups
    assert notices(body, as_of="2025-12-31") == {}
    assert bearing.best.intervals["shape"].low > 1 < seal.best.intervals["shape"].low


def test_a_file_s_text_stays_text_in_the_table_and_the_chart():
    names = ["=1+1", "<b>&$x$"]
    answer = fitted(
        text([("group", "time", "failed"), *((name, time, 1) for name in names for time in (5, 7, 12))])
    )
    table, chart = (
        exports.render("fit", form, answer.model_dump(mode="json")).decode() for form in ("csv", "svg")
    )
    assert "'=1+1" in table
    assert "<b>" not in chart


def test_any_change_to_a_log_is_read_soundly_or_refused():
    random = np.random.default_rng(8)
    cells = [
        "",
        "0",
        "1",
        "-1",
        "*",
        "1e308",
        "end",
        "start",
        "running",
        "2020",
        "31/12/9999",
        "5+",
        '"',
        "Part",
        "Date",
    ]
    read = 0
    for body in (INSTALLED, PARTS.format("Part")) * 150:
        rows = [line.split(",") for line in body.splitlines()]
        for _ in range(2):
            row = rows[random.integers(len(rows))]
            row[random.integers(len(row))] = random.choice(cells)
        with contextlib.suppress(Refusal):
            data = opened(text(rows)).data
            assert np.isfinite(data.time).all()
            assert not list(data.contradictions())
            read += 1
    assert read > 20
