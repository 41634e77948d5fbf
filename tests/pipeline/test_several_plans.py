"""`--plans K`."""

from itertools import islice

import pytest
from ground_space import mixed_tasks
from helpers import COURIER, TOLLS, run, solve, sources, task, write
from hypothesis import given

from aspplan.objective import COST
from aspplan.options import ENGINES, MODES, Options
from aspplan.pipeline.context import Context
from aspplan.pipeline.stages import Pipeline
from aspplan.search.classical.model import ClassicalModel
from aspplan.search.classical.runners_up import RunnersUp
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.plan_pool import PlanPool


@pytest.mark.parametrize("mode", MODES)
def test_several_plans_differ_in_their_actions(mode):
    plans = solve(*COURIER, plans=4, mode=mode).plans
    assert len({tuple(sorted(plan)) for plan in plans}) == 4


def test_several_plans_after_a_step_limit_on_cost():
    roads = (
        TOLLS[1]
        .read_text()
        .replace("(road v1 v2)", "(road v1 v2) (road v1 city) (= (toll v1 city) 5)")
    )
    result = solve(TOLLS[0], roads, mode="cost", max_steps=2, plans=2)
    assert [plan.cost for plan in result.plans] == [5.1, 9.5]


def test_fewer_plans_than_asked_for():
    result = solve(task("(:action a :effect (p)) (:action b :effect (p))", "(p)"), plans=5)
    assert sorted(map(list, result.plans)) == [["(a)"], ["(b)"]]
    assert result.message.startswith("found 2 of 5 plans")


@pytest.mark.parametrize("engine", ENGINES)
@given(random_task=mixed_tasks)
def test_each_plan_is_the_cheapest_that_differs_from_those_before(engine, random_task):
    result = solve(random_task.pddl(), mode="cost", plans=3, engine=engine)
    assert all(map(random_task.is_plan, result.plans))
    costs = [*(plan.cost for plan in result.plans), None][:3]
    assert costs == [
        random_task.cheapest_apart_from(result.plans[:rank]) for rank in range(len(costs))
    ]
    assert result.proven_plans == len(result.plans)


# One way costs 1 in three steps, another as much in one step, and a third costs 5.
THREE_WAYS = task(
    """(:action a :effect (and (p) (increase (total-cost) 1)))
    (:action b :precondition (p) :effect (q)) (:action c :precondition (q) :effect (r))
    (:action quick :effect (and (r) (increase (total-cost) 1)))
    (:action dear :effect (and (r) (increase (total-cost) 5)))""",
    "(r)",
    problem="(:metric minimize (total-cost))",
)


def test_plans_as_cheap_as_the_first_are_not_skipped(tmp_path):
    done = run("solve", *write(tmp_path, ways=THREE_WAYS), "--mode", "cost", "--plans", 2)
    assert done.stdout.count("; cost = 1 ") == 2
    assert done.stdout.startswith("; these 2 plans are proven to be the cheapest\n")


def test_a_search_for_more_plans_than_exist_proves_them_all():
    result = solve(THREE_WAYS, mode="cost", plans=9)
    assert ([plan.cost for plan in result.plans], result.proven_plans) == ([1, 1, 5], 3)
    assert (
        result.message
        == "found 3 of 9 plans: every other plan takes all the actions of one of these"
    )


def test_a_step_limit_takes_the_proof_from_the_plans_that_it_affects():
    result = solve(THREE_WAYS, mode="cost", plans=2, max_steps=2)
    assert ([plan.cost for plan in result.plans], result.proven_plans) == ([1, 5], 1)
    assert result.message == "1 of the 2 plans are proven to be the cheapest"


def test_plans_under_rules_come_cheapest_first():
    result = solve(*COURIER, mode="cost", plans=3, rules="")
    assert [plan.cost for plan in result.plans] == [
        plan.cost for plan in solve(*COURIER, mode="cost", plans=3).plans
    ]


@pytest.mark.parametrize("has_dear_one", [True, False])
def test_a_detour_gives_a_cheap_runner_up(has_dear_one):
    trips = "".join(
        f"(:action {name} :effect (and (p) (increase (total-cost) {fare})))"
        for name, fare in (("bus", 2), ("taxi", 9), ("tram", 3))
    )
    text = task(trips, "(p)", problem="(:metric minimize (total-cost))")
    context = Context(Pipeline(sources(text)), Options("cost", plans=2)).ground()
    bus, taxi, tram = (
        [[context.problem.task.actions.index(f"({way})")]] for way in ("bus", "taxi", "tram")
    )
    incumbent = Incumbent.on_task(context.problem.task, COST)
    pool = PlanPool(context.problem, 2, incumbent)
    incumbent.offer(bus, None)
    pool.follow()
    if has_dear_one:
        pool.add(taxi)
    engine = RunnersUp(ClassicalModel(context.problem), context.monitor, 0, pool)
    for _ in islice(engine.turns(incumbent), 100):
        pass
    assert incumbent.plans == [bus, tram]
