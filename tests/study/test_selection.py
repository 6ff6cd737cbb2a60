import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import didperm
from didperm.cli.app import app
from didperm.reading.columns import Table
from didperm.study.definition import Study
from didperm.study.selection import selected

STUDY = {"outcome": "y", "group": "treated", "time": "year", "post_from": 2012, "unit": "state"}
STATES = ["CA", "TX", "NY", "NA", "WA", "OR", "Baja, Sur", "a..b", "Zürich", "x=y"]


@pytest.fixture
def frame():
    rng = np.random.default_rng(1)
    rows = pd.MultiIndex.from_product([STATES, range(2006, 2018)], names=["state", "year"])
    frame = rows.to_frame(index=False)
    place = frame.state.map(STATES.index)
    return frame.assign(
        y=rng.normal(size=len(frame)),
        treated=place % 2,
        size=(place * 250 + 500.5).where(place != 4),
        region=place.map({0: "West", 1: "South", 2: "East", 3: "East", 5: "West", 6: "South"}),
        seen=pd.to_datetime(frame.year.astype(str) + "-03-31 10:00"),
        wave="wave " + (frame.year - 2000).astype(str),
        month=frame.year * 100 + 6,
        grade=pd.Categorical.from_codes(place % 3, ["low", "mid", "high"], ordered=True),
    )


def numbers(data, **settings):
    inference = didperm.infer(data, **STUDY | settings, methods=["jackknife"])
    return inference.n, inference.estimate, inference.results["jackknife"].p_value


@pytest.mark.parametrize(
    ("settings", "query"),
    [
        ({"keep": {"year": "2008..2015"}}, "2008 <= year <= 2015"),
        ({"keep": "year = 2008 .. 2015"}, "2008 <= year <= 2015"),
        ({"keep": {"year": "..2015"}}, "year <= 2015"),
        ({"keep": {"year": "2008.."}}, "year >= 2008"),
        ({"keep": {"year": "1990..2013.5"}}, "year <= 2013"),
        ({"keep": {"year": range(2008, 2016)}}, "2008 <= year <= 2015"),
        ({"keep": {"year": (2008, 2015)}}, "year in (2008, 2015)"),
        ({"keep": "year=2006,2010..2013"}, "year == 2006 or 2010 <= year <= 2013"),
        ({"keep": ["year=2006", "Year=2013"]}, "year in (2006, 2013)"),
        ({"drop": {"year": 2012}}, "year != 2012"),
        ({"drop": "state=ca, TX"}, "state not in ('CA', 'TX')"),
        ({"drop": {"state": {"CA", "TX"}}}, "state not in ('CA', 'TX')"),
        ({"drop": ["state=CA", "year=2006..2007"]}, "state != 'CA' and year > 2007"),
        ({"keep": {"year": "2008..", "size": "..2000.5"}}, "year >= 2008 and size <= 2000.5"),
        ({"keep": "year=2008..", "drop": "state=NA"}, "year >= 2008 and state != 'NA'"),
        ({"drop": "state=Baja, Sur"}, "state != 'Baja, Sur'"),
        ({"drop": 'state="Baja, Sur",a..b,x=y'}, "state not in ('Baja, Sur', 'a..b', 'x=y')"),
        ({"keep": "size=..2000"}, "size <= 2000"),  # 2000 is no year here.
        ({"drop": "size=500.50"}, "size != 500.5"),
        ({"drop": "size=..1000"}, "not size <= 1000"),
        ({"drop": "region=West"}, "region != 'West'"),
        ({"keep": "region=West,South,East"}, "region == region"),
        ({"keep": "seen=2008-03-31..2015-03-31"}, "2008 <= year <= 2015"),
        ({"keep": "seen=..2015-03-31 09:00"}, "year <= 2014"),
        ({"keep": "seen=2008..2015"}, "2008 <= year <= 2015"),
        ({"keep": "seen=2008-04..2015-03"}, "2009 <= year <= 2015"),
        ({"drop": "seen=2009"}, "year != 2009"),
        ({"drop": {"seen": date(2009, 3, 31)}}, "year != 2009"),
        ({"keep": "wave=wave 8..wave 15"}, "2008 <= year <= 2015"),
        ({"keep": "grade=mid..high"}, "grade != 'low'"),
        ({"keep": "month=2008..2015", "time": "month"}, "2008 <= year <= 2015"),
        ({"keep": "month=2008..2015"}, "2008 <= year <= 2015"),
        ({"keep": "month=2008.."}, "year >= 2008"),
        ({"drop": "size=..750.5, 1250.5"}, "not size <= 750.5 and size != 1250.5"),
        ({"keep": {}, "drop": []}, "year > 0"),
    ],
)
def test_gives_the_numbers_of_the_rows_chosen_by_hand(frame, settings, query):
    rest = {name: value for name, value in settings.items() if name not in ("keep", "drop")}
    assert numbers(frame, **settings) == numbers(frame.query(query), **rest)


def test_a_note_counts_the_rows_and_they_do_not_count_as_dropped(frame):
    inference = didperm.infer(frame, **STUDY, keep="year=2008..2015", drop="state=CA,TX")
    (notice,) = (notice for notice in inference.notices if notice.code == "rows_selected")
    assert notice.message == (
        "Kept 64 of 120 rows. Left out: 40 by keep on 'year', then 16 by drop on 'state'."
    )
    assert notice.message in inference.to_dict()["notes"]
    assert (inference.n, inference.dropped) == (64, 0)


def test_rows_that_are_left_out_are_never_read(frame):
    broken = frame.astype({"y": object})
    broken.loc[broken.state == "CA", "y"] = "withheld"
    assert numbers(broken, drop="state=CA") == numbers(frame[frame.state != "CA"])


@pytest.mark.parametrize("mark", ["", "NA", ".", "-999", "Total"])
def test_a_missing_value_or_a_total_lies_in_no_range(frame, tmp_path, mark):
    frame = frame.assign(state=frame.state.replace("NA", "NM"))
    frame.to_csv(path := tmp_path / "study.csv", index=False, na_rep=mark)
    for setting, query in ("keep", "size <= 2500"), ("drop", "not size <= 1000"):
        named = {setting: "size=..2500" if setting == "keep" else "size=..1000"}
        found = numbers(path, missing=[-999], **named)
        assert found == pytest.approx(numbers(frame.query(query)))


def test_a_list_is_never_one_number_with_a_comma(frame):
    frame["id"] = frame.state.map(dict(zip(STATES, [1, 200, 1200, *range(3, 10)], strict=True)))
    assert numbers(frame, drop="id=1,200") == numbers(frame.query("id not in (1, 200)"))


def test_value_labels_and_their_codes_both_name_rows(frame, tmp_path):
    frame = frame.assign(code=frame.grade.cat.codes + 1, round=frame.year - 2005)
    labels = {
        "code": {1: "low", 2: "mid", 3: "high"},
        "round": {k: str(2005 + k) for k in range(13)},
    }
    columns = [*dict.fromkeys(["y", "treated", "year", "state", *labels])]
    path = tmp_path / "study.dta"
    frame[columns].to_stata(path, write_index=False, value_labels=labels, version=118)
    for keep in "code=mid,high", "code=2,3", "code=2..9", "code=mid..":
        assert numbers(path, keep=keep) == numbers(frame.query("grade != 'low'"))
    assert numbers(path, keep="round=2008..") == numbers(frame.query("year >= 2008"))


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"drop": "state=CA,TZ"}, "drop names 'TZ', which is not there"),
        ({"keep": "year=2008-2015"}, "keep names '2008-2015', which is not there"),
        ({"keep": "year=2008,2030"}, "keep names '2030', which is not there"),
        ({"keep": {"size": np.nan}}, "which is not there"),
        ({"drop": "state=__import__('os').getcwd()"}, "which is not there"),
        ({"keep": "year=2015..2008"}, "holds no row. The lower end comes first"),
        ({"drop": "year=2030.."}, "holds no row"),
        ({"keep": "year=2008...2015"}, "Write a range as A..B"),
        ({"keep": "year=.."}, "Write a range as A..B"),
        ({"keep": "year=2008..now"}, "'now' is not like its values"),
        ({"keep": "state=CA..TX"}, "A range needs numbers, dates or labels that have an order"),
        ({"drop": {"year": [2008, None]}}, "drop names 'None', which is not there"),
        ({"keep": "size=1,000.."}, "a comma could be part of a number"),
        ({"keep": "size=..2,500"}, "a comma could be part of a number"),
        ({"keep": "yeer=2008"}, "no column 'yeer'. The nearest: 'year'"),
        ({"keep": "state=CA", "drop": "region=West"}, "No row is left"),
        *(
            ({"keep": given}, "keep takes a column with its labels or a range")
            for given in ("year", "year=", "year>=2008", "year==2008", "state != CA", "=2008", 5)
        ),
        ({"keep": {"year": None}}, "keep takes a column"),
        ({"keep": {"year": {"from": 2008}}}, "keep takes a column"),
    ],
)
def test_what_names_no_rows_is_refused(frame, settings, said):
    with pytest.raises(didperm.InputError) as error:
        numbers(frame, **settings)
    assert said in str(error.value)


def test_the_command_takes_them_repeated(frame, tmp_path):
    frame.assign(state=frame.state.replace("NA", "NM")).to_csv(path := tmp_path / "study.csv")
    study = [f"--{name.replace('_', '-')}={value}" for name, value in STUDY.items()]
    chosen = ["--keep", "year=2008..2015", "--drop", "state=CA,Zürich", "--drop", "region=East"]
    ran = CliRunner().invoke(app, ["infer", str(path), *study, *chosen, "--format", "json"])
    printed = json.loads(ran.stdout)
    query = "2008 <= year <= 2015 and state not in ('CA', 'Zürich') and region != 'East'"
    assert (printed["n"], printed["estimate"]) == pytest.approx(numbers(frame.query(query))[:2])


def kept(values, labels, value_labels=None):
    """The places of the values that stay, and the codes of the warnings."""
    table = Table(pd.DataFrame({"x": values}), value_labels={"x": value_labels or {}})
    notices = []
    frame = selected(table, Study.of(**STUDY, keep={"x": labels}), notices).frame
    return list(frame.index), [notice.code for notice in notices if notice.is_warning]


HOURS = pd.to_datetime(["2019-01-01 00:00", "2019-01-01 23:30", "2019-01-02 00:00"])
MONTHS = [(year, month) for year in (2018, 2019) for month in range(1, 13)]


@pytest.mark.parametrize(
    ("values", "labels", "places"),
    [
        ([100 * year + month for year, month in MONTHS], "2019..", range(12, 24)),
        ([100 * year + month for year, month in MONTHS], "201803..201899", range(2, 12)),
        ([10_000 * month + year for year, month in MONTHS], "112018..22019", range(10, 14)),
        ([20181231, 20190101, 20191231, 20200101], "2019..", [1, 2, 3]),
        ([20184, 20191, 20192, 20193, 20194, 20201], "..2019", range(5)),
        ([12001, 12019, 12086, 48201], "12019..13000", [1, 2]),  # Counties, and no months
        (HOURS, "2019-01-01", [0, 1]),
        (HOURS, date(2019, 1, 1), [0, 1]),
        (HOURS, HOURS[0], [0]),
        (["2019-01-01", "2019-01-01 23:30", "2019-01-02"], "2019-01-01", [0, 1]),
        (pd.Categorical(np.float32([0.1, 0.3, 0.4])), "..0.3", [0, 1]),
        ([1, 5, 6, 200], "1..5, 200", [0, 1, 3]),
        (["1,5", "2,5", "5"], "1..2.5", [0, 1]),
        ([2**53, 2**53 + 1], str(2**53 + 1), [1]),
    ],
)
def test_values_are_chosen_by_what_they_mean(values, labels, places):
    assert kept(values, labels) == (list(places), [])


@pytest.mark.parametrize(
    ("names", "labels", "places"),
    [
        (["0", "1", "2", "3 or more"], "1..2", [1, 2]),
        (["2008", "2009", "2010", "unknown"], "..2009", [0, 1]),
        (["Nov 2018", "Dec 2018", "Jan 2019", "Feb 2019"], "..2018", [0, 1]),
    ],
)
def test_a_range_goes_by_value_labels_that_are_numbers_or_dates(names, labels, places):
    assert kept([1, 2, 3, 4], labels, dict(enumerate(names, 1))) == (places, [])


def test_a_range_over_a_code_for_no_answer_gets_a_warning():
    assert kept([18, 30, 65, 99], "65..", {99: "refused"}) == ([2, 3], ["labelled_code_as_number"])


def test_a_label_that_matches_another_spelling_too_gets_a_warning():
    ids = ["a0XB", "a0xB", "b1"]
    assert kept(ids, "a0XB") == ([0, 1], ["other_spellings_matched"])
    assert kept(ids, "a0XB,a0xB") == ([0, 1], [])


@pytest.mark.parametrize(
    ("values", "labels", "said"),
    [
        (["12345678901234567891", "5"], "12345678901234567892", "which is not there"),
        ([2**53, 2**53 + 1], f"{2**53 + 1}..", "cannot be told apart"),
        (["1,5", "2,5", "5"], "1..2,5", "a comma could be part of a number"),
    ],
)
def test_a_number_is_never_taken_for_another(values, labels, said):
    with pytest.raises(didperm.InputError, match=said):
        kept(values, labels)


def test_a_year_that_opens_a_range_of_day_numbers_gets_a_warning():
    days = [43100, 43465, 43466, 43900]  # To a spreadsheet, 43466 is 1 January 2019.
    assert kept(days, "2019..") == ([0, 1, 2, 3], ["year_among_day_numbers"])
    assert kept(days, "2019-01-01..") == ([2, 3], ["spreadsheet_dates"])
    assert kept(days, "43466..") == ([2, 3], [])
    assert kept([1500, 43100, 43900], "2019..") == ([1, 2], [])


def test_so_it_does_in_the_time_column(frame):
    days = frame.assign(year=40_000 + 365 * (frame.year - 2006))
    found = didperm.infer(days, **STUDY | {"post_from": 42_190}, keep={"year": "2012.."})
    assert "year_among_day_numbers" in [notice.code for notice in found.overview.notices]


def test_a_range_of_quarters_among_months_that_may_be_quarters_gets_a_warning():
    assert kept(["012010", "022010", "032010", "042010"], "2010Q2..") == (
        [3],
        ["times_read_as_months"],
    )
