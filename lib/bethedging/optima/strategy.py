"""The best strategy, in a limit or at a finite switching rate."""

import math
import os
from concurrent.futures import Executor
from typing import Any

from .._checks import one_of, positive
from .._progress import Progress
from ..environments import Environment
from ..fronts.numerics import Numerics
from ..model import Model, require_model
from ..speeds.estimate import Aim
from ..speeds.velocity import precision
from ..sweeps.cache import Cache
from ..theory.limits import Optimum, limit_optimum
from .search import Search
from .trials import Trials

# Unless the reader gives an rtol: that of the final speeds, and the work that each may spend.
FINAL_RTOL = 3e-4
FINAL_EFFORT = {"cutoff": 2e9, "noise": 7e8}


def optimal_strategy(
    model: Model,
    limit: str | Environment,
    *,
    cutoff: float | None = None,
    population: float | None = None,
    switching: float | str | None = None,
    horizon: float | None = None,
    seed: int = 0,
    rtol: float | None = None,
    numerics: Numerics | None = None,
    workers: int | Executor | None = None,
    cache: bool | str | os.PathLike[str] = True,
    progress: bool = True,
) -> Optimum:
    """The mix of phenotypes that invades fastest.

    Args:
        limit: ``"slow_time"``, ``"slow_space"`` or ``"fast"``, for the exact optimum of that
            limit; among ties, a single phenotype is preferred. Or an environment, with
            `cutoff` or `population`, for a search by simulation. The speed and the gain are
            then measured afresh, on seeds that the search did not use.
        switching: The rate μ at which phenotypes are redrawn, or ``"best"`` to search for it
            too. By default they mix at once, as in the paper.
        horizon: As for `front_velocity`. Without one, a strategy that is sure to die or to be
            blocked has a speed of 0, and it is an error if all are.
        rtol: The relative error of the final speeds. By default they aim for 3e-4, or 1e-2
            with a horizon, but settle for what a few seconds allow.

    The other arguments are those of `sweep`.
    """
    if not isinstance(limit, Environment):
        optimum = limit_optimum(model, limit)
        if any(given is not None for given in (cutoff, population, switching, horizon)):
            raise ValueError(
                f"limit is {limit!r}, which takes no cutoff, population, switching or horizon; "
                "drop them, or pass an environment such as bh.Temporal(0.01) in place of the limit."
            )
        return optimum

    require_model(model)
    rate = _read_rate(switching)
    horizon, usual_rtol = precision(horizon, rtol)
    final = Aim(usual_rtol)
    if rtol is None:
        effort = FINAL_EFFORT["cutoff" if population is None else "noise"]
        final = Aim(usual_rtol if horizon else FINAL_RTOL, effort)
    settings = dict(
        cutoff=cutoff, population=population, seed=seed, numerics=numerics, duration=horizon
    )
    trials = Trials(model, limit, settings, workers, Cache(cache))
    with Progress(visible=progress):
        return Search(trials, rate, final).run()


def _read_rate(switching: Any) -> float | None:
    """None stands for a rate that is to be found."""
    if isinstance(switching, str):
        one_of("switching", switching, ["best"])
        return None
    if switching is None or switching == math.inf:
        return math.inf
    return positive("switching", switching, '0.1, or "best"')
