"""Control variates remove scatter, and only scatter."""

import numpy as np
import pytest

import bethedging as bh
from bethedging.fronts.problem import Problem
from bethedging.speeds.batches import regress

from ..common import BLUE, COARSE, CONSTANT

THREE = bh.Model([[1, 0.1], [1, 3], [1, 0.7]], [0.2, 0.3, 0.5])


@pytest.mark.parametrize("model", [BLUE, THREE])
@pytest.mark.parametrize("kind", [bh.Temporal, bh.Spatial])
@pytest.mark.parametrize("rate", [0.003, 0.3])
def test_each_statistic_of_the_environment_has_a_mean_of_zero(model, kind, rate):
    problem = Problem.of(model, 0.8, kind(rate), 1e-9, None, "fast", 0, None)
    tick = 200 * problem.habitat.stays.sum()  # so that rows are nearly independent
    rows = problem.habitat.controls(0).read(tick * np.arange(1.0, 2001), tick)
    errors = rows.std(axis=0) / np.sqrt(len(rows))
    assert all(errors > 0) and all(abs(rows.mean(axis=0)) < 4.5 * errors)


def test_the_regression_recovers_a_planted_mean_and_states_its_own_scatter():
    rng, fits = np.random.default_rng(0), []
    for _ in range(1000):
        luck = rng.standard_normal((160, 3))
        paces = 2 + luck @ [1, -3, 0.5] + 0.01 * rng.standard_normal(160)
        fits.append(regress(np.column_stack([paces, luck])))
    means, errors = np.transpose(fits)
    assert abs(means.mean() - 2) < 4.5 * means.std() / np.sqrt(1000)
    # The scatter of 1,000 fits is known to 2%, and the estimator errs high by up to 5%.
    assert errors.mean() / means.std() == pytest.approx(1.03, abs=0.1)


@pytest.mark.parametrize(
    ("case", "tail"),
    [
        (CONSTANT, {"population": 1e4}),
        ((BLUE, 1, bh.Spatial(0.02)), {"cutoff": 1e-9, "numerics": COARSE}),
    ],
)
def test_a_speed_is_that_of_plain_runs_with_less_scatter(case, tail):
    results = [bh.front_velocity(*case, rtol=0.1, seed=seed, **tail) for seed in range(200)]
    duration = np.mean([result.duration for result in results])
    runs = [bh.simulate(*case, 1.25 * duration, seed=s, samples=6, **tail) for s in range(200, 400)]
    plain = np.array([run.positions[-1] - run.positions[1] for run in runs]) / duration
    speeds = np.array([result.velocity for result in results])
    assert abs(speeds.mean() - plain.mean()) < 4.5 * np.hypot(speeds.std(), plain.std()) / 200**0.5
    assert speeds.std() < 0.8 * plain.std()  # the ratio is known to 7%, so this is a real gain


@pytest.mark.parametrize("case", [CONSTANT, (BLUE, 0.7, bh.Temporal(0.5))])
def test_in_a_small_population_the_speed_is_unbiased_and_its_error_honest(case):
    count = 100
    results = [bh.front_velocity(*case, population=6, rtol=0.1, seed=s) for s in range(count)]
    speeds, errors = np.transpose([(result.velocity, result.stderr) for result in results])
    duration = results[0].duration
    run = bh.simulate(*case, (count + 1) * duration, population=6, seed=count, samples=count + 2)
    plain = np.diff(run.positions[1:]) / duration
    assert (
        abs(speeds.mean() - plain.mean()) < 4.5 * np.hypot(speeds.std(), plain.std()) / count**0.5
    )
    # A scatter of 100 values is known to 7%, and the estimator errs high by about 10%.
    assert errors.mean() / speeds.std() == pytest.approx(1.1, abs=0.3)
    assert speeds.std() < 0.5 * plain.std()
