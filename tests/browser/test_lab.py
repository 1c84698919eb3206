"""Chapters in a real JupyterLab, on loopback."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
from contextlib import suppress

import nbformat
import pytest
from playwright.sync_api import expect

from ..books import code
from ..common import ROOT, wait_until
from .conftest import BLANK, PATIENCE
from .test_laboratory import scores

OPEN = """async path => {
    await jupyterapp.restored;
    for (const tab of [...jupyterapp.shell.widgets("main")]) tab.dispose();
    const tab = await jupyterapp.commands.execute("docmanager:open", {path});
    await tab.context.sessionContext.ready;
}"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return shutil.copytree(ROOT / "book", tmp_path_factory.mktemp("lab") / "book")


@pytest.fixture(scope="module")
def lab(browser, folder):
    """One server and one page, in which each chapter replaces the last."""
    tmp_path = folder.parent
    settings = tmp_path / "config/lab/user-settings/@jupyterlab/notebook-extension"
    settings.mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    token = secrets.token_hex()
    with socket.create_server(("127.0.0.1", 0)) as free:  # two servers would both try for 8888
        address = free.getsockname()
    folders = {"JUPYTER_CONFIG_DIR": "config", "JUPYTER_RUNTIME_DIR": "runtime"}
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
        + ["--LabApp.expose_app_in_browser=True", "--LabApp.news_url=None"]
        + ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
        + ["--LabApp.extension_manager=readonly", f"--port={address[1]}", "--port-retries=0"],
        cwd=folder,
        env=os.environ
        | {"JUPYTER_TOKEN": token}
        | {name: str(tmp_path / place) for name, place in folders.items()},
        stderr=subprocess.DEVNULL,
    )
    page = browser.new_page(viewport={"width": 1200, "height": 900})

    def is_listening():  # it announces its address before it is
        with socket.socket() as probe:
            return probe.connect_ex(address) == 0

    def open_chapter(chapter, run=True, wait=True):
        if page.url == BLANK:
            wait_until(is_listening)
            page.goto(f"http://127.0.0.1:{address[1]}/lab?token={token}", timeout=PATIENCE)
        page.wait_for_function("() => Boolean(window.jupyterapp)", timeout=PATIENCE)
        page.evaluate(OPEN, f"{chapter}.ipynb")
        expect(page.get_by_text("| Idle")).to_be_visible(timeout=PATIENCE)
        start = "jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)"
        if run:
            page.evaluate(start if wait else f"void {start}")
        return page

    yield open_chapter
    page.close()
    server.terminate()
    with suppress(subprocess.TimeoutExpired):  # it can hang while it shuts down after a reload
        server.wait(10)
    server.kill()
    server.wait()


def test_a_slider_changes_exactly_one_picture(lab):
    page = lab("fisher-waves")
    picture = page.locator("img.widget-image")
    expect(picture).to_have_count(1, timeout=PATIENCE)

    def sources():
        return page.eval_on_selector_all(".jp-OutputArea img", "all => all.map(i => i.src)")

    before = sources()
    page.get_by_role("slider").first.press("ArrowRight")
    expect(picture).not_to_have_attribute("src", before[0], timeout=PATIENCE)
    after = sources()
    assert len(after) == len(before) and after[1:] == before[1:]
    page.wait_for_function("i => i.complete && i.naturalWidth > 0", arg=picture.element_handle())

    page.locator(".widget-play button").first.click()
    expect(picture).not_to_have_attribute("src", after[0], timeout=PATIENCE)

    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    prose = "".join(page.locator(".jp-RenderedMarkdown").all_inner_texts())
    assert "dispersion relation" in prose and "$" not in prose


def test_the_laboratory_runs_and_keeps_its_keys(lab):
    page = lab("laboratory")
    page.get_by_role("button", name="Slow switching").click(timeout=PATIENCE)
    assert scores(page)[0][1] == pytest.approx(2.2808, rel=0.01)  # by finite differences
    page.get_by_role("radio", name="map").click()
    page.locator(".tiles button").first.focus()
    page.keyboard.press("ArrowDown")  # which would otherwise select the next cell
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Row 2, column 1: lethal")).to_be_focused()


def test_a_progress_bar_shows_and_then_leaves_no_trace_even_when_reopened(lab, folder):
    job = """import pathlib, time
from bethedging._progress import Progress
with Progress(None, "front", True) as bar:
    while not pathlib.Path("stop").exists():
        time.sleep(0.1)
        bar.update()
print("finished")"""
    path, kernel = folder / "job.ipynb", {"name": "python3", "display_name": "Python 3"}
    nbformat.write(
        nbformat.v4.new_notebook(cells=[code(job)], metadata={"kernelspec": kernel}), path
    )
    page = lab("job", wait=False)
    outputs = page.locator(".jp-OutputArea")
    expect(outputs).to_contain_text("front/s", timeout=PATIENCE)
    path.with_name("stop").touch()
    expect(outputs).to_have_text("finished", timeout=PATIENCE)
    page.evaluate("jupyterapp.commands.execute('docmanager:save').then(() => null)")
    wait_until(lambda: '"stdout"' in path.read_text("utf-8"))
    page.reload(timeout=PATIENCE)
    page = lab("job", run=False)
    expect(outputs).to_have_text("finished", timeout=PATIENCE)
