"""Every order that respects a plan's dependencies, against brute force."""

import pickle
from fractions import Fraction
from itertools import accumulate, pairwise
from random import Random

import pytest
from helpers import COURIER, WARD, counting, durative, run_json, solve, sources, task, timed
from hypothesis import given, strategies
from metric_tasks import preference_tasks
from numeric_tasks import constrained_tasks, counter_tasks, keeps, resource_tasks
from random_tasks import any_tasks

import aspplan
from aspplan.pddl.reader import read_task
from aspplan.plans import footprints
from aspplan.plans.dependencies import Deorderer

seeds = strategies.integers(0, 2**32)


def deordered(text, actions):
    plan = aspplan.Plan([[action] for action in actions], Fraction(0), False)
    return Deorderer(read_task(sources(text)))(plan)


def random_order(plan, random):
    """A random order that the dependencies allow. Favours late actions, to differ from the plan."""
    done = []
    while ready := sorted(plan.ready(done)):
        done.append(random.choice([*ready, ready[-1], ready[-1]]))
    assert len(done) == len(plan)
    return [plan[position] for position in done]


def check_orders_of_a_walk(text, start, child, names, summary, seed):
    """`child` gives the next node of the oracle, or None. All orders must end in one summary."""
    random, node, walk = Random(seed), start, []
    for _ in range(60):
        if names and len(walk) < 10 and (after := child(node, name := random.choice(names))):
            node, walk = after, [*walk, name]
    plan = deordered(text, walk)
    orders = [random_order(plan, random) for _ in range(8)]
    for order in orders:
        end = start
        for name in order:
            assert (end := child(end, name)), f"{name} does not apply in {order}, from {walk}"
        assert summary(end) == summary(node), f"{order}, from {walk}"
    return "reordered" if any(order != walk for order in orders) else "fixed"


@pytest.mark.outcomes(reordered=0.3)
@given(any_tasks, seeds)
def test_each_order_reaches_the_same_state_with_conditional_effects_and_axioms(random_task, seed):
    def child(node, name):
        return (random_task.graph[node[0]][name],) if name in random_task.graph[node[0]] else None

    start, names = (next(iter(random_task.graph)),), sorted(random_task.actions)
    return check_orders_of_a_walk(random_task.pddl(), start, child, names, lambda node: node, seed)


@pytest.mark.outcomes(reordered=0.2)
@given(counter_tasks | resource_tasks | constrained_tasks, seeds)
def test_each_order_reaches_the_same_numbers_and_keeps_the_same_constraints(random_task, seed):
    def child(node, name):
        state = random_task.after(node[0], name)
        return None if state is None else (state, random_task.observed(node[1], state))

    def summary(node):
        return node[0], [keeps(*trace) for trace in node[1]]

    start = random_task.init, random_task.observed((), random_task.init)
    return check_orders_of_a_walk(
        random_task.pddl(), start, child, sorted(random_task.actions), summary, seed
    )


@pytest.mark.outcomes(reordered=0.2)
@given(preference_tasks, seeds)
def test_each_order_violates_the_same_preferences(random_task, seed):
    def summary(node):
        kept = [all(keeps(*trace) for trace in traces) for traces in node.traces]
        return node.state, node.cost, node.violated, kept

    names = sorted(random_task.actions)
    return check_orders_of_a_walk(
        random_task.pddl(), random_task.start(), random_task.child, names, summary, seed
    )


@pytest.mark.outcomes(solved=0.3)
@given(any_tasks, seeds)
def test_each_order_of_a_found_plan_is_a_plan(random_task, seed):
    if plan := solve(random_task.pddl(), mode="fast").plan:
        assert plan._dependencies is not None
        assert random_task.is_plan(random_order(plan, Random(seed)))
        return "solved"


@pytest.mark.parametrize(
    ("first", "second", "waits"),
    [
        (("", "(p)"), ("(p)", "(q)"), True),
        (("", "(p)"), ("", "(p)"), False),
        (("", "(r)"), ("(r)", "(q)"), False),  # it was true already
        (("(r)", "(not (r)) (r)"), ("(r)", "(not (r)) (r)"), False),
        (("(r)", ""), ("", "(not (r))"), True),
        (("(or (p) (r))", ""), ("", "(p)"), False),
        (("", "(when (p) (q))"), ("", "(p)"), True),
        (("", "(q)"), ("", "(not (q))"), True),  # although nothing reads it
        (("", "(increase (x) 1)"), ("", "(decrease (x) 2)"), False),
        (("", "(increase (x) 1)"), ("", "(assign (x) 2)"), True),
        (("", "(increase (x) 1)"), ("", "(increase (y) (x))"), True),
        (("(< (x) 1)", ""), ("", "(increase (x) 1)"), True),
    ],
)
def test_an_action_waits_only_for_one_that_it_interferes_with(first, second, waits):
    text = counting({"a": first, "b": second}, "(r)", init="(r) (= (x) 0) (= (y) 0)")
    assert deordered(text, ["(a)", "(b)"]).dependencies == [set(), {0} if waits else set()]


@pytest.mark.parametrize(
    ("constraint", "waits"),
    [
        ("(sometime-before (u b) (u a))", True),
        ("(always (imply (u b) (u a)))", True),
        ("(always (forall (?o) (or (u ?o) (not (w ?o)))))", False),
        ("(at end (and (u a) (u b)))", False),
    ],
)
def test_a_constraint_orders_the_actions_that_it_watches_together(constraint, waits):
    action = "(:action mark :parameters (?o) :effect (and (u ?o) (w ?o)))"
    text = task(action, "()", "(u ?o) (w ?o)", "", "a b", "", f"(:constraints {constraint})")
    assert deordered(text, ["(mark a)", "(mark b)"]).dependencies[1] == ({0} if waits else set())


def test_the_actions_that_share_a_name_keep_what_tells_them_apart():
    actions = "(:action a :effect (q)) (:action a :precondition (p) :effect (r))"
    text = task(f"{actions} (:action b :effect (p))", "(q)")
    assert deordered(text, ["(a)", "(b)"]).dependencies == [set(), {0}]


def test_an_action_that_reads_too_much_to_list_runs_alone(monkeypatch):
    actions = """(:action a :effect (p)) (:action b :effect (q))
        (:action look :precondition (forall (?x ?y) (not (on ?x ?y))) :effect (r))
        (:action put :parameters (?x ?y) :effect (on ?x ?y))"""
    objects = " ".join(f"o{number}" for number in range(30))
    text, plan = (
        task(actions, "()", "(p) (q) (r) (on ?x ?y)", "", objects),
        ["(a)", "(look)", "(b)"],
    )
    assert deordered(text, plan).dependencies == [set(), set(), set()]
    monkeypatch.setattr(footprints, "_FIRST_BUDGET", 0)
    assert deordered(text, plan).dependencies == [set(), {0}, {1}]


def test_the_actions_of_a_step_are_ready_together():
    plan = aspplan.Planner(*COURIER).solve().plan
    ends = list(accumulate(map(len, plan.steps), initial=0))
    for start, end in pairwise(ends):
        assert plan.ready(range(start)) >= set(range(start, end))
    assert plan.ready(range(len(plan))) == set()
    assert pickle.loads(pickle.dumps(plan)).dependencies == plan.dependencies
    assert run_json("solve", *COURIER)[1]["dependencies"] == list(map(sorted, plan.dependencies))


def test_rules_keep_the_steps_in_their_order():
    text = task("(:action a :effect (p)) (:action b :effect (q))", "(and (p) (q))")
    plan = solve(text, rules=':- holds(fluent("p"), T), not holds(fluent("q"), T - 1).').plan
    assert (list(plan), plan.dependencies) == (["(b)", "(a)"], [set(), {0}])


def test_a_plan_without_a_task_is_a_chain():
    plan = aspplan.Plan([["(a)", "(b)"], ["(c)"]], Fraction(3), False)
    assert plan.dependencies == [set(), {0}, {1}]


@pytest.mark.parametrize("done", [[7], [-1], ["(a)"], 0, "0"])
def test_only_indices_of_the_plan_can_be_done(done):
    with pytest.raises(aspplan.UsageError, match=r"index|indices"):
        aspplan.Plan([["(a)"]], Fraction(1), False).ready(done)


def test_with_time_an_action_waits_for_those_that_must_end_first():
    actions = (
        durative("burn", 5, "", "(S (p)) (E (not (p)))"),
        durative("mend", 2, "(O (p))", "(E (q))"),
        durative("other", 1, "", "(E (s))"),
        durative("finish", 1, "(S (q))", "(E (r))"),
    )
    plan = solve(timed(*actions, goal="(and (r) (s))"), mode="fast").plan
    waits = {
        plan[position]: {plan[earlier] for earlier in awaited}
        for position, awaited in enumerate(plan.dependencies)
    }
    assert waits == {"(burn)": set(), "(mend)": set(), "(other)": set(), "(finish)": {"(mend)"}}


def test_a_schedule_without_required_overlap_can_run_one_action_at_a_time():
    plan = solve(*WARD, mode="fast").plan
    durations = {entry.action: entry.duration for entry in plan.schedule}
    assert len(plan.ready()) > 1
    for seed in range(5):
        order = enumerate(random_order(plan, Random(seed)))
        lines = [f"{100 * position}: {action} [{durations[action]}]" for position, action in order]
        assert aspplan.validate(*WARD, lines)
