"""Follow a front to the end of its run, and record it at evenly spaced times."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from . import cost
from .front import Front
from .lattice import Lattice
from .window import choose_window

Snapshot = tuple[int, Array]  # as from `Front.densities`


class Profiles(NamedTuple):
    cells: range
    densities: Array  # by field, time and cell


def require_room(lattice: Lattice, samples: int, whole: bool, profiles: bool) -> None:
    """Refuse a run that is too large."""
    problem = lattice.problem
    invader, span = problem.invader, problem.span
    work = cost.rough_work(lattice, span)
    if not invader.fills:
        window = choose_window(lattice, whole, invader.fields.mortal)
        if not window.flat and not window.wake:
            work += cost.wake_work(lattice, span)
    problem.numerics.require("max_work", work + cost.SAMPLE * samples)
    numbers = 3.0  # in each sample
    if profiles:
        cells = cost.rough_cells(lattice, span) + cost.cells_covered(lattice, span)
        numbers += cells * (1 + len(invader.fields.shares))
    problem.numerics.require("max_memory", 8.0 * samples * numbers)


def record(front: Front, samples: int, profiles: bool) -> tuple[Array, list[Snapshot]]:
    """The positions, which are NaN once the front is extinct, and if asked for, the densities."""
    marks = np.arange(samples) * round(front.problem.span / (samples - 1) / front.lattice.dt)
    positions = np.full(samples, math.nan)
    positions[0] = front.position
    snapshots = [front.densities()] if profiles else []
    done = 1
    while done < samples and not front.extinct:
        first = front.steps
        goal = marks[done] if profiles else marks[-1]
        burst = front.advance(int(goal) - first)
        front.expect(marks[-1] / front.steps)
        last_alive = front.steps - 1 if front.extinct else front.steps
        passed = int(marks.searchsorted(last_alive, side="right"))
        positions[done:passed] = burst[marks[done:passed] - (first + 1)]
        if profiles and passed > done:
            snapshots.append(front.densities())
        done = passed
    return positions, snapshots


def join(snapshots: list[Snapshot], samples: int, lattice: Lattice, copies: int) -> Profiles:
    """Put the snapshots on one range of cells. The caller will make `copies` more tables."""
    start = min(-1, *(first for first, _ in snapshots))
    stop = max(0, *(first + n.shape[1] for first, n in snapshots)) + 1
    fields = len(lattice.problem.invader.fields.shares)
    size = (fields + copies) * samples * (stop - start)
    lattice.problem.numerics.require("max_memory", 8.0 * size)
    densities = np.zeros((fields, samples, stop - start))
    for time, (first, n) in enumerate(snapshots):
        offset = first - start
        densities[:, time, :offset] = n[:, :1]
        densities[:, time, offset : offset + n.shape[1]] = n
    return Profiles(range(start, stop), densities)


def scenery(lattice: Lattice, times: Array, cells: range) -> tuple[Array, Any]:
    """The centres of the cells and the states of the first history, in the reader's terms."""
    problem = lattice.problem
    states = problem.habitat.states(lattice, times / problem.invader.time_unit, cells)
    if states is not None:  # the habitat counts only the states that occur
        states = np.flatnonzero(problem.probabilities)[states]
    dx = lattice.dx * problem.invader.length_unit
    return (np.arange(cells.start, cells.stop) + 0.5) * dx, states
