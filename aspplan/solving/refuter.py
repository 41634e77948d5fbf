"""Give a fixed share of a search's effort to proving that no plan exists."""

from aspplan.solving.problem import Problem, Unsolvable
from aspplan.states.exhaustion import Exhaustion

_SHARE = 0.05
_HEAD_START = 10_000  # in rough microseconds, as all work


class Refuter:
    def __init__(self, problem: Problem) -> None:
        self._exhaustion = Exhaustion(problem.task)
        self._granted = -_HEAD_START / _SHARE

    def keep_up_with(self, search_work: float) -> None:
        """Raises `Unsolvable` once all states have been seen."""
        self._exhaustion.advance(_SHARE * (search_work - self._granted))
        self._granted = search_work
        if (count := self._exhaustion.state_count) is not None:
            raise Unsolvable(f"none of the {count} reachable states meets all the goals")
