"""What analysis adds to the search."""

from helpers import COURIER, FERRY, solve, sources, task

from aspplan import Planner
from aspplan.analysis.landmarks import exclusive_landmarks
from aspplan.analysis.symmetry import find_symmetries
from aspplan.options import Options
from aspplan.pipeline.stages import Pipeline


def test_irrelevant_fluents_are_pruned():
    planner = Planner(*FERRY)
    assert "(just-moved a)" in planner.mutex_graph(keep_irrelevant=True).vertices
    assert "(just-moved a)" not in planner.mutex_graph().vertices


def test_unsolvable_names_the_goals_at_fault():
    swap = "(:action swap :precondition (p) :effect (and (q) (not (p))))"
    assert "(r)" in solve(task(swap, "(and (q) (r))", init="(p)")).message
    assert (
        "(p) and (q) are mutually exclusive"
        in solve(task(swap, "(and (p) (q))", init="(p)")).message
    )


def porter(boxes, hands):
    """One porter carries boxes from the yard to the shed."""
    names = [f"box{number}" for number in range(boxes)]
    return task(
        """(:action walk :parameters (?a ?b - place) :precondition (in ?a)
         :effect (and (not (in ?a)) (in ?b)))
        (:action lift :parameters (?x - box ?h - hand ?p - place)
         :precondition (and (in ?p) (at ?x ?p) (free ?h))
         :effect (and (held ?x ?h) (not (at ?x ?p)) (not (free ?h))))
        (:action put :parameters (?x - box ?h - hand ?p - place)
         :precondition (and (in ?p) (held ?x ?h))
         :effect (and (at ?x ?p) (free ?h) (not (held ?x ?h))))""",
        goal="(forall (?x - box) (at ?x shed))",
        predicates="(in ?p) (at ?x ?p) (free ?h) (held ?x ?h)",
        init="(in yard) "
        + " ".join([f"(at {x} yard)" for x in names] + [f"(free {h})" for h in hands]),
        objects=f"yard shed - place {' '.join(hands)} - hand {' '.join(names)} - box",
        domain="(:types place hand box)",
    )


def test_symmetries_are_found_and_keep_the_optimum():
    problem = Pipeline(sources(porter(5, ["left", "right"]))).problem_after_h2(Options())
    symmetries = find_symmetries(problem.task, respect_costs=True)
    assert [len(goals) for goals in symmetries.goal_orders] == [5]
    assert len(symmetries.swaps) == 1
    assert solve(porter(11, ["left", "right"])).plan.makespan == 23
    assert solve(porter(5, ["left", "right"]), mode="cost").plan.cost == 15


def test_landmarks_count_only_what_cannot_share_a_step():
    def bound(*texts):
        problem = Pipeline(sources(*texts)).problem_after_h2(Options())
        return len(exclusive_landmarks(problem.task, problem.graph))

    assert 6 <= bound(porter(6, ["only"])) <= 23
    assert bound(*COURIER) <= solve(*COURIER, encoding="aspplan").plan.makespan == 5
    assert solve(porter(4, ["only"])).plan.makespan == 15
