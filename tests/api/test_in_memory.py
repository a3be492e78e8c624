import numpy as np
import pandas as pd
import pytest

import seirfit
from seirfit.api.in_memory import model_from

DAYS = pd.date_range("2021-03-01", periods=20)
CASES = [5, 7, 6, 9, 12, 11, 15, 14, 19, 22, 21, 28, 30, 29, 38, 31, 24, 20, 12, 9]
SIR = {
    "compartments": ["S", "I", "R"],
    "infected": ["I"],
    "flows": {"S -> I": "beta * S * I / N", "I -> R": "gamma * I"},
    "parameters": {"beta": {"prior": {"median": 0.3, "sd": 0.5}}, "gamma": np.float32(0.25)},
}


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame({"date": DAYS, "new_cases": CASES}),
        pd.DataFrame({"new_cases": np.array(CASES, float)}, index=DAYS),
        pd.DataFrame({"day": DAYS, "new_cases": CASES}).set_index("day"),
        pd.DataFrame({"day": DAYS, "new_cases": CASES}).set_index("day", drop=False),
        pd.DataFrame({"date": DAYS, "new_cases": CASES}, index=range(40, 0, -2)),
        pd.Series(CASES, DAYS),
        pd.Series(CASES, DAYS, "Int64", "count")[::-1],
        pd.Series(CASES, DAYS.rename("when")),
        pd.Series(CASES, DAYS.date),
        pd.Series(CASES, DAYS.strftime("%Y-%m-%d")),
        pd.Series(CASES, DAYS.tz_localize("Asia/Tokyo")),
        pd.Series(CASES, DAYS.to_period()),
    ],
)
def test_a_pandas_table_is_read_like_a_file(table):
    counts = seirfit.load_series(table, population=5000, start="2021-03-01").counts["cases"]
    assert counts["count"].tolist() == CASES
    assert counts["date"].tolist() == DAYS.tolist()


def test_periods_are_dated_by_their_last_day():
    weeks = pd.Series(CASES, pd.period_range("2021-03-01", periods=20, freq="W-SAT"))
    counts = seirfit.load_series(weeks).counts["cases"]
    assert counts["date"][0] == pd.Timestamp("2021-03-06") and set(counts["period_days"]) == {7}


def test_counts_without_dates_take_a_first_date():
    with pytest.raises(seirfit.SeirfitError, match=r"no dates.*`first_date`"):
        seirfit.load_series(pd.Series(CASES))
    counts = seirfit.load_series(pd.Series(CASES), first_date="2021-03-01", period_days=1).counts
    assert counts["cases"]["date"].tolist() == DAYS.tolist()


def test_a_series_counts_what_its_name_says_and_a_guess_is_announced(caplog):
    assert [*seirfit.load_series(pd.Series(CASES, DAYS, name="deaths")).counts] == ["deaths"]
    assert [*seirfit.load_series(pd.Series(CASES, DAYS), series="admissions").counts] == [
        "admissions"
    ]
    assert "read as cases" not in caplog.text
    assert [*seirfit.load_series(pd.Series(CASES, DAYS, name="Leeds")).counts] == ["cases"]
    assert "'Leeds' was read as cases" in caplog.text


def test_a_table_that_names_no_place_is_called_table_as_in_the_first_release():
    assert seirfit.load_series(pd.DataFrame({"date": DAYS, "cases": CASES})).name == "table"


def test_a_fault_in_a_table_names_the_row_and_no_file():
    with pytest.raises(seirfit.SeirfitError, match=r"^data, row 2021-03-06: 'many' in column"):
        seirfit.load_series(pd.Series([*CASES[:5], "many", *CASES[6:]], DAYS))


def test_a_model_may_be_a_dict():
    model = model_from(SIR)
    assert [*model.compartments] == ["S", "I", "R"] and model.parameters["gamma"].default == 0.25
    assert seirfit.analyse(SIR, {"beta": 0.5})["r0"] == pytest.approx(2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"flows": SIR["flows"] | {"I -> R": "gama * I"}}, r"^model\['flows'\]\['I -> R'\]: unk"),
        ({"flows": {"S -> I": lambda: 0}}, "^model: a function is not a number"),
        ({"infectd": ["I"]}, "unknown key 'infectd'. Did you mean 'infected'"),
    ],
)
def test_a_fault_in_a_model_names_its_key(change, message):
    with pytest.raises(seirfit.SeirfitError, match=message):
        model_from(SIR | change)
