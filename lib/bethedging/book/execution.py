"""Run the chapters side by side, into the cache that Jupyter Book then reads."""

import hashlib
import os
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from sphinx.errors import ExtensionError
from sphinx.util import logging

from .._storage import fingerprint

logger = logging.getLogger(__name__)


def cache_path(root: Path) -> Path:
    """Jupyter Book keys its cache on the cells alone. This adds all else that a cell may read."""
    digest = hashlib.sha256(fingerprint("**/*.py").encode())
    for name in ("numpy", "numba", "scipy", "sympy", "pandas", "matplotlib"):
        digest.update(version(name).encode())
    for path in sorted((root / "book").rglob("*")):
        hidden = any(part.startswith((".", "__")) for part in path.relative_to(root).parts)
        if path.is_file() and path.suffix not in (".ipynb", ".md") and not hidden:
            digest.update(path.read_bytes())
    return root / "_build" / "executed" / digest.hexdigest()[:16]


def execute(root: Path, paths: list[Path]) -> dict[Path, Any]:
    """The executed notebooks; those whose code has not changed come from the cache."""
    cache, done, stale = get_cache(cache_path(root)), {}, {}
    for path in paths:
        notebook = nbformat.read(path, as_version=4)
        try:
            done[path] = cache.merge_match_into_notebook(notebook)[1]
        except KeyError:
            stale[path] = notebook
    environment = {"BETHEDGING_CACHE": str(root / "_build" / "cache"), **os.environ}
    # Idle BLAS threads spin, and would take a core from the other chapter.
    environment |= {"BETHEDGING_STATIC": "1", "OPENBLAS_NUM_THREADS": "1"}

    def run(path: Path) -> float:
        start = time.perf_counter()
        NotebookClient(stale[path], timeout=3600).execute(cwd=path.parent, env=environment)
        return time.perf_counter() - start

    failures = []
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 4))
    try:
        running = {pool.submit(run, path): path for path in stale}
        for future in as_completed(running):
            path = running[future]
            try:
                seconds = future.result()
            except CellExecutionError as error:
                failures.append(f"{path.name} failed.\n{error}")
                continue
            logger.info(f"executed {path.name} in {seconds:.0f} s")
            bundle = CacheBundleIn(stale[path], str(path), data={"execution_seconds": seconds})
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
    finally:
        pool.shutdown(cancel_futures=True)
    if failures:
        raise ExtensionError("\n".join(failures))
    return {path: (done | stale)[path] for path in paths}
