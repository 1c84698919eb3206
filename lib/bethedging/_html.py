"""HTML for notebook displays, in which labels stay plain text."""

import html
from collections.abc import Iterable

# MathJax skips elements of these classes.
NO_MATHS = "tex2jax_ignore mathjax_ignore"


def plain(value: object) -> str:
    """Escape markup; the spans stop a pair of dollar signs from being read as maths."""
    text = f"{value:.5g}" if isinstance(value, float) else str(value)
    return html.escape(text).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def table(rows: Iterable[Iterable[object]], header: Iterable[object] = ()) -> str:
    def line(cells: Iterable[object], tag: str) -> str:
        return "".join(f'<{tag} style="text-align:left">{plain(c)}</{tag}>' for c in cells)

    head = line(header, "th")
    head = head and f"<thead><tr>{head}</tr></thead>"
    body = "".join(f"<tr>{line(row, 'td')}</tr>" for row in rows)
    return f'<table class="bh-table {NO_MATHS}">{head}<tbody>{body}</tbody></table>'


def with_error(value: float, error: float) -> str:
    """The value, rounded to the second significant digit of its error."""
    if not error > 0:
        return f"{value:.6g}"
    digits = int(f"{value:e}".split("e")[1]) - int(f"{error:e}".split("e")[1]) + 2
    return f"{value:#.{min(max(digits, 1), 7)}g}".rstrip(".") + f" ± {error:.2g}"
