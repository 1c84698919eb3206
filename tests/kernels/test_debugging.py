"""The kernels as plain Python, which is how numba's manual advises debugging them."""

import numpy as np
import pytest

import bethedging as bh

from ..common import python

RUNS = """
import bethedging as bh
blue = bh.Model.safe_risky(0.25, 2)
coarse = bh.Numerics(refine=0.6)
results = [
    bh.simulate(blue, strategy, environment, 2, samples=2, numerics=coarse, **tail).positions[-1]
    for strategy in (1, bh.Switching(0.5, 1))
    for environment in (bh.Temporal(1), bh.Spatial(0.3), bh.SpatioTemporal(0.3, 0.1))
    for tail in ({"cutoff": 1e-6}, {"population": 1e4})
]
land = bh.Landscape([[1, 1]], side=2)
results.append(bh.spread(blue, 1, land, cutoff=1e-4, numerics=coarse).arrival[0, 1])
"""


def test_the_results_are_the_same_without_the_compiler():
    plain = python("-W", "error", "-c", RUNS + "print(*results)", NUMBA_DISABLE_JIT=1)
    assert plain.returncode == 0, plain.stderr
    compiled = {"bh": bh}
    exec(RUNS, compiled)
    # Fused multiply-adds round differently.
    assert np.array(plain.stdout.split(), float) == pytest.approx(compiled["results"], rel=1e-9)
