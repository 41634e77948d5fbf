"""What the searches with numbers share: their tables, their turns, and how they offer a plan."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property

from aspplan.arrays.rows import ints
from aspplan.plans.deordering import schedule
from aspplan.search.numeric.elimination import without_redundant
from aspplan.search.numeric.goal_distance import GoalDistance
from aspplan.search.numeric.relaxed_plans import NumericRelaxedPlans
from aspplan.search.numeric.space import NumericSpace
from aspplan.search.numeric.stepper import Stepper
from aspplan.search.numeric.tree import NumericTree, Paths
from aspplan.search.spaces.successors import set_up_work
from aspplan.solving.engine import Engine, Turns, metered
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem, Unsolvable
from aspplan.support.work import Meter, Work
from aspplan.task import Steps
from aspplan.transforms.numbers.numeric_task import NumericTask

_WORK_PER_REPLAYED_ACTION: Work = 150

# Runs a plan in exact arithmetic. It gives None if the plan is valid, and else how many of its
# actions apply.
Replay = Callable[[Steps], int | None]


class NumericEvaluators:
    """The successor generator and the heuristics of a task, each built when first needed."""

    def __init__(self, numeric: NumericTask, outline: Problem, replay: Replay) -> None:
        self.numeric, self.outline, self.replay = numeric, outline, replay
        self.meter = Meter()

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


class NumericSearch(Engine[Steps]):
    """An engine whose turn is one batch of states with numbers."""

    NAME: str  # under which `stats` has its counts

    def __init__(self, evaluators: NumericEvaluators, monitor: Monitor, seed: int = 0) -> None:
        self._evaluators, self._meter = evaluators, evaluators.meter
        self._monitor, self._seed = monitor, seed
        self._has_dropped_plan = False

    @abstractmethod
    def _batches(self, incumbent: Incumbent[Steps]) -> Iterator[int]:
        """Search. Each item ends a batch, and is the number of bytes in use."""

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        yield set_up_work(self._evaluators.numeric.task)
        self._counts = self._monitor.counts_of(self.NAME)
        self._monitor.searching("")
        yield from metered(self._meter, map(self._note_size, self._batches(incumbent)))

    def _note_size(self, used_bytes: int) -> None:
        self.megabytes = used_bytes / 2**20

    @property
    def _can_prove(self) -> bool:
        return self._evaluators.space.is_exact and not self._has_dropped_plan

    def _offer(self, incumbent: Incumbent[Steps], tree: Paths, goal: int) -> bool:
        """Offer the plan that leads to a goal state, unless it owes something to rounding."""
        evaluators = self._evaluators
        if tree.are_void(ints([goal]))[0]:
            return False
        actions = [action for _, move in tree.moves_to(goal) for action in move]
        self._meter.work += 2 * _WORK_PER_REPLAYED_ACTION * len(actions)
        if evaluators.replay(steps := schedule(evaluators.outline, actions)) is not None:
            self._has_dropped_plan = True
            self._monitor.count(dropped_plans=1)
            sound_actions = evaluators.replay([[each] for each in actions])
            tree.cut_off(goal, len(actions) if sound_actions is None else sound_actions)
            return False
        incumbent.draft(lambda: steps)
        self._monitor.begin("shortening")
        start = evaluators.stepper.state_of(evaluators.space.start[0])
        if len(needed := without_redundant(evaluators.stepper, start, actions)) < len(actions):
            shorter = schedule(evaluators.outline, needed)
            # What the goal can spare may yet have earned something.
            if evaluators.replay(shorter) is None and incumbent.value(shorter) <= incumbent.value(
                steps
            ):
                steps = shorter
        incumbent.offer(steps)
        self._monitor.searching("")
        return True


class GreedyNumericSearch(NumericSearch):
    """A complete engine for any plan. It grows a tree from the initial state."""

    @abstractmethod
    def _grow(self, tree: NumericTree) -> Iterator[int]:
        """Add to the tree until nothing is left. Each item is the bytes in use beside the tree."""

    def _batches(self, incumbent: Incumbent[Steps]) -> Iterator[int]:
        tree = NumericTree(
            self._evaluators.space, "dominance" not in self._evaluators.outline.without
        )
        batches, other_bytes = self._grow(tree), 0
        while other_bytes >= 0:
            while tree.goals:
                if self._offer(incumbent, tree, tree.goals.pop(0)):
                    return
            yield tree.bytes + other_bytes
            self._monitor.searching(f"{len(tree):,} states")
            other_bytes = next(batches, 0 if tree.goals else -1)
        if self._can_prove:
            message = f"no state short of a dead end meets all the goals ({len(tree):,} visited)"
            raise Unsolvable(message, "exhaustive search")
