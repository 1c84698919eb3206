"""The error bar of a speed is honest, and so is one that falls short of `rtol`."""

import pytest

import bethedging as bh

from ..common import BLUE, COARSE


@pytest.mark.parametrize(
    ("environment", "tail"),
    [
        (bh.Temporal(0.01), {"cutoff": 1e-9}),
        (bh.Temporal(10), {"cutoff": 1e-9}),
        (bh.Spatial(0.1), {"cutoff": 1e-30, "numerics": COARSE}),
        (bh.Temporal(1), {"population": 1e9}),
    ],
)
def test_two_standard_errors_cover_about_95_percent(environment, tail):
    table = bh.sweep(BLUE, [1], environment, seed=range(150), rtol=2e-3, **tail)
    covered = abs(table.velocity - table.velocity.mean()) < 2 * table.stderr
    assert 0.89 < covered.mean() < 1  # 0.95 within three binomial standard deviations
    assert table.velocity.std() / table.stderr.mean() == pytest.approx(1, abs=0.2)
    assert all(table.stderr <= 2e-3 * table.velocity)


def test_an_unreachable_rtol_says_what_was_reached():
    with pytest.warns(bh.AccuracyWarning, match=r"relative error of \d.*not rtol=1e-07"):
        result = bh.front_velocity(BLUE, 1, bh.Temporal(0.1), cutoff=1e-9, rtol=1e-7)
    assert result.stderr > 1e-7 * result.velocity and "max_work" in result.problem


def test_an_rtol_that_is_out_of_reach_is_reported_before_the_budget_is_spent():
    barren = bh.Model.safe_risky(0, 2), 1, bh.Spatial(0.01)
    shortest = bh.front_velocity(*barren, population=1e4, rtol=0.5)
    # The budget buys about eight of the shortest runs, and this rtol needs about fifty.
    options = dict(rtol=shortest.stderr / shortest.velocity / 7, numerics=bh.Numerics(max_work=3e9))
    with pytest.warns(bh.AccuracyWarning, match="out of reach"):
        result = bh.front_velocity(*barren, population=1e4, **options)
    assert result.duration <= 3 * shortest.duration  # the error may take one more round to show
