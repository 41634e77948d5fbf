"""The engine on unified-planning's own example problems, judged by its validator."""

import re
import subprocess
import sys
from fractions import Fraction
from itertools import islice

import pytest
from helpers import COURIER, INSTANCES, ROOT, TOLLS, towers
from hypothesis import assume, given
from random_tasks import any_tasks
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.io import PDDLReader
from unified_planning.shortcuts import (
    TRUE,
    AnytimePlanner,
    Equals,
    Fluent,
    Forall,
    Iff,
    InstantaneousAction,
    IntType,
    MaximizeExpressionOnFinalState,
    MinimizeActionCosts,
    MinimizeExpressionOnFinalState,
    Not,
    Object,
    OneshotPlanner,
    Oversubscription,
    PlanValidator,
    Problem,
    RealType,
    Sometime,
    UserType,
    Variable,
    get_environment,
)
from unified_planning.test.examples import get_example_problems
from up_problems import as_problem

import aspplan
from aspplan.integrations.up import AspplanEngine, register
from aspplan.integrations.up_translation import Translation
from aspplan.options import Options
from aspplan.pipeline.requests import Request
from aspplan.pipeline.solve import answer
from aspplan.solving.monitor import Monitor

register()
EXAMPLES = get_example_problems()
SUPPORTED = sorted(
    name for name, example in EXAMPLES.items() if AspplanEngine.supports(example.problem.kind)
)


def judged(problem, plan):
    kind = "up_time_triggered" if hasattr(plan, "timed_actions") else "sequential_plan"
    with PlanValidator(name=f"{kind}_validator") as validator:
        return validator.validate(problem, plan)


def test_the_supported_kind():
    assert {
        "basic",
        "basic_conditional",
        "basic_forall",
        "basic_with_costs",
        "robot_loader",
        "robot",
        "counter",
    } <= set(SUPPORTED)
    assert "matchcellar" in SUPPORTED and "htn-go" not in SUPPORTED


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
    domain, start, problem = towers(24).partition("(define (problem")
    unsolvable = EXAMPLES["basic"].problem.clone()
    unsolvable.add_goal(Not(unsolvable.goals[0]))
    with OneshotPlanner(name="aspplan", params={"mode": "steps"}) as planner:
        endless = PDDLReader().parse_problem_string(domain, start + problem)
        assert planner.solve(endless, timeout=1).status == Status.TIMEOUT
        assert planner.solve(unsolvable).status == Status.UNSOLVABLE_PROVEN


def parsed(text):
    domain, start, problem = text.partition("(define (problem")
    return PDDLReader().parse_problem_string(domain, start + problem)


def solved(problem, **params):
    with OneshotPlanner(name="aspplan", params=params) as planner:
        return planner.solve(problem, timeout=60)


@given(any_tasks)
def test_a_translated_problem_has_the_same_optimum(task):
    assume(not task.rules)
    problem = as_problem(task)
    result = answer(Request(Translation(problem, problem.kind).task, Options("cost")), Monitor())
    assert (result.plan and result.plan.cost) == task.cheapest()
    assert result.plan is None or task.is_plan(result.plan)


def test_a_total_cost_without_a_metric_is_ignored():
    text = """(define (domain d) (:predicates (p)) (:functions (total-cost))
          (:action a :parameters () :effect (and (p) (increase (total-cost) 3))))
        (define (problem t) (:domain d) (:init (= (total-cost) 0)) (:goal (p)))"""
    assert len(solved(parsed(text)).plan.actions) == 1


def counter(goal, top=None):
    problem, count = Problem("counter"), Fluent("count", IntType(0, top))
    problem.add_fluent(count, default_initial_value=0)
    up, down = InstantaneousAction("up"), InstantaneousAction("down")
    up.add_increase_effect(count, 3)
    down.add_decrease_effect(count, 2)
    problem.add_actions([up, down])
    problem.add_goal(Equals(count, goal))
    return problem, count


def test_bounded_types_and_invariants_hold_after_every_action():
    problem, count = counter(2, top=4)
    assert str(solved(problem, mode="cost").plan.actions) == "[up, down, up, down]"
    assert solved(counter(2, top=3)[0]).status == Status.UNSOLVABLE_PROVEN
    problem.add_state_invariant(Not(Equals(count, 1)))
    assert solved(problem).status == Status.UNSOLVABLE_PROVEN


def test_a_negated_comparison_of_a_missing_number_fails():
    problem, _ = counter(3)
    problem.add_fluent(missing := Fluent("missing", IntType()))
    problem.action("up").add_precondition(Not(missing > 0))
    assert solved(problem).status == Status.UNSOLVABLE_PROVEN


def test_a_final_value_is_minimised():
    files = INSTANCES / "drone/domain.pddl", INSTANCES / "drone/orchard.pddl"
    result = solved(PDDLReader().parse_problem(*map(str, files)))
    assert result.status == Status.SOLVED_OPTIMALLY
    assert len(result.plan.actions) == len(aspplan.Planner(*files).solve("cost").plan)


def test_trajectory_constraints():
    problem, count = counter(3, top=6)
    problem.add_trajectory_constraint(Sometime(Equals(count, 4)))
    assert len(solved(problem, mode="cost").plan.actions) == 6


def test_names_that_pddl_would_confuse():
    thing, place = UserType("Object"), UserType("Location")
    problem, packed = Problem("any name"), Fluent("and", x=thing)
    problem.add_fluent(packed, default_initial_value=False)
    problem.add_objects([Object(name, thing) for name in ("cup", "Cup", "a (b)", "?x")])
    problem.add_object("kitchen", place)
    pack = InstantaneousAction("Pack it", x=thing)
    pack.add_effect(packed(pack.x), Not(packed(pack.x)))
    problem.add_action(pack)
    variable = Variable("x", thing)
    problem.add_goal(Forall(Iff(packed(variable), Equals(variable, variable)), variable))
    plan = solved(problem).plan
    assert (len(plan.actions), judged(problem, plan).status.name) == (4, "VALID")


def two_ways(*costs):
    """The action a reaches the goal; so do b, then c. The cost of a is that of an object."""
    problem, goal, halfway = Problem("p"), Fluent("goal"), Fluent("halfway")
    price = Fluent("price", RealType(), x=UserType("road"))
    problem.add_fluent(goal, default_initial_value=False)
    problem.add_fluent(halfway, default_initial_value=False)
    problem.add_fluent(price, default_initial_value=costs[0])
    road = problem.add_object("road1", UserType("road"))
    a, b, c = map(InstantaneousAction, "abc")
    a.add_effect(goal, True)
    b.add_effect(halfway, True)
    c.add_precondition(halfway)
    c.add_effect(goal, True)
    problem.add_actions([a, b, c])
    problem.add_goal(goal)
    problem.add_quality_metric(MinimizeActionCosts({a: price(road), b: costs[1], c: costs[2]}))
    return problem


TINY = Fraction(1, 10**30)


@pytest.mark.parametrize(
    ("costs", "plan"),
    [
        ((Fraction(2, 3) + TINY, Fraction(1, 3), Fraction(1, 3)), "[b, c]"),
        ((Fraction(2, 3) - TINY, Fraction(1, 3), Fraction(1, 3)), "[a]"),
        ((5**0.5, 2**0.5, 1), "[a]"),
    ],
)
def test_real_costs_are_exact(costs, plan):
    result = solved(two_ways(*costs))
    assert (str(result.plan.actions), result.status) == (plan, Status.SOLVED_OPTIMALLY)


def test_a_goal_that_is_always_true():
    problem = two_ways(1, 1, 1)
    problem.clear_goals()
    problem.add_goal(Iff(TRUE(), TRUE()))
    assert solved(problem).plan.actions == []


def test_without_a_metric_nothing_is_called_optimal():
    with AnytimePlanner(name="aspplan") as planner:
        *_, last = planner.get_solutions(EXAMPLES["basic"].problem)
    assert last.status == Status.SOLVED_SATISFICING


def test_only_who_asks_for_a_proof_waits_for_it():
    problem = PDDLReader().parse_problem(*map(str, TOLLS))
    factory = get_environment().factory
    factory.preference_list = ["aspplan", *factory.preference_list]
    for keywords, status in [
        ({"name": "aspplan", "optimality_guarantee": "SATISFICING"}, Status.SOLVED_SATISFICING),
        ({"problem_kind": problem.kind}, Status.SOLVED_SATISFICING),
        (
            {"problem_kind": problem.kind, "optimality_guarantee": "SOLVED_OPTIMALLY"},
            Status.SOLVED_OPTIMALLY,
        ),
    ]:
        with OneshotPlanner(**keywords) as planner:
            assert (planner.name, planner.solve(problem).status) == ("aspplan", status)


def test_parameters_work_or_are_refused():
    problem = two_ways(1, 2, 3)
    result = solved(problem, constraints=':- occurs(action("a"), _).', time_limit="1m", seed=1)
    assert (str(result.plan.actions), result.status) == ("[b, c]", Status.SOLVED_SATISFICING)
    assert solved(problem, constraints=":- occurs(_, _).").status == Status.UNSOLVABLE_INCOMPLETELY
    assert solved(problem, encoding="aspplan").status == Status.SOLVED_SATISFICING
    assert solved(parsed(towers(24)), time_limit=0.5).status == Status.TIMEOUT
    for params in ({"plans": 2}, {"mood": "fast"}, {"threads": 0}, {"constraints": ":- ocurs(A)."}):
        with pytest.raises(aspplan.UsageError):
            solved(problem, **params)


@pytest.mark.filterwarnings("ignore:We cannot establish")
@pytest.mark.parametrize("name", ["htn-go"])
def test_an_unsupported_problem_is_refused(name):
    assert solved(EXAMPLES[name].problem).status == Status.UNSUPPORTED_PROBLEM


def test_the_manuals_up_ini_registers_the_engine(tmp_path):
    (ini,) = re.findall(r"```ini\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    (tmp_path / "up.ini").write_text(ini)
    (tmp_path / "script.py").write_text(
        "from unified_planning.shortcuts import *\nprint(OneshotPlanner(name='aspplan').name)"
    )
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert done.stdout == "aspplan\n"


def test_a_missing_cost_is_not_made_up():
    problem = two_ways(1, 2, 3)
    problem.clear_quality_metrics()
    problem.add_quality_metric(MinimizeActionCosts({problem.action("a"): 3}))
    result = solved(problem)
    assert result.status == Status.UNSUPPORTED_PROBLEM
    assert "no cost for b" in result.log_messages[0].message


def _shop():
    """Three things to buy, each with its price and its use, from a purse of 7."""
    problem, purse, use = Problem("shop"), Fluent("purse", IntType()), Fluent("use", RealType())
    problem.add_fluent(purse, default_initial_value=7)
    problem.add_fluent(use, default_initial_value=1)
    owned = {}
    for name, price, worth in (("lamp", 5, 6), ("rug", 3, 4), ("vase", 4, Fraction(7, 2))):
        owned[name] = problem.add_fluent(name, default_initial_value=False)
        buy = InstantaneousAction(f"buy-{name}")
        buy.add_precondition(~owned[name]() & (purse >= price))
        buy.add_effect(owned[name], True)
        buy.add_decrease_effect(purse, price)
        buy.add_increase_effect(use, worth)
        problem.add_action(buy)
    return problem, owned


@pytest.mark.parametrize(
    ("metric", "value"),
    [
        (
            lambda shop, owned: Oversubscription(
                {owned["lamp"](): 6, owned["rug"](): 4, owned["vase"](): Fraction(7, 2)}
            ),
            7.5,
        ),
        (lambda shop, owned: MaximizeExpressionOnFinalState(shop.fluent("use")()), 8.5),
        (
            lambda shop, owned: MinimizeExpressionOnFinalState(
                shop.fluent("purse") * shop.fluent("use")
            ),
            0,
        ),
        (
            lambda shop, owned: MinimizeActionCosts(
                dict.fromkeys(shop.actions, 0 - shop.fluent("purse"))
            ),
            -11,
        ),
    ],
    ids=["oversubscription", "maximize", "product", "costs that depend on the state"],
)
def test_each_kind_of_metric_gets_the_best_value_by_the_librarys_validator(metric, value):
    problem, owned = _shop()
    problem.add_quality_metric(metric(problem, owned))
    assert AspplanEngine.supports(problem.kind)
    result = solved(problem)
    assert result.status == Status.SOLVED_OPTIMALLY
    assert list(judged(problem, result.plan).metric_evaluations.values()) == [value]


def test_a_partial_order_plan_has_several_orders_and_all_are_valid():
    problem = PDDLReader().parse_problem(*map(str, COURIER))
    plan = AspplanEngine(partial_order=True, mode="steps").solve(problem).plan
    orders = list(islice(plan.all_sequential_plans(), 10))
    assert len(orders) == 10
    with PlanValidator(name="sequential_plan_validator") as validator:
        assert all(validator.validate(problem, order).status.name == "VALID" for order in orders)
