import json
import subprocess
import sys
from datetime import date

import pandas as pd
import pytest

from seirfit.data import source
from seirfit.data.clean.enough_to_fit import require_enough_to_fit
from seirfit.data.load import extract, read_source
from seirfit.data.series import Series
from seirfit.data.settings import ReadOptions, Selection
from seirfit.errors import SeirfitError
from tests.data.samples import CASES, daily, table


def test_a_window_holds_its_days_and_counts_the_cases_before(load):
    series = load(daily(CASES), start="2021-01-10", end="2021-01-19")
    assert series.counts["cases"]["count"].tolist() == CASES[6:16].tolist()
    assert series.cases_before == CASES[:6].sum()
    assert not series.notes


@pytest.mark.parametrize(
    ("window", "note"),
    [
        ({"start": "2020-01-01"}, "its first whole reporting period starts on 2020-12-29"),
        ({"start": "2021-01-07"}, "its first whole reporting period starts on 2021-01-12"),
        ({"end": "2021-01-20"}, "to end on 2021-01-20, but its last count is for 2021-01-18"),
    ],
)
def test_a_window_is_never_moved_silently(load, caplog, window, note):
    assert note in load(daily(CASES, step=7), **window).notes[0]
    assert note in caplog.text


@pytest.mark.parametrize(("today", "is_late"), [("2021-03-14", False), ("2021-03-15", True)])
def test_a_week_that_is_not_over_on_the_day_of_a_forecast_is_not_missed(load, today, is_late):
    series = load(daily(CASES[:10], step=7), end=today, as_of=today)
    assert ("its last count is for 2021-03-08" in " ".join(series.notes)) == is_late


def test_the_default_window_skips_a_lone_early_case_and_says_so(load):
    series = load(daily([1] + [0] * 40 + [1, 2, 4, 7, 12, 20, 31]))
    assert series.counts["cases"]["count"].tolist() == [1, 2, 4, 7, 12, 20, 31]
    assert "The window starts on 2021-02-14, when cases become steady." in series.notes


def test_the_default_window_ends_with_the_last_report_and_says_so(load):
    stopped = daily([*CASES, *[0] * 60])
    series = load(stopped)
    assert series.counts["cases"]["count"].tolist() == CASES.tolist()
    assert "The window ends on 2021-02-02, with the last report of cases." in series.notes
    assert len(load(stopped, end="2021-02-12").counts["cases"]) == 40


@pytest.mark.parametrize(
    ("window", "message"),
    [
        ({"start": "2022-01-01"}, r"no counts from the start \(2022-01-01\) on.*2021-02-02"),
        ({"end": "2020-01-01"}, r"start on 2021-01-04, after the end \(2020-01-01\)"),
    ],
)
def test_a_window_outside_the_file_is_refused(load, window, message):
    with pytest.raises(SeirfitError, match=message):
        load(daily(CASES), **window)


@pytest.mark.parametrize(
    ("counts", "population", "names", "message"),
    [
        ([0] * 30, 1000, ["cases"], "nothing to fit: its cases are all zero"),
        ([5] * 6, 1000, ["cases"], "too short to fit: it has 6 usable counts"),
        ([5] * 9, 1000, ["cases", "deaths"], "has no deaths to fit: the data has cases"),
        ([5] * 9, 4, ["cases"], "reports 5 cases at once, more than its population of 4"),
        ([5] * 9, None, ["cases"], "The population of counts is not known"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_the_reason(load, counts, population, names, message):
    with pytest.raises(SeirfitError, match=message):
        require_enough_to_fit(load(daily(counts), population=population), names)


def test_more_cases_than_people_get_a_warning(load, caplog):
    load(daily([5] * 9), population=45)
    assert not caplog.text
    load(daily([5] * 9), population=44)
    assert "The 45 cases outnumber the population of 44." in caplog.text


def test_a_series_survives_json(load):
    series = load(daily([9, 8, None, 9, -2, 7]), "Italy")
    again = Series.from_json(series.to_json())
    pd.testing.assert_frame_equal(again.counts["cases"], series.counts["cases"])
    assert vars(again) | {"counts": None} == vars(series) | {"counts": None}


def test_a_parsed_source_is_stored_with_its_version(tmp_path, monkeypatch):
    text = table("date,country,new_cases", "{day},Italy,{c}", "{day},Other,1", "{day},Peru,2")
    (tmp_path / "a.csv").write_text(text)
    parsed = read_source(tmp_path / "a.csv")
    parsed.save(tmp_path / "a.npz")
    stored, italy = source.Source.load(tmp_path / "a.npz"), Selection(select="Italy")
    assert stored.places() == ["Italy", "Peru"]
    assert extract(stored, italy).to_json() == extract(parsed, italy).to_json()
    monkeypatch.setattr(source, "_VERSION", 0)
    with pytest.raises(SeirfitError, match="from another version of seirfit"):
        source.Source.load(tmp_path / "a.npz")


def test_a_series_stored_without_its_reading_still_loads(load):
    stored = json.loads(load(daily(CASES)).to_json())
    del stored["reading"]
    assert Series.from_json(json.dumps(stored)).reading == ()


def test_the_reading_accounts_for_every_column(load):
    header = "Day,Country,ISO code,New cases,Total cases,Swabs,Remark"
    assert load(table(header, "{day},Peru,PE,{c},{C},{other},")).reading == (
        "Dates: 'Day'.",
        "Places: 'Country'; codes in 'ISO code'.",
        "Cases: 'New cases', as new counts; 'Total cases', as running totals.",
        "Not read, though they may be counts: 'Swabs'.",
        "Not read: 'Remark'.",
    )


def test_a_file_without_cases_names_the_columns_that_may_hold_them(load):
    series = load(table("date,Ill,new_deaths", "{day},{c},{d}"))
    assert series.notes[0].startswith("No cases were found, and 'Ill' went unread.")


def test_settings_as_yaml_gives_them_survive_json():
    given = {
        "where": {"sexe": 0, "as_of": date(2024, 1, 3), "NeuerFall": [0, 1]},
        "columns": {"cases": ["local", "imported"], "date": "day"},
        "sum_over": "age",
        "first_date": "2023/1/8",
    }
    options = ReadOptions.model_validate(given)
    assert options.where == {"sexe": "0", "as_of": "2024-01-03", "NeuerFall": ("0", "1")}
    assert ReadOptions.model_validate_json(options.model_dump_json()) == options


def test_neither_a_fit_nor_the_reader_imports_more_than_it_needs():
    code = (
        "import sys, seirfit.data.late_reports; print('seirfit.data.read' in sys.modules); "
        "import seirfit.data.load; print({'scipy', 'requests', 'numba'} & set(sys.modules))"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert printed.split() == ["False", "set()"]
