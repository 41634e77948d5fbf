"""The engine applies an action just where unified-planning's own validator does."""

from functools import reduce
from itertools import product

import pytest
from hypothesis import given, strategies
from unified_planning import shortcuts as up
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.model.multi_agent import Agent, MultiAgentProblem
from unified_planning.plans import SequentialPlan

from aspplan.integrations.up import register
from aspplan.integrations.up_translation import Translation
from aspplan.validation.simulator import simulate

pytestmark = pytest.mark.filterwarnings("ignore")
register()
ROAD = up.UserType("road")


def roads():
    """`toll` and `has_toll` are static; only the bridge has a `toll`, and the lane a `load`."""
    problem = up.Problem("roads")
    bridge, lane = problem.add_object("bridge", ROAD), problem.add_object("lane", ROAD)
    problem.add_goal(problem.add_fluent("done", default_initial_value=False))
    for name in ("has_toll", "wet"):
        problem.set_initial_value(
            problem.add_fluent(name, default_initial_value=False, r=ROAD)(bridge), True
        )
    problem.set_initial_value(problem.add_fluent("toll", up.IntType(), r=ROAD)(bridge), 9)
    problem.set_initial_value(problem.add_fluent("load", up.IntType(), r=ROAD)(lane), 0)
    problem.add_fluent("level", up.IntType(), default_initial_value=0, r=ROAD)
    rain = up.InstantaneousAction("rain", r=ROAD)
    rain.add_effect(problem.fluent("wet")(rain.r), True)
    rain.add_increase_effect(problem.fluent("load")(rain.r), 1)
    action = up.InstantaneousAction("act", a=ROAD, b=ROAD)
    problem.add_actions([rain, action])
    return problem, action


def random_condition(random, problem, action, depth=2):
    if depth and random.random() < 0.7:
        connective = random.choice([up.And, up.Or, up.Or, up.Implies, up.Iff])
        return connective(*(random_condition(random, problem, action, depth - 1) for _ in "ab"))
    name, road = random.choice(["has_toll", "toll", "load"]), random.choice(action.parameters)
    atom = problem.fluent(name)(road)
    atom = atom if name == "has_toll" else up.LE(atom, random.choice([5, 10]))
    return up.Not(atom) if random.random() < 0.3 else atom


def is_valid(problem, plan):
    with up.PlanValidator(name="sequential_plan_validator") as validator:
        return validator.validate(problem, plan).status.name == "VALID"


@pytest.mark.outcomes(some=0.15, none=0.05)
@given(strategies.randoms(use_true_random=True))
def test_each_action_is_valid_for_both_or_for_neither(random):
    problem, action = roads()
    level, done = problem.fluent("level"), problem.fluent("done")
    action.add_precondition(random_condition(random, problem, action))
    action.add_effect(done, True)
    if random.random() < 0.5:
        guard = random_condition(random, problem, action, 1) if random.random() < 0.5 else True
        action.add_effect(
            level(action.a),
            random.choice([0, level(action.b), up.Plus(level(action.b), 1, 2)]),
            guard,
        )
        action.add_effect(
            level(action.b), random.choice([0, level(action.a), level(action.a) + 1 + 2])
        )
    translation, verdicts = Translation(problem, problem.kind), []
    for a, b in product(problem.all_objects, repeat=2):
        verdicts.append(simulate(translation.task, [f"(act {a} {b})"]).valid)
        theirs = is_valid(problem, SequentialPlan([action(a, b)]))
        assert verdicts[-1] == theirs or (theirs and not translation.is_complete)
    if not translation.is_complete:
        return "stricter"
    return "some" if any(verdicts) else "none"


def solved(problem):
    with up.OneshotPlanner(name="aspplan") as engine:
        return engine.solve(problem, timeout=60)


@pytest.mark.parametrize("kind", ["exists", "either", "itself"])
def test_no_proof_is_claimed_where_the_validator_may_not_read_a_missing_number(kind):
    problem, action = roads()
    road, wet = up.Variable("x", ROAD), problem.fluent("wet")(action.a)
    unknown = problem.add_fluent("unknown", up.IntType())
    conditions = {
        "exists": up.Exists(up.LE(problem.fluent("toll")(road), 10), road),
        "either": up.Or(wet, up.Not(wet), up.LE(unknown, 3)),
        "itself": up.Equals(unknown, unknown),
    }
    action.add_precondition(conditions[kind])
    action.add_effect(problem.fluent("done"), True)
    assert solved(problem).status == Status.UNSOLVABLE_INCOMPLETELY


def test_long_chains_and_initial_expressions():
    problem = up.Problem("long")
    weights = [problem.add_fluent(f"w{number}", up.RealType()) for number in range(700)]
    for weight in weights:
        problem.set_initial_value(weight, up.Div(1, 2))
    problem.add_goal(up.Equals(sum(weights[2:]) - (weights[0] - 2 * weights[1]), 349.5))
    problem.add_goal(up.GT(reduce(up.Times, weights[:600]), 0))
    problem.add_goal(reduce(up.And, (up.GT(weight, 0) for weight in weights)))
    assert solved(problem).status == Status.SOLVED_SATISFICING


def test_another_kind_of_problem_is_unsupported():
    team = MultiAgentProblem("team")
    team.add_agent(Agent("robot", team))
    assert solved(team).status == Status.UNSUPPORTED_PROBLEM


@pytest.mark.parametrize("quantifies_target", [False, True])
def test_twin_assignments_under_forall(quantifies_target):
    """The library compares the two as they are written, with the variable still in them."""
    problem, action = roads()
    level, other = problem.fluent("level"), up.Variable("other", ROAD)
    height = problem.add_fluent("height", up.IntType(), default_initial_value=1, r=ROAD)
    action.add_effect(
        level(other if quantifies_target else action.a), height(other), forall=[other]
    )
    action.add_effect(level(action.b), 1)
    action.add_effect(problem.fluent("done"), True)
    task, verdicts = Translation(problem, problem.kind).task, []
    for a, b in product(problem.all_objects, repeat=2):
        verdicts.append(is_valid(problem, SequentialPlan([action(a, b)])))
        assert simulate(task, [f"(act {a.name} {b.name})"]).valid == verdicts[-1]
    assert sum(verdicts) == (4 if quantifies_target else 2)
