"""Numbers: what they mean, what may be claimed of them, and what is refused."""

import pickle

import pytest
from helpers import INSTANCES, counting, solve

import aspplan
from aspplan.options import MODES

DRONE = INSTANCES / "drone/orchard.pddl"
UP = {"up": ("", "(increase (x) 2)")}


def test_decimals_add_up_exactly():
    text = counting({"drip": ("(< (x) 1)", "(increase (x) 0.1)")}, "(= (x) 0.3)")
    result = solve(text)
    assert (len(result.plan), result.optimal, result.message) == (3, True, None)
    assert aspplan.validate(text, result.plan).valid


def test_effects_read_the_old_values_and_increases_add_up():
    swap = {"swap": ("", "(assign (x) (y)) (assign (y) (x))")}
    assert len(solve(counting(swap, "(and (= (x) 2) (= (y) 1))", "(= (x) 1) (= (y) 2)")).plan) == 1
    both = {"both": ("(< (x) 9)", "(increase (x) 5) (decrease (x) 2)")}
    assert len(solve(counting(both, "(= (x) 6)")).plan) == 2


def test_scaling_and_negative_numbers():
    actions = {"third": ("(< (x) -0.2)", "(scale-down (x) 3)"), "flip": ("", "(scale-up x (- 1))")}
    plan = solve(counting(actions, "(= (* 9 (x)) 1)", "(= (x) -1)"), mode="cost").plan
    assert list(plan) == ["(third)", "(third)", "(flip)"]


@pytest.mark.val
def test_a_number_without_a_value():
    actions = {"add": ("", "(increase (z) 1) (p)")}
    result = solve(counting(actions, "(p)"))
    assert len(result.plan) == 1 and "starts at 0" in result.warnings[0]
    actions["look"] = ("(> (z) 1)", "(q)")
    result = solve(counting(actions, "(p)"))
    assert len(result.plan) == 1 and "until then, no comparison of it holds" in result.warnings[0]
    assert aspplan.validate(counting(actions, "(p)"), ["(add)"]).judge == "VAL"


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("goal", "length"),
    [
        ("(< (n b) 5)", 1),  # 0 would do, but it has no value yet
        ("(not (< (n b) 5))", 0),
        ("(= (n b) -2)", 2),
        ("(p)", 2),  # the amount needs a value
        ("(= (n c) 0)", None),
    ],
)
def test_a_counter_starts_at_its_first_change(goal, length, mode):
    actions = {
        "take": ("(not (< (n b) -1))", "(decrease (n b) 1)"),
        "copy": ("", "(p) (assign (x) (n b))"),
    }
    text = counting(actions, goal, "(= (n a) 4) (= (x) 0)", objects="a b c")
    result = solve(text, mode=mode)
    assert (result.plan and len(result.plan)) == length
    assert "no value to (n b), so an effect that changes it takes it as 0" in result.warnings[0]


@pytest.mark.val
def test_val_is_not_trusted_on_strict_comparisons():
    """As written, it takes 0 > 0 as true."""
    for goal, is_valid in (("(> (x) 2)", False), ("(not (> (x) 2))", True)):
        verdict = aspplan.validate(counting(UP, goal), ["(up)"])
        assert (verdict.valid, verdict.judge) == (is_valid, "VAL")


def test_only_actions_on_different_numbers_share_a_step():
    actions = {
        "a": ("(not (p))", "(p) (assign (x) 1)"),
        "b": ("(not (q))", "(q) (assign (x) 2)"),
        "c": ("(< (y) 1)", "(increase (y) 1)"),
        "d": ("(= (x) 5)", "(r)"),
    }
    assert solve(counting(actions, "(and (p) (= (y) 1))")).plan.makespan == 1
    assert solve(counting(actions, "(and (p) (q) (= (x) 1))")).plan.steps == [["(b)"], ["(a)"]]


def test_size_is_the_sum_over_an_action_and_over_a_long_sum():
    names = [f"o{number}" for number in range(12)]
    increase_all = "(forall (?o) (when (< (n ?o) 9) (increase (n ?o) 1)))"
    goal = f"(= (+ {' '.join(f'(n {name})' for name in names)}) 36)"
    init = " ".join(f"(= (n {name}) 0)" for name in names)
    planner = aspplan.Planner.from_text(
        counting({"all": ("", increase_all)}, goal, init, "", " ".join(names))
    )
    assert planner.task.sizes()["conditional_effects"] == 12 * 9
    assert planner.task.sizes()["axioms"] < 10_000
    assert len(planner.solve("fast").plan) == 3


@pytest.mark.parametrize(
    ("metric", "cost"),
    [
        ("(x)", 3),
        ("(+ (* 2 (total-time)) (/ (x) 2))", 6),
        ("(+ (x) (* (z) (n b)))", 4),
        ("(n a)", 0),
    ],
)
def test_a_metric_is_a_weighted_sum_of_costs(metric, cost):
    actions = {
        "one": ("", "(q) (increase (x) 1) (increase (n a) 1)"),
        "two": ("(q)", "(p) (increase (x) 2) (increase (n b) 0.5)"),
        "all": ("", "(p) (increase (x) 8)"),
    }
    init = "(= (x) 0) (= (z) 2) (= (n a) 0) (= (n b) 0)"
    text = counting(actions, "(p)", init, f"(:metric minimize {metric})", "a b")
    result = solve(text, mode="cost")
    assert (result.plan.cost, result.optimal) == (min(cost, 5.5), True)
    assert result.stats["task"]["conditional_effects"] == 0


def test_a_budget_on_total_cost():
    actions = {"dear": ("", "(p) (increase (total-cost) 5)"), "one": ("", "(q)")}
    actions["two"] = ("(q)", "(p) (increase (total-cost) 2)")
    assert len(solve(counting(actions, "(and (p) (<= (total-cost) 4))")).plan) == 2


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ("(> (xx) 1)", "did you mean 'x'"),
        ("(> (x) 1,5)", "expected a number"),
        ("(> (p) 1)", "it is a predicate"),
        ("(x)", "it is a function"),
        ("(> (x))", "takes 2 arguments"),
    ],
)
def test_slips_are_named(goal, words):
    with pytest.raises(aspplan.InputError, match=words):
        solve(counting(UP, goal))


def test_states_carry_their_numbers():
    planner = aspplan.Planner(DRONE)
    plan = planner.solve("cost").plan
    states = planner.states(plan)
    assert "(= (charge) 6)" in states[0] and states[1] != states[0]
    later = pickle.loads(pickle.dumps(planner.replace(state=states[2])))
    assert later.states() == [states[2]] and plan[2] in later.applicable()
    assert later.solve("cost").plan.cost < plan.cost
    flat = {atom for atom in states[0] if "charge" not in atom} | {"(= (charge) 0)"}
    assert planner.applicable(flat) == ["(recharge barn)"]


def test_explain_says_unsolvable_only_beyond_the_range():
    actions = UP | {"open": ("(q) (> (x) 3)", "(p)")}
    found = aspplan.Planner.from_text(counting(actions, "(p)")).explain()
    assert (found.status, found.repairs[0].add) == ("unsolvable", ("(q)",))
    actions = {"up": ("", "(increase (x) 1)"), "far": ("(> (* (x) (x)) 4900)", "(p)")}
    found = aspplan.Planner.from_text(counting(actions, "(p)")).explain()
    assert (found.status, found.dead_actions) == ("solved", ())


def test_replace_gives_the_answer_of_new_files():
    actions = {
        "a": ("(not (p))", "(p) (increase (x) 1) (increase (y) 1) (increase (total-cost) 3)")
    }
    text = counting(actions, "(p)", "(= (x) 0) (= (z) 2)", "(:metric minimize (* (z) (x)))")
    planner = aspplan.Planner.from_text(text)
    assert planner.replace(state="(= (z) 2) (= (x) 5)").solve().plan.cost == 2
    assert planner.replace(goal="(< (y) 1)").solve().status == "unsolvable"
    assert planner.replace(state="(= (z) 0)").solve().plan.cost == 0
    later = planner.replace(state="(= (total-cost) 7)")
    assert list(later.replace(goal="(>= (total-cost) 9)").solve().plan) == ["(a)"]
    assert later.replace(goal="(>= (total-cost) 11)").solve().status == "unsolvable"


def test_val_has_no_veto_on_repeated_scalings():
    text = counting({"a": ("", "(scale-up (x) 2) (scale-up (x) 3)")}, "(= (x) 6)", "(= (x) 1)")
    assert aspplan.validate(text, ["(a)"]).valid


@pytest.mark.parametrize("mode", MODES)
def test_a_value_between_the_strides_is_never_met(mode):
    actions = UP | {"down": ("", "(decrease (x) 4)"), "reset": ("", "(assign (x) 7)")}
    assert solve(counting(actions, "(= (x) 4)", "(= (x) 1)"), mode=mode).status == "unsolvable"
    assert list(solve(counting(actions, "(= (x) 7)"), mode="cost").plan) == ["(reset)"]


def test_rules_are_told_that_they_cannot_read_numbers():
    with pytest.raises(aspplan.InputError, match='"charge" is a number'):
        aspplan.Planner(DRONE).solve(constraints=':- holds(fluent("charge"), _).')
