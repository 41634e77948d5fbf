"""Plans as other programs save and print them. The console texts follow their layout."""

import pytest
from helpers import COURIER, FERRY, run
from unified_planning.engines import PlanGenerationResult, PlanGenerationResultStatus
from unified_planning.io import PDDLReader

import aspplan
from aspplan.files.source import Source
from aspplan.validation.plan_reader import read_plans

FF = """
ff: parsing domain file
domain 'FERRY' defined
Cueing down from goal distance:    2 into depth [1]
                                   0

ff: found legal plan as follows

step    0: SAIL A B
        1: BOARD VAN B
        2: REACH-GOAL

time spent:    0.00 seconds instantiating 4 easy, 0 hard action templates
"""
DOWNWARD = """INFO     Running translator.
[t=0.001s, 10 KB] Solution found!
sail a c (1)
[t=0.002s, 10 KB] Plan length: 1 step(s).
[t=0.003s, 10 KB] Actual search time: 0.001s
sail a b (1)
board van b (10)
[t=0.004s, 10 KB] Plan length: 2 step(s).
[t=0.004s, 10 KB] Plan cost: 11
"""


def plans_in(text):
    return read_plans(Source.from_text("plan", text))


@pytest.mark.parametrize(
    "text",
    [
        "; by another planner\n(SAIL A B) ; first\n\n( board  van b )\n; cost = 2",
        "1.000: (board van b) [1.000]\r\n0.000: (sail a b) [1.000]",
        "0.2: (board van b) [1]\n0.10: (sail a b) [1]",
        "0: (sail a b) [1]\n0: (board van b) [1]",
        "0: SAIL A B [1]\n1: BOARD VAN B [1]",
        "STEP 0: sail(a,b) board(van,b)",
        "STEP 0.2: sail(a,b)\nSTEP 0.10: board(van,b)",
        "Madagascar 0.99\nPLAN FOUND: 2 steps\nSTEP 0: sail(a,b)\nSTEP 1: board(van,b)\n2 actions",
        "step    0: SAIL A B\n        1: BOARD VAN B",
        '["(sail a b)", "(board van b)"]',
        "; ff: found legal plan as follows\n(sail a b)\n(board van b)",
        FF,
        DOWNWARD,
    ],
    ids=lambda text: text[:20].strip(),
)
def test_plans_of_other_planners(text):
    assert plans_in(text) == [["(sail a b)", "(board van b)"]]


def test_what_unified_planning_prints():
    reader, domain = PDDLReader(), "(:predicates (p)) (:action rest :parameters () :effect (p))"
    problem = reader.parse_problem_string(
        f"(define (domain d) {domain} (:action go-to :parameters (?a ?b) :effect (p)))",
        "(define (problem t) (:domain d) (:objects a b) (:init) (:goal (p)))",
    )
    for actions in (["(rest)", "(go-to a b)", "(rest)"], []):
        plan = reader.parse_plan_string(problem, "\n".join(actions))
        result = PlanGenerationResult(PlanGenerationResultStatus.SOLVED_SATISFICING, plan, "any")
        result.log_messages = []
        anytime = f"SequentialPlan:\n    rest\n{plan}\n{result.status}"
        for text in (str(plan), repr(plan), str(result), repr(result), anytime):
            assert plans_in(text) == [actions]


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_our_own_output_with_several_plans(flags):
    text = run("solve", *COURIER, "--plans", 2, *flags).stdout
    assert aspplan.validate(*COURIER, text).message.startswith("all 2 plans")
    start, _, end = text.rpartition("(deliver")
    verdict = aspplan.validate(*COURIER, (start + "(collect" + end).replace('"(deliver', '"(ride'))
    assert not verdict and verdict.message.startswith("plan 1" if flags else "plan 2")


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("(sail a b)\n(board van b", 2, "expected an action"),
        ('{"status": "timeout", "plan": null, "plans": []}', 1, "holds no plan"),
        ('{"plan":\n["(sail a b)"', 2, "malformed JSON"),
        ("\nff: goal can be simplified to FALSE. No plan will solve it", 2, "holds no plan"),
        (DOWNWARD.replace("sail a b (1)\n", ""), 7, "fewer actions"),
        (DOWNWARD[:30], 1, "holds no plan"),
        ("status: TIMEOUT\nengine: any\nplan: None", 1, "holds no plan"),
    ],
)
def test_a_file_without_a_plan(text, line, cause):
    with pytest.raises(aspplan.InputError, match=cause) as caught:
        aspplan.validate(*FERRY, text)
    assert caught.value.line == line
