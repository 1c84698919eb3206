"""The optimum at a finite switching rate."""

import numpy as np
import pandas as pd
import pytest

import bethedging as bh

from .common import BLUE


def test_two_phenotypes_against_a_fine_scan():
    environment = bh.Spatial(0.02, periodic=True)
    best = bh.optimal_strategy(BLUE, environment, cutoff=1e-9)
    scan = bh.sweep(BLUE, np.linspace(0, 1, 41), environment, cutoff=1e-9)
    assert best.velocity == pytest.approx(scan.velocity.max(), rel=1e-3)  # the solver's accuracy
    assert best.gain == pytest.approx(
        scan.velocity.max() / scan.velocity[[0, 40]].max() - 1, abs=1e-3
    )
    assert best.significant and best.verdict == "Hedging pays."


def test_four_phenotypes_against_a_scan_of_the_simplex():
    rates = {"a": [3, 0.1, 0.3], "b": [0.4, 2.7, 0.3], "c": [1.5, 0.6, 2.9], "useless": [1, 0.5, 1]}
    model, environment = bh.Model(pd.DataFrame(rates)), bh.Temporal(0.03, periodic=True)
    best = bh.optimal_strategy(model, environment, cutoff=1e-9)
    mixes = [np.array([i, j, 10 - i - j, 0]) / 10 for i in range(11) for j in range(11 - i)]
    assert best.velocity > bh.sweep(model, mixes, environment, cutoff=1e-9).velocity.max() * 0.999
    assert best.strategy[3] == 0 and best.best_pure == "c"


def test_slow_noisy_switching_comes_near_the_limit():
    best = bh.optimal_strategy(BLUE, bh.Temporal(0.001), population=1e4)
    limit = bh.optimal_strategy(BLUE, "slow_time")
    # The finite rate adds about 0.05 to the share, and 0.2% to the gain.
    assert best.strategy == pytest.approx(limit.strategy, abs=0.1)
    assert best.gain == pytest.approx(limit.gain, abs=0.003) and best.significant


def test_fast_switching_gives_a_pure_strategy():
    best = bh.optimal_strategy(BLUE, bh.Temporal(10), cutoff=1e-9)
    assert best.strategy.tolist() == [0, 1] and best.gain == 0 and not best.significant


def test_the_search_does_not_flatter_a_gain_that_is_not_there():
    tie = bh.Model([[0.9, 1.1], [1.1, 0.9]])  # fast switching makes every mix alike
    results = [
        bh.optimal_strategy(tie, bh.Temporal(10), population=1e3, rtol=5e-3, seed=10 * seed)
        for seed in range(30)
    ]
    mixed = [result for result in results if result.gain_stderr]
    scores = [result.gain / result.gain_stderr for result in mixed]
    assert np.mean(scores) < 3 / np.sqrt(len(scores))
    assert sum("cannot be told from zero" in result.verdict for result in mixed) >= len(mixed) - 2
