import pytest
from helpers import FERRY, run, run_json, task, write

import aspplan
from aspplan.validation import val

PLAN = ["(sail a b)", "(lower-ramp van b)", "(board van b)", "(sail b c)", "(debark van c)"]


@pytest.mark.val
def test_val_judges_valid_and_invalid_plans():
    assert str(aspplan.validate(*FERRY, PLAN)) == "Plan valid, judged by VAL: 5 actions, cost 5"
    verdict = aspplan.validate(*FERRY, [PLAN[0], *PLAN[2:]])
    assert (verdict.valid, verdict.judge, verdict.step, verdict.condition) == (
        False,
        "VAL",
        2,
        "(loading)",
    )
    verdict = aspplan.validate(*FERRY, PLAN[:-1])
    assert (verdict.valid, verdict.judge, verdict.condition) == (False, "VAL", "(car-at van c)")


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        ("(sale a b)", "did you mean 'sail'"),
        ("(sail a)", "2 arguments"),
        ("(sail a van)", "not of type island"),
        ("(sail a z)", "no object 'z'"),
    ],
)
def test_actions_that_the_task_does_not_have(action, cause):
    verdict = aspplan.validate(*FERRY, [action])
    assert not verdict
    assert cause in verdict.message


@pytest.mark.val
@pytest.mark.parametrize(
    ("text", "plan"),
    [
        (task("(:action 1<2 :effect (p))", "(p)"), "(1<2)"),
        (
            task(
                "(:action a :parameters (?x) :effect (p ?x))",
                "(and (p zoë) (not (p zoé)))",
                "(p ?x)",
                objects="zoë zoé",
            ),
            "(a zoë)",
        ),
        (
            task(
                """(:derived (stuck ?v - truck) (q))
                (:action go :parameters (?v - vehicle)
                 :precondition (not (stuck ?v)) :effect (p))""",
                "(p)",
                "(p) (q) (stuck ?v - vehicle)",
                init="(q)",
                objects="t - truck s - sledge",
                domain="(:types truck sledge - vehicle)",
            ).replace("(:predicates", "(:requirements :adl :derived-predicates) (:predicates"),
            "(go s)",
        ),
        (
            task(
                "(:action a :precondition (and (q) (r)) :effect (p))", "(p)", init="(q)) (:init (r)"
            ),
            "(a)",
        ),
        (
            task(
                "(:axiom :vars (?x) :context (q) :implies (p ?x b)) (:action a :effect (q))",
                "(p b b)",
                "(p ?x ?y) (q)",
                objects="b",
            ),
            "(a)",
        ),
    ],
    ids=["symbols", "accents", "typed head", "repeated section", "axiom"],
)
def test_val_gets_in_plain_form_what_it_cannot_read_or_misreads(tmp_path, text, plan):
    (path,) = write(tmp_path, task=text)
    verdict = aspplan.validate(path, [plan])
    assert (verdict.valid, verdict.judge) == (True, "VAL")
    assert "in plain form" in verdict.message
    verdict = aspplan.validate(path, [])
    assert (verdict.valid, verdict.judge) == (False, "VAL")


def test_a_plan_that_val_rejects_in_every_form_is_invalid(monkeypatch):
    monkeypatch.setattr(val, "_run", lambda *arguments: False)
    verdict = aspplan.validate(*FERRY, PLAN)
    assert (verdict.valid, verdict.judge) == (False, "VAL")


def test_the_domain_is_found_beside_the_problem(tmp_path):
    (tmp_path / "plan").write_text("\n".join(PLAN))
    assert aspplan.validate(FERRY[1], PLAN) and aspplan.validate(problem=FERRY[1], plan=PLAN)
    assert run("validate", FERRY[1], tmp_path / "plan").returncode == 0
    with pytest.raises(aspplan.UsageError, match="None"):
        aspplan.validate(*FERRY, None)


@pytest.mark.val
def test_val_on_the_path_or_absent(monkeypatch, tmp_path):
    program, environment = val._command()
    monkeypatch.setattr(val.importlib.util, "find_spec", lambda name: None)
    monkeypatch.setenv("PATH", str(tmp_path))
    verdict = aspplan.validate(*FERRY, PLAN)
    assert (verdict.valid, verdict.judge) == (True, "aspplan")
    assert "not installed" in verdict.message
    (tmp_path / "validate").symlink_to(program)
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    assert aspplan.validate(*FERRY, PLAN).judge == "VAL"


@pytest.mark.val
def test_the_command(tmp_path):
    assert run("solve", *FERRY, "--plan-file", tmp_path / "plan").returncode == 0
    done = run("validate", *FERRY, tmp_path / "plan")
    assert (done.returncode, done.stdout) == (0, "Plan valid, judged by VAL: 5 actions, cost 5\n")
    (tmp_path / "plan").write_text("(board van b)")
    code, report = run_json("validate", *FERRY, tmp_path / "plan")
    assert (code, report["valid"], report["step"]) == (1, False, 1)
    assert run("validate", *FERRY, tmp_path / "missing").returncode == 31


def judged(tmp_path, precondition, effect, init, plan=("(a)",), **more):
    action = f"(:action a :parameters () :precondition {precondition} :effect (and (p) {effect}))"
    domain = "(:functions (x) (y) (total-cost))"
    text = task(action, more.pop("goal", "(p)"), init=init, domain=domain, **more)
    return aspplan.validate(*write(tmp_path, task=text), plan)


@pytest.mark.val
@pytest.mark.parametrize(
    ("precondition", "effect", "init", "remark"),
    [
        ("()", "(scale-up (x) 2) (scale-up (x) 3)", "(= (x) 1)", "refuses two scalings"),
        ("(not (> (x) 200))", "", "", "stops where it reads a number that has no value"),
        ("(> (x) 5)", "", "(= (x) 4294967296)", "wraps whole numbers"),
        ("(> (x) 0)", "", "(= (x) 0.00001)", ""),
        ("(not (= (x) 0))", "", "(= (x) (/ 1 300000))", "within 0.0001"),
        (
            "(not (= (+ (* (y) (y) (y)) 1) (* (y) (y) (y))))",
            "",
            "(= (y) 2000000000)",
            "rounds numbers",
        ),
    ],
)
def test_vals_arithmetic_overturns_no_valid_plan(tmp_path, precondition, effect, init, remark):
    verdict = judged(tmp_path, precondition, effect, init)
    assert verdict.valid and remark in verdict.message
    assert "cannot read this" not in verdict.message


@pytest.mark.val
@pytest.mark.parametrize(
    ("metric", "effect", "ending"),
    [
        ("maximize (x)", "(increase (x) 2)", "is 5"),
        ("minimize (* (x) (total-time))", "(scale-up (x) 2)", "is 8"),
        ("minimize (total-cost)", "(increase (x) 1) (increase (total-cost) (x))", "is 3"),
        ("maximize (y)", "", "has no value"),
    ],
)
def test_a_plan_is_judged_under_any_metric(tmp_path, metric, effect, ending):
    arguments = tmp_path, "()", effect, "(= (x) 1) (= (total-cost) 0)"
    verdict = judged(*arguments, ["(a)", "(a)"], problem=f"(:metric {metric})")
    assert (verdict.valid, verdict.judge, verdict.cost) == (True, "VAL", None)
    assert verdict.message.startswith(f"2 actions, and the metric {ending}")
    assert not judged(*arguments, [], problem=f"(:metric {metric})").valid


@pytest.mark.parametrize(
    ("precondition", "more", "ending"),
    [
        ("(>= (x) (y))", {}, "does not hold: (x) is 23, (y) is 38.5"),
        ("(or (q) (> (* 2 (x)) 50))", {}, "does not hold: (* 2 (x)) is 46, (x) is 23"),
        ("()", {"goal": "(= (x) 3)"}, "the goal (= (x) 3) does not hold: (x) is 24"),
        ("()", {"problem": "(:constraints (always (<= (x) 23)))"}, "(<= (x) 23)): (x) is 24"),
    ],
)
def test_a_failed_comparison_shows_its_values(tmp_path, precondition, more, ending):
    verdict = judged(tmp_path, precondition, "(increase (x) 1)", "(= (x) 23) (= (y) 38.5)", **more)
    assert not verdict.valid and ending in verdict.message


def test_a_missing_plan_is_bad_usage():
    code, report = run_json("validate", *FERRY)
    assert code == 36 and report["message"].startswith("the plan is missing")


def test_the_last_plan_in_enhsps_output_is_judged():
    def found(actions):
        lines = "".join(f"{time}.0: {action}\n" for time, action in enumerate(actions))
        return f"h(I):2.5\n g(n)= 1.0 h(n)=1.8\n\nFound Plan:\n{lines}\nPlan-Length:5\n"

    head = "Domain parsed\nProblem parsed\nGrounding..\n|F|:1\n"
    assert aspplan.validate(*FERRY, head + found(PLAN[:2]) + found(PLAN)).cost == 5
    assert aspplan.validate(*FERRY, head + found([])).condition == "(car-at van c)"
    with pytest.raises(aspplan.InputError, match="holds no plan"):
        aspplan.validate(*FERRY, f"{head}Problem unsolvable\n")


def test_a_plan_as_people_paste_it():
    fenced = "\n".join(["```lisp", "(sail a, b)", *PLAN[1:], "```"])
    unlabelled = "\n".join(["Found Plan:", "0.0: -----waiting---- [1.0]", *PLAN, "Plan-Length:5"])
    assert aspplan.validate(*FERRY, fenced).cost == aspplan.validate(*FERRY, unlabelled).cost == 5


def test_a_value_of_thousands_of_digits_is_shown_in_brief(tmp_path):
    verdict = judged(
        tmp_path, "()", "(scale-up (x) (x))", "(= (x) 10)", ["(a)"] * 14, goal="(< (x) 5)"
    )
    assert "(x) is about 10^16384" in verdict.message


@pytest.mark.parametrize(
    "shape",
    [
        lambda words: tuple(words),
        lambda words: list(words),
        lambda words: (words[0], tuple(words[1:])),
        lambda words: [f"({' '.join(words)})"],  # a step
        lambda words: str(tuple(words)),
    ],
)
def test_actions_as_tuples(shape):
    plan = [shape(action[1:-1].split()) for action in PLAN]
    assert aspplan.Planner(*FERRY).validate(plan).cost == 5


def test_an_item_that_is_no_action_is_a_usage_error():
    with pytest.raises(aspplan.UsageError, match="not 3"):
        aspplan.validate(*FERRY, [3])


def test_joined_plan_files_are_not_merged():
    plan = "\n".join([*PLAN, "; cost = 5 (unit cost)", ""])
    assert aspplan.validate(*FERRY, plan * 2).message.startswith("all 2 plans")


@pytest.mark.val
@pytest.mark.parametrize(("condition", "judge"), [("(p)", "aspplan"), ("(and)", "VAL")])
def test_val_gets_actions_that_share_a_time_as_they_are(condition, judge):
    actions = f"(:action lift :effect (p)) (:action pass :precondition {condition} :effect (q))"
    verdict = aspplan.validate(task(actions, "(and (p) (q))"), "0.000: (lift)\n0.000: (pass)\n")
    assert (verdict.valid, verdict.judge) == (True, judge)
    assert "ran one after the other" in verdict.message


@pytest.mark.val
def test_val_does_not_accept_a_cost_without_a_value():
    ride = "(:action ride :effect (and (p) (increase (total-cost) (fare))))"
    more = {"domain": "(:functions (fare))", "problem": "(:metric minimize (total-cost))"}
    verdict = aspplan.validate(task(ride, "(p)", **more), ["(ride)"])
    assert (verdict.valid, verdict.judge) == (False, "aspplan")
    assert verdict.message.endswith("(VAL stops where it reads a number that has no value)")


def test_the_legs_of_one_plan_are_judged_together():
    legs = "\n".join([*PLAN[:2], "; cost = 2 (unit cost)", *PLAN[2:], "; cost = 3 (unit cost)"])
    assert aspplan.validate(*FERRY, legs).cost == 5


def test_a_comment_that_another_planner_prints_hides_no_action():
    assert aspplan.validate(*FERRY, "\n".join([";;;; Solution Found", *PLAN])).cost == 5


def test_a_number_may_stand_before_the_words_of_an_action():
    plan = [(time, *action[1:-1].split()) for time, action in enumerate(PLAN)]
    assert aspplan.validate(*FERRY, plan).cost == 5
    assert aspplan.validate(*FERRY, [(time, name, rest) for time, name, *rest in plan]).cost == 5
    with pytest.raises(aspplan.UsageError, match=r"expected \(start, action"):
        aspplan.validate(*FERRY, [("sail a b", 0)])
