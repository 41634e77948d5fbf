"""Searches take any evaluators, and count their states."""

import math
from itertools import chain, islice
from operator import attrgetter

import pytest
from ground_space import GroundSpace, mixed_tasks
from helpers import COURIER, FERRY, sliding_puzzle, solve, sources, tour, towers
from hypothesis import given, strategies

from aspplan.arrays import bitsets
from aspplan.objective import COST
from aspplan.options import Options
from aspplan.pipeline.stages import Pipeline
from aspplan.search.classical.beam_search import BeamSearch
from aspplan.search.classical.bfws import BFWS
from aspplan.search.classical.lazy_gbfs import LazyGBFS
from aspplan.search.classical.model import ClassicalModel
from aspplan.search.classical.restarts import RestartingGBFS
from aspplan.search.classical.serialized import SerializedSearch
from aspplan.search.heuristics.evaluator import Evaluation, Evaluator
from aspplan.search.heuristics.packed_batch import PackedBatch
from aspplan.search.packed.abstraction import Abstraction
from aspplan.search.packed.astar import AStar
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.portfolio import attempt
from aspplan.solving.problem import Unsolvable
from aspplan.support.work import MILLISECOND


class CheapestAction(Evaluator):
    """An admissible heuristic that reads fluents: short of a goal, some action is needed."""

    is_admissible = True

    def __init__(self, model):
        self._successors, self._least = model.successors, min(model.task.costs, default=0)

    def evaluate(self, batch):
        is_short = self._successors.goals_left(batch.rows) > 0
        return Evaluation.without_dead_ends(is_short * self._least)


def pattern_databases(model):
    """Pattern databases are built on packed states, yet must read the states of any search."""
    abstraction = Abstraction(model.problem, respect_costs=False)
    initial = abstraction.variables.initial[:, None]
    for _ in islice(abstraction.heuristic.improvements(lambda: initial, lambda: 10**5), 40):
        pass
    return abstraction.evaluator()


HEURISTICS = {
    **{name: attrgetter(name) for name in ("ff", "landmarks", "goals", "subgoals")},
    "patterns": pattern_databases,
    "cheapest action": CheapestAction,
}
names = strategies.sampled_from(list(HEURISTICS))


def by_names(*chosen):
    return lambda model: tuple(HEURISTICS[name](model) for name in chosen)


def assert_is_plan(random_task, problem, steps):
    assert random_task.is_plan(problem.task.actions[action] for action in chain(*steps))


@pytest.mark.outcomes(solved=0.5)
@given(mixed_tasks, names, names)
def test_lazy_gbfs_is_complete_under_any_two_heuristics(random_task, first, second):
    problem = GroundSpace(random_task.pddl()).problem
    search = LazyGBFS(ClassicalModel(problem), Monitor(), heuristics=by_names(first, second))
    if random_task.cheapest() is None:
        with pytest.raises(Unsolvable):
            attempt(search, math.inf)
        return "unsolvable"
    assert_is_plan(random_task, problem, attempt(search, math.inf))
    return "solved"


@pytest.mark.parametrize(
    "files", [FERRY, COURIER, (towers(3),)], ids=["ferry", "courier", "towers"]
)
def test_lazy_gbfs_under_pattern_databases_refutes_no_solvable_task(files):
    problem = Pipeline(sources(*files)).problem_after_h2(Options())
    search = LazyGBFS(ClassicalModel(problem), Monitor(), heuristics=by_names("patterns", "goals"))
    assert problem.executor.is_goal(problem.executor.trace(chain(*attempt(search, math.inf)))[-1])


@pytest.mark.parametrize("engine", [BFWS, RestartingGBFS, SerializedSearch])
@pytest.mark.outcomes(solved=0.8)
@given(
    random_task=mixed_tasks.filter(lambda task: task.cheapest(unit=True)), first=names, second=names
)
def test_the_incomplete_searches_take_any_two_heuristics(engine, random_task, first, second):
    problem = GroundSpace(random_task.pddl()).problem
    search = engine(ClassicalModel(problem), Monitor(), heuristics=by_names(first, second))
    if (steps := attempt(search, 200 * MILLISECOND)) is None:
        return "missed"
    assert_is_plan(random_task, problem, steps)
    return "solved"


def test_beam_search_takes_a_heuristic_without_relaxed_plans():
    problem = Pipeline(sources(tour(8))).problem_after_h2(Options())
    incumbent = Incumbent.on_task(problem.task, COST)
    incumbent.offer(
        [[problem.task.actions.index(f"(go t{town} t{town + 1})")] for town in range(7)]
    )
    first, search = (
        incumbent.upper_bound,
        BeamSearch(ClassicalModel(problem), Monitor(), 0, by_names("goals")),
    )
    assert any(incumbent.upper_bound < first for _ in islice(search.turns(incumbent), 100))


@pytest.mark.outcomes(solved=0.5)
@given(mixed_tasks)
def test_astar_takes_any_admissible_heuristic(random_task):
    space = GroundSpace(random_task.pddl())
    incumbent, least = (
        Incumbent.on_task(space.problem.task, COST),
        space.true_costs()[space.initial],
    )
    turns = AStar(space.abstraction, Monitor(), heuristic=CheapestAction).turns(incumbent)
    if least == math.inf:
        with pytest.raises(Unsolvable):
            list(turns)
        return "unsolvable"
    assert all(incumbent.lower_bound <= least for _ in turns)
    assert (incumbent.is_settled, incumbent.upper_bound) == (True, least)
    return "solved"


@given(mixed_tasks)
def test_a_packed_batch_gives_the_fluents_of_its_states(random_task):
    space = GroundSpace(random_task.pddl())
    states = list(space.edges)
    batch = PackedBatch(space.packed(states), space.abstraction.space)
    true = bitsets.unpack(batch.rows, len(space.problem.task.fluents))
    assert [set(row.nonzero()[0].tolist()) for row in true] == list(map(space.with_derived, states))


def test_astar_refuses_a_heuristic_that_may_overestimate():
    space = GroundSpace(towers(2))
    with pytest.raises(AssertionError, match="admissible"):
        attempt(AStar(space.abstraction, Monitor(), heuristic=attrgetter("ff")), math.inf)


def test_an_exhaustive_search_counts_each_state_and_edge_once():
    """Half of the 720 placings are reachable. The blank has 14 moves over its 6 places."""
    problem, monitor = GroundSpace(sliding_puzzle(2, 3, is_odd=True)).problem, Monitor()
    search = LazyGBFS(ClassicalModel(problem), monitor, heuristics=by_names("goals", "goals"))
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
