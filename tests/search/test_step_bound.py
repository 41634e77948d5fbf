"""The bound that A* gives on the number of steps."""

import math
from itertools import combinations

from ground_space import GroundSpace, mixed_tasks
from helpers import solve, towers
from hypothesis import assume, given

from aspplan.analysis.exclusion import busiest_clique, exclusion_matrix
from aspplan.arrays import bitsets
from aspplan.objective import MAKESPAN
from aspplan.search.classical.lazy_gbfs import LazyGBFS
from aspplan.search.classical.model import ClassicalModel
from aspplan.search.packed.step_bound import StepBound
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.portfolio import attempt


@given(mixed_tasks)
def test_actions_that_exclude_each_other_never_share_a_step(random_task):
    space = GroundSpace(random_task.pddl())
    problem = space.problem
    matrix = exclusion_matrix(problem.task, problem.interference, problem.graph)
    excluded = bitsets.unpack(matrix, len(space.actions))
    for moves in space.edges.values():
        for one, other in combinations(moves, 2):
            interfere = any(
                space.relies_on[first] & space.falsifies[second]
                for first, second in ((one, other), (other, one))
            )
            assert excluded[one, other] == excluded[other, one] == interfere
    clique = busiest_clique(matrix, list(space.actions))
    assert excluded[clique][:, clique].all()
    assert clique.any() == bool(space.actions)


@given(mixed_tasks)
def test_the_bound_never_exceeds_the_fewest_steps(random_task):
    assume(random_task.cheapest(unit=True))
    space = GroundSpace(random_task.pddl())
    incumbent = Incumbent.on_task(space.problem.task, MAKESPAN)
    incumbent.offer(attempt(LazyGBFS(ClassicalModel(space.problem), Monitor()), math.inf), None)
    for _ in StepBound(space.problem, Monitor()).turns(incumbent):
        pass
    assert incumbent.lower_bound <= space.fewest_steps() <= incumbent.upper_bound


def promises(task, known_bound):
    problem = GroundSpace(task).problem
    incumbent = Incumbent.on_task(problem.task, MAKESPAN)
    incumbent.raise_bound(known_bound, "horizons")
    engine = StepBound(problem, Monitor())
    return [engine.promise for _ in engine.turns(incumbent)]


def test_the_promise_of_the_step_bound_falls_while_another_engine_has_proven_more(monkeypatch):
    assert set(promises(towers(4), known_bound=14)) == {1}
    monkeypatch.setattr("aspplan.search.packed.step_bound._GRACE", 0)
    behind = promises(towers(4), known_bound=14)
    assert min(behind) < 0.5
    assert behind[-1] == 1
    assert min(promises(towers(4), known_bound=0)[-5:]) == 1


def test_a_sequential_task_is_settled_by_a_star():
    result = solve(towers(6))
    assert (result.plan.makespan, result.optimal, result.stats["proof"]) == (63, True, "A*")
    assert solve(towers(6), max_steps=62).status == "step_limit"


def test_clingo_alone_gets_neither_plan_nor_bound_from_the_states():
    stats = solve(towers(4), engine="clingo").stats
    assert (stats["engine"], stats["proof"]) == ("clingo", "horizons")
