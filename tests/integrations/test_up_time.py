"""Durative actions through unified-planning, judged by its own validator."""

from fractions import Fraction
from random import Random

import pytest
from unified_planning import shortcuts as up
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.plans import TimeTriggeredPlan

from aspplan.integrations.up import _FEATURES, register

register()


def workshop(*changes):
    """Two parts to make, each in a time that depends on it, while the light is on."""
    problem, part = up.Problem("workshop"), up.UserType("part")
    made = problem.add_fluent("made", default_initial_value=False, which=part)
    size = problem.add_fluent("size", up.RealType(), default_initial_value=10, which=part)
    light, noise = (
        problem.add_fluent(name, default_initial_value=name == "light")
        for name in ("light", "noise")
    )
    make = up.DurativeAction("make", which=part)
    make.set_fixed_duration(size(make.which) / 3)
    make.add_condition(up.ClosedTimeInterval(up.StartTiming(), up.EndTiming()), light)
    make.add_effect(up.EndTiming(), made(make.which), True)
    make.add_effect(up.EndTiming(), noise, True)
    problem.add_action(make)
    for name in "ab":
        problem.add_goal(made(problem.add_object(name, part)))
    for change in changes:
        change(problem, make)
    return problem


def dark_until_five(problem, make):
    problem.set_initial_value(problem.fluent("light"), False)
    problem.add_timed_effect(up.GlobalStartTiming(5), problem.fluent("light"), True)


def any_duration_above_two(problem, make):
    make.set_left_open_duration_interval(2, 7)


def wearing_tool(problem, make):
    wear = problem.add_fluent("wear", up.IntType(0, 9), default_initial_value=1)
    make.set_fixed_duration(wear)
    make.add_increase_effect(up.StartTiming(), wear, 2)


def counted(problem, make):
    """The goal needs one action twice."""
    count = problem.add_fluent("count", up.IntType(), default_initial_value=0)
    make.add_increase_effect(up.EndTiming(), count, 1)
    problem.add_goal(up.GE(count, 3))


def overlapping(problem, make):
    problem.self_overlapping = True


def shortest(problem, make):
    problem.add_quality_metric(up.MinimizeMakespan())


def priced(problem, make):
    problem.add_quality_metric(up.MinimizeActionCosts({make: 2}))


def wide_gaps(problem, make):
    problem.epsilon = Fraction(1, 2)


VARIANTS = {
    (): 10 / 3,
    (dark_until_five, shortest): 5 + 10 / 3,
    (any_duration_above_two,): 2,
    (wearing_tool,): 3,
    (counted,): 20 / 3,
    (counted, overlapping): 10 / 3,
    (priced,): 10 / 3,
    (wide_gaps,): 10 / 3 + 0.5,
}


@pytest.mark.parametrize(
    "changes", VARIANTS, ids=lambda changes: "-".join(change.__name__ for change in changes)
)
def test_the_validator_of_unified_planning_accepts_the_plan(changes):
    problem = workshop(*changes)
    with up.OneshotPlanner(name="aspplan", params={"mode": "fast"}) as engine:
        result = engine.solve(problem)
    assert isinstance(result.plan, TimeTriggeredPlan) and result.status == Status.SOLVED_SATISFICING
    with up.PlanValidator(name="up_time_triggered_validator") as validator:
        assert validator.validate(problem, result.plan)
    makespan = max(start + duration for start, _, duration in result.plan.timed_actions)
    assert makespan == pytest.approx(VARIANTS[changes], abs=0.05)


def test_each_feature_of_time_that_is_declared_is_tested():
    declared = {
        feature
        for feature in _FEATURES.split()
        if any(word in feature for word in ("TIME", "DURATION", "OVERLAP", "MAKESPAN"))
    }
    assert declared and declared <= {
        feature for changes in VARIANTS for feature in workshop(*changes).kind.features
    }


@pytest.mark.filterwarnings("ignore:We cannot establish")
def test_an_effect_between_the_ends_is_refused():
    problem = workshop(
        lambda problem, make: make.add_effect(up.StartTiming(1), problem.fluent("noise"), False)
    )
    with up.OneshotPlanner(name="aspplan") as engine:
        assert engine.solve(problem).status == Status.UNSUPPORTED_PROBLEM


def chores(epsilon, *durations):
    problem = up.Problem("chores")
    for number, duration in enumerate(durations):
        done = problem.add_fluent(f"done{number}", default_initial_value=False)
        action = up.DurativeAction(f"chore{number}")
        action.set_fixed_duration(duration)
        action.add_effect(up.EndTiming(), done, True)
        problem.add_action(action)
        problem.add_goal(done)
    problem.epsilon = epsilon
    return problem


def outcome(problem):
    with up.OneshotPlanner(name="aspplan") as engine:
        return engine.solve(problem, timeout=60)


@pytest.mark.parametrize("seed", range(12))
def test_no_two_events_are_closer_than_epsilon(seed):
    random = Random(seed)
    epsilon = random.choice([Fraction(1, 2), Fraction(1, 3), Fraction(1, 1000)])
    durations = [Fraction(random.randint(8, 30), random.choice([10, 3, 7])) for _ in range(4)]
    problem = chores(epsilon, *durations)
    problem.action("chore1").add_condition(up.StartTiming(), problem.fluent("done0"))
    bell = problem.add_fluent("bell", default_initial_value=False)
    problem.add_timed_effect(up.GlobalStartTiming(Fraction(random.randint(6, 30), 10)), bell, True)
    plan = outcome(problem).plan
    assert plan.extract_epsilon(problem) >= epsilon
    with up.PlanValidator(name="up_time_triggered_validator") as validator:
        assert validator.validate(problem, plan).status.name == "VALID"


@pytest.mark.parametrize(
    ("epsilon", "status"),
    [
        (Fraction(1, 1000), Status.SOLVED_SATISFICING),
        (Fraction(1, 100), Status.UNSOLVABLE_INCOMPLETELY),
    ],
)
def test_a_small_epsilon_lets_a_tight_window_be_met(epsilon, status):
    problem = chores(epsilon, 1, 1)
    water = problem.add_fluent("water", default_initial_value=True)
    problem.action("chore1").add_condition(up.StartTiming(), problem.fluent("done0"))
    problem.action("chore1").add_condition(up.EndTiming(), water)
    problem.add_timed_effect(up.GlobalStartTiming(Fraction(2005, 1000)), water, False)
    assert outcome(problem).status == status


def test_an_action_shorter_than_epsilon_is_in_no_plan():
    assert outcome(chores(Fraction(1, 2), Fraction(1, 4))).status == Status.UNSOLVABLE_INCOMPLETELY


def test_durations_may_equal_an_epsilon_that_is_no_decimal():
    problem = chores(Fraction(1, 3), Fraction(1, 3), Fraction(2, 3), 1)
    assert outcome(problem).plan.extract_epsilon(problem) == Fraction(1, 3)
