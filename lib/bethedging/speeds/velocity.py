"""The speed of a front, with its error."""

import math
from dataclasses import replace
from typing import Any

from .._checks import positive, warn
from .._progress import Progress
from ..environments import Environment
from ..fronts.numerics import Numerics
from ..fronts.problem import Problem
from ..model import Model
from .estimate import Aim, Velocity
from .horizon import to_horizon
from .long_run import long_run


def front_velocity(
    model: Model,
    strategy: Any,
    environment: Environment,
    *,
    cutoff: float | None = None,
    population: float | None = None,
    horizon: float | None = None,
    method: str = "fast",
    seed: int = 0,
    rtol: float | None = None,
    numerics: Numerics | None = None,
    progress: bool = True,
) -> Velocity:
    """Simulate a front until its speed is known to a relative standard error `rtol`.

    If ``numerics.max_work`` does not allow that, an `AccuracyWarning` says what was reached.

    Args:
        horizon: A time. In place of the long-run speed, follow many histories that far. It is
            needed in a random environment that is sure to kill or block the front in the end.
        rtol: By default 1e-3, or 1e-2 with a horizon.

    The other arguments are those of `simulate`.
    """
    horizon, rtol = precision(horizon, rtol)
    problem = Problem.of(
        model, strategy, environment, cutoff, population, method, seed, numerics, horizon
    )
    with Progress(visible=progress):
        result = measure(problem, Aim(rtol))
    if result.problem:
        warn(result.problem)
    return result


def precision(horizon: Any, rtol: Any) -> tuple[float | None, float]:
    """The checked horizon, and the relative error to aim for."""
    if horizon is not None:
        horizon = positive("horizon", horizon, "200")
    if rtol is None:
        return horizon, 1e-2 if horizon else 1e-3
    return horizon, positive("rtol", rtol, "1e-3")


def measure(problem: Problem, aim: Aim) -> Velocity:
    """The speed, in the reader's units."""
    estimate = to_horizon if problem.duration else long_run
    natural, reached = estimate(problem, aim)
    time_unit = problem.invader.time_unit
    speed_unit = problem.invader.length_unit / time_unit
    speed, warning = float(natural.velocity * speed_unit), natural.problem
    if reached > aim.rtol and aim.effort == math.inf:
        warning += (
            f" The speed {speed:.5g} has a relative error of {reached:.1e}, not "
            f"rtol={aim.rtol:g}, which is out of reach within max_work="
            f"{problem.numerics.max_work:.1e}. Raise rtol, or the budget with "
            "numerics=bh.Numerics(max_work=...)."
        )
    return replace(
        natural,
        velocity=speed,
        stderr=float(natural.stderr * speed_unit),
        duration=float(natural.duration * time_unit),
        problem=warning.strip(),
    )
