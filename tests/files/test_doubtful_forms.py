"""Forms that are easily taken for others: ranges, running totals, stoppages, and a study's patients."""

import pytest

from overhaul.engine.errors import Refusal
from overhaul.files.column import MOST_LOOKED_UP, ColumnBuilder
from overhaul.files.rows import ROWS_IN_BATCH
from tests.files.reading import Life, hint, lives, notices, opened

INTERVALS = [Life(100, True, 3, 0), Life(200, True, 8, 100), Life(200, False, 4)]


@pytest.mark.parametrize(
    "body",
    [
        "Hours,Failures\n0-100,3\n100-200,8\n>200,4\n",
        "Hours,Count\n<100,3\n100 to 200,8\n200+,4\n",
        'Interval,Count\n"(0,100]",3\n"(100, 200]",8\n200+,4\n',
        "Hours;Status;Count\n0 – 100,0;F;3\n100 – 200,0;F;8\n200;S;4\n",
        "Years Lower,Years Upper,Censoring,Count\n0,100,Left,3\n100,200,Interval,8\n200,200,Right,4\n",
    ],
)
def test_intervals_are_read_with_no_warning(body):
    assert lives(body) == INTERVALS
    assert not notices(body)


def test_units_withdrawn_within_a_range_are_warned_of():
    body = "Hours,Failures,Suspensions\n0-100,3,0\n100-200,8,4\n"
    assert lives(body) == INTERVALS
    assert "Row 3" in notices(body)["assumed_exact"]


@pytest.mark.parametrize("cell", ["2024-03", "200-100", ""])
def test_what_is_no_range_is_refused(cell):
    with pytest.raises(Refusal, match="Row 3"):
        opened(f"Hours,Status\n0-100,F\n{cell},F\n")


def test_a_failure_at_age_0_lies_before_the_least_other_age():
    body = "Hours,Status\n300,F\n0,F\n50,S\n200,F\n400,F\n"
    assert lives(body)[:3] == [Life(300), Life(50, after=0), Life(50, False)]
    assert "row 3" in notices(body)["failed_when_new"]


@pytest.mark.parametrize("header", ["Hours", "Failure,Hours", "Failure number,Hours"])
def test_the_hint_for_running_totals_gives_the_lives(header):
    rows = [f"{at},{time}" if "," in header else str(time) for at, time in enumerate((90, 130, 300, 310), 1)]
    body = "\n".join([header, *rows])
    options = hint(notices(body)["no_status_column"], "running totals")
    assert [life.time for life in lives(body, **options)] == [90, 40, 170, 10]


def test_the_hint_for_a_few_inspections_gives_the_intervals():
    body = "Hours,Failures,Suspensions\n500,2,0\n1000,3,0\n2000,4,20\n"
    options = hint(notices(body)["ages_may_be_inspections"], "found at")
    assert [life.after for life in lives(body, **options)] == [0, 500, 1000, None]
    assert not notices("Hours,Failures,Suspensions\n512,2,0\n1070,3,0\n1980,4,20\n")


def test_a_patients_age_is_not_the_time():
    body = "Age,Sex,OS_MONTHS,Status\n61,M,14,Dead\n55,F,30,Alive\n"
    assert lives(body) == [Life(14), Life(30, False)]
    assert "`time=Age`" in notices(body)["column_not_read"]
    assert lives(body.replace("Sex", "Site")) == [Life(61), Life(55, False)]


def test_only_among_patients_is_a_2_taken_for_a_failure():
    body = "time,status,sex\n14,2,M\n30,1,F\n"
    assert lives(body) == [Life(14), Life(30, False)]
    assert lives(body, **hint(notices(body)["assumed_status"], "If a 1")) == [Life(14, False), Life(30)]
    with pytest.raises(Refusal, match="ambiguous"):
        opened(body.replace("sex", "site"))


def test_stoppages_are_not_lives_without_a_warning():
    days = ("01-01", "01-11", "01-31", "02-05", "02-06")
    body = "Start,End\n" + "".join(f"2024-{day} 08:00,2024-{day} 10:30\n" for day in days)
    options = hint(notices(body)["layout_doubtful"], "If they are")
    assert [life.time for life in lives(body, **options)] == [10, 20, 5, 1]
    assert "layout_doubtful" in notices("Date,Duration\n2024-01-01,2\n2024-01-11,3\n")


def test_an_exported_log_is_clean_unless_its_dates_lie_far_apart():
    body = "ASSETNUM,LOCATION,WORKTYPE,STATUS,REPORTDATE,ACTFINISH\n" + "".join(
        f"{asset},BR{asset},{kind},{state},2024-{month}-01,2024-{month}-03\n"
        for asset in (11, 12, 13)
        for kind, state, month in (("CM", "CLOSE", "01"), ("PM", "CLOSE", "02"), ("CM", "COMP", "05"))
    )
    assert not notices(body)
    assert "'ACTFINISH'" in notices(body.replace("05-03", "09-03"))["column_not_read"]


def test_an_assets_id_is_known_by_any_name_for_an_asset():
    body = "Engine ID,Days,Event\n251,100,Replacement\n251,130,Replacement\n251,200,End\n"
    assert lives(body) == [Life(100), Life(30), Life(70, False)]


@pytest.mark.parametrize("other", ["", "Subtotal,9999,", "Unit,Hours,Status", "# a note"])
@pytest.mark.parametrize("place", [ROWS_IN_BATCH - 1, ROWS_IN_BATCH, 2 * ROWS_IN_BATCH - 1])
def test_a_row_that_is_no_data_is_found_in_any_batch(other, place):
    times = list(range(7, 7 + 3 * ROWS_IN_BATCH))
    rows = [f"P{time},{time},F" for time in times]
    rows.insert(place, other)
    found = opened("\n".join(["Unit,Hours,Status", *rows]))
    assert found.data.time.tolist() == times
    assert found.table.numbers[place - 1 : place + 1].tolist() == [place + 1, place + 3]


def test_times_of_day_may_be_written_in_several_ways():
    moments = ("2024-01-01 06:00", "2024-01-02T18:00:00", "2024-01-04", "2024-01-05 6:00 PM", "7 Jan 2024")
    body = "Asset,Failure date\n" + "".join(f"A,{moment}\n" for moment in moments)
    assert [life.time for life in lives(body)] == [1.5, 1.25, 1.75, 1.25]


@pytest.mark.parametrize("later", [[], ["7", "new", -1.0, -2.0, "new", "7", -1.0]])
def test_a_long_column_with_few_repeats_stores_each_cell_once(later):
    # -1.0 and -2.0 have the same hash.
    first, builder = ["3", *map(str, range(MOST_LOOKED_UP + 1))], ColumnBuilder()
    builder.add(first)
    builder.add(later)
    column = builder.column(0, "id", [])
    assert column.values == list(dict.fromkeys(first + later))
    assert [column.values[code] for code in column.codes] == first + later
