"""Speeds over a grid of strategies, environments and tails."""

import itertools
import math
import os
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from .._arrays import is_sequence, plain
from .._checks import shown, warn
from .._progress import Progress
from ..environments import Environment
from ..fronts.numerics import Numerics
from ..fronts.problem import Problem
from ..model import Model, require_model
from ..speeds.estimate import Aim, Velocity
from ..speeds.velocity import precision
from ..strategies import Switching, switching_rate
from .cache import Cache
from .pool import measure_all

if TYPE_CHECKING:
    import pandas as pd

_OWN_COLUMNS = {"alpha", "switching", "cutoff", "population", "horizon", "seed"}
_OWN_COLUMNS |= set(Velocity.__annotations__)


def sweep(
    model: Model,
    strategies: Iterable[Any],
    environments: Environment | Iterable[Environment],
    *,
    cutoff: float | Iterable[float] | None = None,
    population: float | Iterable[float] | None = None,
    horizon: float | Iterable[float] | None = None,
    method: str = "fast",
    seed: int | Iterable[int] = 0,
    rtol: float | None = None,
    numerics: Numerics | None = None,
    workers: int | Executor | None = None,
    cache: bool | str | os.PathLike[str] = True,
    progress: bool = True,
) -> "pd.DataFrame":
    """`front_velocity` for every combination of strategy, environment, tail, horizon and seed.

    Args:
        strategies: A list of strategies, a DataFrame with one per row, or one labelled
            strategy (a Series or a dict) or `Switching`. A plain list or array of numbers is
            always several strategies, each the share of the second phenotype: for one strategy
            of shares 0.7 and 0.3, write ``[[0.7, 0.3]]``.
        workers: How many cores to use (all by default), or a ``concurrent.futures.Executor``.
        cache: Whether to keep finished points on disk, or a folder in which to keep them.
        progress: Whether to show a progress bar.

    Returns:
        One row per point, with the columns ``alpha`` (the second share, if there are two
        phenotypes), ``share <label>`` for each phenotype, ``varies_in``, ``rate``,
        ``periodic``, ``cutoff`` or ``population``, ``seed``, and the fields of `Velocity`.
        Where they apply there are also ``switching``, ``horizon``, ``in_time`` and ``in_space``.
        A point that fails has a NaN speed, says why under ``problem``, and raises an
        `AccuracyWarning`.
    """
    import pandas as pd

    require_model(model)
    strategies = _read_strategies(strategies, model)
    any_switch = any(isinstance(strategy, Switching) for strategy in strategies)
    grid = itertools.product(
        _listed("environments", environments),
        _listed("cutoff", cutoff),
        _listed("population", population),
        [precision(one, rtol) for one in _listed("horizon", horizon)],
        _listed("seed", seed),
        strategies,
    )
    rows, points = [], []
    for environment, its_cutoff, size, (end, its_rtol), its_seed, strategy in grid:
        problem = Problem.of(
            model, strategy, environment, its_cutoff, size, method, its_seed, numerics, end
        )
        points.append((problem, Aim(its_rtol)))
        row = _share_columns(model, strategy)
        if any_switch:
            row["switching"] = switching_rate(strategy)
        rows.append(row | _setting_columns(environment, problem))

    with Progress(None, "front", progress):
        outcomes = measure_all(points, workers, Cache(cache))
    results = [_as_result(outcome) for outcome in outcomes]
    _warn_of_shortfalls(rows, results)
    return pd.DataFrame([row | vars(result) for row, result in zip(rows, results, strict=True)])


def _share_columns(model: Model, strategy: Any) -> dict[str, Any]:
    shares = model.shares(strategy).tolist()
    columns = {"alpha": shares[1]} if len(shares) == 2 else {}
    for label, share in zip(model.phenotypes, shares, strict=True):
        columns[f"share {label}"] = share
    return columns


def _setting_columns(environment: Environment, problem: Problem) -> dict[str, Any]:
    if taken := sorted(_OWN_COLUMNS & set(vars(environment))):
        raise ValueError(
            f"{type(environment).__name__} has a field {taken[0]!r}, which is the name of another "
            "column of a sweep; rename the field."
        )
    optional = {
        "cutoff": problem.cutoff,
        "population": problem.population,
        "horizon": problem.duration,
    }
    given = {name: value for name, value in optional.items() if value is not None}
    return {"varies_in": environment.varies_in, **vars(environment), **given, "seed": problem.seed}


def _as_result(outcome: Velocity | Exception) -> Velocity:
    if isinstance(outcome, Velocity):
        return outcome
    reason = f"{type(outcome).__name__}: {outcome}"
    return Velocity(math.nan, math.nan, 0.0, reason, "", math.nan, math.nan)


def _warn_of_shortfalls(rows: list[dict[str, Any]], results: list[Velocity]) -> None:
    troubles = []
    for row, result in zip(rows, results, strict=True):
        if result.problem:
            point = ", ".join(f"{name}={value}" for name, value in row.items())
            troubles.append(f"{point}: {result.problem}")
    if troubles:
        summary = f"{len(troubles)} of {len(rows)} points fell short; see the column 'problem'."
        warn("\n".join([summary, *troubles[:5]]))


def _read_strategies(strategies: Any, model: Model) -> list[Any]:
    import pandas as pd

    strategies = plain("strategies", strategies)
    if isinstance(strategies, pd.DataFrame):
        strategies = [row for _, row in strategies.iterrows()]
    elif isinstance(strategies, pd.Series) and _is_one_strategy(strategies, model):
        strategies = [strategies]
    return _listed("strategies", strategies)


def _is_one_strategy(series: "pd.Series", model: Model) -> bool:
    """A Series can also be a column of α, such as one from an earlier sweep."""
    labelled = set(series.index) == set(model.phenotypes)
    if series.dtype.kind not in "fiu":
        return False
    if series.index.dtype.kind not in "fiu":  # if mislabelled, it is refused as one strategy
        return bool(set(series.index) & set(model.phenotypes))
    if labelled and len(series) == 2 and math.isclose(series.sum(), 1):
        warn(
            f"strategies is a Series of {shown(series.to_numpy())}, read as two strategies. "
            "Write [strategies] for one, or list(strategies) for two.",
            UserWarning,
        )
    return labelled and len(series) != 2


def _listed(name: str, values: Any) -> list[Any]:
    values = plain(name, values)
    listed = list(values) if is_sequence(values) else [values]
    if not listed:
        raise ValueError(f"{name} is {shown(values)}; give at least one value.")
    return listed
