"""Switching, death, motility and an Allee effect. We promise 0.2%; with noise, 0.5%."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

import bethedging as bh

from .. import finite_differences as plain
from ..common import BLUE

MORTAL = bh.Model([[-0.5], [2]])
PERSISTERS = bh.Model([[2, 0], [-4, -0.4]])
MOVERS = bh.Model([[1.1, 0.2]], diffusion=[0.3, 1.5])
WINDY = bh.Model([[0.25], [2]], diffusion=[[4], [1]])
PUSHED = bh.Model([[0.25], [2]], allee=8)


def spells(h):
    return bh.Temporal(1 / h, periodic=True)


def patches(h):
    return bh.Spatial(1 / h, periodic=True)


def speed(*problem, **options):
    return bh.front_velocity(*problem, cutoff=1e-9, **options)


def half(rate):
    return bh.Switching(0.5, rate)


# Extrapolated finite differences, with a cutoff of 1e-9.
REFERENCES = [
    *(
        (BLUE, half(mu), spells(20), v)
        for mu, v in {0.01: 2.2163, 0.1: 2.2808, 1: 2.1683, 10: 2.0472}.items()
    ),
    *(
        (BLUE, half(mu), patches(20), v)
        for mu, v in {0.01: 2.1765, 0.1: 2.2116, 1: 2.1865, 10: 2.0811}.items()
    ),
    *((MORTAL, [1], spells(h), v) for h, v in {5: 1.7040, 20: 1.5855}.items()),
    *((MORTAL, [1], patches(h), v) for h, v in {5: 1.9725, 20: 1.8819}.items()),
    *(
        (PERSISTERS, bh.Switching(a, 0.1), spells(10), v)
        for a, v in {0.01: 0.9624, 0.1: 1.17, 0.5: 1.263}.items()
    ),
    *(
        (MOVERS, half(mu), spells(1), v)
        for mu, v in {0.001: 1.2786, 0.1: 1.4388, 10: 1.5094}.items()
    ),
    *((WINDY, [1], spells(h), v) for h, v in {2: 3.3109, 20: 3.0544}.items()),
    *((WINDY, [1], patches(h), v) for h, v in {2: 2.9417, 20: 3.1879}.items()),
    *((PUSHED, [1], spells(h), v) for h, v in {2: 2.5379, 20: 2.4209}.items()),
    *((PUSHED, [1], patches(h), v) for h, v in {2: 2.6197, 20: 2.2993}.items()),
]


@pytest.mark.parametrize(("model", "strategy", "environment", "expected"), REFERENCES)
def test_reference_values(model, strategy, environment, expected):
    assert speed(model, strategy, environment).velocity == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("seed", range(10))
def test_random_models_against_finite_differences(seed):
    model, strategy, environment, stays = plain.random_case(seed)
    expected = plain.converged(model, strategy, environment.varies_in, stays, cutoff=1e-6)
    found = bh.front_velocity(model, strategy, environment, cutoff=1e-6)
    assert found.velocity == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    ("model", "strategy", "environment"),
    [
        (bh.Model([[0.1, -0.5], [0.3, 2]]), half(0.2), spells(4)),
        (bh.Model([[1, -0.3], [0, 0.4]], diffusion=[1, 0]), half(1), patches(4)),
        (bh.Model([[-0.2], [1]], allee=5), [1], patches(4)),
    ],
)
def test_noise_against_multinomial_sampling_on_a_fine_lattice(model, strategy, environment):
    problem = model, strategy, environment.varies_in, [4, 4], 0.5
    noisy = plain.speed(*problem, 16_000, population=1e4, width=70)
    # The plain solver's own lattice error is that of a front with a tail as deep.
    bias = plain.speed(*problem, 600, cutoff=1e-5)
    bias /= bh.front_velocity(model, strategy, environment, cutoff=1e-5).velocity
    found = bh.front_velocity(model, strategy, environment, population=1e4)
    assert found.velocity == pytest.approx(noisy / bias, rel=5e-3)


@pytest.mark.parametrize("environment", [spells(20), patches(20)])
@pytest.mark.parametrize("rate", [1e3, 1e5, np.inf])
def test_fast_switching_is_the_papers_model(environment, rate):
    expected = speed(BLUE, 0.5, environment).velocity
    assert speed(BLUE, half(rate), environment).velocity == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("kind", [bh.Temporal, bh.Spatial])
def test_two_copies_of_a_phenotype_are_that_phenotype_in_a_random_world(kind):
    twins = bh.Model([[0.25, 0.25], [2, 2]])
    found, expected = speed(twins, half(0.1), kind(0.05)), speed(BLUE, 1, kind(0.05))
    assert found.velocity == pytest.approx(expected.velocity, rel=2e-3)  # in one history


@pytest.mark.parametrize(
    ("problem", "fate"),
    [
        ((MORTAL, [1], spells(50)), "extinct"),
        ((MORTAL, [1], patches(40)), "blocked"),
        ((PERSISTERS, bh.Switching(1e-5, 0.1), spells(10)), "extinct"),
        ((bh.Model([[-1], [0.5]]), [1], patches(1)), "extinct"),
        ((bh.Model([[-1], [-2]]), [1], bh.Temporal(1)), "extinct"),
        ((bh.Model([[1], [1]], diffusion=[[1], [0]]), [1], patches(3)), "blocked"),
        ((bh.Model([[1, 1]], diffusion=[1, 0]), 1.0, bh.Temporal(1)), "blocked"),
    ],
)
@pytest.mark.parametrize("tail", [{"cutoff": 1e-9}, {"population": 1e3}])
def test_a_stopped_front_says_why(problem, fate, tail):
    result = bh.front_velocity(*problem, **tail)
    assert (result.velocity, result.fate, result.survival) == (0, fate, fate == "blocked")


def test_good_patches_can_carry_a_front_though_the_mean_rate_is_negative():
    model = bh.Model([[-1.5], [1]])
    expected = plain.converged(model, [1], "space", [6, 6], cutoff=1e-6)
    found = bh.front_velocity(model, [1], patches(6), cutoff=1e-6).velocity
    assert found == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("environment", [spells(1), patches(1)])
def test_company_can_carry_a_front_that_would_shrink_when_rare(environment):
    model = bh.Model([[1], [-1.2]], allee=12)
    expected = plain.converged(model, [1], environment.varies_in, [1, 1], cutoff=1e-9)
    # The front is steep, so the plain solver itself is good only to a few tenths of a per cent.
    assert speed(model, [1], environment).velocity == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize("kind", [bh.Temporal, bh.Spatial])
@pytest.mark.parametrize(
    "population", [(MORTAL, [1]), (bh.Model([[1, -5], [-5, 1]]), half(0.1))], ids=["state", "blend"]
)
def test_a_sure_end_needs_a_horizon(population, kind):
    with pytest.raises(ValueError, match="horizon is None.*sooner or later.*horizon="):
        speed(*population, kind(0.1))


def test_survival_is_that_of_the_uniform_rear():
    rng, count = np.random.default_rng(0), 100_000
    log_f, left, state = np.zeros(count), np.full(count, 200.0), rng.integers(2, size=count)
    alive = np.ones(count, bool)
    while left.any():
        stay = np.minimum(rng.exponential(10, count), left)
        grown = -np.log1p(np.expm1(-np.maximum(log_f, -50)) * np.exp(-2 * stay))
        log_f = np.where(state, grown, log_f - stay / 2)
        alive, left, state = alive & (log_f > np.log(1e-9)), left - stay, 1 - state
    found = speed(MORTAL, [1], bh.Temporal(0.1), horizon=200, rtol=0.015)
    assert abs(found.survival - alive.mean()) < 3.5 * found.survival_stderr < 0.04


def test_a_horizon_in_a_repeating_world_is_one_run_of_the_tip():
    run = bh.simulate(MORTAL, [1], spells(20), 190, cutoff=1e-9)
    found = speed(MORTAL, [1], spells(20), horizon=190)
    assert found.velocity == pytest.approx(run.positions[-1] / 190, rel=2e-3)
    assert (found.survival, found.stderr) == (1, 0)


def test_a_run_ends_when_the_rear_falls_to_the_cutoff():
    run = bh.simulate(MORTAL, [1], spells(50), 100, cutoff=1e-9)
    assert run.extinct_at == pytest.approx(np.log(1e9) / 0.5, abs=run.dt)
    assert np.array_equal(np.isnan(run.positions), run.times >= run.extinct_at)


def test_each_phenotypes_profile_follows_selection_and_switching():
    run = bh.simulate(BLUE, bh.Switching(0.3, 0.2), spells(5), 10, cutoff=1e-9, profiles=True)
    n = np.array([0.7, 0.3])
    for rates in BLUE.growth:
        n = expm(5 * (np.diag(rates) + 0.2 * (np.outer([0.7, 0.3], [1, 1]) - np.eye(2)))) @ n
    assert run.phenotypes["risky"][-1] == pytest.approx(run.profiles[-1] * n[1] / n.sum(), rel=1e-9)
    assert np.allclose(sum(run.phenotypes.values()), run.profiles)


@pytest.mark.parametrize("allee", [1, 3, 8, 50])
def test_pushed_fronts_meet_the_exact_wave(allee):
    model = bh.Model([[0.5]], diffusion=3, allee=allee)
    expected = np.sqrt(1.5) * (2 if allee < 2 else np.sqrt(allee / 2) + np.sqrt(2 / allee))
    found = bh.front_velocity(model, [1], spells(1), cutoff=1e-60).velocity
    assert found == pytest.approx(expected, rel=2e-3)
    assert bh.limit_velocity(model, [1], "slow_space") == pytest.approx(expected)


@pytest.mark.parametrize("allee", [8, 16, 50])
@pytest.mark.parametrize("rtol", [1e-3, 5e-3])
def test_a_noisy_pushed_front_gets_the_correction_of_its_own_scheme(allee, rtol):
    """At this size noise costs under 1e-5. A loose `rtol` allows 0.12% after correcting."""
    model = bh.Model([[1]], allee=allee)
    found = bh.front_velocity(model, [1], spells(1), population=1e8, rtol=rtol).velocity
    assert found == pytest.approx(np.sqrt(allee / 2) + np.sqrt(2 / allee), rel=1.2e-3)


def test_an_error_that_cannot_be_measured_is_a_warning():
    with pytest.warns(bh.AccuracyWarning, match="not been shown to converge"):
        speed(MOVERS, half(0.001), spells(1), numerics=bh.Numerics(max_work=3e6))


def test_diffusion_is_matched_by_label():
    growth = pd.DataFrame({"x": [1, 2], "y": [3, 4]}, ["wet", "dry"])
    assert bh.Model(growth, diffusion={"y": 5, "x": 0}).diffusion.tolist() == [[0, 5], [0, 5]]
    assert np.array_equal(bh.Model(growth, diffusion=growth.iloc[::-1, ::-1]).diffusion, growth)


class TestTimeAndSpace:
    @pytest.mark.parametrize(
        ("both", "one"),
        [
            (bh.SpatioTemporal(0.1, 1e-9), bh.Temporal(0.1)),
            (bh.SpatioTemporal(1e-9, 0.03), bh.Spatial(0.03)),
            (bh.SpatioTemporal(1e5, 0.03), bh.Temporal(1e5)),
        ],
    )
    def test_each_extreme_meets_one_axis(self, both, one):
        found, expected = (speed(BLUE, 1, environment, rtol=3e-3) for environment in (both, one))
        error = 3.5 * np.hypot(found.stderr, expected.stderr) + 2e-3 * expected.velocity
        assert abs(found.velocity - expected.velocity) < error

    def test_states_change_at_the_stated_rates(self):
        model = bh.Model([[1], [2], [3]], [0.2, 0.3, 0.5])
        options = dict(cutoff=1e-4, profiles=True, samples=1001)
        run = bh.simulate(model, [1], bh.SpatioTemporal(0.1, 0.05), 500, **options)
        in_time, in_space = (np.mean(np.diff(run.states, axis=axis) != 0) for axis in (0, 1))
        # About 130 patches, each redrawn 80 times. Changes closer than a sample hide 4%.
        assert in_time / 0.5 == pytest.approx(0.096, rel=0.06)
        assert in_space / run.dx == pytest.approx(0.05, rel=0.3)
        assert np.mean(run.states == 2) == pytest.approx(0.5, abs=0.03)

    def test_a_history_does_not_depend_on_the_lattice(self):
        problem = BLUE, half(0.3), bh.SpatioTemporal(0.05, 0.05), 1500
        coarse, fine = (
            bh.simulate(*problem, cutoff=1e-6, numerics=bh.Numerics(refine=r)) for r in (0.6, 1)
        )
        assert abs(coarse.positions - fine.positions).max() < 2e-3 * fine.positions[-1]

    def test_memory_does_not_grow_with_the_run(self):
        import tracemalloc

        peaks = []
        for duration in (10, 1e4, 1e5):  # the first compiles
            tracemalloc.start()
            coarse = dict(cutoff=1e-4, numerics=bh.Numerics(refine=0.4))
            bh.simulate(BLUE, 1, bh.SpatioTemporal(0.05, 0.5), duration, **coarse)
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        assert peaks[2] < 1.5 * peaks[1]  # storing the patches would make it several times
