"""A scheme on a lattice: its steps, its kernel and its table of coefficients, in natural units."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from .._checks import Array
from ..kernels import coefficients
from ..kernels.coefficients import Law
from ..kernels.splitting import DIFFUSION_NUMBER, General, WithCutoff, WithNoise
from .problem import Problem
from .resolution import REFINEMENT, coarsest_dx

# The window drops densities within this fraction of the rear's, or below this of the cutoff.
NEGLIGIBLE = 1e-5
# With few trials in a cell, a binomial is a poor match for the continuous noise. Measured speeds
# show it only in cells that are also large.
ENOUGH_TRIALS, LEAST_TRIALS, SMALL_CELL = 20, 10, 0.2


class Lattice(ABC):
    cost: float  # the measured work of one cell, field and step
    law: Law  # the rates from which a kernel can fill a table by itself
    rows = 1  # of its table of coefficients
    caveat = ""  # why any result on this lattice may be off

    def __init__(self, problem: Problem, dx: float, dt: float) -> None:
        self.problem = problem
        self.dx = dx
        self.dt = dt
        self.trials = problem.tail.size * dx / (2 * dt)  # a cell's variance is f (1 - f) / trials
        self.flat = max(NEGLIGIBLE**problem.numerics.window, 1e-14)

    @classmethod
    @abstractmethod
    def choose(cls, problem: Problem, level: int = 0, interval: float | None = None) -> "Lattice":
        """A higher `level` is finer. `interval`, if given, is a whole number of steps."""

    @abstractmethod
    def kernel(self, history: int) -> Any:
        """The constants of a step, as a named tuple with the method `step`."""

    @abstractmethod
    def table(self, shares: Array) -> Array:
        """A column of coefficients for each row of the states' shares."""

    def noise(self, history: int) -> np.random.Generator:
        return np.random.default_rng([self.problem.seed, 1, history])


class Splitting(Lattice):
    """Ours; see `kernels.splitting`."""

    def __init__(self, problem: Problem, dx: float, dt: float) -> None:
        super().__init__(problem, dx, dt)
        fields = len(problem.invader.fields.shares)
        # A whole step of drift removes 1 - exp(-1/trials) of f (1 - f), near 1/(trials + 1/2).
        self.trials += 0.5
        self.rows = coefficients.rows(fields)
        self.law = self._law(dt / problem.tail.reactions)
        # The general kernel costs twice as much as the paper's, and a tenth more for each field.
        general = 2 * (1 + (fields - 1) / 10) if problem.invader.extensions else 1.0
        self.cost = general * problem.tail.cost + problem.habitat.cell_cost(dx, dt)

    @classmethod
    def choose(cls, problem: Problem, level: int = 0, interval: float | None = None) -> Lattice:
        dx = coarsest_dx(problem) / problem.numerics.refine
        one_trial = problem.tail.size / (2 * DIFFUSION_NUMBER)  # the dx that would give a cell one
        dx = min(dx, max(one_trial / ENOUGH_TRIALS, SMALL_CELL), one_trial / LEAST_TRIALS)
        dx /= REFINEMENT**level
        if problem.invader.extensions:
            # Errors shrink regularly from level to level if every change falls on the lattice.
            dx, interval = problem.habitat.align(dx, interval)
        dt = DIFFUSION_NUMBER * dx**2
        if interval is not None:
            dt = interval / math.ceil(interval / dt)
            dx = math.sqrt(dt / DIFFUSION_NUMBER)
        return cls(problem, float(dx), float(dt))

    def kernel(self, history: int) -> Any:
        invader, tail = self.problem.invader, self.problem.tail
        counter = np.zeros(1, np.uint64)
        if tail.random:
            counter[0] = self.noise(history).integers(2**63, dtype=np.uint64)
        noise = self.trials, counter, self.dx if tail.sparse else 0.0
        if invader.extensions:
            law = invader.allee, invader.fields.one_diffusion
            return General(tail.cutoff, tail.reactions, *noise, *law)
        return WithNoise(*noise) if tail.random else WithCutoff(tail.cutoff)

    def table(self, shares: Array) -> Array:
        if self.problem.invader.fields.one_diffusion:
            numbers = self.law.numbers[:1].repeat(len(shares), axis=0)
        else:
            numbers = self.problem.habitat.mean_diffusion(shares, self.law.numbers)
        table = np.empty((self.rows, len(shares)))
        coefficients.tabulate(shares, numbers, self.law, table, 0)
        return table

    def _law(self, span: float) -> Law:
        """The rates, times the `span` of one reaction."""
        fields, sigma, generators = self.problem.invader.fields, self.problem.invader.sigma, None
        count = len(fields.shares)
        if count > 1:
            root = np.sqrt(fields.shares)
            generators = fields.matrices(fields.rates) * root[:, None] / root * span
            # What each state does to the mix that a fine blend of them would select.
            modes = np.linalg.eigh(fields.matrices(fields.p @ fields.rates)).eigenvectors
            mix = abs(modes[:, -1]) * root
            sigma = fields.rates @ mix / mix.sum()
        growth = np.maximum(sigma, 0) * span
        death = growth - sigma * span
        numbers = fields.diffusion * DIFFUSION_NUMBER
        return Law(growth, death, generators, numbers, np.empty((3, count, count)))
