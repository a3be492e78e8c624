"""Every layout with report dates gives the counts as they stood, and nothing later."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import seirfit
from seirfit.data.load import extract, read_source
from seirfit.data.settings import ReadOptions, Selection
from seirfit.data.source import Source
from seirfit.errors import SeirfitError
from seirfit.forecast.regions import known_on

DAY, LAST = "2024-02-05", "2024-02-19"


def wide(reports, last, header="d{}", totals=False):
    delay = (reports["report_date"] - reports["date"]).dt.days
    table = reports.assign(delay=delay).pivot(index="date", columns="delay", values="cases")
    table = table.reindex(columns=range(28)).fillna(0).astype(int)
    is_known = (pd.Timestamp(last) - table.index).days.to_numpy()[:, None] >= np.arange(28)
    table = (table.cumsum(axis=1) if totals else table).where(is_known)
    return table.rename(columns=header.format).rename_axis("reference_date").reset_index()


def line_list(reports):
    rows = reports.loc[reports.index.repeat(reports["cases"]), ["date", "report_date"]]
    return rows.rename(columns={"date": "specimen_date"}).assign(case_id=range(len(rows)))


def running(versions):
    return versions.assign(total_cases=versions.groupby("as_of")["new_cases"].cumsum())


LAYOUTS = {
    "long": lambda r, v, last: r,
    "long, restated": lambda r, v, last: v.rename(columns={"as_of": "report_date"}),
    "by delay": lambda r, v, last: r.assign(delay=(r["report_date"] - r["date"]).dt.days).drop(
        columns="report_date"
    ),
    "wide": lambda r, v, last: wide(r, last),
    "wide, bare": lambda r, v, last: wide(r, last, "{}"),
    "wide, totals": lambda r, v, last: wide(r, last, "delay_{}", totals=True),
    "wide, zeros to come": lambda r, v, last: wide(r, last, "value_{}d").fillna(0),
    "line list": lambda r, v, last: line_list(r),
    "versions": lambda r, v, last: v,
    "versions of totals": lambda r, v, last: running(v).drop(columns="new_cases"),
    "changes only": lambda r, v, last: v.drop_duplicates(["date", "new_cases"]),
}


@pytest.fixture(scope="module")
def reports(simulated):
    return simulated(np.full(50, 40.0))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_file_as_of_a_day_is_the_file_of_that_day(reports, versions_of, file_of, layout):
    def source_on(day):
        known = reports[reports["report_date"] <= day]
        return read_source(file_of(LAYOUTS[layout](known, versions_of(known), day)))

    def expected(day):
        return reports[reports["report_date"] <= day].groupby("date")["cases"].sum().tolist()

    later, then = source_on(LAST), extract(source_on(DAY), Selection())
    seen = extract(later, Selection(as_of=DAY))
    assert extract(later, Selection()).counts["cases"]["count"].tolist() == expected(LAST)
    assert seen.counts["cases"]["count"].tolist() == expected(DAY)
    assert seen.late["cases"]["change"][-1] > 20
    assert seen.to_json() == then.to_json()
    origin = known_on(later, Selection(), date.fromisoformat(DAY))
    assert origin.to_json() == seen.to_json()


def test_the_column_of_report_dates_can_be_named(reports):
    table, named = reports.rename(columns={"report_date": "seen"}), {"reported": "seen"}
    counts = seirfit.load_series(table, columns=named, as_of=DAY).counts["cases"]
    assert counts["count"].sum() == reports.query("report_date <= @DAY")["cases"].sum()


def test_a_stored_source_keeps_its_reports(reports, versions_of, file_of, tmp_path):
    source, selection = read_source(file_of(versions_of(reports))), Selection(as_of=DAY)
    source.save(tmp_path / "source.npz")
    stored = Source.load(tmp_path / "source.npz")
    assert extract(stored, selection).to_json() == extract(source, selection).to_json()


def test_groups_and_series_that_a_version_omits_keep_their_counts(file_of):
    rows = [
        (as_of, "2024-01-06", target, age, count)
        for as_of, target, age, count in [
            ("2024-01-10", "new cases", "0-17", 10),
            ("2024-01-10", "new cases", "18+", 20),
            ("2024-01-10", "new deaths", "18+", 3),
            ("2024-01-17", "new cases", "18+", 18),
        ]
    ]
    table = pd.DataFrame(rows, columns=["as_of", "date", "target", "age_group", "observation"])
    for as_of, cases in (("2024-01-16", 30), (None, 28)):
        counts = seirfit.load_series(table, sum_over="age_group", as_of=as_of).counts
        assert [counts[name]["count"].item() for name in ("cases", "deaths")] == [cases, 3]


def test_places_are_added_up_as_each_stood(reports, versions_of):
    own = versions_of(reports, "W-WED")
    both = pd.concat([own.assign(place="Alpha"), own.assign(place="Beta")])
    both = both[(both["place"] == "Alpha") | (both["as_of"] > "2024-01-05")]
    one, two = (seirfit.load_series(both, name, as_of=DAY) for name in ("Alpha", ["Alpha", "Beta"]))
    assert two.counts["cases"]["date"].iloc[-1] == pd.Timestamp("2024-01-31")
    assert two.counts["cases"]["count"].equals(2 * one.counts["cases"]["count"])
    with pytest.raises(SeirfitError, match="no report on Beta by 2024-01-04"):
        seirfit.load_series(both, "Beta", as_of="2024-01-04")


def test_a_line_list_in_weeks_has_only_whole_weeks(reports):
    series = seirfit.load_series(line_list(reports), weeks="iso", as_of="2024-02-07")
    known = reports.query("report_date <= '2024-02-07' and date <= '2024-02-04'")
    assert series.counts["cases"]["date"].iloc[-1] == pd.Timestamp("2024-02-04")
    assert series.counts["cases"]["count"].sum() == known["cases"].sum()


def test_cases_without_a_report_date_count_only_in_the_latest_data(reports):
    rows = line_list(reports.query("report_date <= @LAST")).reset_index(drop=True)
    rows.loc[rows.index[::10], "report_date"] = pd.NaT
    then = seirfit.load_series(rows, as_of=DAY)
    assert then.counts["cases"]["count"].sum() == (rows["report_date"] <= DAY).sum()
    assert any("left out of the counts as of" in note for note in then.notes)
    table = seirfit.nowcast(rows).table
    assert table["reported"].sum() == (rows["specimen_date"] >= table["date"][0]).sum()


def test_weekly_delays_are_weeks_unless_they_count_days():
    weeks = pd.date_range("2024-01-06", periods=6, freq="7D")
    for headers in (["d0", "d1", "d2"], ["d0", "d7", "d14"], ["value_0w", "value_1w", "value_2w"]):
        table = pd.DataFrame([[50, 20, 5]] * 6, weeks, headers)
        counts = seirfit.load_series(table, as_of="2024-01-20").counts["cases"]["count"]
        assert counts.tolist() == [75, 70, 50]


def test_without_report_dates_as_of_ends_the_window():
    table = pd.DataFrame({"new_cases": [9, 4, 7, 5]}, pd.date_range("2024-01-01", periods=4))
    series = seirfit.load_series(table, as_of="2024-01-03")
    assert series.counts["cases"]["count"].tolist() == [9, 4, 7] and not series.late
    with pytest.raises(SeirfitError, match="does not say when its counts were reported"):
        seirfit.nowcast(table)


@pytest.mark.parametrize(
    "columns",
    [
        {"first_case_date": "2023-12-01"},
        {"lag1": 3, "lag2": 4, "lag3": 5},
        {"0": 3, "1": 4, "2": 5},
        {"as_of": "2024-03-01"},
    ],
)
def test_other_dates_and_numbered_columns_are_no_reports(file_of, columns):
    days = pd.date_range("2024-01-01", periods=4)
    table = pd.DataFrame({"report_date": days, "new_cases": [9, 4, 7, 5], **columns})
    source = read_source(file_of(table))
    assert not source.reports and source.rows["new_cases"].tolist() == [9, 4, 7, 5]


def test_faults_name_their_fix(reports, file_of):
    source = read_source(file_of(reports))
    with pytest.raises(SeirfitError, match=r"first report is from 2024-01-01. Choose a later"):
        extract(source, Selection(as_of="2023-12-01"))
    with pytest.raises(SeirfitError, match="add or replace"):
        read_source(file_of(reports.assign(cases=1)))
    ones = read_source(file_of(reports.assign(cases=1)), ReadOptions(revisions="add"))
    assert ones.rows["new_cases"].sum() == len(reports)
    with pytest.raises(SeirfitError, match="repeats another's place, date and report date"):
        read_source(file_of(pd.concat([reports, reports.tail(1)])))
    with pytest.raises(SeirfitError, match="reported before their own date"):
        read_source(
            file_of(reports), ReadOptions(columns={"date": "report_date", "reported": "date"})
        )


def test_versions_whose_weeks_overlap_are_refused():
    weeks = [pd.date_range(first, periods=4, freq="7D") for first in ("2024-01-06", "2024-01-07")]
    table = pd.concat(
        pd.DataFrame({"as_of": f"2024-02-0{n + 1}", "date": own, "new_cases": [9, 4, 7, 5]})
        for n, own in enumerate(weeks)
    )
    with pytest.raises(SeirfitError, match="end their weeks on different days"):
        seirfit.load_series(table)
