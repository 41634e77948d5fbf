"""Tasks with durative actions and timed literals, from the files to the schedule."""

import json
import pickle
import time
from fractions import Fraction

import pytest
from helpers import ROOT, WARD, durative, run, run_json, solve, sources, timed
from hypothesis import assume, given, strategies
from temporal_tasks import temporal_tasks, trips_val

import aspplan
from aspplan.options import Options
from aspplan.pddl.reader import read_task
from aspplan.plans.temporal.scheduling import SequenceScheduler
from aspplan.transforms.temporal.event_task import Kind, compressed_task
from aspplan.validation.simulator import applicable_actions, outcomes_along
from aspplan.validation.val import _run as run_val

CASES = sorted(path.parent for path in (ROOT / "tests/temporal_cases").glob("*/expected.json"))
METRIC = "(:metric minimize (total-time))"


@pytest.mark.val
@pytest.mark.parametrize("mode", ["fast", "cost"])
@pytest.mark.parametrize("folder", CASES, ids=lambda path: path.name)
def test_case(folder, mode):
    expected = json.loads((folder / "expected.json").read_text())
    files = folder / "domain.pddl", folder / "problem.pddl"
    if expected["status"] == "error":
        with pytest.raises(aspplan.Error, match=expected["mentions"]):
            solve(*files, mode=mode)
        return
    result = solve(*files, mode=mode)
    assert result.status == expected["status"]
    if plan := result.plan:
        verdict = aspplan.validate(*files, plan)
        assert (verdict.valid, verdict.judge, verdict.metric) == (True, "VAL", plan.metric)
        assert plan.metric == plan.makespan >= expected["makespan"] - 0.001
        assert mode == "fast" or plan.makespan < expected["makespan"] + 0.1
        assert (result.lower_bound or 0) <= expected["makespan"]


@pytest.mark.outcomes(compressed=0.5)
@given(temporal_tasks(most_parameters=2))
def test_a_compressed_action_does_what_its_two_ends_do(task):
    task.timed = {}
    events = compressed_task(read_task(sources(task.pddl())))
    names = {
        role.source.start.name: name
        for name, role in events.roles.items()
        if role.kind is Kind.WHOLE and hasattr(role.source, "start")
    }
    applicable = applicable_actions(events.lifted)
    for action in (candidate for candidate in task.actions if candidate.name in names):
        name, end = action._replace(name=names[action.name]).call, task.end_of([(0, action)])
        assert (name in applicable) == (end is not None)
        if end:
            (outcome,) = outcomes_along(events.lifted, [name])
            truths = dict.fromkeys(task.initial[0], True)
            truths |= {" ".join((atom[0], *atom[1])): truth for atom, truth in outcome.changes}
            assert {atom for atom, truth in truths.items() if truth} == end[0]
            assert outcome.values.get(("x", ()), task.initial[1]) == end[1]
    return "compressed" if names else "split"


@pytest.mark.val
@given(temporal_tasks(most_parameters=1), strategies.sampled_from([0.01, 0.01, 0.00001, 0.5]))
def test_a_task_with_a_plan_gets_one_that_val_accepts(task, epsilon):
    assume(not trips_val((0, action) for action in task.actions) and task.least_makespan())
    plan = solve(task.pddl(), mode="fast", epsilon=epsilon).plan
    texts, options = [task.domain(), task.problem()], ["-t", f"{epsilon:f}"] * (epsilon != 0.01)
    assert run_val(texts, str(plan).splitlines(), options, time.monotonic() + 60) is True


def robots(count, jobs):
    """Each job is at a place of its own, one unit from any other, and takes 10."""
    places = [f"l{number}" for number in range(jobs)]
    names = [f"r{number}" for number in range(count)]
    go = durative(
        "go",
        1,
        "(S (near ?r ?a)) (S (u ?b))",
        "(S (not (near ?r ?a))) (E (near ?r ?b))",
        "?r ?a ?b",
    )
    work = durative("work", 10, "(O (near ?r ?a)) (S (>= (n ?r) 1))", "(E (w ?a))", "?r ?a")
    init = [f"(u {place})" for place in places] + [
        f"(near {name} home) (= (n {name}) 1)" for name in names
    ]
    goal = f"(and {' '.join(f'(w {place})' for place in places)})"
    return timed(
        go, work, goal=goal, init=" ".join(init), objects=" ".join(["home", *names, *places])
    )


def test_mode_fast_uses_every_robot():
    plan = solve(robots(3, 9), mode="fast").plan
    assert {action.arguments[0] for action in plan} == {"r0", "r1", "r2"}
    assert 33 <= plan.makespan < 33.1 and (plan.cost, len(plan)) == (plan.makespan, 18)


@pytest.mark.val
def test_the_bundled_task_on_the_command_line():
    code, report = run_json("solve", *WARD, "--validate")
    assert (code, report["validation"]["judge"], report["optimal"]) == (0, "VAL", False)
    schedule = report["schedule"]
    assert (
        [entry["action"] for entry in schedule]
        == report["plan"]
        == [action for step in report["steps"] for action in step]
    )
    assert [entry["start"] for entry in schedule] == sorted(entry["start"] for entry in schedule)
    end = max(entry["start"] + entry["duration"] for entry in schedule)
    assert report["makespan"] == report["metric"] == pytest.approx(end) and report["cost"] is None
    lines = run("solve", *WARD).stdout.splitlines()
    assert "--mode cost" in lines[0] and lines[-1].startswith("; makespan = ")
    assert all(line[0].isdigit() for line in lines[1:-2]) and len(lines) == len(schedule) + 3


def test_a_plan_in_python():
    planner = pickle.loads(pickle.dumps(aspplan.Planner(*WARD)))
    plan = planner.replace(goal="(lies tea east)").solve(epsilon=0.25, validate=True).plan
    assert [entry.start for entry in plan.schedule] == [0, 4.25, 10.5]
    assert plan.schedule[1] == {"action": "(drive red kitchen east)", "start": 4.25, "duration": 6}
    assert repr(plan) == "<Plan: 3 actions, makespan 16.5>"
    assert "left:25.76%;width:36.36%" in (html := plan._repr_html_())
    assert "4.250: (drive red kitchen east) [6.000]" in html and html.count("<th>red</th>") == 1
    (axes,) = plan.plot().axes
    assert [(bar.get_x(), bar.get_width()) for bar in axes.patches] == [
        (0, 4),
        (4.25, 6),
        (10.5, 6),
    ]


@pytest.mark.parametrize(
    ("duration", "text"),
    [
        ("(/ 10 3)", "3.333333"),
        ("0.00002", "0.00002"),
        ("1e20", "1" + "0" * 20 + ".000"),
        (0, "0.000"),
    ],
)
def test_times_have_the_decimals_that_they_need(duration, text):
    plan = solve(timed(durative("a", duration, effect="(E (p))"), goal="(p)"), mode="fast").plan
    assert str(plan).startswith(f"0.000: (a) [{text}]\n")


def test_an_atom_that_static_facts_make_idle_parts_two_events_but_does_not_order_them():
    check = durative("check", 5, "(S (forall (?k) (imply (u ?k) (w ?k))))", "(E (p))")
    slow, mark = durative("slow", 5, effect="(E (q))"), durative("mark", 1, effect="(S (w a))")
    mark_late = durative("late", 1, "(S (q))", "(S (w a)) (E (r))")
    events = compressed_task(
        read_task(sources(timed(check, slow, mark, mark_late, goal="(and (p) (r))", objects="a")))
    )
    plan = SequenceScheduler(events, Options()).plan_of(
        ["(mark;2)", "(slow;1)", "(late;3)", "(check;0)"]
    )
    assert {entry.action: entry.start for entry in plan._timed}["(check)"] == Fraction(1, 100)


def test_derived_predicates_constraints_and_preferences_go_with_time():
    actions = [durative(name, 2, effect=f"(E ({name}))") for name in "pq"]
    actions.append(durative("last", 1, "(O (s)) (preference early (S (not (q))))", "(E (r))"))
    more = "(:constraints (sometime-before (p) (q))) (:metric minimize (is-violated early))"
    plan = solve(
        timed(*actions, goal="(r)", more=more, domain="(:derived (s) (p))"), mode="fast"
    ).plan
    assert (list(plan), plan.violated) == (["(q)", "(p)", "(last)"], {"early": 1})


def test_a_sum_of_costs_is_the_cost_of_a_plan_with_times():
    action = durative("a", 2, effect="(E (p)) (E (increase (total-cost) 7))")
    text = timed(
        action, goal="(p)", init="(= (total-cost) 1)", more="(:metric minimize (total-cost))"
    )
    plan = solve(text, mode="fast").plan
    assert (plan.cost, plan.metric, plan.makespan) == (7, 8, 2)


def test_total_time_is_the_makespan_without_the_flag_too():
    actions = (
        durative("slow", 9, effect="(E (p))"),
        durative("one", 1, effect="(E (q))"),
        durative("two", 1, "(S (q))", "(E (p))"),
    )
    text = timed(*actions, goal="(p)", init="(at 4 (r))", more=METRIC).replace(
        ":durative-actions", ""
    )
    result = solve(text, mode="cost")
    assert (result.plan.metric, result.lower_bound, result.optimal) == (2.01, 2, True)
    assert (aspplan.validate(text, result.plan).metric, result.warnings) == (2.01, ())


@pytest.mark.parametrize(
    ("metric", "cost", "value"),
    [
        ("(:metric minimize (x))", 3, 103),
        ("(:metric minimize (+ 7 (* 2 (x))))", 6, 213),
        ("", 2, None),
    ],
)
@pytest.mark.parametrize("end", "SE")
def test_the_bound_is_one_on_the_cost(metric, cost, value, end):
    fire = durative("fire", 2, effect=f"({end} (increase (x) 3)) (E (p))")
    result = solve(timed(fire, goal="(p)", init="(= (x) 100)", more=metric), mode="cost")
    assert (result.plan.cost, result.plan.metric) == (cost, value)
    assert (result.lower_bound, result.optimal) == (cost, True)


def test_a_robot_that_must_charge_in_time_gets_a_plan():
    places = [f"l{number}" for number in range(12)]
    links = " ".join(
        f"(near {a} {b}) (near {b} {a})"
        for a, b in zip(["home", *places[:5], "home", *places[6:11]], places, strict=True)
    )
    go = durative(
        "go",
        2,
        "(S (and (u ?a) (near ?a ?b) (>= (x) 1.1)))",
        "(S (not (u ?a))) (S (decrease (x) 1.1)) (E (u ?b))",
        "?a ?b",
    )
    look = durative("look", 1, "(O (u ?a))", "(E (w ?a))", "?a")
    charge = durative("charge", "(- 14 (x))", "(O (u home))", "(E (assign (x) 14))")
    goal = f"(and {' '.join(f'(w {place})' for place in places)})"
    text = timed(
        go,
        look,
        charge,
        goal=goal,
        init=f"(u home) (= (x) 14) {links}",
        objects=" ".join(["home", *places]),
    )
    assert solve(text, mode="fast").plan.makespan == pytest.approx(18 * 2 + 12 + 13.2, abs=0.5)


@pytest.mark.parametrize(
    ("arguments", "code", "cause"),
    [
        ("solve --mode steps", 36, "use mode 'fast', or 'cost'"),
        ("solve --epsilon 0", 36, "epsilon must be"),
        ("solve --paper", 34, "Tarski cannot ground durative actions"),
        ("solve --plans 2", 34, "--plans cannot take a task with durative actions"),
        ("export", 34, "export cannot take a task with durative actions"),
        ("mutex", 34, "mutex cannot take a task with durative actions"),
    ],
)
def test_what_cannot_take_time_says_so(arguments, code, cause):
    done = run(*arguments.split(), *WARD)
    assert done.returncode == code and cause in done.stderr


@pytest.mark.parametrize("method", ["states", "applicable", "layers", "mutex_graph", "cover"])
def test_a_method_that_cannot_take_time_says_so(method):
    with pytest.raises(aspplan.UnsupportedError, match=f"{method}.*durative actions"):
        getattr(aspplan.Planner(*WARD), method)()


def test_clingo_alone_gives_a_schedule():
    result = solve(robots(2, 2), mode="fast", engine="clingo")
    assert (result.stats["engine"], round(result.plan.makespan)) == ("clingo", 11)


@pytest.mark.parametrize(
    ("actions", "goal", "makespan"),
    [
        (  # any number of hoists may run at once
            (
                durative(
                    "hoist", 2, "(S (not (u ?o))) (S (q)) (O (p))", "(E (u ?o)) (E (not (q)))", "?o"
                ),
                durative("sail", 2, "(S (p))", "(S (not (p)))"),
            ),
            "(and (u a) (u b) (not (p)))",
            4.01,
        ),
        (  # counting takes no time, and has no end
            (
                durative("fill", 3, effect="(S (u ?o)) (E (decrease (x) 1))", parameters="?o"),
                "(:action count :precondition (>= (x) 1) :effect (and (r) (increase (x) 1)))",
            ),
            "(and (u a) (u b) (r))",
            3,
        ),
    ],
)
def test_mode_cost_ends_by_itself_on_a_tiny_task(actions, goal, makespan):
    text = timed(*actions, goal=goal, init="(p) (q) (= (x) 1)", objects="a b")
    result = solve(text, mode="cost")
    assert result.plan.makespan == makespan and result.lower_bound <= makespan
