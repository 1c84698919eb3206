"""Our scheme: spread each field, then apply the exact map of growth, selection and switching.

A scheme is a named tuple with a method `step`, which returns the luck of its noise.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ._jit import lean
from .coefficients import GAIN, KEEP, NUMBERS
from .sampling import NO_LUCK, SPARE_ROWS, Counter, Luck, redraw, resample, total

# One kernel serves every lattice, so its loop unrolls. It is 0.8 cells wide, at which
# sampling a Gaussian changes its exponential moments by about 1e-5.
REACH = 5
_OFFSETS = np.arange(-REACH, REACH + 1)
_GAUSSIAN = np.exp(-0.5 * (_OFFSETS / 0.8) ** 2)
KERNEL = _GAUSSIAN / _GAUSSIAN.sum()
DIFFUSION_NUMBER = float(KERNEL @ _OFFSETS**2) / 2  # D dt / dx²

# The rows of `spare`, which the stages of a step use in turn. From SPARE_ROWS on, one per field.
FACES, HALFWAY = range(2)
GAINS, KEEPS, CROWDED, UNCHECKED, BEFORE = range(5)


class Step(NamedTuple):
    """Reads `size` cells of `n` from `start`, and REACH more on either side, and writes `out`.

    A coefficient is `now[row] * here[row, cell]`, of which one factor is 1; see `coefficients`.
    """

    n: Array
    start: int
    size: int
    now: Array
    here: Array
    out: Array
    spare: Array


class WithCutoff(NamedTuple):
    """`General` for the paper's model, in one pass. It is a type apart so that it compiles soon."""

    cutoff: float

    def step(self, at: Step) -> Luck:
        old, f = at.n[0][at.start - REACH :], at.out[0]
        gains, factor = at.here[GAIN][at.start :], at.now[GAIN]
        per_cutoff = 1 / self.cutoff
        for i in range(at.size):
            left, right = old[i + REACH - 1], old[i + REACH + 1]
            drop = abs(left - right) + 1e-306
            f[i] = grow(smooth(old, i), left + right, drop, factor * gains[i], per_cutoff)
        return NO_LUCK


class WithNoise(NamedTuple):
    """Likewise with noise."""

    trials: float
    counter: Counter
    dx: float  # as for `redraw`

    def step(self, at: Step) -> Luck:
        old, f = at.n[0][at.start - REACH :], at.out[0]
        gains, factor = at.here[GAIN][at.start :], at.now[GAIN]
        for i in range(at.size):
            f[i] = _logistic(smooth(old, i), factor * gains[i])
        luck = redraw(f[: at.size], self.trials, self.counter, at.spare, self.dx)
        for i in range(at.size):
            f[i] = _logistic(f[i], factor * gains[i])
        return luck


class General(NamedTuple):
    """Any fields. With a cutoff of 0, each cell is redrawn halfway through its growth."""

    cutoff: float
    reactions: int  # 1, or 2 halves
    trials: float  # a cell's variance per step is f (1 - f) / trials
    counter: Counter
    dx: float  # as for `redraw`
    allee: float
    one_diffusion: bool

    def step(self, at: Step) -> Luck:
        _diffuse(at, self.one_diffusion)
        if self.cutoff:
            total(at.n, at.start - 1, at.spare[BEFORE][: at.size + 2])
        if self.reactions == 2:
            _react(at, self.allee, self.cutoff)
        luck = NO_LUCK
        if not self.cutoff:
            luck = resample(at.out, at.size, self.trials, self.counter, at.spare, self.dx)
        _react(at, self.allee, self.cutoff)
        return luck


@lean
def smooth(f: Array, i: int) -> float:
    """The heat kernel, about cell i + REACH."""
    spread = KERNEL[REACH] * f[i + REACH]
    for j in range(REACH):
        spread += KERNEL[j] * (f[i + j] + f[i + 2 * REACH - j])
    return spread


@lean
def _logistic(u: float, half: float) -> float:
    gain = half * (2 + half)
    return u + gain * u * (1 - u) / (1 + gain * u)


@lean
def grow(u: float, level: float, drop: float, half: float, per_cutoff: float) -> float:
    """A cell grows in proportion to the part of it that is above the cutoff.

    Switching whole cells would lock the front to the lattice. `drop / level` is the relative
    fall of f across the cell; keeping the two apart saves a division. `half` is the GAIN.
    """
    gain = half * (2 + half)
    whole = max(drop - half * level, 0.25 * drop)  # growth lifts the cell over sooner
    part = min(max((u * per_cutoff - 1) * level + 0.5 * drop, 0.0), whole)
    return u + gain * u * (1 - u) * (part / (whole * (1 + gain * u)))


@partial(lean, inline=False)
def _diffuse(at: Step, one_diffusion: bool) -> None:
    size, faces, halfway = at.size, at.spare[FACES], at.spare[HALFWAY]
    for j in range(len(at.n)):
        f, spread = at.n[j][at.start - REACH :], at.out[j]
        if one_diffusion:
            for i in range(size):
                spread[i] = smooth(f, i)
            continue
        # Two half steps of Fick's law, with the harmonic mean of D between cells.
        numbers, factor = at.here[NUMBERS + j][at.start - 2 :], at.now[NUMBERS + j]
        for i in range(size + 3):
            left, right = numbers[i], numbers[i + 1]
            faces[i] = factor * left * (right / (left + right + 1e-300))
        _exchange(f[REACH - 2 :], faces, halfway[: size + 2])
        _exchange(halfway, faces[1:], spread[:size])


@lean
def _exchange(f: Array, faces: Array, out: Array) -> None:
    for i in range(len(out)):
        out[i] = f[i + 1] + faces[i] * (f[i] - f[i + 1]) + faces[i + 1] * (f[i + 2] - f[i + 1])


@partial(lean, inline=False)
def _react(at: Step, allee: float, cutoff: float) -> None:
    """In `out`. The shares in a cell evolve whatever its total, which is crowded as one field."""
    n, size, spare = at.out, at.size, at.spare
    half, keep = spare[GAINS], spare[KEEPS]
    gains, gain_now = at.here[GAIN][at.start :], at.now[GAIN]
    keeps, keep_now = at.here[KEEP][at.start :], at.now[KEEP]
    for i in range(size):
        half[i] = gain_now * gains[i]
        keep[i] = keep_now * keeps[i]
    if len(n) == 1:
        _crowd(n[0][:size], spare, allee, cutoff)
        return

    f, unchecked, mixed = spare[CROWDED][:size], spare[UNCHECKED][:size], spare[SPARE_ROWS:]
    _select(at, mixed)
    total(n, 0, f)
    total(mixed, 0, unchecked)
    for i in range(size):  # the total's net change counts as growth, or as death
        root = math.sqrt(unchecked[i] / (f[i] + 1e-307))
        half[i] = max(root, 1.0) * (1 + half[i]) - 1
        keep[i] = min(root, 1.0) * keep[i]
    _crowd(f, spare, allee, cutoff)
    for i in range(size):
        f[i] /= unchecked[i] + 1e-307
    for j in range(len(n)):
        row, source = n[j], mixed[j]
        for i in range(size):
            row[i] = source[i] * f[i]


@partial(lean, inline=False)
def _crowd(f: Array, spare: Array, allee: float, cutoff: float) -> None:
    """Half the death, the growth, and the other half, by the rows GAINS and KEEPS of `spare`.

    With a cutoff, its row BEFORE holds the total before the step, from one cell back.
    """
    half, keep, old = spare[GAINS], spare[KEEPS], spare[BEFORE]
    if allee:
        for i in range(len(f)):
            half[i] = _cooperate(min(keep[i] * f[i], 1.0), half[i], allee)
    if cutoff:
        per_cutoff = 1 / cutoff
        for i in range(len(f)):
            level, drop = old[i] + old[i + 2], abs(old[i] - old[i + 2]) + 1e-306
            f[i] = keep[i] * grow(keep[i] * f[i], level, drop, half[i], per_cutoff)
    else:
        for i in range(len(f)):
            f[i] = keep[i] * _logistic(keep[i] * f[i], half[i])


@lean
def _select(at: Step, mixed: Array) -> None:
    """Apply the matrix of selection and switching to `out`, and write the result in `mixed`."""
    fields = len(at.out)
    for j in range(fields):
        result = mixed[j]
        for i in range(at.size):
            result[i] = 0.0
        for k in range(fields):
            row = NUMBERS + fields * (j + 1) + k
            entries, factor, source = at.here[row][at.start :], at.now[row], at.out[k]
            for i in range(at.size):
                result[i] += factor * entries[i] * source[i]


@lean
def _cooperate(u: float, half: float, allee: float) -> float:
    """The GAIN that an Allee effect makes of `half`, by the midpoint rule.

    Growth by a factor G multiplies the odds u / (1 - u) by G / r, where
    dr/dG = -B u r / ((1 - u) r + G u).
    """
    gain = half * (2 + half)
    push = gain * allee * u
    midway = (1 - u) + (1 + 0.5 * gain) * (1 + 0.5 * push) * u  # r = 1 - push / midway
    return math.sqrt((1 + gain) * midway / max(midway - push, 0.1 * midway)) - 1
