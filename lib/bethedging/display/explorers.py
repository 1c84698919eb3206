"""One plotting function with sliders: live in a notebook, and pre-rendered in the built book."""

import html
import itertools
import json
import math
import os
import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
from IPython.display import HTML, display
from matplotlib.figure import Figure

from .. import _html
from .._checks import is_number, shown, whole
from ..model import is_sequence
from .figures import data_uri, encode, image_tag, short

MOST_FRAMES = 150
FRAME_MILLISECONDS = 200


class Slider:
    """One control of an explorer.

    Args:
        label: Its name, in plain text.
        values: What it runs through: numbers or words.
        start: The value shown first (for numbers, the nearest); by default the first.
        every: The built book keeps one value in this many, besides the ends and the start.
        play: Whether to add a button that plays and pauses.
    """

    def __init__(
        self,
        label: str,
        values: Iterable[Any],
        start: Any = None,
        every: int = 1,
        play: bool = False,
    ) -> None:
        listed = list(values) if is_sequence(values) else []
        if len(listed) < 2:
            raise ValueError(
                f"values for {label!r} is {shown(values)}; give two or more, such as "
                "numpy.linspace(0, 1, 11)."
            )
        self.label, self.every, self.play = label, whole("every", every, 1), play
        self.values = [value.item() if hasattr(value, "item") else value for value in listed]
        self.texts = [short(value, 3) for value in self.values]
        if is_number(start) and all(map(is_number, listed)) and min(listed) <= start <= max(listed):
            start = min(self.values, key=lambda value: abs(value - start))
        if start is not None and start not in self.values:
            raise ValueError(
                f"start for {label!r} is {shown(start)}; choose among {shown(listed)}."
            )
        self.start = 0 if start is None else self.values.index(start)

    def _kept(self, every: int) -> list[int]:
        count = len(self.values)
        return sorted({0, count - 1, *range(self.start % every, count, every)})


class Frame(NamedTuple):
    image: bytes
    text: str
    figure: Figure


class Explorer:
    """What `explore` returns. It shows itself as the last value of a cell."""

    def __init__(self, draw: Callable[..., Any], sliders: dict[str, Slider], alt: str) -> None:
        self.draw, self.sliders, self.alt = draw, sliders, alt
        self._positions: list[Any] = []
        self._first = self._render([slider.start for slider in sliders.values()])

    def _render(self, indices: Iterable[int]) -> Frame:
        pairs = zip(self.sliders.items(), indices, strict=True)
        arguments = {name: slider.values[i] for (name, slider), i in pairs}
        before, show = set(plt.get_fignums()), plt.show
        plt.show = lambda *args, **kwargs: None  # a reader's function may end with it
        try:
            with plt.ioff():
                if before:  # keep bare calls such as plt.plot off someone else's figure
                    plt.figure()
                result = self.draw(**arguments)
            made = [plt.figure(n) for n in plt.get_fignums() if n not in before]
            drawn = [result] if isinstance(result, Figure) else [f for f in made if f.axes]
            if len(drawn) != 1:
                raise ValueError(f"draw made {len(drawn)} figures; it must make exactly one.")
            (figure,) = drawn
            # Reusing the first layout halves the cost of a frame, and holds the axes still.
            if figure.get_layout_engine() and len(self._positions) == len(figure.axes):
                figure.set_layout_engine("none")
                for ax, position in zip(figure.axes, self._positions, strict=True):
                    ax.set_position(position)
            image = encode(figure, dpi=120)
            self._positions = [ax.get_position(original=True) for ax in figure.axes]
            return Frame(image, result if isinstance(result, str) else "", figure)
        finally:
            plt.show = show
            for number in set(plt.get_fignums()) - before:
                plt.close(number)

    def _ipython_display_(self) -> None:
        display(HTML(self._html()) if "BETHEDGING_STATIC" in os.environ else self._widget())

    def _widget(self) -> Any:
        import ipywidgets as widgets

        width = f"{100 * self._first.figure.get_figwidth():.0f}px"
        picture = widgets.Image(value=self._first.image, format="webp")
        picture.layout = widgets.Layout(width=width, max_width="100%", object_fit="contain")
        readout = widgets.HTML(_html.plain(self._first.text))
        controls: list[Any] = []
        rows = []

        def redraw(_: Any) -> None:
            # ipywidgets would hide errors and warnings, and leave a stale picture up.
            with warnings.catch_warnings(record=True) as caught:
                try:
                    picture.value, text, _ = self._render(control.index for control in controls)
                    picture.layout.visibility = "visible"
                except Exception as error:
                    picture.layout.visibility = "hidden"
                    text = f"{type(error).__name__}: {error}"
            readout.value = _html.plain(" ".join([text, *(str(w.message) for w in caught)]))

        for slider in self.sliders.values():
            control = widgets.SelectionSlider(
                options=[(text, i) for i, text in enumerate(slider.texts)],
                value=slider.start,
                description=slider.label,
                style={"description_width": "12em"},
                layout={"width": "36em", "max_width": "100%"},
            )
            control.observe(redraw, "index")
            controls.append(control)
            row = [control]
            if slider.play:
                last = len(slider.values) - 1
                row.append(widgets.Play(value=slider.start, max=last, interval=FRAME_MILLISECONDS))
                widgets.jslink((control, "index"), (row[1], "value"))
            rows.append(widgets.HBox(row))
        return widgets.VBox([*rows, picture, readout])

    def _html(self) -> str:
        """Every frame of a coarser grid, with controls that book/static/explorer.js enables."""
        sliders = list(self.sliders.values())
        strides = [slider.every for slider in sliders]
        while True:
            grid = [slider._kept(n) for slider, n in zip(sliders, strides, strict=True)]
            sizes = [len(kept) for kept in grid]
            if math.prod(sizes) <= MOST_FRAMES or max(sizes) <= 3:
                break
            strides[sizes.index(max(sizes))] += 1
        frames = map(self._render, itertools.product(*grid))
        data = {
            "frames": [[data_uri(frame.image), frame.text] for frame in frames],
            "texts": [[s.texts[i] for i in kept] for s, kept in zip(sliders, grid, strict=True)],
            "interval": FRAME_MILLISECONDS,
        }
        rows = "".join(
            f'<div class="bh-control"><label><span>{_html.plain(slider.label)}</span>'
            f'<input type="range" min="0" max="{len(kept) - 1}" autocomplete="off" '
            f'value="{kept.index(slider.start)}" disabled></label>'
            f"<output>{_html.plain(slider.texts[slider.start])}</output>"
            + '<button type="button" disabled>Play</button>' * slider.play
            + "</div>"
            for slider, kept in zip(sliders, grid, strict=True)
        )
        return (
            f'<div class="bh-explorer {_html.NO_MATHS}" role="group" aria-label="Explorer" '
            f'data-explorer="{html.escape(json.dumps(data))}">{rows}'
            f"{image_tag(self._first.image, self._first.figure, self.alt)}"
            f'<p aria-live="polite">{_html.plain(self._first.text)}</p></div>'
        )


def explore(draw: Callable[..., Any], /, alt: str = "", **controls: Any) -> Explorer:
    """Give a plotting function sliders that work in JupyterLab and in the built book.

    Args:
        draw: Takes one keyword per control, and makes one matplotlib figure. If it returns a
            string, that is shown below the picture.
        alt: A description of the picture, for screen readers.
        controls: For each argument of `draw`, a `Slider` or just a sequence of values.
    """
    if not callable(draw) or not controls:
        raise ValueError(
            f"draw is {shown(draw)}, with {len(controls)} controls; give a function and the "
            "values of its arguments, as in explore(draw, alpha=[0, 0.5, 1])."
        )
    sliders = {k: v if isinstance(v, Slider) else Slider(k, v) for k, v in controls.items()}
    return Explorer(draw, sliders, alt or f"A plot that changes with {', '.join(sliders)}")
