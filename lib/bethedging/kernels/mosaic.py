"""The states of patches that change in time, drawn as the front needs them."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from ._jit import lean
from .coefficients import Law, tabulate
from .sampling import scramble, uniform

# The entries of a patch's clock: its state, when that ends, and the step last averaged.
STATE, ENDS, AVERAGED, CLOCK = range(4)
# The entries of the status: until which step, and from which cell to which, the table holds;
# and where the probe is.
UNTIL, START, END, PROBE, STATUS = range(5)
BEHIND, AHEAD = 8, 40  # further cells that are painted, so that a moving window stays covered


class MosaicState(NamedTuple):
    """Patches that are redrawn on their own clocks. Lengths are in cells, and times in steps.

    A patch's history is a function of `key` and of its number, so it needs no storing, and
    does not depend on when the front arrives.
    """

    borders: Array  # from before the first cell to after the last
    clocks: Array  # a row per patch
    averages: Array  # per patch: each state's share of that step
    key: np.uint64  # that of the first patch
    cumulative: Array  # of the probabilities
    in_time: float  # redraws per step
    in_space: float  # borders per cell
    law: Law
    shares: Array  # scratch, with one row
    numbers: Array
    status: Array
    values: Array  # the luck of each state, with a mean of 0


@partial(lean, inline=False)
def _spell(mosaic: MosaicState, patch: int, time: float) -> tuple[int, float]:
    """A patch's state at a time, and the time of its next redraw.

    Time is cut into blocks that hold one redraw on average, each with its own random stream.
    """
    key = scramble(mosaic.key + np.uint64(patch))
    now, state, until = time * mosaic.in_time, -1, math.inf
    block = current = math.floor(now)
    while state < 0 or until == math.inf:
        stream = scramble(key + np.uint64(block + 2**32))  # blocks before time 0 count too
        moment, known = block - math.log(uniform(scramble(stream))), state >= 0
        while moment < block + 1:
            if moment > now:
                until = min(until, moment)
            elif not known:
                draw, state = uniform(scramble(stream + np.uint64(1))), 0
                while draw > mosaic.cumulative[state]:
                    state += 1
            stream += np.uint64(2)
            moment -= math.log(uniform(scramble(stream)))
        block = block - 1 if state < 0 else max(block, current) + 1
    return state, until / mosaic.in_time


@lean
def _average(mosaic: MosaicState, patch: int, step: int) -> float:
    """Bring a patch's averages up to a step. Returns the time until which they hold."""
    clock, shares = mosaic.clocks[patch], mosaic.averages[patch]
    unchanged = clock[ENDS] >= step + 1 and shares[int(clock[STATE])] == 1
    if clock[AVERAGED] != step and not unchanged:
        for state in range(len(shares)):
            shares[state] = 0.0
        time, clock[AVERAGED] = float(step), step
        while time < step + 1:
            if clock[ENDS] <= time:
                clock[STATE], clock[ENDS] = _spell(mosaic, patch, time * (1 + 1e-14))
            shares[int(clock[STATE])] += min(clock[ENDS], step + 1) - time
            time = clock[ENDS]
    return clock[ENDS] if shares[int(clock[STATE])] == 1 else step + 1


@lean
def _patch_at(borders: Array, x: float) -> int:
    low, high = 0, len(borders) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if borders[middle] <= x:
            low = middle
        else:
            high = middle
    return low


@lean
def probe(mosaic: MosaicState, step: int, end: int) -> float:
    """The luck of a step, from a probe that moves with the `end` of the window.

    The chance that the state under the probe is drawn afresh is known beforehand, so that chance
    times the state's value has a mean of 0.
    """
    status = mosaic.status
    moved = max(end - status[PROBE], 0.0)
    status[PROBE] = max(end, status[PROBE])
    patch = _patch_at(mosaic.borders, status[PROBE])
    _average(mosaic, patch, step)
    chance = -math.expm1(-mosaic.in_time - mosaic.in_space * moved)
    return chance * mosaic.values[int(mosaic.clocks[patch, STATE])]


@lean
def _blend(mosaic: MosaicState, cell: int, patch: int) -> None:
    """Fill `shares` and `numbers` for a cell that starts in a patch."""
    borders, shares, numbers = mosaic.borders, mosaic.shares[0], mosaic.numbers[0]
    for state in range(len(shares)):
        shares[state] = 0.0
    for field in range(len(numbers)):
        numbers[field] = 0.0
    while borders[patch] < cell + 1:
        part = min(borders[patch + 1], cell + 1) - max(borders[patch], cell)
        for state in range(len(shares)):
            shares[state] += part * mosaic.averages[patch, state]
        for field in range(len(numbers)):  # D averages over time, and its reciprocal over space
            mean = 1e-200
            for state in range(len(shares)):
                mean += mosaic.averages[patch, state] * mosaic.law.numbers[state, field]
            numbers[field] += part / mean
        patch += 1
    for field in range(len(numbers)):
        numbers[field] = 1 / numbers[field]


@partial(lean, inline=False)
def _paint(mosaic: MosaicState, cell: int, end: int, patch: int, table: Array) -> None:
    """Fill the columns from `cell`, which starts in `patch` or near it, to `end`."""
    borders = mosaic.borders
    while borders[patch] > cell:
        patch -= 1
    while cell < end:
        while borders[patch + 1] <= cell:
            patch += 1
        _blend(mosaic, cell, patch)
        tabulate(mosaic.shares, mosaic.numbers, mosaic.law, table, cell)
        # The cells that lie wholly in one patch are alike.
        following = max(int(min(borders[patch + 1], end)), cell + 1)
        for row in range(len(table)):
            alike = table[row][cell:following]
            for i in range(len(alike)):
                alike[i] = table[row, cell]
        cell = following


@lean
def repaint(mosaic: MosaicState, step: int, start: int, end: int, table: Array) -> None:
    """Make `table` right for a step, over a range of cells. Only what has changed is painted."""
    status, borders = mosaic.status, mosaic.borders
    if step + 1 <= status[UNTIL] and status[START] <= start and end <= status[END]:
        return
    start, end = max(start - BEHIND, 0), min(end + AHEAD, table.shape[1])
    first = stop = _patch_at(borders, start)
    status[UNTIL] = math.inf
    while borders[stop] < end:
        status[UNTIL] = min(status[UNTIL], _average(mosaic, stop, step))
        stop += 1

    done = start
    for patch in range(first, stop):
        left = max(math.floor(borders[patch]), done)
        right = math.ceil(min(borders[patch + 1], end))
        changed = mosaic.clocks[patch, AVERAGED] == step
        if left < right and (changed or left < status[START] or right > status[END]):
            _paint(mosaic, left, right, patch, table)
            done = right
    status[START], status[END] = start, end


@lean
def states_at(mosaic: MosaicState, step: int, states: NDArray[np.intp]) -> None:
    """The state at the centre of each cell."""
    for cell in range(len(states)):
        patch = _patch_at(mosaic.borders, cell + 0.5)
        _average(mosaic, patch, step)
        states[cell] = mosaic.clocks[patch, STATE]
