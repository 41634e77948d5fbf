"""Searches take any evaluators, and count their states."""

import math
from itertools import chain

import pytest
from ground_space import GroundSpace, mixed_tasks
from helpers import COURIER, sliding_puzzle, solve, tour
from hypothesis import given, strategies

from aspplan.search.heuristics.evaluators import Evaluators
from aspplan.search.lazy_gbfs import LazyGBFS
from aspplan.solving.monitor import Monitor
from aspplan.solving.portfolio import attempt
from aspplan.solving.problem import Unsolvable

names = strategies.sampled_from(["ff", "landmarks", "goals", "subgoals"])


@pytest.mark.outcomes(solved=0.5)
@given(mixed_tasks, names, names)
def test_lazy_gbfs_is_complete_under_any_two_heuristics(random_task, first, second):
    problem = GroundSpace(random_task.pddl()).problem
    search = LazyGBFS(
        Evaluators(problem),
        Monitor(),
        heuristics=lambda each: (getattr(each, first), getattr(each, second)),
    )
    if random_task.cheapest() is None:
        with pytest.raises(Unsolvable):
            attempt(search, math.inf)
        return "unsolvable"
    actions = chain.from_iterable(attempt(search, math.inf))
    assert random_task.is_plan(problem.task.actions[each] for each in actions)
    return "solved"


def test_an_exhaustive_search_counts_each_state_and_edge_once():
    """Half of the 720 placings are reachable. The blank has 14 moves over its 6 places."""
    problem, monitor = GroundSpace(sliding_puzzle(2, 3, is_odd=True)).problem, Monitor()
    search = LazyGBFS(Evaluators(problem), monitor, heuristics=lambda each: (each.goals,) * 2)
    with pytest.raises(Unsolvable):
        attempt(search, math.inf)
    counts = monitor.result.stats["searches"]["lazy GBFS"]
    assert (counts["expanded"], counts["evaluated"]) == (360, 360)
    assert 60 * 14 <= counts["generated"] < 60 * 14 + 360  # looking ahead adds a few


def test_stats_has_the_counts_of_each_search_that_ran():
    searches = solve(tour(12), mode="cost").stats["searches"]
    assert {"lazy GBFS", "A*", "neighbourhood search", "beam search"} <= searches.keys()
    assert 0 < searches["A*"]["expanded"] < searches["A*"]["generated"]
    assert searches["neighbourhood search"]["evaluated"] == 0
    assert solve(*COURIER, mode="fast", engine="clingo", max_steps=9).stats["searches"].keys() <= {
        "lazy GBFS"
    }
