"""A progress bar shows while it runs, and a saved notebook keeps no trace of it."""

import re
import time

import numba
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

import bethedging as bh
from bethedging import _progress
from bethedging._progress import Progress
from bethedging.kernels.histories import bend

from .common import BLUE

CASE = BLUE, 1, bh.Temporal(0.05)
CALLS = {
    "run": lambda **options: bh.simulate(*CASE, 2e5, population=1e4, **options),
    "speed": lambda **options: bh.front_velocity(*CASE, population=1e4, rtol=5e-4, **options),
    "horizon": lambda **options: bh.front_velocity(*CASE, cutoff=1e-9, horizon=100, **options),
}
JOB = """import time
from bethedging import _progress
_progress.DELAY = 0.05
with _progress.Progress(2, "front", True) as bar:
    time.sleep(0.1)
    bar.update()
    {ending}"""


def test_a_notebook_sees_the_bar_and_keeps_nothing(monkeypatch):
    monkeypatch.delenv("BETHEDGING_STATIC", raising=False)
    seen = []

    class Watcher(NotebookClient):
        def process_message(self, message, *rest):
            seen.append(message["content"].get("data", {}).get("text/plain", ""))
            return super().process_message(message, *rest)

    cells = [new_code_cell(JOB.format(ending=ending)) for ending in ("pass", "1 / 0")]
    notebook = Watcher(new_notebook(cells=cells), allow_errors=True).execute()
    assert sum("1/2" in text for text in seen) == 2
    left = [o for cell in notebook.cells for o in cell.outputs if o.output_type != "error"]
    assert all(output.get("data") == {} for output in left)


def test_a_terminal_sees_the_bar_unless_it_is_off_or_the_book_is_building(monkeypatch, capsys):
    def shown(enabled):
        with Progress(2, "front", enabled) as bar:
            time.sleep(0.1)
            bar.update()
        return capsys.readouterr().err

    monkeypatch.setattr(_progress, "DELAY", 0.05)
    monkeypatch.delenv("BETHEDGING_STATIC", raising=False)
    assert "1/2" in shown(True) and not shown(False)
    monkeypatch.setenv("BETHEDGING_STATIC", "1")
    assert not shown(True)


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_long_call_shows_how_far_it_is_and_the_time_left(call, monkeypatch, capsys):
    monkeypatch.delenv("BETHEDGING_STATIC", raising=False)
    for name in ("DELAY", "REDRAW"):  # so that these calls count as long on any machine
        monkeypatch.setattr(_progress, name, 0)
    call(progress=False)
    assert not capsys.readouterr().err
    call()
    shares = re.findall(r"(\d+)%\|[^\r]*about \d\d:\d\d left", capsys.readouterr().err)
    assert min(map(int, shares)) < 50 < max(map(int, shares))


def test_a_quick_call_is_silent(monkeypatch, capsys):
    monkeypatch.delenv("BETHEDGING_STATIC", raising=False)
    for progress in (False, True):  # the first round may have to compile
        bh.simulate(*CASE, 10, cutoff=1e-9, progress=progress)
        bh.front_velocity(*CASE, cutoff=1e-9, rtol=0.1, progress=progress)
    assert capsys.readouterr() == ("", "")


def test_compiling_is_announced_at_once_if_the_code_is_ours(monkeypatch, capsys):
    def shown(compiled):
        with Progress(None, "", True):
            compiled(1.0, 1.0)
        return capsys.readouterr().err

    monkeypatch.delenv("BETHEDGING_STATIC", raising=False)
    ours, theirs = numba.njit(bend.__wrapped__), numba.njit(lambda x, y: x + y)
    assert "Compiling" in shown(ours)
    assert not shown(ours) and not shown(theirs)
