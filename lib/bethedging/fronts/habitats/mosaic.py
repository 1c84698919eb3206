"""A habitat of patches that change on their own clocks. A front is timed by the clock."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._checks import Array
from ...environments import OneAxis, SpatioTemporal, redraw_rate
from ...kernels.mosaic import CLOCK, PROBE, STATUS, MosaicState, states_at
from ...kernels.window import PATCH_LUCK
from ..invader import Invader
from ..tails import Tail
from .base import WAKE, habitat_of
from .feed import Feed
from .patchy import Patchy, harmonic_mean

if TYPE_CHECKING:
    from ..lattice import Lattice

BATCH = 1024  # borders are drawn so many at a time


class Mosaic(Patchy):
    """`in_time` and `in_space` are the rates at which the state is redrawn."""

    extensions = ("change in both time and space",)

    def __init__(self, environment: SpatioTemporal, invader: Invader, tail: Tail) -> None:
        super().__init__(environment, invader, tail)
        per_time = environment.in_time * invader.time_unit
        per_length = environment.in_space * invader.length_unit
        self.in_time = self.in_space = 0.0
        if len(invader.p) > 1:
            self.in_time = redraw_rate(per_time, invader.p)
            self.in_space = redraw_rate(per_length, invader.p)
        self.change_rate = per_time + 2 * math.sqrt(invader.growth) * per_length  # at the front
        self.stays = OneAxis(self.change_rate).mean_stays(invader.p)
        self.forgetting = max(self.in_time, self.in_space)

    def feed(self, lattice: Lattice, history: int) -> MosaicFeed:
        return MosaicFeed(lattice, self, history)

    def states(self, lattice: Lattice, times: Array, cells: range) -> Any:
        states = np.zeros((len(times), len(cells)), dtype=np.intp)
        if len(self.invader.p) > 1:
            feed = self.feed(lattice, 0)
            feed.cover(cells, cells.start)
            for row, time in zip(states, times, strict=True):
                states_at(feed.mosaic, round(time / lattice.dt), row)
        return states

    def patch_lengths(self) -> Array:
        return 1 / (self.in_space * (1 - self.invader.p))

    def mean_diffusion(self, shares: Array, diffusion: Array) -> Array:
        if self.in_space**2 > self.in_time:  # a walker leaves its patch before the patch changes
            return harmonic_mean(shares, diffusion)
        return shares @ diffusion

    def wake(self) -> float:
        """Survivors of a lethal spell may be some ten patches behind."""
        if not self.invader.fields.mortal:
            return WAKE
        return 100 + min(10 / self.in_space, 200)

    def pause(self) -> float:
        return math.inf  # whatever blocks the front will change

    def cell_cost(self, dx: float, dt: float) -> float:
        """Fitted to timings of `kernels.mosaic.repaint`."""
        redraws, borders = self.in_time * dt, self.in_space * dx
        searched = min(redraws * (1 + 100 * borders), 1)  # the share of steps
        painted = min(2 * redraws * (1 + borders), 1)  # the share of cells
        return borders * (5 * searched + 200 * redraws) + painted * (10 + 20 * borders)


class MosaicFeed(Feed):
    """Draws the borders. The kernel draws the states, and fills the table of cells."""

    luck = (PATCH_LUCK,)
    most_slack = 2048

    def __init__(self, lattice: Lattice, habitat: Mosaic, history: int) -> None:
        super().__init__(lattice)
        self._habitat = habitat
        self._rng = np.random.default_rng([lattice.problem.seed, 0, history])
        self._key = int(self._rng.integers(2**62))  # that of the first patch
        self._borders = np.concatenate([-self._draw_borders()[::-1], self._draw_borders()])
        self._origin = 0

    def cover(self, cells: range, tip: int) -> None:
        super().cover(cells, tip)
        lattice, habitat = self.lattice, self._habitat
        p, law = habitat.invader.p, lattice.law
        patches = habitat.in_space * lattice.dx * len(cells)
        lattice.problem.numerics.require("max_memory", 8.0 * patches * (6 + len(p)))
        borders = self._borders_over(cells)

        probe = tip if self.mosaic is None else self.mosaic.status[PROBE] + self._origin
        status = np.zeros(STATUS)
        status[PROBE] = min(probe - cells.start, len(cells) - 1.0)
        self._origin = cells.start
        self.mosaic = MosaicState(
            borders=borders,
            clocks=np.full((len(borders), CLOCK), -1.0),
            averages=np.empty((len(borders), len(p))),
            key=np.uint64(self._key),
            cumulative=np.append(p.cumsum()[:-1], 1.0),
            in_time=habitat.in_time * lattice.dt,
            in_space=habitat.in_space * lattice.dx,
            law=law,
            shares=np.empty((1, len(p))),
            numbers=np.empty((1, law.numbers.shape[1])),
            status=status,
            values=self._luck_of_states(),
        )

    def _draw_borders(self) -> Array:
        return self._rng.exponential(1 / self._habitat.in_space, BATCH).cumsum()

    def _borders_over(self, cells: range) -> Array:
        """In cells from the first of these. The patches before them are forgotten."""
        dx, batches = self.lattice.dx, [self._borders]
        while batches[-1][-1] <= cells.stop * dx:
            batches.append(batches[-1][-1] + self._draw_borders())
        borders = np.concatenate(batches)
        first, last = np.searchsorted(borders, [cells.start * dx, cells.stop * dx], side="right")
        first = max(first - 1, 0)
        self._borders = borders[first:]
        self._key += int(first)
        borders = borders[first : max(last, first + 1) + 1] / dx - cells.start
        borders[0] = min(borders[0], -1.0)
        return borders

    def _luck_of_states(self) -> Array:
        """In the slow limit, these values account for all of the luck in a front's pace."""
        habitat = self._habitat
        speeds = 2 * np.sqrt(np.maximum(habitat.invader.sigma, 0))
        stays = 1 / (habitat.in_time + habitat.in_space * speeds)
        return stays * (speeds - np.average(speeds, weights=habitat.invader.p * stays))


habitat_of.register(SpatioTemporal, Mosaic)
