"""Measure the lattice's error, by running one history on finer and finer lattices."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..fronts.lattice import Lattice, Splitting

# The gap allowed between two levels, which a loose `rtol` may widen. What is left after
# extrapolating is about a third.
TOLERANCE, LOOSEST = 1.2e-3, 4e-3
LEVELS = 8

Pilot = Callable[[Lattice], Array]  # the speeds in a few fixed histories; 0 if the front stops


class Converged(NamedTuple):
    lattice: Lattice
    correction: float  # takes a speed on it to the limit of small cells
    warning: str


def converge(
    coarse: Lattice, pilot: Pilot, work: Callable[[Lattice], float], rtol: float
) -> Converged:
    """The coarsest lattice that agrees with the next. `work` is the cost of a full run on one."""
    problem = coarse.problem
    problem.numerics.require("max_work", work(coarse))
    pilot, before = _without_noise(pilot, coarse)
    tolerance, gap = max(TOLERANCE, min(0.75 * rtol, LOOSEST)), math.inf
    for level in range(1, LEVELS + 1):
        fine = Splitting.choose(problem, level, problem.span or None)
        if work(fine) > problem.numerics.max_work:
            break
        after = pilot(fine)
        if not (before.any() or after.any()):
            return Converged(coarse, 1.0, "")
        both = (before > 0) & (after > 0)
        gap = float(np.median(after[both] / before[both])) - 1 if both.any() else math.inf
        if abs(gap) <= tolerance:  # the error is of second order in dx
            return Converged(coarse, 1 + gap / (1 - (fine.dx / coarse.dx) ** 2), "")
        coarse, before = fine, after
    found = f"the last two differ by {abs(gap):.2%}" if gap < math.inf else "none could confirm it"
    warning = (
        f"The speed has not been shown to converge on finer lattices: {found}. The front may be "
        f"on the verge of stopping, or max_work={problem.numerics.max_work:.1e} may be too low."
    )
    return Converged(coarse, 1.0, warning)


def _without_noise(pilot: Pilot, coarse: Lattice) -> tuple[Pilot, Array]:
    """Noise would hide the lattice's error, so a cutoff stands in for it.

    Returns the pilot to use, and its speeds on the coarse lattice.
    """
    problem = coarse.problem
    if not problem.tail.random:
        return pilot, pilot(coarse)

    def with_cutoff(depth: float) -> Pilot:
        twin = replace(problem, population=None, cutoff=min(math.exp(-depth), 1e-2))
        if problem.allee:  # its growth is not exact, so it must be cut into the same parts
            twin.tail.reactions = problem.tail.reactions
        return lambda lattice: pilot(Splitting(twin, lattice.dx, lattice.dt))

    stand_in = with_cutoff(problem.tail.depth)
    speeds = stand_in(coarse)
    if not speeds.any():  # luck may carry a front where that cutoff stops it: go much deeper
        stand_in = with_cutoff(2 * problem.tail.depth + 5)
        speeds = stand_in(coarse)
    return stand_in, speeds
