"""A model and a strategy together, as the densities that must be followed, and their growth
while they are rare."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._checks import Array
from ..model import Model, require_model
from ..strategies import switching_rate


@dataclass(eq=False, repr=False)
class Fields:
    """One field per phenotype in use, or one in all if they mix at once.

    Tables have a row per environment that occurs, and a column per field.
    """

    rates: Array
    diffusion: Array
    p: Array
    shares: Array
    switching: float  # μ; 0 for one field
    contested = False  # whether the fields belong to strategies that differ; see `Rivals`

    @classmethod
    def of(cls, model: Model, strategy: Any) -> Self:
        require_model(model)
        shares, rate = model.shares(strategy), switching_rate(strategy)
        occurs = model.probabilities > 0
        rates, p = model.growth.compress(occurs, axis=0), model.probabilities[occurs]
        one = isinstance(model.diffusion, float)
        diffusion = np.full(rates.shape, model.diffusion) if one else model.diffusion[occurs]
        if rate < math.inf:
            used = shares > 0
            # Past this rate selection cannot shift the shares by a millionth.
            if used.sum() > 1 and rate <= 1e6 * abs(rates[:, used]).max():
                return cls(rates[:, used], diffusion[:, used], p, shares[used], rate)
        mean = rates @ shares
        if min(rates.flat) < 0:  # round-off is not death
            mean[abs(mean) < 1e-14 * (abs(rates) @ shares)] = 0.0
        diffusion = diffusion[:, 0] if one else diffusion @ shares
        return cls(mean[:, None], diffusion[:, None], p, np.array([1.0]), 0.0)

    def __post_init__(self) -> None:
        self.mortal = min(self.rates.ravel().tolist()) < 0
        values = self.diffusion.ravel().tolist()
        self.one_diffusion = min(values) >= max(values) * (1 - 1e-14) > 0

    def __repr__(self) -> str:
        """Exact, since it is the key of cached results."""
        arrays = self.rates, self.diffusion, self.p, self.shares
        return repr([*(array.tolist() for array in arrays), self.switching])

    def __eq__(self, other: object) -> bool:
        return repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    @property
    def extensions(self) -> list[str]:
        """What there is here beyond the paper's model, in words."""
        found = {
            "switching at a finite rate": self.switching,
            "negative rates": self.mortal,
            "a diffusion constant that varies or is 0": not self.one_diffusion,
        }
        return [name for name, present in found.items() if present]

    def in_units(self, time: float, length: float) -> Self:
        diffusion = self.diffusion * (time / length**2)
        return type(self)(self.rates * time, diffusion, self.p, self.shares, self.switching * time)

    def matrices(self, rates: Array) -> Array:
        """diag(rates) + μ (α 1' - I) for each row, in the basis n / √α, where it is symmetric."""
        root = np.sqrt(self.shares)
        own = (rates - self.switching)[..., None] * np.eye(len(root))
        return own + self.switching * np.outer(root, root)

    def growth(self, weights: Array | None = None, steepness: Any = None) -> Array:
        """The growth rate of a tail exp(-steepness x): in each state, or in a blend of them."""
        rates = self.rates if steepness is None else self.rates + self.diffusion * steepness**2
        rates = rates if weights is None else weights @ rates
        if len(self.shares) == 1:
            return rates[..., 0]
        top = np.linalg.eigvalsh(self.matrices(rates))[..., -1]
        return np.where(abs(top) < 1e-14 * (self.switching + abs(rates).max()), 0.0, top)

    def can_decline(self) -> bool:
        """Whether some sequence of states shrinks the population without end.

        The worst sequence is a fine blend, and the growth rate is convex in its weights.
        """
        if self.growth().min() < 0:
            return True
        if (self.rates @ self.shares).min() >= 0:
            return False
        from scipy.optimize import LinearConstraint, minimize

        scale, count = abs(self.rates).max(), len(self.p)
        simplex = {"bounds": [(0, 1)] * count, "constraints": LinearConstraint([1] * count, 1, 1)}
        return minimize(lambda w: self.growth(w) / scale, self.p, tol=1e-10, **simplex).fun < -1e-9
