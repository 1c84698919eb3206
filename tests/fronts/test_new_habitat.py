"""A habitat can be added in one file, as the map for contributors says."""

from dataclasses import dataclass

import numpy as np
import pytest

import bethedging as bh
from bethedging.environments import Environment

from .seasons import Seasonal


def euler_speed(dx, period=50.0, cutoff=1e-9):
    """The speed of a risky share of 0.7 over the third year, by explicit finite differences."""
    steps = round(6 * period / dx**2)
    dt = period / steps
    f = (np.arange(-20, 7 * period, dx) < 0).astype(float)
    masses = []
    for _ in range(3):
        for step in range(steps):
            adverse = 0.5 + 0.5 * np.cos(2 * np.pi * (step + 0.5) / steps)
            sigma = 0.3 + 0.7 * (0.25 * adverse + 2 * (1 - adverse))
            f[1:-1] += np.diff(f, 2) * dt / dx**2
            f += np.expm1(sigma * dt) * f * (1 - f) * (f > cutoff)
        masses.append(f.sum() * dx)
    return (masses[-1] - masses[-2]) / period


def test_the_speed_matches_finite_differences():
    model = bh.Model.safe_risky(0.25, 2.0, 1.0)
    speed = bh.front_velocity(model, 0.7, Seasonal(50), cutoff=1e-9)
    # The library's lattice is good to 0.1%, and as much again is allowed for this one.
    assert speed.velocity == pytest.approx(euler_speed(0.2), rel=2e-3)


def test_an_environment_must_say_whether_it_repeats():
    """Timed as if it were random, a regular habitat can beat with the batches."""

    @dataclass(frozen=True)
    class Vague(Environment):
        varies_in = "time"

    with pytest.raises(ValueError, match="Vague does not set periodic"):
        bh.front_velocity(bh.Model([[1], [2]]), [1], Vague(), cutoff=1e-9)


def test_a_field_cannot_take_the_place_of_a_column_of_a_sweep():
    @dataclass(frozen=True)
    class Timed(Seasonal):
        duration: float = 3.0

    with pytest.raises(ValueError, match="Timed has a field 'duration'"):
        bh.sweep(bh.Model([[1], [2]]), [[1]], Timed(50), cutoff=1e-9)
