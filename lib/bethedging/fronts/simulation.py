"""One run of a front, for a given time."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _html
from .._checks import AccuracyWarning, Array, positive, shown, whole
from ..environments import Environment
from ..model import Model
from .front import Front
from .lattice import choose, rough_cells, rough_work
from .problem import Numerics, Problem


@dataclass(frozen=True, eq=False)
class Run:
    """A simulated front.

    Attributes:
        times: The sampled times, from 0 to the duration.
        positions: The front's position at each: the integral of f, less that of a step at 0.
        dx: The cell size.
        dt: The time step.
        model: The model that was simulated.
        environment: Its environment.
        x: With ``profiles=True``, the centres of the cells.
        profiles: With ``profiles=True``, the density, one row per time and one column per x.
        states: With ``profiles=True``, the index of the prevailing environment in the
            interval up to each time (`Temporal`) or in each cell (`Spatial`). None if
            switching is too fast to matter.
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

    def _repr_html_(self) -> str:
        return _html.table(
            [
                ("environment", self.environment),
                ("duration", self.times[-1]),
                ("final position", self.positions[-1]),
                ("steps", f"dx = {self.dx:.3g}, dt = {self.dt:.3g}"),
            ]
        )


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
) -> Run:
    """Follow a front that starts with x < 0 full and x > 0 empty.

    Args:
        model: The growth rates.
        strategy: The mix of phenotypes; see `Model.shares`.
        environment: A `Temporal` or a `Spatial`.
        duration: The time to simulate.
        cutoff: Growth is off at or below this density, from 1e-290 to 1e-2.
        population: The N of the paper's Eq 10, which sets the demographic noise. Give
            exactly one of `cutoff` and `population`.
        method: ``"fast"``, or ``"paper"`` for the schemes of the paper's supplement.
        seed: Fixes the environment and the noise. One seed gives the same environment for
            every strategy, method, cutoff and population.
        samples: How many evenly spaced times to record.
        profiles: Whether to record the whole density at those times.
        initial: Another starting front, as a function of an array of x.
        numerics: Steps, window and limits; see `Numerics`.
    """
    problem = Problem.of(model, strategy, environment, cutoff, population, method, seed, numerics)
    duration, samples = positive("duration", duration, "400"), whole("samples", samples, 2)
    if not (initial is None or callable(initial)):
        raise ValueError(f"initial is {shown(initial)}; give a function of x, or None.")
    # A run much shorter than a generation needs steps on its own scale.
    problem = replace(problem, slowest_clock=20 / duration)
    span = duration / problem.time_unit
    interval = span / (samples - 1)
    lattice = choose(problem, min(interval, 1e100))  # capped, to be refused and not overflow
    problem.numerics.require("max_work", rough_work(problem, lattice, span) + 2e4 * samples)
    cells = rough_cells(problem, lattice, span) + 2 * math.sqrt(problem.mean) * span / lattice.dx
    problem.numerics.require("max_memory", 8.0 * samples * (3 + profiles * cells))

    if problem.caveat:
        warnings.warn(problem.caveat, AccuracyWarning, stacklevel=2)

    front = Front(problem, lattice, initial)
    marks = np.arange(samples) * round(interval / lattice.dt)
    positions = np.full(samples, front.position)
    windows = [front.window()] if profiles else []
    done = 1
    while done < samples:
        first = front.steps
        burst = front.advance(int(marks[done if profiles else -1]) - first)
        passed = int(np.searchsorted(marks, front.steps, side="right"))
        positions[done:passed] = burst[marks[done:passed] - first - 1]
        if profiles and passed > done:
            windows.append(front.window())
        done = passed

    dx, dt = lattice.dx * problem.length_unit, lattice.dt * problem.time_unit
    times = np.linspace(0, duration, samples)
    run = Run(times, positions * problem.length_unit, dx, dt, model, environment)
    return _with_profiles(run, problem, windows) if profiles else run


def _with_profiles(run: Run, problem: Problem, windows: list[tuple[int, Array]]) -> Run:
    lo = min(0, *(first for first, _ in windows)) - 1
    hi = max(0, *(first + len(f) for first, f in windows)) + 1
    problem.numerics.require("max_memory", 8.0 * len(windows) * (hi - lo))
    profiles = np.zeros((len(windows), hi - lo))
    for row, (first, f) in zip(profiles, windows, strict=True):
        row[: first - lo] = 1.0
        row[first - lo : first - lo + len(f)] = f
    states = None
    if not problem.blurred:
        edges = np.arange(1.0, hi + 1) * run.dx if problem.spatial else run.times[1:]
        shares, _ = problem.habitat().read(edges / problem.axis_unit)
        states = np.array(problem.states)[shares.argmax(axis=1)]
        states = np.pad(states, (-lo if problem.spatial else 1, 0), mode="edge")
    return replace(run, x=(np.arange(lo, hi) + 0.5) * run.dx, profiles=profiles, states=states)
