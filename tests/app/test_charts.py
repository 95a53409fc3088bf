import itertools
import re
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

from standoff.examples import example_path
from standoff.reports.chart import Axis, Chart, Mark, Panel, Tag
from standoff.reports.page import excerpt
from standoff.reports.plot import drawn
from standoff.reports.svg import LETTER, PIXEL, Frame, Ruler
from standoff.reports.terminal import Section
from support import run

UNIT = Axis("", 0, 1)


def framed(*marks, x=UNIT, y=UNIT):
    panel = Panel(x, y, marks)
    return Frame(Chart(3, [panel]), panel)


def shares(frame, path):
    """Of the panel's width and height, at each point of a path."""
    points = np.cumsum(np.array(re.findall(r"-?\d+", path), int).reshape(-1, 2), axis=0)
    start, end = np.array([[frame.x.start, frame.y.start], [frame.x.end, frame.y.end]])
    return (points - start) / (end - start)


@pytest.mark.parametrize(
    "axis", [Axis(), Axis("", 1e-3, 1e5, "log"), Axis("", 0, 1e5, "symlog", linear_to=30)]
)
def test_page_puts_each_point_where_matplotlib_does(axis):
    mark = Mark([-5, 0, 7, 40], [0.01, 20, 500, 9e4])
    frame = framed(mark, x=Axis(), y=axis)
    (axes,) = drawn(Chart(3, [frame.panel])).axes
    expected = (axes.transData - axes.transAxes).transform(np.transpose(mark[:2]))
    assert shares(frame, *frame.paths(mark)) == pytest.approx(expected, abs=1e-3)


def test_long_curve_is_thinned_but_keeps_a_single_peak_and_a_single_dip():
    heights = np.random.default_rng(0).uniform(0.4, 0.6, 100_000)
    heights[[31_415, 77_777]] = 0.9, 0.1
    frame = framed(mark := Mark(np.linspace(0, 1, len(heights)), heights))
    points = shares(frame, *frame.paths(mark))
    assert len(points) <= 4 * frame.width / PIXEL
    extremes = points[[points[:, 1].argmax(), points[:, 1].argmin()]]
    assert extremes == pytest.approx(np.array([[0.314, 0.9], [0.778, 0.1]]), abs=1e-3)


def test_level_stretch_is_only_its_ends_and_a_return_along_it_is_kept():
    frame = framed(mark := Mark([0.2, 0.3, 0.4, 0.9, 0.1], [0.5] * 5))
    assert shares(frame, *frame.paths(mark))[:, 0] == pytest.approx([0.2, 0.9, 0.1], abs=1e-3)


def test_what_is_unknown_leaves_a_gap_and_gets_no_marker():
    mark = Mark(np.arange(6) / 5, [np.nan, 0.5, 0.5, np.inf, 1, 1], marker="o")
    frame = framed(mark)
    spans = [shares(frame, path)[:, 0] for path in frame.paths(mark)]
    assert np.array(spans) == pytest.approx(np.array([[0.2, 0.4], [0.8, 1]]), abs=1e-3)
    assert len(frame.markers(mark)) == 4
    assert frame.paths(Mark([0, 1], [np.nan] * 2)) == []


def test_map_has_one_scale_and_holds_every_point():
    panel = Panel(Axis(), Axis(), [mark := Mark([0, 300, 300], [0, 0, 30])], width=0.5)
    frame = Frame(Chart(3, [panel], maps=True), panel)
    x, y = frame.place(mark)
    assert (x[1] - x[0]) / (y[1] - y[2]) == pytest.approx(10, rel=0.02)
    assert frame.x.start < x[0] < x[1] < frame.x.end


@pytest.mark.parametrize(
    ("axis", "limits", "words"),
    [
        (Axis(), (-0.01, 0.31), "0 0.04 0.08 0.12 0.16 0.2 0.24 0.28"),
        (Axis(), (-1e6, 4e6), "-1e6 0 1e6 2e6 3e6 4e6"),
        (Axis(whole=True), (0, 2.1), "0 1 2"),
        (Axis(scale="log"), (5e-14, 3), "1e-12 1e-10 1e-8 1e-6 1e-4 1e-2 1"),
        (Axis(scale="symlog", linear_to=10), (0, 2e4), "0 10 100 1,000 10,000"),
    ],
)
def test_ticks_are_round(axis, limits, words):
    assert [word for _, word in Ruler(axis, limits, 800, 0).ticks()] == words.split()


@pytest.mark.parametrize(("middle", "length"), [(0, 500), (0, 1500), (1.7e9, 1500)])
def test_ticks_give_the_scale_and_never_touch(middle, length):
    for half in np.geomspace(0.1, 1e5, 200):
        ticks = Ruler(Axis(), (middle - half, middle + half), 0, length).ticks()
        assert len(ticks) >= 2
        for (left, first), (right, second) in itertools.pairwise(ticks):
            assert right - left > LETTER * len(first + second) / 2


def test_words_in_a_chart_stay_text():
    words = '</svg><b x="&amp;">'
    panel = Panel(Axis(words), Axis(words), [Mark([0], [0], label=words)], [Tag(0, 0, words, "x")])
    text = excerpt([Section(words, picture=Chart(3, [panel], words))])
    figure = ElementTree.fromstring(text).find("section/figure")
    assert [*figure.itertext()].count(words) == 5
    assert figure.find("svg").get("aria-label") == f"{words}: {words}"


def test_page_of_a_pair_is_small_and_loads_no_matplotlib(tmp_path):
    code = f"""import sys, standoff
standoff.assess({str(example_path("pair"))!r}, out={str(tmp_path)!r})
print("matplotlib" in sys.modules)"""
    assert run(sys.executable, "-c", code) == "False\n"
    assert (tmp_path / "report.html").stat().st_size < 40_000
