"""Find few goals that no plan reaches together."""

from collections.abc import Callable, Iterator

from aspplan.analysis.mutexes import Mutexes
from aspplan.analysis.planning_graph import NEVER, first_layers
from aspplan.arrays import bitsets
from aspplan.arrays.rows import Ints, ints
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Task

_BUDGETS = (300 * MILLISECOND, 5_000 * MILLISECOND)  # for each question, in two rounds

# Whether a plan reaches these goal literals; None if the budget does not tell.
IsReachable = Callable[[Ints, Work], bool | None]


def plain_conflict(task: Task, mutexes: Mutexes | None) -> list[int]:
    """Goals of an unsolvable task that no plan reaches together, found without search.

    This is one goal that is out of reach, or two that are mutex, or else all the goals.
    """
    goals, literal = task.goal.tolist(), first_layers(task).literal
    if unreached := [goal for goal in goals if literal[goal] == NEVER]:
        return [unreached[0]]
    if mutexes:
        positive = task.goal[task.goal >= 0]
        if len(unreached := positive[~mutexes.reachable[positive]].tolist()):
            return [unreached[0]]
        for goal in positive.tolist():
            if len(rivals := positive[bitsets.unpack(mutexes.graph.adjacency[goal])[positive]]):
                return [goal, int(rivals[0])]
    return list(goals)


class Conflict:
    """Goals that no plan reaches together, and the search for a smaller such set.

    The set is minimal once a plan is known to exist without any one of them.
    """

    def __init__(self, goals: list[int], is_reachable: IsReachable) -> None:
        self.goals = goals
        self._is_reachable = is_reachable
        self._needed: set[int] = set()

    @property
    def is_minimal(self) -> bool:
        return len(self.goals) < 2 or self._needed.issuperset(self.goals)

    def shrink(self) -> Iterator[None]:
        """Leave out ever smaller runs of goals, and pause after each success."""
        for budget in _BUDGETS:
            size = max(1, len(self.goals) // 2) if budget == _BUDGETS[0] else 1
            while size:
                open_goals = [goal for goal in self.goals if goal not in self._needed]
                for start in range(0, len(open_goals), size):
                    if self._can_spare(open_goals[start : start + size], budget):
                        yield
                size //= 2

    def _can_spare(self, run: list[int], budget: Work) -> bool:
        """Try to drop some goals, and say whether the rest is still proven unreachable."""
        if not (rest := [goal for goal in self.goals if goal not in run]):
            return False
        is_reachable = self._is_reachable(ints(rest), budget)
        if is_reachable is False:
            self.goals = rest
        elif is_reachable and len(run) == 1:
            self._needed.update(run)
        return is_reachable is False
