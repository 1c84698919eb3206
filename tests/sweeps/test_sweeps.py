"""Sweeps: the table, the cache, interrupts and clusters."""

import os
import subprocess
import sys
import threading
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from jupyter_client.manager import start_new_kernel

import bethedging as bh

from ..common import BLUE, ROOT


def table(**options):
    environments = [bh.Temporal(0.01), bh.Spatial(0.01)]
    options = {"population": [1e3, 1e4], "rtol": 3e-3, "cache": False} | options
    return bh.sweep(BLUE, [0.3, 0.6, 1], environments, **options)


def start(cache, setup=""):
    code = f"{setup}\nfrom {__name__} import table; table(cache={str(cache)!r}, workers=1)"
    return subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, stderr=subprocess.DEVNULL)


class Forbidden(Executor):
    def submit(self, *arguments):
        raise AssertionError("a cached point was recomputed")


@pytest.fixture(scope="module")
def expected():
    return table(workers=1)


def test_rows_are_those_of_front_velocity_on_one_core_or_two(expected):
    assert table(workers=2).equals(expected) and len(expected) == 12
    row = expected.query("varies_in == 'space' and population == 1e3 and alpha == 0.6").iloc[0]
    alone = bh.front_velocity(BLUE, 0.6, bh.Spatial(0.01), population=1e3, rtol=3e-3)
    assert (row.velocity, row.stderr, row["share safe"]) == (alone.velocity, alone.stderr, 0.4)


def test_a_killed_sweep_resumes(expected, tmp_path):
    die_at_the_fourth_point = """import os
from bethedging.sweeps.cache import Cache
put = Cache.put
Cache.put = lambda c, *point: put(c, *point) if len(os.listdir(c.folder)) < 3 else os._exit(9)"""
    assert start(tmp_path, die_at_the_fourth_point).wait() == 9
    finished = {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()}
    assert len(finished) == 3
    assert table(cache=tmp_path).equals(expected)
    assert finished == {path: path.stat().st_mtime_ns for path in finished}


def test_two_processes_share_a_cache(expected, tmp_path):
    processes = [start(tmp_path), start(tmp_path)]
    assert [process.wait() for process in processes] == [0, 0]
    assert table(cache=tmp_path, workers=Forbidden()).equals(expected)


def test_damaged_entries_are_recomputed(expected, tmp_path):
    table(cache=tmp_path)
    empty, binary, altered, swapped, other, *_ = tmp_path.iterdir()
    empty.write_text("")
    binary.write_bytes(b"\xff\x00\n\x80")
    altered.write_text(altered.read_text().replace("[", "[1"))
    swapped.write_text(other.read_text())
    assert table(cache=tmp_path).equals(expected)


@pytest.mark.parametrize(
    "change",
    [{"seed": 1}, {"rtol": 0.02}, {"method": "paper"}, {"numerics": bh.Numerics(window=2)}]
    + [{"cutoff": 1e-5}, {"strategies": [0.5]}, {"environments": bh.Temporal(0.1, True)}]
    + [{"environments": bh.Spatial(0.1)}, {"model": bh.Model(BLUE.growth, diffusion=2)}]
    + [{"model": bh.Model(BLUE.growth, [0.4, 0.6])}, {"model": bh.Model(BLUE.growth, allee=1)}]
    + [{"horizon": 10}, {"environments": bh.SpatioTemporal(0.1, 0.1)}],
)
def test_every_input_is_in_the_key(change, tmp_path):
    point = dict(model=BLUE, strategies=[1], environments=bh.Temporal(0.1), cutoff=1e-4, rtol=0.01)
    bh.sweep(**point, cache=tmp_path)
    with pytest.raises(AssertionError, match="recomputed"):
        bh.sweep(**point | change, cache=tmp_path, workers=Forbidden())


def test_a_failing_point_is_named_and_loses_no_other():
    with pytest.warns(bh.AccuracyWarning, match=r"(?s)1 of 2 points.*alpha=1.0.*rate=1e-12"):
        result = bh.sweep(BLUE, [1], [bh.Temporal(1e-12), bh.Temporal(0.1)], cutoff=1e-9)
    assert np.isnan(result.velocity[0]) and "max_work" in result.problem[0]
    assert result.velocity[1] == bh.front_velocity(BLUE, 1, bh.Temporal(0.1), cutoff=1e-9).velocity


def test_a_dask_cluster_gives_the_same_table_though_a_worker_is_killed(expected, tmp_path):
    from distributed import Client, LocalCluster

    died = tmp_path / "died"

    def die_once(run, measure, point, *rest):
        if point[0].environment.varies_in == "space" and not died.exists():
            died.touch()
            os._exit(9)
        return run(measure, point, *rest)

    local = dict(host="127.0.0.1", dashboard_address=None, n_workers=2, threads_per_worker=1)
    with LocalCluster(**local) as cluster, Client(cluster) as client:
        executor = client.get_executor()
        executor.submit = partial(executor.submit, die_once)
        result = table(workers=executor)
    assert died.exists()
    assert result.equals(expected)


@pytest.mark.parametrize(
    "call",
    [
        "bh.simulate(model, 1, bh.Temporal(0.1), 1e12, cutoff=1e-9, numerics=huge)",
        "bh.sweep(model, [0.4, 0.7, 1], bh.Spatial(1e-10), population=1e4, numerics=huge)",
    ],
)
def test_an_interrupt_stops_an_endless_run_and_spares_the_kernel(call):
    manager, client = start_new_kernel()
    try:
        setup = "import bethedging as bh; model = bh.Model.safe_risky(0.25, 2)\n"
        setup += "huge = bh.Numerics(max_work=1e30)\n"
        setup += "bh.sweep(model, [1], bh.Spatial(0.1), cutoff=1e-4, cache=False)"
        assert client.execute_interactive(setup, timeout=120)["content"]["status"] == "ok"
        threading.Timer(1.5, manager.interrupt_kernel).start()
        reply = client.execute_interactive(call, timeout=60)  # it would run for days
        assert reply["content"]["ename"] == "KeyboardInterrupt"
        assert client.execute_interactive("model.growth", timeout=60)["content"]["status"] == "ok"
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_one_labelled_strategy_is_one_row_and_plain_numbers_are_several():
    def shares(strategies):
        return bh.sweep(BLUE, strategies, bh.Temporal(1, True), cutoff=1e-4).alpha.tolist()

    one = {"risky": 0.25, "safe": 0.75}
    assert shares(one) == shares(pd.Series(one)) == shares(bh.Switching(one, 1)) == [0.25]
    assert shares([0.75, 0.25]) == shares(pd.Series([0.75, 0.25])) == [0.75, 0.25]
    assert shares(np.arange(0.1, 1.01, 0.05)[-1:]) == [1]  # which is 1 + 2e-16


def test_a_tilde_in_the_cache_is_the_home_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    bh.sweep(BLUE, np.array(0.5), bh.Temporal(np.array(1.0), True), cutoff=1e-4, cache="~/points")
    assert len(list(tmp_path.glob("points/*"))) == 1


def test_a_rerun_is_new_work_to_a_cluster():
    """Dask takes equal arguments for the same task, even one that an interrupt has cancelled."""
    from dask.base import tokenize

    class Recording(ThreadPoolExecutor):
        def submit(self, *task):
            names.append(tokenize(*task))
            return super().submit(*task)

    names = []
    with Recording() as pool:
        for _ in range(2):
            bh.sweep(BLUE, [1], bh.Temporal(1, True), cutoff=1e-4, cache=False, workers=pool)
    assert len(set(names)) == 2
