"""One action at a time, and the rest of a plan, in the calling process."""

from random import Random

import pytest
from helpers import COURIER, WARD, counting, durative, task, timed
from hypothesis import given, strategies
from numeric_tasks import counter_tasks
from oracle import text
from random_tasks import any_tasks

import aspplan
from aspplan.process.workers import POOL

DOORS = task(
    """(:action go :parameters (?a ?b) :precondition (and (at ?a) (door ?a ?b))
        :effect (and (at ?b) (not (at ?a))))""",
    goal="(at c)",
    predicates="(at ?r) (door ?a ?b)",
    init="(at a) (door a b) (door b c)",
    objects="a b c",
)


@pytest.mark.outcomes(moved=0.5)
@given(any_tasks | counter_tasks, strategies.integers(0, 99))
def test_applying_actions_one_by_one_gives_the_states_of_the_walk(random_task, seed):
    planner, random = aspplan.Planner.from_text(random_task.pddl()), Random(seed)
    states, walk = planner.states(), []
    while len(walk) < 5 and (actions := planner.applicable(states[-1])):
        walk.append(random.choice(actions))
        states.append(planner.apply(states[-1], walk[-1]))
    assert states == planner.states(walk)
    return "moved" if walk else "stuck"


@pytest.mark.outcomes(valid=0.3, invalid=0.1)
@given(any_tasks, strategies.integers(0, 99))
def test_a_verdict_from_any_state_is_that_of_brute_force(random_task, seed):
    random, graph = Random(seed), random_task.graph
    state = start = random.choice(sorted(graph, key=sorted))
    walk = []
    while len(walk) < 30 and graph[state] and not random_task.is_goal(state):
        walk.append(random.choice(sorted(graph[state])))
        state = graph[state][walk[-1]]
    verdict = aspplan.Planner.from_text(random_task.pddl()).validate(walk, set(map(text, start)))
    assert verdict.valid == random_task.is_goal(state)
    return "valid" if verdict else "invalid"


def test_the_rest_of_a_plan_is_judged_without_a_process(monkeypatch):
    planner = aspplan.Planner(*COURIER)
    plan = planner.solve().plan
    monkeypatch.setattr(POOL, "take", None)
    monkeypatch.setattr("subprocess.Popen", None)
    state = planner.apply(None, plan[0])
    assert planner.validate(plan).cost == planner.validate(plan[1:], state).cost + 1
    verdict = planner.validate(plan, state)
    assert (verdict.valid, verdict.judge, verdict.step) == (False, "aspplan", 1)


def test_the_next_state_keeps_a_change_of_static_facts():
    planner = aspplan.Planner.from_text(DOORS)
    state = planner.apply(["(at a)", "(not (door b c))", "(door b a)"], "(GO a b)")
    assert state == {"(at b)", "(not (door b c))", "(door b a)"}
    assert planner.validate(["(go b c)"], state).condition == "(door b c)"


def test_the_next_state_keeps_a_static_number_and_is_exact():
    planner = aspplan.Planner.from_text(counting({"a": ("", "(increase (x) (/ (y) 3))")}, "()"))
    state = ["(= (y) 1)"]
    for _ in range(3):
        state = planner.apply(state, "(a)")
    assert state == {"(= (x) 1)", "(= (y) 1)"}


@pytest.mark.parametrize(
    ("action", "kind", "message"),
    [
        ("(go b c)", aspplan.InputError, r"the precondition \(at b\)"),
        ("(og a b)", aspplan.InputError, "no action 'og'"),
        ("(go a b) (go b c)", aspplan.UsageError, "one action"),
        ("", aspplan.UsageError, "one action"),
        (3, aspplan.UsageError, "not int"),
    ],
)
def test_an_action_that_cannot_be_applied(action, kind, message):
    with pytest.raises(kind, match=message):
        aspplan.Planner.from_text(DOORS).apply(None, action)


def test_a_durative_action_runs_from_its_start_to_its_end():
    planner = aspplan.Planner(*WARD)
    state = planner.apply(None, "(drive red kitchen east)")
    assert {"(at red east)", "(= (battery red) 18)"} <= state
    assert not {"(at red kitchen)", "(open west)"} & state
    with pytest.raises(aspplan.InputError, match=r"\(at red kitchen\), which it needs over all"):
        planner.apply(state, "(take red tea kitchen)")


def test_a_chosen_duration_is_the_least_unless_a_schedule_gives_it():
    fill = durative("fill", "(>= ?duration 2)", "", "(E (increase (x) ?duration))")
    planner = aspplan.Planner.from_text(timed(fill, goal="(> (x) 4)", init="(= (x) 0)"))
    assert "(= (x) 2)" in planner.apply(None, "(fill)")
    entry = {"action": "(fill)", "start": 1, "duration": 4.5}
    assert "(= (x) 4.5)" in planner.apply(None, entry)
    assert planner.validate([entry])
    assert not planner.validate([entry], "(= (x) -1)")


@pytest.mark.parametrize(
    ("bounds", "least"),
    [
        ("(<= ?duration 3)", "0.01"),
        ("(<= ?duration 0.01)", "0.005"),
        ("(and (> ?duration 1) (< ?duration 3))", "1.01"),
    ],
)
def test_a_duration_without_a_least_value_still_has_two_ends(bounds, least):
    action = durative("a", bounds, "(O (q))", "(S (p)) (E (not (p))) (E (assign (x) ?duration))")
    planner = aspplan.Planner.from_text(timed(action, goal="()", init="(q)"))
    assert f"(= (x) {least})" in planner.apply(None, "(a)")
    with pytest.raises(aspplan.InputError, match="over all"):
        planner.apply("(not (q))", "(a)")
