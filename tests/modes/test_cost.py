"""Mode `cost` beyond the random tasks."""

import pytest
from helpers import TOLLS, solve, task

import aspplan


def priced(*costs):
    actions = " ".join(
        f"(:action a{at} :effect (and (p) (increase (total-cost) {cost})))"
        for at, cost in enumerate(costs)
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


def test_large_costs_are_scaled_or_refused_but_never_wrapped():
    assert solve(priced(3 * 10**20, 2 * 10**20), mode="cost").plan.cost == 2 * 10**20
    assert solve(priced(10**9, 10**9 - 1), mode="cost").plan.cost == 10**9 - 1
    assert solve(priced(2**32 + 1, 2**70)).plan.cost in (2**32 + 1, 2**70)
    with pytest.raises(aspplan.UnsupportedError, match=r"cost of \(a0\) is too large"):
        solve(priced(2**32 + 1, 5), mode="cost")
