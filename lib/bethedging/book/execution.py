"""Run the chapters side by side, and keep their outputs until something they read changes."""

import hashlib
import os
import time
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from sphinx.errors import ExtensionError
from sphinx.util import logging

from .._storage import fingerprint

logger = logging.getLogger(__name__)


def _surroundings(root: Path) -> bytes:
    """A digest of what a cell may read. Jupyter Book's own cache looks at the cells alone."""
    digest = hashlib.sha256(fingerprint("**/*.py").encode())
    for name in ("numpy", "numba", "scipy", "sympy", "pandas", "matplotlib"):
        digest.update(version(name).encode())
    for path in sorted((root / "book").rglob("*")):
        hidden = any(part.startswith((".", "__")) for part in path.relative_to(root).parts)
        if path.is_file() and path.suffix not in (".ipynb", ".md") and not hidden:
            digest.update(path.read_bytes())
    return digest.digest()


def _code_cells(notebook: Any) -> list[Any]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _run_cells(notebook: Any, path: Path, environment: dict[str, str]) -> None:
    start = time.perf_counter()
    client = NotebookClient(notebook, timeout=3600, extra_arguments=["--log-level=ERROR"])
    try:
        client.execute(cwd=path.parent, env=environment)
    except CellExecutionError as error:
        raise ExtensionError(f"{path.name} failed.\n{error}") from None
    outputs = [output for cell in _code_cells(notebook) for output in cell.outputs]
    if noise := "".join(o.text for o in outputs if o.get("name") == "stderr"):
        raise ExtensionError(f"{path.name} wrote to stderr.\n{noise}")
    logger.info(f"executed {path.name} in {time.perf_counter() - start:.0f} s")


def execute(root: Path, paths: list[Path]) -> dict[Path, Any]:
    """The notebooks with their outputs. A cell that raises or warns is an ExtensionError."""
    folder, surroundings = root / "_build" / "executed", _surroundings(root)
    folder.mkdir(parents=True, exist_ok=True)
    environment = {"BETHEDGING_CACHE": str(root / "_build" / "cache"), **os.environ}
    # Idle BLAS threads spin, and would take a core from the other chapter.
    environment |= {"BETHEDGING_STATIC": "1", "OPENBLAS_NUM_THREADS": "1"}
    used = set()

    def run(path: Path) -> Any:
        notebook = nbformat.read(path, as_version=4)
        code = repr([path.name, *(cell.source for cell in _code_cells(notebook))]).encode()
        stored = folder / hashlib.sha256(surroundings + code).hexdigest()[:20]
        used.add(stored)
        try:
            earlier = nbformat.read(stored, as_version=4)
        except (OSError, ValueError):
            _run_cells(notebook, path, environment)
            nbformat.write(notebook, stored)
        else:
            for cell, old in zip(_code_cells(notebook), _code_cells(earlier), strict=True):
                cell.update(outputs=old.outputs, execution_count=old.execution_count)
        return notebook

    # Long chapters go first, so that none is left running alone at the end.
    paths_by_size = sorted(paths, key=lambda path: -path.stat().st_size)
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        notebooks = dict(zip(paths_by_size, pool.map(run, paths_by_size), strict=True))
    for stale in set(folder.iterdir()) - used:
        stale.unlink()
    return {path: notebooks[path] for path in paths}
