"""Fronts with demographic noise."""

import numpy as np
import pytest

import bethedging as bh

from ..common import BLUE, CONSTANT


@pytest.mark.parametrize(("population", "speed"), [(1e2, 1.745), (1e4, 1.9213), (1e9, 1.9833)])
def test_reference_values(population, speed):
    """From Wright-Fisher sampling on a fine lattice; 0.3% is the promised accuracy."""
    result = bh.front_velocity(*CONSTANT, population=population)
    assert result.velocity == pytest.approx(speed, rel=3e-3)


def test_the_hybrid_agrees_with_the_fast_method():
    coarse = bh.Numerics(refine=0.5)  # 8 times cheaper, for a lattice error of about 0.1%
    paper = bh.front_velocity(*CONSTANT, population=1e4, method="paper", rtol=2e-3, numerics=coarse)
    fast = bh.front_velocity(*CONSTANT, population=1e4)
    assert abs(paper.velocity - fast.velocity) < 3 * np.hypot(paper.stderr, fast.stderr)


def test_the_population_counts_individuals_per_unit_length():
    rate, diffusion = 1e-3, 40.0
    model, unit = bh.Model([[rate]], diffusion=diffusion, turnover=1), np.sqrt(rate * diffusion)
    result = bh.front_velocity(model, [1], bh.Spatial(1), population=1e4 / unit)
    assert result.velocity / unit == pytest.approx(1.9213, rel=3e-3)


def test_the_hybrid_warns_of_its_bias_in_small_populations():
    with pytest.warns(bh.AccuracyWarning, match="underestimates the speed.*here it is 100"):
        bh.simulate(*CONSTANT, 1, population=100, method="paper")


@pytest.mark.filterwarnings("ignore:The paper's hybrid")
@pytest.mark.parametrize("method", ["fast", "paper"])
@pytest.mark.parametrize("population", [10, 1e4, 1e18])
@pytest.mark.parametrize("environment", [bh.Temporal(0.2), bh.Spatial(0.2)])
def test_densities_are_bounded_and_empty_space_stays_empty(method, population, environment):
    options = dict(population=population, method=method, profiles=True)
    run = bh.simulate(bh.Model([[0], [1]]), [1], environment, 20, **options)
    assert run.profiles.min() == 0 and run.profiles.max() == 1
    # Even with growth everywhere, fewer than 1e-6 individuals are expected this far out.
    reach = np.sqrt(4 * 20 * (20 + np.log(1e6 * population)))
    assert not run.profiles[:, run.x > reach].any()


def test_a_seed_repeats_and_replicas_differ():
    def positions(seed):
        return bh.simulate(BLUE, 0, bh.Temporal(1), 50, population=100, seed=seed).positions

    assert np.array_equal(positions(1), positions(1))
    assert not np.array_equal(positions(1), positions(2))


def test_the_hybrid_keeps_its_steps_stable():
    options = dict(population=1e4, method="paper", numerics=bh.Numerics(refine=0.5, v_max=1))
    run = bh.simulate(*CONSTANT, 20, samples=2, profiles=True, **options)
    assert run.dt / run.dx**2 < 0.5  # Euler's limit
    assert abs(np.diff(run.profiles[-1])).max() < 0.1  # a smooth front drops 0.03 a cell
