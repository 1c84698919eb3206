"""Fronts with a cutoff. Unless stated, the tolerance is the solvers' promised 0.1%."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bethedging as bh
from bethedging.fronts.habitats.history import History
from bethedging.fronts.problem import Problem

from ..common import BLUE, COARSE, CONSTANT

# By shooting on the travelling-wave equation.
SHOOTING = {1e-2: 1.647745, 1e-4: 1.882240, 1e-9: 1.975550, 1e-30: 1.997878}
# Rates 0.25 and 2 alternating every h, cutoff 1e-9: extrapolated finite differences.
ALTERNATING = {
    bh.Temporal: {2: 2.0950, 20: 2.0601, 200: 1.9232},
    bh.Spatial: {2: 2.1705, 20: 2.1730, 200: 1.5957},
}
# For the costliest runs of RK4, which is of fourth order in dt. The others keep the paper's dt.
LONGER_STEPS = bh.Numerics(v_max=20)
METHODS = pytest.mark.parametrize("method", ["fast", "paper"])


@METHODS
@pytest.mark.parametrize("cutoff", SHOOTING)
def test_constant_rate(method, cutoff):
    numerics = LONGER_STEPS if cutoff < 1e-9 else None
    speed = bh.front_velocity(*CONSTANT, cutoff=cutoff, method=method, numerics=numerics).velocity
    assert speed == pytest.approx(SHOOTING[cutoff], rel=1e-3)


@pytest.mark.parametrize("deep", [1e-200, 1e-290])
def test_the_deepest_cutoffs_are_not_lost_to_underflow(deep):
    cutoffs = np.array([1e-150, deep])
    speeds = bh.sweep(*CONSTANT[:1], [[1]], CONSTANT[2], cutoff=cutoffs, rtol=1e-6).velocity
    # The lattice's own error cancels in the difference; Brunet and Derrida's law is good to 1/L.
    assert np.diff(speeds) == pytest.approx(-np.diff((np.pi / np.log(cutoffs)) ** 2), rel=0.05)


@METHODS
@pytest.mark.parametrize("kind", ALTERNATING)
def test_alternating_rates(method, kind):
    environments = [kind(1 / h, periodic=True) for h in ALTERNATING[kind]]
    table = bh.sweep(BLUE, [1], environments, cutoff=1e-9, method=method, numerics=LONGER_STEPS)
    assert table.velocity.tolist() == pytest.approx(list(ALTERNATING[kind].values()), rel=1e-3)


@pytest.mark.parametrize("v_max", [1, 20])
def test_a_step_of_rk4_that_undershoots_zero_is_not_an_extinction(v_max):
    options = dict(cutoff=1e-9, method="paper", numerics=bh.Numerics(v_max=v_max))
    speed = bh.front_velocity(BLUE, 1, bh.Spatial(1 / 20, periodic=True), **options).velocity
    assert speed == pytest.approx(ALTERNATING[bh.Spatial][20], rel=1e-3)


@METHODS
def test_the_ablowitz_zeppetella_wave(method):
    sigma, diffusion = 3.0, 0.2

    def wave(x, t=0):
        c = 5 * np.sqrt(diffusion * sigma / 6)
        return (1 + np.exp(np.sqrt(sigma / (6 * diffusion)) * (x - c * t))) ** -2

    model, fine = (
        bh.Model([[sigma]], diffusion=diffusion),
        bh.Numerics(refine=4 if method == "fast" else 1),
    )
    options = dict(cutoff=1e-60, initial=wave, profiles=True, method=method, numerics=fine)
    run = bh.simulate(model, [1], bh.Spatial(1), 10, **options)
    # The wave moves 60 natural lengths with a slope of 0.12, so 0.1% of speed is 0.007 of f.
    assert abs(run.profiles[-1] - wave(run.x, 10)).max() < 0.007


@settings(max_examples=25)
@given(st.floats(-6, 3), st.floats(-6, 3), st.sampled_from([bh.Temporal, bh.Spatial]))
def test_scaling(log_rate, log_diffusion, kind):
    rate, diffusion = 10**log_rate, 10**log_diffusion
    unit = rate if kind is bh.Temporal else np.sqrt(rate / diffusion)
    model = bh.Model(BLUE.growth * rate, diffusion=diffusion)
    speed = bh.front_velocity(model, 1, kind(unit / 20, periodic=True), cutoff=1e-9).velocity
    assert speed / np.sqrt(rate * diffusion) == pytest.approx(ALTERNATING[kind][20], rel=1e-3)


@pytest.mark.parametrize("kind", [bh.Temporal, bh.Spatial])
@pytest.mark.parametrize("poor", [0, 0.01])
@pytest.mark.parametrize(("cutoff", "h"), [(1e-2, 1.1), (1e-4, 31), (1e-9, 7), (1e-30, 97)])
def test_high_contrast_is_converged_in_steps_and_window(kind, poor, cutoff, h):
    problem = bh.Model([[poor], [1]]), [1], kind(1 / h, periodic=True)
    default, *others = (
        bh.front_velocity(*problem, cutoff=cutoff, numerics=numerics).velocity
        for numerics in (None, bh.Numerics(refine=2), bh.Numerics(window=2))
    )
    assert others == pytest.approx([default] * 2, rel=1e-3)


@pytest.mark.parametrize("kind", [bh.Temporal, bh.Spatial])
def test_the_methods_agree_in_one_random_environment(kind):
    problem = bh.Model([[0], [0.5], [2]], [0.2, 0.5, 0.3]), [1], kind(0.1), 200
    fast, paper = (bh.simulate(*problem, cutoff=1e-9, method=m) for m in ("fast", "paper"))
    assert abs(fast.positions - paper.positions).max() < 2e-3 * fast.positions[-1]  # 0.1% each


def test_following_the_tip_gives_the_speed_of_the_whole_front():
    problem = bh.Model([[0], [1]]), [1], bh.Spatial(1 / 30, periodic=True)
    options = dict(cutoff=1e-9, numerics=COARSE)
    run = bh.simulate(*problem, 10_000, samples=2001, **options)
    whole = np.polyfit(run.times[500:], run.positions[500:], 1)[0]
    assert bh.front_velocity(*problem, **options).velocity == pytest.approx(whole, rel=1e-3)


def test_without_growth_a_step_only_diffuses():
    from scipy.special import erfc

    still = bh.Model([[0.0]]), [1], bh.Temporal(1)
    run = bh.simulate(*still, 50, cutoff=1e-9, profiles=True)
    # Sampling the step on the lattice costs dx² / (24 · 2Dt), times a number below 1.
    assert abs(run.profiles[-1] - erfc(run.x / np.sqrt(200)) / 2).max() < run.dx**2 / 2400
    assert bh.front_velocity(*still, cutoff=1e-9).velocity == 0


@pytest.mark.parametrize("kind", [bh.Temporal, bh.Spatial])
@pytest.mark.parametrize("rate", [1e3, 1e12])
def test_very_fast_switching_acts_as_the_mean_rate(kind, rate):
    speed = bh.front_velocity(BLUE, 1, kind(rate), cutoff=1e-4).velocity
    assert speed == pytest.approx(SHOOTING[1e-4] * np.sqrt(1.125), rel=1e-3)


def test_the_habitat_has_the_stated_shares_and_rate():
    p = np.array([0.1, 0.6, 0.3])
    problem = Problem.of(
        bh.Model([[1], [2], [3]], p), [1], bh.Temporal(2), 1e-9, None, "fast", 0, None
    )
    shares, switches, _ = History(problem.habitat.chain, 0).read(np.array([3e5]))  # in thirds
    # 200,000 switches give about 0.3% of scatter.
    assert [*shares[0], switches[0]] == pytest.approx([*p, 2e5], rel=0.02)


def test_periodic_states_come_in_turn_with_their_own_lengths():
    model = bh.Model([[1], [9], [2], [3]], [0.5, 0, 0.125, 0.375])
    run = bh.simulate(
        model, [1], bh.Temporal(0.5, True), 16, cutoff=1e-4, samples=17, profiles=True
    )
    assert run.states[1:].tolist() == [0, 0, 0, 0, 2, 3, 3, 3] * 2


def test_memory_does_not_grow_with_distance():
    import tracemalloc

    peaks = []
    for duration in (2e5, 2e6):
        tracemalloc.start()
        bh.simulate(BLUE, 1, bh.Spatial(0.01), duration, cutoff=1e-9, numerics=COARSE)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]  # storing the habitat would make it ten times


@pytest.mark.parametrize(("centre", "width"), [(30, 6), (100, 6), (5000, 6), (60, 0.3)])
def test_a_distant_colony_is_followed(centre, width):
    def start(x):
        return (x < 0) | (abs(x - centre) < width / 2)

    run = bh.simulate(*CONSTANT, 10, cutoff=1e-9, initial=start, profiles=True)
    assert run.positions[0] == pytest.approx(width, abs=run.dx / 7)  # a cell is sampled 7 times
    assert np.interp(centre, run.x, run.profiles[-1]) > 0.9


def test_a_barren_spell_adds_no_individuals():
    run = bh.simulate(bh.Model([[1], [0]]), [1], bh.Temporal(1e-3, True), 2000, cutoff=1e-9)
    assert run.positions[-1] - run.positions[101] < 0.05  # the rear is rounded up by 1e-5 a cell


def test_a_distant_gap_is_followed():
    run = bh.simulate(*CONSTANT, 10, cutoff=1e-9, initial=lambda x: (x < 0) & (abs(x + 900) > 50))
    assert run.positions[0] == pytest.approx(-100, abs=run.dx / 7)
