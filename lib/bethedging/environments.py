"""How the environment moves among its states."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ._arrays import plain
from ._checks import Array, finite, positive, shown


class Environment:
    """What a reader says of the changes. Each kind has a habitat in `fronts.habitats`."""

    varies_in: ClassVar[str]  # "time", "space" or "time and space"
    periodic: bool  # true if it repeats, and false if it is random


@dataclass(frozen=True)
class OneAxis(Environment):
    """What `Temporal` and `Spatial` share."""

    rate: float
    periodic: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "rate", positive("rate", self.rate, "0.01"))
        if not isinstance(plain("periodic", self.periodic), bool):
            raise ValueError(f"periodic is {shown(self.periodic)}; give True or False.")
        object.__setattr__(self, "periodic", bool(self.periodic))

    def mean_stays(self, probabilities: Array) -> Array:
        """The mean duration or length of one visit to each state."""
        if np.count_nonzero(probabilities) == 1:
            return np.full(len(probabilities), np.inf)
        if self.periodic:
            return len(probabilities) * probabilities / self.rate
        others = _others(probabilities)
        return (probabilities @ others) / (self.rate * others)


class Temporal(OneAxis):
    """An environment that is the same everywhere and changes in time.

    Args:
        rate: The mean number of changes of state per unit time: the paper's k.
        periodic: If true, the M states come in turn and state i lasts M pᵢ / rate.
            Otherwise the state is redrawn from p at rate / (1 − Σ pᵢ²).
    """

    varies_in = "time"


class Spatial(OneAxis):
    """An environment of fixed patches. As `Temporal`, with ``rate`` per unit length."""

    varies_in = "space"


@dataclass(frozen=True)
class SpatioTemporal(Environment):
    """Patches with random borders, each of which changes in time on its own clock.

    Args:
        in_time: The mean number of changes of state per unit time, at one place.
        in_space: The mean number of changes of state per unit length, at one time.
    """

    in_time: float
    in_space: float
    varies_in = "time and space"
    periodic = False

    def __post_init__(self) -> None:
        vars(self).update({name: finite(name, rate, 0) for name, rate in vars(self).items()})
        if not self.in_time and not self.in_space:
            raise ValueError("in_time and in_space are both 0; give one a rate, such as 0.01.")


def redraw_rate(rate: float, probabilities: Array) -> float:
    """How often a state is redrawn from the probabilities, if it changes at `rate`."""
    return rate / float(probabilities @ _others(probabilities))


def read_environment(environment: Any) -> Environment:
    """The environment in its simplest form."""
    if not isinstance(environment, Environment):
        raise ValueError(
            f"environment is {shown(environment)}; give bh.Temporal(rate), bh.Spatial(rate) or "
            "bh.SpatioTemporal(in_time, in_space)."
        )
    for name in ("varies_in", "periodic"):
        if not hasattr(environment, name):
            raise ValueError(f"{type(environment).__name__} does not set {name}; see Environment.")
    if isinstance(environment, SpatioTemporal) and not environment.in_space:
        return Temporal(environment.in_time)
    if isinstance(environment, SpatioTemporal) and not environment.in_time:
        return Spatial(environment.in_space)
    return environment


def _others(probabilities: Array) -> Array:
    """1 - p, summed so that it survives when one p rounds to 1."""
    p = probabilities.tolist()
    return np.array([sum(p[:i] + p[i + 1 :]) for i in range(len(p))], dtype=float)
