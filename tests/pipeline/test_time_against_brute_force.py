"""Proofs with time, and each search over events, against brute force over whole times."""

from functools import partial

import pytest
from helpers import durative, solve, sources, timed
from hypothesis import given
from temporal_tasks import temporal_tasks

import aspplan
from aspplan.objective import MAKESPAN
from aspplan.options import Options
from aspplan.pipeline.context import Context
from aspplan.pipeline.stages import Pipeline
from aspplan.pipeline.temporal.engines import EventGBFS
from aspplan.pipeline.temporal.events import EventContext
from aspplan.pipeline.temporal.proofs import EventAStar, WithoutTimes
from aspplan.solving.engine import limited
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.problem import Unsolvable
from aspplan.support.work import MILLISECOND
from aspplan.transforms.temporal.event_task import compressed_task, split_task

ENGINES = {
    "exhaustive": lambda context, events_of: EventAStar(
        context.lifted, events_of, gives_plans=True
    ),
    "without times": lambda context, _: WithoutTimes(context, lambda: 0),
    "compressed": lambda context, events_of: EventGBFS(events_of(compressed_task(context.lifted))),
    "split": lambda context, events_of: EventGBFS(events_of(split_task(context.lifted))),
}


def searched(text, name, work=150 * MILLISECOND):
    """The incumbent of one engine alone, or None if it has proven that there is no plan."""
    context = Context(Pipeline(sources(text)), Options("cost"), gives_final_plan=False)
    best = Incumbent.for_user(MAKESPAN)
    events_of = partial(EventContext, context=context, incumbent=best)
    try:
        for _ in limited(work, ENGINES[name](context, events_of).turns(best)):
            if best.is_settled:
                break
    except Unsolvable:
        return None
    return best


@pytest.mark.outcomes(optimal=0.35, unsolvable=0.1)
@given(temporal_tasks(most_parameters=1))
def test_no_bound_and_no_refutation_is_false(task):
    least, best = task.least_makespan(), searched(task.pddl(), "exhaustive")
    if best is None:
        assert least is None
        return "unsolvable"
    assert least is None or best.lower_bound <= least
    if best.is_settled and least is not None:
        assert best.plan.makespan <= least + 0.02 * len(best.plan)
        return "optimal"
    return "open"


@pytest.mark.outcomes(unsolvable=0.1)
@given(temporal_tasks(most_parameters=1))
def test_the_events_without_times_refute_only_what_has_no_plan(task):
    if searched(task.pddl(), "without times") is None:
        assert task.least_makespan() is None
        return "unsolvable"
    return "open"


@pytest.mark.outcomes(solved=0.4)
@pytest.mark.parametrize("name", ["compressed", "split"])
@given(task=temporal_tasks())
def test_the_greedy_search_alone_finds_plans_and_proves_nothing(name, task):
    best = searched(task.pddl(), name, 30 * MILLISECOND)
    assert best.lower_bound < 0
    return "solved" if best.plan else "open"


def test_an_action_that_encloses_others_overlaps_itself():
    """The work can start only while two runs of the lamp are on."""
    lamp = durative(
        "lamp",
        3,
        "(S (>= (y) 1))",
        "(S (decrease (y) 1)) (S (increase (x) 1)) (E (decrease (x) 1))",
    )
    work = durative("work", 5, "(S (>= (x) 2))", "(E (p))")
    plan = solve(timed(lamp, work, goal="(p)", init="(= (x) 0) (= (y) 2)"), mode="fast").plan
    assert list(plan) == ["(lamp)", "(lamp)", "(work)"] and plan.makespan < 5.1


def test_two_ends_that_break_each_others_invariants_are_not_called_impossible():
    actions = [durative(name, 2, "(O (p))", f"(E (not (p))) (E ({name}))") for name in "qr"]
    result = solve(timed(*actions, goal="(and (q) (r))", init="(p)"), mode="cost")
    assert (result.plan.makespan, result.optimal) == (2, True)


def test_an_invariant_has_no_time_to_hold_in_an_action_without_duration():
    text = timed(durative("a", "(x)", "(O (q))", "(E (p))"), goal="(p)", init="(= (x) 0)")
    assert solve(text, mode="fast").plan.makespan == 0


def test_an_action_that_is_shorter_than_the_gap_still_has_two_ends():
    quick = durative("quick", 0.002, "(S (q))", "(S (not (q))) (E (q)) (E (increase (x) 1))")
    plan = solve(timed(quick, goal="(>= (x) 2)", init="(q) (= (x) 0)"), mode="fast").plan
    assert [entry.start for entry in plan.schedule] == [0, 0.012]


def test_a_window_that_only_smaller_gaps_fit_is_not_called_impossible():
    cross = durative("cross", 5, "(S (q)) (E (q))", "(E (p))")
    text = timed(cross, goal="(p)", init="(at 2 (q)) (at 7.005 (not (q)))")
    with pytest.raises(aspplan.UnsupportedError, match="smaller gaps"):
        solve(text, mode="fast")
    assert solve(text, mode="fast", epsilon=0.001).plan.makespan == 7.001


def test_a_duration_stretches_to_enclose_what_must_happen():
    guard = durative(
        "guard", "(<= ?duration 99)", "(S (q)) (E (r)) (O (>= (+ (x) (y)) 1))", "(S (s)) (E (p))"
    )
    top_up = durative("top-up", 2, "(S (s))", "(E (increase (y) 1))")
    init = "(q) (at 1 (not (q))) (at 9 (r)) (= (x) 1) (= (y) 0) (at 5 (= (x) 0))"
    plan = solve(timed(guard, top_up, goal="(p)", init=init), mode="fast").plan
    assert list(plan) == ["(guard)", "(top-up)"] and plan.schedule[0].duration > 8


@pytest.mark.parametrize(
    ("metric", "value", "bound"),
    [
        ("minimize (+ (total-time) (* 2 (x)))", 9, "lower_bound"),
        ("minimize (+ (* 5 (total-time)) (x))", 15, "lower_bound"),
        ("maximize (- 20 (+ (total-time) (x)))", 13, "upper_bound"),
    ],
)
def test_a_metric_trades_time_against_a_number(metric, value, bound):
    fast = durative("fast", 2, "(S (q))", "(S (not (q))) (E (p)) (E (increase (x) 4))")
    slow = durative("slow", 7, "(S (q))", "(S (not (q))) (E (p))")
    text = timed(fast, slow, goal="(p)", init="(q) (= (x) 1)", more=f"(:metric {metric})")
    result = solve(text, mode="cost")
    assert (result.plan.metric, result.optimal, getattr(result, bound)) == (value, True, value)


def test_a_metric_that_is_not_linear_in_time_is_never_called_optimal():
    action = durative("a", 2, "(S (q))", "(S (not (q))) (E (p))")
    metric = "(:metric minimize (* (- (total-time) 5) (- (total-time) 5)))"
    result = solve(timed(action, goal="(p)", init="(q)", more=metric), mode="cost")
    assert (result.plan.metric, result.optimal, result.lower_bound) == (9, False, None)
    assert "linear" in result.message


def two_jobs(deadline):
    job = durative("job", 5, "(S (q)) (E (r))", "(S (not (q))) (E (q)) (E (w ?o))", "?o")
    return timed(
        job, goal="(and (w a) (w b))", init=f"(q) (r) (at {deadline} (not (r)))", objects="a b"
    )


def test_a_deadline_that_no_chain_of_actions_meets_is_named_at_once():
    result = solve(two_jobs(4), mode="fast")
    assert (result.status, result.stats["proof"]) == ("unsolvable", "earliest times")
    assert "the deadline at 4 cannot be met: (r) ends then, and the end of (job " in result.message
    assert "needs it at 5 at the earliest" in result.message


def test_explain_finds_how_late_a_deadline_must_be():
    explanation = aspplan.Planner.from_text(two_jobs(8)).explain()
    assert explanation.status == "unsolvable"
    assert "(not (r)) at 8 cannot be met" in explanation.message and explanation.message.endswith(
        "is 10.02"
    )
    assert aspplan.Planner.from_text(two_jobs(10.02)).explain().status == "solved"


def test_explain_names_dead_actions_and_repairs_with_time():
    actions = durative("a", 2, "(O (q))", "(E (p))"), durative("b", 1, "(E (r))", "(E (p))")
    explanation = aspplan.Planner.from_text(timed(*actions, goal="(p)")).explain()
    assert dict(explanation.dead_actions) == {"a": ("(q)",), "b": ("(r)",)}
    assert explanation.conflict == ("(p)",) and ";" not in explanation.message.replace("; ", "")
    assert {repair.add: repair.plan.makespan for repair in explanation.repairs}[("(q)",)] == 2


@pytest.mark.parametrize("mode", ["fast", "cost"])
def test_a_plan_of_the_relaxation_must_keep_the_constraints_too(mode):
    actions = (
        durative("a", 5, "(S (q))", "(S (not (q))) (E (p))"),
        durative("b", 8, effect="(E (r))"),
    )
    text = timed(*actions, goal="(p)", init="(q)", more="(:constraints (sometime (r)))")
    assert round(solve(text, mode=mode).plan.makespan) == 8
    with pytest.raises(aspplan.UnsupportedError, match="constraints"):
        solve(text.replace("sometime (r)", "always (q)"), mode=mode)


@pytest.mark.parametrize(
    ("bounds", "condition", "duration"),
    [
        ("(and (>= ?duration 1) (<= ?duration 10))", "(>= ?duration 2) (<= ?duration 3)", 2),
        ("(>= ?duration 5)", "(> ?duration 7)", 7),
        ("(and (> ?duration 1) (< ?duration 1.001))", "", 1),
    ],
)
def test_a_chosen_duration_meets_the_conditions_on_it(bounds, condition, duration):
    text = timed(durative("a", bounds, f"(S (and {condition}))", "(E (p))"), goal="(p)")
    assert solve(text, mode="fast").plan.makespan == pytest.approx(duration, abs=0.001)


@pytest.mark.val
def test_val_accepts_a_duration_that_an_effect_multiplies():
    pump = durative(
        "pump", "(/ 10 3)", "(S (q))", "(S (not (q))) (E (increase (x) (* 30000 ?duration)))"
    )
    text = timed(pump, goal="(>= (x) 100000)", init="(q) (= (x) 0)")
    verdict = aspplan.validate(text, solve(text, mode="fast").plan)
    assert (verdict.valid, verdict.judge) == (True, "VAL")


def test_what_an_engine_says_of_an_event_task_is_not_passed_on():
    count = durative("count", 1, effect="(E (increase (x) 1))")
    assert (
        solve(
            timed(count, goal="(>= (x) 3)", init="(= (x) 0)"), mode="fast", engine="clingo"
        ).message
        is None
    )
