"""The engine on unified-planning's own example problems, judged by its validator."""

import pytest
from helpers import TOLLS, towers
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.io import PDDLReader
from unified_planning.shortcuts import AnytimePlanner, Not, OneshotPlanner, PlanValidator
from unified_planning.test.examples import get_example_problems

from aspplan.integrations.up import AspplanEngine, register

register()
EXAMPLES = get_example_problems()
SUPPORTED = sorted(
    name for name, each in EXAMPLES.items() if AspplanEngine.supports(each.problem.kind)
)


def judged(problem, plan):
    with PlanValidator(name="sequential_plan_validator") as validator:
        return validator.validate(problem, plan)


def test_the_supported_kind():
    assert {
        "basic",
        "basic_conditional",
        "basic_forall",
        "basic_with_costs",
        "robot_loader",
    } <= set(SUPPORTED)
    assert not {"robot", "matchcellar", "htn-go"} & set(SUPPORTED)


@pytest.mark.parametrize("name", SUPPORTED)
def test_example(name):
    example = EXAMPLES[name]
    with OneshotPlanner(name="aspplan") as planner:
        result = planner.solve(example.problem, timeout=60)
    verdict = judged(example.problem, result.plan)
    assert verdict.status.name == "VALID"
    if example.problem.quality_metrics:
        assert result.status == Status.SOLVED_OPTIMALLY
        assert example.optimum in (None, *verdict.metric_evaluations.values())


def test_anytime_plans_get_cheaper():
    problem = PDDLReader().parse_problem(*map(str, TOLLS))
    with AnytimePlanner(name="aspplan") as planner:
        results = list(planner.get_solutions(problem, timeout=60))
    assert [len(result.plan.actions) for result in results] == [1, 8, 8]
    assert [result.status for result in results[1:]] == [
        Status.INTERMEDIATE,
        Status.SOLVED_OPTIMALLY,
    ]


def test_timeout_and_unsolvable():
    domain, start, problem = towers(16).partition("(define (problem")
    unsolvable = EXAMPLES["basic"].problem.clone()
    unsolvable.add_goal(Not(unsolvable.goals[0]))
    with OneshotPlanner(name="aspplan", params={"mode": "steps"}) as planner:
        endless = PDDLReader().parse_problem_string(domain, start + problem)
        assert planner.solve(endless, timeout=1).status == Status.TIMEOUT
        assert planner.solve(unsolvable).status == Status.UNSOLVABLE_PROVEN
