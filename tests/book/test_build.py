"""The build never publishes a stale or unrun page, and it names what stops it."""

import itertools
import json
import os
import re
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_output

from bethedging.book import cli, kernel
from bethedging.book.execution import BookError, execute
from bethedging.book.reuse import is_predictable

from ..books import build, code, contents, page, printed, write
from ..common import ROOT, python

TEXT_NOTEBOOK = "---\nfile_format: mystnb\n---\n# Text\n\n```{{code-cell}}\n{}\n```\n"
CLAIMS = """from bethedging import display as view
view.claim("a", "Eq 1", "So.", test="t", found="f", holds=True)
view.finding("b", "Thus.", test="t", found="f", holds=True)
view.finding("c", "Maybe.", test="t", found="f", holds=None, expect="undecided")
import ipywidgets
ipywidgets.IntText(4321)"""
CHATTER = """import logging, sys, warnings
logging.getLogger("matplotlib.font_manager").warning(
    "Matplotlib is building the font cache; this may take a moment.")
from bethedging import UnitsWarning
from bethedging.tables.files import TableWarning
warnings.warn("left out a total", TableWarning)
warnings.warn("mind the units", UnitsWarning)
print(sys.executable)"""
GLYPHS = """from bethedging import display as view
view.panels("野生型").set_xlabel("$株$")
view.show("A caption.", alt="Empty axes.")"""
SLOW = """from bethedging import _progress
_progress.DELAY = 0
with _progress.Progress(2, "front", True) as bar:
    bar.announce("Compiling")
    bar.update()"""
OPTIONAL = """import numpy as np
try:
    print(np.loadtxt("../../../later.txt"))
except OSError:
    print("example")"""


def site(folder):
    files = (folder / "_build/html").rglob("*")
    return {path: path.read_bytes() for path in files if path.is_file()}


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """One awkward book, built, then edited and built again."""
    outside = tmp_path_factory.mktemp("book")
    folder = outside / "papers [2019]"
    nested = "{file: book/claims, sections: [{file: book/mine.ipynb}, {glob: book/more/*}]}"
    contents(folder, nested, "{file: book/text}")
    for stray in ("README.md", "node_modules/tool/README.md", "book/draft [1].md"):
        (folder / stray).parent.mkdir(parents=True, exist_ok=True)
        (folder / stray).write_text("# Not a chapter\n")
    (folder / "book/claims.md").write_text("# Claims\n\n```{claims}\n```\n")
    (folder / "book/text.md").write_text(TEXT_NOTEBOOK.format(CHATTER))
    saved = [new_output("stream", text="saved long ago")]
    skipped = code("rate = 2", "skip-execution", outputs=saved)
    write(folder, "more/tags", "# Tags", code("rate = 1"), skipped, code("print(rate)"))
    write(folder, "more/data", "# Data", code("print(open('../../../rates.csv').read())"))
    write(folder, "mine", code(""), "Draft\n\n# Mine & *yours*", code(CLAIMS))
    write(folder, "more/optional", "# Optional", code(OPTIONAL))
    write(folder, "more/glyphs", "# Glyphs", code(GLYPHS))
    write(folder, "more/slow", "# Slow", code(SLOW))
    (data := outside / "rates.csv").write_text("old")
    build(folder)
    names = ("more/tags", "more/data", "more/optional", "more/glyphs", "text")
    before = {name: printed(folder, name) for name in names}
    before["mine"] = page(folder, "mine")

    (outside / "later.txt").write_text("7")
    times = data.stat()
    data.write_text("new")
    os.utime(data, ns=(times.st_atime_ns, times.st_mtime_ns))
    write(folder, "more/tags", "# Tags", code("rate = 1"), code("rate = 2"), code("print(rate)"))
    write(folder, "mine", code(""), "Final\n\n# Mine & *yours*", code(CLAIMS))
    return SimpleNamespace(folder=folder, before=before, log=build(folder))


def test_sections_globs_and_text_notebooks_run_in_the_building_interpreter(book):
    assert (book.before["more/tags"], book.before["more/data"]) == ("1", "old")
    assert book.before["text"].splitlines()[0] == sys.executable


def test_advice_on_input_is_shown_and_the_font_cache_is_not(book):
    assert "left out a total" in book.before["text"]
    assert "mind the units" in book.before["text"] and "font" not in book.before["text"]


def test_an_edit_to_a_tag_or_to_a_file_outside_the_book_reaches_the_next_build(book):
    assert (printed(book.folder, "more/tags"), printed(book.folder, "more/data")) == ("2", "new")


def test_a_file_that_was_missing_reaches_the_next_build(book):
    assert book.before["more/optional"] == "example"
    assert printed(book.folder, "more/optional") == "7.0"


def test_characters_that_the_font_lacks_are_named_on_the_page(book):
    (named,) = re.findall(r"has no glyph for (.*?)\.", book.before["more/glyphs"])
    assert set(named.split(", ")) == set("野生型株")


def test_progress_and_the_notice_of_compiling_leave_no_output(book):
    chapter = BeautifulSoup(page(book.folder, "more/slow"), "html.parser")
    assert chapter.select(".cell_input") and not chapter.select(".cell_output")


def test_an_edit_is_seen_where_ctime_is_the_time_of_creation(tmp_path, monkeypatch):
    (path := tmp_path / "rates.csv").write_text("old")
    before, status = kernel.stamp(str(path)), path.stat()
    path.write_text("new")
    with monkeypatch.context() as patch:
        patch.setattr(os, "stat", lambda _: status)
        after = kernel.stamp(str(path))
    assert after != before


def test_chapters_that_share_imports_share_nothing_else(tmp_path):
    source = """import bethedging as bh, matplotlib.pyplot as plt
print(hasattr(bh, "mark"), plt.rcParams["lines.linewidth"], end="")
bh.mark = plt.rcParams["lines.linewidth"] = 9
plt.plot([1, 2]);"""
    paths = [write(tmp_path, name, code(source)) for name in ("one", "two")]
    (tmp_path / "book/matplotlibrc").write_text("lines.linewidth: 3")
    execute(tmp_path, notebooks := {path: nbformat.read(path, 4) for path in paths})
    for notebook in notebooks.values():
        text, picture = notebook.cells[0].outputs
        assert text.text == "False 3.0" and "image/png" in picture.data


@pytest.mark.parametrize("failing", [{1}, {2}, {2, 3}])
def test_a_failed_rename_loses_neither_site(tmp_path, monkeypatch, capsys, failing):
    def sphinx(command):
        command[-1].mkdir()
        (command[-1] / "index.html").write_text("new")

    def rename(source, target):
        if next(calls) in failing:
            raise PermissionError("in use")
        os.rename(source, target)

    (tmp_path / "_build/html").mkdir(parents=True)
    (tmp_path / "_build/html/index.html").write_text("old")
    calls = itertools.count(1)
    monkeypatch.setattr(cli.subprocess, "check_call", sphinx)
    monkeypatch.setattr(Path, "rename", rename)
    assert cli.build(tmp_path) == 1
    sites = {path.read_text(): path.parent for path in tmp_path.rglob("index.html")}
    said = capsys.readouterr().err
    assert f"It is in {sites['new']}, and any old one in {sites['old']}." in said
    assert (sites["old"] == tmp_path / "_build/html") == (3 not in failing)


def test_an_edit_to_prose_reruns_nothing_and_loses_nothing(book):
    assert "executed glyphs.ipynb" not in book.log
    assert "executed mine.ipynb" not in book.log and "executed tags.ipynb" in book.log
    assert page(book.folder, "mine") == book.before["mine"].replace("Draft", "Final")
    state = BeautifulSoup(page(book.folder, "mine"), "html.parser").find(type=re.compile("state"))
    assert '"value": 4321' in state.string


def test_findings_are_listed_and_counted_apart_from_claims(book):
    article = BeautifulSoup(page(book.folder, "claims"), "html.parser").article
    assert [heading.text for heading in article("h3")] == ["Mine & yours"] * 2
    theirs, ours = article.text.split("Our own findings")
    assert "1 claim was checked. Reproduced: 1." in theirs and "Thus." not in theirs
    assert "2 findings were checked. Undecided: 1; confirmed: 1." in ours and "So." not in ours


def test_a_failed_build_names_each_chapter_at_fault_and_keeps_the_last_site(book):
    folder, good = book.folder, site(book.folder)
    (folder / "book/text.md").write_text(TEXT_NOTEBOOK.format("1 / 0"))
    write(folder, "more/tags", "# Tags", code("import warnings; warnings.warn('careful')"))
    write(folder, "more/data", "# Data", code("1"), code("import os; os._exit(1)"))
    write(
        folder, "more/glyphs", "# Forked", code("import bethedging as bh; bh._storage.os._exit(1)")
    )
    log = build(folder, status=1)
    assert "text.md failed" in log and "ZeroDivisionError" in log
    assert "tags.ipynb wrote to stderr" in log and "careful" in log
    assert "data.ipynb stopped in code cell 2. The kernel died" in log
    assert "glyphs.ipynb stopped in code cell 1. The kernel died" in log
    assert "execution.py" not in log and log.count("Traceback") == 1  # that of 1 / 0
    assert site(folder) == good and not list(folder.glob("_build/draft*"))


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("_toc.yml", "format: jb-book\nroot: book/frist\n", "Did you mean book/first?"),
        ("_config.yml", "title: [", "_config.yml cannot be read"),
        ("book/first.md", "# First\n[gone](nowhere.md)", "nowhere.md"),
    ],
)
def test_a_fault_outside_the_cells_is_named(tmp_path, name, text, complaint):
    contents(tmp_path)
    (tmp_path / name).write_text(text)
    log = build(tmp_path, status=1)
    assert complaint in log and "Traceback" not in log and not (tmp_path / "_build/html").exists()


@pytest.mark.parametrize(
    "source",
    ["import os", "from pathlib import Path", "import helper", "import h5py", "!cat x", "%run x"]
    + ["pd.read_csv('https://example.org/x')", "pd.read_hdf('x')", "exec(text)", "eval(x)"],
)
def test_a_chapter_whose_inputs_cannot_be_seen_is_never_reused(source):
    assert is_predictable("import numpy as np\nfrom scipy.optimize import brentq\ntable.eval('x')")
    assert not is_predictable(f"import numpy as np\n{source}")


def test_a_damaged_store_reruns_and_a_vanished_file_fails(tmp_path):
    path = write(tmp_path, "page", code("print(open('../x').read(), end='')"))
    (tmp_path / "x").write_text("here")

    def output():
        execute(tmp_path, {path: (notebook := nbformat.read(path, 4))})
        return notebook.cells[0].outputs[0].text

    assert output() == "here"
    (stored,) = (tmp_path / "_build/executed").iterdir()
    stored.write_text(stored.read_text()[:-9])
    assert output() == "here" and json.loads(stored.read_text())
    (tmp_path / "x").unlink()
    with pytest.raises(BookError, match="FileNotFoundError"):
        output()


def test_an_edit_to_a_compiled_callee_reaches_the_next_build(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "lib", tmp_path / "lib")
    kernels = tmp_path / "lib/bethedging/kernels"
    (kernels / "inner.py").write_text("from ._jit import jit\n@jit\ndef rate(): return 111\n")
    (kernels / "outer.py").write_text("from .inner import *\n@jit\ndef speed(): return rate()\n")
    contents(tmp_path, "{file: book/page}")
    write(tmp_path, "page", "# Page", code("from bethedging.kernels.outer import speed\nspeed()"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", "lib")
    monkeypatch.setenv("BETHEDGING_CACHE", "_build/cache")
    assert cli.build(tmp_path) == 0
    assert printed(tmp_path, "page") == "111"
    (kernels / "inner.py").write_text("from ._jit import jit\n@jit\ndef rate(): return 2222\n")
    assert cli.build(tmp_path) == 0
    assert printed(tmp_path, "page") == "2222"


def test_an_exception_in_a_cell_fails_nbval(tmp_path):
    write(tmp_path, "page", code("1 / 0"))
    for name in ("pyproject.toml", "conftest.py"):
        shutil.copy(ROOT / name, tmp_path)
    result = python("-m", "pytest", "--nbval-lax", "book", cwd=tmp_path)
    assert result.returncode == 1 and "ZeroDivisionError" in result.stdout


@pytest.mark.parametrize("path", sorted(ROOT.glob("book/*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_are_listed_and_hold_no_outputs_and_no_directives(path):
    strict = os.environ.get("CI")  # a reader's own clone has drafts, and outputs from JupyterLab
    assert not strict or f"book/{path.stem}\n" in (ROOT / "_toc.yml").read_text()
    for cell in nbformat.read(path, 4).cells:
        assert not (strict and cell.get("outputs")), "clear the outputs before committing"
        assert cell.cell_type == "code" or not any(mark in cell.source for mark in ("```{", "}`"))
