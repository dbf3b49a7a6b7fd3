import contextlib
import re
from datetime import date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from overhaul.engine import work
from overhaul.engine.errors import LimitExceeded, Refusal
from overhaul.engine.limits import Limits
from overhaul.operations.fit import fit
from overhaul.operations.fit_file import fit_file
from overhaul.schemas.file_options import FitFileOptions
from overhaul.schemas.fit import FitRequest
from overhaul.schemas.problem import Unreadable
from overhaul.schemas.validation import parse
from tests.files.reading import notices, opened
from tests.files.saving import repacked, text, workbook

ROWS = [
    ["unit", "time", "failed", "entry", "count"],
    ["P-1", 1234.5, 1, 0, 1],
    ["Pümpe", 2200.25, 0, 100, 2],
    ["P-3", 870, 1, 20.5, 1],
]
CLEAN = text(ROWS)
EXPECTED = ([1234.5, 2200.25, 870], [True, False, True], [0, 100, 20.5], [1, 2, 1])
EUROPEAN = text(ROWS, ";").replace(".", ",")


def read(body, **options):
    records = opened(body, **options)[0]
    return tuple(column.tolist() for column in (records.time, records.failed, records.entry, records.count))


SAVED = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "a Japanese code page": CLEAN.replace("Pümpe", "表ポンプ").encode("cp932"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": text(ROWS, "\t"),
    "bars": text(ROWS, " | "),
    "Excel's separator line": "sep=;\n" + text(ROWS, ";"),
    "decimal commas": EUROPEAN,
    "quoted decimal commas": text([[f'"{cell}"'.replace(".", ",") for cell in row] for row in ROWS]),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands points": EUROPEAN.replace("1234", "1.234").replace("2200", "2.200"),
    "thousands spaces": EUROPEAN.replace("1234", "1\u202f234").replace("2200", "2\xa0200"),
    "thousands apostrophes": CLEAN.replace("1234", "1'234"),
    "exponents and wide digits": CLEAN.replace("1234.5", "1.2345E+03").replace("870", "８７０"),
    "a unit in every cell": text([ROWS[0]] + [[row[0], f"{row[1]} h", *row[2:]] for row in ROWS[1:]]),
    "a title that names a role": "Lifetime\nTime,12:30\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n  \n"),
    "trailing separators": CLEAN.replace("\n", ",\n").replace("count,", "count"),
    "columns reversed": text([row[::-1] for row in ROWS]),
    "other headers": CLEAN.replace("time,failed,entry,count", " OperatingHours ,STATUS,Entry_Age (h),Qty"),
    "extra columns with likely names": text(
        [
            ["hours", "event", "entry", "count", "duration", "outcome"],
            *([*row[1:], 3, "fixed"] for row in ROWS[1:]),
        ]
    ),
    "a note of two lines": CLEAN.replace("P-1", '"P-1,\nnorth"'),
    "a row of units": text([ROWS[0], ["", "[h]", "-", "hours", ""], *ROWS[1:]]),
    "the header on each page": text([*ROWS[:2], ROWS[0], *ROWS[2:]]),
    "totals": CLEAN + "Total,4304.75,2,120.5,4\n",
    "a unit named Total": CLEAN.replace("Pümpe", "Total"),
    "empty defaults": CLEAN.replace("1,0,1\n", "1,,\n"),
    "a code fence": f"```csv\n{CLEAN}```\n",
    "a workbook": workbook(Data=ROWS),
    "numbers stored as text": workbook(Data=[[str(cell) for cell in row] for row in ROWS]),
    "a later sheet": workbook(Notes=[["Read me"]], Data=[["Seals"], [], *([None, *row] for row in ROWS)]),
    "too small a stated size": repacked(workbook(Data=ROWS), lambda xml: xml.replace(b"A1:E4", b"A1:B2")),
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_clean_result(way):
    assert read(SAVED[way]) == EXPECTED


def test_a_file_gives_the_fit_of_its_records_and_says_how_it_was_read():
    records = [dict(zip(ROWS[0][1:], record, strict=True)) for record in zip(*EXPECTED, strict=True)]
    body = "Seals\n" + EUROPEAN.replace("time", "Age (km)")
    answer = fit_file(body.encode(), parse(FitFileOptions, {"families": "Weibull, gamma"}))
    assert (
        answer.candidates
        == fit(parse(FitRequest, {"records": records, "families": ["weibull", "gamma"]})).candidates
    )
    assert answer.columns == {"time": "Age (km)", "failed": "failed", "entry": "entry", "count": "count"}
    assert (answer.time_unit, answer.file.header_row, answer.file.unused_columns) == ("km", 2, ["unit"])


@pytest.mark.parametrize(
    ("header", "failed", "survived"),
    [
        *[
            ("status", *pair.split("/"))
            for pair in ("TRUE/False", "yes/No", "F/S", "T/F", "Failed./suspended")
        ],
        *[("censored", *pair.split("/")) for pair in ("0/1", "no/yes", "F/T", "F/S", "failed/censored")],
    ],
)
def test_status_words(header, failed, survived):
    assert read(f"time,{header}\n5,{failed}\n7,{survived}\n")[1] == [True, False]


def test_options_name_columns_and_statuses():
    body = "Наработка;Итог;time\n5;течь;08:00\n7;план;09:00\n".encode("cp1251")
    options = {"time": "наработка", "failed": "Итог", "failed_values": "Течь, излом", "encoding": "cp1251"}
    assert "'излом'" in notices(body, **options)["status_not_found"]
    assert read(body, **options)[:2] == ([5, 7], [True, False])


@pytest.mark.parametrize(
    ("body", "options", "times"),
    [
        ("time;failed\n1.234;1\n870;1\n", {"decimal": "comma"}, [1234, 870]),
        ("time;failed\n1.234;1\n870;1\n", {"decimal": "Point"}, [1.234, 870]),
        ("time;entry\n1.234;0,5\n", {}, [1234]),
        ("time\tfailed\n1,234\t1\n1,000,000\t1\n", {}, [1234, 1e6]),
        ("time;failed\n1,234;1\n0,567;1\n", {}, [1.234, 0.567]),
        ("time,failed\n1.234,1\n", {}, [1.234]),
        ("time\n12,5\n7\n", {}, [12.5, 7]),
    ],
)
def test_what_settles_the_decimal_mark(body, options, times):
    assert read(body, **options)[0] == times


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%y",
        "%Y/%m/%d",
        "%d %b %Y",
        "%d-%b-%y",
        "%A, %B %d, %Y",
        "%Y%m%d",
        "%m/%d/%y %I:%M %p",
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y年%m月%d日",
    ],
)
def test_date_spellings(spelling):
    days = [date(2019, 3, 4), date(2020, 3, 14), date(2020, 1, 2)]
    first, second, third = (day.strftime(spelling) for day in days)
    body = f"Installed;Ended\n{first};{second}\n{third};\n"
    assert read(body, as_of="2020-12-31")[:2] == ([376, 364], [True, False])


def test_dates_in_a_workbook_as_dates_day_numbers_and_text():
    rows = [
        ["installed", "ended", "status"],
        [datetime(2020, 1, 1, 12), 43_841, "F"],
        ["1 Feb 2020", date(2020, 2, 3), "S"],
    ]
    assert read(workbook(Data=rows), time_unit="h")[:2] == ([9.5 * 24, 48], [True, False])


def test_dates_outrank_a_vague_header():
    assert read("installed,ended,duration\n2020-01-01,2020-01-11,3\n")[0] == [10]


def test_time_zones_are_honoured():
    body = "installed,ended\n2020-01-01T00:00+02:00,2020-01-02 01:00:00-05:00\n"
    assert read(body, time_unit="hours")[0] == pytest.approx([32])


@pytest.mark.parametrize(
    ("order", "life"),
    [
        ("dmy", date(2008, 6, 4) - date(2005, 4, 3)),
        ("mdy", date(2008, 4, 6) - date(2005, 3, 4)),
        ("ymd", date(2004, 6, 8) - date(2003, 4, 5)),
    ],
)
def test_the_order_of_dates_is_an_option(order, life):
    assert read("installed,ended\n03/04/05,04/06/08\n", date_order=order)[0] == [life.days]


@pytest.mark.parametrize(
    ("body", "said"),
    [
        (CLEAN.replace("870", "about 870"), "Row 4, column 'time': 'about 870' is not a number"),
        ("Title\n\n" + CLEAN.replace("870", ""), "Row 6, column 'time': The cell has no value"),
        *[
            (CLEAN.replace("870", bad), "Row 4, column 'time'")
            for bad in ("NaN", "inf", "1e999", "-5", "8_7", "9 days")
        ],
        (CLEAN.replace("870,1", "870,2"), "Row 4, column 'failed'.*failed_values"),
        (CLEAN.replace("870,1", "870,-1"), "Row 4, column 'failed'"),
        (CLEAN.replace("870,1", "870,"), "Row 4, column 'failed'"),
        (CLEAN.replace("20.5", "900"), "Row 4, column 'entry'"),
        (CLEAN.replace("100,2", "100,2.5"), "Row 3, column 'count'"),
        (CLEAN.replace("1234.5", "1,234.5"), "Row 2: It has 6 cells"),
        ("failed,time,note\n1,870,\n1,1,234,\n", "Row 3: It has 4 cells"),
        ('time,note\n5,ok\n6,"3 inch\n7,ok\n', "Row 3 opens a quotation mark"),
        ("time,failed,censored\n5,1,0\n6,1,1\n", "Row 3, column 'censored': It contradicts"),
        ("time;failed\n870;1\n1.234;1\n", "Row 3, column 'time': '1.234' is ambiguous.*decimal=comma"),
        ('time,failed\n2.513,1\n"2,5",1\n', "Row 3, column 'time'"),
        ("installed,ended\n03/04/2024,05/06/2024\n", "Row 2, column 'installed'.*date_order=dmy"),
        ("installed,ended\n13/04/2024,14/05/2024\n04/13/2024,15/05/2024\n", "Row 3, column 'installed'"),
        ("installed,ended\n2024-01-01,2024-02-30\n", "Row 2, column 'ended'"),
        ("installed,ended\n2024-01-01,2204-12-31\n", "Row 2, column 'ended'"),
        ("installed,ended\n2024-01-01,9999-12-31\n", "Row 2, column 'ended' has no date.*as_of"),
        ("installed,ended\n2024-01-01,2023-01-01\n", "before the installation"),
        ("installed,ended\n2024-01-01,\n", "as_of"),
        ("age,hours\n1,2\n", "'age' and 'hours' could both be `time`"),
        ("time,status\n5,отказ\n".encode("cp1251"), "Row 2.*`encoding`"),
        ("time,time\n1,2\n", "rename one"),
        ("time (h),entry (days)\n5,2\n", "different units"),
        ("Pumps\nunit,Uptime,Load\nP,5,7\n", "for `time`.*row 2 has 'unit', 'Uptime', 'Load'.*time=HEADER"),
        ("time,failed\n", "no records below the header"),
        (workbook(North=ROWS, South=ROWS), "'North', 'South'.*sheet=NAME"),
    ],
    ids=lambda value: str(value)[-30:] if isinstance(value, str) else "bytes",
)
def test_a_refusal_names_the_place_and_the_cure(body, said):
    with pytest.raises(Refusal, match=said):
        read(body)


def test_every_bad_row_is_listed():
    with pytest.raises(Refusal) as refusal:
        read("time,failed\n5,maybe\n6,1\nx,1\n")
    assert [fault.message[:5] for fault in refusal.value.faults] == ["Row 2", "Row 4"]


def with_formula(saved, column="entry"):
    """The workbook has the cell `saved` in row 2 of the column, and asks to be recalculated."""
    rows = [["time", column], [50, "=A2/2"], [70, 3]]
    cell = rb"<c r=.B2.><f>A2/2</f><v ?/?>(</v>)?</c>"
    return repacked(workbook(Data=rows), lambda sheet: re.sub(cell, saved, sheet))


@pytest.mark.parametrize("column", ["entry", "count"])
@pytest.mark.parametrize(
    "saved", [b"<f>A2/2</f><v></v>", b"<f>A2/2</f><v />", b"<f>A2/2</f>", b"<f>A2/2</f><v>0</v>"]
)
def test_a_formula_that_was_never_calculated_is_refused(saved, column):
    with pytest.raises(Refusal, match=f"Row 2, column '{column}': Its formula was saved without a value"):
        read(with_formula(b'<c r="B2">' + saved + b"</c>", column))


@pytest.mark.parametrize(
    ("saved", "entry"),
    [(b'<c r="B2"><f>A2/2</f><v>25</v></c>', 25), (b'<c r="B2" t="str"><f>T(A2)</f><v></v></c>', 0)],
)
def test_a_formula_is_read_by_its_saved_value(saved, entry):
    assert read(with_formula(saved))[2] == [entry, 3]


def test_an_uncalculated_formula_in_an_unused_column_does_no_harm():
    assert read(with_formula(b'<c r="B2"><f>A2/2</f></c>', "remark"))[0] == [50, 70]


def test_a_sheet_is_chosen_by_name():
    body = workbook(North=ROWS[:2], South=ROWS)
    assert read(body, sheet="south") == EXPECTED
    with pytest.raises(Refusal, match="nearest known one is 'South'"):
        read(body, sheet="Suoth")


@pytest.mark.parametrize(
    ("body", "code", "said"),
    [
        (SAVED["totals"], "rows_skipped", "5 (totals)"),
        (SAVED["a row of units"], "rows_skipped", "2 (units)"),
        ("P-0,55,1,0,1\n" + CLEAN, "rows_skipped", "1 (above the header)"),
        ("age,installed,ended\n5,2020-01-01,2021-01-01\n", "dates_not_used", "'age'"),
        ("time,Seized\n5,0\n", "no_status_column", "`failed=Seized`"),
        ('time,failed\n"1,234",1\n', "assumed_decimal_point", "decimal=comma"),
        ('time,failed,note\n5,1,"\n6,1,\n7,1,"\n', "rows_within_quotes", "row 2"),
        (
            workbook(Data=[["installed", "ended"], [date(2020, 3, 4), "25/12/2021"]]),
            "dates_may_be_swapped",
            "swapped",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "workbook",
)
def test_nothing_is_dropped_or_guessed_in_silence(body, code, said):
    assert said in notices(body)[code]


@pytest.mark.parametrize(
    ("body", "said"),
    [
        (b"", "empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500), ".xls"),
        (b"%PDF-1.7", "PDF"),
        (b"<html><table>", "HTML"),
        (b'{"records": []}', "JSON"),
        (bytes(range(256)), "neither text nor a workbook"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
        (SAVED["a workbook"][:900], "damaged"),
        (repacked(SAVED["a workbook"], lambda xml: xml[:-200]), "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_named_for_what_they_are(body, said):
    with pytest.raises(Unreadable, match=re.escape(said)):
        read(body)


def test_limits_on_rows_and_on_the_unpacked_size():
    padded = repacked(SAVED["a workbook"], lambda xml: xml + b" " * 2_000_000)
    with work.running(work.Work(Limits(max_records=2, max_unpacked_bytes=1_000_000))):
        with pytest.raises(LimitExceeded, match="max_unpacked_bytes"):
            read(padded)
        with pytest.raises(LimitExceeded, match="max_records"):
            read(CLEAN)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.sampled_from(["time,failed,entry,count\n", "installed;ended;status\n", "time\n", ""]),
    st.lists(
        st.sampled_from([*'0159,;.-/ "\n\te²٣', "2024-01-31", "1/2/03", "12:30", "jan", "F", "1e308"]),
        max_size=25,
    ),
)
def test_any_text_is_read_soundly_or_refused(header, pieces):
    with contextlib.suppress(Refusal):
        records = opened(header + "".join(pieces), as_of="2030-01-01", time_unit="s", layout="lives").data
        assert (records.time >= records.entry).all()
        assert (records.count >= 1).all()
