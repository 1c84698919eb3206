"""Explorers, claims and labels, without a browser."""

import itertools

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import bethedging as bh
from bethedging import display as view

from .common import python
from .explorers import CHAPTERS, explorers_of

LABELS = ["<b>a</b> & b", r"$5 \frac to $10", "_hidden"]
LABELLED = bh.Model(pd.DataFrame([[3, 0.1, 0.1], [0.1, 3, 0.1], [0.1, 0.1, 3]], LABELS, LABELS))


@pytest.fixture(autouse=True)
def no_window():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda path: path.stem)
def test_each_explorer_draws_at_the_corners_of_its_ranges(chapter):
    explorers = explorers_of(chapter)
    assert explorers
    for explorer in explorers:
        ends = [(slider.values[0], slider.values[-1]) for slider in explorer.sliders.values()]
        for corner in itertools.product(*ends):
            text = explorer.draw(**dict(zip(explorer.sliders, corner, strict=True)))
            assert text and "nan" not in text and len(plt.get_fignums()) == 1
            plt.gcf().canvas.draw()
            plt.close()


def test_a_readers_own_function_gets_one_picture_and_leaks_no_figure():
    def draw(power):
        plt.plot([0, 1, 2], [0, 1, 2**power])
        plt.show()

    theirs = plt.figure()
    row, picture, _ = view.explore(draw, power=[1, 2])._widget().children
    before = picture.value
    row.children[0].index = 1
    assert picture.value != before
    assert plt.get_fignums() == [theirs.number] and not theirs.axes


def test_an_error_in_a_live_explorer_is_shown_in_place_of_a_stale_picture():
    def draw(x):
        plt.plot([1 / x])

    row, picture, readout = view.explore(draw, x=[1, 0])._widget().children
    row.children[0].index = 1
    assert "ZeroDivisionError" in readout.value and picture.layout.visibility == "hidden"
    assert not plt.get_fignums()


@pytest.mark.parametrize(
    ("holds", "weaker", "verdict"),
    [(True, False, "reproduced"), (False, True, "holds with a qualifier")]
    + [(False, False, "does not hold")],
)
def test_a_claim_fails_unless_its_verdict_is_the_expected_one(holds, weaker, verdict):
    claim = dict(test="t", found="f", holds=holds, weaker=("w", weaker))
    view.claim("key", "here", "so", **claim, expect=verdict)
    with pytest.raises(AssertionError, match=f"is now '{verdict}'"):
        view.claim("key", "here", "so", **claim, expect="does not hold" if holds else "reproduced")


def test_labels_stay_plain_text_in_tables():
    for result in (LABELLED, bh.optimal_strategy(LABELLED, "slow_time")):
        page = BeautifulSoup(result._repr_html_(), "html.parser")
        assert all(label in page.text for label in LABELS) and not page.find("b")


def test_labels_stay_plain_text_in_plots():
    bars, triangle = view.panels("", "")
    view.plot_shares(bars, {LABELS[1]: bh.optimal_strategy(LABELLED, "slow_time")})
    view.plot_simplex(triangle, LABELLED, "fast")
    bars.figure.canvas.draw()  # as mathematics, the second label would not parse
    drawn = [
        text.get_text().replace(r"\$", "$").strip("\u200b") for text in bars.get_legend().texts
    ]
    assert drawn == LABELS


def test_importing_the_library_loads_nothing_heavy():
    code = "import sys, bethedging; print({'matplotlib', 'sympy', 'pandas'} & set(sys.modules))"
    assert python("-c", code).stdout.strip() == "set()"
