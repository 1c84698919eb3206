"""The paper's formulas as sympy expressions, each derived from its definition.

The chapters take the same steps in plain view, and tests tie them to the numerical functions.
"""

from collections.abc import Sequence

import sympy as sp

#: The risky phenotype's rates, in units of the safe one's, and its share.
a, b, alpha = sp.symbols("a b alpha", positive=True)
#: The diffusion constant, a growth rate, and the steepness of a tail exp(-λ x).
D, sigma, lam = sp.symbols("D sigma lambda", positive=True)
#: The safe/risky population's growth rate in the adverse and the favorable environment.
RATES = (1 - alpha + alpha * a, 1 - alpha + alpha * b)


def dispersion() -> sp.Expr:
    """The speed of the tail exp(-λ (x - v t)) of the linearised Fisher equation."""
    x, t, v = sp.symbols("x t v", real=True)
    f = sp.exp(-lam * (x - v * t))
    (speed,) = sp.solve((f.diff(t) - D * f.diff(x, 2) - sigma * f) / f, v)
    return sp.expand(speed)


def fisher_speed(rate: sp.Expr = sigma) -> sp.Expr:
    """The least speed that `dispersion` allows, at a given growth rate."""
    speed = dispersion()
    (slowest,) = sp.solve(speed.diff(lam), lam)
    return speed.subs(lam, slowest).subs(sigma, rate)


def limits(
    rates: Sequence[sp.Expr] = RATES, probabilities: Sequence[sp.Expr] | None = None
) -> dict[str, sp.Expr]:
    """The speed in each limit, as distance over time. The keys are those of `limit_velocity`."""
    p = [sp.Rational(1, len(rates))] * len(rates) if probabilities is None else probabilities
    speed = fisher_speed()
    states = [(pi, speed.subs(sigma, rate)) for pi, rate in zip(p, rates, strict=True)]
    return {
        "slow_time": sum(time * v for time, v in states),  # the distance in unit time
        "slow_space": 1 / sum(length / v for length, v in states),  # over the time per length
        "fast": speed.subs(sigma, sum(pi * rate for pi, rate in zip(p, rates, strict=True))),
    }


def edge_slopes(speed: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The slope of a speed in α, at α = 0 and at α = 1."""
    slope = speed.diff(alpha)
    return sp.factor(slope.subs(alpha, 0)), sp.factor(slope.subs(alpha, 1))


def stationary_share(speed: sp.Expr) -> sp.Expr:
    """The α at which a slow limit of the safe/risky model is flat, for a < 1 < b.

    The speed depends on α through the two rates, and is homogeneous in them, so its flatness
    fixes their ratio. That ratio then fixes α.
    """
    adverse, ratio, loss, gain = sp.symbols("adverse ratio loss gain", positive=True)
    favorable = sp.Symbol("favorable", positive=True)
    speed = speed.subs(dict(zip(RATES, (adverse, favorable), strict=True)))
    balance = (speed.diff(adverse) / speed.diff(favorable)).subs(favorable, ratio * adverse)
    (best,) = sp.solve(sp.simplify(balance) - gain / loss, ratio)
    (share,) = sp.solve(RATES[1] - ratio * RATES[0], alpha)
    return share.subs(ratio, best).subs({loss: 1 - a, gain: b - 1})
