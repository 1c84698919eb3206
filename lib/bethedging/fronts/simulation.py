"""One run of a front, for a given time."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _html
from .._checks import Array, positive, shown, warn, whole
from .._progress import Progress
from ..environments import Environment
from ..model import Model
from .front import Front
from .initial import sample_initial
from .lattice import Lattice
from .numerics import Numerics
from .problem import Problem
from .recording import Snapshot, join, record, require_room, scenery
from .resolution import safe_level
from .supplement import choose_lattice


@dataclass(frozen=True, eq=False)
class Run:
    """A simulated front.

    Attributes:
        times: The sampled times, from 0 to the duration.
        positions: The front's position at each: the integral of f, less that of a step at 0.
            With a negative rate it is the tip instead, where f falls to the cutoff or to the
            last individual, and it is NaN once the population is extinct.
        dx: The cell size.
        dt: The time step.
        model: The model that was simulated.
        environment: Its environment.
        x: With ``profiles=True``, the centres of the cells.
        profiles: With ``profiles=True``, the density, one row per time and one column per x.
        states: With ``profiles=True``, the index of the prevailing environment in the
            interval up to each time (`Temporal`) or in each cell (`Spatial`), or at each
            time and cell (`SpatioTemporal`). None if switching is too fast to matter.
        phenotypes: With ``profiles=True``, each phenotype's density: a dict from its label to
            an array shaped like `profiles`.
        extinct_at: When the population died out; None if it did not.
    """

    times: Array = field(repr=False)
    positions: Array = field(repr=False)
    dx: float
    dt: float
    model: Model = field(repr=False)
    environment: Environment
    x: Array | None = field(default=None, repr=False)
    profiles: Array | None = field(default=None, repr=False)
    states: NDArray[np.intp] | None = field(default=None, repr=False)
    phenotypes: dict[Hashable, Array] | None = field(default=None, repr=False)
    extinct_at: float | None = None

    def _repr_html_(self) -> str:
        rows = [("environment", self.environment), ("duration", self.times[-1])]
        if self.extinct_at:
            rows.append(("extinct at", self.extinct_at))
        else:
            rows.append(("final position", self.positions[-1]))
        return _html.table([*rows, ("steps", f"dx = {self.dx:.3g}, dt = {self.dt:.3g}")])


def simulate(
    model: Model,
    strategy: Any,
    environment: Environment,
    duration: float,
    *,
    cutoff: float | None = None,
    population: float | None = None,
    method: str = "fast",
    seed: int = 0,
    samples: int = 201,
    profiles: bool = False,
    initial: Callable[[Array], Array] | None = None,
    numerics: Numerics | None = None,
    progress: bool = True,
) -> Run:
    """Follow a front that starts with x < 0 full and x > 0 empty.

    Args:
        model: The growth rates.
        strategy: The mix of phenotypes; see `Model.shares` and `Switching`.
        environment: A `Temporal`, a `Spatial` or a `SpatioTemporal`.
        duration: The time to simulate.
        cutoff: Growth is off at or below this density, from 1e-290 to 1e-2.
        population: The N of the paper's Eq 10, which sets the demographic noise. Give
            exactly one of `cutoff` and `population`.
        method: ``"fast"``, or ``"paper"`` for the schemes of the paper's supplement.
        seed: Fixes the environment and the noise. One seed gives the same environment for
            every strategy, method, cutoff and population.
        samples: How many evenly spaced times to record.
        profiles: Whether to record the whole density at those times.
        initial: Another starting front, as a function of an array of x. It is followed whole
            within 131,072 cells of x = 0, and must be 1 to the left of that and 0 to the right.
        numerics: Steps, window and limits; see `Numerics`.
        progress: Whether a run of more than a second or two shows a progress bar.
    """
    duration = positive("duration", duration, "400")
    samples = whole("samples", samples, 2)
    problem = Problem.of(
        model, strategy, environment, cutoff, population, method, seed, numerics, duration
    )
    if not (initial is None or callable(initial)):
        raise ValueError(f"initial is {shown(initial)}; give a function of x, or None.")
    lattice = choose_lattice(problem, safe_level(problem), problem.span / (samples - 1))
    keep_whole = profiles or initial is not None
    require_room(lattice, samples, keep_whole, profiles)
    if lattice.caveat:
        warn(lattice.caveat)

    invader = problem.invader
    start = sample_initial(initial, lattice) if initial else None
    with Progress(visible=progress):
        front = Front(lattice, keep_whole, tip=invader.fields.mortal, initial=start)
        positions, snapshots = record(front, samples, profiles)

    dt = lattice.dt * invader.time_unit
    run = Run(
        times=np.arange(samples, dtype=float) / (samples - 1) * duration,
        positions=positions * invader.length_unit,
        dx=lattice.dx * invader.length_unit,
        dt=dt,
        model=model,
        environment=environment,
        extinct_at=front.steps * dt if front.extinct else None,
    )
    return _with_profiles(run, model.shares(strategy), lattice, snapshots) if profiles else run


def _with_profiles(run: Run, shares: Array, lattice: Lattice, snapshots: list[Snapshot]) -> Run:
    used = np.flatnonzero(shares)
    cells, densities = join(snapshots, len(run.times), lattice, copies=len(used) + 1)
    f = densities.sum(axis=0)
    if len(densities) == 1:  # instant mixing keeps the shares fixed
        densities = shares[used, None, None] * f
    phenotypes = dict.fromkeys(run.model.phenotypes, np.broadcast_to(0.0, f.shape))
    for index, density in zip(used, densities, strict=True):
        phenotypes[run.model.phenotypes[index]] = density

    x, states = scenery(lattice, run.times, cells)
    return replace(run, x=x, profiles=f, states=states, phenotypes=phenotypes)
