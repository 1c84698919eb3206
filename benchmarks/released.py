"""This library against its last release, in processes that take turns."""

import io
import itertools
import json
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from .timing import report

RELEASE = "3d34e4c"
ROOT = Path(__file__).resolve().parent.parent
SPELLS = "bh.Temporal(0.05)"
# Each with how many times faster it should be. Two take a looser rtol, on both sides, since the
# release needs minutes for the default.
WAITS = {
    "The best rate, where one phenotype grows and the other moves": (
        "search(bh.Model([[1, 0]], diffusion=[0, 1]), bh.Temporal(1), cutoff=1e-9)",
        10,
    ),
    "The best rate, with noise": (f"search(blue, {SPELLS}, population=1e4)", 4),
    "The best rate, for four strains over a real year": (
        "search(diatoms(), bh.Temporal(1 / 7, periodic=True), cutoff=1e-6)",
        4,
    ),
    "The best share of persisters, to a horizon": (
        "search(persisters, bh.Temporal(0.04), switching=0.1, horizon=336, population=1e6)",
        3,
    ),
    "Noise in barren patches of 10": (
        "bh.front_velocity(barren, [1], bh.Spatial(0.1), population=1e4)",
        4,
    ),
    "Noise in barren patches of 30, to 0.2%": (
        "bh.front_velocity(barren, [1], bh.Spatial(1 / 30), population=1e4, rtol=2e-3)",
        4,
    ),
    "A map of 200 by 200 tiny tiles": (
        "bh.spread(blue, 1, bh.Landscape.random(blue, (200, 200), 0.01), cutoff=1e-9, workers=1)",
        50,
    ),
    "An effective population of 1, to 0.4%": (
        f"bh.front_velocity(bh.Model([[1]]), [1], {SPELLS}, population=1, rtol=4e-3)",
        4,
    ),
}
HABITATS = [
    SPELLS,
    "bh.Temporal(0.05, periodic=True)",
    "bh.Spatial(0.05)",
    "bh.Spatial(0.05, periodic=True)",
    "bh.SpatioTemporal(0.05, 0.05)",
]
TAILS = ["cutoff=1e-9", "population=1e4"]
INVADERS = [
    "blue, 0.7",
    "blue, bh.Switching(0.5, 0.1)",
    "mortal, 0.7",
    "bh.Model(blue.growth, diffusion=[0.5, 1]), 0.7",
    "bh.Model(blue.growth, allee=4), 0.7",
]
SLOWER = 1.1  # than the release, at most
BUDGET, LEAST_ROUNDS = 0.2, 3  # seconds and rounds, for one call in one pair of processes
# glibc returns freed memory or keeps it according to a process's past, such as what it compiled.
STEADY_HEAP = {"MALLOC_TRIM_THRESHOLD_": str(2**30), "MALLOC_MMAP_THRESHOLD_": str(2**25)}
PAIRS = 3  # a process keeps its own luck in memory, which can move one call's time by a tenth


@contextmanager
def checkout() -> Iterator[Path]:
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        yield Path(folder)


class Timing(NamedTuple):
    seconds: float
    answer: str


class Worker:
    """Evaluates calls with the library under `root`; see `worker.py`."""

    def __init__(self, root: Path) -> None:
        variables = {"PYTHONPATH": str(root / "lib"), "BETHEDGING_STATIC": "1"}
        self.process = subprocess.Popen(
            [sys.executable, "-P", ROOT / "benchmarks/worker.py"],
            env=os.environ | STEADY_HEAP | variables,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        if hasattr(os, "sched_setaffinity"):  # virtual cores can differ in speed by a half
            os.sched_setaffinity(self.process.pid, {max(os.sched_getaffinity(0))})

    def time(self, call: str) -> Timing:
        print(call, file=self.process.stdin, flush=True)
        return Timing(*json.loads(self.process.stdout.readline()))


@contextmanager
def old_and_new() -> Iterator[tuple[Worker, Worker]]:
    with checkout() as folder:
        old, new = Worker(folder), Worker(ROOT)
        with old.process, new.process:
            yield old, new


def waits() -> None:
    """The slowest questions that readers ask."""
    with old_and_new() as (old, new):
        for worker in (old, new):
            worker.time("compile_kernels()")
        for name, (call, target) in WAITS.items():
            before, now = old.time(call), new.time(call)
            figure = f"{before.seconds / now.seconds:.1f} times faster: {now.seconds:.2g} s"
            answers = f" ({before.answer}, now {now.answer})" if now.answer else ""
            report(name + answers, figure, str(target))

        run = f"bh.simulate(blue, bh.Switching(0.5, 0.1), {SPELLS}, {{}}, population=1e4)"
        times = [[new.time(run.format(t)).seconds for t in (500, 5000)] for _ in range(5)]
        growth = statistics.median(long / short for short, long in times)
        name = "Ten times the duration, with switching and noise"
        report(name, f"{growth:.1f} times the cost", "at most 12")


def ordinary_calls() -> Iterator[str]:
    """A short run, a long one and a speed, for each invader, habitat and tail."""
    for invader, habitat, tail in itertools.product(INVADERS, HABITATS, TAILS):
        case = f"{invader}, {habitat}"
        yield f"bh.simulate({case}, 20, {tail})"
        yield f"bh.simulate({case}, 400, {tail})"
        horizon = ", horizon=30" if "mortal" in invader else ""
        # At this rtol nearly every run is the shortest allowed, so luck does not set its cost.
        yield f"bh.front_velocity({case}, {tail}, rtol=0.02{horizon})"


def _slowdown(call: str, old: Worker, new: Worker) -> float:
    """The median ratio of neighbouring times, in which a machine's drift mostly cancels."""
    for worker in (old, new):
        worker.time(call)  # this may compile
    ratios: list[float] = []
    spent = 0.0
    while len(ratios) < LEAST_ROUNDS or spent < BUDGET:
        before, now = old.time(call).seconds, new.time(call).seconds
        ratios.append(now / before)
        spent += now
    return statistics.median(ratios)


def regressions() -> None:
    found: dict[str, list[float]] = {call: [] for call in ordinary_calls()}
    for _ in range(PAIRS):
        with old_and_new() as (old, new):
            for call in found:
                found[call].append(_slowdown(call, old, new))
    ratios = {call: statistics.median(found[call]) for call in found}
    name = f"{len(ratios)} ordinary calls against {RELEASE}: median"
    report(name, f"{statistics.median(ratios.values()):.2f} times as long")
    slowest = sorted(ratios, key=ratios.__getitem__, reverse=True)
    for call in [call for call in slowest if ratios[call] > SLOWER] or slowest[:1]:
        report(f"the worst: {call}", f"{ratios[call]:.2f} times as long", str(SLOWER))


def _cold_build(folder: Path, library: Path) -> float:
    shutil.rmtree(folder / "_build", ignore_errors=True)
    program = "import sys, pathlib; from bethedging.book.cli import build; "
    program += "sys.exit(build(pathlib.Path.cwd()))"
    paths = {"PYTHONPATH": library / "lib", "BETHEDGING_CACHE": folder / "_build/cache"}
    variables, start = os.environ | {k: str(v) for k, v in paths.items()}, time.perf_counter()
    subprocess.check_output([sys.executable, "-c", program], cwd=folder, env=variables)
    return time.perf_counter() - start


def builds() -> None:
    with checkout() as folder, tempfile.TemporaryDirectory() as copy:
        before = _cold_build(folder, folder)
        report(f"A cold build of {RELEASE}", f"{before:.0f} s")
        shutil.copytree(ROOT / "book", Path(copy, "book"))
        for name in ("_config.yml", "_toc.yml"):
            shutil.copy(ROOT / name, copy)
        whole = _cold_build(Path(copy), ROOT)
        report("The whole book", f"{whole:.0f} s, {whole / before:.2f} times as long", "1.1")
