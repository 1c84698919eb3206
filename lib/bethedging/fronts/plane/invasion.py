"""One run over a map, on each grid of a plan in turn."""

import math
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._checks import Array
from ..._progress import Progress
from ...kernels.plane import BURST
from ...landscapes import Mask
from .grids import Plan
from .lattices import CoarseLattice, Lattice
from .resampling import average, interpolate

SLACK = 1e-6  # in steps: a time that round-off has put just past a step is still on it


@dataclass(frozen=True)
class Request:
    """What all the runs of one call share."""

    rates: Array
    full: Mask
    cutoff: float
    end: float
    max_work: float
    workers: int
    progress: bool


class Invasion:
    """Runs when it is made.

    Attributes:
        arrival: As in `Spread`.
        snapshots: The density on the plan's first grid, at each of `times`.
        work: What the run cost.
        coarsened: Whether it went on past the first grid.
        level: If it did, and came to rest, the last density on each tile; otherwise nan.
    """

    def __init__(self, request: Request, plan: Plan, times: Array) -> None:
        self.arrival = np.where(request.full, 0.0, np.inf)
        self.snapshots = np.empty((len(times), *plan[0][0].shape))
        self.work, self.coarsened = 0.0, False
        self.level = np.broadcast_to(np.nan, self.arrival.shape)
        self._request, self._wanted = request, dict(enumerate(times.tolist()))
        self._time, self._reached = 0.0, 0
        with (
            ThreadPoolExecutor(request.workers) as pool,
            Progress(self.arrival.size, "tile", request.progress) as bar,
        ):
            self._follow([stage for stage in plan if stage[1] < request.end], pool, bar)

    def _follow(self, plan: Plan, pool: Executor, bar: Any) -> None:
        request = self._request
        weakest = float(abs(request.rates[request.rates != 0]).min(initial=math.inf))
        shared = request.cutoff, weakest, self.arrival
        lattice = Lattice(plan[0][0], request.full, *shared)
        for grid, moment in plan[1:]:
            self._advance(lattice, moment, pool, bar)
            if self._done:
                break
            density = average(lattice.density(), grid.shape).clip(0, 1)
            lattice, self.coarsened = CoarseLattice(grid, density, *shared, self._time), True
        else:
            self._advance(lattice, request.end, pool, bar)
        if not lattice.resting:
            self.arrival[self.arrival > request.end] = np.nan
        elif self.coarsened:
            self.level = interpolate(lattice.density(), self.arrival.shape)

    @property
    def _done(self) -> bool:
        return self._reached == self.arrival.size and not self._wanted

    def _advance(self, lattice: Lattice, until: float, pool: Executor, bar: Any) -> None:
        """Step a new lattice up to a time, unless it comes to rest or the run is done."""
        dt = lattice.grid.dt
        last = (until - self._time) / dt
        marks = {i: (time - self._time) / dt for i, time in self._wanted.items()}
        if until < self._request.end:
            marks = {i: mark for i, mark in marks.items() if mark <= math.ceil(last)}
        while True:
            for i in [i for i in marks if lattice.resting or marks[i] <= lattice.steps + SLACK]:
                lattice.photograph(self.snapshots[i], lag=max(lattice.steps - marks.pop(i), 0))
                del self._wanted[i]
            before, self._reached = self._reached, lattice.reached
            bar.update(self._reached - before)
            if self._done or lattice.resting or (lattice.steps >= last and not marks):
                break
            self._require_work()
            stop = min(marks.values(), default=last) - SLACK
            steps = math.ceil(min(stop - lattice.steps, BURST))
            self.work += lattice.burst(max(steps, 1), pool, self._request.workers)
        self._time = max(self._time + lattice.steps * dt, until)

    def _require_work(self) -> None:
        limit = self._request.max_work
        if self.work > limit:
            raise ValueError(
                f"The invasion had reached {self._reached} of {self.arrival.size} tiles and was "
                f"still changing when it passed the limit max_work={limit:.1e}. Stop it sooner "
                f"with duration=, or give numerics=bh.Numerics(max_work={10 * self.work:.0e})."
            )
