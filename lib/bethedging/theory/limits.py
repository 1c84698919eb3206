"""The paper's three limits of the speed, and the strategies that maximise them."""

import warnings
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _html
from .._checks import AccuracyWarning, Array, one_of
from ..model import Model, require_model

# Each limit is 2 sqrt(D m), where m is the power mean of σ with this exponent.
EXPONENTS = {"slow_time": 0.5, "slow_space": -0.5, "fast": 1.0}


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best strategy found.

    Attributes:
        strategy: One share per phenotype; exactly 0 for those not used.
        velocity: Its speed.
        phenotypes: The labels that go with `strategy`.
        best_pure: The label of the fastest single phenotype.
        gain: The speed relative to that phenotype's, minus 1.
        stderr: The standard error of `velocity`; 0 in a limit.
        gain_stderr: The standard error of `gain`; 0 in a limit.
    """

    strategy: Array
    velocity: float
    phenotypes: tuple[Hashable, ...]
    best_pure: Hashable
    gain: float
    stderr: float = 0.0
    gain_stderr: float = 0.0

    @property
    def significant(self) -> bool:
        """Whether the gain is more than two standard errors above zero."""
        return self.gain > 2 * self.gain_stderr

    @property
    def verdict(self) -> str:
        """Whether hedging pays, in words."""
        if np.count_nonzero(self.strategy) == 1:
            return "A single phenotype is best: no mix was found to be faster."
        if not self.significant:
            return "The gain cannot be told from zero."
        return "Hedging pays."

    def __str__(self) -> str:
        return "\n".join(f"{name}: {value}" for name, value in self._rows())

    def _repr_html_(self) -> str:
        return _html.table(self._rows())

    def _rows(self) -> list[tuple[str, object]]:
        shares = zip(self.phenotypes, self.strategy, strict=True)
        return [
            *((f"share of {label}", f"{share:.4g}") for label, share in shares if share),
            ("speed", _html.with_error(self.velocity, self.stderr)),
            ("best single phenotype", self.best_pure),
            ("gain over it, %", _html.with_error(100 * self.gain, 100 * self.gain_stderr)),
            ("verdict", self.verdict),
        ]


def limit_velocity(model: Model, strategy: Any, limit: str) -> float:
    """The speed in one of the paper's limits.

    ``"slow_time"`` is the arithmetic mean of the Fisher speeds, ``"slow_space"`` their
    harmonic mean, and ``"fast"`` the Fisher speed of the mean growth rate.
    """
    require_model(model)
    exponent = EXPONENTS[one_of("limit", limit, EXPONENTS)]
    mean = power_mean(model.mean_rates(strategy), model.probabilities, exponent)
    return float(2 * np.sqrt(model.diffusion * mean))


def limit_optimum(model: Model, limit: str) -> Optimum:
    require_model(model)
    exponent = EXPONENTS[one_of("limit", limit, EXPONENTS)]
    shares = _maximise(model.growth, model.probabilities, exponent)
    velocity = limit_velocity(model, shares, limit)
    pure = [limit_velocity(model, vertex, limit) for vertex in np.eye(len(shares))]
    gain = velocity / max(pure) - 1 if max(pure) else np.inf if velocity else 0.0
    best = model.phenotypes[int(np.argmax(pure))]
    return Optimum(shares, velocity, model.phenotypes, best, gain)


def power_mean(sigma: Array, p: Array, exponent: float) -> Any:
    """The power mean over the first axis. With a negative exponent, a zero rate makes it 0."""
    with np.errstate(divide="ignore"):
        return (p[p > 0] @ sigma[p > 0] ** exponent) ** (1 / exponent)


def advantages(growth: Array, p: Array, shares: Array, exponent: float) -> Array:
    """Each phenotype's marginal value relative to the mix's, minus 1. Needs every σ above 0.

    At an optimum it is 0 for the phenotypes in use, and at most 0 for the others.
    """
    sigma = growth @ shares
    weights = p * sigma ** (exponent - 1)
    return weights @ growth / (weights @ sigma) - 1


def _maximise(growth: Array, p: Array, exponent: float) -> Array:
    """Newton's method on the simplex. The power mean is concave, so it finds the maximum."""
    vertices = np.eye(growth.shape[1])
    # Where nothing grows, every strategy fares alike.
    live = (p > 0) & growth.any(axis=1)
    if not live.any():
        return vertices[0]
    growth, p = growth[live] / growth.max(), p[live]

    def value(shares: Array) -> float:
        return float(power_mean(growth @ shares, p, exponent))

    def violation(shares: Array) -> float:
        if not np.all(growth @ shares > 0):
            return np.inf
        excess = advantages(growth, p, shares, exponent)
        return float(np.where(shares > 0, abs(excess), excess).max())

    pure = vertices[np.argmax(power_mean(growth, p, exponent))]
    if exponent == 1 or violation(pure) < 1e-12:
        return pure
    shares = vertices.mean(axis=0)
    for _ in range(300):
        goal = _newton_goal(growth, p, shares, exponent)
        if violation(goal) < 1e-11:
            shares = goal
            break
        step, floor = 1.0, value(shares) * (1 - 1e-14)
        # Keep clear of σ = 0, where the gradient is infinite.
        while np.any(
            growth @ (trial := shares + step * (goal - shares)) < growth @ shares / 10
        ) or (value(trial) < floor):
            step /= 2
        shares = trial
    for small in np.flatnonzero((shares > 0) & (shares < 1e-9)):  # round-off at a boundary
        pruned = shares * (1 - vertices[small]) / (1 - shares[small])
        shares = pruned if violation(pruned) < 1e-9 else shares
    if violation(shares) > 1e-8:
        message = (
            f"The strategy meets the optimality conditions only to {violation(shares):.1e}. "
            "Round the smallest rates or probabilities to 0, and compare."
        )
        warnings.warn(message, AccuracyWarning, stacklevel=4)
    return shares / shares.sum()


def _newton_goal(growth: Array, p: Array, shares: Array, exponent: float) -> Array:
    """The strategy that maximises the quadratic expansion of the objective about `shares`.

    That is the point of a convex hull nearest the origin, which one non-negative least
    squares solve gives, with exact zeros.
    """
    from scipy.optimize import nnls

    sigma = growth @ shares
    weights = np.sqrt(p * sigma ** (exponent - 2))
    hull = weights[:, None] * (growth - (sigma * (2 - exponent) / (1 - exponent))[:, None])
    hull = np.vstack([hull / np.linalg.norm(hull @ shares), np.ones(len(shares))])
    lengths = np.linalg.norm(hull, axis=0)
    solution = nnls(hull / lengths, np.eye(len(hull))[-1], maxiter=100 * len(shares))[0] / lengths
    return solution / solution.sum()
