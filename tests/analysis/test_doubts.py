from datetime import date, timedelta

import pytest
from scipy import stats

from seirfit.analysis.doubts import doubts
from seirfit.analysis.draws import evaluate

WANING = "antibodies last only"


@pytest.fixture(scope="module")
def surveyed(fitted):
    """A fit in which 30% start with antibodies, and keep them for so many days on average."""

    def fit(period):
        surveys = []
        for days in (5, 25, 45):
            day, share = date(2021, 1, 3) + timedelta(days), stats.gamma.sf(days, 3, 0, period / 3)
            surveys.append({"start": day, "end": day, "share": 0.3 * share, "tested": 2000})
        known = {"initial_immune": 0.3, "gamma": 0.11, "reporting": 0.3, "dispersion": 40}
        perfect = {"antibody_sensitivity": 1, "antibody_specificity": 1, "antibody_error": 0}
        return fitted("sir", surveys=surveys, parameters=known | perfect)

    return fit


def test_surveys_that_fall_fast_earn_a_warning_that_gives_the_period(surveyed):
    posterior, summary = surveyed(60)
    row = summary.row("antibody_period")
    assert row["lower"] < 60 < row["upper"]
    (warning,) = (each for each in summary.warnings if WANING in each)
    assert f"only {row['median']:.0f} days" in warning and "Set antibody_period" in warning

    # The same pull on a prior of many years still leaves antibodies that last.
    table = summary.parameters.copy()
    table.loc[table["parameter"] == "antibody_period", "median"] = 2000.0
    draws = evaluate(posterior.problem, posterior.thinned(64), [])
    assert WANING not in " ".join(doubts(posterior, draws, table))


def test_level_surveys_earn_no_warning_of_waning(surveyed):
    assert WANING not in " ".join(surveyed(1000)[1].warnings)
