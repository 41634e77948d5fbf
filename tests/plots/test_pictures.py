"""What the pictures show."""

import io
from fractions import Fraction
from itertools import combinations

import pytest
from helpers import COURIER, FERRY, run
from matplotlib.image import imread

import aspplan
from aspplan.plots.cover_views import coverage_curve
from aspplan.support import extras


def test_the_timeline_has_a_bar_for_each_action_at_its_step():
    plan = aspplan.Planner(*COURIER).solve().plan
    bars = plan.plot().axes[0].patches
    assert [round(bar.get_center()[0]) for bar in bars] == [
        number for number, step in enumerate(plan.steps, 1) for _ in step
    ]
    assert len({tuple(bar.get_center()) for bar in bars}) == len(plan)


def test_small_covers_are_networks_and_large_ones_matrices():
    ferry = aspplan.Planner(*FERRY).cover(keep_irrelevant=True)
    edges = ferry.plot().axes[0].patches
    assert len({edge.get_edgecolor() for edge in edges}) == len(ferry.constraints)
    large = aspplan.find_cover(
        [pair for pair in combinations(range(60), 2) if pair[1] - pair[0] > 3], "nested"
    )
    image = large.plot().axes[0].images[0].get_array()
    assert image[:, :, 3].sum() == 2 * large.edges
    literals, covered = coverage_curve(large)
    assert (literals[-1], covered[-1]) == (large.literals, large.edges)


def test_pictures_of_odd_names_and_of_nothing():
    for cover in (aspplan.find_cover([(r"$\oops$", "b")]), aspplan.find_cover([])):
        for figure in (cover.plot(), cover.plot_coverage()):
            assert imread(io.BytesIO(figure._repr_png_())).std() > 0


def test_mutex_writes_a_picture(tmp_path):
    assert run("mutex", *FERRY, "--plot", tmp_path / "ferry.png").returncode == 0
    assert imread(tmp_path / "ferry.png").std() > 0.05


def test_a_missing_extra_says_how_to_add_it(monkeypatch):
    monkeypatch.setattr(extras.importlib.util, "find_spec", lambda name: None)
    with pytest.raises(aspplan.UsageError, match=r'^[^\n]*pip install "\.\[plot\]"[^\n]*$'):
        aspplan.find_cover([]).plot()


def test_one_step_has_one_tick_and_each_object_that_acts_a_lane():
    def axes_of(steps):
        figure = aspplan.Plan(steps, Fraction(1), has_metric=True).plot()
        figure.draw_without_rendering()
        return figure.axes[0]

    axes = axes_of([["(a)", f"(b {'x' * 300})"]])
    assert [tick for tick in axes.get_xticks() if 0.5 <= tick <= 1.5] == [1]
    assert axes.get_position().width > 0.5
    trips = [
        [f"(drive t{truck} c{city} c{city + 1})" for truck in range(70)]
        + [f"(load p{city} t0 c{city})"]
        for city in range(3)
    ]
    assert {label.get_text() for label in axes_of(trips).get_yticklabels()} == {
        f"t{truck}" for truck in range(70)
    }
    assert not axes_of([]).patches


@pytest.mark.parametrize("size", [5, 40])
def test_a_partial_cover_shows_the_edges_that_it_leaves_out(size):
    path = [("x", "y"), ("y", "z")]
    cover = aspplan.Cover.from_multicliques(
        [*combinations(range(size), 2), *path], [[[vertex] for vertex in range(size)]]
    )
    axes = cover.plot().axes[0]
    if size == 5:
        assert sum(line.get_linestyle() == "--" for line in axes.lines) == len(path)
    else:
        assert (axes.images[0].get_array()[:, :, :3] == 0.25).all(axis=2).sum() == 2 * len(path)
    assert axes.figure.legends[0].get_texts()[0].get_text() == "not covered"


def test_one_multiclique_and_a_bare_graph():
    edges = [("a", "c"), ("b", "c"), ("a", "b"), ("d", "c")]
    cover = aspplan.Cover.from_multicliques(edges, [[["a", "b"], ["c"]]])
    axes = cover.plot(multiclique=0).axes[0]
    assert [text.get_text() for text in axes.texts] == ["a", "b", "c"]
    assert axes.get_title() == "multiclique 0: 2 edges between 2 partitions"
    with pytest.raises(aspplan.UsageError, match="from 0 to 0"):
        cover.plot(multiclique=1)
    assert sum(len(line.get_xdata()) == 2 for line in cover.graph.plot().axes[0].lines) == 4
