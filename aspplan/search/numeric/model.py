"""A ground task with numbers as the searches take it, with its heuristics."""

from collections.abc import Callable
from functools import cached_property

from aspplan.arrays.rows import ints
from aspplan.plans.deordering import schedule
from aspplan.search.frame.model import StateModel
from aspplan.search.frame.store import Paths
from aspplan.search.numeric.elimination import without_redundant
from aspplan.search.numeric.goal_distance import GoalDistance
from aspplan.search.numeric.relaxed_plans import NumericRelaxedPlans
from aspplan.search.numeric.space import NumericSpace
from aspplan.search.numeric.stepper import Stepper
from aspplan.search.numeric.tree import NumericTree
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem
from aspplan.support.work import Work
from aspplan.task import Steps
from aspplan.transforms.numbers.numeric_task import NumericTask

_WORK_PER_REPLAYED_ACTION: Work = 150

# Runs a plan in exact arithmetic. It gives None if the plan is valid, and else how many of its
# actions apply.
ExactReplay = Callable[[Steps], int | None]


class NumericModel(StateModel):
    """The successor generator and the heuristics of a task with numbers.

    States hold floats, so each plan is replayed in exact arithmetic before it is offered.
    """

    pauses_after_set_up = True

    def __init__(self, numeric: NumericTask, outline: Problem, replay: ExactReplay) -> None:
        super().__init__(outline, numeric.task)
        self.numeric, self._replay = numeric, replay

    @property
    def is_exact(self) -> bool:
        return self.space.is_exact

    @cached_property
    def space(self) -> NumericSpace:
        return NumericSpace(self.numeric, self.meter)

    @cached_property
    def stepper(self) -> Stepper:
        return Stepper(self.space)

    @cached_property
    def relaxed_plans(self) -> NumericRelaxedPlans:
        return NumericRelaxedPlans(self.space)

    @cached_property
    def goal_distance(self) -> GoalDistance:
        return GoalDistance(self.space)

    def new_tree(self) -> NumericTree:
        return NumericTree(self.space, prunes="dominance" not in self.problem.without)

    def offer(self, incumbent: Incumbent[Steps], monitor: Monitor, paths: Paths, goal: int) -> bool:
        if paths.are_void(ints([goal]))[0]:
            return False
        actions = paths.path_to(goal)
        self.meter.work += 2 * _WORK_PER_REPLAYED_ACTION * len(actions)
        if self._replay(steps := schedule(self.problem, actions)) is not None:
            monitor.count(dropped_plans=1)
            sound_actions = self._replay([[action] for action in actions])
            paths.cut_off(goal, len(actions) if sound_actions is None else sound_actions)
            return False
        incumbent.draft(lambda: steps)
        monitor.begin("shortening")
        start = self.stepper.state_of(self.space.start[0])
        if len(needed := without_redundant(self.stepper, start, actions)) < len(actions):
            shorter = schedule(self.problem, needed)
            # What the goal can spare may yet have earned something.
            if self._replay(shorter) is None and incumbent.value(shorter) <= incumbent.value(steps):
                steps = shorter
        incumbent.offer(steps)
        monitor.searching("")
        return True
