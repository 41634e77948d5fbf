"""PDDL that was pasted from slides, or merged from several files."""

import re
import subprocess
import sys

import pytest
from helpers import ALL_PROBLEMS, run, solve, task, write

import aspplan
from aspplan.options import MODES

LAMPS = task(
    "(:action light :parameters (?l - lamp) :effect (lit ?l))",
    goal="(forall (?l - lamp) (lit ?l))",
    predicates="(lit ?l - lamp)",
    objects="porch attic - lamp",
    domain="(:types lamp)",
)


@pytest.mark.parametrize(
    ("objects", "named"),
    [
        ("porch attic \u2013 lamp", "en dash"),
        ("porch attic \u2014lamp", "em dash"),
        ("porch attic \u2212 lamp", "minus sign"),
        ("porch attic \uf02d lamp", "F02D"),
        ("porch attic \u30fc lamp", "prolonged sound"),
        ("porch attic -\ufe0f lamp", "variation selector"),
        ("porch attic -- lamp", "'--'"),
        ("back\u2011porch - lamp", "non-breaking hyphen"),
        ("\u201cporch\u201d - lamp", "left double quotation mark"),
        ("porch\u2019 - lamp", "right single quotation mark"),
        ("por\xadch - lamp", "soft hyphen"),
        ("por\u200bch - lamp", "zero width space"),
        ("porch \u2060 - lamp", "word joiner"),
        ("porch \u2026 - lamp", "ellipsis"),
        ("\ufb01re - lamp", "ligature fi"),
        ("porch - lamp\uff09", "fullwidth right parenthesis"),
    ],
)
def test_typographic_characters_are_named(objects, named):
    with pytest.raises(aspplan.InputError, match=named) as caught:
        solve(LAMPS.replace("porch attic - lamp", objects))
    assert caught.value.line == 3


def test_typography_in_comments_and_between_words_does_no_harm():
    result = solve(
        "; \u201cquoted\u201d \u2013\xa0text\n" + LAMPS.replace("porch ", "\u200bporch\xa0")
    )
    assert len(result.plan) == 2
    (warning,) = result.warnings
    assert warning.startswith("file1:4:") and "no-break space" in warning


@pytest.mark.parametrize("line_end", "\v\x85\u2028")
def test_a_soft_return_ends_a_comment(line_end):
    assert len(solve(LAMPS.replace("porch ", f"porch ; and{line_end}")).plan) == 2


DOMAIN = """\
(define (domain d)
  (:predicates (at ?x) (road ?x ?y)
               (lit ?x) (dark ?x))
  (:action go
    :parameters (?x ?y)
    :precondition (and (at ?x)
                       (or (road ?x ?y)
                           (road ?y ?x))
                       (not (dark ?y)))
    :effect (and (not (at ?x))
                 (when (lit ?x)
                       (and (lit ?y) (not (dark ?y))))
                 (at ?y)))
  (:action wait :parameters () :effect (and)))
(define (problem p) (:domain d) (:objects a b)
  (:init (at a)
         (road a b)
         (lit a))
  (:goal (at b)))
"""


@pytest.mark.parametrize("parenthesis", "()")
@pytest.mark.parametrize("times", [0, 2], ids=["missing", "doubled"])
def test_a_slipped_parenthesis_is_reported_on_its_line(parenthesis, times):
    wrong = []
    for offset in (offset for offset, char in enumerate(DOMAIN) if char == parenthesis):
        with pytest.raises(aspplan.InputError, match="parenthesis") as caught:
            solve(DOMAIN[:offset] + parenthesis * times + DOMAIN[offset + 1 :])
        if caught.value.line != DOMAIN.count("\n", 0, offset) + 1:
            wrong.append((DOMAIN[offset - 15 : offset + 15], str(caught.value)))
    assert wrong == []


@pytest.mark.parametrize("problem", ALL_PROBLEMS, ids=lambda path: path.stem)
def test_a_file_that_is_cut_off_lacks_a_parenthesis(problem):
    text = re.sub(";.*", "", problem.with_name("domain.pddl").read_text()).strip()
    for end in range(1, len(text), 7):
        with pytest.raises(aspplan.InputError, match="parenthesis"):
            solve(text[:end])


TWO_WAYS = task(
    """(:action open :precondition (q) :effect (and (p) (increase (total-cost) 5)))
    (:action open :precondition (r) :effect (and (p) (s) (increase (total-cost) 1)))
    (:action learn :effect (and (r) (increase (total-cost) 1)))""",
    goal="(p)",
    predicates="(p) (q) (r) (s)",
    init="(q)",
    problem="(:metric minimize (total-cost))",
)


@pytest.mark.parametrize("rules", [None, ":- last(9)."])
def test_actions_that_share_a_name_stay_apart(rules):
    assert list(solve(TWO_WAYS, rules=rules).plan) == ["(open)"]
    result = solve(TWO_WAYS, mode="cost", rules=rules)
    assert (list(result.plan), result.plan.cost) == (["(learn)", "(open)"], 2)
    assert "several actions are named 'open'" in result.warnings[0]


def test_rules_bind_every_action_of_a_name():
    result = solve(TWO_WAYS, rules=':- occurs(action("open"), T), T < 3.', max_steps=4)
    assert result.plan.steps[-1] == ["(open)"] and result.plan.makespan == 3
    assert solve(TWO_WAYS, rules=':- occurs(action("open"), _).').status == "unsolvable"


def test_a_shared_name_in_a_plan_means_whichever_action_works(tmp_path):
    (path,) = write(tmp_path, task=TWO_WAYS.replace("(:goal (p))", "(:goal (s))"))
    verdict = aspplan.validate(path, ["(learn)", "(open)"])
    assert (verdict.valid, verdict.cost) == (True, 2)
    assert not aspplan.validate(path, ["(open)"])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (task("(:action a :effect (p))" * 2, "(p)"), "'a' is repeated"),
        (task("(:action a :effect (p))", "(p)", "(p) (q ?x - box)"), "undeclared type 'box'"),
        (task("(:action a :effect (p))", "(p)", objects="b", init="(= b b)"), "always true"),
    ],
    ids=["action", "type", "equality"],
)
@pytest.mark.parametrize("mode", MODES)
def test_what_other_planners_tolerate_draws_a_warning(text, warning, mode):
    result = solve(text, mode=mode, plans=2)
    assert list(map(list, result.plans)) == [["(a)"]]
    assert warning in result.warnings[0]


@pytest.mark.parametrize("command", ["solve", "export"])
def test_swapped_arguments_are_shown_beside_unsolvable(tmp_path, command):
    text = task(
        "(:action a :parameters (?c - car ?t - town) :precondition (at ?t ?c) :effect (p))",
        goal="(p)",
        predicates="(p) (at ?c - vehicle ?t - town)",
        objects="van - car york - town",
        init="(at van york)",
        domain="(:types car - vehicle town)",
    )
    assert solve(text.replace("(at ?t ?c)", "(at ?c ?t)")).warnings == ()
    done = run(command, *write(tmp_path, task=text))
    assert done.returncode == 11
    assert "task.pddl:2:63: '?t' is of type town, and so never of the expected" in done.stderr


def test_the_nesting_limits_need_no_room_on_the_c_stack():
    """Python 3.12 limits that stack by itself. A small one shows the same fault on any version."""
    count = 490
    variables = " ".join(f"?v{n}" for n in range(count))
    chain = " ".join(f"(next ?v{n} ?v{n + 1})" for n in range(count - 1))
    text = task(
        f"""(:action link :parameters (?x) :effect (next ?x ?x))
        (:action end :precondition (exists ({variables}) (and {chain}))
         :effect (and (p) (increase (total-cost) {"(+ 1 " * count}1{")" * count})))""",
        goal="(and " * count + "(p)" + ")" * count,
        predicates="(p) (next ?x ?y)",
        objects="a",
        init="(and " * count + ")" * count,
    )
    script = """if True:
        import sys, threading
        from aspplan.files.source import Source
        from aspplan.grounding.grounder import ground
        from aspplan.pddl.reader import read_task
        from aspplan.validation.simulator import simulate

        def check():
            task = read_task([Source.from_text("task", sys.stdin.read())])
            print(len(ground(task).task.actions), simulate(task, ["(link a)", "(end)"]).valid)

        threading.stack_size(2**17)
        threading.Thread(target=check).start()"""
    done = subprocess.run(
        [sys.executable, "-c", script], input=text, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("2 True\n", "")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (LAMPS.replace("porch attic", "porch, attic"), "comma is read as a space"),
        (LAMPS.replace("porch attic", "porch,attic ,"), "comma is read as a space"),
        (f"```pddl\n{LAMPS}\n```", "1:1: this Markdown fence"),
        (
            f"Here it is (I hope):\n\n~~~\n{LAMPS}\n~~~\nEnjoy, and don\u2019t worry :)",
            "3:1: this Markdown",
        ),
        (f"{LAMPS}\n```\n", "Markdown fence"),
        (LAMPS.replace("(:init ", "(:init (= (watts porch) 3) (= (watts attic) 4)"), "'watts'"),
        (LAMPS.replace("(:init ", "(:init (= watts 3)"), "'watts'"),
    ],
)
def test_what_comes_along_is_skipped_with_one_warning(text, warning):
    result = solve(text)
    assert sorted(result.plan) == ["(light attic)", "(light porch)"]
    assert [warning in message for message in result.warnings] == [True]


def test_a_comma_within_a_name_that_is_used_again_stays():
    result = solve(
        LAMPS.replace("porch attic", "c1,1 c1,2").replace("(:init ", "(:init (lit c1,1)")
    )
    assert list(result.plan) == ["(light c1,2)"] and "part of a name" in result.warnings[0]


def test_files_without_a_command_are_solved(tmp_path):
    (file,) = write(tmp_path, lamps=LAMPS)
    for words in ([file], ["--mode", "fast", file]):
        assert "(light porch)" in run(*words).stdout
    assert "invalid choice: 'slove'" in run("slove", file).stderr


def test_an_error_names_a_comma_that_was_read_as_part_of_a_name():
    with pytest.raises(
        aspplan.InputError, match=r"undeclared object '1' \(a comma is read as part"
    ):
        solve(LAMPS.replace("porch attic", "1,2,3").replace("(:init ", "(:init (lit 1)"))
    both = LAMPS.replace("porch attic", "a b a,b").replace("(:init ", "(:init (lit a,b)")
    assert len(solve(f"```pddl title=x.pddl\n{both}\n```").plan) == 2
