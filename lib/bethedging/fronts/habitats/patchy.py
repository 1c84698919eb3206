"""What fixed and changing patches share: an uneven rear, and edges for the lattice to resolve.

A speed's error is c dx² per cent. Each term of c is an envelope of measured errors, whose
constants are fitted; benchmarks/accuracy.py checks their sum on random models.
"""

import math
from abc import abstractmethod

from ..._checks import Array
from .base import Habitat


class Patchy(Habitat):
    even = False
    largest_dx = 1.7

    @abstractmethod
    def patch_lengths(self) -> Array:
        """The mean length of a patch of each state."""

    def resolve(self, dx: float, allowed_error: float) -> float:
        invader = self.invader
        states = list(zip(invader.sigma.tolist(), self.patch_lengths().tolist(), strict=True))
        good = [length for sigma, length in states if sigma > invader.mean]
        poor = [length for sigma, length in states if sigma <= invader.mean]
        if not (invader.growth and good and poor):
            return dx

        error = self.tail.error + self.tail.timing_error * self._timing_error(max(poor))
        blur = self._blur_error(min(good))
        sharp = min(math.sqrt(allowed_error / (error + blur)), dx)
        blurred = min(math.sqrt(allowed_error / error), dx)
        if self.random:
            # Patches much smaller than a cell have little effect to lose, and it is linear in dx.
            linear = allowed_error / (error * self.largest_dx + 3 * blur * min(good))
            return max(sharp, min(linear, blurred))
        # A period near the cell size would beat with the lattice: average it out, or resolve it.
        period = sum(good + poor)
        if period < sharp and self._is_negligible(period):
            return period * math.floor(blurred / period)
        return min(sharp, period / 5)

    def _timing_error(self, length: float) -> float:
        """From the moment at which the tail seeds the far side of a poor patch."""
        depth = self.tail.depth
        if self.random:
            length *= 2  # the long ones count for most
        poorest = min(map(abs, self.invader.sigma.tolist()))
        delay = min(1 / math.sqrt(poorest + 1e-300) - 1, 50)  # per length, beside a good patch
        in_long_patches = 6 * delay / length
        in_short_patches = min(delay, 14) / depth * min(1, length / (4 * depth))
        return min(in_long_patches, in_short_patches)

    def _blur_error(self, length: float) -> float:
        """From blurring the edges of a good patch."""
        invader = self.invader
        sigma = invader.sigma.tolist()
        states = zip(invader.p.tolist(), sigma, strict=True)
        variance = sum(p * (rate - invader.mean) ** 2 for p, rate in states)
        in_long_patches = 2.2 * (max(sigma) - min(sigma)) ** 2 / length
        in_short_patches = 2.6 * variance / invader.growth
        return min(in_long_patches, in_short_patches)

    def _is_negligible(self, period: float) -> bool:
        """Whether a pattern this fine shifts the speed by less than the lattice's own error."""
        p, rates = self.invader.p, self.invader.fields.rates
        variance = float((p @ (rates - p @ rates) ** 2).max())
        return variance * period**2 / self.invader.growth < 0.02


def harmonic_mean(shares: Array, diffusion: Array) -> Array:
    """Over space, it is the reciprocal of D that averages."""
    return 1 / (shares @ (1 / (diffusion + 1e-200)))
