"""The mean advance by a fixed time, over many histories of which some die. In natural units."""

import math

import numpy as np

from .._checks import Array
from .._progress import current
from ..fronts import cost
from ..fronts.front import Front
from ..fronts.lattice import Lattice
from ..fronts.problem import Problem
from ..fronts.supplement import choose_lattice
from .batches import is_enough
from .convergence import converge
from .estimate import Aim, Velocity
from .stopwatch import longest_stall

LEAST_HISTORIES = 200
GLANCE = 24  # the histories that tell a poor strategy from a fair one
PILOT_HISTORIES = 15  # that compare lattices
HISTORY_BYTES = 200.0
SPEED, ALIVE, BLOCKED, WORK = range(4)  # the columns of a table of histories


def to_horizon(problem: Problem, aim: Aim) -> tuple[Velocity, float]:
    """The result, and the relative error reached."""
    lattice = choose_lattice(problem, interval=problem.span)
    correction, warning = 1.0, lattice.caveat
    if problem.method == "fast" and aim.check_lattice:
        lattice, correction, warning = converge(lattice, _pilot, _least_work, aim.rtol)
    rows, reached = _ensemble(lattice, aim.rtol, aim.effort)

    count, speeds = len(rows), rows[:, SPEED] * correction
    survival = float(rows[:, ALIVE].mean())
    fate = "invades"
    if not survival:
        fate = "extinct"
    elif rows[:, BLOCKED].all():
        fate = "blocked"
    error = float(speeds.std(ddof=1)) / math.sqrt(count) if count > 1 else 0.0
    doubt = survival_error(survival, count) if problem.invader.fields.mortal else 0.0
    duration = count * problem.span
    return Velocity(speeds.mean(), error, duration, warning, fate, survival, doubt), reached


def survival_error(survival: float, count: int) -> float:
    """Half a history each way keeps the error above 0 when none has died, or all have."""
    if count == 1:
        return 0.0
    share = (survival * count + 0.5) / (count + 1)
    return math.sqrt(share * (1 - share) / count)


def _histories(lattice: Lattice, numbers: range) -> Array:
    span, rows, work = lattice.problem.span, [], 0.0
    steps = round(span / lattice.dt)
    patience = longest_stall(lattice.problem)
    for number in numbers:
        front = Front(lattice, whole=False, tip=True, history=number)
        while front.steps < steps and not front.extinct and front.stalled <= patience:
            front.advance(steps - front.steps)
        speed = 0.0 if front.extinct else front.position / span
        blocked = front.stalled > patience
        rows.append((speed, not front.extinct, blocked, front.work + cost.HISTORY))
        work += front.work
        current().expect(work * (len(numbers) / len(rows) - 1))
    return np.array(rows)


def _count(lattice: Lattice, wanted: int) -> int:
    return 1 if lattice.problem.repeats else wanted


def _pilot(lattice: Lattice) -> Array:
    return _histories(lattice, range(_count(lattice, PILOT_HISTORIES)))[:, SPEED]


def _least_work(lattice: Lattice) -> float:
    return _count(lattice, LEAST_HISTORIES) * cost.rough_work(lattice, lattice.problem.span)


def _ensemble(lattice: Lattice, rtol: float, effort: float) -> tuple[Array, float]:
    """Add histories until their mean speed is known to `rtol`. Returns them, and that error."""
    numerics = lattice.problem.numerics
    numerics.require("max_work", _least_work(lattice))
    rows = _histories(lattice, range(_count(lattice, LEAST_HISTORIES if effort else GLANCE)))
    if len(rows) == 1:
        return rows, 0.0
    while True:
        error, wanted = _shortfall(rows, rtol)
        affordable = min(numerics.max_work, effort) / rows[:, WORK].sum()
        if is_enough(wanted, affordable, effort):
            return rows, error
        # Overshoot a little: stopping at the first lucky estimate would understate the error.
        count = math.ceil(len(rows) * min(max(1.1 * wanted, 1.25), 4.0, affordable))
        numerics.require("max_memory", HISTORY_BYTES * count)
        rows = np.vstack([rows, _histories(lattice, range(len(rows), count))])


def _shortfall(rows: Array, rtol: float) -> tuple[float, float]:
    """The relative error, and the multiple of these histories that `rtol` needs.

    Where under a fifth survive, the error is taken relative to a fifth of the survivors' speed.
    """
    speeds, count = rows[:, SPEED], len(rows)
    scale = abs(speeds.sum()) / min(count, max(5 * rows[:, ALIVE].sum(), 1))
    if not scale:  # with no survivor so far, one may be next
        return 5 / count, 5 / count / rtol
    error = float(speeds.std(ddof=1) / math.sqrt(count) / scale)
    return error, (error / rtol) ** 2
