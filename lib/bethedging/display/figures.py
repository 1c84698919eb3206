"""One style for all figures, and output that reads alike in JupyterLab and on the web."""

import base64
import html
import io
import re
from typing import Any

import matplotlib.pyplot as plt
from IPython.display import HTML, Math, display
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from .. import _html

#: Okabe and Ito's colour-blind-safe palette, in the order in which lines take it.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
IMAGE_STYLE = "max-width:100%;height:auto;background:#fff;border-radius:4px"

plt.style.use(
    {
        "axes.prop_cycle": f"cycler(color={list(COLORS)})",
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlelocation": "left",
        "axes.titlesize": 10.5,
        "axes.titley": 1.0,  # a fixed height spares each redraw a search
        "errorbar.capsize": 2,
        "font.size": 10,
        "image.cmap": "cividis",
        "legend.fontsize": 8.5,
        "legend.frameon": False,
        "lines.linewidth": 1.6,
        "lines.markersize": 4,
    }
)


def panels(*titles: str, rows: int = 1, height: float = 3.3, **options: Any) -> Any:
    """Start a figure with one panel per title. Returns the axes, or the only one.

    Other options go to ``matplotlib.pyplot.subplots``.
    """
    count = max(len(titles), 1)
    size = (5.8 if count == 1 else 7.6, height)
    _, grid = plt.subplots(
        rows, count // rows, figsize=size, layout="constrained", squeeze=False, **options
    )
    for ax, title in zip(grid.flat, titles, strict=False):
        ax.set_title(title)
    return grid.item() if count == 1 else grid.ravel()


def plain_label(label: object) -> str:
    """A label that matplotlib shows as typed, even with ``$`` or a leading ``_``."""
    text = str(label).replace("$", r"\$")
    return "\u200b" + text if text.startswith("_") else text


def short(value: Any, digits: int) -> str:
    """A float to that many digits, as 1e5 and not 1e+05; anything else as it prints."""
    if not isinstance(value, float):
        return str(value)
    return re.sub(r"e\+?(-?)0?", r"e\1", f"{value:.{digits}g}")


def show(caption: str, alt: str) -> None:
    """Display the current figure with a caption and a description for screen readers."""
    figure = plt.gcf()
    try:
        image = image_tag(encode(figure, dpi=160), figure, alt)
    finally:
        plt.close(figure)
    display(
        HTML(
            f'<figure class="bh-figure {_html.NO_MATHS}" style="margin:.5em 0">{image}'
            f'<figcaption style="max-width:50em">{_html.plain(caption)}</figcaption></figure>'
        )
    )


def show_math(*parts: Any) -> None:
    """Display one line of mathematics, made of TeX strings and sympy expressions."""
    from sympy import latex

    display(Math(" ".join(part if isinstance(part, str) else latex(part) for part in parts)))


def show_table(table: Any, digits: int = 4) -> None:
    """Display a DataFrame with its labels as plain text."""
    rows = [[short(cell, digits) for cell in row] for row in table.itertuples(name=None)]
    display(HTML(_html.table(rows, [table.index.name or "", *table.columns])))


def encode(figure: Figure, dpi: float) -> bytes:
    """The figure as WebP, which is a third the size of PNG and quicker to write."""
    figure.set_dpi(dpi)
    canvas, file = FigureCanvasAgg(figure), io.BytesIO()
    canvas.draw()
    pixels = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())
    pixels.save(file, "webp", quality=90, method=0)
    return file.getvalue()


def data_uri(image: bytes) -> str:
    return "data:image/webp;base64," + base64.b64encode(image).decode()


def image_tag(image: bytes, figure: Figure, alt: str) -> str:
    width, height = (figure.get_size_inches() * 100).round().astype(int)
    return (
        f'<img src="{data_uri(image)}" alt="{html.escape(alt)}" width="{width}" '
        f'height="{height}" style="{IMAGE_STYLE}">'
    )
