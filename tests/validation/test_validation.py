import pytest
from helpers import FERRY, run, run_json, task, write

import aspplan
from aspplan.files.source import Source
from aspplan.validation import val
from aspplan.validation.plan_reader import read_plan

PLAN = ["(sail a b)", "(lower-ramp van b)", "(board van b)", "(sail b c)", "(debark van c)"]


@pytest.mark.parametrize(
    "text",
    [
        "; by another planner\n(SAIL A B) ; first\n\n( board  van b )\n; cost = 2",
        "1.000: (board van b) [1.000]\r\n0.000: (sail a b) [1.000]",
        "0: (sail a b) [1]\n0: (board van b) [1]",
        "0: SAIL A B [1]\n1: BOARD VAN B [1]",
        "STEP 0: sail(a,b) board(van,b)",
        "step    0: SAIL A B\n        1: BOARD VAN B",
    ],
)
def test_plan_files_of_other_planners(text):
    assert read_plan(Source.from_text("plan", text)) == ["(sail a b)", "(board van b)"]


def test_a_malformed_plan_file():
    with pytest.raises(aspplan.InputError) as caught:
        aspplan.validate(*FERRY, "(sail a b)\n(board van b")
    assert caught.value.line == 2


def test_val_judges_valid_and_invalid_plans():
    assert aspplan.validate(*FERRY, PLAN) == aspplan.Verdict(True, "5 actions, cost 5", "VAL", 5)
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


def test_a_task_that_val_cannot_read_is_no_invalid_plan(tmp_path):
    (path,) = write(tmp_path, odd=task("(:action 1<2 :effect (p))", "(p)"))
    verdict = aspplan.validate(path, path, ["(1<2)"])
    assert (verdict.valid, verdict.judge) == (True, "aspplan")
    assert "VAL cannot read" in verdict.message


def test_a_repeated_section_is_no_invalid_plan(tmp_path):
    text = task(
        "(:action a :precondition (and (q) (r)) :effect (p))", "(p)", init="(q)) (:init (r)"
    )
    (path,) = write(tmp_path, twice=text)
    assert aspplan.validate(path, path, ["(a)"]).valid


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


def test_the_command(tmp_path):
    assert run("solve", *FERRY, "--plan-file", tmp_path / "plan").returncode == 0
    done = run("validate", *FERRY, tmp_path / "plan")
    assert (done.returncode, done.stdout) == (0, "Plan valid, judged by VAL: 5 actions, cost 5\n")
    (tmp_path / "plan").write_text("(board van b)")
    code, report = run_json("validate", *FERRY, tmp_path / "plan")
    assert (code, report["valid"], report["step"]) == (1, False, 1)
    assert run("validate", *FERRY, tmp_path / "missing").returncode == 31
