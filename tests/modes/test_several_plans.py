"""`--plans K`."""

import pytest
from helpers import COURIER, TOLLS, solve, task

from aspplan.options import MODES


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
