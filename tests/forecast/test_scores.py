from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from seirfit.forecast.baseline import flat_quantiles
from seirfit.forecast.result import QUANTILES
from seirfit.forecast.scores import bias, covers, weighted_interval_score
from seirfit.forecast.weeks import Targets, daily_counts, weekly_counts

# The example in the tests of R's scoringutils and covidHubUtils.
TRUTH = np.array([1.0, -15, 22])
PREDICTED = np.array([[-1.0, 0, 1, 2, 3], [-2, 1, 2, 2, 4], [-2, 0, 3, 3, 4]])
LEVELS = np.array([0.1, 0.25, 0.5, 0.75, 0.9])


def test_the_score_matches_the_example_of_scoringutils():
    assert weighted_interval_score(TRUTH, PREDICTED, LEVELS) == pytest.approx([0.36, 15.34, 19.14])


def test_with_many_quantiles_the_score_is_the_crps_of_a_normal():
    levels, z = (np.arange(2001) + 0.5) / 2001, np.array([-2.0, 0.3])
    crps = z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - 1 / np.sqrt(np.pi)
    assert weighted_interval_score(z, norm.ppf(levels), levels) == pytest.approx(crps, rel=1e-3)


def test_bias_is_positive_for_a_forecast_that_is_too_high():
    assert bias(TRUTH, PREDICTED, LEVELS).tolist() == [0, 1, -1]
    assert bias(np.array([0.5, 2.5]), PREDICTED[0], LEVELS) == pytest.approx([0.5, -0.8])


def test_an_interval_includes_its_ends():
    truth = np.array([-0.1, 0, 2, 2.1])
    assert covers(truth, PREDICTED[0], LEVELS, 0.5).tolist() == [False, True, True, False]


def test_a_report_is_spread_over_its_days_and_a_week_with_a_hole_is_unknown():
    table = pd.DataFrame(
        {
            "date": pd.to_datetime(["2021-01-03", "2021-01-10", "2021-01-17", "2021-01-24"]),
            "period_days": 7,
            "flag": "",
            "count": [70, 140, np.nan, 70],
        }
    )
    assert weekly_counts(daily_counts(table)).to_dict() == {pd.Timestamp("2021-01-09"): 130}


def test_the_baseline_is_a_walk_from_the_latest_week_that_stops_at_zero():
    weeks = np.repeat([10.0, 20, 10, 20, 10, 20], 7)
    daily = pd.Series(weeks, pd.date_range(end="2021-01-02", periods=42))
    flat = flat_quantiles(daily, Targets.of(daily, date(2021, 1, 2)), np.random.default_rng(1))
    assert flat[:, QUANTILES == 0.5].ravel().tolist() == [140] * 4
    assert flat[:, 0].tolist() == [70, 0, 0, 0]
    assert flat[:, -1].tolist() == [210, 280, 350, 420]
