"""Times a front past marks on its habitat's own axis."""

import math
from functools import cached_property

import numpy as np

from .._checks import Array
from ..fronts.cost import rough_work
from ..fronts.front import Front
from ..fronts.lattice import Lattice
from ..fronts.problem import Problem

LEAST_TICKS = 160  # the shortest run in which anything is random
GLANCE = 3  # how many times shorter a glance may be, if it still samples the habitat fairly
OVERSHOOT = 64  # steps, so that a slow front is not asked for one step at a time


class Stopped(Exception):
    """The front went extinct, or was blocked. The message is its fate."""


def memory(problem: Problem) -> float:
    """The time in which a front forgets. Its tail relaxes like heat in a rod of its own length.

    Past the cap, the lag of 3/(2t) that remains over a whole run is below 1e-4.
    """
    return min(10 + problem.tail.depth**2 / 30, 400) / problem.invader.growth


def longest_stall(problem: Problem) -> float:
    """A front that gains no ground for longer than this counts as blocked."""
    if not problem.invader.can_stop or not problem.invader.growth:
        return math.inf
    return problem.tail.patience * max(memory(problem), problem.habitat.pause())


class Stopwatch:
    """In time, a reading is the position at a mark. In space, it is the time of first passage.

    Readings a `tick` apart are nearly independent. A small `effort` may shorten the tick.
    """

    def __init__(self, lattice: Lattice, effort: float = math.inf) -> None:
        self.lattice = lattice
        self.problem = lattice.problem
        self.habitat = habitat = lattice.problem.habitat
        self.tick = habitat.tick(memory(self.problem))
        ample = habitat.ample_tick(LEAST_TICKS) if habitat.random else 0.0
        if ample > self.tick:
            # Stays far longer than the memory all look alike, so on a budget a fifth will do.
            shortening = min(max(self.work(LEAST_TICKS * ample) / max(effort, 1), 1), 5)
            self.tick = max(self.tick, ample / shortening)
        elif not effort and not self.problem.repeats:  # a glance needs no trustworthy error
            self.tick = max(habitat.tick(memory(self.problem) / GLANCE), ample)
        self.goal = 0.0  # the mark at which the run is likely to end, if beyond those asked for
        # The last burst: its points on the axis, and the readings there.
        self._axis = np.zeros(1)
        self._readings = np.zeros((1, 1))

    @cached_property
    def front(self) -> Front:
        """Made on first use, so that a refusal need not wait for the compiler."""
        integral_will_do = self.habitat.even and self.problem.invader.fills
        return Front(self.lattice, whole=False, tip=not integral_will_do)

    @property
    def reached(self) -> float:
        """How far the front has come along the axis."""
        axis, _ = self.habitat.orient(np.array([self.front.time]), np.array([self.front.record]))
        return float(axis[0])

    def work(self, extent: float) -> float:
        """The rough cost of covering an extent of the axis."""
        return rough_work(self.lattice, self.habitat.duration(extent))

    def require(self, ticks: float) -> None:
        self.problem.numerics.require("max_work", self.work(ticks * self.tick))

    def speed(self, pace: float) -> float:
        if pace <= 0:
            raise Stopped("blocked")
        return self.habitat.speed(pace)

    def read(self, marks: Array) -> Array:
        """The readings at increasing marks, all beyond those of earlier calls.

        Any further rows sum the front's luck.
        """
        parts, done = [], 0
        while True:
            passed = int(marks.searchsorted(self._axis[-1], side="right"))
            if passed > done:
                within = marks[done:passed]
                parts.append([np.interp(within, self._axis, row) for row in self._readings])
                done = passed
            if done == len(marks):
                return np.concatenate(parts, axis=1)
            self._advance(towards=marks[-1])

    def _advance(self, towards: float) -> None:
        front, dt = self.front, self.lattice.dt
        first, start = front.steps, front.position
        needed = (towards - self._axis[-1]) / (dt * self.habitat.most_pace)
        positions = np.concatenate([[start], front.advance(int(needed) + OVERSHOOT)])
        if front.extinct:
            raise Stopped("extinct")
        if front.stalled > longest_stall(self.problem):
            raise Stopped("blocked")

        times = np.arange(first, first + len(positions), dtype=float) * dt
        axis, readings = self.habitat.orient(times, positions)
        # A front that fell back has passed no mark.
        self._axis = np.maximum(axis, self._axis[-1], out=axis)
        front.expect(max(towards, self.goal) / max(self._axis[-1], dt))
        rows = [*self.problem.tail.luck, *front.feed.luck]
        so_far = self._readings[1:, -1:] if first else np.zeros((len(rows), 1))
        luck = np.concatenate([so_far, front.track[rows]], axis=1).cumsum(axis=1)
        self._readings = np.concatenate([[readings], luck])
