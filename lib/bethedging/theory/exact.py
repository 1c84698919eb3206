"""The speed of the Fisher equation with no cutoff, from its linearisation.

In space it is the minimum over g of g / μ(g), where μ is the rate at which solutions of
u'' + σ(x) u = g u decay. Below, units are such that D and the largest σ are 1.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import Array
from ..environments import Environment, redraw_rate, require_environment
from ..model import Model
from .limits import limit_velocity


def pde_velocity(model: Model, strategy: Any, environment: Environment) -> float:
    """The speed of the exact equation, whose tail has no end. No simulation is run.

    In time it is the fast limit at every rate. In a random habitat with rare good patches it
    can be set by patches so long and rare that no practical cutoff comes near it.
    """
    fast = limit_velocity(model, strategy, "fast")
    require_environment(environment)
    occurs = model.probabilities > 0
    sigma, p = model.mean_rates(strategy)[occurs], model.probabilities[occurs]
    top = float(sigma.max())
    if environment.varies_in == "time" or np.ptp(sigma) <= 1e-9 * top:
        return fast
    sigma, length = sigma / top, math.sqrt(model.diffusion / top)
    # Beyond the clipped ranges the speed moves by less than round-off would.
    if environment.periodic:
        patches = environment.mean_stays(model.probabilities)[occurs] / length
        patches *= np.clip(patches.sum(), 1e-5, 1e12) / patches.sum()
        speed = _periodic_speed(sigma, patches)
    else:
        rate = float(np.clip(redraw_rate(environment, p) * length, 1e-7, 1e9))
        speed = _minimum(lambda g: _random_decay(g, sigma, p, rate), 1.0)
    return speed * length * top


def _minimum(decay: Callable[[float], float], lowest: float) -> float:
    """The least g / μ(g) for g from `lowest` up, the edge included.

    No speed exceeds 2 and g / μ is at least sqrt(g), so g is at most 4.
    """
    from scipy.optimize import minimize_scalar

    def speed(log_excess: float) -> float:
        g = lowest + math.exp(log_excess)
        return g / max(decay(g), 1e-100)

    bounds = (math.log(lowest) - 30, math.log(4))
    inside = minimize_scalar(speed, bounds=bounds, method="bounded", options={"xatol": 1e-6})
    return min(float(inside.fun), speed(bounds[0]))


def _periodic_speed(sigma: Array, patches: Array) -> float:
    def decay(g: float) -> float:
        return _periodic_decay(g, sigma, patches)

    # The principal eigenvalue, below which nothing decays, lies between the mean and the top.
    below, above = float(sigma @ patches / patches.sum()), 1.0
    for _ in range(60):
        middle = (below + above) / 2
        below, above = (below, middle) if decay(middle) > 0 else (middle, above)
    return _minimum(decay, above)


def _periodic_decay(g: float, sigma: Array, patches: Array) -> float:
    """μ from the transfer matrix of one period; 0 at or below the principal eigenvalue."""
    matrix, log_scale = np.eye(2), 0.0
    for gap, length in zip(g - sigma, patches, strict=True):
        root = math.sqrt(abs(gap))
        phase = root * length
        if gap > 0:  # cosh and sinh, with exp(phase) set aside so that they cannot overflow
            even, odd = (1 + math.exp(-2 * phase)) / 2, -math.expm1(-2 * phase) / (2 * root)
            log_scale += phase
        else:
            even, odd = math.cos(phase), length * float(np.sinc(phase / math.pi))
        matrix = np.array([[even, odd], [gap * odd, even]]) @ matrix
        if (gap < 0 and phase >= math.pi) or matrix[0, 1] <= 0:
            return 0.0  # a solution changes sign, as it does only below that eigenvalue
        size = np.abs(matrix).max()
        matrix, log_scale = matrix / size, log_scale + math.log(size)
    (a, b), (c, d) = matrix
    discriminant = ((a - d) / 2) ** 2 + b * c
    if discriminant <= 0 or a + d <= 0:
        return 0.0
    return (math.log((a + d) / 2 + math.sqrt(discriminant)) + log_scale) / float(patches.sum())


def _random_decay(g: float, sigma: Array, p: Array, rate: float, nodes: int = 48) -> float:
    """μ as the stationary mean of m = u'/u, by Chebyshev collocation.

    Within a patch m' = g - σ - m², a flow with generator A. The state is redrawn at `rate`,
    so from one redraw to the next, functions of m evolve by <rate (rate - A)^-1>.
    """
    low, high = np.sqrt(g - sigma.max()), np.sqrt(g - sigma.min())
    x = np.polynomial.chebyshev.chebpts2(nodes)
    values = np.polynomial.chebyshev.chebvander(x, nodes - 1)
    slopes = values[:, :-1] @ np.polynomial.chebyshev.chebder(np.eye(nodes))
    derivative = np.linalg.solve(values.T, slopes.T).T * 2 / (high - low)
    m = low + (high - low) * (x + 1) / 2
    change = np.zeros((nodes, nodes))
    for weight, gap in zip(p, g - sigma, strict=True):
        flow = (gap - m**2)[:, None] * derivative
        change += weight * np.linalg.solve(rate * np.eye(nodes) - flow, flow)
    # The stationary weights annul `change` and sum to 1.
    weights = np.linalg.solve((change / np.abs(change).max() + 1).T, np.ones(nodes))
    return float(weights @ m)
