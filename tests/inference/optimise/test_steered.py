"""Long walks are optimised with feedback and sparse slopes, which must change no answer."""

import numpy as np
import pytest

from seirfit.inference.optimise import steered
from seirfit.inference.optimise.descent import descend, follow_ridge
from seirfit.inference.optimise.objective import Objective
from seirfit.inference.optimise.search import optimise
from seirfit.inference.optimise.sparsity import Sparsity


def test_a_banded_jacobian_is_recovered_from_few_nudges_and_a_full_one_is_left_alone():
    rng = np.random.default_rng(0)
    lags = np.arange(300)[:, None] // 3 - np.arange(100)
    band = (lags >= 0) & (lags < 10)
    here, there = (rng.normal(size=(300, 102)) * np.c_[np.ones((300, 2)), band] for _ in range(2))
    sparsity = Sparsity.of(here, levels=100, most_lost=0.01)
    shared = there @ np.eye(sparsity.count)[sparsity.nudges]
    assert sparsity.count < 20
    np.testing.assert_allclose(sparsity.expanded(shared), there)
    curvature, pulls = sparsity.products(shared, residuals := rng.normal(size=300))
    np.testing.assert_allclose(curvature, there.T @ there, atol=1e-12)
    np.testing.assert_allclose(pulls, there.T @ residuals, atol=1e-12)
    assert Sparsity.of(rng.normal(size=(300, 102)), levels=100, most_lost=0.01).count == 102


def test_steered_coordinates_have_the_same_density(virginia):
    problem, point = virginia.problem, virginia.optimum.point
    target = steered.Steered(problem, point)
    points = target.origin[:, None] + 0.05 * np.random.default_rng(0).normal(size=(len(point), 4))
    np.testing.assert_allclose(target.plain(target.origin[:, None])[:, 0], point, atol=1e-9)
    np.testing.assert_allclose(
        target.log_posterior(points), problem.log_posterior(target.plain(points)), atol=1e-4
    )


def test_steering_finds_the_same_optimum_errors_and_ridge(virginia, monkeypatch):
    problem, plain = virginia.problem, virginia.optimum
    objective, row = Objective.near(problem, plain.point), problem.layout.row("generation_time")
    moved = follow_ridge(objective, plain.point, row, 1.0, (), 150, 1e-3)
    assert descend(objective, moved.point, [row]).cost == pytest.approx(moved.cost, abs=0.01)

    monkeypatch.setattr(steered, "_MANY_LEVELS", 0)
    found, errors = optimise(problem), np.sqrt(plain.covariance.diagonal())
    assert np.abs((found.point - plain.point) / errors).max() < 0.05
    np.testing.assert_allclose(np.sqrt(found.covariance.diagonal()), errors, rtol=0.02)
    again = follow_ridge(objective, plain.point, row, 1.0, (), 150, 1e-3)
    assert again.point[row] == pytest.approx(plain.point[row] + 1)
    assert again.cost == pytest.approx(moved.cost, abs=0.02)
