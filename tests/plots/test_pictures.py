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
    bars = sorted(plan.plot().axes[0].patches, key=lambda bar: bar.get_y())
    assert [round(bar.get_center()[0]) for bar in bars] == [
        at for at, step in enumerate(plan.steps, 1) for _ in step
    ]


def test_small_covers_are_networks_and_large_ones_matrices():
    ferry = aspplan.Planner(*FERRY).cover(keep_irrelevant=True)
    edges = ferry.plot().axes[0].patches
    assert len({edge.get_edgecolor() for edge in edges}) == len(ferry.constraints)
    large = aspplan.find_cover(
        [pair for pair in combinations(range(60), 2) if pair[1] - pair[0] > 3], "nested"
    )
    image = large.plot().axes[0].images[0].get_array()
    assert (image != 1).any(axis=2).sum() == 2 * large.edges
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


def test_one_step_has_one_tick_and_a_long_plan_a_row_for_each_schema():
    def axes_of(steps):
        figure = aspplan.Plan(steps, Fraction(1), has_metric=True).plot()
        figure.draw_without_rendering()
        return figure.axes[0]

    axes = axes_of([["(a)", f"(b {'x' * 300})"]])
    assert [tick for tick in axes.get_xticks() if 0.5 <= tick <= 1.5] == [1]
    assert axes.get_position().width > 0.5
    axes = axes_of([[f"({'ab'[at % 3 == 2]} {at})"] for at in range(600)])
    assert [label.get_text() for label in axes.get_yticklabels()] == ["a (400)", "b (200)"]
    assert not axes_of([]).patches
