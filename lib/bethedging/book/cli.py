"""`bethedging book DIR`: copy the chapters to a folder, and build them there."""

import argparse
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

from .._storage import PACKAGE


def chapters() -> Path:
    """The folder with _toc.yml: the checkout for an editable install, else the wheel's copy."""
    checkout = PACKAGE.parent.parent
    is_checkout = PACKAGE.parent.name == "lib" and (checkout / "_toc.yml").exists()
    return checkout if is_checkout else PACKAGE.parent / "bethedging_chapters"


def copy_chapters(folder: Path) -> list[Path]:
    """Copy the files that are missing, and return those that differ and were left alone."""
    source, kept = chapters(), []
    for path in [source / "_config.yml", source / "_toc.yml", *sorted(source.glob("book/[!.]*.*"))]:
        target = folder / path.relative_to(source)
        if not os.path.lexists(target):
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)
        elif target.read_bytes() != path.read_bytes():
            kept.append(target)
    return kept


def build(folder: Path) -> int:
    """Build with warnings as errors. Every page is read afresh, so no warning is forgotten."""
    for stale in ("html", ".doctrees"):
        shutil.rmtree(folder / "_build" / stale, ignore_errors=True)
    program = "from jupyter_book.cli.main import main; main()"
    return subprocess.call([sys.executable, "-c", program, "build", "-W", "--keep-going", folder])


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="bethedging")
    book = parser.add_subparsers(dest="command", required=True).add_parser(
        "book",
        help="copy the chapters to a folder and build them",
        description="Copy the chapters to DIR and build DIR/_build/html. Files that are already "
        "in DIR are never overwritten.",
    )
    book.add_argument("folder", metavar="DIR", type=Path)
    book.add_argument("--no-build", action="store_true", help="only copy the chapters")
    options = parser.parse_args(arguments)
    if not options.no_build and importlib.util.find_spec("jupyter_book") is None:
        book.error('building needs the "book" extra; in a clone, run: pip install ".[book]"')
    try:
        kept = copy_chapters(options.folder)
    except OSError as error:
        book.error(
            f"cannot copy the chapters to {options.folder} ({error}); name a writable folder"
        )
    for path in kept:
        print(f"Kept your {path}; delete it to get the installed version.")
    return 0 if options.no_build else build(options.folder.resolve())
