"""One front of several strategies: a lattice that is fair to each, and their shares of it."""

import math
from dataclasses import replace
from typing import cast

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from ..theory.rivals import Rivals
from . import cost
from .front import Front
from .lattice import Lattice, Splitting
from .problem import Problem
from .resolution import coarsest_dx

GLANCE = 256  # the most steps between two looks at who is left
PILOT_HISTORIES, NOISY_HISTORIES = 6, 50  # that compare lattices
TOLERANCE = 0.015  # in a share: less than is promised, since the pilots only estimate it
BUDGET = 0.2  # the share of max_work up to which a finer lattice is taken unasked


def rivals_of(problem: Problem) -> Rivals:
    return cast(Rivals, problem.given)


def lattice_for(problem: Problem, samples: int, level: int) -> Lattice:
    """Level 0 suits the strategies together, and any of them that is left alone."""
    movers = [part for part in rivals_of(problem).parts if part.diffusion.any()]
    problems = [problem, *(replace(problem, given=part) for part in movers)]
    cells = [coarsest_dx(one) * one.invader.length_unit for one in problems]
    finer = replace(problem.numerics, refine=problem.numerics.refine * cells[0] / min(cells))
    return Splitting.choose(replace(problem, numerics=finer), level, problem.span / (samples - 1))


def coalescence(problem: Problem) -> float:
    """The rough time in which chance leaves a front the offspring of one ancestor."""
    tail, invader = problem.tail, problem.invader
    # It goes as depth³ for a pulled front, and as N for a pushed one; the factors are rough.
    generations = tail.depth**3 / 20 + (tail.size / 4 if invader.allee > 2 else 0.0)
    return generations / invader.growth if invader.growth else math.inf


def rough_work(lattice: Lattice, samples: int) -> float:
    """Of one history. Unless death must be watched for, it ends when chance has left a winner."""
    problem = lattice.problem
    share = 1.0 if problem.invader.can_stop else min(4 * coalescence(problem) / problem.span, 1)
    return share * (cost.rough_work(lattice, problem.span) + cost.SAMPLE * samples) + cost.HISTORY


def fair_level(problem: Problem, samples: int, histories: int) -> list[float]:
    """The first level that is within TOLERANCE or the last that is affordable, and its error.

    A lattice speeds up those that move least, so with unequal D it can turn a close contest.
    """
    if problem.given.one_diffusion or not problem.given.contested:
        return [0, 0.0]
    from scipy.special import softmax

    level, coarse = 0, lattice_for(problem, samples, 0)
    before = _pilot(coarse)
    while True:
        fine = lattice_for(problem, samples, level + 1)
        after = _pilot(fine)
        # The error is of second order in dx. Logarithms show its trend even in a clear defeat.
        shift = (after - before) / (1 - (fine.dx / coarse.dx) ** 2)
        standing = _standing(coarse, before, histories)
        change = softmax(standing + shift, axis=1) - softmax(standing, axis=1)
        error = float(abs(change).max(axis=1).mean())
        affordable = histories * rough_work(fine, samples) <= BUDGET * problem.numerics.max_work
        if error <= TOLERANCE or not affordable:
            return [level, error]
        level, coarse, before = level + 1, fine, after


def _pilot(lattice: Lattice) -> Array:
    """The logarithms of the shares in a few histories, with a cutoff in place of the noise."""
    problem = lattice.problem
    depth = problem.tail.depth + 3 * math.log(problem.tail.depth)  # as far as its rare leaps reach
    twin = replace(problem, population=None, cutoff=math.exp(-depth))
    steps = math.ceil(min(problem.span, coalescence(problem)) / lattice.dt)
    rows = []
    for history in range(1 if twin.repeats else PILOT_HISTORIES):
        front = Front(Splitting(twin, lattice.dx, lattice.dt), False, True, history)
        while front.steps < steps and not front.extinct:
            front.advance(steps - front.steps)
        rows.append(rivals_of(problem).start if front.extinct else _front_shares(front))
    return np.log(np.maximum(rows, 1e-300))


def _standing(lattice: Lattice, pilot: Array, histories: int) -> Array:
    """The logarithms of the shares with noise, which moves the point at which strategies tie."""
    hopeful = pilot / 2  # chance leaves a pilot's loser some hope
    if lattice.problem.habitat.random:  # the environment's luck outweighs that move
        return hopeful
    count = min(histories, NOISY_HISTORIES)
    fronts = (Front(lattice, False, True, history) for history in range(count))
    shares = np.mean([follow(front, 2)[-1] for front in fronts], axis=0)
    unseen = np.minimum(hopeful, math.log(0.5 / NOISY_HISTORIES))  # for one that never won
    return np.maximum(np.log(shares + 1e-300), unseen)


def follow(front: Front, samples: int) -> Array:
    """The shares of the front, with a row per time. They are all 0 once it is extinct."""
    rivals = rivals_of(front.problem)
    stride = round(front.problem.span / (samples - 1) / front.lattice.dt)
    shares = np.zeros((samples, len(rivals.start)))
    shares[0] = rivals.start
    sample = 1
    while sample < samples:
        front.advance(min(sample * stride - front.steps, GLANCE))
        if front.extinct:
            break
        _, n = front.densities()
        left = rivals.members @ n.any(axis=1) > 0
        if left.sum() == 1 and not _can_die(rivals, left):
            shares[sample:] = left
            break
        if front.steps == sample * stride:
            shares[sample] = _front_shares(front)
            sample += 1
    return shares


def _can_die(rivals: Rivals, left: NDArray[np.bool_]) -> bool:
    return bool(rivals.rates[:, left @ rivals.members > 0].min() < 0)


def _front_shares(front: Front) -> Array:
    densities = rivals_of(front.problem).members @ front.densities()[1]
    f = densities.sum(axis=0)
    edge = np.flatnonzero(f >= f.max() / 2)[-1]
    amounts = densities[:, max(edge - round(1 / front.lattice.dx), 0) :].sum(axis=1)
    return amounts / amounts.sum()
