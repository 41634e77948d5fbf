"""The partial order of a plan: each action follows those that it interferes with.

Steps and schedules obey the same rule. Here it is applied to the task as written.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise

from aspplan.model.expressions import Atom
from aspplan.model.forms import room_for_nesting
from aspplan.model.lifted import LiftedTask
from aspplan.model.reads import Place
from aspplan.plan import Plan
from aspplan.plans.footprints import TOO_LARGE, Footprints, Use
from aspplan.timed_plan import TimedAction, TimedPlan

_MOST_ACTIONS = 10_000  # of a plan without time; the work grows with their square

_MAKES_TRUE, _MAKES_FALSE = (Use.ADDS, Use.KEEPS_TRUE), (Use.DELETES, Use.KEEPS_FALSE)
_WAITS_FOR = {
    Use.NEEDS_TRUE: (Use.ADDS, *_MAKES_FALSE),
    Use.NEEDS_FALSE: (Use.DELETES, *_MAKES_TRUE),
    **dict.fromkeys(_MAKES_TRUE, (Use.NEEDS_FALSE, *_MAKES_FALSE)),
    **dict.fromkeys(_MAKES_FALSE, (Use.NEEDS_TRUE, *_MAKES_TRUE)),
}
# What a use comes to, where the atom has this truth before it.
_IF_IDLE: dict[tuple[Use, bool | None], Use] = {
    (Use.ADDS, True): Use.KEEPS_TRUE,
    (Use.DELETES, False): Use.KEEPS_FALSE,
}


class Deorderer:
    """Gives the plans of one task their dependencies.

    With `keeps_steps`, each action follows the whole step before it: a user's rules may need that.
    """

    def __init__(self, task: LiftedTask, keeps_steps: bool = False) -> None:
        self._task, self._keeps_steps = task, keeps_steps

    @cached_property
    def _footprints(self) -> Footprints:
        return Footprints(self._task)

    @room_for_nesting()
    def __call__(self, plan: Plan) -> Plan:
        is_timed = isinstance(plan, TimedPlan)
        if plan._dependencies is None and (is_timed or len(plan) <= _MOST_ACTIONS):
            found = self._dependencies(plan)
            plan._dependencies = _with_steps(found, plan) if self._keeps_steps else found
        return plan

    def _dependencies(self, plan: Plan) -> list[frozenset[int]]:
        """For each action, the earlier ones that it follows directly.

        Sets of actions are the bits of an integer.
        """
        ended = _ended_before(plan._timed) if isinstance(plan, TimedPlan) else [-1] * len(plan)
        users = defaultdict[Place, dict[Use, int]](dict)
        ancestors, dependencies = list[int](), []  # an action is among its own ancestors
        for position, uses in enumerate(self._uses_along(plan)):
            direct, above = set(), 1 << position
            for place, use in uses:
                earlier = 0
                for other in _WAITS_FOR[use]:
                    earlier |= users[place].get(other, 0)
                earlier &= ended[position]
                while earlier:
                    direct.add(last := earlier.bit_length() - 1)
                    above |= ancestors[last]
                    earlier &= ~ancestors[last]
            for place, use in uses:
                users[place][use] = users[place].get(use, 0) | 1 << position
            ancestors.append(above)
            dependencies.append(frozenset(direct))
        return dependencies

    def _uses_along(self, plan: Plan) -> Iterator[list[tuple[Place, Use]]]:
        """The uses of each action. Nothing need wait for one that only adds a known truth."""
        known: dict[Atom, bool | None] = dict.fromkeys(self._task.initial, True)
        is_tracking = not self._task.temporal
        for action in plan:
            uses, results = footprint = self._footprints.of(action)
            is_tracking = is_tracking and footprint is not TOO_LARGE  # which may change anything
            before = {atom: known.get(atom, False) for atom in results} if is_tracking else {}
            yield [
                (
                    place,
                    use if place.is_number else _IF_IDLE.get((use, before.get(place.atom)), use),
                )
                for place, use in uses
            ]
            for place, use in uses:
                if use in (Use.ADDS, Use.DELETES) and not place.is_number:
                    known[place.atom] = results.get(place.atom)


def _ended_before(timed: Sequence[TimedAction]) -> list[int]:
    """For each action, a mask of the actions that have ended when it starts."""
    by_end = sorted(range(len(timed)), key=lambda position: -timed[position].end)
    found, ended = [], 0
    for action in timed:
        while by_end and timed[by_end[-1]].end <= action.start:
            ended |= 1 << by_end.pop()
        found.append(ended)
    return found


def _with_steps(dependencies: list[frozenset[int]], plan: Plan) -> list[frozenset[int]]:
    """The dependencies, with each action also following the whole step before its own."""
    ends = accumulate((len(step) for step in plan.steps if step), initial=0)
    steps = [range(0), *(range(*span) for span in pairwise(ends))]
    return [
        dependencies[position].union(before)
        for before, step in pairwise(steps)
        for position in step
    ]
