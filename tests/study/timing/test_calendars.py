"""Numbers that are really calendars, and numbers that only look so."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from didperm import InputError
from rollouts import EFFECT, PERIODS, STARTS, effect, infer, rollout, told

MONTHS = [(2019, month) for month in range(8, 13)] + [(2020, month) for month in (1, 2, 3)]
PARTS = {
    "month": MONTHS,
    "quarter": [(year, quarter) for year in (2018, 2019) for quarter in (1, 2, 3, 4)],
    "half-year": [(year, half) for year in range(2016, 2020) for half in (1, 2)],
    "week": [(2020, week) for week in range(50, 54)] + [(2021, week) for week in (1, 2, 3, 4)],
}
LAYOUTS = ["{0}{1}", "{0}{1:02}", "{1}{0}", "{1:02}{0}"]
WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path),
    "xlsx": lambda frame, path: frame.to_excel(path),
    "dta": lambda frame, path: frame.to_stata(path),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "json": lambda frame, path: frame.to_json(path, orient="records"),
}


def spelt(layout, parts=MONTHS):
    return [layout.format(*part) for part in parts]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("part", PARTS)
def test_a_year_with_a_part_of_it_is_read_in_calendar_order(part, layout):
    times = spelt(layout, PARTS[part])
    found = infer(rollout(times))
    assert found.estimate == approx(EFFECT)
    assert "uneven_times" not in told(found) or layout == "{1:02}{0}"
    if (part, layout) != ("month", "{1:02}{0}"):  # These are dates, which need no note.
        assert f"a {part}" in told(found)["times_as_calendar"]
        assert f"from '{times[0]}' to '{times[-1]}'" in told(found)["times_as_calendar"]


@pytest.mark.parametrize("kind", WRITERS)
def test_so_it_is_in_every_format(kind, tmp_path):
    WRITERS[kind](rollout(list(map(int, spelt("{0}{1}")))), path := tmp_path / f"panel.{kind}")
    assert infer(path).estimate == approx(EFFECT)


def test_so_it_is_in_the_names_of_time_columns():
    times = spelt("{0}{1}")
    wide = rollout(times, never="").pivot(index=["id", "g"], columns="t", values="y")[times]
    found = infer(wide, outcome=None, time=None, time_columns="20198..20203")
    assert found.estimate == approx(EFFECT)


@pytest.mark.parametrize("start", [20201, 202001, "12020", "2020-01", "2020-01-01", 2020])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_post_from_is_placed_by_the_calendar_too(layout, start):
    frame = rollout(spelt(layout)).query("start in (5, 8)").eval("ever = start == 5")
    found = infer(frame, first_treated=None, group="ever", post_from=start)
    assert found.estimate == approx(np.mean(effect(5, np.arange(5, PERIODS))))


def test_a_time_that_is_padded_only_in_some_rows_is_one_time():
    frame = rollout(spelt("{0}{1}"))
    frame.loc[frame["id"] % 2 == 0, "t"] = spelt("{0}{1:02}") * 6
    assert infer(frame).estimate == approx(EFFECT)


@pytest.mark.parametrize(
    "times",
    [
        range(1, 9),
        range(100, 900, 100),
        [*range(101, 105), *range(201, 205)],
        range(1990, 2030, 5),
        [2019 + quarter / 4 for quarter in range(1, 9)],
        [round(2019 + month / 12, 2) for month in range(2, 10)],
        [2019 + tenth / 10 for tenth in range(1, 9)],
        [2019.08, 2019.09, 2019.1, 2019.11, 2019.12, 2020.01, 2020.02, 2020.03],
        [2019 + week / 100 for week in range(17, 25)],
        range(715, 723),  # Stata's months
        range(3116, 3124),  # its weeks
        range(21915, 21923),  # its days, which might be February of 1915 to 1922
        range(20181, 20237, 7),  # and those a week apart
        range(11688, 23000, 1461),  # or four years
        range(42002, 42010),  # a spreadsheet's days
        range(1_577_836_800, 1_578_528_000, 86_400),
    ],
    ids=lambda times: str(times[0]),
)
def test_plain_numbers_stay_numbers(times):
    found = infer(rollout(list(times)))
    assert found.estimate == approx(EFFECT)
    assert found.to_dict()["trend"]["times"] == list(times)
    assert "times_as_calendar" not in told(found)


def test_a_calendar_whose_numbers_are_in_order_keeps_them_in_the_results():
    times = list(map(int, spelt("{0}{1:02}")))
    found = infer(rollout(times)).to_dict()
    assert (found["trend"]["kind"], found["trend"]["times"]) == ("number", times)
    assert [cohort["start"] for cohort in found["cohorts"]] == [*(times[s] for s in STARTS), None]


@pytest.mark.parametrize("kind", ["csv", "parquet", "xlsx"])
@pytest.mark.parametrize(
    "parts",
    [
        MONTHS,
        [(2019, month) for month in range(3, 11)],
        [(2019, week) for week in range(7, 15)],
    ],
)
def test_a_point_between_year_and_month_is_refused_where_it_changes_the_order(
    parts, kind, tmp_path
):
    times = spelt("{0}.{1}", parts)
    frame = rollout(times if kind == "csv" else list(map(float, times)))
    WRITERS[kind](frame, path := tmp_path / f"panel.{kind}")
    with pytest.raises(
        InputError, match=r"As a number, that comes before '2019.\d', but as a year"
    ):
        infer(path)


def test_an_october_that_a_float_has_merged_with_january_is_refused():
    frame = pd.DataFrame({"t": [float(f"2019.{month}") for month in range(1, 11)] * 4})
    frame = frame.assign(id=frame.index // 10, y=frame.index % 7, g=np.repeat([2019.5, None], 20))
    with pytest.raises(InputError, match=r"'2019.1' in row 0.*before '2019.9'"):
        infer(frame)


@pytest.mark.parametrize(
    "times",
    [
        [f"{month}{year % 100}" for year, month in MONTHS],
        [f"{year % 100}{month}" for year, month in MONTHS],
        [f"{part}{year}" for year in (1980, 2015) for part in (1, 2, 3, 4)],
    ],
)
def test_two_readings_that_fit_and_disagree_are_both_shown(times):
    with pytest.raises(InputError, match=r"As a number, that comes before .* but as a \w+ and a"):
        infer(rollout(times))


def test_a_month_after_which_a_float_has_lost_the_year_s_zeros_keeps_its_place():
    assert infer(rollout(list(map(float, spelt("{1}.{0}"))))).estimate == approx(EFFECT)


@pytest.mark.parametrize(
    ("times", "starts", "both"),
    [
        (
            [f"2019{part:02}" for part in range(1, 9)],
            ["2019-01-21", "2019-02-04", "2019-02-11"],
            r"201902 \(a year and a month\) or 201904 \(a year and a week\)",
        ),
        (
            list(pd.date_range("2018-01-01", periods=8, freq="QS")),
            [20184, 20192, 20193],
            r"2018-10-01 \(a year and a quarter\) or 2018-04-01 \(a year and a month\)",
        ),
    ],
)
def test_a_start_that_two_calendars_place_differently_is_refused_with_both(times, starts, both):
    with pytest.raises(InputError, match=both):
        infer(rollout(times, starts))


@pytest.mark.parametrize("kind", [str, float])
def test_a_week_before_a_point_and_a_year_keeps_its_place(kind):
    times = list(map(kind, spelt("{1}.{0}", PARTS["week"])))
    assert infer(rollout(times)).estimate == approx(EFFECT)


@pytest.mark.parametrize(
    ("times", "misfit"),
    [
        ([*spelt("{0}{1}")[:-1], "999999"], "999999"),
        ([*spelt("{1}{0}")[:-1], "3202"], "3202"),
        ([202050, 202051, 202052, 20210, 20211, 20212, 20213, 20214], "20210"),
    ],
)
def test_a_time_that_misfits_the_calendar_is_named_rather_than_all_taken_for_numbers(times, misfit):
    with pytest.raises(InputError, match=f"'{misfit}' in row .* as most of its times are"):
        infer(rollout(times))


def test_a_week_0_does_no_harm_where_the_numbers_are_in_order():
    times = [202050, 202051, 202052, 202100, 202101, 202102, 202103, 202104]
    assert infer(rollout(times)).estimate == approx(EFFECT)


def from_2020(times, post_from):
    """One cohort, which starts at the sixth time."""
    frame = rollout(times).query("start in (5, 8)").eval("ever = start == 5")
    return infer(frame, first_treated=None, group="ever", post_from=post_from)


@pytest.mark.parametrize("bound", [201999, 202000])
def test_a_number_between_two_years_is_a_bound_and_no_week_of_long_ago(bound):
    times = list(map(int, spelt("{0}{1:02}")))
    assert from_2020(times, bound).estimate == approx(np.mean(effect(5, np.arange(5, PERIODS))))
    assert infer(rollout(times, [201911, bound, 202002])).estimate == approx(EFFECT)


def test_a_post_from_in_no_month_is_told_that_the_times_are_months():
    with pytest.raises(InputError, match="must be a year and a month, as in column 't'"):
        from_2020(spelt("{0}{1:02}"), 201915)


@pytest.mark.parametrize(
    ("first", "step", "month", "rival"),
    [("2019-01-01", "QS", "042020", "quarter"), ("2019-12-30", "7D", "022020", "week")],
)
def test_a_month_and_year_among_dates_is_a_month_with_a_warning_of_its_rival(
    first, step, month, rival
):
    found = from_2020(list(pd.date_range(first, periods=PERIODS, freq=step)), month)
    assert found.estimate == approx(np.mean(effect(5, np.arange(5, PERIODS))))
    assert f"If it is a {rival} and a year" in told(found)["start_read_as_month"]


def test_one_month_that_opens_no_quarter_puts_all_the_starts_in_doubt():
    quarters = list(pd.date_range("2019-01-01", periods=PERIODS, freq="QS"))
    with pytest.raises(InputError, match=r"'042019', which could mean 2019-10-01 \(a quarter"):
        infer(rollout(quarters, ["042019", "022020", "042020"]))


@pytest.mark.parametrize(
    ("parts", "start", "doubt"),
    [
        (4, "2010Q2", "quarters"),
        (8, "2010-W06", "weeks"),
        (8, "2010Q2", None),
        (4, "2010-03", None),
        (4, "032010", None),
    ],
)
@pytest.mark.parametrize("setting", ["post_from", "post", "first_treated"])
def test_months_that_may_be_the_parts_in_which_a_start_is_spelt_get_a_warning(
    setting, parts, start, doubt
):
    times = [f"{part:02}2010" for part in range(1, PERIODS + 1)]
    frame = rollout(times, [start] * 3).query(f"period < {parts}").eval("ever = start < 8")
    if setting == "post" and doubt == "weeks":  # It names no month.
        with pytest.raises(InputError, match="which is not there"):
            infer(frame, first_treated=None, group="ever", post=start)
        return
    settings = {"first_treated": None, "group": "ever", setting: start}
    said = told(infer(frame, **({} if setting == "first_treated" else settings)))
    assert ("times_read_as_months" in said) == bool(doubt)
    assert not doubt or f"If they are {doubt}" in said["times_read_as_months"]
