"""Improve a plan by asking for any plan whose metric passes a threshold.

The threshold is one more goal, so the heuristics lead towards whatever earns a reward.
"""

from dataclasses import replace
from fractions import Fraction

from aspplan.errors import UnsupportedError
from aspplan.model.expressions import functions_in
from aspplan.model.formulas import Comparison, join
from aspplan.model.lifted import IS_VIOLATED, TOTAL_TIME, LiftedTask
from aspplan.objective import ANY_PLAN
from aspplan.options import Options
from aspplan.pipeline.numbers import with_numbers
from aspplan.pipeline.stages import Pipeline
from aspplan.plan import Plan
from aspplan.solving.engine import Turns, limited
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.problem import Unsolvable
from aspplan.support.work import MILLISECOND, Work

_FIRST_BUDGET = 200 * MILLISECOND  # of one search; it doubles with each that fails
_WORK_PER_ACTION: Work = 150  # to ground the task anew


def can_be_a_goal(task: LiftedTask) -> bool:
    """Whether the metric reads only numbers of the state."""
    terms = functions_in(task.metric.expression) if task.metric else ()
    return not task.has_cost and all(
        each.function not in (IS_VIOLATED, TOTAL_TIME) for each in terms
    )


class OnThresholds:
    """An engine on the task as written. After each success it asks for twice the gain."""

    megabytes = 0.0

    def __init__(self, pipeline: Pipeline, options: Options, megabytes: float) -> None:
        self._pipeline, self._most_megabytes = pipeline, megabytes
        self._options = replace(options, mode="fast")

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        task, margin, budget = self._pipeline.lifted, Fraction(0), _FIRST_BUDGET
        set_up = 5 * MILLISECOND + _WORK_PER_ACTION * len(self._pipeline.grounding.task.actions)
        while not isinstance(best := incumbent.upper_bound, float):
            yield set_up
            found, threshold = Incumbent.for_user(ANY_PLAN), Fraction(best - margin)
            pipeline = Pipeline(_below(task, threshold), self._pipeline.monitor.in_background())
            try:
                search = with_numbers(pipeline, self._options, None, self._most_megabytes, found)
                yield from limited(budget + set_up, search)
            except Unsolvable as proof:
                incumbent.raise_bound(threshold, proof.method)
            except UnsupportedError:
                if not margin:
                    return
            if found.plan is not None:
                incumbent.offer(found.plan, found.finder)
                margin = 2 * Fraction(best - incumbent.value(found.plan))
            else:
                margin, budget = Fraction(0), budget if margin else 2 * budget


def _below(task: LiftedTask, threshold: Fraction) -> LiftedTask:
    """The task whose plans have a value below the threshold."""
    assert task.metric
    sign = task.metric.sign
    is_better = Comparison("<" if sign > 0 else ">", task.metric.expression, sign * threshold)
    return replace(task, goal=join(True, [task.goal, is_better]))
