"""Tables of lives in the forms in which people keep them, and the hints for those that are in doubt."""

import re
from datetime import date, timedelta

import numpy as np
import pytest

from overhaul.engine.errors import Refusal
from overhaul.operations.fit_file import fit_file
from overhaul.schemas.file_options import FitFileOptions
from overhaul.schemas.validation import parse
from tests.files.reading import Life, hint, lives, notices, opened
from tests.files.saving import repacked, text, workbook

PLAIN = [Life(100), Life(250, False), Life(400)]
COUNTED = [Life(100, True, 4), Life(250, False, 36), Life(400, True, 2)]
INTERVALS = [Life(50, True, 20, 0), Life(100, True, 7, 50), Life(100, False, 33)]
KINDS = "seal,100,F\nseal,120,F\nmotor,900,F\nmotor,950,S\n"
GROUPED = [
    Life(100, group="seal"),
    Life(120, group="seal"),
    Life(900, group="motor"),
    Life(950, False, group="motor"),
]

CLEAN = {
    "spaces": ("Hours Status\n100 F\n250 S\n400 F\n", PLAIN),
    "a unit among spaces": ("Time (h) Status\n100 F\n250 S\n400 F\n", PLAIN),
    "aligned": (
        "Asset   Time to failure  Status\nP 1       100   F\nP 2   250   Still running\nP 3  400  F\n",
        PLAIN,
    ),
    "R's row names": ('"time" "status"\n"1" 100 1\n"2" 250 0\n"3" 400 1\n', PLAIN),
    "an unnamed index": (",time,status\n0,100,1.0\n1,250,0.0\n2,400,1.0\n", PLAIN),
    "spaces over tabs": ("Hours  Event\n100.\t1.\n250.\t0.\n400.\t1.\n", PLAIN),
    "ragged tabs": ("Hours\tStatus\t\tCount\n100\tF\t4\n\t250\tS\t36\n400\t\tF\t2\n", COUNTED),
    "a plus": ("Hours\n100\n250+\n400\n", PLAIN),
    "greater and less": ("Hours\n<100\n> 250\n", [Life(100, after=0), Life(250, False)]),
    "no header": ("100,F\n250,S\n400,F\n", PLAIN),
    "a title and no header": ("Bearing test\n100;F\n250;S\n400;F\n", PLAIN),
    "side by side": ("Failures,Suspensions\n100,250\n400,\n", [Life(100), Life(400), Life(250, False)]),
    "more suspensions": (
        "failures,right_censored\n100,250\n,300\n",
        [Life(100), Life(250, False), Life(300, False)],
    ),
    "German": ("Betriebsstunden;Zustand;Anzahl\n100;Ausfall;4\n250;läuft;36\n400;defekt;2\n", COUNTED),
    "French": ("Durée de vie;État;Quantité\n100;Défaillance;4\n250;censuré;36\n400;panne;2\n", COUNTED),
    "Spanish": ("Horas;Estado;Cantidad\n100;Falla;4\n250;Suspensión;36\n400;Avería;2\n", COUNTED),
    "kilocycles": ("Kilocycles,T-code\n100,Failed\n250,Censored\n400,Failed\n", PLAIN),
    "terse headers": ("T,E\n100,1\n250,0\n400,1\n", PLAIN),
    "a count of 0": ("Months,Event,n_events\n100,F,4\n0,F,0\n250,S,36\n400,F,2\n", COUNTED),
    "costs and names": ("Serial no,Hours,Status,Cost\n71,100,F,5\n93,250,S,8\n88,400,F,3\n", PLAIN),
    "last inspected": (
        "Last Inspected,State End Time,State,Qty\n0,50,F,20\n50,100,F,7\n100,100,S,33\n",
        INTERVALS,
    ),
    "stars": ("Start,End,Frequency\n*,50,20\n50,100,7\n100,*,33\n", INTERVALS),
    "empty ends": ("left,right,count\nNA,50,20\n50,100,7\n100,Inf,33\n", INTERVALS),
    "an end of -1": ("left,right,qty\n0,50,20\n50,100,7\n100,-1,33\n", INTERVALS),
    "words of censoring": (
        "Lower Upper Event Count\n50 50 Left 20\n50 100 Interval 7\n100 100 Right 33\n",
        INTERVALS,
    ),
    "codes of censoring": ("Lower,Upper,Event,Count\n0,50,3,20\n50,100,3,7\n100,100,0,33\n", INTERVALS),
    "equal ends": ("lower,upper\n70,70\n", [Life(70)]),
    "seen once": ("Hours,Event,Count\n50,Left,2\n50,Right,28\n", [Life(50, True, 2, 0), Life(50, False, 28)]),
    "inspected once": (
        "hours,inspected,failed\n20,9,0\n50,30,4\n",
        [Life(20, False, 9), Life(50, True, 4, 0), Life(50, False, 26)],
    ),
    "a life table": ("Hours,Failures,Suspensions\n100,4,0\n250,0,36\n400,2,\n", COUNTED),
    "groups": ("Equipment type,Hours,Status\n" + KINDS.replace("seal,120", "Seal ,120"), GROUPED),
    "modes alone": (
        "Hours,Mode\n9,Surge\n50,Wear\n70,Suspended\n",
        [Life(9, mode="Surge"), Life(50, mode="Wear"), Life(70, False)],
    ),
    "rows numbered under n": ("n,Hours,Status\n1,100,F\n2,250,S\n3,400,F\n4,9,F\n", [*PLAIN, Life(9)]),
}


@pytest.mark.parametrize("form", CLEAN)
def test_an_ordinary_form_is_read_with_no_warning(form):
    body, expected = CLEAN[form]
    assert lives(body) == expected
    assert notices(body) == {}


# The file, the words of its warning that lead to the right hint, and what the file means.
DOUBTFUL = {
    "an unknown count": ("Hours,Status,Lot size\n100,F,4\n250,S,36\n400,F,2\n", "number of units", COUNTED),
    "a count that follows the status": (
        "Hours,Status,Lot\n9,F,1\n20,F,1\n70,S,95\n",
        "number of units",
        [Life(9), Life(20), Life(70, False, 95)],
    ),
    "a count under No.": ("Hours,Status,No.\n100,F,4\n250,S,36\n400,F,2\n", "number of units", COUNTED),
    "a dated inspection": (
        "Installed,Last inspected,Failure date\n2020-01-01,2020-01-21,2020-01-31\n",
        "last seen",
        [Life(30, after=20)],
    ),
    "unknown dates": ("In,Out,Status\n2020-01-01,2020-01-31,F\n", "lives ended, though", [Life(30)]),
    "a second age": ("Hours,Starts,Status\n7,100,F\n9,250,S\n8,400,F\n", "ages at failure", PLAIN),
    "Censor, 1 for a survivor": ("Hours,Censor\n100,0\n250,1\n400,0\n", "that is right", PLAIN),
    "Censor, 1 for a failure": ("Hours,Censor\n100,1\n250,0\n400,1\n", "marks a failure", PLAIN),
    "an unknown flag": ("Hours,Seized\n100,1\n250,0\n400,1\n", "marks a failure", PLAIN),
    "an unknown opposite": ("Hours,Pulled\n100,0\n250,1\n400,0\n", "did not fail", PLAIN),
    "a rival status": ("Hours,Status,Failure\n100,OK,1\n250,OK,0\n400,OK,1\n", "marks a failure", PLAIN),
    "flags with no header": ("100,0\n250,1\n400,0\n", "marks a unit", PLAIN),
    "kinds": ("Duty,Hours,Status\n" + KINDS, "fit each apart", GROUPED),
    "a hostile header": ("a`b&c,Hours,Status\n" + KINDS, "fit each apart", GROUPED),
    "an unknown last look": (
        "Seen,Hours,Status,Count\n0,50,F,20\n50,100,F,7\n100,100,S,33\n",
        "last seen",
        INTERVALS,
    ),
    "inspections": ("Hours,Status,Count\n50,F,20\n100,F,7\n100,S,33\n", "found at inspections", INTERVALS),
    "late entry": ("Truntime,Hours,Status\n30,100,F\n", "observation began", [Life(100, entry=30)]),
    "start and stop": ("start,stop,event\n30,100,1\n", "that is right", [Life(100, entry=30)]),
    "start and stop as looks": ("start,stop,event\n30,100,1\n", "last seen", [Life(100, after=30)]),
    "an unknown age": ("Unit,Uptime,Status\nA,100,F\nB,250,S\nC,400,F\n", "that is right", PLAIN),
    "a hidden row": (
        repacked(
            workbook(Data=[["time", "failed"], [100, 1], [5, 1], [250, 0], [400, 1]]),
            lambda sheet: sheet.replace(b'<row r="3"', b'<row r="3" hidden="1"'),
        ),
        "being row 3",
        PLAIN,
    ),
}


@pytest.mark.parametrize("doubt", DOUBTFUL)
def test_following_a_warning_gives_the_right_records(doubt):
    body, cue, expected = DOUBTFUL[doubt]
    options = hint(" ".join(notices(body).values()), cue)
    assert options
    assert lives(body, **options) == expected
    assert cue not in " ".join(notices(body, **options).values())


@pytest.mark.parametrize(
    ("body", "cue", "expected"),
    [
        ("time,status\n100,2\n250,1\n400,2\n", "ambiguous", PLAIN),
        ("Start (h),End (h)\n30,100\n", "between the two ages", [Life(100, after=30)]),
        ("time,outcome\n9,Leak\n70,censored\n", "failure modes", [Life(9, mode="Leak"), Life(70, False)]),
        ("lower,upper,event\n30,100,0\n", "go by the ends", [Life(100, after=30)]),
    ],
)
def test_following_a_refusal_gives_the_right_records(body, cue, expected):
    with pytest.raises(Refusal) as refusal:
        lives(body)
    assert lives(body, **hint(str(refusal.value), cue)) == expected


def test_an_ignored_column_is_neither_read_nor_warned_of():
    body = "Hours,Status,Qty,Load\n100,F,4,17\n250,S,36,20\n400,F,2,11\n"
    assert (lives(body, ignore="qty, Load"), notices(body, ignore="qty, Load")) == (PLAIN, {})


def test_every_doubtful_column_is_named_however_many_there_are():
    names = [f"Gauge {letter}" for letter in "ABCDEFGHIJKL"]
    said = notices(text([["time", "failed", *names], [5, 1, *range(20, 32)], [7, 0, *range(40, 52)]]))
    assert all(name in said["column_not_read"] for name in names)


@pytest.mark.parametrize("option", ["as_of=2020-01-01", "start=new", "preventive_values=PM", "asset=unit"])
def test_an_option_that_has_no_bearing_is_named(option):
    name, value = option.split("=")
    assert (
        f"`{name}`"
        in notices("unit,time,failed\nA,5,1\n", layout="lives", **{name: value})["option_not_used"]
    )


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("Report\nPart,Load,Gauge\nP1,Failure,5\nP2,7,9\nP3,8,4\n", "row 2 has 'Part', 'Load', 'Gauge'"),
        ("5,7\n9,4\n", "no header.*'column 1'.*begins with '5', '7'"),
        ("Asset Hours Status\nA 100 F\nB 250\nC 400 F\n", "Row 3: It has 2 cells"),
        ("Hours,Status\n100+,F\n", "Row 2.*contradicts"),
        ("Hours,Event\n100,Interval\n", "Row 2.*lower end"),
        ("lower,upper\n90,70\n", "Row 2, column 'lower'"),
        ("hours,inspected,failed\n50,3,4\n", "more than the number inspected"),
        ("Failures,Suspensions,Qty\n100,250,3\n", "Row 2.*either's"),
    ],
)
def test_a_refusal_quotes_the_header_or_names_the_row(body, said):
    with pytest.raises(Refusal, match=said):
        lives(body)


def test_a_wide_header_over_short_rows_is_refused_in_bounded_memory(monkeypatch):
    monkeypatch.setattr("overhaul.files.opening.MOST_CELLS", 100_000)
    with pytest.raises(Refusal, match="over 100,000 cells"):
        lives("time" + ",more" * 500 + "\n" + "5\n" * 1000)


def test_a_table_with_no_header_has_its_columns_named_by_number():
    assert lives("4 100 F\n36 250 S\n2 400 F\n", time="column 2", count="Column 1") == COUNTED


def test_notes_under_the_table_are_left_out_and_listed():
    body = (
        "Asset,Hours,Status\nA,100,F\nB,250,S\nC,400,F\nTotal,750,\n\nNotes:\nB was rebuilt in 2021, see"
        " order 44\n"
    )
    assert lives(body) == PLAIN
    assert "5 (totals), 7 (a note), 8 (a note)" in notices(body)["rows_skipped"]


@pytest.mark.parametrize(
    ("installed", "ended", "days"),
    [
        ("2001", "2003", 730),
        ("2001-04", "Jun 2001", 61),
        ("04/2001", "2001-04-26", 10),
        ("2001", "2001", 365 / 3),
    ],
)
def test_a_year_or_a_month_alone_is_its_middle(installed, ended, days):
    body = f"Installed,Failure date\n{installed},{ended}\n"
    assert lives(body)[0].time == pytest.approx(days)
    assert set(notices(body)) == {"dates_approximate"}


def test_since_gives_older_units_their_entry():
    body = "Installed,Failure date\n2020-01-01,2020-01-31\n2020-01-15,\n2020-01-01,2020-01-05\n"
    options = {"since": "2020-01-11", "as_of": "2020-02-04"}
    assert lives(body, **options) == [Life(30, entry=10), Life(20, False)]
    assert "row 4" in notices(body, **options)["ended_before_since"]
    assert lives("Installed,Days,Status\n2020-01-01,30,F\n", since="2020-01-11") == [Life(30, entry=10)]


@pytest.mark.parametrize("begins", [date(1950, 1, 1), date(2005, 1, 1)])
def test_records_that_begin_late_are_noticed_and_since_mends_the_fit(begins):
    random, rows = np.random.default_rng(3), [["Installed", "Failure date"]]
    for start, life in zip(random.uniform(0, 45, 1500), 30 * random.weibull(3, 1500), strict=True):
        installed = date(1950, 1, 1) + timedelta(365.25 * start)
        ended = installed + timedelta(365.25 * life)
        rows += [[installed, ended if ended.year < 2025 else ""]] * (ended > begins)
    options = {"as_of": "2025-01-01", "time_unit": "years", "families": "weibull"}
    assert ("records_may_begin_late" in notices(text(rows), **options)) == (begins.year > 1950)
    answer = fit_file(text(rows).encode(), parse(FitFileOptions, options | {"since": str(begins)}))
    assert answer.best.lifetime.scale == pytest.approx(30, rel=0.06)


def test_totals_of_exposure():
    body = "Model,Drive days,Failures\nA,1200000,31\nB,450000,22\n"
    answer = fit_file(body.encode(), parse(FitFileOptions, {}))
    assert [group.best.lifetime.rate for group in answer.groups] == pytest.approx([31 / 1.2e6, 22 / 4.5e5])
    assert (answer.file.layout, answer.time_unit, notices(body)) == ("exposure", "days", {})


def test_failures_beside_hours_may_be_totals_or_tallies():
    totals, tallies = "Line,Hours,Failures\nA,9000,3\nB,7000,5\n", "Hours,Failures\n9000,3\n7000,5\n"
    assert opened(totals).layout == "exposure"
    assert lives(totals, **hint(notices(totals)["layout_doubtful"], "at one age")) == lives(tallies)
    assert opened(tallies, **hint(notices(tallies)["no_status_column"], "totals")).data.time.sum() == 16000


def test_the_answer_says_how_the_file_was_read_and_takes_the_fit_s_options():
    body = "Serial,Hours,,Status\nA,100,,S\nB,250,,S\n"
    answer = fit_file(body.encode(), parse(FitFileOptions, {"shape": "2", "quantiles": "0.2"}))
    assert (answer.file.layout, answer.file.headers) == ("lives", ["Serial", "Hours", "column 3", "Status"])
    assert answer.columns == {"time": "Hours", "failed": "Status"}
    assert answer.best.lifetime.scale == pytest.approx(((100**2 + 250**2) / -np.log(0.05)) ** 0.5)
    assert [each.probability for each in answer.best.quantiles] == [0.2]


def test_every_role_is_named_after_an_option():
    for body, _ in CLEAN.values():
        columns = opened(body).table.columns
        assert lives(body, **columns) == lives(body), columns
        assert not any(re.search(r"\W", role) for role in columns)
