"""The top of a curve of speeds."""

import numpy as np
import pandas as pd
import pytest

import bethedging as bh

from ..common import BLUE


@pytest.mark.parametrize("limit", ["slow_time", "slow_space", "fast"])
@pytest.mark.parametrize("alpha", [np.linspace(0, 1, 9), [0, 0.1, 0.2, 0.4, 0.6, 0.8, 1]])
def test_locate_peak_recovers_a_known_optimum(limit, alpha):
    speeds = [bh.limit_velocity(BLUE, share, limit) for share in alpha]
    peak = bh.locate_peak(pd.DataFrame({"alpha": alpha, "velocity": speeds, "stderr": 0.0}))
    best = bh.optimal_strategy(BLUE, limit)
    # The cubic's own error must stay below the statistical errors of the book's curves.
    assert peak.alpha == pytest.approx(best.strategy[1], abs=0.01)
    assert peak.gain == pytest.approx(best.gain, abs=3e-4)
