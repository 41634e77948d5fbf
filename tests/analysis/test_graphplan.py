"""The planning graph with mutexes, against the true distances in parallel steps."""

from ground_space import GroundSpace
from helpers import sources, task
from hypothesis import assume, given
from random_tasks import strips_tasks
from variable_tasks import variable_tasks

from aspplan.analysis.graphplan import distances_from_both_ends
from aspplan.options import Options
from aspplan.pipeline.stages import Pipeline


def breadth_first(starts, neighbours):
    distance = dict.fromkeys(starts, 0)
    waiting = list(distance)
    for state in waiting:
        for other in neighbours(state):
            if other not in distance:
                distance[other] = distance[state] + 1
                waiting.append(other)
    return distance


def timing(problem):
    return distances_from_both_ends(problem.task, problem.interference, problem.plan_graph)


@given(strips_tasks | variable_tasks)
def test_no_distance_exceeds_the_true_one(random_task):
    space = GroundSpace(random_task.pddl())
    assume(space.problem.task.is_strips and len(space.edges) < 200)
    steps = {}
    since = breadth_first([space.initial], lambda s: steps.setdefault(s, space.successors(s)))
    until = breadth_first(
        filter(space.is_goal, since), lambda s: [before for before in steps if s in steps[before]]
    )
    assume(until)
    from_start, from_goal = timing(space.problem)
    assert max(from_start.whole, from_goal.whole) <= until[space.initial]
    for state in until:
        for fluent in state:
            assert from_start.fluent[fluent] <= since[state]
            assert from_goal.fluent[fluent] <= until[state]
        for action, after in space.moves(state).items():
            if after in until:
                assert from_start.action[action] <= since[state]
                assert from_goal.action[action] <= until[after]


def test_two_errands_for_one_hand_take_two_steps_each():
    text = task(
        """(:action take-p :precondition (free) :effect (and (has-p) (not (free))))
        (:action take-q :precondition (free) :effect (and (has-q) (not (free))))
        (:action put-p :precondition (has-p) :effect (and (p) (free) (not (has-p))))
        (:action put-q :precondition (has-q) :effect (and (q) (free) (not (has-q))))
        (:action finish :precondition (and (p) (q) (free)) :effect (r))""",
        goal="(r)",
        predicates="(free) (has-p) (has-q) (p) (q) (r)",
        init="(free)",
    )
    problem = Pipeline(sources(text)).problem_after_h2(Options())
    from_start, _ = timing(problem)
    assert problem.first_goal_layer == 3
    assert from_start.whole == 5
    assert from_start.action[problem.task.actions.index("(finish)")] == 4


def test_a_detour_is_farther_from_the_goal():
    text = task(
        """(:action on :precondition (p) :effect (and (q) (not (p))))
        (:action back :precondition (q) :effect (and (p) (not (q))))
        (:action finish :precondition (q) :effect (and (r) (not (q))))""",
        goal="(r)",
        init="(p)",
    )
    problem = Pipeline(sources(text)).problem_after_h2(Options())
    _, from_goal = timing(problem)
    fluents = dict(zip(problem.task.fluents, from_goal.fluent, strict=True))
    actions = dict(zip(problem.task.actions, from_goal.action, strict=True))
    assert fluents == {"(p)": 2, "(q)": 1, "(r)": 0}
    assert actions == {"(on)": 1, "(back)": 2, "(finish)": 0}


def test_an_add_that_its_own_step_deletes_need_not_hold_afterwards():
    text = task(
        """(:action one :precondition (a) :effect (and (p) (x) (not (y)) (not (a))))
        (:action other :precondition (b) :effect (and (q) (y) (not (x)) (not (b))))
        (:action use-x :precondition (and (x) (b)) :effect (and (q) (not (b))))
        (:action use-y :precondition (and (y) (a)) :effect (and (p) (not (a))))""",
        goal="(and (p) (q))",
        predicates="(a) (b) (p) (q) (x) (y)",
        init="(a) (b)",
    )
    assert [
        distances.whole for distances in timing(Pipeline(sources(text)).problem_after_h2(Options()))
    ] == [1, 1]
