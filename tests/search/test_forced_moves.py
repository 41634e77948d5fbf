"""States that leave no choice are passed over."""

import math
from itertools import chain

import pytest
from ground_space import mixed_tasks
from helpers import sources, task
from hypothesis import given

from aspplan.options import Options
from aspplan.pipeline.stages import Pipeline
from aspplan.search.classical import tree
from aspplan.search.classical.bfws import BFWS
from aspplan.search.classical.lazy_gbfs import LazyGBFS
from aspplan.search.classical.model import ClassicalModel
from aspplan.solving.monitor import Monitor
from aspplan.solving.portfolio import attempt
from aspplan.solving.problem import Unsolvable


@pytest.mark.outcomes(solved=0.4, unsolvable=0.1)
@given(mixed_tasks)
def test_the_search_stays_sound_and_complete(random_task):
    problem = Pipeline(sources(random_task.pddl())).problem_before_h2(Options())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tree, "_FORCED_SHARE", -1)
        try:
            steps = attempt(LazyGBFS(ClassicalModel(problem), Monitor()), math.inf)
        except Unsolvable:
            assert random_task.cheapest() is None
            return "unsolvable"
    assert random_task.is_plan(
        problem.task.actions[action] for action in chain.from_iterable(steps)
    )
    return "solved"


def test_a_long_corridor_takes_few_expansions():
    text = task(
        """(:action go :parameters (?a ?b) :precondition (and (at ?a) (next ?a ?b))
            :effect (and (not (at ?a)) (at ?b)))""",
        "(at c500)",
        "(at ?a) (next ?a ?b)",
        "(at c0) " + " ".join(f"(next c{cell} c{(cell + 1) % 600})" for cell in range(600)),
        " ".join(f"c{cell}" for cell in range(600)),
    )
    problem, monitor = Pipeline(sources(text)).problem_before_h2(Options()), Monitor()
    assert len(attempt(BFWS(ClassicalModel(problem), monitor), math.inf)) == 500
    assert monitor.counts_of("BFWS").expanded < 70
