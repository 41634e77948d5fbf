"""PDDL as people write and save it, and errors that say where and why."""

import re
from random import Random

import pytest
from helpers import ALL_PROBLEMS, FERRY, solve, sources, task, write
from hypothesis import given, strategies
from random_tasks import any_tasks

import aspplan
from aspplan.analysis.execution import Executor
from aspplan.files.source import MAX_FILE_BYTES
from aspplan.grounding import instances
from aspplan.grounding.grounder import ground
from aspplan.model.forms import MAX_NESTING
from aspplan.pddl.reader import read_task
from aspplan.pipeline.stages import Pipeline
from aspplan.transforms.temporal.event_task import compressed_task

FLICK = "(:action flick :effect (p))"


def plan_of(*texts, **options):
    return list(solve(*texts, **options).plan)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\u2028"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(encoding, line_end):
    if (encoding, line_end) == ("cp1252", "\u2028"):
        line_end = "\r\r\n"
    text = "; déjà vu\n" + task("(:action Éclair :effect (P))", "(p)") + "\n\x1a"
    result = solve(text.replace("\n", line_end).encode(encoding))
    assert list(result.plan) == ["(éclair)"]
    assert bool(result.warnings) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("encoding", "comment"),
    [
        ("shift_jis", "シミュレーション用、ランプをつける"),  # the bytes hold 0x85
        ("gbk", "机器人移动到下一个位置"),
        ("euc_kr", "로봇을 이동한다"),
        ("cp1251", "Робот едет… дальше"),
        ("cp850", "für die Größe à la carte"),
        ("utf-8", "-*- coding: latin-1 -*- ═══ 😀"),
    ],
)
def test_a_comment_in_any_encoding_stays_a_comment(encoding, comment):
    result = solve(f"; {comment}\n{task(FLICK, '(p)')} ; {comment}".encode(encoding))
    assert (list(result.plan), result.warnings) == (["(flick)"], ())


@pytest.mark.parametrize(
    "name",
    [
        "not",
        "and",
        "either",
        "object",
        "1st",
        "42",
        "a.b",
        'q"x',
        "a\\b",
        "<b>",
        "%",
        "ok?",
        "东京",
    ],
)
def test_one_odd_name_for_a_type_a_predicate_an_action_and_an_object(name):
    text = task(
        f"(:action {name} :parameters (?x - {name}) :effect ({name} ?x))",
        goal=f"({name} {name})",
        predicates=f"({name} ?x)",
        objects=f"{name} - {name}",
        domain=f"(:types {name})",
    )
    assert plan_of(text) == plan_of(text, rules="") == [f"({name} {name})"]


def test_sections_in_any_order_and_obsolete_ones():
    text = """(define (problem t) (:goal (q a)) (:length (:serial 2))
          (:objects a -thing) (:constraints))
        (define (domain d)
          (:action go :effect (p?x) :parameters (?x - thing) :precondition (base))
          (:axiom :vars (?x - thing) :context (p ?x) :implies (q ?x))
          (:timeless (base)) (:predicates (p ?x) (q ?x) (base))
          (:types thing - top top) (:functions))"""
    assert plan_of(text) == ["(go a)"]


def test_object_names_may_start_with_a_hyphen():
    text = task("(:action a :parameters (?x) :effect (p ?x))", "(p -b)", "(p ?x)", objects="-a -b")
    assert plan_of(text) == ["(a -b)"]


def test_files_in_either_order_or_found_beside_the_problem():
    planners = [aspplan.Planner(*FERRY), aspplan.Planner(*FERRY[::-1]), aspplan.Planner(FERRY[1])]
    assert len({planner.task.actions for planner in planners}) == 1


@pytest.mark.parametrize(
    "name", ["domain", "p01x-domain", "p01-domain", "domain_p01x", "domain-p01x"]
)
def test_names_of_a_domain_beside_the_problem(tmp_path, name):
    problem, _ = write(tmp_path, p01x=FERRY[1].read_text(), **{name: FERRY[0].read_text()})
    assert aspplan.Planner(problem).task.name == "one-car"


def test_a_differing_domain_name_is_a_warning():
    result = solve(task(FLICK, "(p)").replace("(:domain d)", "(:domain e)"))
    assert result.status == "solved"
    assert result.warnings == ("file1:3:30: the problem is for domain 'e', not 'd'",)


def test_an_error_shows_place_line_cause_and_suggestion(tmp_path):
    text = task("(:action go\n  :effect (awoke))", "(awake)", predicates="(awake)")
    (path,) = write(tmp_path, bad=text)
    with pytest.raises(aspplan.InputError) as caught:
        aspplan.Planner(path)
    assert (caught.value.file, caught.value.line, caught.value.column) == (str(path), 3, 12)
    assert str(caught.value).splitlines() == [
        f"{path}:3:12: undeclared predicate 'awoke'; did you mean 'awake'?",
        "    :effect (awoke)))",
        "             ^",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)), "not a text file"),
        (task(FLICK, "(p)") + ")", "no opening one"),
        (task(FLICK, "(p)", objects="a b", init="(= a b)"), "can never be true"),
        (task(FLICK, "(p)", objects="a", init="(not (= a a))"), "can never be true"),
        (task("(:action a :parameters (?x - box))", "(p)", "(p) (q ?x - box)"), "undeclared type"),
        (task(FLICK, "(p) (q)"), "'and' missing"),
        (task(FLICK, "(p a)", objects="a"), "takes 0 arguments"),
        (task("(:action a :efect (p))", "(p)"), "did you mean ':effect'"),
        (task("(:action a :effect (p) (q))", "(p)"), "'and' missing"),
        (task("(:action a :effect (or (p) (q)))", "(p)"), "cannot stand here"),
        (task("(:derived (p) (not (q))) (:derived (q) (p))", "(p)"), "cannot be stratified"),
        (task("(:derived (p) (q))" + FLICK, "(p)"), "changes the derived"),
        (task("(:derived (p) (q))", "(p)", init="(p)"), "sets the derived"),
        (task(FLICK, "(p)", domain="(:types a - b b - a)"), "cycle"),
        (
            task(FLICK, "(p)", domain="(:functions (f))", init="(= (f) 1) (= (f) 2)"),
            "two different",
        ),
        (task(FLICK, "(not " * MAX_NESTING + "(p)" + ")" * MAX_NESTING), "nesting"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_malformed_input(text, cause):
    with pytest.raises(aspplan.InputError, match=re.escape(cause)) as caught:
        solve(text)
    assert caught.value.line


def test_a_file_over_the_size_limit():
    with pytest.raises(aspplan.InputError, match="64 MB"):
        aspplan.Planner.from_text(b" " * (MAX_FILE_BYTES + 1))


METRIC = "(:metric minimize (total-cost))"


@pytest.mark.parametrize(
    ("text", "feature"),
    [
        (task("(:process a :effect (p))", "(p)"), "processes"),
        (task(FLICK, "(or (q) (preference nice (p)))"), "preferences"),
        (task(FLICK, "(p)", domain="(:functions (f) - object)"), "object fluents"),
        (task("(:action a :effect (oneof (p) (q)))", "(p)"), "nondeterministic"),
        (task(FLICK, "(p)", problem="(:constraints (preference a (within 3 (p))))"), "within"),
        (task(FLICK, "(> (is-violated a) 0)"), "outside the metric"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_unsupported_features_are_refused_by_name(text, feature):
    with pytest.raises(aspplan.UnsupportedError, match=feature) as caught:
        solve(text)
    assert caught.value.line


def test_costs_add_up_exactly():
    effect = "(and (p) (increase (total-cost) 0.1) (increase total-cost (/ (* 2 (f)) 4)))"
    text = task(
        f"(:action a :effect {effect})",
        "(p)",
        init="(= (f) .4)",
        domain="(:functions (f))",
        problem=METRIC,
    )
    plan = solve(text).plan
    assert plan.cost == 0.3
    assert str(plan).endswith("; cost = 0.3 (general cost)\n")


def test_an_action_without_a_cost_never_applies_and_says_so():
    text = task(
        "(:action a :parameters (?x) :effect (and (p) (increase (total-cost) (f ?x))))",
        "(p)",
        objects="u v",
        init="(= (f v) 7)",
        domain="(:functions (f ?x))",
        problem=METRIC,
    )
    result = solve(text)
    assert list(result.plan) == ["(a v)"]
    assert "(a u)" in result.warnings[0]


def test_nesting_up_to_the_limit():
    depth = MAX_NESTING // 2 - 3
    goal = "(and (p) (or (q) " * depth + "(p)" + "))" * depth
    assert plan_of(task(FLICK + "(:action other :precondition (p) :effect (q))", goal)) == [
        "(flick)"
    ]


def test_a_conjunction_of_50000_atoms():
    atoms = " ".join(f"(on o{number})" for number in range(50_000))
    objects = " ".join(f"o{number}" for number in range(50_000))
    actions = (
        f"(:action all :effect (and {atoms})) (:action end :precondition (and {atoms}) :effect (p))"
    )
    result = solve(task(actions, f"(and (p) {atoms})", "(p) (on ?x)", objects=objects))
    assert list(result.plan) == ["(all)", "(end)"]
    assert "mutex analysis was skipped" in result.warnings[0]


def test_disjunctions_effects_and_quantifiers_do_not_multiply_out():
    count = 30
    variables = " ".join(f"?v{n}" for n in range(count))
    chain = " ".join(f"(or (a ?v{n}) (b ?v{n + 1}))" for n in range(count - 1))
    actions = f"""
        (:action seta :parameters (?x) :effect (a ?x))
        (:action setb :parameters (?x) :effect (b ?x))
        (:action end :precondition (and (forall (?x) (or (a ?x) (b ?x)))
                                        (exists ({variables}) (and {chain})))
         :effect (and (p) (forall (?x) (when (a ?x) (not (b ?x))))))"""
    objects = " ".join(f"o{n}" for n in range(count))
    result = solve(task(actions, "(p)", "(p) (a ?x) (b ?x)", objects=objects))
    assert result.plan.makespan == 2
    assert result.stats["task"]["actions"] == 2 * count + 1


def test_quantifiers_over_a_type_without_objects():
    types = "(:types none)"
    assert plan_of(task(FLICK, "(forall (?x - none) (q))", domain=types)) == []
    assert solve(task(FLICK, "(exists (?x - none) (p))", domain=types)).status == "unsolvable"


@pytest.mark.parametrize("problem", ALL_PROBLEMS, ids=lambda path: path.stem)
def test_a_mutated_file_gives_a_task_or_an_error(problem):
    original = problem.with_name("domain.pddl").read_text() + problem.read_text()
    tokens = re.findall(r"[()]|[^\s()]+", re.sub(";.*", "", original))
    extras = [
        "()",
        "-",
        "?",
        "=",
        "1.5",
        "(not)",
        "(either)",
        ":x",
        "(forall)",
        "(= a)",
        "\0",
        "(and (and))",
    ]
    random = Random(problem.stem)
    outcomes = set()
    for _ in range(300):
        mutant = list(tokens)
        for _ in range(random.randint(1, 2)):
            position = random.randrange(len(mutant))
            if mutant[position] == "(" and random.random() < 0.8:  # replace a whole form
                end, depth = position + 1, 1
                while depth and end < len(mutant):
                    depth += {"(": 1, ")": -1}.get(mutant[end], 0)
                    end += 1
            else:
                end = position + random.randint(0, 1)
            mutant[position:end] = random.choice(
                ([], [random.choice(tokens)], [random.choice(extras)])
            )
        try:
            task = read_task(sources(" ".join(mutant)))
            outcomes.add(
                type(Pipeline(compressed_task(task).lifted if task.temporal else task).task())
            )
        except (aspplan.InputError, aspplan.UnsupportedError) as error:
            assert error.line
            outcomes.add(aspplan.Error)
    assert outcomes == {aspplan.Task, aspplan.Error}


@given(any_tasks, strategies.sampled_from([0, 10**9]))
def test_the_ground_task_has_the_same_transitions(random_task, few_instances):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(instances, "_FEW_INSTANCES", few_instances)
        ground_task = ground(read_task(sources(random_task.pddl()))).task
    executor = Executor(ground_task)
    state_of = {random_task.init: executor.initial}
    for state in (order := [random_task.init]):
        applicable = {
            name: number
            for number, name in enumerate(ground_task.actions)
            if executor.operator(number).applies(state_of[state])
        }
        assert applicable.keys() == random_task.graph[state].keys()
        assert executor.is_goal(state_of[state]) == random_task.is_goal(state)
        for name, after in random_task.graph[state].items():
            order += [after] * (after not in state_of)
            reached = executor.run(state_of[state], [applicable[name]])
            assert state_of.setdefault(after, reached) == reached
