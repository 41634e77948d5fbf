"""Mode `cost` beyond the random tasks."""

from dataclasses import replace
from decimal import Decimal
from itertools import permutations

import pytest
from helpers import TOLLS, solve, task, tour, towers
from hypothesis import given, strategies
from random_tasks import any_tasks

import aspplan


def priced(*costs):
    actions = " ".join(
        f"(:action a{number} :effect (and (p) (increase (total-cost) {cost})))"
        for number, cost in enumerate(costs)
    )
    return task(actions, "(p)", problem="(:metric minimize (total-cost))")


def test_the_cheapest_plan_is_much_longer_than_the_shortest():
    assert (solve(*TOLLS).plan.makespan, solve(*TOLLS).plan.cost) == (1, 9.5)
    result = solve(*TOLLS, mode="cost")
    assert (len(result.plan), result.plan.cost, result.lower_bound) == (8, 0.8, 0.8)
    assert result.optimal


def test_a_step_limit_takes_the_proof_away():
    result = solve(*TOLLS, mode="cost", max_steps=3)
    assert (result.status, result.plan.cost, result.optimal) == ("solved", 9.5, False)
    assert result.lower_bound <= 0.8


def test_free_actions_do_not_put_off_the_proof_on_a_small_task():
    # Relaxed, one token buys both goals, and the free switches allow very long prefixes.
    actions = """
        (:action flip :parameters (?x) :effect (and (when (on ?x) (not (on ?x)))
                                                    (when (not (on ?x)) (on ?x))))
        (:action earn :precondition (exists (?x) (on ?x))
         :effect (and (r) (increase (total-cost) 1)))
        (:action buy-p :precondition (r) :effect (and (p) (not (r))))
        (:action buy-q :precondition (r) :effect (and (q) (not (r))))"""
    metric = "(:metric minimize (total-cost))"
    text = task(
        actions, "(and (p) (q))", "(p) (q) (r) (on ?x)", objects="a b c d e f g h", problem=metric
    )
    result = aspplan.Planner.from_text(text).solve("cost", time_limit=100)
    assert (result.plan.cost, result.optimal) == (2, True)


def test_large_costs_are_never_wrapped():
    assert solve(priced(2**32 + 1, 2**70)).plan.cost in (2**32 + 1, 2**70)
    for costs in [(3 * 10**20, 2 * 10**20), (10**9, 10**9 - 1), (2**32 + 1, 5), (2**70 + 1, 2**70)]:
        result = solve(priced(*costs), mode="cost")
        assert (result.plan.cost, result.lower_bound, result.optimal) == (costs[1], costs[1], True)


@given(any_tasks, strategies.randoms(use_true_random=False))
def test_costs_that_differ_only_in_the_twentieth_digit(random_task, random):
    schemas = [
        (*schema[:4], schema[4] + Decimal(random.randrange(3)).scaleb(-20))
        for schema in random_task.schemas
    ]
    exact = replace(random_task, schemas=schemas, has_metric=True)
    result = solve(exact.pddl().replace("E-", "e-"), mode="cost")
    assert (result.plan is None) == (exact.cheapest() is None)
    if result.plan:
        assert result.optimal and exact.is_plan(result.plan)
        assert sum(exact.actions[name][3] for name in result.plan) == exact.cheapest_exactly()


def test_rounded_costs_prove_nothing_by_themselves():
    costs = ("1.00000000000000000002", "1.00000000000000000001")
    rules = ':- occurs(action("a1"), T), last(T).'  # the cheaper plan breaks it
    result = solve(priced(*costs), mode="cost", rules=rules, max_steps=3)
    assert (result.status, result.optimal) == ("solved", False)
    assert "too many digits" in result.message


def test_one_huge_cost_does_not_blur_the_others():
    result = solve(priced(2 * 10**9 + 1, 9, 2, 5), mode="cost", rules="")
    assert (result.plan.cost, result.optimal) == (2, True)


def test_the_first_plan_comes_with_the_bound_of_the_planning_graph():
    seen = []
    solve(towers(3), mode="cost", watch=seen.append)
    first = next(progress.result for progress in seen if progress.result.plan)
    assert 3 <= first.lower_bound < 7


def test_the_memory_limit_leaves_the_best_plan_and_bound():
    result = aspplan.Planner.from_text(tour(40)).solve("cost", memory_limit=100, time_limit=100)
    assert (result.status, result.optimal) == ("solved", False)
    assert "memory" in result.message
    assert 0 < result.lower_bound < result.plan.cost


@pytest.mark.parametrize("options", [{"engine": "clingo"}, {"max_steps": 2}])
def test_plans_that_rounding_cannot_tell_apart_come_cheapest_first(options):
    for costs in permutations([2 * 10**12 + more for more in (2, 5, 7)]):
        result = solve(priced(*costs), mode="cost", plans=3, **options)
        assert [plan.cost for plan in result.plans] == sorted(costs)


@pytest.mark.parametrize("engine", ["auto", "clingo"])
def test_a_star_closes_the_proof_that_rounded_costs_leave_open(engine):
    both = priced(10**30 + 1, 10**30 + 2).replace("(and (p)", "(and (q)", 1)
    text = both.replace("(:goal (p))", "(:goal (and (p) (q)))")
    result = solve(text, mode="cost", engine=engine, rules=":- last(3).")
    assert (result.plan.cost, result.stats["proof"]) == (2 * 10**30 + 3, "A*")


def test_the_search_ends_where_only_a_star_knows_the_cheapest_plan_and_may_not_give_it():
    results = [
        solve(priced(*costs), mode="cost", engine="clingo")
        for costs in permutations([10**30 + 1, 10**30 + 2])
    ]
    assert all(answer.optimal == (answer.plan.cost == 10**30 + 1) for answer in results)
    assert any("too many digits" in (answer.message or "") for answer in results)


@pytest.mark.parametrize("base", [2**53, 10**19, 2**64, 10**40])
@pytest.mark.parametrize("cheaper", ["a", "b"])
@pytest.mark.parametrize("engine", ["auto", "states"])
def test_objects_whose_huge_costs_differ_by_one_are_told_apart(base, cheaper, engine):
    text = task(
        "(:action ride :parameters (?x) :precondition (p)"
        " :effect (and (not (p)) (on ?x) (increase (total-cost) (fare ?x))))"
        "(:action leave :parameters (?x) :precondition (on ?x)"
        " :effect (and (q) (increase (total-cost) 1)))",
        "(q)",
        "(p) (q) (on ?x)",
        "(p) " + " ".join(f"(= (fare {name}) {base + (name != cheaper)})" for name in "ab"),
        "a b",
        "(:functions (fare ?x))",
        "(:metric minimize (total-cost))",
    )
    result = solve(text, mode="cost", engine=engine)
    assert (result.plan.cost, result.optimal) == (base + 1, True)
