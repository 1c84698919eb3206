"""The Sphinx extension: fresh results, the page of claims, and light pages that work offline."""

import base64
import hashlib
import re
from collections import Counter
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.errors import ExtensionError
from sphinx.util.docutils import SphinxDirective

from .execution import execute

_IMAGE = re.compile(r"data:image/webp;base64,([A-Za-z0-9+/=]+)")


class Claims(SphinxDirective):
    """Lists every call of `claim` in the book, in the order of the chapters."""

    def run(self) -> list[nodes.Node]:
        from ..display.claims import VERDICTS, card

        claims = [
            (name, notebook.cells[0].source.splitlines()[0].lstrip("# "), record)
            for name, notebook in vars(self.env.app)["notebooks"].items()
            for cell in notebook.cells
            for output in cell.get("outputs", [])
            if (record := output.get("metadata", {}).get("claim"))
        ]
        keys = Counter(record["key"] for _, _, record in claims)
        if repeated := [key for key, count in keys.items() if count > 1]:
            raise ExtensionError(f"The claim keys {repeated} are used twice; make each unique.")
        counts = Counter(record["verdict"] for _, _, record in claims)
        summary = "; ".join(f"{verdict}: <b>{counts[verdict]}</b>" for verdict in VERDICTS)
        parts, last = (
            [f"<p><b>{len(claims)}</b> claims were checked. {summary.capitalize()}.</p>"],
            "",
        )
        for name, title, record in claims:
            page = self.env.app.builder.get_relative_uri(self.env.docname, name)
            link = f'<br><a href="{page}#claim-{record["key"]}">See the cell</a>'
            parts += [f"<h3>{title}</h3>" * (title != last), card(record, link)]
            last = title
        return [nodes.raw("", "".join(parts), format="html")]


def _add_static_files(_: Any, config: Any) -> None:
    config.html_static_path.append(str(Path(__file__).with_name("static")))


def _execute(app: Any, env: Any, to_read: list[str]) -> None:
    toc = app.config.external_site_map
    names = {Path(env.doc2path(name)): name for name in [toc.root.docname, *toc.root.child_files()]}
    executed = execute(Path(app.srcdir), [path for path in names if path.suffix == ".ipynb"])
    app.notebooks = {names[path]: notebook for path, notebook in executed.items()}
    # Outputs can change though the source has not.
    to_read[:] = sorted({*to_read, *names.values()})


def _supply_outputs(app: Any, name: str, source: list[str]) -> None:
    if name in app.notebooks:
        source[0] = nbformat.writes(app.notebooks[name])


def _extract_images(app: Any, page: str, _: str, context: dict[str, Any], __: Any) -> None:
    """Move pictures into files, so that a page loads a frame only when it is shown."""
    folder = Path(app.outdir) / "_images"

    def save(match: re.Match[str]) -> str:
        image = base64.b64decode(match[1])
        name = hashlib.sha256(image).hexdigest()[:20] + ".webp"
        folder.mkdir(exist_ok=True)
        (folder / name).write_bytes(image)
        return context["pathto"](f"_images/{name}", resource=True)

    if "body" in context:
        context["body"] = _IMAGE.sub(save, context["body"])


def _drop_thebe(app: Any, page: str, _: str, context: dict[str, Any], __: Any) -> None:
    """Jupyter Book adds Thebe's loader twice, which is an error, and Thebe needs the network."""
    scripts = context["script_files"]
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename}{s.attributes}".lower()]


def _lighten_icons(app: Any, error: Exception | None) -> None:
    """The theme ships its icons both as fonts and as 1.5 MB of script. The fonts are enough."""
    script = Path(app.outdir) / "_static/scripts/fontawesome.js"
    if script.exists():
        script.write_text("")


def setup(app: Any) -> dict[str, Any]:
    app.add_directive("claims", Claims)
    app.add_js_file("explorer.js", loading_method="defer")
    app.add_css_file("bethedging.css")
    app.connect("config-inited", _add_static_files)
    app.connect("env-before-read-docs", _execute)
    app.connect("source-read", _supply_outputs)
    app.connect("html-page-context", _extract_images)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("build-finished", _lighten_icons)
    return {"parallel_read_safe": False}
