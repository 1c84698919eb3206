"""A front in motion: runs the compiled loop in bursts, and keeps the window in its buffer."""

import math

import numpy as np

from .._checks import Array
from .._progress import current
from ..kernels.window import MARGIN, POSITION, TIP_LUCK, Buffer, Burst, advance, scratch_shape
from . import cost
from .lattice import Lattice
from .window import choose_window

# Compiled code ignores signals, so it returns after this much work: about 20 ms.
BURST = 2e7
MOST_STEPS = 2**14  # in a burst, so that its arrays stay in the processor's cache
WALL = 30.0  # how far behind the wake a wall starts
GAIN = 1e-3  # the least advance that counts as gaining ground


class Front:
    """The densities on a lattice, in natural units. Cell i covers [i dx, (i + 1) dx].

    Args:
        whole, tip: As for `choose_window`.
        history: Which of a seed's independent histories to follow.
        initial: The index of a first cell, and the total density from there on.
    """

    _n: Array  # the buffer: a row per field
    _origin: int  # the cell at its start
    _lo: int  # the window is from here...
    _hi: int  # ...to here
    _scratch: Array

    def __init__(
        self,
        lattice: Lattice,
        whole: bool,
        tip: bool,
        history: int = 0,
        initial: tuple[int, Array] | None = None,
    ) -> None:
        self.lattice = lattice
        self.problem = problem = lattice.problem
        self.window = choose_window(lattice, whole, tip)
        self.feed = problem.habitat.feed(lattice, history)
        self._kernel = lattice.kernel(history)
        self._progress = current()
        self.steps = 0
        self.extinct = False
        self._cells_stepped = 0
        self._surplus = 0.0  # the sum of f - 1 over the cells that the window has left behind
        # The room ahead of the front doubles, so that short runs are light and long ones seldom
        # stop. It starts at about the distance that the tail will cover.
        reach = 2.2 * math.sqrt(problem.span * (problem.span + 2 * problem.tail.depth))
        covered = int(reach / lattice.dx)
        self._slack = min(max(256, covered), 2048) if covered else 512
        self._start(*(initial or (0, np.empty(0))))
        self.position = self._locate(*initial) if initial else 0.0
        self.record = self.position
        self._record_step = 0

    @property
    def time(self) -> float:
        return self.steps * self.lattice.dt

    @property
    def stalled(self) -> float:
        """The time since the front last gained ground."""
        return (self.steps - self._record_step) * self.lattice.dt

    @property
    def work(self) -> float:
        return self.lattice.cost * self._cells_stepped + cost.SWITCH * self.feed.switches

    def expect(self, multiple: float) -> None:
        """Tell the progress bar that the run will be this many times as long as it is so far."""
        self._progress.expect(self.work * (multiple - 1))

    def advance(self, most: int) -> Array:
        """Take one burst of at most `most` steps, and return the position after each.

        The kernel's other records of those steps are left in `track`.
        """
        work_before = self.work
        if not MARGIN <= self._lo <= self._hi <= self._n.shape[1] - MARGIN:
            self._recentre()
        most = self.feed.prepare(self.steps, min(most, 4 * self._slack, MOST_STEPS))
        buffer = Buffer(self._n, self._lo, self._hi, self._scratch)
        track = np.empty((TIP_LUCK + len(self.problem.tail.luck), most))
        burst = Burst(self.steps, int(BURST / self.lattice.cost), track)
        steps, cells, self._lo, self._hi, surplus = advance(
            buffer, self._kernel, self.window, self.feed.tables(), self.feed.mosaic, burst
        )
        self.steps += steps
        self.extinct = self._hi == 0
        self._cells_stepped += cells
        self._progress.update(self.work - work_before)
        # Estimates made beforehand are rough, so a run gets some grace and then stops.
        if self.work > 2 * self.problem.numerics.max_work:
            self.problem.numerics.require("max_work", self.work)

        self.track = burst.track[:, :steps]
        positions = (self.track[POSITION] + (self._origin + self._surplus)) * self.lattice.dx
        self._surplus += surplus
        self.position = float(positions[-1])
        if self.position > self.record + GAIN:
            self.record, self._record_step = self.position, self.steps
        return positions

    def densities(self) -> tuple[int, Array]:
        """The index of a cell, and the fields from there on. Behind it they are as in it."""
        first = self._lo - 1 if self.window.flat else self._lo
        return self._origin + first, self._n[:, first : self._hi].copy()

    def _locate(self, first: int, f: Array) -> float:
        """The position of a starting front."""
        occupied = np.flatnonzero(f > self.window.tip)
        cells = occupied[-1] + 1 if self.window.tip and occupied.size else f.sum()
        return float(first + cells) * self.lattice.dx

    def _start(self, first: int, f: Array) -> None:
        """Put the density `f` at the cell `first`, with a full habitat behind it."""
        behind = 1  # the cell that stands for the rear
        if not self.window.flat:
            behind += math.ceil((self.problem.wake + WALL) / self.lattice.dx)
        self._origin = first - behind
        self._lo, self._hi = 1, behind + len(f)
        self._n = self.problem.invader.fields.shares[:, None].repeat(self._hi, axis=1)
        self._n[:, behind:] *= f
        self._recentre()

    def _recentre(self) -> None:
        """Move the window to a new buffer, with room behind it and ahead."""
        kept = self._n[:, self._lo - 1 : self._hi]
        fields, width = kept.shape
        behind = 4 * MARGIN + width // 2
        size = behind + 2 * width + self._slack
        shape = scratch_shape(fields, size, self.lattice.rows)
        rows = 6 * self.lattice.rows + shape[0] + len(self.problem.invader.p)  # tables get copied
        self.problem.numerics.require("max_memory", 8.0 * size * rows)

        self._slack = min(2 * self._slack, self.feed.most_slack)
        self._origin += self._lo - behind
        self._lo, self._hi = behind, behind - 1 + width
        self._n = np.zeros((fields, size))
        self._n[:, :behind] = kept[:, :1]
        self._n[:, behind - 1 : self._hi] = kept
        self._scratch = np.empty(shape)
        self.feed.cover(range(self._origin, self._origin + size), self._origin + self._hi)
