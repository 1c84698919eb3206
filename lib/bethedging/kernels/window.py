"""The compiled loop: step the cells between the rear of the front and the empty space ahead."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from .._checks import Array
from ._jit import lean, options
from .mosaic import MosaicState, probe, repaint
from .sampling import LANES, SPARE_ROWS, Luck, total
from .splitting import REACH, Step

MARGIN = 2 * REACH + LANES + 2  # the cells that a step may touch beyond either end of the window
NEAR = 0.75  # the fraction of the highest density that still counts as the bulk
TRIM_EVERY = 32  # steps, since finding the bulk takes a pass over the window

# The rows of a track: the position, and the luck of the mosaic and the noise, whose means are 0.
POSITION, PATCH_LUCK, TIP_LUCK = range(3)
TRACK = TIP_LUCK + len(Luck._fields)


class Window(NamedTuple):
    """Which cells are kept, and how the front's position is read."""

    empty: float  # the window ends at this density
    # If above 0, the rear is uniform, and the window starts where the density differs from it
    # by this fraction. Otherwise the window starts at a reflecting wall.
    flat: float
    full: bool  # the rear is 1
    # If `wake` is above 0, the bulk ends at the last cell that is near the highest density and
    # above `dense`. Behind it are kept `wake` cells, and `stretch` for each cell ahead of it.
    wake: int = 0
    stretch: float = 0.5
    dense: float = 0.0
    settled: float = 0.0  # a cell with a lower density is kept, however far behind it is
    tip: float = 0.0  # the position is where f last exceeds this; if 0, the integral of f
    guard: int = 0  # the integral takes so many cells as full, since the wall distorts them


class Buffer(NamedTuple):
    """The window is the cells from `lo` to `hi`. A level rear is held in the cell before `lo`."""

    n: Array  # a row per field; 0 from `hi` on
    lo: int
    hi: int
    scratch: Array


class Tables(NamedTuple):
    """The two factors of each coefficient; see `coefficients`."""

    in_time: Array  # a column per step; the last holds for ever
    since: int  # the step of its first column
    in_space: Array  # a column per cell of the buffer


class Burst(NamedTuple):
    first_step: int
    most_cells: int  # to update, over all steps and fields
    track: Array  # a column to fill at each step; the rows of luck may stop short


def scratch_shape(fields: int, cells: int, rows: int) -> tuple[int, int]:
    """The new fields, their total, the step's coefficients, and the scheme's spare rows."""
    return fields + 2 + SPARE_ROWS + fields, max(cells, rows) + 2 * LANES


def _step(scheme: Any, at: Step) -> Luck:
    return scheme.step(at)


@overload(_step, jit_options=options(allocates=False, inline=True), strict=False)
def _method(scheme: Any, *_: Any) -> Any:
    """A scheme is a named tuple with a method `step`, which numba would not find by itself."""
    return scheme.instance_class.step


@partial(lean, reorder=True)
def _store(out: Array, f: Array, n: Array, empty: float, ceiling: float) -> float:
    mass = 0.0
    for i in range(len(f)):
        u = min(out[i], ceiling) if f[i] > empty else 0.0
        n[i] = u
        mass += u
    return mass


@partial(lean, reorder=True)
def _surplus(f: Array) -> float:
    surplus = 0.0
    for i in range(len(f)):
        surplus += f[i] - 1
    return surplus


@lean
def _tip(f: Array, last: int, level: float) -> float:
    """Where `f` falls through `level`, in cells; below 0 if it is nowhere above it."""
    i = last - 1
    while i >= 0 and f[i] <= level:
        i -= 1
    if i < 0 or i == len(f) - 1:
        return i
    # Fourth roots are nearly logarithms, in which a tail is straight, and they are cheaper.
    above = math.sqrt(math.sqrt(f[i] / level))
    below = math.sqrt(math.sqrt(max(f[i + 1], 0.0) / level))  # long steps of RK4 undershoot 0
    return i + 0.5 + (above - 1) / (above - below + 1e-300)


@lean
def _wake_start(f: Array, window: Window) -> int:
    highest = 0.0
    for u in f:
        highest = max(highest, u)
    bulk, level = len(f) - 1, max(NEAR * highest, window.dense)
    while bulk > 0 and f[bulk] < level:
        bulk -= 1
    far = bulk - window.wake - int(window.stretch * (len(f) - bulk))
    first = 0
    while first < far and f[first + window.guard] >= window.settled:
        first += 1
    return first


@lean
def _extend_rear(n: Array, lo: int, hi: int, window: Window) -> int:
    """Fill the cells behind the window that a step reads. Returns the first cell to step."""
    if window.full:
        return lo - 3  # a full rear feels nothing from further away
    level = window.flat > 0
    start = lo - REACH - 1 if level else lo  # a level rear is stepped alone, in the first cell
    for j in range(len(n)):
        for i in range(start - REACH, lo):
            mirrored = min(2 * lo - 1 - i, hi)
            n[j, i] = n[j, lo - 1 if level else mirrored]
    return start


@lean
def _merge_rear(at: Step, first: int, last: int, window: Window) -> int:
    """Give the cells from `first` on to the rear, while they are like it. Returns the next."""
    n, out = at.n, at.out
    if window.full:
        while first < last and out[0, first] >= 1 - window.flat:
            first += 1
        filled = n[0][at.start :]
        for i in range(first):
            filled[i] = 1.0
    elif window.flat > 0:
        rear, first = first, last
        for j in range(len(n)):
            i, value = rear + 1, out[j, rear]
            while i < first and abs(out[j, i] - value) <= window.flat * value:
                i += 1
            first = i
        for j in range(len(n)):
            n[j, at.start + first - 1] = out[j, rear]
    return first


@partial(lean, inline=False)
def advance(
    buffer: Buffer,
    scheme: Any,
    window: Window,
    tables: Tables,
    mosaic: MosaicState | None,
    burst: Burst,
) -> tuple[int, int, int, int, float]:
    """Step until the burst is spent, the window nears an end of the buffer, or the tip is lost.

    Returns the steps taken, the cells updated, the new `lo` and `hi`, and what the cells that
    were dropped add to the integral of f beyond 1 each. A lost tip makes `hi` 0.
    """
    n, lo, hi, scratch = buffer
    fields, track = len(n), burst.track
    out, now, spare = scratch[:fields], scratch[fields + 1], scratch[fields + 2 :]
    ceiling = 1.0 if fields == 1 else 1e300  # fast movers can overfill a cell
    steps, cells, surplus = 0, 0, 0.0
    while steps < track.shape[1] and cells < burst.most_cells:
        if not MARGIN <= lo <= hi <= n.shape[1] - MARGIN:
            break
        step = burst.first_step + steps
        start = _extend_rear(n, lo, hi, window)
        size = (hi + REACH - start + LANES - 1) // LANES * LANES

        if mosaic is not None:
            track[PATCH_LUCK, steps] = probe(mosaic, step, start + size + 2)
            repaint(mosaic, step, start - 2, start + size + 2, tables.in_space)
        column = np.uint64(min(step - tables.since, tables.in_time.shape[1] - 1))
        for row in range(len(tables.in_time)):
            now[row] = tables.in_time[row, column]
        at = Step(n, start, size, now, tables.in_space, out, spare)
        luck = _step(scheme, at)
        for row in range(TIP_LUCK, len(track)):
            track[row, steps] = luck[row - TIP_LUCK]

        f = (out[0] if fields == 1 else scratch[fields])[:size]
        if fields > 1:
            total(out, 0, f)
        mass = 0.0
        for j in range(fields):
            mass += _store(out[j], f, n[j][start:], window.empty, ceiling)
        last = size
        while last > 0 and f[last - 1] <= window.empty:
            last -= 1
        position = mass
        if window.tip:
            position = _tip(f, last, window.tip)
        elif window.guard:
            position -= _surplus(f[: window.guard])
        track[POSITION, steps] = start + position + surplus
        steps += 1
        cells += size * fields
        if position < 0:
            return steps, cells, lo, 0, surplus

        first = 0
        if window.wake and (step + 1) % TRIM_EVERY == 0:
            first = _wake_start(f[:last], window)
            if not window.tip:
                surplus += _surplus(f[window.guard : window.guard + first])
        first = _merge_rear(at, first, last, window)
        lo, hi = start + first, start + max(last, first)
    return steps, cells, lo, hi, surplus
