"""Metrics that are no sums of costs, and preferences: what is reported, and what is claimed."""

import json

import pytest
from helpers import ROOT, counting, run, run_json, solve, sources, task

import aspplan
from aspplan.objective import MetricValue
from aspplan.options import MODES, Options
from aspplan.pipeline.context import Context
from aspplan.pipeline.metric.chosen_goals import ChosenGoals
from aspplan.pipeline.stages import Pipeline
from aspplan.solving.engine import limited
from aspplan.solving.incumbent import Incumbent
from aspplan.support.work import MILLISECOND
from aspplan.transforms.soft_goals import prices_of, soft_goals

CASES = ROOT / "tests/metric_cases"


def files_of(name):
    return CASES / name / "domain.pddl", CASES / name / "problem.pddl"


@pytest.mark.parametrize("mode", ["fast", "cost"])
@pytest.mark.parametrize("name", sorted(folder.name for folder in CASES.iterdir()))
def test_case(name, mode):
    expected = json.loads((CASES / name / "expected.json").read_text())
    result = solve(*files_of(name), mode=mode)
    assert result.status == expected["status"]
    if result.plan:
        verdict = aspplan.validate(*files_of(name), result.plan)
        assert (verdict.valid, verdict.metric) == (True, result.plan.metric)
    if result.plan and mode == "cost":
        assert (result.plan.metric, result.optimal) == (expected["metric"], True)
        assert result.plan.violated == expected.get("violated", result.plan.violated)


def test_the_report_under_maximize(tmp_path):
    files = files_of("net-benefit-empty-plan")
    _, report = run_json("solve", *files, "--mode", "cost")
    keys = "plan", "metric", "cost", "violated", "optimal", "lower_bound", "upper_bound"
    assert [report[key] for key in keys] == [[], 8, None, {"pears": 1, "plums": 1}, True, None, 8]
    text = run("solve", *files, "--mode", "cost", "--plan-file", tmp_path / "plan").stdout
    assert text == "; violated: pears, plums\n; metric = 8\n" == (tmp_path / "plan").read_text()
    assert (
        "the metric is 8; violated: pears, plums"
        in run("validate", *files, tmp_path / "plan").stdout
    )


@pytest.mark.parametrize("mode", MODES)
def test_initial_values_count_in_the_metric_but_not_in_the_cost(mode):
    actions = {"a": ("", "(p) (increase (x) 2)")}
    text = counting(actions, "(p)", "(= (x) 5)", "(:metric minimize (+ 1 (x)))")
    result = solve(text, mode=mode)
    assert (result.plan.cost, result.plan.metric, result.plan.violated) == (2, 8, {})
    assert str(result.plan).endswith("; metric = 8\n; cost = 2 (general cost)\n")


def test_an_unbounded_metric_is_never_optimal():
    actions = {"earn": ("", "(increase (x) 1)"), "end": ("", "(p)")}
    result = solve(counting(actions, "(p)", problem="(:metric maximize (x))"), mode="cost")
    assert (result.optimal, result.upper_bound) == (False, None)
    assert result.plan.metric > 0 and "no best value" in result.message


def test_a_negative_cost_in_the_problem_is_earned():
    actions = """
        (:action end :effect (and (p) (increase (total-cost) 1)))
        (:action sell :precondition (not (q)) :effect (and (q) (increase (total-cost) (price))))"""
    text = task(
        actions,
        "(p)",
        init="(= (price) -5)",
        domain="(:functions (price))",
        problem="(:metric minimize (total-cost))",
    )
    seen = []
    result = solve(
        text, mode="cost", watch=lambda progress: seen.append(progress.result.lower_bound)
    )
    assert (result.plan.cost, result.optimal, set(seen)) == (-4, True, {None, -4})
    assert str(result.plan).endswith("; cost = -4 (general cost)\n")
    assert solve(text, mode="steps").plan.cost == 1


def test_a_plan_whose_metric_has_no_value_is_kept_but_not_optimal():
    text = counting({"a": ("", "(p)")}, "(p)", problem="(:metric maximize (/ 1 (x)))")
    result = solve(text, mode="cost")
    assert (list(result.plan), result.plan.metric, result.optimal) == (["(a)"], None, False)
    assert "no value after any plan" in result.message


def test_preferences_without_a_name_a_metric_or_under_imply():
    goal = "(and (p) (preference (q)) (imply (r) (preference shy (not (p)))))"
    plan = solve(task("(:action a :effect (p))", goal, init="(r)"), mode="cost").plan
    assert (plan.cost, plan.metric, plan.violated) == (1, None, {"anonymous": 1, "shy": 1})


def test_an_unknown_preference_is_an_error_where_a_like_one_goes_uncounted():
    def text(metric):
        problem = f"(:metric minimize {metric})"
        return task("(:action a :effect (p))", "(preference nice (p))", problem=problem)

    with pytest.raises(aspplan.InputError, match="named 'nize'; did you mean 'nice'"):
        solve(text("(is-violated nize)"), mode="cost")
    result = solve(text("(+ (is-violated nize) (is-violated nice))"), mode="cost")
    assert (list(result.plan), "counts as 0" in result.warnings[0]) == (["(a)"], True)


def test_a_new_goal_has_the_warnings_of_new_files():
    def planner(goal):
        more = {"domain": "(:types cup)", "problem": "(:metric minimize (is-violated swept))"}
        text = task("(:action a :effect (p))", goal, "(p) (q ?c - cup)", objects="mug", **more)
        return aspplan.Planner.from_text(text)

    old, new = "(not (q mug))", "(preference swept (p))"
    assert len(planner(old).solve("cost").warnings) == 2
    assert planner(old).replace(goal=new).solve("cost").warnings == ()
    assert len(planner(new).replace(goal=old).solve("cost").warnings) == 2


def test_a_new_goal_replaces_the_preferences_of_the_old_one():
    planner = aspplan.Planner(*files_of("weighted-soft-goals"))
    plan = planner.replace(goal="(preference want-melon (packed melon))").solve("cost").plan
    assert (plan.metric, "(pack melon)" in plan) == (0, True)


def test_options_that_need_plain_costs_are_refused_by_name():
    with pytest.raises(aspplan.UnsupportedError, match="further plans"):
        solve(*files_of("weighted-soft-goals"), mode="cost", plans=2)
    assert len(solve(*files_of("weighted-soft-goals"), mode="fast", plans=2).plans) == 1


def test_clingo_alone_proves_soft_goals():
    result = solve(*files_of("always-and-sometime-preferences"), mode="cost", engine="clingo")
    assert (result.plan.metric, result.optimal, result.stats["engine"]) == (10, True, "clingo")


def test_a_metric_with_thousands_of_digits_loses_no_plan():
    actions = {"square": ("(< (y) 14)", "(assign (x) (* (x) (x))) (increase (y) 1)")}
    text = counting(actions, "(= (y) 14)", "(= (x) 0.9999) (= (y) 0)", "(:metric maximize (x))")
    plan = solve(text, mode="cost").plan
    assert plan.metric == pytest.approx(0.9999 ** (2**14)) and f"; metric = {plan.metric}" in str(
        plan
    )
    assert any(len(fact) > 60_000 for fact in aspplan.Planner.from_text(text).states(plan)[-1])


def test_a_number_that_is_only_assigned_has_no_value_before():
    actions = {"end": ("", "(p)"), "quote": ("", "(assign (z) 7)")}
    result = solve(counting(actions, "(p)", problem="(:metric minimize (z))"), mode="cost")
    assert (result.plan.metric, result.optimal) == (7, True)
    assert "(z) has no initial value" in result.warnings[0]


def test_a_small_task_with_a_division_in_its_costs_ends_without_a_claim():
    actions = {
        "speed-up": ("(< (x) 5)", "(increase (x) 1) (increase (y) 0.5)"),
        "go": ("", "(p) (increase (y) (/ 10 (x)))"),
    }
    text = counting(actions, "(p)", "(= (x) 3) (= (y) 0)", "(:metric minimize (y))")
    result = solve(text, mode="cost")
    assert (result.plan.metric, result.optimal) == (3, False) and "rounded" in result.message


def test_chosen_goals_alone_keeps_the_dearest_that_fit():
    pipeline = Pipeline(sources(*files_of("weighted-soft-goals"))).for_metric()
    goals = soft_goals(pipeline.unpruned(), pipeline.grounding, prices_of(pipeline.grounding))
    incumbent = Incumbent.for_user(MetricValue())
    incumbent.offer(solve(*files_of("weighted-soft-goals"), mode="fast").plan)
    assert incumbent.upper_bound == 13.5
    engine = ChosenGoals(Context(pipeline, Options("cost")), goals)
    for _ in limited(500 * MILLISECOND, engine.turns(incumbent)):
        pass
    assert incumbent.upper_bound == 6.5
