"""Plan shortening on plans that are too long for every pair of actions to be tried."""

from itertools import chain

from helpers import sources, task

from aspplan.options import Options
from aspplan.pipeline.stages import Pipeline
from aspplan.plans import action_elimination


def corridor(rooms):
    """Walk a corridor, with a step back and a needless switch in each room."""
    text = task(
        """(:action go :parameters (?a ?b) :precondition (and (at ?a) (door ?a ?b))
         :effect (and (at ?b) (not (at ?a))))
        (:action on :parameters (?r) :precondition (not (lit ?r)) :effect (lit ?r))
        (:action off :parameters (?r) :precondition (lit ?r) :effect (not (lit ?r)))""",
        goal=f"(and (at r{rooms}) (forall (?r) (not (lit ?r))))",
        predicates="(at ?r) (door ?a ?b) (lit ?r)",
        objects=" ".join(f"r{room}" for room in range(rooms + 1)),
        init="(at r0) "
        + " ".join(
            f"(door r{room} r{room + 1}) (door r{room + 1} r{room})" for room in range(rooms)
        ),
    )
    problem = Pipeline(sources(text)).problem_after_h2(Options())
    number = {name: action for action, name in enumerate(problem.task.actions)}
    there = [f"(go r{room} r{room + 1})" for room in range(rooms)]
    back = [f"(go r{room + 1} r{room})" for room in range(rooms)]
    walk = [
        name
        for room, (ahead, behind) in enumerate(zip(there, back, strict=True))
        for name in (ahead, behind, f"(on r{room})", ahead, f"(off r{room})")
    ]
    return problem, [number[name] for name in walk], [number[name] for name in there]


def work_to_shorten(rooms):
    problem, walk, there = corridor(rooms)
    assert list(chain.from_iterable(action_elimination.tidy_sequence(problem, walk))) == there
    return problem.executor.tests


def test_twice_the_plan_takes_about_twice_the_work(monkeypatch):
    monkeypatch.setattr(action_elimination, "_MOST_TESTS", 1_000)
    assert work_to_shorten(400) < 2.2 * work_to_shorten(200)


def test_shortening_stops_at_its_ceiling_with_a_valid_plan(monkeypatch):
    full_work = work_to_shorten(200)
    monkeypatch.setattr(action_elimination, "_TESTS_CEILING", full_work // 10)
    problem, walk, there = corridor(200)
    executor = problem.executor
    plan = list(chain.from_iterable(action_elimination.tidy_sequence(problem, walk)))
    assert executor.tests < full_work // 5
    assert len(there) < len(plan) < len(walk)
    *states, last = executor.trace(plan)
    assert all(executor.operator(a).applies(s) for a, s in zip(plan, states, strict=True))
    assert executor.is_goal(last)
