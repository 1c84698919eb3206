"""Rerun the chapters under other seeds. Fails if an assert, a warning or a verdict differs."""

import argparse
import ast
import contextlib
import io
import json
import multiprocessing
import os
import sys
import traceback
import warnings
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

BOOK = Path(__file__).resolve().parent.parent / "book"
Outcome = tuple[dict[str, str], list[str]]  # the verdicts by key, and the faults


def shift_streams(seed: int) -> None:
    """Move every random stream of this process, and keep its random points apart."""
    from bethedging.sweeps import cache

    make, get, put = np.random.default_rng, cache.Cache.get, cache.Cache.put

    def apart(point: Any) -> Any:
        return point if point[0].repeats else (point, seed)  # nothing random enters the former

    def shifted(entropy: Any = None) -> np.random.Generator:
        if entropy is None or isinstance(entropy, np.random.Generator):
            return make(entropy)
        if isinstance(entropy, np.random.SeedSequence):
            entropy = entropy.generate_state(4)
        return make([*np.ravel(entropy).tolist(), seed, 977])

    np.random.default_rng = shifted
    cache.Cache.get = lambda self, point: get(self, apart(point))
    cache.Cache.put = lambda self, point, result: put(self, apart(point), result)


def run_chapter(path: Path, seed: int) -> Outcome:
    """Runs one statement at a time, so that a failed check does not hide the next."""
    os.environ.update(BETHEDGING_STATIC="1", MPLBACKEND="agg")
    os.chdir(path.parent)
    import matplotlib.pyplot as plt

    from bethedging import display as view

    if seed:
        shift_streams(seed)
    verdicts, faults = {}, []
    names = {"__name__": "__main__", "display": print}

    def record(*_: Any, metadata: dict[str, Any], **__: Any) -> None:
        verdicts[metadata["claim"]["key"]] = metadata["claim"]["verdict"]

    notebook = json.loads(path.read_text("utf-8"))  # nbformat takes seconds to import
    cells = ["".join(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == "code"]
    statements = [(i, part) for i, cell in enumerate(cells, 1) for part in ast.parse(cell).body]
    with (
        mock.patch.object(view, "explore", lambda *_, **__: None),
        mock.patch.object(view, "show", lambda *_, **__: plt.close("all")),
        mock.patch.object(view.claims, "display", record),
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(record=True) as caught,
    ):
        for number, statement in statements:
            try:
                exec(compile(ast.Module([statement], []), f"cell {number}", "exec"), names)
            except Exception as error:
                frames = traceback.extract_tb(error.__traceback__)
                frame = [frame for frame in frames if frame.filename.startswith("cell ")][-1]
                line = cells[int(frame.filename[5:]) - 1].splitlines()[frame.lineno - 1].strip()
                faults.append(f"{frame.filename}: {line}  -> {error!r}")
                if not isinstance(error, AssertionError):
                    break
    return verdicts, faults + [f"warning: {warning.message!r}" for warning in caught]


def run_apart(path: Path, seed: int) -> Outcome:
    """A new process for each run, so that nothing computed under one seed reaches another."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        try:
            return process.submit(run_chapter, path, seed).result()
        except Exception as error:
            return {}, [f"stopped: {error!r}"]


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chapters", nargs="*", help="names or paths (default: every chapter)")
    parser.add_argument(
        "--seeds", nargs="+", type=int, default=range(1, 11), help="default: 1 to 10; 0 is the book"
    )
    options = parser.parse_args(arguments)
    paths = [
        Path(name).resolve() if name.endswith(".ipynb") else BOOK / f"{name}.ipynb"
        for name in options.chapters
    ] or sorted(BOOK.glob("*.ipynb"))
    if missing := [str(path) for path in paths if not path.is_file()]:
        parser.error(f"there is no {missing[0]}; name a notebook in {BOOK}, such as time")
    if min(options.seeds) < 0:
        parser.error(f"a seed is {min(options.seeds)}; give whole numbers from 0 up")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    tally: dict[str, Counter[str]] = defaultdict(Counter)
    failed = []
    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        runs = {pool.submit(run_apart, p, s): (p.stem, s) for s in options.seeds for p in paths}
        for count, run in enumerate(as_completed(runs), 1):
            (chapter, seed), (verdicts, faults) = runs[run], run.result()
            lines = [
                f"[{count}/{len(runs)}] {chapter}, seed {seed}: {'FAILED' if faults else 'ok'}"
            ]
            for key, verdict in verdicts.items():
                tally[f"{chapter}/{key}"][verdict] += 1
                lines.append(f"{key}: {verdict}")
            print(*lines, *(f"FAULT {fault}" for fault in faults), sep="\n    ", flush=True)
            failed += [f"{chapter} (seed {seed})"] * bool(faults)
    finally:
        pool.shutdown(cancel_futures=True)

    unstable = {key: dict(counts) for key, counts in tally.items() if len(counts) > 1}
    print(f"\n{len(tally) - len(unstable)} of {len(tally)} verdicts were the same for every seed.")
    for key, counts in unstable.items():
        print(f"    {key}: {counts}")
    print(f"{len(failed)} of {len(runs)} runs had a fault.", *sorted(failed), sep="\n    ")
    return int(bool(failed or unstable))


if __name__ == "__main__":
    sys.exit(main())
