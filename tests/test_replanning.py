"""States, applicable actions, and planners for another state or goal."""

import pickle
from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest
from helpers import COURIER, FERRY, ROOT, counting, solve, task
from hypothesis import given, strategies
from metric_tasks import metric_tasks
from numeric_tasks import NumericTask, counter_tasks
from oracle import text
from random_tasks import any_tasks

import aspplan

ROOMS = task(
    """(:action go :parameters (?a ?b) :precondition (and (at ?a) (door ?a ?b))
        :effect (and (at ?b) (not (at ?a))))
    (:derived (away) (not (at a)))""",
    goal="(at c)",
    predicates="(at ?r) (door ?a ?b) (away)",
    init="(at a) (door a b) (door b c) (door d c)",
    objects="a b c d",
)


def texts(state):
    return frozenset(map(text, state))


def changing(planner, atoms):
    predicates = planner._pipeline.lifted.changing
    return {atom for atom in atoms if atom[0] in predicates}


@given(any_tasks, strategies.integers(0, 99))
def test_states_and_applicable_actions_are_those_of_brute_force(random_task, seed):
    planner, random = aspplan.Planner.from_text(random_task.pddl()), Random(seed)
    states, walk = [next(iter(random_task.graph))], []
    while len(walk) < 5 and (moves := random_task.graph[states[-1]]):
        assert planner.applicable(planner.states(walk)[-1]) == sorted(moves)
        walk.append(random.choice(sorted(moves)))
        states.append(moves[walk[-1]])
    assert planner.states(walk) == [texts(changing(planner, state)) for state in states]
    assert planner.applicable() == sorted(random_task.graph[states[0]])


def tables(ground):
    operators = [rows.lists() for rows in (ground.pre, ground.add, ground.delete)]
    costs = [cost * ground.cost_unit for cost in ground.costs]
    names = ground.fluents, ground.actions
    return names, operators, costs, ground.initial.tolist(), ground.goal.tolist()


@given(any_tasks, strategies.integers(0, 99))
def test_replacing_gives_the_task_of_new_files(random_task, seed):
    """Each new state is a reachable one, or has atoms that were out of reach before."""
    planner, random = aspplan.Planner.from_text(random_task.pddl()), Random(seed)
    lifted = planner._pipeline.lifted
    atoms = [
        (name, *(random.choice(list(lifted.objects.of(types)) or [None]) for types in signature))
        for name, signature in [*lifted.signatures.items()] * 3
        if name in lifted.changing - lifted.derived
    ]
    atoms = [atom for atom in atoms if None not in atom]
    for _ in range(3):
        assert planner.task  # so that there is a grounding to inherit
        state = random.choice(sorted(random_task.graph, key=sorted))
        state ^= set(random.sample(atoms, min(len(atoms), random.choice((0, 0, 1, 3)))))
        planner = planner.replace(state=texts(changing(planner, state)))
        random_task = replace(random_task, init=frozenset(state))
        if atoms and random.random() < 0.5:
            goal = [("not", atom) if random.random() < 0.2 else atom for atom in atoms[::3]]
            planner = planner.replace(goal=list(map(text, goal)))
            random_task = replace(random_task, goal=("and", *goal))
        assert tables(planner.task) == tables(aspplan.Planner.from_text(random_task.pddl()).task)
    result = solve(random_task.pddl(), mode="cost")
    assert planner.solve("cost").plan == result.plan


def test_a_replan_grounds_again_only_for_what_was_out_of_reach(monkeypatch):
    planner = aspplan.Planner(*COURIER)
    plan = planner.solve().plan
    rooms = aspplan.Planner.from_text(ROOMS)
    assert len(rooms.task.actions) == 2
    assert rooms.replace(state=["(at d)"]).task.actions == ("(go d c)",)
    monkeypatch.setattr("aspplan.pipeline.stages.ground", None)
    later = planner.replace(state=planner.states(plan)[3])
    assert later.task.actions
    assert len(later.replace(goal=planner.states(plan)[4]).solve().plan) == 1


def test_a_goal_that_was_out_of_reach_is_no_fluent_to_start_from():
    planner = aspplan.Planner.from_text(ROOMS.replace("(:derived (away) (not (at a)))", ""))
    stuck = planner.replace(goal="(at d)")
    assert stuck.solve().status == "unsolvable"
    assert list(stuck.replace(state="(at d)", goal="(at c)").solve().plan) == ["(go d c)"]


@pytest.mark.val
def test_static_facts_stay_and_may_be_added():
    planner = aspplan.Planner.from_text(ROOMS)
    assert planner.states() == [{"(at a)"}]
    shortcut = planner.replace(state=["(at a)", "(DOOR a c)"]).replace(state={"(at a)"})
    result = shortcut.solve(validate=True)
    assert (list(result.plan), result.verdict.judge) == (["(go a c)"], "VAL")
    assert len(planner.solve().plan) == 2
    assert len(planner.replace(goal="(or (away) (at d))").solve().plan) == 1
    assert planner.replace(state=[]).solve().status == "unsolvable"


@pytest.mark.parametrize(
    ("keywords", "kind", "message"),
    [
        ({"state": ["(at a)", "(at e)"]}, aspplan.InputError, "<state>:2:5: undeclared object 'e'"),
        ({"state": ["at a"]}, aspplan.InputError, "in parentheses"),
        ({"state": ["(away)"]}, aspplan.InputError, "derived predicate 'away'"),
        ({"state": [("at", "a")]}, aspplan.UsageError, "atoms such as"),
        ({"goal": "(att c)"}, aspplan.InputError, "did you mean 'at'"),
        ({"goal": "(at ?x)"}, aspplan.InputError, "undeclared variable"),
        ({"add": "(at e)"}, aspplan.InputError, "<add>:1:5: undeclared object 'e'"),
        ({"remove": "(dor a b)"}, aspplan.InputError, "<remove>:1:2: .* did you mean 'door'"),
        ({"remove": "(not (at a))"}, aspplan.InputError, "add its atom"),
        ({"remove": "(away)"}, aspplan.InputError, "derived predicate 'away'"),
        ({"objects": {"e": "room"}}, aspplan.InputError, "<objects>:1:5: undeclared type 'room'"),
        ({"objects": {"e f": "object"}}, aspplan.UsageError, "one word"),
        ({"objects": {"?e": "object"}}, aspplan.InputError, "expected an object name"),
        ({"objects": ["e"]}, aspplan.UsageError, "with their types"),
        ({"goal": 3}, aspplan.UsageError, "not int"),
    ],
)
def test_bad_states_and_goals(keywords, kind, message):
    with pytest.raises(kind, match=message):
        aspplan.Planner.from_text(ROOMS).replace(**keywords)


def test_states_name_the_step_that_fails():
    with pytest.raises(aspplan.InputError, match=r"step 2, \(go a b\): the precondition \(at a\)"):
        aspplan.Planner.from_text(ROOMS).states(["(go a b)", "(go a b)"])


def test_a_result_in_place_of_its_plan_is_named():
    with pytest.raises(aspplan.UsageError, match="not Result; give its attribute 'plan'"):
        aspplan.Planner.from_text(ROOMS).states(aspplan.Result("timeout"))


def test_states_follow_the_reading_of_a_shared_name_that_reaches_the_goal():
    text = task("(:action a :effect (p)) (:action a :effect (q))", "(q)")
    assert aspplan.Planner.from_text(text).states(["(a)"]) == [set(), {"(q)"}]


def test_a_pickled_planner_is_the_same_planner():
    planner = aspplan.Planner(*FERRY)
    plan = planner.solve().plan
    later = planner.replace(state=planner.states(plan)[2])
    assert pickle.loads(pickle.dumps(planner)).solve().plan == plan
    assert list(pickle.loads(pickle.dumps(later)).solve().plan) == list(plan)[2:]
    assert pickle.loads(pickle.dumps(planner.replace(state=[]))).states() == [set()]


@pytest.mark.parametrize(
    ("name", "action"), [("planner", "(go b c)"), ("planner-with-objects", "(go a e)")]
)
def test_a_stored_planner_loads(name, action):
    planner = pickle.loads((ROOT / f"tests/released/{name}.pickle").read_bytes())
    assert list(planner.solve().plan) == [action]


def test_a_state_can_remove_a_static_fact():
    text = task("(:action go :precondition (not (p)) :effect (q))", "(q)", init="(p) (r)")
    planner = aspplan.Planner.from_text(text)
    assert planner.solve().status == "unsolvable"
    opened = pickle.loads(pickle.dumps(planner.replace(state=["(not (p))"])))
    assert list(opened.solve().plan) == opened.replace(state=[]).applicable() == ["(go)"]
    assert opened.replace(state=["(p)"]).solve().status == "unsolvable"


@pytest.mark.parametrize(
    ("effect", "old", "new"),
    [
        ("(increase (n) 1)", "(>= (n) 1)", "(p)"),
        ("(increase (n) 1)", "(p)", "(and (p) (< (n) 1))"),
        ("(when (q) (increase (total-cost) (n)))", "(>= (total-cost) 0)", "(p)"),
    ],
)
def test_a_new_goal_decides_anew_which_numbers_are_tallies(effect, old, new):
    def planner(goal):
        actions = f"(:action go :effect (and (p) {effect}))"
        return aspplan.Planner.from_text(task(actions, goal, init="(q)", domain="(:functions (n))"))

    fresh, replaced = planner(new).solve(), planner(old).replace(goal=new).solve()
    assert replaced.status == fresh.status == ("solved" if new == "(p)" else "unsolvable")


@pytest.mark.parametrize("change", [{"state": "(= (fule) 3)"}, {"goal": "(> (total-time) 0)"}])
def test_an_unknown_function_in_a_replacement_is_an_error(change):
    text = task("", "(p)", domain="(:functions (fuel))", problem="(:metric minimize (total-time))")
    with pytest.raises(aspplan.InputError, match="undeclared function"):
        aspplan.Planner.from_text(text).replace(**change)


def fact_text(fact):
    return f"(= {text(fact[1])} {float(fact[2])})" if fact[0] == "value" else text(fact)


def changed_at_random(random_task, random):
    """Another random task, and the keywords of `replace` that lead there."""
    objects = {}
    if random.random() < 0.3:
        objects = {f"new{len(random_task.objects)}": random.choice(["big", "small"])}
    names, derived = (*random_task.objects, *objects), {rule[0] for rule in random_task.rules}
    atoms = [
        (name, *random.choices(names, k=arity))
        for name, arity in random_task.predicates.items()
        if name not in derived
    ]
    remove = set(random.sample(sorted(random_task.init), min(1, len(random_task.init))))
    add = set(random.sample(atoms, min(len(atoms), 2)))
    init = random_task.init - remove
    if isinstance(random_task, NumericTask):
        term = random.choice([("f",), ("g",), ("fixed",), ("h", random.choice(names))])
        add.add(("value", term, Fraction(random.randrange(8), 2)))
        init = {fact for fact in init if fact[:2] != ("value", term)}
    changed = replace(
        random_task, objects=names, types=random_task.types | objects, init=frozenset(init | add)
    )
    keywords = {"add": set(map(fact_text, add)), "remove": set(map(fact_text, remove))}
    return changed, keywords | {"objects": objects}


def summary(planner):
    """All that the engines and the validator go by."""
    lifted = planner._pipeline.lifted
    schemas = [
        (
            schema.name,
            schema.cost,
            [update.target for update in schema.updates + schema.cost_updates],
        )
        for schema in lifted.schemas
    ]
    names = lifted.objects.declared, set(lifted.initial), lifted.function_values
    return names, schemas, lifted.metric, lifted.has_metric, planner.applicable()


@pytest.mark.outcomes(solved=0.1)
@given(any_tasks | counter_tasks | metric_tasks, strategies.integers(0, 99))
def test_a_chain_of_changes_gives_the_task_of_new_files(random_task, seed):
    planner, random = aspplan.Planner.from_text(random_task.pddl()), Random(seed)
    is_classical = not isinstance(random_task, NumericTask)
    for _ in range(4):
        random_task, keywords = changed_at_random(random_task, random)
        planner, fresh = planner.replace(**keywords), aspplan.Planner.from_text(random_task.pddl())
        assert summary(planner) == summary(fresh)
        assert not is_classical or tables(planner.task) == tables(fresh.task)
    assert summary(pickle.loads(pickle.dumps(planner))) == summary(fresh)
    if is_classical:
        plan = planner.solve("cost").plan
        assert (plan and plan.cost) == random_task.cheapest()
        return "solved" if plan else "unsolvable"


@pytest.mark.val
def test_a_locked_door_and_a_new_room():
    planner = aspplan.Planner.from_text(ROOMS)
    locked = planner.replace(remove="(door b c)")
    assert locked.solve().status == "unsolvable"
    around = locked.replace(objects={"Hall": "object"}, add=["(door b hall)", "(door hall c)"])
    result = around.solve(validate=True)
    assert list(result.plan) == ["(go a b)", "(go b hall)", "(go hall c)"]
    assert result.verdict.judge == "VAL"
    assert len(around.replace(state="(at hall)").solve().plan) == 1
    assert len(planner.solve().plan) == 2


@pytest.mark.parametrize("reader", ["default", "tarski"])
def test_a_new_object_alone_is_grounded(reader):
    action = "(:action mark :parameters (?o) :precondition (and (p)) :effect (and (u ?o)))"
    text = task(action, "(forall (?o) (u ?o))", "(p) (u ?o)", "(p)", "a")
    planner = aspplan.Planner.from_text(text, reader=reader).replace(goal="(u a)")
    assert planner.task.actions == ("(mark a)",)
    assert planner.replace(objects={"b": "object"}).task.actions == ("(mark a)", "(mark b)")


def test_a_weight_of_the_metric_can_change():
    actions = {"a": ("", "(p) (increase (x) 2)"), "b": ("", "(p) (increase (y) 3)")}
    metric = "(:metric minimize (+ (* (z) (x)) (y)))"
    text = counting(actions, "(p)", "(= (x) 0) (= (y) 0) (= (z) 1)", metric)
    planner = aspplan.Planner.from_text(text)
    assert list(planner.solve("cost").plan) == ["(a)"]
    plan = planner.replace(add="(= (z) 2)").solve("cost").plan
    assert (list(plan), plan.cost) == (["(b)"], 3)


def test_a_new_goal_may_read_the_total_cost():
    planner = aspplan.Planner.from_text(counting({"a": ("", "(increase (total-cost) 2)")}, "()"))
    assert len(planner.replace(goal="(>= (total-cost) 5)").solve().plan) == 3


@pytest.mark.parametrize(
    ("remove", "applies"), [("(x)", False), ("(= (x) 0)", False), ("(= (x) 1)", True)]
)
def test_a_number_can_lose_its_value(remove, applies):
    planner = aspplan.Planner.from_text(counting({"a": ("(< (x) 1)", "(p)")}, "(p)"))
    without = planner.replace(remove=remove)
    result = without.solve()
    assert bool(result.plan) == applies
    assert any("'x' never has a value" in warning for warning in result.warnings) != applies
    assert without.replace(add="(= (x) 0.5)").solve().warnings == ()
