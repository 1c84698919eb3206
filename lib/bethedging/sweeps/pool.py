"""Run many tasks at once, on local threads or on any executor."""

import uuid
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import astuple
from typing import Any

from .._checks import shown, threads
from .._progress import Progress, current
from ..fronts.problem import Problem
from ..speeds.estimate import Aim, Velocity
from ..speeds.velocity import measure
from .cache import Cache

Task = tuple[Hashable, ...]  # the arguments of a function that returns a list for the cache
POLL = 0.2  # seconds; waking lets Windows deliver an interrupt, and moves the bar


def measure_all(
    points: Sequence[tuple[Problem, Aim]], workers: Any, cache: Cache
) -> list[Velocity | Exception]:
    outcomes = run_all(_measure, points, workers, cache)
    return [one if isinstance(one, Exception) else Velocity(*one) for one in outcomes]


def _measure(problem: Problem, aim: Aim) -> list[Any]:
    return list(astuple(measure(problem, aim)))


def run_all(
    function: Callable[..., list[Any]], tasks: Sequence[Task], workers: Any, cache: Cache
) -> list[list[Any] | Exception]:
    """One outcome per task, in order. A failure is returned, so it costs no other task."""
    outcomes: dict[Task, Any] = {task: cache.get(task) for task in tasks}
    missing = {task: Progress() for task, known in outcomes.items() if known is None}
    bar = current()
    bar.expect(max(len(missing), (bar.total or 0) - bar.done))
    with _executor(workers) as executor:
        pending = {}
        try:
            for task, progress in missing.items():
                pending[executor.submit(_run, function, task, progress, uuid.uuid4().hex)] = task
            while pending:
                for future in wait(pending, POLL, FIRST_COMPLETED).done:
                    task = pending.pop(future)
                    try:
                        outcomes[task] = future.result()
                    except Exception as error:
                        outcomes[task] = error
                    else:
                        cache.put(task, outcomes[task])
                    bar.update()
                # Only threads share their progress; other executors are given copies.
                running = [missing[task] for future, task in pending.items() if future.running()]
                bar.announce(max((progress.note for progress in running), default=""))
                bar.show(under_way=sum(progress.fraction for progress in running))
        finally:
            for future in pending:
                future.cancel()
            for progress in missing.values():
                progress.cancelled = True
    return [outcomes[task] for task in tasks]


def _run(function: Callable[..., Any], task: Task, progress: Progress, unique: str) -> Any:
    """Dask names a task by its arguments, and would hand a rerun the one that was cancelled."""
    with progress:
        return function(*task)


@contextmanager
def _executor(workers: Any) -> Iterator[Executor]:
    """The caller's executor, or threads: the compiled loops release the interpreter's lock."""
    if isinstance(workers, Executor):
        yield workers
        return
    if hasattr(workers, "get_executor"):
        raise ValueError(f"workers is {shown(workers)}; pass client.get_executor() instead.")
    with ThreadPoolExecutor(threads(workers)) as pool:
        yield pool
