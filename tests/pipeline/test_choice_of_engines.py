"""`--only` and `--without`: whichever engines run, no answer is wrong."""

import math
from contextlib import contextmanager

import pytest
from ground_space import mixed_tasks
from helpers import (
    COURIER,
    FERRY,
    INSTANCES,
    TOLLS,
    WARD,
    counting,
    records,
    run,
    run_json,
    solve,
    towers,
)
from hypothesis import given, strategies
from numeric_tasks import counter_tasks
from temporal_tasks import temporal_tasks

import aspplan
from aspplan.engine_names import ENGINE_NAMES, GROUPS, TECHNIQUES
from aspplan.errors import GaveUp
from aspplan.portfolios import classical, numeric, temporal
from aspplan.solving.roster import Roster
from aspplan.support.work import MILLISECOND

DRONE = (INSTANCES / "drone/domain.pddl", INSTANCES / "drone/orchard.pddl")
ROWS = [
    row for kind in (classical, numeric, temporal) for table in kind.TABLES for row in table.rows
]


def test_each_row_has_a_known_name_and_each_name_a_row():
    assert {row.name for row in ROWS} == ENGINE_NAMES.keys()
    assert {row.name for row in ROWS if row.within} == GROUPS.keys()


class _OutOfWork(Exception):
    pass


@contextmanager
def work_limit(milliseconds):
    """End a solve after so much work, since an incomplete engine alone may never end."""
    add_work, spent = Roster.add_work, [0]

    def counted(roster, figures, work):
        add_work(roster, figures, work)
        spent[0] += work
        if spent[0] > milliseconds * MILLISECOND:
            raise _OutOfWork

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Roster, "add_work", counted)
        yield


def results(text, **options):
    """Each result so far, and the last. No plan and no proof is no result."""
    seen = []
    with work_limit(150):
        try:
            seen.append(solve(text, watch=lambda progress: seen.append(progress.result), **options))
        except (_OutOfWork, GaveUp):
            return seen
    return seen


def selections(*tables):
    rows = [row for table in tables for row in table.rows]
    names = sorted({row.name for row in rows}.union(*(row.names_within for row in rows)))
    some = strategies.lists(strategies.sampled_from(names), min_size=1, max_size=len(names) // 2)
    return strategies.builds(dict, only=some) | strategies.builds(dict, without=some)


def outcome(seen, selection, least, has_plan, value):
    """Check each claim against the least value of any plan, and say how far the run came."""
    for result in seen:
        assert result.status != "step_limit"
        assert not (result.status == "unsolvable" and has_plan)
        assert (result.lower_bound or 0) <= least
        assert not result.optimal or value(result.plan) <= least
    last = seen[-1]
    assert last.stats["engines"].keys() <= set(selection.get("only", ENGINE_NAMES))
    assert last.stats["engines"].keys().isdisjoint(selection.get("without", ()))
    if last.plan:
        assert last.stats["engines"][last.stats["found_by"]]["plans"]
    return "answered" if last.plan or last.status == "unsolvable" else "open"


@pytest.mark.parametrize("mode", ["fast", "steps", "cost"])
@pytest.mark.outcomes(answered=0.5)
@given(
    task=mixed_tasks,
    selection=selections(classical.FIRST_PLAN, classical.FEWEST_STEPS, classical.LEAST_COST),
)
def test_no_claim_on_a_classical_task_is_false(mode, task, selection):
    seen, cheapest = results(task.pddl(), mode=mode, **selection), task.cheapest()
    assert all(task.is_plan(result.plan) for result in seen if result.plan)
    if cheapest is None or mode == "cost":
        least = math.inf if cheapest is None else cheapest
        return outcome(seen, selection, least, cheapest is not None, lambda plan: plan.cost)
    fewest = solve(task.pddl()).plan.makespan
    return outcome(seen, selection, fewest, True, lambda plan: plan.makespan)


@pytest.mark.outcomes(answered=0.4)
@given(counter_tasks, selections(numeric.FIRST_PLAN, numeric.LEAST_COST))
def test_no_claim_on_a_numeric_task_is_false(task, selection):
    least, is_reached = task.answer()
    seen = results(task.pddl(), mode="cost", **selection)
    assert all(task.end_of(result.plan) is not None for result in seen if result.plan)
    return outcome(
        seen, selection, least if is_reached else math.inf, is_reached, lambda plan: plan.cost
    )


@pytest.mark.outcomes(answered=0.4)
@given(temporal_tasks(most_parameters=1), selections(temporal.SCHEDULES))
def test_no_claim_on_a_temporal_task_is_false(task, selection):
    least = task.least_makespan()
    seen = results(task.pddl(), mode="cost", **selection)
    bound = math.inf if least is None else least + 1  # the gaps between events are less than that
    return outcome(seen, selection, bound, least is not None, lambda plan: plan.makespan)


@pytest.mark.parametrize("files", [COURIER, TOLLS, DRONE, WARD], ids=lambda files: files[1].stem)
@pytest.mark.parametrize("mode", ["fast", "cost"])
def test_stats_has_the_figures_of_each_engine(files, mode):
    stats = results("".join(file.read_text() for file in files), mode=mode)[-1].stats
    assert stats["engines"][stats["found_by"]]["plans"] > 0
    assert all(
        figures.keys() == {"seconds", "work", "plans", "bounds"}
        for figures in stats["engines"].values()
    )


@pytest.mark.parametrize(
    ("files", "name"),
    [
        *(
            (COURIER, name)
            for name in ("bfws", "restarting-gbfs", "pattern-gbfs", "clingo-any-plan")
        ),
        *((DRONE, name) for name in ("numeric-bfws", "real-numbers", "value-fluents", "bfws")),
        *((WARD, name) for name in ("local-search", "split-event-gbfs", "split-actions")),
    ],
)
def test_an_engine_runs_alone(files, name):
    stats = solve(*files, mode="fast", only=name).stats
    assert (stats["found_by"], list(stats["engines"])) == (name, [name])


def test_a_prover_alone_needs_no_first_plan():
    result = solve(*TOLLS, mode="cost", only="astar")
    assert (result.optimal, result.plan.cost) == (True, solve(*TOLLS, mode="cost").plan.cost)


def test_engines_that_give_up_end_as_an_incomplete_search():
    result = solve(towers(3), only="lazy-gbfs")
    assert (result.status, result.optimal) == ("solved", False) and "given up" in result.message
    code, report = run_json("solve", *FERRY, "--mode", "fast", "--only", "invariants")
    assert code == 34 and "given up" in report["message"]


def test_an_engine_of_another_mode_is_not_said_to_have_given_up():
    with pytest.raises(GaveUp, match="can start on this task in this mode"):
        solve(*COURIER, mode="fast", only="astar")


def test_ranges_do_not_widen_where_no_chosen_engine_can_use_them():
    result = solve(
        counting({"up": ("", "(increase (x) 1)")}, "(> (x) 5)"), mode="steps", only="bfws"
    )
    assert (result.stats["range_width"], result.optimal) == (1, False)
    assert "given up" in result.message


def test_stats_follow_engines_that_gain_nothing(monkeypatch):
    monkeypatch.setattr("aspplan.solving.monitor._SECONDS_BETWEEN_STATS", 0)
    text = "".join(file.read_text() for file in TOLLS)
    engines = results(text, mode="cost", only=["lazy-gbfs", "beam-search"])[-1].stats["engines"]
    assert engines["beam-search"]["work"] > 30 * MILLISECOND


def test_the_runners_up_go_on_where_nothing_can_rank_the_plans():
    text = "".join(file.read_text() for file in TOLLS)
    with work_limit(1_500), pytest.raises(_OutOfWork):
        solve(
            text,
            mode="cost",
            engine="states",
            plans=3,
            only=["lazy-gbfs", "runners-up", "ranking"],
            without="astar",
        )


def test_only_a_new_best_plan_counts_for_an_engine():
    engines = solve(*COURIER, mode="fast", plans=3).stats["engines"]
    assert (engines["lazy-gbfs"]["plans"], engines["clingo-further-plans"]["plans"]) == (1, 0)


def test_further_plans_are_not_said_to_be_missing_where_nothing_looked_for_them():
    result = solve(*COURIER, mode="fast", plans=2, without="clingo-further-plans")
    assert result.message == "found 1 of 2 plans: the engines that could find more have given up"


@pytest.mark.parametrize("name", TECHNIQUES)
def test_a_technique_can_only_be_left_out(name):
    assert solve(*FERRY, mode="cost", without=name).optimal
    with pytest.raises(aspplan.UsageError, match="a part of an engine"):
        aspplan.Planner(*FERRY).solve(only=[name])


def test_an_unknown_name_is_a_usage_error_that_lists_the_names():
    done = run("solve", *FERRY, "--without", "bfws,lazy-gbsf")
    assert done.returncode == 36 and "did you mean 'lazy-gbfs'" in done.stderr
    assert all(name in done.stderr for name in ENGINE_NAMES)
    for options in ({"only": []}, {"only": "bfws", "paper": True}):
        with pytest.raises(aspplan.UsageError):
            aspplan.Planner(*FERRY).solve(**options)


def test_a_batch_compares_choices_and_knows_them_when_it_resumes(tmp_path):
    flags = ["--mode", "fast", "--only", "bfws", "--only", "lazy-gbfs,polishing"]
    for _ in range(2):
        run("batch", FERRY[1], "--output", tmp_path / "out", *flags)
    assert sorted(record["stats"]["found_by"] for record in records(tmp_path / "out")) == [
        "bfws",
        "lazy-gbfs",
    ]
