"""Strategies that compete at one front, over many histories."""

import math
import os
from collections.abc import Hashable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _html
from .._checks import Array, positive, shown, warn, whole
from .._progress import Progress, current
from ..environments import Environment
from ..fronts.front import Front
from ..fronts.lattice import Lattice
from ..fronts.numerics import Numerics
from ..fronts.problem import Problem
from ..fronts.recording import join, record, require_room, scenery
from ..fronts.rivalry import fair_level, follow, lattice_for, rivals_of, rough_work
from ..model import Model, read_shares, require_model
from ..speeds.horizon import survival_error
from ..theory.fields import Fields
from ..theory.rivals import Rivals
from .cache import Cache
from .pool import run_all

BATCHES = 40  # the same for any number of workers, so that the sums are too
PROMISED = 0.02  # the lattice's error in a share


@dataclass(frozen=True, eq=False)
class Contest:
    """Who holds the front. Shares and diversity are means over the histories still alive.

    The front is all that lies ahead of the last place where the density is half its highest,
    and a length √(D/σ) behind that place, for the largest D and σ.

    Attributes:
        shares: Each strategy's share of the front at the horizon, by name; NaN if every
            history died out.
        stderr: Their standard errors.
        times: The sampled times, from 0 to the horizon.
        trajectories: Each strategy's share at those times.
        diversity: At those times, the chance that two individuals drawn from the front of one
            history differ in strategy.
        diversity_stderr: Its standard error.
        survival: The share of histories that are alive at the horizon. Blocked ones are alive.
        survival_stderr: Its standard error.
        x, states: With ``profiles=True``, as in a `Run`.
        profiles: With ``profiles=True``, each strategy's density in one history, with a row
            per time and a column per x.
    """

    shares: dict[Hashable, float]
    stderr: dict[Hashable, float]
    times: Array = field(repr=False)
    trajectories: dict[Hashable, Array] = field(repr=False)
    diversity: Array = field(repr=False)
    diversity_stderr: Array = field(repr=False)
    survival: float
    survival_stderr: float
    x: Array | None = field(default=None, repr=False)
    states: NDArray[np.intp] | None = field(default=None, repr=False)
    profiles: dict[Hashable, Array] | None = field(default=None, repr=False)

    def _repr_html_(self) -> str:
        rows = [
            (name, float(shares[0]), _html.with_error(self.shares[name], self.stderr[name]))
            for name, shares in self.trajectories.items()
        ]
        header = "strategy", "share at the start", f"share of the front at t = {self.times[-1]:g}"
        diversity = _html.with_error(self.diversity[-1], self.diversity_stderr[-1])
        survival = _html.with_error(self.survival, self.survival_stderr)
        return _html.table(rows, header) + f"<p>Diversity {diversity}; survival {survival}</p>"


def compete(
    model: Model,
    strategies: Mapping[Any, Any],
    environment: Environment,
    *,
    population: float | None = None,
    horizon: float | None = None,
    start: Any = None,
    histories: int = 400,
    seed: int = 0,
    samples: int = 51,
    profiles: bool = False,
    cutoff: None = None,
    numerics: Numerics | None = None,
    workers: int | Executor | None = None,
    cache: bool | str | os.PathLike[str] = True,
    progress: bool = True,
) -> Contest:
    """Let strategies share one front, which starts with x < 0 full of all of them, well mixed.

    Offspring keep their parent's strategy. Crowding and noise act on all strategies together.

    Args:
        strategies: A dict from names to strategies. Identical ones are neutral markers.
        population: As in `simulate`. It is needed, since chance decides many contests; a
            `cutoff` is refused.
        horizon: The time at which the shares are read.
        start: The shares at the start, by name or in order; equal by default.
        histories: How many independent environments and draws of the noise to follow. A share's
            standard error is at most 0.5 / √histories, if all survive.
        samples: How many evenly spaced times to record.
        profiles: Whether to record the whole of one history, for a picture.

    The other arguments are those of `sweep`.
    """
    if population is None or cutoff is not None:
        raise ValueError(
            f"population is {shown(population)} and cutoff is {shown(cutoff)}; give only a "
            "population, such as 1e4. With a cutoff no strategy is ever lost by chance."
        )
    horizon = positive("horizon", horizon, "2000")
    histories, samples = whole("histories", histories, 1), whole("samples", samples, 2)
    rivals = _read_rivals(model, strategies, start)
    names, first = list(strategies.keys()), next(iter(dict(strategies).values()))
    alone = Problem.of(model, first, environment, None, population, "fast", seed, numerics, horizon)
    problem = replace(alone, given=rivals)
    coarsest = lattice_for(problem, samples, 0)
    require_room(coarsest, samples, whole=profiles, profiles=profiles)
    problem.numerics.require("max_work", histories * rough_work(coarsest, samples))

    store = Cache(cache)
    ((level, error),) = _run(fair_level, [(problem, samples, histories)], workers, store, progress)
    if error > PROMISED:
        warn(
            "The strategies move differently and are closely matched, so the lattice may shift "
            f"a share by about {error:.2f}. To allow a finer one, ask for fewer histories, or "
            f"raise max_work={problem.numerics.max_work:.1e} with numerics=bh.Numerics(...)."
        )
    edges = sorted({histories * batch // BATCHES for batch in range(BATCHES + 1)})
    tasks = [(problem, samples, level, range(*ends)) for ends in pairwise(edges)]
    batches = _run(_sum_histories, tasks, workers, store, progress)
    contest = _summarise(np.sum(batches, axis=0), names, problem, histories)
    if profiles:
        return _with_profiles(contest, lattice_for(problem, samples, level), progress)
    return contest


def _run(function: Any, tasks: Any, workers: Any, cache: Cache, progress: bool) -> list[Any]:
    with Progress(visible=progress):
        outcomes = run_all(function, tasks, workers, cache)
    for outcome in outcomes:
        if isinstance(outcome, Exception):
            raise outcome
    return outcomes


def _read_rivals(model: Model, strategies: Any, start: Any) -> Rivals:
    require_model(model)
    if not hasattr(strategies, "keys") or hasattr(strategies, "columns") or len(strategies) < 2:
        raise ValueError(
            f"strategies is {shown(strategies)}; give a dict of two or more by name, such as "
            '{"safe": 0, "risky": 1}.'
        )
    parts = []
    for name, strategy in strategies.items():
        try:
            parts.append(Fields.of(model, strategy))
        except ValueError as error:
            raise ValueError(f"For {shown(name)}, {error}") from None
    if start is None:
        start = [1 / len(parts)] * len(parts)
    return Rivals(parts, read_shares("start", start, tuple(strategies.keys()), "rival"))


def _sum_histories(problem: Problem, samples: int, level: int, numbers: range) -> list[Any]:
    """For each time, the sums over these histories of `follow`, and of its squares."""
    lattice, work = lattice_for(problem, samples, level), 0.0
    sums = np.zeros((2, samples, len(rivals_of(problem).start) + 1))
    for done, number in enumerate(numbers, start=1):
        front = Front(lattice, whole=False, tip=True, history=number)
        shares = follow(front, samples)
        diversity = (shares * (1 - shares)).sum(axis=1)
        values = np.column_stack([shares, diversity])
        sums += [values, values**2]
        work += front.work
        current().expect(work * (len(numbers) / done - 1))
    return list(sums.tolist())


def _summarise(sums: Array, names: list[Hashable], problem: Problem, histories: int) -> Contest:
    totals, squares = sums
    alive = totals[:, :-1].sum(axis=1, keepdims=True).round()  # a history's shares sum to 1
    survival = float(alive[-1, 0]) / histories
    if not survival:
        warn(
            f"All {histories} histories died out by horizon={problem.duration:g}, so no strategy "
            "has a share. Give a shorter horizon, or more histories."
        )
    alive[alive == 0] = math.nan
    means = totals / alive
    # One more history, as unlike the others as half the range, keeps an error from being 0.
    scatter = np.maximum(squares - alive * means**2, 0) + 0.25
    errors = np.sqrt(scatter) / alive
    errors[0] = 0.0  # the start is given
    can_die = problem.invader.fields.mortal
    return Contest(
        shares=dict(zip(names, means[-1, :-1].tolist(), strict=True)),
        stderr=dict(zip(names, errors[-1, :-1].tolist(), strict=True)),
        times=np.linspace(0, problem.duration or 0, len(means)),
        trajectories=dict(zip(names, means.T[:-1], strict=True)),
        diversity=means[:, -1],
        diversity_stderr=errors[:, -1],
        survival=survival,
        survival_stderr=survival_error(survival, histories) if can_die else 0.0,
    )


def _with_profiles(contest: Contest, lattice: Lattice, progress: bool) -> Contest:
    problem, samples = lattice.problem, len(contest.times)
    with Progress(visible=progress):
        _, snapshots = record(Front(lattice, whole=True, tip=True), samples, profiles=True)
    cells, densities = join(snapshots, samples, lattice, copies=len(contest.shares))
    profiles = np.tensordot(rivals_of(problem).members, densities, axes=1)
    x, states = scenery(lattice, contest.times, cells)
    return replace(
        contest, x=x, states=states, profiles=dict(zip(contest.shares, profiles, strict=True))
    )
