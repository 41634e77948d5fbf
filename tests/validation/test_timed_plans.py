"""Our validator on plans with times, against VAL and against brute force."""

import json
import time
from fractions import Fraction
from random import Random

import pytest
from helpers import ROOT, durative, run, sources, timed, write
from hypothesis import given, strategies
from temporal_tasks import plan_text, temporal_tasks, trips_val

import aspplan
from aspplan.pddl.reader import read_task
from aspplan.validation.happenings import Happenings
from aspplan.validation.judging import simulate_file
from aspplan.validation.val import _run as run_val

CASES = sorted((ROOT / "tests/temporal_cases").glob("*/plan.txt"))
MAKE_P = durative("make", 2, effect="(E (p))")


def own_verdict(text, plan):
    return simulate_file(read_task(sources(text)), *sources(plan))[0][1]


@pytest.mark.val
@pytest.mark.outcomes(valid=0.2, invalid=0.2)
@given(temporal_tasks(most_parameters=2), strategies.integers(0, 999))
def test_the_timed_simulator_agrees_with_val_and_with_brute_force(task, seed):
    random = Random(seed)
    plan = task.random_plan(random)
    if random.random() < 0.6:
        plan.append((random.randrange(8), random.choice(task.actions)))
    task.goal = task.goal[: random.choice((0, 0, 1))]
    verdict = own_verdict(task.pddl(), plan_text(plan))
    assert verdict.valid == task.is_plan(plan), verdict.message
    # VAL lets an event change what an effect of another reads, if that effect does not fire.
    if (
        plan
        and not trips_val(plan)
        and not (task.has_conditional_effects and "gap" in verdict.message)
    ):
        texts, deadline = [task.domain(), task.problem()], time.monotonic() + 60
        assert run_val(texts, plan_text(plan).splitlines(), [], deadline) == verdict.valid
    return "valid" if verdict.valid else "invalid"


@pytest.mark.val
@pytest.mark.parametrize("plan", CASES, ids=lambda path: path.parent.name)
def test_val_confirms_the_plan_of_each_case(plan):
    verdict = aspplan.validate(plan.with_name("domain.pddl"), plan.with_name("problem.pddl"), plan)
    assert (verdict.valid, verdict.judge) == (True, "VAL")


@pytest.mark.parametrize(
    ("condition", "plan", "message"),
    [
        (
            "(S (p))",
            "1: (use) [3]",
            "at 1.000, the start of (use): the condition (p) does not hold",
        ),
        ("(S (p))", "2: (use) [3]", "the end of (make) adds it at the same instant, and the two"),
        ("(E (q))", "2.5: (use) [3]", "at 5.500, the end of (use): the condition (q) does not"),
        ("(O (q))", "2.5: (use) [3]", "at 5.000, during (use): the condition (q), which it needs"),
        ("(S (>= (x) 2))", "0: (use) [3]", "(>= (x) 2) does not hold: (x) is 1.5"),
        ("(E (q))", "2: (use) [3]", "(q) at the instant at which a timed initial literal deletes"),
        ("", "0: (use) [3.01]", "its duration 3.01 breaks (= ?duration 3)"),
        ("", "0: (use)", "at 0.000, (use): it has no duration"),
        ("", "0: (uze) [3]", "there is no action 'uze'; did you mean 'use'?"),
        ("", "", "at the end, at 5.000, the goal (r) does not hold"),
    ],
)
def test_a_failure_names_time_action_and_condition(condition, plan, message):
    init = "(q) (at 5 (not (q))) (= (x) 1.5)"
    text = timed(MAKE_P, durative("use", 3, condition, "(E (r))"), goal="(r)", init=init)
    verdict = aspplan.validate(text, f"0: (make) [2]\n{plan}\n")
    assert not verdict.valid and message in verdict.message


@pytest.mark.parametrize(
    ("written", "is_valid"), [("3.333", 1), ("3.33", 1), ("3.3", 0), ("3.331", 0)]
)
def test_a_rounded_duration_stands_for_the_exact_one(written, is_valid):
    fill = durative("fill", "(/ 10 3)", effect="(E (increase (x) (* 3 ?duration)))")
    text = timed(fill, goal="(= (x) 10)", init="(= (x) 0)")
    assert own_verdict(text, f"0: (fill) [{written}]").valid == is_valid


@pytest.mark.val
def test_late_timed_numbers_count_for_the_goal_but_not_for_the_metric():
    init, more = "(= (x) 1) (at 9 (= (x) 5))", "(:metric minimize (+ (x) (total-time)))"
    text = timed(MAKE_P, goal="(and (p) (= (x) 5))", init=init, more=more)
    verdict = aspplan.validate(text, "0: (make) [2]\n")
    assert (verdict.valid, verdict.metric, verdict.cost, verdict.judge) == (True, 3, None, "VAL")


def test_an_effect_needs_its_condition_all_along():
    action = durative("watch", 4, effect="(when (O (q)) (E (r)))")
    text = timed(action, goal="(r)", init="(q) (at 2 (not (q))) (at 3 (q))")
    assert [own_verdict(text, f"{start}: (watch) [4]").valid for start in (0, 3)] == [False, True]


def test_actions_that_share_a_name_count_in_any_reading():
    text = timed(
        durative("a", 2, effect="(E (p))"), durative("a", 2, effect="(E (q))"), goal="(and (p) (q))"
    )
    assert own_verdict(text, "0: (a) [2]\n1: (a) [2]").valid
    assert not own_verdict(text, "0: (a) [2]").valid


TWO_STEPS = timed(MAKE_P, durative("use", 3, "(S (p))", "(E (r))", "?o"), goal="(r)", objects="a")
SCHEDULE = [
    {"action": "(make)", "start": 0, "duration": 2},
    {"action": "(use a)", "start": 2.01, "duration": 3},
]
OUTPUTS = {
    "POPF": "Number of literals: 2\nb (1.000 | 2.000);;;; Solution Found\n; States evaluated: 3\n"
    "; Cost: 5.001\n; Time 0.00\n0.000: (make)  [2.000]\n2.001: (use a)  [3.000]\n",
    "OPTIC": "Number of literals: 2\n(G)\n; Plan found with metric 9\n0.000: (use a)  [3.000]\n\n"
    " * All goal deadlines now no later than 9\n;;;; Solution Found\n; Cost: 5.001\n"
    "0.000: (make)  [2.000]\n2.001: (use a)  [3.000]\n",
    "LPG-td's file": "\n; Version LPG-td-1.4\n; MakeSpan 5.00\n\n0.0003:   (MAKE) [2.0000])\n"
    "2.0005:   (USE A) [3.0000])\n",
    "LPG-td": "Parsing domain file:  done.\nPlan computed:\n   Time: (ACTION) [action Duration; "
    "action Cost]\n 0.0003: (MAKE) [D:2.00; C:0.10]\n 2.0005: (USE A) [D:3.00; C:0.10]\n\n"
    "Solution number: 1\n",
    "Temporal Fast Downward": "Planner Paramters:\nPlan:\n0.01000000: (make ) [2.00000000]\n"
    "Rescheduled Plan:\n0.00100000: (make ) [2.00000000]\n2.00200000: (use a) [3.00000000]\n"
    "Solution with original makespan 5.02 found (ignoring no-moving-targets-rule).\n",
    "unified-planning": "TimeTriggeredPlan:\n    0.0: make [2.0]\n    2.01: use(a) [3.0]",
    "JSON": json.dumps({"schedule": SCHEDULE}),
    "out of order": "2.5 : ( use a ) [ 3 ] ; last\r\n0:(make)[2]\r\n",
    "a schedule": SCHEDULE,
}


@pytest.mark.val
@pytest.mark.parametrize("planner", OUTPUTS)
def test_validate_reads_the_plans_of_other_planners(planner):
    verdict = aspplan.validate(TWO_STEPS, OUTPUTS[planner])
    assert (verdict.valid, verdict.judge, verdict.message[:9]) == (True, "VAL", "2 actions")


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ("0: (make) [2]\n(use a)\n", ":2:1: this task has time"),
        ("Number of literals: 2\n;; Problem unsolvable!\n", "holds no plan"),
    ],
)
def test_a_file_without_a_timed_plan_is_an_error(tmp_path, plan, cause):
    done = run("validate", *write(tmp_path, task=TWO_STEPS, plan=plan))
    assert done.returncode == 31 and cause in done.stderr


@pytest.mark.parametrize(
    ("written", "is_valid"), [("5.000", False), ("5.0000", False), ("5.009", True), ("5.01", True)]
)
def test_a_duration_may_be_off_by_its_last_digit_only(written, is_valid):
    text = timed(durative("cross", 5.009, effect="(E (p))"), goal="(p)")
    assert aspplan.validate(text, f"0.000: (cross) [{written}]\n").valid == is_valid


@pytest.mark.val
def test_val_gets_a_tolerance_that_keeps_the_events_apart():
    """At its default it would take the two starts as one instant, and reject the plan for that."""
    take = durative("take", 2, "(S (> (x) 0))", "(S (decrease (x) 1))")
    plan = "0.0003: (take) [2]\n0.0006: (take) [2]\n"
    verdict = aspplan.validate(timed(take, goal="(= (x) 0)", init="(= (x) 2)"), plan)
    assert (verdict.valid, verdict.judge, "tolerance 0.0015" in verdict.message) == (
        True,
        "VAL",
        True,
    )


def test_the_console_of_lpg_points_to_its_plan_file():
    console = (
        "Plan computed:\n 0.0000: (make) [D:2.00; C:0.10]\n 2.0000: (use a) [D:3.00; C:0.10]\n"
    )
    verdict = aspplan.validate(TWO_STEPS, console)
    assert not verdict.valid and ".SOL file" in verdict.message


def test_of_joined_plan_files_the_last_is_judged():
    plans = [f"0: (make) [2]\n{start}: (use a) [3]\n; makespan = {start + 3}\n" for start in (9, 4)]
    assert aspplan.validate(TWO_STEPS, "".join(plans)).cost == 7


def test_a_schedule_of_tuples():
    plan = [(0, "(make)", 2), (Fraction(5, 2), ("use", "a"), 3.0)]
    assert aspplan.validate(TWO_STEPS, plan).cost == 5.5


@pytest.mark.parametrize("invariant", ["(p)", "(u ?o)", "(< (x) 1000)"])
def test_overlapping_actions_do_not_multiply_the_checks(monkeypatch, invariant):
    checks, check = [], Happenings._check_invariant
    monkeypatch.setattr(Happenings, "_check_invariant", lambda *given: checks.append(check(*given)))
    age = durative("age", 900, f"(O {invariant})", "(S (increase (x) 1)) (E (w ?o))", "?o")
    casks = [f"c{number}" for number in range(100)]
    init = f"(p) (= (x) 0) {' '.join(f'(u {cask})' for cask in casks)}"
    planner = aspplan.Planner.from_text(
        timed(age, goal="(w c0)", init=init, objects=" ".join(casks))
    )
    assert planner.validate([(start, ("age", cask), 900) for start, cask in enumerate(casks)]).valid
    assert len(checks) == len(casks)
